/* Values on cells, for pictures and for other programs. */
#ifndef FR_VIEW_FIELD_H
#define FR_VIEW_FIELD_H

#include "model/cell_materials.h"
#include "result/document.h"

/* One state of a document: its cells, and for a result the fields of one step. */
typedef struct {
    const fr_document *document;
    const fr_fields *fields; /* NULL unless it is a result */
    fr_cell_materials materials;
    double thickness; /* 1 in 3D */
    bool thins;       /* it is in plane stress */
} fr_scene;

typedef enum {
    FR_OF_PHASE,
    FR_OF_SIZE,
    FR_OF_DAMAGE,
    FR_OF_HISTORY,
    FR_OF_DISSIPATED, /* for each unit of volume */
    FR_OF_DISPLACEMENT,
    FR_OF_STRAIN,
    FR_OF_STRESS,
    FR_OF_PLASTIC_STRAIN,
    FR_OF_FLOW, /* the equivalent plastic strain */
} fr_quantity;

/* Beside the components of a vector or tensor. */
enum {
    FR_MAGNITUDE = FR_TENSOR,
    FR_LARGEST_PRINCIPAL,
    FR_MIDDLE_PRINCIPAL,
    FR_LEAST_PRINCIPAL,
    FR_VON_MISES,
    FR_VON_MISES_STRAIN
};

typedef struct {
    const char *name;
    const char *title;
    fr_quantity quantity;
    int component;
} fr_field;

fr_status fr_scene_open(fr_scene *scene, const fr_document *document, const fr_fields *fields);

void fr_scene_free(fr_scene *scene);

/* Counts each part of a cell. */
fr_index fr_scene_cells(const fr_scene *scene);

/* Returns the cell's size, and its lowest corner, in pixels. */
double fr_scene_box(const fr_scene *scene, fr_index cell, double corner[FR_AXES]);

/* All components of a quantity; returns how many it has. */
int fr_scene_quantity(const fr_scene *scene, fr_quantity quantity, fr_index cell,
                      double values[FR_TENSOR]);

/* The field's one number, from all components of its quantity. */
double fr_field_pick(const fr_field *field, const double values[FR_TENSOR]);

double fr_scene_value(const fr_scene *scene, const fr_field *field, fr_index cell);

/* An unknown name is wrong usage. */
fr_status fr_field_find(const fr_field **field, const char *name);

/* The fields in turn, and then NULL. */
const fr_field *fr_field_at(int index);

/* Refuses a field that the scene does not hold. */
fr_status fr_field_check(const fr_field *field, const fr_scene *scene);

/* Whether a list of all fields has it: not under a second name, nor if it must be zero. */
bool fr_field_is_listed(const fr_field *field, const fr_scene *scene);

/* Damage where there can be any, else plastic strain, else stress; the phases before a result. */
const fr_field *fr_field_default(const fr_scene *scene);

#endif
