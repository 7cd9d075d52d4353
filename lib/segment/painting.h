/* The shapes that were painted, kept so that their exact surfaces can be found. */
#ifndef FR_SEGMENT_PAINTING_H
#define FR_SEGMENT_PAINTING_H

#include "base/table.h"
#include "segment/solid.h"

typedef struct {
    fr_solid solid;
    fr_phase phase;
    fr_numbers *corners; /* what the solid borrows, or NULL */
    fr_part *part;
    bool shows; /* its surface parts two phases somewhere in the image */
} fr_coat;

/* A smooth piece of a coat's surface. */
typedef struct {
    fr_id coat;
    fr_id number;
} fr_coat_patch;

/* Owns its arrays. Zeroed is empty. Points are in cells of `step` pixels, and z is 0.5 in 2D. */
typedef struct {
    fr_index count;
    fr_index capacity;
    fr_coat *coats;      /* in the order of painting */
    fr_phase_map bare;   /* the image beneath them */
    const fr_scan *scan; /* borrowed */
    double step[FR_AXES];
    fr_index bricks[FR_AXES];
    fr_lists near; /* the coats whose bounds reach each brick of pixels */
    /* A point of its phase, for each cell that stands for something thinner than itself. */
    fr_table witness_of;
    double (*witnesses)[FR_AXES];
    fr_index witness_capacity;
    /* The faces on the image's frame from which a cell's solid stands back. */
    fr_table open_faces;
} fr_painting;

static inline uint64_t fr_frame_face(fr_index cell, int axis, int end)
{
    return (uint64_t)((cell * FR_AXES + axis) * 2 + end);
}

fr_status fr_painting_begin(fr_painting *painting, const fr_phase_map *bare, const fr_scan *scan);
fr_status fr_painting_add(fr_painting *painting, const fr_solid *solid, fr_phase phase);

/* Takes over what the part owns. */
fr_status fr_painting_add_part(fr_painting *painting, fr_part *part, fr_phase phase);

/* Must come before those below. Forgets the witnesses. */
fr_status fr_painting_index(fr_painting *painting, int step);

/* The last coat that holds a point of the image, or FR_NONE. */
fr_id fr_painting_top(const fr_painting *painting, const double point[FR_AXES]);

/* That coat's, or else the image's. */
fr_phase fr_painting_phase(const fr_painting *painting, const double point[FR_AXES]);

/* Moves `from` towards a point of another phase, up to where its own ends. The result has no coat
 * unless a shape ends it. */
fr_coat_patch fr_painting_cross(const fr_painting *painting, double from[FR_AXES],
                                const double to[FR_AXES]);

/* As fr_solid_follow and fr_solid_plane. */
fr_coat_patch fr_painting_follow(const fr_painting *painting, fr_coat_patch patch,
                                 const double point[FR_AXES]);
double fr_painting_plane(const fr_painting *painting, fr_coat_patch patch,
                         const double point[FR_AXES], double normal[FR_AXES]);

void fr_painting_free(fr_painting *painting);

#endif
