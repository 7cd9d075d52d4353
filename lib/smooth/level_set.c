#include "smooth/level_set.h"

#include "base/memory.h"
#include "segment/narrows.h"
#include "smooth/blocks.h"
#include "smooth/chords.h"
#include "smooth/creases.h"
#include "smooth/drawn.h"
#include "smooth/gauge.h"
#include "smooth/greys.h"
#include "smooth/relax.h"
#include "smooth/repair.h"
#include "smooth/volumes.h"

#include <math.h>

enum { VOLUME_ROUNDS = 4, REPAIR_ROUNDS = 3 };

/* The error of a phase's volume that is promised. */
#define VOLUME_ERROR 0.005

/* In cells: a node that repairs have taken further has left the level set. And the share of such
 * nodes that draws a warning. */
#define STRAY 0.1F
#define MANY_STRAYS 0.02

/* A flat face that is this near to the lattice stays on it, and keeps its plain cells. */
static const double least_shift[] = {
    [FR_BY_LABELS] = 1e-3, [FR_BY_GREYS] = 1e-3, [FR_BY_SHAPES] = 1e-8};

/* From the faces' crossings to the nodes' shifts. */
static fr_status place_nodes(fr_net *net, const fr_painting *painting, const fr_scan *scan)
{
    fr_net_hold_ends(net, scan);
    fr_net_keep_creases(net);
    fr_net_centre(net);
    fr_net_follow_shapes(net, painting);
    FR_TRY(fr_net_relax(net));
    for (fr_net_node *node = net->nodes; node < net->nodes + net->node_count; node++) {
        bool loose = fabs(node->normal[0]) + fabs(node->normal[1]) + fabs(node->normal[2]) > 1.01;
        for (int axis = 0; axis < FR_AXES; axis++) {
            node->shift[axis] =
                fabs(node->shift[axis]) < least_shift[node->evidence] ? 0 : node->shift[axis];
            node->shift[axis] = fr_net_limit(net, node, axis, node->shift[axis]);
            loose |= node->shift[axis] != 0;
        }
        node->give = loose && node->role == FR_ON_SHEET && node->evidence != FR_BY_SHAPES;
    }
    return FR_OK;
}

static bool has_moved(const fr_net_node *node)
{
    return fr_shift_round(node->shift[0]) != 0 || fr_shift_round(node->shift[1]) != 0 ||
           fr_shift_round(node->shift[2]) != 0;
}

static bool is_moved(const fr_fitting *fitting, const fr_fitted_cell *cell)
{
    bool moved = false;
    for (const fr_id *node = cell->corners; node < cell->corners + FR_BOX_CORNERS && !moved; node++)
        moved = *node != FR_NONE && has_moved(&fitting->net->nodes[*node]);
    return moved;
}

static fr_status list_nodes(fr_surface *surface, const fr_fitting *fitting)
{
    const fr_net *net = fitting->net;
    FR_SCOPED bool *listed = NULL;
    if (!FR_NEW(listed, net->node_count) || !FR_NEW(surface->points, net->node_count) ||
        !FR_NEW(surface->shifts, net->node_count))
        return FR_NO_MEMORY;
    for (fr_index index = 0; index < fitting->count; index++) {
        const fr_fitted_cell *cell = &fitting->cells[index];
        if (fr_fitting_phase(fitting, index) == FR_VOID || !is_moved(fitting, cell))
            continue;
        for (const fr_id *node = cell->corners; node < cell->corners + FR_BOX_CORNERS; node++)
            if (*node != FR_NONE)
                listed[*node] = !net->nodes[*node].inner || has_moved(&net->nodes[*node]);
    }
    surface->step = net->step;
    for (fr_index node = 0; node < net->node_count; node++) {
        for (int axis = 0; listed[node] && axis < FR_AXES; axis++) {
            surface->points[surface->count][axis] = net->nodes[node].point[axis] * net->step;
            surface->shifts[surface->count][axis] =
                fr_shift_round(net->nodes[node].shift[axis]) * net->step;
        }
        surface->count += listed[node];
    }
    return FR_OK;
}

static void report_evidence(const fr_net *net, fr_study *study)
{
    static const char *const names[] = {"smoothed labels", "grey values", "exact shapes"};
    fr_index counts[FR_COUNT(names)] = {0};
    for (fr_index face = 0; face < net->corners.count; face++)
        counts[net->faces[face].evidence]++;
    FR_OWNED(fr_text_free) fr_text text = {0};
    for (int evidence = FR_COUNT(names) - 1; evidence >= 0; evidence--)
        if (counts[evidence] > 0)
            fr_text_add(&text, "%s %s (%.3g%%)", text.length > 0 ? "," : "", names[evidence],
                        100 * (double)counts[evidence] / (double)net->corners.count);
    if (text.length > 0)
        fr_study_note(study, FR_NOTE, "the surfaces follow%s", fr_text_string(&text));
}

