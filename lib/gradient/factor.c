#include "gradient/factor.h"

#include "base/memory.h"

static fr_status find_graph(fr_lists *graph, const fr_gradient_layout *layout)
{
    FR_OWNED(fr_lists_free) fr_lists cells = {0};
    FR_OWNED(fr_lists_free) fr_lists around = {0};
    FR_EACH_RUN (run, layout, 0, layout->block_count) {
        const int count = fr_gradient_kind_of(layout, run)->nodes;
        for (fr_id cell = 0; cell < run->length; cell++) {
            fr_id nodes[FR_MAX_SHAPE_NODES];
            for (int i = 0; i < count; i++)
                nodes[i] = run->nodes[i] + cell;
            FR_TRY(fr_lists_append(&cells, nodes, count));
        }
    }
    FR_TRY(fr_lists_invert(&around, &cells, layout->node_count));
    return fr_lists_neighbours(graph, &cells, &around);
}

static void add_cell(fr_cholesky *cholesky, const fr_lists *graph, const fr_gradient_kind *kind,
                     const fr_id *first_nodes, fr_id cell)
{
    for (int i = 0; i < kind->nodes; i++) {
        const fr_id node = first_nodes[i] + cell;
        double *column = fr_cholesky_column(cholesky, node, &(fr_index){0});
        for (int j = 0; j < kind->nodes; j++)
            if (first_nodes[j] <= first_nodes[i])
                column[fr_lists_find(graph, node, first_nodes[j] + cell) - graph->start[node]] +=
                    kind->matrix[i * kind->stride + j];
    }
}

fr_status fr_gradient_factor(fr_cholesky **cholesky, const fr_gradient_layout *layout)
{
    FR_OWNED(fr_lists_free) fr_lists graph = {0};
    FR_TRY(find_graph(&graph, layout));
    FR_TRY(fr_cholesky_create(cholesky, &graph, 1));
    for (fr_index node = 0; node < layout->node_count; node++) {
        fr_index length = 0;
        double *column = fr_cholesky_column(*cholesky, node, &length);
        for (fr_index i = 0; i < length; i++)
            column[i] = 0;
    }
    FR_EACH_RUN (run, layout, 0, layout->block_count)
        for (fr_id cell = 0; cell < run->length; cell++)
            add_cell(*cholesky, &graph, fr_gradient_kind_of(layout, run), run->nodes, cell);
    return fr_cholesky_factor(*cholesky);
}
