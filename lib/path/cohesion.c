/* Cohesive joints: their jump drives their damage, and closed faces carry compression in full. */
#include "path/damage.h"

#include <math.h>

void fr_cohesion_drive(fr_damage *damage, const double *displacement)
{
    const fr_model *model = damage->cellwise->model;
    const fr_covers *covers = model->mesh.covers;
    for (fr_index joint = 0; damage->contacts != NULL && joint < covers->joint_count; joint++) {
        const fr_index cell = covers->piece_count + joint;
        double jump[FR_TENSOR];
        fr_model_strain(model, cell, displacement, jump);
        damage->driving[cell] = hypot(hypot(fmax(jump[0], 0), jump[1]), jump[2]);
        damage->contacts[joint].trial =
            covers->joints[joint].kind == FR_JOINT_OPENING && jump[0] < 0;
    }
}

void fr_cohesion_close(fr_damage *damage, bool of_trial)
{
    const fr_covers *covers = damage->materials->mesh->covers;
    for (fr_index joint = 0; damage->contacts != NULL && joint < covers->joint_count; joint++)
        if (of_trial ? damage->contacts[joint].trial : damage->contacts[joint].accepted)
            damage->scales[covers->piece_count + joint] =
                fr_damage_sound_scale(damage, covers->piece_count + joint);
}

bool fr_cohesion_accept(fr_damage *damage)
{
    const fr_covers *covers = damage->materials->mesh->covers;
    bool changed = false;
    for (fr_index joint = 0; damage->contacts != NULL && joint < covers->joint_count; joint++) {
        changed |= damage->contacts[joint].accepted != damage->contacts[joint].trial;
        damage->contacts[joint].accepted = damage->contacts[joint].trial;
    }
    return changed;
}
