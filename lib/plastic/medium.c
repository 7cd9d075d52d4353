#include "plastic/medium.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "model/elements.h"

#include <math.h>

enum { RUN = 128, COLOURS = 64, PARALLEL_CELLS = 1024 };

/* With 1, the plain average, a band still shrinks to one cell. */
#define WEIGHT 2.0

static fr_medium_cell describe(const fr_medium *medium, fr_id row)
{
    const fr_cell_materials *materials = medium->materials;
    const fr_material *phase = fr_phase_material(materials, row);
    const fr_mesh *mesh = &medium->model->mesh;
    const double young = fr_cell_young(materials, row);
    const bool varies = phase->variation > 0 && materials->weakness != NULL;
    double strength = 0;
    for (int part = 0; part < mesh->parts; part++)
        strength +=
            varies && materials->weakness[row + part] > 0 ? materials->weakness[row + part] : 1;
    return (fr_medium_cell){.row = row,
                            .bulk = young / (3 * (1 - 2 * phase->poisson)),
                            .shear = young / (2 * (1 + phase->poisson)),
                            .strength = strength / mesh->parts,
                            .accepted_scale =
                                mesh->dimension == 2 ? medium->thickness : mesh->cell_size[row]};
}

/* Lists the first cell of each rule in `examples`, and returns the bytes that the rules and the
 * points will take. */
static double list_cells(fr_medium *medium, fr_id *pattern_rule, fr_id *examples, fr_index *groups)
{
    const fr_mesh *mesh = &medium->model->mesh;
    double bytes = 0;
    for (fr_id row = 0; row < mesh->cells.count; row += mesh->parts) {
        if (!fr_medium_holds(medium, row))
            continue;
        const int nodes = fr_lists_length(&mesh->cells, row);
        fr_id *rule = &pattern_rule[medium->model->cell_pattern[row]];
        if (*rule == 0) {
            examples[medium->rule_count] = (fr_id)medium->count;
            *rule = (fr_id)++medium->rule_count;
            bytes += (double)sizeof(fr_group) * fr_groups_of(nodes) * nodes * mesh->dimension *
                     (1 + mesh->dimension);
        }
        fr_medium_cell *cell = &medium->cells[medium->count++];
        *cell = describe(medium, row);
        cell->rule = *rule - 1;
        cell->first_point = medium->point_count;
        cell->first_group = *groups;
        medium->point_count += nodes;
        *groups += fr_groups_of(nodes);
        medium->yields |= medium->laws[mesh->cell_phase[row]].yield > 0;
        medium->falls |= fr_hardening_falls(&medium->laws[mesh->cell_phase[row]]);
    }
    /* The result holds two more copies of the states. */
    return bytes + (double)medium->count * sizeof *medium->cells +
           3.0 * (double)medium->point_count * sizeof *medium->states +
           (double)*groups * (double)(sizeof *medium->tangents +
                                      (medium->finite ? sizeof *medium->geometries : 0));
}

static fr_status build_rule(fr_medium *medium, fr_index cell, const fr_study *study)
{
    const fr_thread_state threads = fr_threads_suspend();
    fr_point_rule *rule = &medium->rules[medium->cells[cell].rule];
    fr_point_rule_free(rule);
    const fr_status status =
        fr_point_rule_build(rule, medium->model, medium->cells[cell].row,
                            fr_phase_material(medium->materials, medium->cells[cell].row)->poisson,
                            medium->mean_dilatation[fr_medium_phase(medium, cell)], study);
    fr_threads_resume(threads);
    return status;
}

static fr_status build_rules(fr_medium *medium, const fr_id *examples, const fr_study *study)
{
    if (!FR_NEW(medium->rules, medium->rule_count))
        return FR_NO_MEMORY;
    fr_index failed = FR_NONE;
#pragma omp parallel for schedule(dynamic) reduction(max : failed)
    for (fr_index rule = 0; rule < medium->rule_count; rule++)
        if (build_rule(medium, examples[rule], study) != FR_OK)
            failed = rule;
    if (failed == FR_NONE)
        return FR_OK;
    /* Messages belong to a thread, so this one repeats the failure. */
    FR_TRY(build_rule(medium, examples[failed], study));
    return fr_memory_failure();
}

