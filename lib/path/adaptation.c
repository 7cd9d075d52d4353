#include "path/adaptation.h"

#include "adapt/remesh.h"
#include "base/memory.h"
#include "path/elastic.h"
#include "path/handover.h"
#include "path/outlook.h"
#include "path/stepper.h"

#include <float.h>
#include <math.h>

/* A change of mesh that does more than this to the curve, or takes the energy balance beyond it,
 * came too late. */
#define MAX_JUMP 0.005
#define MAX_IMBALANCE 0.007

#define SOFTER_BETWEEN_ESTIMATES 1.25

enum { ELASTIC_ROUNDS = 12, STEPS_BETWEEN_ESTIMATES = 10 };

static fr_status create_refiner(fr_adaptation *adaptation)
{
    fr_problem *problem = adaptation->problem;
    return fr_refiner_create(&adaptation->refiner, &adaptation->rules, &problem->document->model,
                             &problem->materials, &problem->document->study);
}

fr_status fr_adaptation_create(fr_adaptation *adaptation, fr_problem *problem, fr_journal *journal)
{
    fr_study *study = &problem->document->study;
    *adaptation = (fr_adaptation){problem, journal, .on = fr_study_adapts(study)};
    if (!adaptation->on)
        return FR_OK;
    FR_TRY(fr_adapt_rules_read(&adaptation->rules, study));
    FR_TRY(create_refiner(adaptation));
    adaptation->first_cells = adaptation->refiner.cells;
    return FR_OK;
}

void fr_adaptation_leave_mesh(fr_adaptation *adaptation)
{
    adaptation->journal->solves_recorded -= adaptation->problem->system.solves;
    fr_refiner_free(&adaptation->refiner);
    fr_problem_leave_mesh(adaptation->problem);
}

fr_status fr_adaptation_enter_mesh(fr_adaptation *adaptation)
{
    FR_TRY(fr_problem_enter_mesh(adaptation->problem));
    return adaptation->on ? create_refiner(adaptation) : FR_OK;
}

/* Moves to the mesh of the split forest. With a handover, it packs the path on the way. */
static fr_status change_mesh(fr_adaptation *adaptation, fr_handover *handover)
{
    fr_document *document = adaptation->problem->document;
    const fr_forest *forest = &adaptation->refiner.forest;
    FR_TRY(fr_journal_leave_mesh(adaptation->journal, handover == NULL, adaptation->damaged));
    FR_OWNED(fr_hushed_free) fr_study study = fr_study_hush(&document->study);
    FR_OWNED(fr_model_free) fr_model model = {0};
    FR_OWNED(fr_transfer_free) fr_transfer transfer = {0};
    FR_TRY(fr_remesh(&model, forest, &document->model, &study));
    if (handover != NULL) {
        FR_TRY(fr_transfer_build(&transfer, forest, &document->model.mesh, &model.mesh));
        FR_TRY(fr_handover_pack(handover, &adaptation->problem->path, &transfer));
    }
    fr_adaptation_leave_mesh(adaptation);
    fr_model_free(&document->model);
    document->model = model;
    model = (fr_model){0};
    return fr_adaptation_enter_mesh(adaptation);
}

static bool looks_ahead(const fr_adaptation *adaptation)
{
    const fr_damage *damage = &adaptation->problem->system.damage;
    return adaptation->rules.rule == FR_RULE_AHEAD && adaptation->refiner.watched_count > 0 &&
           damage->possible && !damage->frozen;
}

/* Looks at the end of the first elastic stretch, or of the first leg if that comes sooner. */
static fr_status split_for_first_stretch(fr_adaptation *adaptation, bool by_error)
{
    fr_path *path = &adaptation->problem->path;
    fr_system *system = path->system;
    fr_refiner *refiner = &adaptation->refiner;
    FR_TRY(fr_path_aim(path, fr_plan_direction(path->plan, 0)));
    const fr_straining state =
        fr_outlook_elastic(path, refiner, fr_plan_mark(path->plan, path->plan->steps - 1));
    if (looks_ahead(adaptation) && fr_refiner_is_outrun(refiner, state)) {
        fr_refiner_mark(refiner, state, false);
        FR_TRY(fr_refiner_split_marked(refiner));
    }
    const double stored =
        fr_damage_assess(&system->damage, state.displacement, system->correction).stored;
    return by_error ? fr_refiner_split_inexact(refiner, system->damage.scales, state.displacement,
                                               stored, true)
                    : FR_OK;
}

/* Coarse cells may break under a load that fine ones carry. */
static fr_status split_where_it_broke(fr_adaptation *adaptation)
{
    const fr_path *path = &adaptation->problem->path;
    fr_damage *damage = &path->system->damage;
    fr_damage_drive(damage, path->displacement);
    fr_refiner_mark(&adaptation->refiner, (fr_straining){path->displacement, damage->driving},
                    false);
    return fr_refiner_split_marked(&adaptation->refiner);
}

