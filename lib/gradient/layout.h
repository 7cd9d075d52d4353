/* A group's cells as runs along x, in blocks that threads can share out. No matrix is assembled. */
#ifndef FR_GRADIENT_LAYOUT_H
#define FR_GRADIENT_LAYOUT_H

#include "base/links.h"
#include "gradient/kinds.h"

/* A vector of nodal values must have this many spare places before it and after it. */
enum { FR_GRADIENT_MARGIN = FR_GRADIENT_LANES };

/* Cells of one kind. The node numbers of each are one above those of the cell before. Only boxes
 * form runs of more than one. */
typedef struct {
    fr_id kind;
    fr_id length;
    fr_id nodes[]; /* of the first cell, in its shape's order */
} fr_gradient_run;

/* A block touches no node that any but its two neighbours touch, a vector's overshoot included. */
typedef struct {
    fr_index run;  /* its first, as an offset in `runs` */
    fr_index cell; /* its first, in `cells` */
    fr_index low;  /* the nodes that it touches start here */
    fr_index high; /* and end before this */
} fr_gradient_block;

typedef struct {
    int parts;
    fr_index node_count;
    fr_index run_count;
    fr_gradient_kinds kinds;
    fr_id *runs;  /* one fr_gradient_run after another */
    fr_id *cells; /* the place in the group of each cell of each run */
    fr_index block_count;
    fr_gradient_block *blocks; /* and one more, which marks the end */
    fr_links shared;           /* the nodes that cells of the group on other ranks have too */
} fr_gradient_layout;

fr_status fr_gradient_layout_build(fr_gradient_layout *layout, const fr_gradient_problem *problem);

static inline const fr_gradient_run *fr_gradient_first_run(const fr_gradient_layout *layout,
                                                           fr_index block)
{
    return (const fr_gradient_run *)(layout->runs + layout->blocks[block].run);
}

static inline const fr_gradient_kind *fr_gradient_kind_of(const fr_gradient_layout *layout,
                                                          const fr_gradient_run *run)
{
    return &layout->kinds.items[run->kind];
}

/* Over the runs of the blocks from `first` to just before `end`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define FR_EACH_RUN(run, layout, first, end)                                                       \
    for (const fr_gradient_run *run = fr_gradient_first_run(layout, first),                        \
                               *run##_end = fr_gradient_first_run(layout, end);                    \
         (run) < run##_end;                                                                        \
         (run) =                                                                                   \
             (const fr_gradient_run *)((run)->nodes + fr_gradient_kind_of(layout, run)->nodes))
/* NOLINTEND(bugprone-macro-parentheses) */

/* Does a job on the even blocks, on all threads, and then on the odd ones. So jobs may add to the
 * nodes of their block, and the order of those sums is fixed. */
void fr_gradient_each_block(const fr_gradient_layout *layout, void (*job)(void *, fr_index),
                            void *context);

void fr_gradient_layout_free(fr_gradient_layout *layout);

#endif
