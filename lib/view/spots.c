#include "view/spots.h"

#include <math.h>

/* Half of a chord's angle. The chords of a circle then miss 7e-5 of its area. */
#define CHORD_BEND 0.01

static bool is_at_tip(const fr_basis *basis, const fr_point at)
{
    for (int slot = 0; slot < basis->tip_count; slot++) {
        const fr_tip *tip = &basis->covers->tips[basis->tips[slot]];
        if (hypot(at[0] - tip->at[0], at[1] - tip->at[1]) < 1e-4 * tip->cell)
            return true;
    }
    return false;
}

static void find_stress(const fr_scene *scene, fr_index piece, fr_spot *spot)
{
    const fr_material elastic = {.young = fr_cell_young(&scene->materials, piece),
                                 .poisson = fr_phase_material(&scene->materials, piece)->poisson};
    if (scene->thins)
        spot->strain[2] =
            -elastic.poisson / (1 - elastic.poisson) * (spot->strain[0] + spot->strain[1]);
    fr_material_stress(&elastic, spot->strain, spot->stress);
    for (int i = 0; scene->fields->damage != NULL && i < FR_TENSOR; i++)
        spot->stress[i] *= 1 - scene->fields->damage[piece];
}

fr_spot fr_spot_find(const fr_scene *scene, fr_basis *basis, const fr_point at)
{
    fr_spot spot = {.at = {at[0], at[1], at[2]}};
    if (scene->fields == NULL)
        return spot;
    fr_point gradient[FR_AXES];
    fr_basis_evaluate(basis, at);
    fr_basis_displacement(basis, scene->fields->displacement, spot.displacement, gradient);
    if (is_at_tip(basis, at)) {
        fr_point beside;
        for (int axis = 0; axis < FR_AXES; axis++)
            beside[axis] = at[axis] + (basis->inside[axis] - at[axis]) / 4;
        fr_basis_evaluate(basis, beside);
        fr_basis_displacement(basis, scene->fields->displacement, (fr_point){0}, gradient);
    }
    for (int axis = 0; axis < FR_AXES; axis++) {
        const int next = (axis + 1) % FR_AXES;
        spot.strain[axis] = gradient[axis][axis];
        spot.strain[FR_AXES + axis] = (gradient[axis][next] + gradient[next][axis]) / 2;
    }
    find_stress(scene, basis->piece, &spot);
    return spot;
}

double fr_crack_damage_at(const fr_scene *scene, fr_id crack, const fr_point at)
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    double nearest = INFINITY;
    double damage = NAN;
    if (scene->fields == NULL || scene->fields->damage == NULL)
        return damage;
    for (fr_index i = 0; i < covers->joint_count; i++) {
        if (covers->joints[i].crack != crack || covers->joints[i].kind == FR_JOINT_SPRING)
            continue;
        const fr_index cell = covers->piece_count + i;
        fr_point away;
        for (int axis = 0; axis < FR_AXES; axis++)
            away[axis] = axis < covers->dimension
                             ? covers->extents[cell].centre[axis] * covers->pixel[axis] - at[axis]
                             : 0;
        /* A point has two joints, and the one that is pressed shut shows no damage. */
        const double square = fr_space_dot(away, away);
        if (square <= nearest) {
            const double own = scene->fields->damage[cell];
            damage = square < nearest ? own : fmax(own, damage);
            nearest = square;
        }
    }
    return damage;
}

int fr_arc_chords(const fr_patch *patch)
{
    const double bend = fmin(fmax(fabs(patch->bends[0]), fabs(patch->bends[1])), FR_PI);
    return (int)fmax(1, ceil(bend / CHORD_BEND));
}
