/* What a picture shows of any element family in a plane: small polygons of the solid, the lines of
 * the mesh, and strokes along sharp cracks. */
#ifndef FR_VIEW_SECTION_H
#define FR_VIEW_SECTION_H

#include "view/inside.h"

/* A rectangle of the specimen, or of a slice through it, in mm. */
typedef struct {
    int axes[FR_AXES]; /* across, up, and out of the page */
    double depth;      /* along the last */
    fr_range window[2];
} fr_sheet;

/* In the sheet's two axes, in mm. */
typedef struct {
    double at[2];
    double displacement[2];
} fr_vertex;

typedef struct {
    fr_index first; /* of its vertices */
    fr_id cell;
    int16_t count;
    bool near_tip;
    double value; /* NaN where the field does not apply */
} fr_fleck;

typedef struct {
    fr_vertex ends[2];
    fr_index fleck; /* one of its cell, or FR_NONE */
} fr_mesh_line;

typedef struct {
    fr_mesh_line faces[2];
    double damage; /* NaN unless the crack is cohesive and the scene has damage */
} fr_stroke;

/* Owns its arrays. */
typedef struct {
    fr_sheet sheet;
    double grain; /* mm; a field that varies within cells is sampled this finely */
    double speck; /* mm; boxes are rounded to this, where the scan's pixels are smaller */
    bool smooth;  /* the displacement is to be shown, which varies within every cell */
    bool moves;   /* the vertices need their displacements */
    bool has_lines;
    bool has_chords; /* in place of arcs */
    fr_vertex *vertices;
    fr_index vertex_count;
    fr_index vertex_capacity;
    fr_fleck *flecks;
    fr_index fleck_count;
    fr_index fleck_capacity;
    fr_mesh_line *lines;
    fr_index line_count;
    fr_index line_capacity;
    fr_stroke *strokes;
    fr_index stroke_count;
    fr_index stroke_capacity;
} fr_cross_section;

static inline double fr_range_width(fr_range range)
{
    return range.high - range.low;
}

static inline double fr_sheet_span(const fr_sheet *sheet)
{
    return __builtin_fmax(fr_range_width(sheet->window[0]), fr_range_width(sheet->window[1]));
}

/* The point of the specimen that lies at `at` on the sheet. */
static inline void fr_sheet_point(const fr_sheet *sheet, const double at[2], fr_point point)
{
    point[sheet->axes[0]] = at[0];
    point[sheet->axes[1]] = at[1];
    point[sheet->axes[2]] = sheet->depth;
}

/* The members up to `has_lines` must be set. */
fr_status fr_cross_section_build(fr_cross_section *section, const fr_scene *scene);

/* Sets the values of the flecks. */
void fr_cross_section_evaluate(fr_cross_section *section, const fr_scene *scene,
                               const fr_field *field);

/* Strain and stress have no bound at a tip, so its surroundings do not count for them. */
fr_range fr_cross_section_values(const fr_cross_section *section, const fr_field *field);

double fr_cross_section_bytes(const fr_cross_section *section);
void fr_cross_section_free(fr_cross_section *section);

/* The rest serves the two halves of fr_cross_section_build. */
fr_status fr_cross_section_of_cells(fr_cross_section *section, const fr_scene *scene);
fr_status fr_cross_section_of_covers(fr_cross_section *section, const fr_scene *scene);
fr_status fr_cross_section_add_fleck(fr_cross_section *section, fr_index cell,
                                     const fr_vertex *vertices, int count);
fr_status fr_cross_section_add_line(fr_cross_section *section, fr_mesh_line line);

/* Whether the sheet may cut the box. */
bool fr_sheet_meets(const fr_sheet *sheet, const fr_region *bounds);

#endif
