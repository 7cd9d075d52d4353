/* The points of the solid on which a support, a load or a probe acts. */
#ifndef FR_COVER_SAMPLES_H
#define FR_COVER_SAMPLES_H

#include "case/places.h"
#include "cover/covers.h"

typedef struct {
    fr_id piece;
    int rank;        /* of what it samples: 0 for a point, 1 for a line, and so on */
    bool on_surface; /* then the station's normal points out of the solid */
    fr_station station;
    fr_point inside; /* see fr_basis_choose_side */
} fr_sample;

typedef struct {
    fr_index count;
    fr_index capacity;
    fr_sample *items;
    fr_region box; /* the place's, in mm */
    bool failed;   /* memory ran out */
} fr_samples;

/* In mm, with the ends of the pixels' solid moved to those of the exact shapes. */
fr_region fr_place_region(const fr_place *place, const fr_covers *covers, const fr_study *study);

bool fr_region_holds_sample(const fr_region *region, const fr_covers *covers,
                            const fr_sample *sample);

/* The free surface within the place. A support also takes the solid in it; anything else does so
 * only where it finds no surface. Refuses a place that misses the solid. */
fr_status fr_samples_find(fr_samples *samples, const fr_covers *covers, const fr_place *place,
                          const fr_study *study);

/* Adds one side of a face, with the normal pointing out of that side. */
fr_status fr_samples_add_face(fr_samples *samples, const fr_covers *covers, fr_index face,
                              int side);

/* The first side again, with the fewest points that pass a uniform traction on exactly. */
fr_status fr_samples_add_sparse_face(fr_samples *samples, const fr_covers *covers, fr_index face);

void fr_samples_free(fr_samples *samples);

#endif
