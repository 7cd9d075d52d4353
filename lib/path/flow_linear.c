/* Solves with the tangent: conjugate gradients around a kept factor of it, or around multigrid of
 * the elastic stiffness. */
#include "path/flow.h"

#include "base/vector.h"
#include "plastic/factor.h"

#include <math.h>

enum { MOST_ITERATIONS = 600, SLOW = 80, MOST_ROUNDS = 8, MULTIGRID_RENEWAL = 40 };

static bool uses_factor(const fr_flow *flow)
{
    return flow->direct || flow->system->factored;
}

static void apply_tangent(fr_flow *flow, const double *motion, double *forces)
{
    const fr_system *system = flow->system;
    if (flow->medium.finite)
        fr_vector_clear(forces, system->unknowns);
    else
        fr_operator_forces(&system->cellwise, flow->tangent_scales, 1, motion, forces);
    fr_medium_apply_tangent(&flow->medium, motion, forces);
    fr_pressures_add_stiffness(&flow->pressures, flow->state, motion, forces);
}

/* Keeps what is out of balance: neither reactions nor, with `across`, a multiple of the push.
 * Returns the size of that multiple. */
static double keep_free(const fr_flow *flow, bool across, double *forces)
{
    const fr_system *system = flow->system;
    for (fr_index i = 0; i < system->loading->held.count; i++)
        forces[system->loading->held.unknowns[i]] = 0;
    if (!across)
        return 0;
    const double share = fr_vector_dot(forces, flow->push, system->unknowns) / flow->push_square;
    fr_vector_combine(forces, 1, forces, -share, flow->push, system->unknowns);
    return fabs(share) * sqrt(flow->push_square);
}

static fr_status renew(fr_flow *flow)
{
    const fr_system *system = flow->system;
    flow->renewed = true;
    flow->eased_push_holds = false;
    flow->wear = 0;
    if (uses_factor(flow))
        return system->approximate.renew(system->approximate.state, flow->tangent_scales);
    /* Multigrid only gets slower if it is told which cells flow. */
    return system->damage.possible
               ? system->approximate.renew(system->approximate.state, system->damage.scales)
               : FR_OK;
}

static fr_status turn_to_factor(fr_flow *flow)
{
    fr_system *system = flow->system;
    if (system->idle.state == NULL &&
        fr_tangent_factor_create(&system->idle, &flow->medium, &system->loading->held) != FR_OK) {
        fr_approximate_free(&system->idle);
        system->may_factor = false;
        return FR_OK;
    }
    fr_system_swap_solves(system);
    return renew(flow);
}

/* Renews the approximate solve once it has wasted what that costs. */
static fr_status review(fr_flow *flow, int iterations, bool *changed)
{
    const fr_system *system = flow->system;
    const double cost =
        uses_factor(flow) ? system->approximate.renewal_cost / 2 : MULTIGRID_RENEWAL;
    *changed = true;
    if (iterations == SLOW && fr_system_can_factor(system))
        return turn_to_factor(flow);
    *changed = !flow->renewed && flow->wear >= cost && (iterations == 0 || uses_factor(flow));
    return *changed ? renew(flow) : FR_OK;
}

/* Returns the product of the forces and the motion. */
static double ease(fr_flow *flow, bool across, const double *forces, double size, double *motion)
{
    fr_system *system = flow->system;
    const fr_approximate *solve = &system->approximate;
    system->solves++;
    fr_crowding_review(&system->crowding);
    const double work = solve->solve(solve->state, forces, size, motion);
    if (!across)
        return work;
    if (!flow->eased_push_holds)
        solve->solve(solve->state, flow->push, sqrt(flow->push_square), flow->eased_push);
    flow->eased_push_holds = true;
    fr_vector_combine(motion, 1, motion,
                      -fr_vector_dot(flow->push, motion, system->unknowns) /
                          fr_vector_dot(flow->push, flow->eased_push, system->unknowns),
                      flow->eased_push, system->unknowns);
    return fr_vector_dot(forces, motion, system->unknowns);
}

