#include "path/growth.h"

#include "base/vector.h"
#include "cover/advance.h"
#include "element/elasticity.h"
#include "manifold/manifold.h"
#include "path/problem.h"
#include "path/tips.h"

#include <math.h>

enum { DEFAULT_STEPS = 200, STEPS_ACROSS = 20 };

/* Tips this near to their toughness advance with the first, so that symmetry is kept. */
#define TOGETHER 0.98

/* Of a step that would leave a tip on the edge of a phase, where it has no intensity. */
#define STRETCH 1.1

/* Under the constant loads, and under the scaled ones. */
typedef struct {
    fr_intensity parts[2];
    double toughness;
} drive;

typedef struct {
    fr_document *document;
    const fr_monitor *monitor;
    fr_problem problem;
    fr_recorder recorder;
    double step;
    fr_index most_steps;
    double *row;
    drive *drives; /* of each tip */
    double factor;
    double dissipated;
    fr_fields fields; /* borrows the path's arrays */
} grower;

static double intensity_at(const drive *tip, double factor, bool sliding)
{
    return sliding ? tip->parts[0].sliding + factor * tip->parts[1].sliding
                   : tip->parts[0].opening + factor * tip->parts[1].opening;
}

static double loading_at(const drive *tip, double factor)
{
    return fr_hoop_intensity(intensity_at(tip, factor, false), intensity_at(tip, factor, true)) /
           tip->toughness;
}

/* The loading is convex in the factor, and below 1 at 0. */
static double critical_factor(const drive *tip)
{
    const double scale = tip->toughness / hypot(tip->parts[1].opening, tip->parts[1].sliding);
    fr_range range = {0, scale / 2};
    while (isfinite(range.high) && loading_at(tip, range.high) < 1)
        range.high = range.high < 100 * scale ? 2 * range.high : INFINITY;
    for (int round = 0; round < 60 && isfinite(range.high); round++) {
        const double middle = (range.low + range.high) / 2;
        *(loading_at(tip, middle) < 1 ? &range.low : &range.high) = middle;
    }
    return range.high;
}

static double toughness_of(const fr_study *study, fr_phase number)
{
    const fr_section *phase = fr_study_section(study, "phase");
    for (int i = 0; i < number; i++)
        phase = fr_section_next(phase);
    return fr_section_number(phase, "toughness", INFINITY);
}

/* Leaves the two solutions in the path's `trial` and `increment`, and finds the critical factor. */
static fr_status find_drives(grower *run)
{
    fr_problem *problem = &run->problem;
    const fr_covers *covers = run->document->model.mesh.covers;
    double *solutions[] = {problem->path.trial, problem->path.increment};
    free(run->drives);
    if (!FR_NEW(run->drives, covers->tip_count))
        return FR_NO_MEMORY;
    for (int scaled = 0; scaled < 2; scaled++) {
        const fr_solution solution = {
            &problem->materials, &run->document->study, !scaled, scaled, solutions[scaled], NULL};
        FR_TRY(fr_system_solve_linear(&problem->system, (fr_load_level){!scaled, scaled},
                                      solutions[scaled]));
        for (fr_index tip = 0; tip < covers->tip_count; tip++)
            FR_TRY(fr_intensity_find(&run->drives[tip].parts[scaled], &solution, tip));
    }
    run->factor = INFINITY;
    for (fr_index i = 0; i < covers->tip_count; i++) {
        drive *tip = &run->drives[i];
        const double *at = covers->tips[i].at;
        if (tip->parts[0].obstacle != NULL)
            return FR_FAIL(FR_STOPPED, "the tip at x=%g y=%g has no stress intensity factors\n%s",
                           at[0], at[1], tip->parts[0].obstacle);
        tip->toughness = toughness_of(&run->document->study, tip->parts[0].phase);
        if (loading_at(tip, 0) >= 1)
            return FR_FAIL(FR_STOPPED,
                           "the constant loads alone drive the tip at x=%g y=%g\nreduce them",
                           at[0], at[1]);
        run->factor = fmin(run->factor, critical_factor(tip));
    }
    return FR_OK;
}