/* The rule that restarts waits for damage, so it would never find a phase that no cell shows. */
static fr_status uncover_weak_phases(fr_adaptation *adaptation)
{
    for (;;) {
        FR_TRY(fr_refiner_split_hiding(&adaptation->refiner));
        if (adaptation->refiner.forest.splits == 0)
            return FR_OK;
        FR_TRY(change_mesh(adaptation, NULL));
    }
}

fr_status fr_adaptation_preload(fr_adaptation *adaptation)
{
    fr_problem *problem = adaptation->problem;
    if (!adaptation->on)
        return fr_path_preload(&problem->path);
    if (adaptation->rules.rule == FR_RULE_RESTART)
        FR_TRY(uncover_weak_phases(adaptation));
    for (int round = 0;; round++) {
        const fr_status status = fr_path_preload(&problem->path);
        if (status == FR_OK)
            FR_TRY(split_for_first_stretch(adaptation, round < ELASTIC_ROUNDS));
        else if (status == FR_STOPPED && problem->path.constant_level > 0 &&
                 problem->system.damage.possible && !fr_system_interrupted(&problem->system))
            FR_TRY(split_where_it_broke(adaptation));
        if (adaptation->refiner.forest.splits == 0)
            return status;
        FR_TRY(change_mesh(adaptation, NULL));
    }
}

static bool is_outrun(void *context, const fr_path *path)
{
    const fr_adaptation *adaptation = context;
    return fr_refiner_is_outrun(&adaptation->refiner,
                                (fr_straining){path->trial, path->system->damage.driving});
}

static double imbalance(const fr_path_memory *now)
{
    const double miss = fabs(now->work - now->stored - now->dissipated);
    return now->largest_work > 0 ? miss / now->largest_work : 0;
}

static fr_status start_again(fr_adaptation *adaptation, double jump)
{
    fr_problem *problem = adaptation->problem;
    fr_study_note(&problem->document->study, FR_NOTE,
                  "starting again on %ld cells: at displacement %g they move the curve by %.2f%% "
                  "of its peak and leave the energy balance %.2f%% off",
                  (long)adaptation->refiner.cells, problem->path.now.point.displacement, 100 * jump,
                  100 * imbalance(&problem->path.now));
    adaptation->restarts++;
    adaptation->largest_jump = 0;
    FR_TRY(fr_journal_leave_mesh(adaptation->journal, true, adaptation->damaged));
    fr_adaptation_leave_mesh(adaptation);
    return fr_adaptation_enter_mesh(adaptation);
}

/* Takes the path to the mesh of the split forest, unless that shows that it came too late. */
static fr_status go_on_finer(fr_adaptation *adaptation, fr_step_fate *fate)
{
    fr_path *path = &adaptation->problem->path;
    FR_OWNED(fr_handover_free) fr_handover handover = {0};
    const double earlier_imbalance = imbalance(&path->now);
    double jump = 0;
    FR_TRY(change_mesh(adaptation, &handover));
    FR_TRY(fr_handover_unpack(&handover, path, &jump));
    adaptation->largest_jump = fmax(adaptation->largest_jump, jump);
    const bool late = jump > MAX_JUMP ||
                      (imbalance(&path->now) > MAX_IMBALANCE && earlier_imbalance <= MAX_IMBALANCE);
    *fate = late ? FR_START_AGAIN : FR_STEP_POSTPONED;
    return late ? start_again(adaptation, jump) : FR_OK;
}

fr_status fr_adaptation_step(fr_adaptation *adaptation, double mark, fr_step_fate *fate)
{
    fr_path *path = &adaptation->problem->path;
    fr_refiner *refiner = &adaptation->refiner;
    const bool watches = looks_ahead(adaptation);
    fr_veto veto = {watches ? is_outrun : NULL, adaptation, false};
    *fate = FR_STEP_TAKEN;
    /* The elastic limit knows only the cells' own phases and mean strains. With damage, a look at
     * the prediction spares most steps that would be solved only to be vetoed. */
    const bool elastic = path->now.elastic != 0;
    const bool foreseen =
        watches && fr_refiner_is_outrun(refiner, elastic ? fr_outlook_elastic(path, refiner, mark)
                                                         : fr_outlook_next(path, mark));
    if (!foreseen)
        FR_TRY(fr_path_step(path, mark, &veto));
    if (!foreseen && !veto.cast)
        return FR_OK;
    fr_refiner_mark(refiner, (fr_straining){path->trial, path->system->damage.driving}, false);
    if (veto.cast || !elastic)
        fr_refiner_mark(refiner, fr_outlook_far(path), true);
    FR_TRY(fr_refiner_split_marked(refiner));
    return go_on_finer(adaptation, fate);
}

static double stiffness_class(double force, double displacement)
{
    return floor(log(fabs(force / displacement)) / log(SOFTER_BETWEEN_ESTIMATES));
}

