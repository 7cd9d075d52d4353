#include "gradient/sweeps.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"
#include "gradient/product.h"

#include <math.h>

#define ACCURACY 1e-5 /* of the solution, in the energy norm */

typedef struct {
    const fr_gradient_sweeps *sweeps;
    const fr_gradient_layout *layout;
    double *residual;
    double momentum;
    double gain;
} sweep;

fr_status fr_gradient_sweeps_build(fr_gradient_sweeps *sweeps, const fr_gradient_layout *layout)
{
    const fr_index count = layout->node_count;
    if (!FR_NEW(sweeps->scaling, count) || !FR_NEW_ALIGNED(sweeps->solution, count) ||
        !FR_NEW_ALIGNED(sweeps->step, count + 2 * FR_GRADIENT_MARGIN))
        return FR_NO_MEMORY;
    double *above = sweeps->solution;
    double *below = sweeps->step + FR_GRADIENT_MARGIN;
    FR_EACH_RUN (run, layout, 0, layout->block_count) {
        const fr_gradient_kind *kind = fr_gradient_kind_of(layout, run);
        for (int i = 0; i < kind->nodes; i++) {
            for (fr_id node = run->nodes[i]; node < run->nodes[i] + run->length; node++) {
                above[node] += kind->above[i];
                below[node] += kind->below[i];
            }
        }
    }
    fr_team_meet();
    fr_links_total(&layout->shared, above, 1);
    fr_links_total(&layout->shared, below, 1);
    sweeps->lowest = 0.99;
    for (fr_index node = 0; node < count; node++) {
        /* Rounding must not lift an eigenvalue above 1. */
        sweeps->scaling[node] = (float)((1 - 1e-7) / above[node]);
        sweeps->lowest = fmin(sweeps->lowest, below[node] * sweeps->scaling[node]);
    }
    sweeps->lowest = fr_team_least(sweeps->lowest);
    const double rate = acosh((1 + sweeps->lowest) / (1 - sweeps->lowest));
    sweeps->count = (fr_index)ceil(fmin(acosh(1 / ACCURACY) / rate, FR_ID_MAX));
    return FR_OK;
}

FR_WIDEST static void advance(const sweep *now, fr_index first, fr_index end)
{
    double *step = now->sweeps->step + FR_GRADIENT_MARGIN;
    double *solution = now->sweeps->solution;
    const float *scaling = now->sweeps->scaling;
    const double *residual = now->residual;
    const double momentum = now->momentum;
    const double gain = now->gain;
#pragma omp simd
    for (fr_index node = first; node < end; node++) {
        step[node] = momentum * step[node] + gain * scaling[node] * residual[node];
        solution[node] += step[node];
    }
}

/* Nodes advance as soon as their last block is done, while they are still in the cache. */
static void sweep_block(void *context, fr_index index)
{
    const sweep *now = context;
    const fr_gradient_layout *layout = now->layout;
    const fr_gradient_block *block = &layout->blocks[index];
    fr_gradient_subtract_product(layout, index, now->sweeps->step + FR_GRADIENT_MARGIN,
                                 now->residual);
    if (index % 2 == 1)
        advance(now, block->low, fr_min(block->high, layout->node_count));
    else
        advance(now, index > 0 ? block[-1].high : 0, block[1].low);
}

/* Each rank keeps its own part of the residual, so its move of a shared node lacks the others'. */
static void add_other_ranks(const sweep *now)
{
    const fr_gradient_sweeps *sweeps = now->sweeps;
    const fr_links *shared = &now->layout->shared;
    const double *totals = fr_links_look_at_totals(shared, now->residual);
    for (fr_index i = 0; i < fr_links_count(shared); i++) {
        const fr_id node = shared->entries[i];
        const double move = now->gain * sweeps->scaling[node] * (totals[i] - now->residual[node]);
        sweeps->step[FR_GRADIENT_MARGIN + node] += move;
        sweeps->solution[node] += move;
    }
}

void fr_gradient_sweeps_solve(fr_gradient_sweeps *sweeps, const fr_gradient_layout *layout,
                              double *right_side)
{
    const double centre = (1 + sweeps->lowest) / 2;
    const double radius = (1 - sweeps->lowest) / 2;
#pragma omp parallel for if (layout->node_count > FR_PARALLEL_FROM)
    for (fr_index node = 0; node < layout->node_count; node++)
        sweeps->solution[node] = sweeps->step[FR_GRADIENT_MARGIN + node] =
            sweeps->scaling[node] * right_side[node] * (1 / centre);
    add_other_ranks(&(sweep){sweeps, layout, right_side, 0, 1 / centre});
    double ratio = radius / centre;
    for (fr_index done = 1; done < sweeps->count; done++) {
        const double next = 1 / (2 * centre / radius - ratio);
        sweep now = {sweeps, layout, right_side, next * ratio, 2 * next / radius};
        fr_gradient_each_block(layout, sweep_block, &now);
        add_other_ranks(&now);
        ratio = next;
    }
}

void fr_gradient_sweeps_free(fr_gradient_sweeps *sweeps)
{
    free(sweeps->scaling);
    free(sweeps->solution);
    free(sweeps->step);
    *sweeps = (fr_gradient_sweeps){0};
}
