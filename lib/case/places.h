/* Where a case holds, loads and probes the specimen, as boxes on the pixel lattice. */
#ifndef FR_CASE_PLACES_H
#define FR_CASE_PLACES_H

#include "case/study.h"
#include "case/test.h"

/* In pixels: forgives a coordinate that was rounded when it was typed. */
#define FR_SLACK 1e-3

typedef enum { FR_HOLDS, FR_MOVES, FR_PUSHES, FR_PROBES } fr_role;

typedef struct {
    fr_role role;
    const fr_section *section; /* borrowed; [load] for the faces of a test */
    char label[160];           /* for messages */
    fr_region box;             /* in pixels, a hair wider than given */
    bool constant;             /* a force or pressure that ignores the load factor */
    double pressure;           /* on free surfaces, in place of values */
    bool given[FR_AXES];
    double value[FR_AXES]; /* displacements or forces */
} fr_place;

typedef struct {
    fr_place *items;
    fr_index count;
    fr_index capacity;
    int test_axis; /* FR_NONE when moves or forces replace the test, and for a tensor */
    fr_test test;  /* its faces come first, in pairs of low and high. A tensor has no places */
} fr_places;

/* How many of the first places are faces between which a test's load passes. */
static inline int fr_places_test_ends(const fr_places *places)
{
    return places->test_axis == FR_NONE ? 0 : places->test.kind == FR_UNIAXIAL ? 2 : 4;
}

/* Whether the case has a test, or loads that replace it. */
bool fr_places_has_load(const fr_settings *settings);

fr_status fr_places_read(fr_places *places, const fr_study *study);

/* Whether both hold and load the same boxes. Probes do not count. */
bool fr_places_same(const fr_places *first, const fr_places *second);

static inline bool fr_place_holds(const fr_place *place, const double *position, int dimension)
{
    for (int axis = 0; axis < dimension; axis++)
        if (position[axis] < place->box.along[axis].low ||
            position[axis] > place->box.along[axis].high)
            return false;
    return true;
}

/* Whether the place meets the closed cube of `size` pixels at `corner`. */
bool fr_place_touches(const fr_place *place, const double *corner, double size, int dimension);

/* Whether an edge of the place runs through that cube, where it has no corners. */
bool fr_place_cuts(const fr_place *place, const double *corner, double size, int dimension);

/* The refusal for a place that holds no node. */
fr_status fr_place_fail_empty(const fr_place *place, const fr_scan *scan);

void fr_places_free(fr_places *places);

#endif
