#include "gradient/gradient.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"
#include "gradient/factor.h"

#include <math.h>

/* Costs, in the time that an entry of the factor takes in a solve. Those of a sweep are for each
 * corner of a cell. */
#define NODE_COST 0.15
#define RUN_COST 0.6
#define MOST_ENTRIES 2.5e8 /* 2 GB */
#define MOST_COST 4e10     /* about a minute for each solve */

typedef struct {
    const fr_gradient_layout *layout;
    double *values;
    double *nodal;
} transfer;

/* Nested dissection on a square or a cube; other bodies take fewer. */
static double factor_entries(const fr_gradient_layout *layout, int dimension)
{
    const double nodes = (double)layout->node_count;
    return nodes * (dimension == 2 ? 3 * log2(nodes) : 9 * cbrt(nodes));
}

static double longest_length(const fr_gradient_kinds *kinds)
{
    double longest = 0;
    for (fr_index kind = 0; kind < kinds->count; kind++)
        longest = fmax(longest, kinds->items[kind].length);
    return longest;
}

fr_status fr_gradient_build(fr_gradient *gradient, const fr_gradient_problem *problem,
                            fr_gradient_method method)
{
    fr_gradient_layout *layout = &gradient->layout;
    const int dimension = problem->mesh->dimension;
    FR_TRY(fr_gradient_layout_build(layout, problem));
    FR_TRY(fr_gradient_sweeps_build(&gradient->sweeps, layout));
    if (!FR_NEW_ALIGNED(gradient->nodal, layout->node_count + 2 * FR_GRADIENT_MARGIN))
        return FR_NO_MEMORY;
    const double entries = factor_entries(layout, dimension);
    const double cost =
        (double)gradient->sweeps.count * (1 << dimension) *
        (NODE_COST * (double)layout->node_count + RUN_COST * (double)layout->run_count);
    if (method == FR_GRADIENT_BY_FACTOR ||
        (method == FR_GRADIENT_CHEAPEST && !fr_team_is_several() &&
         entries < fmin(cost, MOST_ENTRIES))) {
        fr_gradient_sweeps_free(&gradient->sweeps);
        return fr_gradient_factor(&gradient->factor, layout);
    }
    if (cost > MOST_COST)
        return FR_REFUSE(
            "the non-local length = %g spans too many cells: each solve would take %ld "
            "sweeps\ncheck that it is in mm, or use [image] bin or [tree] min",
            longest_length(&layout->kinds), (long)gradient->sweeps.count);
    return FR_OK;
}

static void spread_block(void *context, fr_index block)
{
    const transfer *move = context;
    const fr_gradient_layout *layout = move->layout;
    const fr_id *cells = layout->cells + layout->blocks[block].cell;
    FR_EACH_RUN (run, layout, block, block + 1) {
        const fr_gradient_kind *kind = fr_gradient_kind_of(layout, run);
        for (int part = 0; part < layout->parts; part++) {
            const double *weights = kind->weights + part * kind->stride;
            for (fr_id cell = 0; cell < run->length; cell++) {
                const double value = move->values[(fr_index)cells[cell] * layout->parts + part];
                for (int i = 0; i < kind->nodes; i++)
                    move->nodal[run->nodes[i] + cell] += weights[i] * value;
            }
        }
        cells += run->length;
    }
}

static void sample_block(void *context, fr_index block)
{
    const transfer *move = context;
    const fr_gradient_layout *layout = move->layout;
    const fr_id *cells = layout->cells + layout->blocks[block].cell;
    FR_EACH_RUN (run, layout, block, block + 1) {
        const fr_gradient_kind *kind = fr_gradient_kind_of(layout, run);
        for (int part = 0; part < layout->parts; part++) {
            const double *weights = kind->weights + part * kind->stride;
            for (fr_id cell = 0; cell < run->length; cell++) {
                double *place = &move->values[(fr_index)cells[cell] * layout->parts + part];
                double value = kind->own * *place;
                for (int i = 0; i < kind->nodes; i++)
                    value += weights[i] * move->nodal[run->nodes[i] + cell];
                *place = value;
            }
        }
        cells += run->length;
    }
}

void fr_gradient_apply(fr_gradient *gradient, double *values)
{
    const fr_gradient_layout *layout = &gradient->layout;
    transfer move = {layout, values, gradient->nodal + FR_GRADIENT_MARGIN};
#pragma omp parallel for if (layout->node_count > FR_PARALLEL_FROM)
    for (fr_index node = 0; node < layout->node_count; node++)
        move.nodal[node] = 0;
    fr_gradient_each_block(layout, spread_block, &move);
    if (gradient->factor != NULL) {
        fr_cholesky_solve(gradient->factor, move.nodal);
    } else {
        fr_gradient_sweeps_solve(&gradient->sweeps, layout, move.nodal);
        move.nodal = gradient->sweeps.solution;
    }
    fr_gradient_each_block(layout, sample_block, &move);
}

void fr_gradient_free(fr_gradient *gradient)
{
    fr_gradient_layout_free(&gradient->layout);
    fr_gradient_sweeps_free(&gradient->sweeps);
    fr_cholesky_free(gradient->factor);
    free(gradient->nodal);
    *gradient = (fr_gradient){0};
}
