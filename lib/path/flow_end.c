#include "path/flow_end.h"

#include <math.h>

#define YIELDED 10.0    /* the dissipated energy over the stored */
#define LEVEL 1e-3      /* the curve's slope over its secant */
#define PAST_PEAK 0.95  /* of it */
#define MOST_STRAIN 1.0 /* plastic */

static bool is_level(const fr_path_memory *now)
{
    return now->elastic == 0 && now->dissipated >= YIELDED * now->stored &&
           now->change.displacement * now->direction > 0 &&
           fabs(now->change.force * now->point.displacement) <
               LEVEL * fabs(now->change.displacement * now->point.force);
}

/* A plateau of a table, or the slightest slope, may yet lead to any load. */
static bool has_spent_its_laws(const fr_flow *flow)
{
    bool spent = true;
    for (fr_index cell = 0; cell < flow->medium.count; cell++)
        spent &=
            flow->medium.cells[cell].equivalent == 0 ||
            fr_hardening_last_strain(&flow->medium.laws[fr_medium_phase(&flow->medium, cell)]) <
                flow->largest_strain;
    return spent;
}

/* Whether it may yet lose what it carries. A yield stress that only dips does not bring that. */
static bool may_weaken(const fr_flow *flow)
{
    bool weakens = flow->system->damage.possible;
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        weakens |= fr_hardening_ends_lower(&flow->medium.laws[phase]);
    return weakens;
}

/* Whether a phase that flows has rows of its table still ahead. */
static bool is_within_a_table(const fr_flow *flow)
{
    bool within = false;
    for (fr_index cell = 0; cell < flow->medium.count; cell++) {
        const fr_hardening *law = &flow->medium.laws[fr_medium_phase(&flow->medium, cell)];
        within |= flow->medium.cells[cell].equivalent > 0 && law->count > 0 &&
                  fr_hardening_last_strain(law) > flow->largest_strain;
    }
    return within;
}

/* Under forces alone, whose `to` the specimen cannot carry. */
static bool has_collapsed(const fr_path *path, fr_text *reason)
{
    const fr_path_memory *now = &path->now;
    const double peak = now->side_peaks[now->direction > 0];
    const bool necks = path->flow->medium.finite && now->elastic == 0 &&
                       now->change.force * now->direction < 0 &&
                       now->point.force * now->direction < PAST_PEAK * peak;
    if (!necks && !(is_level(now) && has_spent_its_laws(path->flow)))
        return false;
    fr_text_add(reason, "the specimen failed: it collapses at a load factor of %.5g",
                peak * now->direction);
    fr_study_note(path->study, FR_WARNING,
                  "[load] to is not reached: the specimen collapses at a load factor of %.5g",
                  peak * now->direction);
    return true;
}

bool fr_flow_has_ended(const fr_path *path, fr_text *reason)
{
    const fr_flow *flow = path->flow;
    const fr_path_memory *now = &path->now;
    const bool past_peak = fabs(now->point.force) < PAST_PEAK * now->peak_force;
    const fr_index length = reason->length;
    if (!path->plan->ends_at_failure)
        return !path->system->loading->moves && path->plan->probe == NULL &&
               has_collapsed(path, reason);
    if (flow->softens && may_weaken(flow)) {
        if (is_level(now) && past_peak && has_spent_its_laws(flow))
            fr_text_add(reason, "the force has levelled off, at %.0f%% of its peak",
                        100 * fabs(now->point.force) / now->peak_force);
    } else if (flow->largest_strain >= MOST_STRAIN) {
        fr_text_add(reason, "the plastic strain reached %g", MOST_STRAIN);
    } else if (flow->medium.finite) {
        if (past_peak && now->dissipated > 0 && !(flow->softens && is_within_a_table(flow)))
            fr_text_add(reason, "the force has passed its maximum");
    } else if (now->dissipated > YIELDED * now->stored && !is_within_a_table(flow)) {
        fr_text_add(reason, "the specimen has yielded: it has dissipated %g times what it stores",
                    YIELDED);
    }
    return reason->length > length;
}

double fr_flow_progress(const fr_path *path)
{
    const fr_flow *flow = path->flow;
    if ((flow->softens && may_weaken(flow)) || path->now.stored == 0)
        return 0;
    return fmax(flow->largest_strain / MOST_STRAIN,
                flow->medium.finite ? 0 : path->now.dissipated / (YIELDED * path->now.stored));
}