static fr_status record(grower *run, double factor)
{
    fr_problem *problem = &run->problem;
    fr_system *system = &problem->system;
    fr_path *path = &problem->path;
    const fr_index step = fr_recorder_next_step(&run->recorder);
    fr_vector_combine(path->displacement, 1, path->trial, factor, path->increment,
                      system->unknowns);
    double *row = run->row;
    double *tail = row + run->recorder.curve.columns - FR_TAIL_COLUMNS;
    tail[FR_RESIDUAL] = fr_system_residual(system, (fr_load_level){1, factor}, path->displacement);
    const fr_path_point point = fr_path_point_of(path, factor, path->displacement);
    row[FR_STEP] = (double)step;
    row[FR_DISPLACEMENT] = point.displacement;
    row[FR_FORCE] = point.force;
    fr_loading_read(&problem->loading, path->displacement, system->reactions,
                    row + FR_HEAD_COLUMNS);
    tail[-1] = fr_cracks_length(&run->document->model.mesh.covers->cracks);
    tail[FR_STORED] =
        fr_damage_assess(&system->damage, path->displacement, system->correction).stored;
    tail[FR_DISSIPATED] = run->dissipated;
    tail[FR_WORK] = tail[FR_STORED] + tail[FR_DISSIPATED];
    tail[FR_ITERATIONS] = step > 0 ? (double)system->solves : 0;
    run->fields =
        (fr_fields){.step = step, .displacement = path->displacement, .increment = path->increment};
    const double progress = (double)step / (double)(run->most_steps + 1);
    FR_TRY(fr_recorder_step(&run->recorder, row, &run->fields, progress));
    const fr_solution solution = {
        &problem->materials, &run->document->study, 1, factor, path->displacement, NULL};
    if (step > 0)
        FR_TRY(fr_tips_record(run->document, &run->recorder, &solution, step));
    if (run->monitor->on_step != NULL)
        run->monitor->on_step(run->monitor->context, &run->recorder.curve, progress);
    return FR_OK;
}

typedef struct {
    fr_model model;
    double dissipated[FR_MAX_PHASES];
    bool arrived; /* a tip has reached a surface or a crack */
} advance;

static void advance_free(advance *next)
{
    fr_model_free(&next->model);
    *next = (advance){0};
}

static fr_status lengthen(const grower *run, double step, fr_cracks *cracks, advance *next)
{
    const fr_study *study = &run->document->study;
    const fr_covers *covers = run->document->model.mesh.covers;
    const bool thick = fr_plane_of(study) != FR_PLANE_STRESS;
    FR_TRY(fr_cracks_copy(cracks, &covers->cracks));
    for (fr_index i = 0; i < covers->tip_count; i++) {
        const drive *tip = &run->drives[i];
        if (!(loading_at(tip, run->factor) >= TOGETHER))
            continue;
        const fr_material *material = &run->problem.materials.phases[tip->parts[0].phase];
        const double before = fr_cracks_length(cracks);
        const double angle = fr_kink_angle(intensity_at(tip, run->factor, false),
                                           intensity_at(tip, run->factor, true));
        FR_TRY(fr_tip_advance(cracks, covers, i, angle, step, &next->arrived));
        next->dissipated[tip->parts[0].phase] +=
            pow(tip->toughness, 2) * (1 - thick * pow(material->poisson, 2)) / material->young *
            (fr_cracks_length(cracks) - before) * fr_study_thickness(study);
    }
    return FR_OK;
}

static fr_status cut_longer(const grower *run, double step, fr_study *study, advance *next)
{
    FR_OWNED(fr_cracks_free) fr_cracks cracks = {0};
    advance_free(next);
    FR_TRY(lengthen(run, step, &cracks, next));
    return fr_mesh_cut(&next->model.mesh, &run->document->model.mesh.covers->tree, &cracks, study);
}

static bool has_cramped_tip(const fr_covers *covers)
{
    for (fr_index i = 0; i < covers->tip_count; i++)
        if (!fr_intensity_fits(&covers->tips[i]))
            return true;
    return false;
}

/* Sets `end` instead if the new cracks leave nothing to grow. */
static fr_status change_covers(grower *run, const char **end)
{
    fr_document *document = run->document;
    FR_OWNED(advance_free) advance next = {0};
    FR_OWNED(fr_hushed_free) fr_study study = fr_study_hush(&document->study);
    fr_status status = cut_longer(run, run->step, &study, &next);
    if (status == FR_OK && has_cramped_tip(next.model.mesh.covers))
        status = cut_longer(run, STRETCH * run->step, &study, &next);
    status = status == FR_OK ? fr_manifold_assemble(&next.model, &study) : status;
    if (status == FR_BAD_INPUT && next.arrived)
        *end = "the next advance cuts the specimen through";
    else if (status == FR_OK && next.model.mesh.covers->tip_count == 0)
        *end = "the next advance takes the last tip to a surface or a crack";
    if (status != FR_OK || *end != NULL)
        return *end != NULL ? FR_OK : status;
    for (int phase = 0; phase < fr_study_phases(&document->study); phase++) {
        run->dissipated += next.dissipated[phase];
        document->findings.dissipated[phase] += next.dissipated[phase];
    }
    FR_TRY(fr_recorder_leave_mesh(&run->recorder, &run->fields,
                                  (fr_mesh_change){run->recorder.curve.count, 0}));
    run->fields.displacement = NULL;
    fr_problem_leave_mesh(&run->problem);
    const fr_model old = document->model;
    document->model = next.model;
    next.model = old;
    return fr_problem_enter_mesh(&run->problem);
}

