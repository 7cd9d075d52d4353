#include "path/flow_end.h"

#include <math.h>

#define YIELDED 10.0    /* the dissipated energy over the stored */
#define LEVEL 1e-3      /* the curve's slope over its secant */
#define PAST_PEAK 0.95  /* of it */
#define MOST_STRAIN 1.0 /* plastic */
#define SMALL_STRAIN 0.2
#define BAND_RADII 4.0
#define COARSE_SHARE 0.25 /* of the plastic work */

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

/* Whether all cells whose yield stress falls have flowed alike, over more than a band's width. */
static bool is_uniform(const fr_path *path)
{
    const fr_medium *medium = &path->flow->medium;
    const fr_scan *scan = &path->study->scan;
    const int axis = fr_loading_axis(path->system->loading, scan);
    fr_range strains = {INFINITY, 0};
    fr_range span = {INFINITY, 0};
    for (fr_index cell = 0; cell < medium->count; cell++) {
        if (!fr_hardening_falls(&medium->laws[fr_medium_phase(medium, cell)]))
            continue;
        double corner[FR_AXES];
        const double strain = path->flow->table[medium->cells[cell].row].equivalent;
        fr_mesh_whole_box(&medium->model->mesh, medium->cells[cell].row, corner);
        strains = (fr_range){fmin(strains.low, strain), fmax(strains.high, strain)};
        span = (fr_range){fmin(span.low, corner[axis]), fmax(span.high, corner[axis])};
    }
    return strains.low > 0.9 * strains.high &&
           (span.high - span.low) * scan->pixel[axis] > BAND_RADII * fr_length_radius(path->study);
}

/* A line of slip is at least a cell wide, and the tree has not been refined for it. Returns the
 * size in pixels of the largest cell that flows unevenly, if such cells take much of the work;
 * else 1. */
static int coarsest_flow(const fr_flow *flow)
{
    const fr_medium *medium = &flow->medium;
    const fr_mesh *mesh = &medium->model->mesh;
    const double *dissipated = flow->system->damage.dissipated;
    double least = INFINITY;
    double work = 0;
    double coarse_work = 0;
    int largest = 1;
    for (fr_index cell = 0; dissipated != NULL && cell < medium->count; cell++) {
        const fr_id row = medium->cells[cell].row;
        if (medium->laws[mesh->cell_phase[row]].yield == 0)
            continue;
        least = fmin(least, flow->table[row].equivalent);
        work += dissipated[row];
        coarse_work += mesh->cell_size[row] > 1 ? dissipated[row] : 0;
        if (flow->table[row].equivalent > 0)
            largest = (int)fmax(largest, mesh->cell_size[row]);
    }
    return least < flow->largest_strain / 2 && coarse_work > COARSE_SHARE * work ? largest : 1;
}

void fr_flow_review(const fr_path *path)
{
    const fr_flow *flow = path->flow;
    if (flow->medium.falls && fabs(path->now.point.force) < 0.99 * path->now.peak_force &&
        is_uniform(path))
        fr_study_note(path->study, FR_WARNING,
                      "the whole specimen softened evenly, which is unstable and takes far more "
                      "energy than a band; give it a flaw, or its phase a variation");
    const int coarsest = coarsest_flow(flow);
    if (coarsest > 1 && !path->study->scan.drawn && !flow->softens &&
        path->now.dissipated > path->now.stored)
        fr_study_note(path->study, FR_NOTE,
                      "cells of up to %d pixels flow, which makes the force a few percent too "
                      "high; compare with [tree] max = %d",
                      coarsest, coarsest / 2);
    if (flow->largest_elastic_strain > SMALL_STRAIN)
        fr_study_note(
            path->study, FR_WARNING,
            "the elastic strain reaches %.2g, but the elastic law is made for small ones: "
            "it is no model of rubber, and a closed cycle can leave stress behind",
            flow->largest_elastic_strain);
    if (!flow->medium.finite && flow->largest_strain > SMALL_STRAIN)
        fr_study_note(path->study, FR_NOTE,
                      "the plastic strain reaches %.2g, but the analysis takes all strains as "
                      "small; [model] strain = finite does not",
                      flow->largest_strain);
}
