#include "nonlocal/average.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"
#include "base/vector.h"
#include "nonlocal/halo.h"

#include <math.h>
#include <string.h>

/* A stored pair costs about as much as this many multiplications of a stencil. */
#define PAIR_COST 12.0
#define MIXED_PAIRS                                                                                \
    3.0 /* times as many, since the next smaller cells often lie beside a large one */
#define CHEAP_PAIRS 3e7 /* beyond this, memory matters more than time */
#define MAX_PAIRS 5e8   /* 4 GB */
#define MAX_COST 1e12   /* about a minute for each average */

fr_status fr_average_rules_read(fr_average_rules *rules, fr_sight *sight, const fr_mesh *mesh,
                                const fr_study *study)
{
    const fr_section *section = fr_study_section(study, "nonlocal");
    const bool block = fr_section_choice(section, "voids", 0) != 0;
    *rules = (fr_average_rules){.local_complement = fr_section_choice(section, "boundary", 0) != 0,
                                .mesh = mesh};
    /* A stencil needs the points on a lattice. */
    if (study->scan.drawn)
        rules->method = FR_SUM_BY_PAIRS;
    if (fr_length_read(study).kind != FR_WEIGHT_GRADIENT) {
        rules->sight = block || mesh->covers != NULL ? sight : NULL;
        if (block && study->scan.drawn)
            return FR_REFUSE("[nonlocal] voids = block looks at a scan's pixels, and this mesh was "
                             "written by hand\nuse voids = cross");
        if (block)
            FR_TRY(fr_sight_build(sight, mesh, &study->scan));
        return mesh->covers != NULL
                   ? fr_sight_add_cracks(sight, &mesh->covers->cracks, &study->scan,
                                         4 * fr_length_read(study).length)
                   : FR_OK;
    }
    if (rules->local_complement)
        return FR_REFUSE(
            "[nonlocal] boundary = local needs a weight that a boundary cuts off, and weight = "
            "gradient has none\nset boundary = scaled, or use weight = gauss");
    if (!block && fr_section_has(section, "voids"))
        return FR_REFUSE("[nonlocal] voids = cross, but weight = gradient never crosses a "
                         "void\nset voids = block, or use weight = gauss");
    return FR_OK;
}

static fr_index sites(const fr_average *average)
{
    return average->count + average->halo_count;
}

/* As if each point lay among others of its own size. Those that are `apart` have no pairs of their
 * own. */
static double estimate_pairs(const fr_average *average, const fr_weights *weights,
                             const bool *apart)
{
    double support = weights->scale.kind == FR_WEIGHT_BELL ? FR_PI / 2 / weights->dimension : 1;
    for (int axis = 0; axis < weights->dimension; axis++)
        support *= 2 * weights->reach[axis] * weights->step;
    const double smallest = pow(2 * weights->step, weights->dimension);
    double pairs = 0;
    for (fr_index i = 0; i < sites(average); i++)
        if (apart == NULL || !apart[i])
            pairs += fmin((double)sites(average),
                          fmax(1, support / fmax(smallest, average->volumes[i])));
    return apart != NULL ? MIXED_PAIRS * pairs : pairs;
}

/* Leaves the pairs empty unless they and a stencil among the smallest cells cost less than `cost`.
 */
static fr_status try_both(fr_average *average, const fr_weights *weights, const double *positions,
                          double cost)
{
    FR_SCOPED bool *smallest = NULL;
    if (!FR_NEW(smallest, sites(average)))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < sites(average); i++)
        smallest[i] = fr_is_smallest(weights, positions + FR_AXES * i);
    fr_convolution plan;
    const double stencil_cost =
        fr_convolution_plan(&plan, weights, positions, sites(average), true);
    const double most = fmin(CHEAP_PAIRS, (cost - stencil_cost) / PAIR_COST);
    if (stencil_cost > MAX_COST || !(estimate_pairs(average, weights, smallest) < most))
        return FR_OK;
    FR_TRY(
        fr_pairs_build(&average->pairs, weights, NULL, positions, smallest, sites(average), most));
    if (average->pairs.weights == NULL) {
        fr_pairs_free(&average->pairs);
        return FR_OK;
    }
    average->convolution = plan;
    return fr_convolution_build(&average->convolution, weights, positions);
}