static fr_status grow(grower *run, const char **end)
{
    FR_TRY(record(run, 0));
    for (fr_index advances = 0; isfinite(run->factor); advances++) {
        FR_TRY(record(run, run->factor));
        if (advances == run->most_steps) {
            *end = "the cracks have taken all of [growth] steps";
            return FR_OK;
        }
        if (fr_system_interrupted(&run->problem.system))
            return FR_FAIL(FR_STOPPED, "it was interrupted");
        FR_TRY(change_covers(run, end));
        if (*end != NULL)
            return FR_OK;
        FR_TRY(find_drives(run));
    }
    *end = "the load opens no tip any further";
    return FR_OK;
}

static fr_status prepare(grower *run, const fr_writer *writer)
{
    fr_document *document = run->document;
    fr_study *study = &document->study;
    const fr_covers *covers = document->model.mesh.covers;
    if (document->kind == FR_RESULT)
        return FR_REFUSE("a result of [growth] cannot be resumed\nrun solve again from the mesh, "
                         "with more steps");
    if (covers == NULL || covers->tip_count == 0)
        return FR_REFUSE("[growth] needs a crack tip: the end of a [crack] without a law, inside a "
                         "2D solid\nadd one, or remove the section");
    FR_EACH_SECTION (phase, &study->settings, "phase")
        FR_TRY(fr_section_require(phase, "toughness"));
    FR_TRY(fr_study_assume(study, "growth", "", "a twentieth of the specimen's width", "step=%.3g",
                           fmin(fr_scan_span(&study->scan, 0), fr_scan_span(&study->scan, 1)) /
                               STEPS_ACROSS));
    run->step = fr_section_number(fr_study_section(study, "growth"), "step", 0);
    run->most_steps =
        (fr_index)fr_section_number(fr_study_section(study, "growth"), "steps", DEFAULT_STEPS);
    if (run->step < fr_covers_unit(covers) / 16)
        return FR_REFUSE(
            "[growth] step is below a sixteenth of a pixel\nraise it, or use smaller pixels");
    FR_TRY(fr_problem_create(&run->problem));
    if (run->problem.materials.can_damage)
        return FR_REFUSE("[growth] needs elastic phases and cracks without a law\nset law = none, "
                         "or remove the section");
    if (find_drives(run) != FR_OK)
        return FR_BAD_INPUT;
    if (!isfinite(run->factor))
        return FR_REFUSE(
            "the load opens no crack tip, so none can grow\nturn the load or the cracks");
    FR_OWNED(fr_text_free) fr_text names = {0};
    FR_TRY(fr_loading_name_readings(&run->problem.loading, study, &names));
    fr_text_pack(&names, "crack_length");
    FR_TRY(fr_text_status(&names));
    run->recorder = (fr_recorder){.writer = writer, .model = &document->model, .study = study};
    FR_TRY(fr_recorder_begin(&run->recorder, &names));
    return FR_NEW(run->row, run->recorder.curve.columns) &&
                   FR_NEW(document->findings.dissipated, fr_findings_owners(study))
               ? FR_OK
               : FR_NO_MEMORY;
}

static fr_status run_and_close(grower *run, const fr_writer *writer)
{
    fr_document *document = run->document;
    const char *end = NULL;
    FR_TRY(prepare(run, writer));
    const fr_status status = grow(run, &end);
    if (status == FR_FAILED_IO)
        return status;
    if (status == FR_OK)
        fr_text_add(&document->reason, "%s", end);
    else
        fr_text_add(&document->reason, "stopped after step %ld: %s",
                    (long)run->recorder.curve.count - 1, fr_message());
    fr_findings_write(&document->findings, &document->study, writer);
    document->kind = FR_RESULT;
    document->complete = status == FR_OK;
    FR_TRY(fr_recorder_end(&run->recorder, run->fields.displacement != NULL ? &run->fields : NULL,
                           document->complete, fr_text_string(&document->reason)));
    return document->complete ? FR_OK
                              : FR_FAIL(FR_STOPPED, "%s", fr_text_string(&document->reason));
}

fr_status fr_growth_run(fr_document *document, const fr_writer *writer, const fr_monitor *monitor)
{
    FR_SCOPED grower *run = NULL;
    if (!FR_NEW(run, 1))
        return FR_NO_MEMORY;
    run->document = run->problem.document = document;
    run->monitor = monitor;
    run->problem.interrupted = monitor->interrupted;
    const fr_status status = run_and_close(run, writer);
    fr_curve_free(&document->curve);
    document->curve = run->recorder.curve;
    run->recorder.curve = (fr_curve){0};
    fr_recorder_free(&run->recorder);
    fr_problem_free(&run->problem);
    free(run->row);
    free(run->drives);
    return status;
}
