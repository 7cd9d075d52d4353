#include "linear/cut_cells.h"

#include "base/parallel.h"

/* For the corners of a box's lower or upper face. */
typedef double face __attribute__((vector_size(4 * sizeof(double)), aligned(4 * sizeof(double))));

/* By corner and axis of the row, and axis and corner of the column. */
typedef face box_matrix[FR_BOX_CORNERS][FR_AXES][FR_AXES][2];

FR_INLINE void weigh_nodes(face (*weights)[2], const fr_mesh *mesh, const fr_held *held,
                           fr_index cell, const double *origin, double spacing, int dimension)
{
    for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++) {
        const fr_id node = mesh->cells.items[i];
        double at[FR_AXES] = {0};
        for (int axis = 0; axis < dimension; axis++)
            at[axis] = (fr_mesh_position(mesh, node)[axis] - origin[axis]) / spacing;
        const face lower =
            (face){1 - at[0], at[0], 1 - at[0], at[0]} * (face){1 - at[1], 1 - at[1], at[1], at[1]};
        for (int axis = 0; axis < dimension; axis++, weights++) {
            const double moves = !fr_is_held(held, node, axis);
            (*weights)[0] = lower * (moves * (1 - at[2]));
            (*weights)[1] = lower * (moves * at[2]);
        }
    }
}

FR_INLINE void add_matrix(box_matrix sums, const double *matrix, int n, face (*weights)[2],
                          double scale, int dimension)
{
    const int halves = dimension - 1;
    face products[FR_MAX_CELL_UNKNOWNS][FR_AXES][2];
    for (int row = 0; row < n; row++) {
        face product[FR_AXES][2] = {0};
        for (int first = 0; first < n; first += dimension) {
#pragma GCC unroll 6
            for (int i = 0; i < dimension * halves; i++)
                product[i / halves][i % halves] +=
                    matrix[row * n + first + i / halves] * weights[first + i / halves][i % halves];
        }
#pragma GCC unroll 6
        for (int i = 0; i < dimension * halves; i++)
            products[row][i / halves][i % halves] = product[i / halves][i % halves];
    }
    for (int corner = 0; corner < 1 << dimension; corner++)
        for (int axis = 0; axis < dimension; axis++) {
            face sum[FR_AXES][2] = {0};
            for (int row = axis; row < n; row += dimension) {
#pragma GCC unroll 6
                for (int i = 0; i < dimension * halves; i++)
                    sum[i / halves][i % halves] += weights[row][corner / 4][corner % 4] *
                                                   products[row][i / halves][i % halves];
            }
#pragma GCC unroll 6
            for (int i = 0; i < dimension * halves; i++)
                sums[corner][axis][i / halves][i % halves] += scale * sum[i / halves][i % halves];
        }
}

FR_WIDEST static void add_cell(box_matrix sums, const fr_model *model, const fr_held *held,
                               fr_index cell, const double *origin, double spacing, double scale)
{
    fr_pattern pattern = *fr_model_pattern(model, cell);
    double turned[FR_MAX_CELL_UNKNOWNS * FR_MAX_CELL_UNKNOWNS];
    if (model->mesh.cell_frame[cell] != 0 || pattern.brief != NULL)
        fr_model_stiffness(model, cell, pattern.stiffness = turned);
    face weights[FR_MAX_CELL_UNKNOWNS][2];
    weigh_nodes(weights, &model->mesh, held, cell, origin, spacing, fr_axes(model->mesh.dimension));
    if (model->mesh.dimension == 2)
        add_matrix(sums, pattern.stiffness, pattern.unknowns, weights, scale, 2);
    else
        add_matrix(sums, pattern.stiffness, pattern.unknowns, weights, scale, 3);
}

void fr_cut_cells_sum(float *values, int stride, const fr_reduced *reduced,
                      const fr_coarsening *transfer, fr_index group, const float *scales)
{
    const int dimension = fr_axes(transfer->dimension);
    const fr_lists *members = &transfer->group_cells;
    const fr_model *model = reduced->cellwise->model;
    double volume = 0;
    for (fr_index i = members->start[group]; i < members->start[group + 1]; i++)
        volume += fr_mesh_volume(&model->mesh, members->items[i]);
    const double factor = (volume < reduced->least_volume ? reduced->least_volume / volume : 1) /
                          reduced->cellwise->single_unit;
    box_matrix sums = {0};
    for (fr_index i = members->start[group]; i < members->start[group + 1]; i++) {
        const fr_id cell = members->items[i];
        if (!fr_mesh_shape(&model->mesh, cell)->is_box)
            add_cell(sums, model, reduced->held, cell, fr_group_corner(transfer, group, 0),
                     transfer->spacing, factor * scales[cell]);
    }
    for (int row = 0; row < 1 << dimension; row++) {
        float *value = values + row * stride;
        for (int corner = 0; corner < 1 << dimension; corner++)
            for (int column = 0; column < dimension; column++)
                for (int axis = 0; axis < dimension; axis++)
                    *value++ = (float)sums[row][axis][column][corner / 4][corner % 4];
    }
}
