#include "path/journal.h"

#include "base/memory.h"
#include "base/team.h"
#include "base/vector.h"
#include "result/portion.h"

#include <math.h>

#define TOLERATED_IMBALANCE 0.01
#define TOLERATED_DRIFT 0.05

_Static_assert(sizeof(fr_path_memory) == FR_MEMORY_SIZE * sizeof(double),
               "the result stores all of it");

fr_status fr_journal_begin(fr_journal *journal, fr_path *path, const fr_model *model,
                           const fr_writer *writer)
{
    journal->path = path;
    journal->recorder = (fr_recorder){.writer = writer, .model = model, .study = path->study};
    FR_OWNED(fr_text_free) fr_text names = {0};
    FR_TRY(fr_loading_name_readings(path->system->loading, path->study, &names));
    if (path->flow != NULL)
        fr_text_pack(&names, FR_PLASTIC_COLUMN);
    FR_TRY(fr_text_status(&names));
    FR_TRY(fr_recorder_begin(&journal->recorder, &names));
    return FR_NEW(journal->row, journal->recorder.curve.columns) ? FR_OK : FR_NO_MEMORY;
}

typedef struct {
    fr_recorder *recorder;
    fr_fields *checkpoint;
    fr_index mesh_changes; /* this and the next have been copied */
    fr_index restarts;
} copier;

static fr_status copy_to_fields(void *context, fr_document *earlier, fr_fields *fields)
{
    copier *state = context;
    if (earlier->curve.columns != state->recorder->curve.columns)
        return FR_REFUSE("the result is not valid: its columns do not match its probes");
    const fr_mesh_change change = {
        earlier->restarts > state->restarts ? 0 : state->recorder->curve.count,
        earlier->last_change.damaged};
    if (earlier->mesh_changes > state->mesh_changes)
        FR_TRY(fr_recorder_leave_mesh(state->recorder, NULL, change));
    state->mesh_changes = earlier->mesh_changes;
    state->restarts = earlier->restarts;
    if (fields->step < fr_recorder_next_step(state->recorder))
        return FR_OK;
    fr_document_hold_model(earlier);
    FR_TRY(fr_recorder_replay(state->recorder, &earlier->curve, fields));
    fr_fields_swap(state->checkpoint, fields);
    return FR_OK;
}

fr_status fr_journal_copy(fr_journal *journal, fr_document *earlier, fr_reader *reader,
                          fr_fields *checkpoint)
{
    copier state = {&journal->recorder, checkpoint, 0, 0};
    fr_document_hold_model(earlier);
    const fr_status status =
        fr_team_is_several() ? fr_portion_read_steps(fr_team_now()->portion, copy_to_fields, &state)
                             : fr_document_read_steps(earlier, reader, copy_to_fields, &state);
    if (status != FR_OK && !reader->cut)
        return status;
    fr_document_swap_models(earlier);
    fr_model_free(&earlier->held);
    fr_study_note(journal->path->study, FR_NOTE, "resuming %s from step %ld%s", reader->name,
                  (long)checkpoint->step,
                  checkpoint->step + 1 < earlier->curve.count ? ", the last whose fields it holds"
                                                              : "");
    return FR_OK;
}

/* Makes what follows depend only on what the fields hold, so that a resumed run takes the same
 * steps. */
static fr_status forget_the_rest(fr_path *path)
{
    path->idle_steps = 0;
    if (path->flow == NULL)
        return fr_system_return_to_accepted(path->system);
    fr_flow_forget(path->flow);
    return FR_OK;
}

fr_status fr_journal_restore(fr_journal *journal, const fr_fields *checkpoint)
{
    fr_path *path = journal->path;
    fr_system *system = path->system;
    fr_damage *damage = &system->damage;
    if (damage->possible != (checkpoint->history != NULL))
        return FR_REFUSE("the result is not valid: its fields do not match its laws");
    memcpy(&path->now, checkpoint->memory, sizeof path->now);
    system->largest_load_size = path->now.largest_load_size;
    fr_vector_copy(path->displacement, checkpoint->displacement, system->unknowns);
    fr_vector_copy(path->increment, checkpoint->increment, system->unknowns);
    if (damage->possible)
        fr_vector_copy(damage->history, checkpoint->history, damage->count);
    if (checkpoint->dissipated == NULL) {
        free(damage->dissipated);
        damage->dissipated = NULL;
    } else if (damage->dissipated != NULL) {
        fr_vector_copy(damage->dissipated, checkpoint->dissipated, damage->count);
    }
    fr_damage_adopt_history(damage);
    if (path->flow != NULL) {
        path->constant_level = 1;
        FR_TRY(fr_flow_restore(path->flow, checkpoint, path->displacement, path->now.point.factor));
    } else {
        fr_damage_recall(damage, path->displacement, system->correction);
        fr_system_residual(system, (fr_load_level){1, path->now.point.factor}, path->displacement);
    }
    fr_vector_copy(path->reactions, system->reactions, system->loading->held.count);

    journal->solves_recorded = system->solves;
    return forget_the_rest(path);
}

