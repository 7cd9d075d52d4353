/* Merges blocks of a stream of rows into their mean or their commonest value. Columns, rows and
 * slices left over at the far ends are dropped. A block that is mostly void is void. */
#ifndef FR_IMAGE_BIN_H
#define FR_IMAGE_BIN_H

#include "image/request.h"

/* The pixels of one value in one block. */
typedef struct {
    double value;
    double pixels;
    fr_index next; /* of the same block, plus one */
} fr_tally;

typedef struct {
    fr_index size[FR_AXES]; /* before binning. Set this, `side` and `commonest` in a zeroed one */
    fr_index side[FR_AXES];
    bool commonest;
    fr_sink next;
    fr_index taken;
    double *columns;       /* sums and counts of the current rows of blocks, column by column */
    double *blocks;        /* sums and counts of the current layer of blocks */
    fr_index *first_tally; /* of each block in that layer, plus one */
    fr_tally *tallies;
    fr_index tally_count;
    fr_index tally_capacity;
    double *result;
} fr_binner;

double fr_binner_bytes(const fr_binner *binner);

/* Allocates, and puts the binner in front of *sink. */
fr_status fr_binner_start(fr_binner *binner, fr_sink *sink);

void fr_binner_free(fr_binner *binner);

#endif
