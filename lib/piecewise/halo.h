/* The leaves around a batch that its hanging nodes, its balance and its pieces depend on. */
#ifndef FR_PIECEWISE_HALO_H
#define FR_PIECEWISE_HALO_H

#include "base/table.h"
#include "piecewise/leaves.h"

typedef struct {
    fr_leaves *leaves;   /* borrowed. Set this in a zeroed halo */
    uint64_t *signposts; /* the key of every so many leaves */
    fr_index last_found;
    fr_id *items;
    fr_index count;
    fr_index capacity;
    fr_table known;
} fr_halo;

/* Loads the range as the leaves' batch, and its halo behind it. */
fr_status fr_halo_load(fr_halo *halo, fr_cell_range range, const fr_scan *scan);

void fr_halo_free(fr_halo *halo);

#endif
