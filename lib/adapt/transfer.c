#include "adapt/transfer.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A cell's corners and the middles of its edges, its faces and itself, x fastest. */
enum { SPOTS = 27 };
static const int spot_stride[FR_AXES] = {1, 3, 9};

typedef struct {
    fr_index cell; /* of the coarse mesh */
    double corner[FR_AXES];
    double size;
    double values[SPOTS][FR_AXES];
} patch;

static fr_index part_holding(const fr_mesh *coarse, fr_index first, const double point[FR_AXES])
{
    for (fr_index part = first; part < first + coarse->parts - 1; part++) {
        double corner[FR_AXES];
        const double size = fr_mesh_box(coarse, part, corner);
        bool inside = true;
        for (int axis = 0; axis < FR_AXES; axis++)
            inside &= point[axis] >= corner[axis] && point[axis] < corner[axis] + size;
        if (inside)
            return part;
    }
    return first + coarse->parts - 1;
}

fr_status fr_transfer_build(fr_transfer *transfer, const fr_forest *forest, const fr_mesh *coarse,
                            const fr_mesh *fine)
{
    *transfer = (fr_transfer){.coarse = coarse, .fine = fine};
    if (!FR_NEW(transfer->origins, fine->cells.count))
        return FR_NO_MEMORY;
    for (fr_index part = 0; part < fine->cells.count; part++) {
        const fr_index cell =
            fr_forest_cell_at(forest, fr_forest_cube(forest, fine, part / fine->parts));
        double centre[FR_AXES];
        fr_mesh_centre(fine, part, centre);
        transfer->origins[part] = (fr_id)part_holding(coarse, cell * coarse->parts, centre);
    }
    return FR_OK;
}

/* A spot without a node takes the mean of those beside it, so edges come first and the centre last.
 */
static void fill_spots(patch *cell, const bool known[SPOTS], int dimension)
{
    for (int order = 1; order <= dimension; order++) {
        for (int spot = 0; spot < (dimension == 2 ? SPOTS / 3 : SPOTS); spot++) {
            if (known[spot] || (spot % 3 == 1) + (spot / 3 % 3 == 1) + (spot / 9 == 1) != order)
                continue;
            for (int along = 0; along < FR_AXES; along++) {
                const int stride = spot_stride[along];
                for (int axis = 0; spot / stride % 3 == 1 && axis < FR_AXES; axis++)
                    cell->values[spot][axis] +=
                        (cell->values[spot - stride][axis] + cell->values[spot + stride][axis]) /
                        (2 * order);
            }
        }
    }
}

static void load_patch(patch *cell, const fr_mesh *mesh, fr_index index, const double *vector)
{
    const int dimension = fr_axes(mesh->dimension);
    *cell = (patch){.cell = index};
    cell->size = fr_mesh_whole_box(mesh, index, cell->corner);
    bool known[SPOTS] = {false};
    for (int i = 0; i < fr_lists_length(&mesh->cells, index); i++) {
        const fr_index node = fr_lists_at(&mesh->cells, index)[i];
        int spot = 0;
        for (int axis = 0; axis < dimension; axis++)
            spot +=
                spot_stride[axis] *
                (int)(2 * (fr_mesh_position(mesh, node)[axis] - cell->corner[axis]) / cell->size +
                      0.5);
        known[spot] = true;
        memcpy(cell->values[spot], vector + node * dimension, (size_t)dimension * sizeof *vector);
    }
    fill_spots(cell, known, dimension);
}

static void interpolate(const patch *cell, const double *position, int dimension, double *value)
{
    const int axes = fr_axes(dimension);
    int first = 0;
    double share[FR_AXES] = {0};
    for (int axis = 0; axis < axes; axis++) {
        const double halves = 2 * (position[axis] - cell->corner[axis]) / cell->size;
        first += (halves > 1) * spot_stride[axis];
        share[axis] = halves - (halves > 1);
    }
    for (int corner = 0; corner < 1 << axes; corner++) {
        int spot = first;
        double weight = 1;
        for (int axis = 0; axis < axes; axis++) {
            spot += (corner >> axis & 1) * spot_stride[axis];
            weight *= (corner >> axis & 1) != 0 ? share[axis] : 1 - share[axis];
        }
        for (int axis = 0; axis < axes; axis++)
            value[axis] += weight * cell->values[spot][axis];
    }
}

fr_status fr_transfer_vector(const fr_transfer *transfer, const double *coarse, double **fine)
{
    const fr_mesh *mesh = transfer->fine;
    const int dimension = fr_axes(mesh->dimension);
    FR_SCOPED bool *done = NULL;
    if (!FR_NEW(done, mesh->node_count) || !FR_NEW(*fine, fr_mesh_unknowns(mesh)))
        return FR_NO_MEMORY;
    patch origin = {.cell = FR_NONE};
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        const fr_index wanted = transfer->origins[cell] - transfer->origins[cell] % mesh->parts;
        for (int i = 0; i < fr_lists_length(&mesh->cells, cell); i++) {
            const fr_index node = fr_lists_at(&mesh->cells, cell)[i];
            if (done[node])
                continue;
            if (origin.cell != wanted)
                load_patch(&origin, transfer->coarse, wanted, coarse);
            interpolate(&origin, fr_mesh_position(mesh, node), dimension, *fine + node * dimension);
            done[node] = true;
        }
    }
    return FR_OK;
}

void fr_transfer_free(fr_transfer *transfer)
{
    free(transfer->origins);
    *transfer = (fr_transfer){0};
}
