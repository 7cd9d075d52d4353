/* The pieces of solid that faces hold together, and which of them carry load. */
#ifndef FR_MESH_PIECES_H
#define FR_MESH_PIECES_H

#include "base/lists.h"
#include "case/places.h"
#include "tree/index.h"

typedef struct {
    fr_lists cells; /* of each piece */
    bool *kept;
    double dropped; /* volume */
} fr_pieces;

/* Refuses a selection that meets no solid, and a specimen with no load path. */
fr_status fr_pieces_find(fr_pieces *pieces, const fr_tree *tree, fr_tree_index *index,
                         fr_study *study);

void fr_pieces_free(fr_pieces *pieces);

/* The steps of that follow, for a tree that comes in batches. */

enum { FR_MOST_NEEDED_PLACES = 4 };

typedef struct {
    double pixels;
    fr_index cells;
    fr_range spans[FR_AXES]; /* in pixels */
    bool anchored;           /* it touches a support or a move */
    bool loaded;             /* a move or a force */
    int places;              /* that it touches, as far as they are needed */
    fr_id touched[FR_MOST_NEEDED_PLACES];
} fr_piece_facts;

typedef struct {
    const fr_scan *scan; /* borrowed */
    fr_places places;
    bool *found;      /* each place meets solid */
    int needed;       /* places that a kept piece touches */
    double pixels[2]; /* dropped and kept, as is the next */
    fr_index counts[2];
    fr_piece_facts largest;
    bool spanned[FR_AXES];
} fr_verdict;

/* Numbers the pieces by their first cells, and returns how many there are. */
fr_id fr_pieces_label(fr_id *piece_of, const fr_tree *tree, fr_tree_index *index, int dimension);

/* `step` is that of the tree's surface. */
fr_status fr_verdict_start(fr_verdict *verdict, fr_index cells, int step, const fr_study *study);

/* Of a piece, or a part of one. */
fr_piece_facts fr_verdict_measure(fr_verdict *verdict, const fr_tree *tree, const fr_lists *pieces,
                                  fr_index piece);

/* Adds a part's facts to those of the other parts, which start zeroed. */
void fr_piece_facts_add(fr_piece_facts *facts, const fr_piece_facts *more);

/* Call this once for each whole piece, and then the next. */
bool fr_verdict_keeps(fr_verdict *verdict, const fr_piece_facts *facts);
fr_status fr_verdict_finish(const fr_verdict *verdict, double *dropped, fr_study *study);

void fr_verdict_free(fr_verdict *verdict);

#endif
