#include "model/brief.h"

#include "base/space.h"

#include <math.h>
#include <string.h>

enum { N = FR_BRIEF_UNKNOWNS, OTHERS = FR_BRIEF_OTHERS };

static double diagonal_contrast(const double *stiffness)
{
    fr_range range = {INFINITY, 0};
    for (int row = 0; row < N; row++) {
        const double entry = stiffness[row * (N + 1)];
        range = (fr_range){entry < range.low ? entry : range.low,
                           entry > range.high ? entry : range.high};
    }
    return range.low > 0 ? range.high / range.low : INFINITY;
}

FR_WIDEST void fr_brief_make(fr_brief *brief, const fr_polyhedron *cell, const fr_elasticity *law,
                             double extent, const double *stiffness, const double *strain)
{
    fr_simplex simplex;
    fr_simplex_choose(&simplex, cell);
    memcpy(brief->shares, simplex.shares, sizeof brief->shares);
    brief->lame = extent * law->matrix[0][1];
    brief->shear = extent * law->matrix[FR_AXES][FR_AXES];
    brief->contrast = diagonal_contrast(stiffness);
    for (int node = 0; node < FR_BRIEF_NODES; node++) {
        brief->nodes[node] = (uint8_t)simplex.nodes[node];
        for (int axis = 0; axis < FR_AXES; axis++)
            brief->gradients[node][axis] = strain[axis * (N + 1) + FR_AXES * simplex.nodes[node]];
    }
    for (int a = 0, block = 0; a < OTHERS; a++)
        for (int b = 0; b <= a; b++, block++) {
            const double *left = brief->gradients[a];
            const double *right = brief->gradients[b];
            const double *whole = stiffness + FR_AXES * (brief->nodes[a] * N + brief->nodes[b]);
            const double product = fr_space_dot(left, right);
            for (int i = 0; i < FR_AXES; i++)
                for (int j = 0; j < FR_AXES; j++)
                    brief->rest[block][i][j] =
                        whole[i * N + j] - brief->lame * left[i] * right[j] -
                        brief->shear * (left[j] * right[i] + (i == j ? product : 0));
        }
}

/* Eight numbers, one for each of the shape's nodes. */
typedef double by_node __attribute__((vector_size(FR_BRIEF_NODES * sizeof(double))));

#define EACH(i, count) /* NOLINTBEGIN(bugprone-macro-parentheses) */                               \
    _Pragma("GCC unroll 4") for (int i = 0; i < (count);                                           \
                                 i++) /* NOLINTEND(bugprone-macro-parentheses) */

FR_INLINE double rest_entry(const fr_brief *brief, int a, int i, int b, int j)
{
    return b <= a ? brief->rest[a * (a + 1) / 2 + b][i][j] : brief->rest[b * (b + 1) / 2 + a][j][i];
}

FR_WIDEST void fr_brief_stiffness(const fr_brief *brief, double *stiffness)
{
    by_node gradients[FR_AXES];
    by_node departures[OTHERS];
    for (int node = 0; node < FR_BRIEF_NODES; node++) {
        EACH(axis, FR_AXES) gradients[axis][brief->nodes[node]] = brief->gradients[node][axis];
        EACH(a, OTHERS)
        departures[a][brief->nodes[node]] =
            node < OTHERS ? a == node : -brief->shares[a][node - OTHERS];
    }
    EACH(i, FR_AXES)
    {
        by_node forces[OTHERS][FR_AXES] = {0};
        EACH(a, OTHERS)
        EACH(j, FR_AXES)
        EACH(b, OTHERS) forces[a][j] += rest_entry(brief, a, i, b, j) * departures[b];
        for (int node = 0; node < FR_BRIEF_NODES; node++) {
            by_node row[FR_AXES];
            EACH(j, FR_AXES)
            row[j] = brief->lame * gradients[i][node] * gradients[j] +
                     brief->shear * gradients[j][node] * gradients[i];
            EACH(j, FR_AXES) row[i] += brief->shear * gradients[j][node] * gradients[j];
            EACH(j, FR_AXES) EACH(a, OTHERS) row[j] += departures[a][node] * forces[a][j];
            const by_node woven[FR_AXES] = {
                __builtin_shufflevector(
                    __builtin_shufflevector(row[0], row[1], 0, 8, 0, 1, 9, 0, 2, 10), row[2], 0, 1,
                    8, 3, 4, 9, 6, 7),
                __builtin_shufflevector(
                    __builtin_shufflevector(row[0], row[1], 0, 3, 11, 0, 4, 12, 0, 5), row[2], 10,
                    1, 2, 11, 4, 5, 12, 7),
                __builtin_shufflevector(
                    __builtin_shufflevector(row[0], row[1], 13, 0, 6, 14, 0, 7, 15, 0), row[2], 0,
                    13, 2, 3, 14, 5, 6, 15)};
            memcpy(stiffness + (FR_AXES * node + i) * N, woven, sizeof woven);
        }
    }
}

void fr_brief_strain(const fr_brief *brief, double *strain)
{
    double gradients[FR_BRIEF_NODES][FR_AXES];
    for (int node = 0; node < FR_BRIEF_NODES; node++)
        memcpy(gradients[brief->nodes[node]], brief->gradients[node], sizeof *gradients);
    fr_elasticity_strain_rows(&(fr_elasticity){.dimension = FR_AXES}, gradients[0], FR_BRIEF_NODES,
                              strain);
}