fr_status fr_flow_correct(fr_flow *flow, bool across, double goal, double *left, double *motion)
{
    const fr_index count = flow->system->unknowns;
    double *direction = flow->vectors[0];
    double *product = flow->vectors[1];
    double size = sqrt(fr_vector_dot(left, left, count));
    double previous = 0;
    for (int iteration = 0;
         iteration < MOST_ITERATIONS && size > goal && !fr_system_interrupted(flow->system);
         iteration++) {
        bool changed = false;
        flow->wear += iteration > 0 && !flow->renewed;
        FR_TRY(review(flow, iteration, &changed));
        const double current = ease(flow, across, left, size, product);
        if (iteration == 0 || changed)
            fr_vector_copy(direction, product, count);
        else
            fr_vector_combine(direction, 1, product, current / previous, direction, count);
        previous = current;
        apply_tangent(flow, direction, product);
        keep_free(flow, across, product);
        const double length = current / fr_vector_dot(direction, product, count);
        /* At finite strain the tangent need not be positive. What has been found still leads
         * downhill. */
        if (!(length > 0 && isfinite(length))) {
            if (iteration == 0 && isfinite(current))
                fr_vector_combine(motion, 1, motion, 1, direction, count);
            break;
        }
        fr_vector_combine(motion, 1, motion, length, direction, count);
        size = fr_vector_add_and_measure(left, -length, product, count);
    }
    return FR_OK;
}

/* Returns the norm of the loads and reactions. */
static double find_left(fr_flow *flow, fr_load_level level, bool across, const double *motion,
                        double *left)
{
    fr_system *system = flow->system;
    const fr_loading *loading = system->loading;
    double square = 0;
    apply_tangent(flow, motion, left);
    fr_vector_combine(left, -1, left, 0, left, system->unknowns);
    for (fr_index i = 0; i < loading->forces.count; i++) {
        const fr_load_term *term = &loading->forces.items[i];
        const double force = level.constant * term->constant + level.factor * term->scaled;
        left[term->unknown] += force;
        square += force * force;
    }
    fr_pressures_add(&flow->pressures,
                     (fr_pressing){flow->state.displacement, level.constant, level.factor}, left);
    for (fr_index i = 0; i < loading->held.count; i++) {
        system->reactions[i] = -left[loading->held.unknowns[i]];
        square += system->reactions[i] * system->reactions[i];
    }
    return hypot(sqrt(square), keep_free(flow, across, left));
}

fr_status fr_flow_answer(fr_flow *flow, fr_load_level level, bool across, double *accuracy,
                         double *motion)
{
    const double goal = *accuracy;
    double *left = flow->vectors[2];
    fr_system_prescribe(flow->system, level, motion);
    for (int round = 0;; round++) {
        const double loads = find_left(flow, level, across, motion, left);
        const double size = sqrt(fr_vector_dot(left, left, flow->system->unknowns));
        *accuracy = size > 0 ? size / loads : 0;
        if (!(*accuracy > goal) || round == MOST_ROUNDS)
            return FR_OK;
        FR_TRY(fr_flow_correct(flow, across, goal * loads / 2, left, motion));
    }
}

fr_status fr_flow_answer_exactly(fr_flow *flow, fr_load_level level, double *motion)
{
    const fr_system *system = flow->system;
    double accuracy = system->tolerance / 2;
    fr_vector_clear(motion, system->unknowns);
    FR_TRY(fr_flow_answer(flow, level, false, &accuracy, motion));
    /* Later it only shows the way, and a specimen that has parted has no loads to measure by. */
    if (accuracy <= system->tolerance || (system->largest_load_size > 0 && isfinite(accuracy)))
        return FR_OK;
    return fr_system_fail_elastic(system, accuracy);
}

void fr_flow_forget(fr_flow *flow)
{
    if (flow->system->factored)
        fr_system_swap_solves(flow->system);
    flow->renewed = false;
    flow->wear = INFINITY;
    fr_vector_clear(flow->compliance, flow->system->unknowns);
}
