#include "nonlocal/convolution.h"

#include "base/memory.h"
#include "base/parallel.h"

#include <math.h>

enum {
    STRIP = 32, /* sites summed at once, in registers */
    BAND = 16,  /* lines */
};

/* The smallest cells of a graded mesh lie together, so their strips are seldom emptier than this.
 */
#define SITES_PER_POINT 4.0

/* Returns the point's grid, or FR_NONE. Centres of the smallest cells lie at odd steps. */
static int locate(const fr_weights *weights, const double *position, fr_index site[FR_AXES])
{
    int odd = 0;
    site[0] = site[1] = site[2] = 0;
    for (int axis = 0; axis < weights->dimension; axis++) {
        const double steps = position[axis] / weights->step;
        if (steps != floor(steps))
            return FR_NONE;
        site[axis] = (fr_index)steps / 2;
        odd += (int)((fr_index)steps % 2);
    }
    return odd == 0 ? 0 : odd == weights->dimension ? 1 : FR_NONE;
}

bool fr_is_smallest(const fr_weights *weights, const double *position)
{
    fr_index site[FR_AXES];
    return locate(weights, position, site) == 1;
}

/* Returns how many points take part, or 0 if one is off the lattice. */
static fr_index bound(fr_convolution *plan, const fr_weights *weights, const double *positions,
                      fr_index low[FR_AXES])
{
    fr_index high[FR_AXES] = {0};
    fr_index taken = 0;
    low[0] = low[1] = low[2] = INT64_MAX;
    for (fr_index point = 0; point < plan->count; point++) {
        fr_index site[FR_AXES];
        const int grid = locate(weights, positions + FR_AXES * point, site);
        if (plan->only_smallest && grid != 1)
            continue;
        if (grid == FR_NONE)
            return 0;
        taken++;
        plan->used[grid] = true;
        for (int axis = 0; axis < FR_AXES; axis++) {
            low[axis] = fr_min(low[axis], site[axis]);
            high[axis] = fr_max(high[axis], site[axis]);
        }
    }
    for (int axis = 0; taken > 0 && axis < FR_AXES; axis++) {
        plan->size[axis] = high[axis] - low[axis] + 1;
        plan->margin[axis] = fr_min((weights->reach[axis] + 1) / 2, plan->size[axis] - 1);
    }
    plan->size[0] = (plan->size[0] + STRIP - 1) / STRIP * STRIP;
    return taken;
}

double fr_convolution_plan(fr_convolution *convolution, const fr_weights *weights,
                           const double *positions, fr_index count, bool only_smallest)
{
    *convolution = (fr_convolution){.count = count, .only_smallest = only_smallest};
    fr_index low[FR_AXES];
    const fr_index taken = bound(convolution, weights, positions, low);
    if (taken == 0)
        return INFINITY;
    const bool gauss = weights->scale.kind == FR_WEIGHT_GAUSS;
    double taps = gauss ? 0 : weights->dimension == 2 ? FR_PI / 4 : FR_PI / 6;
    for (int axis = 0; axis < weights->dimension; axis++) {
        const double width = 2 * (double)convolution->margin[axis] + 1;
        taps = gauss ? taps + width : taps * width;
    }
    convolution->passes = gauss ? weights->dimension : 1;
    const double sites = fr_convolution_sites(convolution);
    if (only_smallest)
        return sites + taps * fmin(sites, convolution->passes * SITES_PER_POINT * (double)taken);
    return taps * sites * (convolution->used[0] && convolution->used[1] ? 4 : 1);
}

/* With `only` an axis, the Gauss factors along it; with FR_NONE, the whole weight. */
static fr_status build_stencil(fr_stencil *stencil, const fr_convolution *plan,
                               const fr_weights *weights, int shift, int only)
{
    fr_index reach[FR_AXES];
    fr_index most = 1;
    for (int axis = 0; axis < FR_AXES; axis++) {
        reach[axis] = only == FR_NONE || only == axis ? plan->margin[axis] : 0;
        most *= 2 * reach[axis] + 1;
    }
    if (!FR_NEW(stencil->offsets, most) || !FR_NEW(stencil->weights, most))
        return FR_NO_MEMORY;
    for (fr_index z = -reach[2]; z <= reach[2]; z++) {
        for (fr_index y = -reach[1]; y <= reach[1]; y++) {
            for (fr_index x = -reach[0]; x <= reach[0]; x++) {
                const fr_index steps[FR_AXES] = {2 * x + shift, 2 * y + shift,
                                                 weights->dimension == 3 ? 2 * z + shift : 0};
                const double weight = only == FR_NONE
                                          ? fr_weights_at(weights, steps)
                                          : fr_weights_factor(weights, only, steps[only]);
                stencil->offsets[stencil->count] = x + y * plan->stride[1] + z * plan->stride[2];
                stencil->weights[stencil->count] = weight;
                stencil->count += weight > 0;
            }
        }
    }
    return FR_OK;
}