/* Marks the nodes of a run with these colours, and returns those that they had. */
static uint64_t mark_run(const fr_medium *medium, fr_index run, uint64_t colours, uint64_t *marks)
{
    const fr_lists *nodes = &medium->model->mesh.cells;
    uint64_t found = 0;
    for (fr_index cell = run * RUN; cell < fr_min((run + 1) * RUN, medium->count); cell++) {
        const fr_id row = medium->cells[cell].row;
        for (fr_index i = nodes->start[row]; i < nodes->start[row + 1]; i++) {
            found |= marks[nodes->items[i]];
            marks[nodes->items[i]] |= colours;
        }
    }
    return found;
}

static fr_status colour_runs(fr_medium *medium)
{
    const fr_index runs = (medium->count + RUN - 1) / RUN;
    FR_SCOPED uint64_t *marks = NULL;
    FR_SCOPED fr_id *colours = NULL;
    if (!FR_NEW(marks, medium->model->mesh.node_count) || !FR_NEW(colours, runs) ||
        !FR_NEW(medium->tallies, runs))
        return FR_NO_MEMORY;
    for (fr_index run = 0; run < runs; run++) {
        colours[run] =
            __builtin_ctzll(~mark_run(medium, run, 0, marks) | (uint64_t)1 << (COLOURS - 1));
        mark_run(medium, run, (uint64_t)1 << colours[run], marks);
    }
    return fr_lists_group(&medium->colours, colours, runs, COLOURS);
}

bool fr_medium_takes_mean_dilatation(const fr_study *study, const fr_section *phase)
{
    return fr_study_is_polyhedral(study) ? fr_phase_takes_mean_dilatation(study, phase)
                                         : fr_phase_is_plastic(phase) && !fr_study_is_thin(study);
}

static fr_status read_laws(fr_medium *medium, const fr_study *study)
{
    int phase = 0;
    FR_EACH_SECTION (section, &study->settings, "phase") {
        FR_TRY(fr_hardening_read(&medium->laws[phase], section));
        medium->laws[phase].weight =
            fr_section_number(fr_study_section(study, "nonlocal"), "plastic_weight", WEIGHT);
        medium->mean_dilatation[phase++] = fr_medium_takes_mean_dilatation(study, section);
    }
    return FR_OK;
}

fr_status fr_medium_create(fr_medium *medium, const fr_model *model,
                           const fr_cell_materials *materials, double bytes, fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    medium->model = model;
    medium->materials = materials;
    medium->finite = fr_study_has_finite_strain(study);
    medium->thin = fr_study_is_thin(study);
    medium->thickness = fr_study_thickness(study);
    FR_TRY(read_laws(medium, study));
    fr_index members = 0;
    for (fr_index row = 0; row < mesh->cells.count; row += mesh->parts)
        members += fr_medium_holds(medium, row);
    FR_TRY(fr_study_check_memory(study, "the plastic solve",
                                 bytes + (double)members * sizeof *medium->cells));
    FR_SCOPED fr_id *pattern_rule = NULL;
    FR_SCOPED fr_id *examples = NULL;
    fr_index groups = 0;
    if (!FR_NEW(medium->cells, members) || !FR_NEW(pattern_rule, model->pattern_count) ||
        !FR_NEW(examples, model->pattern_count))
        return FR_NO_MEMORY;
    bytes += list_cells(medium, pattern_rule, examples, &groups);
    FR_TRY(fr_study_check_memory(study, "the plastic solve", bytes));
    if (!FR_NEW(medium->states, medium->point_count) || !FR_NEW_ALIGNED(medium->tangents, groups) ||
        (medium->finite && (!FR_NEW_ALIGNED(medium->geometries, groups) ||
                            !FR_NEW(medium->accepted, fr_mesh_unknowns(mesh)))) ||
        (medium->falls && (!FR_NEW(medium->nearby, medium->count) ||
                           !FR_NEW(medium->accepted_nearby, medium->count))))
        return FR_NO_MEMORY;
    FR_TRY(build_rules(medium, examples, study));
    return colour_runs(medium);
}

