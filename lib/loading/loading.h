/* Supports, loads and probes, as values on unknowns. */
#ifndef FR_LOADING_LOADING_H
#define FR_LOADING_LOADING_H

#include "case/places.h"
#include "linear/approximate.h"

/* The value on an unknown is constant + load factor * scaled. Ranks that share a node each have all
 * of its displacement, and their cells' part of its force. */
typedef struct {
    fr_index unknown;
    double constant;
    double scaled;
} fr_load_term;

typedef struct {
    fr_load_term *items;
    fr_index count;
    fr_index capacity;
} fr_load_terms;

typedef struct {
    fr_load_terms displacements;
    fr_load_terms forces;
    fr_held held;
    fr_index first_pin; /* the displacements from here on only stop rigid motion */
    bool moves;         /* the load factor is the curve's displacement, not its force */
    bool has_constant;  /* something acts at load factor 0 */
    int test_axis;      /* FR_NONE unless the load is a test */
    int probe_count;
    fr_load_terms *probes; /* each reads the sum of scaled * displacement */
    fr_text probe_names;   /* packed */
    /* Of a biaxial test: the forces on its two moving faces, as sums of scaled * reaction. */
    fr_load_terms gauges[2];
} fr_loading;

/* Refuses empty selections, contradictions, and supports that leave the specimen free to move. */
fr_status fr_loading_build(fr_loading *loading, const fr_mesh *mesh, fr_study *study);

/* The axis along which a crack is taken to open: the test's, or else the solid's longest. */
static inline int fr_loading_axis(const fr_loading *loading, const fr_scan *scan)
{
    return loading->test_axis != FR_NONE ? loading->test_axis : fr_scan_longest_axis(scan);
}

/* Sets `moves` and `has_constant`, and refuses a loading without a load. */
fr_status fr_loading_classify(fr_loading *loading, int dimension);

/* Lists the unknowns of all displacements as held. */
fr_status fr_loading_list_held(fr_loading *loading);

/* Holds the unknown, which lies along `axis`, at the place's value. */
fr_status fr_loading_hold(fr_loading *loading, const fr_places *places, const fr_place *place,
                          fr_index unknown, int axis);

/* The columns that the probes and gauges add to the curve: their packed names, and their values. */
fr_status fr_loading_name_readings(const fr_loading *loading, const fr_study *study,
                                   fr_text *names);
void fr_loading_read(const fr_loading *loading, const double *displacement, const double *reactions,
                     double *readings);

fr_status fr_load_terms_add(fr_load_terms *terms, fr_load_term term);

/* The sum of scaled * vector, over all ranks. */
double fr_load_terms_dot(const fr_load_terms *terms, const double *vector);

void fr_loading_free(fr_loading *loading);

#endif