static fr_status build_stencils(fr_convolution *plan, const fr_weights *weights)
{
    for (int target = 0; target < FR_GRIDS; target++)
        for (int source = 0; source < FR_GRIDS; source++)
            for (int pass = 0; plan->used[target] && plan->used[source] && pass < plan->passes;
                 pass++)
                /* Along x last: that pass spills into the padding, which the others need empty. */
                FR_TRY(build_stencil(&plan->stencils[target][source][pass], plan, weights,
                                     source - target,
                                     plan->passes > 1 ? plan->passes - 1 - pass : FR_NONE));
    return FR_OK;
}

static fr_index strips_in_grid(const fr_convolution *plan)
{
    return plan->size[0] / STRIP * plan->size[1] * plan->size[2];
}

/* The margin along x, widened so that rows start on cache lines. */
static fr_index row_lead(const fr_convolution *plan)
{
    return (plan->margin[0] + 7) / 8 * 8;
}

static fr_index site_index(const fr_convolution *plan, fr_index x, fr_index y, fr_index z)
{
    return x + row_lead(plan) + (y + plan->margin[1]) * plan->stride[1] +
           (z + plan->margin[2]) * plan->stride[2];
}

/* An unused first grid takes no memory. */
static fr_index grid_start(const fr_convolution *plan, int grid)
{
    return plan->used[0] ? grid * plan->grid_length : 0;
}

static bool *wanted_strips(const fr_convolution *plan, int target, int pass)
{
    return plan->wanted + (target * plan->passes + pass) * strips_in_grid(plan);
}

/* A pass must give what the next reads, which runs along `axis`. */
static void want_sources(const fr_convolution *plan, const bool *next, bool *wanted, int axis)
{
    const fr_index across = plan->size[0] / STRIP;
    const fr_index stride = axis == 0 ? 1 : across;
    const fr_index length = axis == 0 ? across : plan->size[1];
    const fr_index reach = axis == 0 ? (plan->margin[0] + STRIP - 1) / STRIP : plan->margin[1];
    for (fr_index strip = 0; strip < strips_in_grid(plan); strip++) {
        if (!next[strip])
            continue;
        const fr_index place = strip / stride % length;
        const fr_index last = fr_min(reach, length - 1 - place);
        const bool follows = place > 0 && next[strip - stride];
        for (fr_index step = follows ? last : -fr_min(reach, place); step <= last; step++)
            wanted[strip + step * stride] = true;
    }
}

fr_status fr_convolution_build(fr_convolution *convolution, const fr_weights *weights,
                               const double *positions)
{
    fr_convolution *plan = convolution;
    fr_index low[FR_AXES];
    bound(plan, weights, positions, low);
    plan->grid_length = 1;
    for (int axis = 0; axis < FR_AXES; axis++) {
        plan->stride[axis] = plan->grid_length;
        /* Rows can share the margin between them. */
        plan->grid_length *=
            plan->size[axis] + (axis == 0 ? row_lead(plan) : plan->margin[axis] * axis);
    }
    plan->grid_length += site_index(plan, 0, 0, -plan->margin[2]);
    const fr_index length = plan->grid_length * (plan->used[0] + plan->used[1]);
    if (!FR_NEW(plan->sites, plan->count) || !FR_NEW_ALIGNED(plan->sources, length) ||
        !FR_NEW_ALIGNED(plan->sums, length) ||
        !FR_NEW(plan->wanted, FR_GRIDS * plan->passes * strips_in_grid(plan)))
        return FR_NO_MEMORY;
    for (int pass = 0; pass < plan->passes - 1; pass++)
        if (!FR_NEW_ALIGNED(plan->between[pass], plan->grid_length))
            return FR_NO_MEMORY;
    for (fr_index point = 0; point < plan->count; point++) {
        fr_index site[FR_AXES];
        const int grid = locate(weights, positions + FR_AXES * point, site);
        plan->sites[point] = FR_NONE;
        if (plan->only_smallest && grid != 1)
            continue;
        const fr_index x = site[0] - low[0];
        const fr_index y = site[1] - low[1];
        const fr_index z = site[2] - low[2];
        plan->sites[point] = grid_start(plan, grid) + site_index(plan, x, y, z);
        if (plan->sources[plan->sites[point]]++ > 0) {
            if (plan->repeats == NULL && !FR_NEW(plan->repeats, plan->count))
                return FR_NO_MEMORY;
            plan->repeats[point] = true;
        }
        const fr_index strip = ((z * plan->size[1] + y) * plan->size[0] + x) / STRIP;
        wanted_strips(plan, grid, plan->passes - 1)[strip] = true;
    }
    for (int grid = 0; grid < FR_GRIDS; grid++)
        for (int pass = plan->passes - 1; pass > 0; pass--)
            want_sources(plan, wanted_strips(plan, grid, pass), wanted_strips(plan, grid, pass - 1),
                         plan->passes - 1 - pass);
    return build_stencils(plan, weights);
}