static void visit_run(const fr_medium *medium, fr_index run, fr_cell_visitor visit, void *context)
{
    fr_tally tally = {0};
    for (fr_index cell = run * RUN; cell < fr_min((run + 1) * RUN, medium->count); cell++)
        visit(medium, cell, context, &tally);
    medium->tallies[run] = tally;
}

fr_tally fr_medium_visit(const fr_medium *medium, fr_cell_visitor visit, void *context)
{
    for (int colour = 0; colour < COLOURS; colour++) {
        const fr_id *runs = fr_lists_at(&medium->colours, colour);
        const int count = fr_lists_length(&medium->colours, colour);
        FR_EACH(i, count, count > 1 && colour < COLOURS - 1 && medium->count > PARALLEL_CELLS,
                visit_run(medium, runs[i], visit, context));
    }
    fr_tally total = {0};
    for (fr_index run = 0; run * RUN < medium->count; run++) {
        total.sum += medium->tallies[run].sum;
        total.largest = fmax(total.largest, medium->tallies[run].largest);
        total.inverted |= medium->tallies[run].inverted;
    }
    return total;
}

void fr_medium_gather(const fr_medium *medium, fr_index cell, const double *vector, fr_nodal *nodal)
{
    const fr_mesh *mesh = &medium->model->mesh;
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    const fr_frame *frame = &fr_frames[mesh->cell_frame[medium->cells[cell].row]];
    const fr_id *nodes = fr_lists_at(&mesh->cells, medium->cells[cell].row);
    const fr_index dimension = rule->dimension;
    const int count = rule->count;
    for (int axis = 0; axis < dimension; axis++) {
        const double *from = vector + frame->axis[axis];
        const double sign = frame->sign[axis];
        double *to = &nodal->values[fr_point_rule_place(rule, 0, axis)];
        for (int node = 0; node < count; node++)
            to[node] = sign * from[nodes[node] * dimension];
    }
}

void fr_medium_scatter(const fr_medium *medium, fr_index cell, const fr_nodal *nodal,
                       double *vector)
{
    const fr_mesh *mesh = &medium->model->mesh;
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    const fr_frame *frame = &fr_frames[mesh->cell_frame[medium->cells[cell].row]];
    const fr_id *nodes = fr_lists_at(&mesh->cells, medium->cells[cell].row);
    const fr_index dimension = rule->dimension;
    const int count = rule->count;
    for (int axis = 0; axis < dimension; axis++) {
        const double *from = &nodal->values[fr_point_rule_place(rule, 0, axis)];
        const double sign = frame->sign[axis];
        double *to = vector + frame->axis[axis];
        for (int node = 0; node < count; node++)
            to[nodes[node] * dimension] += sign * from[node];
    }
}

void fr_medium_free(fr_medium *medium)
{
    for (int phase = 0; phase < FR_MAX_PHASES; phase++)
        fr_hardening_free(&medium->laws[phase]);
    for (fr_index rule = 0; medium->rules != NULL && rule < medium->rule_count; rule++)
        fr_point_rule_free(&medium->rules[rule]);
    free(medium->rules);
    free(medium->cells);
    fr_lists_free(&medium->colours);
    free(medium->tallies);
    free(medium->states);
    free(medium->tangents);
    free(medium->geometries);
    free(medium->accepted);
    free(medium->nearby);
    free(medium->accepted_nearby);
}
