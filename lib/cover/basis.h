/* The functions of a piece's nodes: each is a weight, perhaps times a function of a crack tip. */
#ifndef FR_COVER_BASIS_H
#define FR_COVER_BASIS_H

#include "cover/covers.h"

enum { FR_MOST_PIECE_TIPS = 16 };

/* Large: keep one, and move it from piece to piece. */
typedef struct {
    const fr_covers *covers;
    fr_index piece;
    fr_region box;
    int count;
    const fr_id *nodes;
    int tip_count;
    fr_id tips[FR_MOST_PIECE_TIPS];
    fr_point poles[FR_MOST_PIECE_TIPS];
    fr_point inside;
    double inside_angles[FR_MOST_PIECE_TIPS];
    double values[FR_MOST_PIECE_NODES]; /* this and the next at the last point */
    fr_point gradients[FR_MOST_PIECE_NODES];
} fr_basis;

void fr_basis_enter(fr_basis *basis, const fr_covers *covers, fr_index piece);

/* Chooses the side of any crack within the piece, by a point inside the patch that is meant. */
void fr_basis_choose_side(fr_basis *basis, const fr_point inside);

void fr_basis_evaluate(fr_basis *basis, const fr_point at);

/* At the last point. `gradient[i][j]` is the slope of u_i along j. */
void fr_basis_displacement(const fr_basis *basis, const double *unknowns, fr_point displacement,
                           fr_point gradient[FR_AXES]);

/* Enough for products of two functions, over the piece or over a face of it. */
fr_rule fr_basis_rule(fr_basis *basis, int rank);

/* Over the whole piece. The basis is evaluated at each station before the visit. */
void fr_basis_integrate(fr_basis *basis, const fr_rule *rule, fr_station_visitor visit,
                        void *context);

/* The angle of a point about a tip, from its direction. It jumps along the crack itself, kinks
 * included, so it may pass pi. */
double fr_tip_angle(const fr_covers *covers, fr_index tip, const fr_point at);

/* The angle through which a tip sees the straight way between two points. */
double fr_tip_turn(const fr_tip *tip, const fr_point from, const fr_point to);

#endif
