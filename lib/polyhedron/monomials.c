#include "polyhedron/monomials.h"

#include "base/memory.h"

fr_status fr_monomials_list(int dimension, int degree, fr_monomial **list)
{
    if (!FR_NEW(*list, fr_monomial_count(dimension, degree)))
        return FR_NO_MEMORY;
    for (int z = 0; z <= (dimension == 2 ? 0 : degree); z++)
        for (int y = 0; y + z <= degree; y++)
            for (int x = 0; x + y + z <= degree; x++)
                (*list)[fr_monomial_index(dimension, x, y, z)] =
                    (fr_monomial){x + y + z,
                                  {x, y, z},
                                  {x > 0 ? fr_monomial_index(dimension, x - 1, y, z) : 0,
                                   y > 0 ? fr_monomial_index(dimension, x, y - 1, z) : 0,
                                   z > 0 ? fr_monomial_index(dimension, x, y, z - 1) : 0}};
    return FR_OK;
}

void fr_monomials_evaluate(const fr_monomial *list, int count, const double at[FR_AXES],
                           double *values)
{
    values[0] = 1;
    for (int i = 1; i < count; i++) {
        const int axis = list[i].powers[0] > 0 ? 0 : list[i].powers[1] > 0 ? 1 : 2;
        values[i] = values[list[i].lower[axis]] * at[axis];
    }
}

/* The divergence theorem on (x - apex) q, with Euler's x . grad q = degree q. */
void fr_monomials_extend(const fr_monomial *list, int count, const double apex[FR_AXES], int extent,
                         double *means)
{
    for (int i = 1; i < count; i++) {
        double sum = extent * means[i];
        for (int axis = 0; axis < FR_AXES; axis++)
            sum += apex[axis] * list[i].powers[axis] * means[list[i].lower[axis]];
        means[i] = sum / (extent + list[i].degree);
    }
}