static fr_status prepare_sums(fr_average *average, const fr_weights *weights,
                              const double *positions, const fr_average_rules *rules)
{
    if (weights->scale.kind == FR_WEIGHT_GRADIENT) {
        const fr_gradient_problem problem = {
            rules->mesh,    average->points,        average->count,
            weights->pixel, weights->shortest_side, weights->lengths};
        return fr_gradient_build(&average->gradient, &problem, FR_GRADIENT_CHEAPEST);
    }
    if (average->count == 0)
        return FR_OK;
    const bool only_pairs = rules->method == FR_SUM_BY_PAIRS || rules->sight != NULL ||
                            (rules->mesh != NULL && rules->mesh->covers != NULL);
    const double stencil_cost = only_pairs ? INFINITY
                                           : fr_convolution_plan(&average->convolution, weights,
                                                                 positions, sites(average), false);
    const double pairs = estimate_pairs(average, weights, NULL);
    /* Pairs may always take the memory that the grids would. */
    const double affordable =
        fmin(MAX_PAIRS, fmax(CHEAP_PAIRS, 4 * fr_convolution_sites(&average->convolution)));
    const double most_pairs =
        stencil_cost > MAX_COST ? MAX_PAIRS : fmin(affordable, stencil_cost / PAIR_COST);
    if (rules->method == FR_SUM_BY_BOTH)
        FR_TRY(try_both(average, weights, positions, MAX_COST));
    else if (rules->method == FR_SUM_CHEAPEST && !only_pairs && average->convolution.used[0])
        FR_TRY(try_both(average, weights, positions,
                        pairs < most_pairs ? PAIR_COST * pairs : stencil_cost));
    if (average->pairs.weights == NULL && rules->method != FR_SUM_BY_STENCIL && pairs < most_pairs)
        FR_TRY(fr_pairs_build(&average->pairs, weights, rules->sight, positions, NULL,
                              sites(average), most_pairs));
    if (average->pairs.weights != NULL)
        return FR_NEW(average->sources, sites(average)) ? FR_OK : FR_NO_MEMORY;
    if (stencil_cost > MAX_COST)
        return FR_REFUSE(
            "[nonlocal] reaches too many cells\ncheck that its length is in mm, or use %s",
            rules->sight != NULL ? "fewer cells, or voids = cross"
                                 : "larger cells, or weight = gauss");
    return fr_convolution_build(&average->convolution, weights, positions);
}

static void sum(fr_average *average)
{
    fr_team_meet();
    fr_links_copy(&average->halo, average->work, 1);
    if (average->sources != NULL)
        fr_vector_copy(average->sources, average->work, sites(average));
    if (average->gradient.nodal != NULL)
        fr_gradient_apply(&average->gradient, average->work);
    else if (average->convolution.sites != NULL)
        fr_convolution_apply(&average->convolution, average->work);
    else
        memset(average->work, 0, (size_t)sites(average) * sizeof *average->work);
    if (average->sources != NULL)
        fr_pairs_add(&average->pairs, average->sources, average->work);
}

static fr_status prepare_with_halo(fr_average *average, const fr_weights *weights,
                                   const double *positions, const fr_average_rules *rules)
{
    fr_sites all = {average->count,
                    fr_duplicate(positions, FR_AXES * average->count, sizeof *positions),
                    average->volumes};
    const fr_status status =
        all.positions != NULL ? fr_halo_add(&all, &average->halo, weights) : FR_NO_MEMORY;
    FR_SCOPED double *moved = all.positions;
    average->volumes = all.volumes;
    average->halo_count = all.count - average->count;
    return status == FR_OK ? prepare_sums(average, weights, moved, rules) : status;
}

fr_status fr_average_build(fr_average *average, const fr_weights *weights, const double *positions,
                           const fr_average_rules *rules)
{
    const bool has_halo = fr_team_is_several() && weights->scale.kind != FR_WEIGHT_GRADIENT;
    FR_TRY((has_halo ? prepare_with_halo : prepare_sums)(average, weights, positions, rules));
    if (!FR_NEW(average->inverse_totals, average->count) || !FR_NEW(average->work, sites(average)))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < average->count; i++)
        average->work[i] = average->volumes[i];
    sum(average);
    if (rules->local_complement && !FR_NEW(average->own_shares, average->count))
        return FR_NO_MEMORY;
    const double whole = rules->local_complement ? fr_weights_integral(weights) : 0;
    for (fr_index i = 0; i < average->count; i++) {
        average->inverse_totals[i] = 1 / fmax(whole, average->work[i]);
        if (rules->local_complement)
            average->own_shares[i] = (float)(1 - average->work[i] * average->inverse_totals[i]);
    }
    return FR_OK;
}

static void give_average(const fr_average *average, double *values, fr_index i)
{
    double *value = &values[average->points[i]];
    const double own = average->own_shares != NULL ? average->own_shares[i] * *value : 0;
    *value = own + average->work[i] * average->inverse_totals[i];
}

void fr_average_apply(fr_average *average, double *values)
{
    const bool threaded = average->count > FR_PARALLEL_FROM;
    FR_EACH(i, average->count, threaded,
            average->work[i] = average->volumes[i] * values[average->points[i]]);
    sum(average);
    FR_EACH(i, average->count, threaded, give_average(average, values, i));
}

void fr_average_free(fr_average *average)
{
    free(average->points);
    free(average->volumes);
    free(average->inverse_totals);
    free(average->own_shares);
    free(average->work);
    free(average->sources);
    fr_convolution_free(&average->convolution);
    fr_pairs_free(&average->pairs);
    fr_links_free(&average->halo);
    fr_gradient_free(&average->gradient);
    *average = (fr_average){0};
}
