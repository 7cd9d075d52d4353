#include "path/analysis.h"

#include "base/memory.h"
#include "base/team.h"
#include "cluster/checks.h"
#include "path/adaptation.h"
#include "path/conclusion.h"
#include "path/crack_checks.h"
#include "path/elastic.h"
#include "path/flow_end.h"
#include "path/flow_review.h"
#include "path/growth.h"
#include "path/tensor.h"
#include "path/tips.h"

#include <float.h>
#include <math.h>

enum { MAX_FREE_STEPS = 5000 };

typedef struct {
    fr_document *document;
    const fr_monitor *monitor;
    fr_problem problem;
    fr_journal journal;
    fr_adaptation adaptation;
    fr_index marks_passed;
    fr_index free_steps; /* since the last mark */
    double progress;
} analysis;

/* Of the force, on the side to which the load is going. Constant loads can keep that force up when
 * nothing is left to carry them, so then the reactions count too. */
static double share_of_peak(const analysis *run)
{
    const fr_path_memory *now = &run->problem.path.now;
    const double peak = now->side_peaks[now->direction > 0];
    const double share = peak > 0 ? now->point.force * now->direction / peak : 1;
    if (!run->problem.loading.has_constant)
        return share;
    return fmin(share, fr_path_reaction_size(&run->problem.path) / now->largest_reactions);
}

static bool has_failed(const analysis *run)
{
    const fr_path_memory *now = &run->problem.path.now;
    return now->elastic == 0 && now->change.force * now->direction < 0 &&
           share_of_peak(run) < run->problem.plan.failure;
}

/* With forces alone the load factor never comes back to its end once the specimen has failed. */
static bool ends_at_failure(const analysis *run)
{
    return run->problem.plan.ends_at_failure ||
           (!run->problem.loading.moves && run->problem.plan.probe == NULL);
}

static double guess_progress(const analysis *run)
{
    const fr_plan *plan = &run->problem.plan;
    const double steps = (double)fr_recorder_next_step(&run->journal.recorder) - 1;
    const double rising = 0.3 * fmax(steps, 0) / (steps + 10);
    const double to_failure = fmax(
        rising + (1 - rising) * (1 - share_of_peak(run)) / (1 - plan->failure),
        run->problem.flow != NULL && plan->ends_at_failure ? fr_flow_progress(&run->problem.path)
                                                           : 0);
    if (plan->ends_at_failure)
        return run->problem.path.now.elastic == 0 && run->problem.path.now.direction != 0
                   ? to_failure
                   : 0;
    const double last = run->marks_passed > 0 ? fr_plan_mark(plan, run->marks_passed - 1) : 0;
    const double part =
        (run->problem.path.now.point.guide - last) / (fr_plan_mark(plan, run->marks_passed) - last);
    const double to_end = ((double)run->marks_passed + part) / (double)fr_plan_marks(plan);
    return ends_at_failure(run) && run->problem.path.now.elastic == 0 ? fmax(to_end, to_failure)
                                                                      : to_end;
}

static void report(analysis *run)
{
    if (run->monitor->on_step != NULL)
        run->monitor->on_step(run->monitor->context, &run->journal.recorder.curve, run->progress);
}

static fr_status record(analysis *run)
{
    run->progress = fmin(1, fmax(run->progress, guess_progress(run)));
    FR_TRY(fr_journal_record(&run->journal, run->progress));
    report(run);
    return FR_OK;
}

static double largest_move(const fr_load_terms *terms, const double *displacement)
{
    double largest = 0;
    for (fr_index i = 0; i < terms->count; i++)
        largest = fmax(largest, fabs(displacement[terms->items[i].unknown]));
    return largest;
}

static fr_status check_hope(const analysis *run)
{
    const fr_scan *scan = &run->document->study.scan;
    if (fr_system_interrupted(&run->problem.system))
        return FR_FAIL(FR_STOPPED, "it was interrupted");
    if (run->free_steps > MAX_FREE_STEPS)
        return FR_FAIL(
            FR_STOPPED,
            "it has taken %d steps of its own choosing\n"
            "the material is very brittle for these cells: try a longer non-local length",
            MAX_FREE_STEPS);
    /* Forces can drive a specimen that flows on for ever, short of their end. */
    const bool drifts = run->problem.flow != NULL && !run->problem.flow->medium.finite &&
                        ends_at_failure(run) && run->problem.flow->largest_strain > 0;
    if (!run->problem.plan.ends_at_failure && !drifts)
        return FR_OK;
    const double span = fr_scan_span(scan, fr_scan_longest_axis(scan));
    if (fr_team_any(
            fmax(largest_move(&run->problem.loading.displacements, run->problem.path.displacement),
                 largest_move(&run->problem.loading.forces, run->problem.path.displacement)) >
            span))
        return FR_FAIL(
            FR_STOPPED,
            "the specimen has moved by its own size and still carries %.0f%% of its peak "
            "force, so it will not fail\n%s",
            100 * share_of_peak(run),
            run->problem.plan.ends_at_failure ? "give [load] to, with control = auto"
                                              : "give a smaller [load] to");
    return FR_OK;
}

