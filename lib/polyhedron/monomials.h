/* Monomials in order of degree, and their exact means over segments and cones. */
#ifndef FR_POLYHEDRON_MONOMIALS_H
#define FR_POLYHEDRON_MONOMIALS_H

#include "base/status.h"

typedef struct {
    int degree;
    int powers[FR_AXES];
    int lower[FR_AXES]; /* the monomial with one less of that power, or 0 if it has none */
} fr_monomial;

/* Of those up to this degree. */
static inline int fr_monomial_count(int dimension, int degree)
{
    return (degree + 1) * (degree + 2) * (dimension == 2 ? 3 : degree + 3) / 6;
}

static inline int fr_monomial_index(int dimension, int x, int y, int z)
{
    return fr_monomial_count(dimension, x + y + z - 1) +
           (dimension == 2 ? y : (y + z) * (y + z + 1) / 2 + z);
}

/* The caller frees the list. */
fr_status fr_monomials_list(int dimension, int degree, fr_monomial **list);

void fr_monomials_evaluate(const fr_monomial *list, int count, const double at[FR_AXES],
                           double *values);

/* Turns the means over a cone's base into those over the cone, which has `extent` dimensions.
 * Several bases, weighted by their cones' signed volumes, give a polygon or polyhedron. */
void fr_monomials_extend(const fr_monomial *list, int count, const double apex[FR_AXES], int extent,
                         double *means);

#endif