/* The compiler keeps the sums in registers only if it is given vectors no wider than the CPU's. */
#define SUM_STRIP(lanes)                                                                           \
    typedef double vector                                                                          \
        __attribute__((vector_size((lanes) * sizeof(double)), aligned(sizeof(double))));           \
    vector *strip = (vector *)result;                                                              \
    vector sums[STRIP / (lanes)] = {{0}};                                                          \
    for (int i = 0; add && i < STRIP / (lanes); i++)                                               \
        sums[i] = strip[i];                                                                        \
    for (fr_index tap = 0; tap < stencil->count; tap++)                                            \
        for (int i = 0; i < STRIP / (lanes); i++)                                                  \
            sums[i] +=                                                                             \
                stencil->weights[tap] * ((const vector *)(source + stencil->offsets[tap]))[i];     \
    for (int i = 0; i < STRIP / (lanes); i++)                                                      \
    strip[i] = sums[i]

FR_WIDEST static void sum_strip_by_four(double *restrict result, const double *restrict source,
                                        const fr_stencil *stencil, bool add)
{
    SUM_STRIP(4);
}

FR_WIDEST static void sum_strip_by_eight(double *restrict result, const double *restrict source,
                                         const fr_stencil *stencil, bool add)
{
    SUM_STRIP(8);
}

/* Down a band of lines before moving along it, since neighbouring lines read the same sources. */
static void sum_band(const fr_convolution *plan, double *result, const double *source,
                     const fr_stencil *stencil, const bool *wanted, bool add, fr_index band)
{
    const fr_index across = plan->size[0] / STRIP;
    const fr_index end = fr_min((band + 1) * BAND, plan->size[1] * plan->size[2]);
    for (fr_index strip = 0; strip < across; strip++) {
        for (fr_index line = band * BAND; line < end; line++) {
            if (!wanted[line * across + strip])
                continue;
            const fr_index first =
                site_index(plan, strip * STRIP, line % plan->size[1], line / plan->size[1]);
            (fr_has_wide_vectors() ? sum_strip_by_eight : sum_strip_by_four)(
                result + first, source + first, stencil, add);
        }
    }
}

static void run_pass(const fr_convolution *plan, double *result, const double *source,
                     const fr_stencil *stencil, const bool *wanted, bool add)
{
    FR_EACH(band, (plan->size[1] * plan->size[2] + BAND - 1) / BAND,
            plan->grid_length * stencil->count > 16 * FR_PARALLEL_FROM,
            sum_band(plan, result, source, stencil, wanted, add, band));
}

static void sum_grid(fr_convolution *plan, int target, int source)
{
    const fr_stencil *stencils = plan->stencils[target][source];
    const double *values = plan->sources + grid_start(plan, source);
    for (int pass = 0; pass < plan->passes - 1; pass++) {
        run_pass(plan, plan->between[pass], values, &stencils[pass],
                 wanted_strips(plan, target, pass), false);
        values = plan->between[pass];
    }
    run_pass(plan, plan->sums + grid_start(plan, target), values, &stencils[plan->passes - 1],
             wanted_strips(plan, target, plan->passes - 1), source == 1 && plan->used[0]);
}

void fr_convolution_apply(fr_convolution *convolution, double *values)
{
    const bool threaded = convolution->count > FR_PARALLEL_FROM;
    const fr_index *sites = convolution->sites;
    const bool *repeats = convolution->repeats;
    FR_EACH(point, convolution->count, threaded,
            if (sites[point] != FR_NONE && (repeats == NULL || !repeats[point]))
                convolution->sources[sites[point]] = values[point]);
    for (fr_index point = 0; repeats != NULL && point < convolution->count; point++)
        if (repeats[point])
            convolution->sources[sites[point]] += values[point];
    for (int target = 0; target < FR_GRIDS; target++)
        for (int source = 0; source < FR_GRIDS; source++)
            if (convolution->used[target] && convolution->used[source])
                sum_grid(convolution, target, source);
    FR_EACH(point, convolution->count, threaded,
            values[point] = sites[point] != FR_NONE ? convolution->sums[sites[point]] : 0);
}

void fr_convolution_free(fr_convolution *convolution)
{
    for (int pair = 0; pair < FR_GRIDS * FR_GRIDS; pair++) {
        for (int pass = 0; pass < FR_AXES; pass++) {
            free(convolution->stencils[pair / FR_GRIDS][pair % FR_GRIDS][pass].offsets);
            free(convolution->stencils[pair / FR_GRIDS][pair % FR_GRIDS][pass].weights);
        }
    }
    free(convolution->sites);
    free(convolution->repeats);
    free(convolution->sources);
    free(convolution->sums);
    free(convolution->between[0]);
    free(convolution->between[1]);
    free(convolution->wanted);
    *convolution = (fr_convolution){0};
}