/* Finds the place in the plan from the path's memory, since a resumed run may have a new plan. */
static void count_marks(analysis *run)
{
    const fr_plan *plan = &run->problem.plan;
    const fr_path_memory *now = &run->problem.path.now;
    const fr_index first = (fr_index)fmin(fmax(now->leg, 0), (double)plan->legs) * plan->steps;
    const fr_index end = fr_min(first + plan->steps, fr_plan_marks(plan));
    const double direction = fr_plan_direction(plan, first);
    run->marks_passed = first;
    while (run->marks_passed < end &&
           (now->reached - fr_plan_mark(plan, run->marks_passed)) * direction >=
               -1e-12 * fabs(now->reached))
        run->marks_passed++;
}

static fr_status start(analysis *run)
{
    run->progress = 0;
    run->free_steps = 0;
    FR_TRY(fr_adaptation_preload(&run->adaptation));
    run->problem.path.now.reached = run->problem.path.now.point.guide;
    count_marks(run);
    return record(run);
}

static fr_status review_mesh(analysis *run)
{
    fr_step_fate fate = FR_STEP_TAKEN;
    FR_TRY(fr_adaptation_review(&run->adaptation, &fate));
    return fate == FR_START_AGAIN ? start(run) : FR_OK;
}

static fr_status advance(analysis *run)
{
    fr_path_memory *now = &run->problem.path.now;
    const double mark = fr_plan_mark(&run->problem.plan, run->marks_passed);
    const double direction = fr_plan_direction(&run->problem.plan, run->marks_passed);
    if (direction != now->direction)
        FR_TRY(fr_path_aim(&run->problem.path, direction));
    FR_TRY(fr_path_freeze_if_parted(&run->problem.path));
    fr_step_fate fate = FR_STEP_TAKEN;
    FR_TRY(fr_adaptation_step(&run->adaptation, mark, &fate));
    if (fate != FR_STEP_TAKEN)
        return fate == FR_START_AGAIN ? start(run) : FR_OK;
    const fr_index leg =
        fr_max(0, fr_min(run->marks_passed / run->problem.plan.steps, run->problem.plan.legs - 1));
    if ((double)leg != now->leg || (now->point.guide - now->reached) * direction > 0)
        now->reached = now->point.guide;
    now->leg = (double)leg;
    run->marks_passed += now->point.guide == mark;
    run->free_steps = now->point.guide == mark ? 0 : run->free_steps + 1;
    return record(run);
}

static fr_status resume(analysis *run, const fr_fields *checkpoint)
{
    const fr_plan *plan = &run->problem.plan;
    if (run->problem.flow == NULL)
        FR_TRY(fr_path_preload(&run->problem.path));
    FR_TRY(fr_journal_restore(&run->journal, checkpoint));
    count_marks(run);
    const double guide = run->problem.path.now.point.guide;
    const bool same_way =
        run->problem.path.now.direction *
            fr_plan_direction(plan, (fr_index)fmin(fmax(run->problem.path.now.leg, 0), 1e9) *
                                        plan->steps) >=
        0;
    const bool overshot =
        run->marks_passed == fr_plan_marks(plan) && !plan->ends_at_failure &&
        fabs(guide - fr_plan_mark(plan, run->marks_passed - 1)) > 1e-9 * fabs(guide);
    if (overshot || !same_way)
        return FR_REFUSE(
            "[load] to does not lead on from the result, which is at %g on its leg %.0f\n"
            "list the values that are done, and then the new ones",
            guide, run->problem.path.now.leg + 1);
    /* It may have counted as parted under the old plan, and not under this one. */
    if (run->problem.materials.can_damage && fabs(run->problem.path.now.elastic_limit) == DBL_MAX)
        run->problem.path.now.direction = 0;
    run->progress = fmin(1, fmax(0, guess_progress(run)));
    fr_recorder_skip_to(&run->journal.recorder, run->progress);
    report(run);
    return FR_OK;
}

