/* What adaptivity asks of the image: how fine cells must get, and the pixels that cells hide. */
#ifndef FR_TREE_DETAIL_H
#define FR_TREE_DETAIL_H

#include "segment/segmentation.h"
#include "tree/tree.h"

/* The pixels of a cube. */
typedef struct {
    fr_phase phase; /* the commonest solid one; FR_VOID if it has none */
    float grey;     /* that phase's mean */
    double scatter; /* the variance of its grey values, over the square of their mean */
    bool mixed;     /* its phases differ, or grey values that set a modulus */
} fr_contents;

/* The size in pixels to which [adapt] refines cells: a power of two, which may be below 1. */
double fr_finest_cell(const fr_study *study);

/* Whether [tree] lets a cell hold pixels that differ. */
bool fr_tree_hides_detail(const fr_study *study);

/* Copies the map into the study. */
fr_status fr_detail_keep(fr_study *study, const fr_phase_map *map);

/* Whether the study has detail, and a pixel of this phase in it. */
bool fr_detail_has_phase(const fr_study *study, int phase);

/* `shares` may be NULL; else each phase's share is added to it. The study must have detail. */
fr_contents fr_detail_contents(const fr_study *study, const double corner[FR_AXES], double size,
                               double shares[FR_MAX_PHASES]);

/* Gives each cell the commonest phase of its own pixels. */
void fr_detail_label(fr_tree *tree, const fr_study *study);

#endif