static void report_repairs(const fr_net *net, fr_index merged, fr_study *study)
{
    fr_index count = 0;
    fr_index worst = 0;
    for (fr_index node = 0; node < net->node_count; node++) {
        const bool strayed = !net->nodes[node].inner && net->nodes[node].stray > STRAY;
        worst = strayed && (count == 0 || net->nodes[node].stray > net->nodes[worst].stray) ? node
                                                                                            : worst;
        count += strayed;
    }
    if (merged > 0)
        fr_study_note(study, FR_NOTE, "merged %ld sliver%s", (long)merged, merged > 1 ? "s" : "");
    if (count == 0)
        return;
    const fr_coordinate *at = net->nodes[worst].point;
    fr_study_note(
        study, (double)count > MANY_STRAYS * (double)net->node_count ? FR_WARNING : FR_NOTE,
        "to keep their cells sound, %ld of %ld nodes have left the surface, by up to %.2g pixels "
        "near%s",
        (long)count, (long)net->node_count, (double)net->nodes[worst].stray * net->step,
        fr_scan_name_point(&study->scan, (const double[]){at[0], at[1], at[2]}, net->step).text);
}

static void report_volumes(const fr_net *net, const double *excess, const double *goals,
                           fr_study *study)
{
    double boxes[FR_VOID + 1];
    fr_net_count(net, boxes);
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase") {
        const double error =
            goals[phase] > 0 ? (boxes[phase] + excess[phase]) / goals[phase] - 1 : 0;
        if (fabs(error) > VOLUME_ERROR)
            fr_study_note(
                study, FR_WARNING,
                "%s has %.2g%% %s volume in the smooth cells than it should\nuse smaller pixels%s",
                section->title, 100 * fabs(error), error > 0 ? "more" : "less",
                net->step > 1 ? ", or a smaller [tree] min" : "");
        phase++;
    }
}

static fr_status fit_cells(fr_surface *surface, fr_net *net, const fr_painting *painting,
                           const double *goals, fr_study *study)
{
    FR_OWNED(fr_fitting_free) fr_fitting fitting = {0};

    if (!FR_NEW(surface->excess, FR_VOID + 1))
        return FR_NO_MEMORY;
    FR_TRY(fr_net_make_up_chords(net, painting));
    FR_TRY(fr_fitting_build(&fitting, net, painting));
    fr_index merged = 0;
    for (int round = 0; round < REPAIR_ROUNDS; round++) {
        int corrections = 0;
        while (corrections < VOLUME_ROUNDS && fr_fitting_keep_volumes(&fitting, goals))
            corrections++;
        if (round > 0 && corrections == 0)
            break;
        merged += fr_fitting_merge_slivers(&fitting);
        FR_TRY(fr_fitting_repair(&fitting));
    }
    fr_fitting_add_excess(&fitting, surface->excess);
    report_repairs(net, merged, study);
    report_volumes(net, surface->excess, goals, study);
    FR_TRY(fr_net_audit_shapes(net, painting, study));
    return list_nodes(surface, &fitting);
}

static fr_status fit_blocks(fr_surface *surface, const fr_net *fine, int step,
                            fr_painting *painting, const double *goals, fr_study *study)
{
    FR_OWNED(fr_phase_map_free) fr_phase_map blocks = {0};
    FR_OWNED(fr_net_free) fr_net net = {0};
    FR_TRY(fr_blocks_sample(&blocks, step, fine, painting, &study->scan));
    if (painting->count > 0)
        FR_TRY(fr_narrows_paint(&blocks, painting, step, study));
    fr_blocks_clear_partial(&blocks, step, &study->scan);
    FR_TRY(fr_net_build(&net, &blocks, painting, step, study));
    if (painting->count > 0)
        fr_net_read_shapes(&net, painting);
    fr_blocks_read_net(&net, fine);
    fr_blocks_audit(&net, fine, study);
    FR_TRY(place_nodes(&net, painting, &study->scan));
    FR_TRY(fit_cells(surface, &net, painting, goals, study));
    fr_blocks_paint(&net, fine->map);
    return FR_OK;
}

static double all_solid(const double volumes[FR_VOID + 1])
{
    double sum = 0;
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        sum += volumes[phase];
    return sum;
}

fr_status fr_surface_find(fr_surface *surface, fr_segmentation *parts, fr_study *study)
{
    FR_OWNED(fr_net_free) fr_net net = {0};
    fr_painting *painting = &parts->painting;
    FR_TRY(fr_net_build(&net, &parts->map, painting, 1, study));
    if (painting->count > 0)
        fr_net_read_shapes(&net, painting);
    FR_TRY(fr_net_read_greys(&net, &parts->image, &parts->classifier));
    report_evidence(&net, study);
    FR_TRY(place_nodes(&net, painting, &study->scan));
    double goals[FR_VOID + 1];
    fr_net_count(&net, goals);
    const double before = all_solid(goals);
    FR_TRY(fr_net_weigh(&net, painting, goals));
    fr_net_correct_specimen(&net, all_solid(goals) - before, &study->scan);
    const int step =
        (int)fmin(fr_section_number(fr_study_section(study, "tree"), "min", 1), 2 << FR_MAX_LEVEL);
    return step > 1 ? fit_blocks(surface, &net, step, painting, goals, study)
                    : fit_cells(surface, &net, painting, goals, study);
}