static fr_status follow(analysis *run)
{
    fr_text *reason = &run->document->reason;
    for (;;) {
        FR_TRY(review_mesh(run));
        if (run->problem.flow != NULL)
            fr_flow_watch(&run->problem.path);
        if (ends_at_failure(run) && has_failed(run)) {
            fr_text_add(reason, "the specimen failed: the force is below %g%% of its peak",
                        100 * run->problem.plan.failure);
            return FR_OK;
        }
        if (!run->problem.plan.ends_at_failure &&
            run->marks_passed == fr_plan_marks(&run->problem.plan)) {
            fr_text_add(reason, "the %s reached %g",
                        run->problem.plan.probe != NULL ? "probe" : "load factor",
                        run->problem.path.now.point.guide);
            return FR_OK;
        }
        if (run->problem.flow != NULL && fr_flow_has_ended(&run->problem.path, reason))
            return FR_OK;
        FR_TRY(check_hope(run));
        FR_TRY(advance(run));
    }
}

/* An adaptive result ends on another mesh than it begins on. */
static fr_status copy_earlier(analysis *run, fr_reader *reader, fr_fields *checkpoint)
{
    fr_adaptation *adaptation = &run->adaptation;
    if (adaptation->on)
        fr_adaptation_leave_mesh(adaptation);
    FR_TRY(fr_journal_copy(&run->journal, run->document, reader, checkpoint));
    adaptation->damaged = run->journal.recorder.change.damaged;
    return adaptation->on ? fr_adaptation_enter_mesh(adaptation) : FR_OK;
}

static fr_status record_tips(analysis *run)
{
    const fr_problem *problem = &run->problem;
    const fr_solution solution = {
        &problem->materials,        &run->document->study,        1, problem->path.now.point.factor,
        problem->path.displacement, problem->system.damage.damage};
    const fr_index last = run->journal.recorder.curve.count - 1;
    run->document->tips.count = 0;
    return last >= 0 && problem->built
               ? fr_tips_record(run->document, &run->journal.recorder, &solution, last)
               : FR_OK;
}

static fr_status run_and_close(analysis *run, fr_reader *reader, const fr_writer *writer)
{
    fr_document *document = run->document;
    FR_OWNED(fr_fields_free) fr_fields checkpoint = {0};
    FR_TRY(fr_problem_create(&run->problem));
    FR_TRY(fr_adaptation_create(&run->adaptation, &run->problem, &run->journal));
    FR_TRY(fr_journal_begin(&run->journal, &run->problem.path, &document->model, writer));
    if (document->kind == FR_RESULT)
        FR_TRY(copy_earlier(run, reader, &checkpoint));
    document->reason.length = 0;
    const bool resumes = checkpoint.displacement != NULL;
    fr_status status = resumes ? resume(run, &checkpoint) : start(run);
    /* Without the checkpoint's state there is nothing true to close the result with. */
    if (resumes && status != FR_OK)
        return status == FR_STOPPED ? FR_BAD_INPUT : status;
    fr_fields_free(&checkpoint);
    if (status == FR_OK)
        status = follow(run);
    status = FR_TEAM_AGREE(status);
    if (status == FR_FAILED_IO)
        return status;
    if (status != FR_OK)
        fr_text_add(&document->reason,
                    "stopped after step %ld, at displacement %g and force %g: %s",
                    (long)fr_max(run->journal.recorder.curve.count - 1, 0),
                    run->problem.path.now.point.displacement, run->problem.path.now.point.force,
                    fr_message());
    if (run->problem.built)
        fr_path_check_crack(&run->problem.path);
    if (run->problem.flow != NULL)
        fr_flow_review(&run->problem.path);
    fr_adaptation_report(&run->adaptation);
    FR_TRY(record_tips(run));
    FR_TRY(fr_path_conclude(document, &run->problem, writer));
    document->kind = FR_RESULT;
    document->complete = status == FR_OK;
    FR_TRY(fr_journal_end(&run->journal, document->complete, fr_text_string(&document->reason)));
    return document->complete ? FR_OK
                              : FR_FAIL(FR_STOPPED, "%s", fr_text_string(&document->reason));
}

fr_status fr_analysis_run(fr_document *document, fr_reader *reader, const fr_writer *writer,
                          const fr_monitor *monitor)
{
    FR_TRY(fr_cluster_check(&document->study, document->model.mesh.node_count));
    FR_TRY(fr_flow_check(&document->study));
    if (fr_asks_for_tensor(&document->study.settings))
        return fr_tensor_run(document, writer, monitor);
    if (fr_study_section(&document->study, "growth") != NULL)
        return fr_growth_run(document, writer, monitor);
    FR_SCOPED analysis *run = NULL;
    if (!FR_NEW(run, 1))
        return FR_NO_MEMORY;
    run->document = document;
    run->monitor = monitor;
    run->problem.document = document;
    run->problem.interrupted = monitor->interrupted;
    const fr_status status = run_and_close(run, reader, writer);
    fr_curve_free(&document->curve);
    document->curve = run->journal.recorder.curve;
    run->journal.recorder.curve = (fr_curve){0};
    fr_journal_free(&run->journal);
    fr_adaptation_free(&run->adaptation);
    fr_problem_free(&run->problem);
    return status;
}
