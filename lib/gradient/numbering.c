#include "gradient/numbering.h"

#include "base/memory.h"

#include <math.h>

/* Nodes that fall into one rank stay unsorted, which costs only speed. */
#define MOST_RANKS 0x1p21

typedef struct {
    const fr_mesh *mesh;
    fr_index count;
    fr_id *nodes;
    double spacing;
    double low[FR_AXES];
    double span[FR_AXES];
} node_order;

static void measure(node_order *order)
{
    for (int axis = 0; axis < fr_axes(order->mesh->dimension); axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (fr_index i = 0; i < order->count; i++) {
            const double at = fr_mesh_position(order->mesh, order->nodes[i])[axis];
            low = at < low ? at : low;
            high = at > high ? at : high;
        }
        order->low[axis] = low;
        order->span[axis] = high - low;
    }
}

/* Keeps the order of nodes that are level. `ranks` is work space. */
static fr_status sort_along(node_order *order, int axis, fr_id *ranks)
{
    const double scale = 1 / fmax(order->spacing, order->span[axis] / MOST_RANKS);
    for (fr_index i = 0; i < order->count; i++) {
        const double at = fr_mesh_position(order->mesh, order->nodes[i])[axis];
        ranks[i] = (fr_id)((at - order->low[axis]) * scale);
    }
    FR_OWNED(fr_lists_free) fr_lists level = {0};
    FR_TRY(fr_lists_group(&level, ranks, order->count, (fr_index)(order->span[axis] * scale) + 2));
    for (fr_index i = 0; i < order->count; i++)
        ranks[i] = order->nodes[level.items[i]];
    for (fr_index i = 0; i < order->count; i++)
        order->nodes[i] = ranks[i];
    return FR_OK;
}

fr_status fr_gradient_number_nodes(const fr_gradient_problem *problem, fr_id *numbers,
                                   fr_index *count)
{
    const fr_mesh *mesh = problem->mesh;
    FR_SCOPED fr_id *nodes = NULL;
    if (!FR_NEW(nodes, mesh->node_count))
        return FR_NO_MEMORY;
    node_order order = {.mesh = mesh, .nodes = nodes, .spacing = fr_mesh_smallest_cell(mesh) / 2};
    for (fr_index node = 0; node < mesh->node_count; node++)
        numbers[node] = FR_NONE;
    for (fr_index cell = 0; cell < fr_gradient_cells(problem); cell++) {
        const fr_id row = fr_gradient_row(problem, cell);
        for (fr_index i = mesh->cells.start[row]; i < mesh->cells.start[row + 1]; i++)
            numbers[mesh->cells.items[i]] = 0;
    }
    for (fr_id node = 0; node < mesh->node_count; node++)
        if (numbers[node] == 0)
            nodes[order.count++] = node;
    *count = order.count;
    if (order.count == 0)
        return FR_OK;
    measure(&order);
    /* The longer of y and z varies slowest, which gives small layers and many of them. */
    const int slowest = order.span[2] >= order.span[1] && mesh->dimension == 3 ? 2 : 1;
    FR_TRY(sort_along(&order, 0, numbers));
    if (mesh->dimension == 3)
        FR_TRY(sort_along(&order, 3 - slowest, numbers));
    FR_TRY(sort_along(&order, slowest, numbers));
    for (fr_index node = 0; node < mesh->node_count; node++)
        numbers[node] = FR_NONE;
    for (fr_id i = 0; i < order.count; i++)
        numbers[nodes[i]] = i;
    return FR_OK;
}
