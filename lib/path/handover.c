#include "path/handover.h"

#include "base/memory.h"
#include "base/vector.h"
#include "path/elastic.h"

#include <math.h>

enum { HALVINGS = 60 };

static fr_load_level level_of(const fr_path *path)
{
    return (fr_load_level){1, path->now.point.factor};
}

fr_status fr_handover_pack(fr_handover *handover, fr_path *path, const fr_transfer *transfer)
{
    fr_system *system = path->system;
    fr_damage_forget_trial(&system->damage);
    fr_system_residual(system, level_of(path), path->displacement);
    *handover = (fr_handover){.path = {.now = path->now,
                                       .largest_damage = path->largest_damage,
                                       .jump_noted = path->jump_noted},
                              .load_size = system->load_size,
                              .reaction_size = fr_path_reaction_size(path)};
    FR_TRY(fr_transfer_vector(transfer, path->displacement, &handover->path.displacement));
    FR_TRY(fr_transfer_vector(transfer, path->increment, &handover->path.increment));
    if (path->rest != NULL)
        FR_TRY(fr_transfer_vector(transfer, path->rest, &handover->path.rest));
    const fr_index parts = transfer->fine->cells.count;
    if (!FR_NEW(handover->history, parts) || !FR_NEW(handover->damage, parts))
        return FR_NO_MEMORY;
    for (fr_index part = 0; part < parts; part++) {
        handover->history[part] = system->damage.history[transfer->origins[part]];
        handover->damage[part] = system->damage.damage[transfer->origins[part]];
    }
    if (system->damage.dissipated != NULL && !FR_NEW(handover->dissipated, parts))
        return FR_NO_MEMORY;
    for (fr_index part = 0; system->damage.dissipated != NULL && part < parts; part++) {
        const fr_index origin = transfer->origins[part];
        handover->dissipated[part] = system->damage.dissipated[origin] *
                                     fr_mesh_volume(transfer->fine, part) /
                                     fr_mesh_volume(transfer->coarse, origin);
    }
    return FR_OK;
}

/* A part of a split cell may be stronger than the whole was, and must not heal for that. */
static double history_for(const fr_material *material, double history, double damage)
{
    if (material->law == FR_LAW_NONE || damage == 0 ||
        fr_material_damage(material, history) >= damage)
        return history;
    double enough = history;
    for (int round = 0; round < HALVINGS && fr_material_damage(material, enough) < damage; round++)
        enough *= 2;
    for (int round = 0; round < HALVINGS; round++) {
        const double middle = (history + enough) / 2;
        *(fr_material_damage(material, middle) < damage ? &history : &enough) = middle;
    }
    return enough;
}

static void adopt(fr_handover *handover, fr_path *path)
{
    fr_system *system = path->system;
    fr_damage *damage = &system->damage;
    for (fr_index part = 0; part < damage->count; part++) {
        fr_material scratch;
        damage->history[part] = history_for(fr_cell_material(damage->materials, part, &scratch),
                                            handover->history[part], handover->damage[part]);
    }
    free(damage->dissipated);
    damage->dissipated = handover->dissipated;
    handover->dissipated = NULL;
    fr_damage_adopt_history(damage);
    fr_vector_copy(path->displacement, handover->path.displacement, system->unknowns);
    fr_vector_copy(path->increment, handover->path.increment, system->unknowns);
    path->rest = handover->path.rest;
    handover->path.rest = NULL;
    if (path->rest != NULL)
        fr_system_prescribe(system, (fr_load_level){1, 0}, path->rest);
    path->now = handover->path.now;
    path->constant_level = 1;
    path->largest_damage = handover->path.largest_damage;
    path->jump_noted = handover->path.jump_noted;
    system->largest_load_size = path->now.largest_load_size;
}

/* With the damage held the equations are linear, so there is one solution even in a snap-back. */
static fr_status equilibrate(fr_path *path)
{
    fr_system *system = path->system;
    fr_path_point *point = &path->now.point;
    const fr_load_terms *probe = path->plan->probe;
    FR_TRY(fr_system_return_to_accepted(system));
    FR_TRY(fr_system_solve_linear(system, level_of(path), path->displacement));
    if (probe != NULL) {
        FR_TRY(fr_system_solve_unit(system, 1, 0, path->trial));
        const double more = (point->guide - fr_load_terms_dot(probe, path->displacement)) /
                            fr_load_terms_dot(probe, path->trial);
        fr_vector_combine(path->displacement, 1, path->displacement, more, path->trial,
                          system->unknowns);
        point->factor += more;
    }
    path->error = fr_system_residual(system, level_of(path), path->displacement);
    fr_vector_copy(path->reactions, system->reactions, system->loading->held.count);
    const double guide = point->guide;
    *point = fr_path_point_of(path, point->factor, path->displacement);
    point->guide = guide;
    fr_damage_recall(&system->damage, path->displacement, system->correction);
    path->now.stored =
        fr_damage_assess(&system->damage, path->displacement, system->correction).stored;
    return FR_OK;
}

static double share(double part, double whole)
{
    return whole > 0 ? fabs(part) / whole : 0;
}

/* Finer cells may find strains beyond their history, and the next step would lose that share of the
 * stiffness. */
static double overdue_loss(const fr_path *path)
{
    fr_system *system = path->system;
    fr_damage_try(&system->damage, 1);
    const double left =
        fr_damage_assess(&system->damage, path->displacement, system->correction).stored;
    fr_damage_forget_trial(&system->damage);
    return share(path->now.stored - left, path->now.stored);
}

fr_status fr_handover_unpack(fr_handover *handover, fr_path *path, double *jump)
{
    fr_system *system = path->system;
    fr_path_memory *now = &path->now;
    const fr_path_point before = handover->path.now.point;
    adopt(handover, path);
    FR_TRY(equilibrate(path));
    /* The same load spread over more nodes has a smaller norm. */
    if (handover->load_size > 0)
        system->largest_load_size = now->largest_load_size *=
            system->load_size / handover->load_size;
    if (handover->reaction_size > 0)
        now->largest_reactions *= fr_path_reaction_size(path) / handover->reaction_size;
    *jump = share(now->point.force - before.force, now->peak_force) +
            share(before.force, now->peak_force) *
                (overdue_loss(path) +
                 share(now->point.displacement - before.displacement, now->furthest));
    return now->elastic != 0 ? fr_path_aim(path, now->direction) : FR_OK;
}

void fr_handover_free(fr_handover *handover)
{
    fr_path_free(&handover->path);
    free(handover->history);
    free(handover->damage);
    free(handover->dissipated);
}
