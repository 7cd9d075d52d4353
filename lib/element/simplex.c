#include "element/simplex.h"

#include "base/space.h"

#include <string.h>

/* Takes each corner as far as can be from the span of those before. */
void fr_simplex_choose(fr_simplex *simplex, const fr_polyhedron *cell)
{
    const int dimension = fr_axes(cell->dimension);
    const int count = cell->node_count;
    const int others = count - dimension - 1;
    double rests[FR_MAX_POLYHEDRON_NODES][FR_AXES];
    double shares[FR_MAX_POLYHEDRON_NODES][FR_AXES + 1];
    int *places = simplex->places;
    for (int node = 0; node < count; node++) {
        fr_space_subtract(cell->nodes[node], cell->nodes[0], rests[node]);
        memcpy(shares[node], (const double[FR_AXES + 1]){1}, sizeof *shares);
        places[node] = node == 0 ? others : FR_NONE;
    }
    for (int corner = 1; corner <= dimension; corner++) {
        int far = 0;
        double furthest = 0;
        for (int node = 1; node < count; node++)
            if (places[node] == FR_NONE &&
                (far == 0 || fr_space_dot(rests[node], rests[node]) > furthest)) {
                far = node;
                furthest = fr_space_dot(rests[node], rests[node]);
            }
        places[far] = others + corner;
        for (int node = 1; node < count; node++) {
            if (places[node] != FR_NONE)
                continue;
            const double share = shares[node][corner] =
                fr_space_dot(rests[node], rests[far]) / furthest;
            fr_space_add(rests[node], -share, rests[far]);
            for (int before = 0; before < corner; before++)
                shares[node][before] -= share * shares[far][before];
        }
    }
    for (int node = 0, next = 0; node < count; node++) {
        places[node] = places[node] == FR_NONE ? next++ : places[node];
        simplex->nodes[places[node]] = node;
        memcpy(simplex->shares[places[node]], shares[node], sizeof *shares);
    }
}
