#include "path/flow_review.h"

#include <math.h>

#define SMALL_STRAIN 0.2
#define BAND_RADII 4.0
#define COARSE_SHARE 0.25 /* of the plastic work */
#define BANDED                                                                                     \
    0.85 /* of the peak; later, rounding may break a symmetry that has cost work already */
#define WIDE_RADII 0.5    /* the work's standard deviation across the load */
#define LEAST_SLANT 0.003 /* a coefficient of correlation */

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

/* The plastic work's moments about the origin. */
typedef struct {
    double sum;
    double axial; /* weighted by the share of the flow that runs along the load */
    double first[FR_AXES];
    double square[FR_AXES];
    double with_axis[FR_AXES];
} moments;

static moments moments_of_work(const fr_path *path, int axis)
{
    const fr_medium *medium = &path->flow->medium;
    moments found = {0};
    for (fr_index cell = 0; cell < medium->count; cell++) {
        const fr_id row = medium->cells[cell].row;
        const fr_flow_row *state = &path->flow->table[row];
        if (state->equivalent == 0)
            continue;
        const double work = path->system->damage.dissipated[row];
        double place[FR_AXES];
        const double size = fr_mesh_whole_box(&medium->model->mesh, row, place);
        for (int i = 0; i < FR_AXES; i++)
            place[i] = (place[i] + size / 2) * path->study->scan.pixel[i];
        found.sum += work;
        found.axial += work * state->plastic[axis] / state->equivalent;
        for (int i = 0; i < FR_AXES; i++) {
            found.first[i] += work * place[i];
            found.square[i] += work * place[i] * place[i];
            found.with_axis[i] += work * place[i] * place[axis];
        }
    }
    return found;
}

/* One band that stretches a wide specimen runs at a slant. Mirrored ones lean neither way. */
static bool has_mirrored_bands(const fr_path *path)
{
    const int axis = fr_loading_axis(path->system->loading, &path->study->scan);
    const moments work = moments_of_work(path, axis);
    if (!(fabs(work.axial) > work.sum / 2))
        return false;
    const double middle = work.first[axis] / work.sum;
    const double length = sqrt(work.square[axis] / work.sum - middle * middle);
    bool wide = false;
    for (int i = 0; i < path->study->scan.dimension; i++) {
        const double mean = work.first[i] / work.sum;
        const double width = sqrt(fmax(0, work.square[i] / work.sum - mean * mean));
        if (i == axis || width <= WIDE_RADII * fr_length_radius(path->study))
            continue;
        if (fabs(work.with_axis[i] / work.sum - mean * middle) >= LEAST_SLANT * width * length)
            return false;
        wide = true;
    }
    return wide;
}

void fr_flow_watch(const fr_path *path)
{
    const fr_path_memory *now = &path->now;
    if (!path->flow->medium.falls || path->flow->bands_reviewed || now->elastic != 0 ||
        now->change.force * now->direction >= 0 ||
        fabs(now->point.force) > BANDED * now->peak_force)
        return;
    path->flow->bands_reviewed = true;
    if (!is_uniform(path) && has_mirrored_bands(path))
        fr_study_note(path->study, FR_WARNING,
                      "the specimen softens symmetrically, so it may keep two bands where a real "
                      "one chooses one and takes far less work; give its phase a variation");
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