/* Borrows the path's arrays. */
static fr_fields fields_of(const fr_path *path, fr_index step)
{
    const fr_damage *damage = &path->system->damage;
    fr_fields fields = {.step = step,
                        .displacement = path->displacement,
                        .increment = path->increment,
                        .history = damage->history,
                        .damage = damage->damage,
                        .dissipated = damage->dissipated};
    if (path->flow != NULL) {
        fields.flow = path->flow->table;
        fields.points = path->flow->points;
        fields.point_count = path->flow->point_count;
    }
    memcpy(fields.memory, &path->now, sizeof path->now);
    return fields;
}

static void warn_of_imbalance(fr_journal *journal)
{
    journal->imbalance_noted = journal->worst_imbalance;
    fr_study_note(journal->path->study, FR_WARNING,
                  "the energy balance is off by %.1f%% at step %ld: the steps are too long, the "
                  "tolerance is too loose, or the path has jumped",
                  100 * journal->worst_imbalance, (long)journal->worst_step);
}

static void check_balance(fr_journal *journal, fr_index step)
{
    const fr_path_memory *now = &journal->path->now;
    const double internal = now->stored + now->dissipated;
    const double imbalance = fabs(now->work - internal) / fmax(internal, now->largest_work);
    if (!(imbalance > fmax(TOLERATED_IMBALANCE, journal->worst_imbalance)))
        return;
    journal->worst_imbalance = imbalance;
    journal->worst_step = step;
    if (journal->imbalance_noted == 0)
        warn_of_imbalance(journal);
}

fr_status fr_journal_record(fr_journal *journal, double progress)
{
    fr_path *path = journal->path;
    const fr_loading *loading = path->system->loading;
    const fr_index step = fr_recorder_next_step(&journal->recorder);
    double *row = journal->row;
    row[FR_STEP] = (double)step;
    row[FR_DISPLACEMENT] = path->now.point.displacement;
    row[FR_FORCE] = path->now.point.force;
    fr_loading_read(loading, path->displacement, path->reactions, row + FR_HEAD_COLUMNS);
    double *tail = row + journal->recorder.curve.columns - FR_TAIL_COLUMNS;
    if (path->flow != NULL)
        tail[-1] = path->flow->largest_strain;
    tail[FR_WORK] = path->now.work;
    tail[FR_STORED] = path->now.stored;
    tail[FR_DISSIPATED] = path->now.dissipated;
    tail[FR_LARGEST_DAMAGE] = path->largest_damage;
    tail[FR_ITERATIONS] = (double)(path->system->solves - journal->solves_recorded);
    tail[FR_RESIDUAL] = path->error;
    journal->solves_recorded = path->system->solves;
    check_balance(journal, step);
    const fr_fields fields = fields_of(path, step);
    FR_TRY(fr_recorder_step(&journal->recorder, row, &fields, progress));
    return journal->recorder.last_written == step && progress < 1 ? forget_the_rest(path) : FR_OK;
}

fr_status fr_journal_leave_mesh(fr_journal *journal, bool restarts, fr_index damaged)
{
    fr_recorder *recorder = &journal->recorder;
    const fr_fields fields = fields_of(journal->path, recorder->curve.count - 1);
    if (restarts)
        journal->imbalance_noted = journal->worst_imbalance = 0;
    return fr_recorder_leave_mesh(
        recorder, &fields,
        (fr_mesh_change){restarts ? 0 : fr_recorder_next_step(recorder), damaged});
}

fr_status fr_journal_end(fr_journal *journal, bool complete, const char *reason)
{
    const fr_curve *curve = &journal->recorder.curve;
    if (journal->worst_imbalance > 1.2 * journal->imbalance_noted)
        warn_of_imbalance(journal);
    const double drift = fr_curve_largest(curve, FR_RESIDUAL);
    if (journal->path->plan->method == FR_METHOD_EXPLICIT)
        fr_study_note(
            journal->path->study, drift > TOLERATED_DRIFT ? FR_WARNING : FR_NOTE,
            "the explicit scheme drifted from equilibrium by up to %.2g%% of the load; more "
            "steps reduce that",
            100 * drift);
    const fr_fields fields = fields_of(journal->path, curve->count - 1);
    return fr_recorder_end(&journal->recorder, &fields, complete, reason);
}

void fr_journal_free(fr_journal *journal)
{
    fr_recorder_free(&journal->recorder);
    free(journal->row);
}