/* Needs no memory of the last estimate, so that a resumed run makes the same ones. */
static bool estimate_is_due(const fr_adaptation *adaptation)
{
    const fr_path_memory *now = &adaptation->problem->path.now;
    return now->elastic == 0 &&
           (fr_recorder_next_step(&adaptation->journal->recorder) % STEPS_BETWEEN_ESTIMATES == 0 ||
            stiffness_class(now->point.force, now->point.displacement) !=
                stiffness_class(now->point.force - now->change.force,
                                now->point.displacement - now->change.displacement));
}

/* A crack sends the load along new ways, which may be coarse. Errors count by what they do to the
 * force, beside its peak. */
static fr_status review_errors(fr_adaptation *adaptation, fr_step_fate *fate)
{
    const fr_path *path = &adaptation->problem->path;
    const fr_path_memory *now = &path->now;
    const double energy = now->stored * now->peak_force / fabs(now->point.force);
    if (!estimate_is_due(adaptation) || !(energy > 0 && isfinite(energy)))
        return FR_OK;
    FR_TRY(fr_refiner_split_inexact(&adaptation->refiner, path->system->damage.scales,
                                    path->displacement, energy, false));
    return adaptation->refiner.forest.splits > 0 ? go_on_finer(adaptation, fate) : FR_OK;
}

fr_status fr_adaptation_review(fr_adaptation *adaptation, fr_step_fate *fate)
{
    const fr_damage *damage = &adaptation->problem->system.damage;
    if (!adaptation->on || !damage->possible)
        return FR_OK;
    if (adaptation->rules.rule == FR_RULE_AHEAD)
        return review_errors(adaptation, fate);
    fr_index coarse = 0;
    const fr_index count = fr_refiner_count_damaged(&adaptation->refiner, damage->damage,
                                                    adaptation->rules.threshold, &coarse);
    if (coarse == 0 ||
        (double)count <= (1 + adaptation->rules.growth) * (double)adaptation->damaged)
        return FR_OK;
    adaptation->damaged = count;
    adaptation->restarts++;
    *fate = FR_START_AGAIN;
    FR_TRY(fr_refiner_split_damaged(&adaptation->refiner, damage->damage));
    return change_mesh(adaptation, NULL);
}

static void warn_of_coarse_damage(const fr_adaptation *adaptation)
{
    const fr_refiner *refiner = &adaptation->refiner;
    const double *damage = adaptation->problem->system.damage.damage;
    fr_study *study = &adaptation->problem->document->study;
    fr_index coarse = 0;
    const bool reached =
        fr_refiner_count_damaged(refiner, damage, adaptation->rules.threshold, &coarse) > 0;
    if (!reached)
        fr_refiner_count_damaged(refiner, damage, DBL_MIN, &coarse);
    if (coarse > 0)
        fr_study_note(study, FR_WARNING,
                      "%ld %s are still coarse, so the curve's end depends on the mesh; lower %s, "
                      "or use rule = ahead",
                      (long)coarse, reached ? "cells beyond [adapt] threshold" : "damaged cells",
                      reached ? "growth" : "[adapt] threshold");
}

void fr_adaptation_report(const fr_adaptation *adaptation)
{
    if (adaptation->refiner.cells == 0)
        return;
    const fr_problem *problem = adaptation->problem;
    fr_study *study = &problem->document->study;
    const fr_mesh *mesh = &problem->document->model.mesh;
    const double finest = adaptation->rules.finest;
    double uniform = 0;
    for (fr_index part = 0; part < mesh->cells.count; part++)
        uniform +=
            fmax(fr_mesh_volume(mesh, part) / pow(finest, mesh->dimension), 1.0 / mesh->parts);
    FR_OWNED(fr_text_free) fr_text text = {0};
    fr_text_add(&text, "refined from %ld to %ld cells, %.3g%% of those with none above %g pixel%s",
                (long)adaptation->first_cells, (long)adaptation->refiner.cells,
                100 * (double)adaptation->refiner.cells / uniform, finest, finest > 1 ? "s" : "");
    const char *since = problem->document->kind == FR_RESULT ? "since resuming, " : "";
    if (adaptation->restarts > 0)
        fr_text_add(&text, "; %sstarted again %d time%s", since, adaptation->restarts,
                    adaptation->restarts > 1 ? "s" : "");
    if (adaptation->largest_jump > 0)
        fr_text_add(&text, "; %sno change of mesh moved the curve by more than %.2g%% of its peak",
                    since, 100 * adaptation->largest_jump);
    fr_study_note(study, FR_NOTE, "%s", fr_text_string(&text));
    if (adaptation->rules.rule == FR_RULE_RESTART && problem->system.damage.possible)
        warn_of_coarse_damage(adaptation);
}

void fr_adaptation_free(fr_adaptation *adaptation)
{
    fr_refiner_free(&adaptation->refiner);
}
