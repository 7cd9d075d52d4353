/* What becomes of a box whose corners have moved: one or two polyhedra with plane facets. */
#ifndef FR_SMOOTH_CUT_BOX_H
#define FR_SMOOTH_CUT_BOX_H

#include "base/types.h"

enum { FR_BOX_CORNERS = 8, FR_CUT_FACETS = 12 };

/* A piece of less quality is worth an effort, and one of less than the least cannot be used. */
#define FR_FAIR_QUALITY 0.03
#define FR_LEAST_QUALITY 0.001

/* A corner's number has a bit for each axis along which it is high. */
typedef struct {
    double shifts[FR_BOX_CORNERS][FR_AXES]; /* in sides of the box */
    unsigned on_surface;                    /* a bit for each corner */
} fr_moved_box;

/* Its corners run as those of an fr_polyhedron's facet. */
typedef struct {
    int length;
    int corners[4];
} fr_cut_facet;

typedef struct {
    unsigned corners; /* a bit for each that it has */
    int facet_count;
    fr_cut_facet facets[FR_CUT_FACETS];
} fr_cut_piece;

typedef struct {
    int count;
    fr_cut_piece pieces[2];
    double volume;
    /* The thinnest cone between a piece's centroid and a facet; 1 for a box. If that is positive,
     * the centroid sees the whole boundary, which is all that any element asks. */
    double quality;
} fr_cut_box;

/* A face's facets depend on its own corners alone, so neighbours agree. */
void fr_box_cut(fr_cut_box *cut, const fr_moved_box *box, int dimension);

/* Rounds a shift so that its sums and differences are exact, which that agreement needs. */
static inline double fr_shift_round(double shift)
{
    return __builtin_rint(shift * 0x1p40) * 0x1p-40 + 0.0;
}

/* The diagonal, from corner 0 or 1, along which four corners are cut into triangles; or FR_NONE if
 * they make one facet. `on_surface` has a bit for each. */
int fr_quad_diagonal(const double *const corners[4], unsigned on_surface);

#endif
