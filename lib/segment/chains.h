/* A skeleton as chains of pixels between its ends and junctions. */
#ifndef FR_SEGMENT_CHAINS_H
#define FR_SEGMENT_CHAINS_H

#include "segment/thin_features.h"

/* A pixel of a line. It owns the pixels of its feature that are nearest to it. */
typedef struct {
    fr_index pixel;
    uint8_t walked; /* a bit for each way that a chain has taken */
} fr_bead;

typedef struct {
    fr_index first; /* in `path` */
    fr_index count;
    fr_id joints[2];    /* the same number where chains meet; FR_NONE at a tip or a mouth */
    fr_index mouths[2]; /* the pixel of void that an end runs into, or FR_NONE */
    uint8_t source;
} fr_chain;

/* Owns its arrays. Zeroed is empty. */
typedef struct {
    fr_id *owners; /* each pixel's bead, or FR_NONE where its feature has no line */
    fr_bead *beads;
    fr_id bead_count; /* which no joint's number reaches */
    fr_id *path;      /* the beads of each chain in turn */
    fr_index path_count;
    fr_index path_capacity;
    fr_chain *items;
    fr_index count;
    fr_index capacity;
} fr_chains;

/* Junctions that are nearer to each other than the features' width become one joint. */
fr_status fr_chains_follow(fr_chains *chains, const fr_features *features);

void fr_chains_free(fr_chains *chains);

#endif
