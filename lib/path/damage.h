/* The damage of all cells: what accepted steps have left, and what a trial displacement would add.
 */
#ifndef FR_PATH_DAMAGE_H
#define FR_PATH_DAMAGE_H

#include "operator/operator.h"
#include "model/cell_materials.h"
#include "nonlocal/average.h"

/* Whether the faces at a joint press on each other. */
typedef struct {
    bool trial;
    bool accepted;
} fr_closure;

typedef struct {
    const fr_operator *cellwise;        /* borrowed */
    const fr_cell_materials *materials; /* borrowed */
    fr_index count;
    double thickness;    /* 1 in 3D */
    double pixel_volume; /* mm^3, thickness included */
    bool possible;       /* without it, only `scales` exists */
    bool frozen;
    double *scales;  /* of each cell's stiffness, in the trial */
    double *driving; /* the non-local strain of the trial */
    double *history; /* this and the rest belong to the last accepted step */
    double *damage;
    double *dissipated; /* N mm, also by flow; NULL if nothing dissipates, or it is not known */
    double *thresholds; /* the non-local strain beyond which damage grows */
    float *rates;       /* dissipation for each unit of further strain */
    float *last_driving;
    float *last_energy_root;
    fr_closure *contacts;            /* of each joint; NULL unless there are some, and damage */
    bool strained[FR_MAX_PHASES];    /* its strain can drive damage somewhere */
    fr_phase measure[FR_MAX_PHASES]; /* a phase whose equivalent strain serves for this one */
    bool one_measure;
    int average_count;
    fr_average averages[FR_MAX_PHASES];
} fr_damage;

fr_status fr_damage_create(fr_damage *damage, const fr_operator *cellwise,
                           const fr_cell_materials *materials, fr_study *study);

/* The averages of [nonlocal] on the damage's cells, for a quantity that the `softening` phases
 * have. The caller frees `count` of them, also after a failure. */
fr_status fr_averages_build(fr_average averages[FR_MAX_PHASES], int *count,
                            const bool softening[FR_MAX_PHASES], const fr_damage *damage,
                            fr_study *study);

/* Derives the damage and the scales from `history`. */
void fr_damage_adopt_history(fr_damage *damage);

/* Lets no damage grow from here on. */
void fr_damage_freeze(fr_damage *damage);

/* Finds the non-local strain of a displacement. It is proportional to the displacement, so the
 * functions below take a `stretch` that stands for scaling that displacement. */
void fr_damage_drive(fr_damage *damage, const double *displacement);

/* Its two halves: the local strains, and their averages. */
void fr_damage_strain(fr_damage *damage, const double *displacement);
void fr_damage_average(fr_damage *damage);

/* The largest ratio of a cell's non-local strain to that at which its damage grows. */
double fr_damage_loading(const fr_damage *damage);

/* The energy that the trial dissipates, to first order. Elastic unloading gives none. */
double fr_damage_growth(const fr_damage *damage, double stretch);

/* The stretch that gives this growth, or 0 when no cell can damage further. */
double fr_damage_stretch_for(const fr_damage *damage, double growth);

/* Sets the scales, and the non-local strain, for the stretched trial. */
void fr_damage_try(fr_damage *damage, double stretch);

/* Sets the scales back to those of the last accepted step. */
void fr_damage_forget_trial(fr_damage *damage);

/* A cell's stiffness scale without damage. */
static inline double fr_damage_sound_scale(const fr_damage *damage, fr_index cell)
{
    const fr_mesh *mesh = damage->materials->mesh;
    return fr_cell_young(damage->materials, cell) *
           (mesh->dimension == 2 ? damage->thickness : mesh->cell_size[cell]);
}

typedef struct {
    double stored;
    double dissipated; /* in this step */
} fr_damage_account;

/* The energies of the trial. It leaves a number for each cell in `energies`. */
fr_damage_account fr_damage_assess(const fr_damage *damage, const double *displacement,
                                   double *energies);

/* The same from each cell's u' K u, or what stands for it. */
fr_damage_account fr_damage_account_for(const fr_damage *damage, const double *energies);

/* Makes the assessed trial the new history, and returns the largest damage. */
double fr_damage_accept(fr_damage *damage, const double *energies);

/* After fr_damage_adopt_history: takes this as the accepted displacement. `energies` is work space.
 */
void fr_damage_recall(fr_damage *damage, const double *displacement, double *energies);

/* Its last part, once the non-local strain and the energies are known. */
void fr_damage_remember(fr_damage *damage, const double *energies);

/* These three do for the joints what fr_damage_drive, _try or _forget_trial, and _accept leave. */
void fr_cohesion_drive(fr_damage *damage, const double *displacement);
void fr_cohesion_close(fr_damage *damage, bool of_trial);
bool fr_cohesion_accept(fr_damage *damage); /* returns whether any has changed */

void fr_damage_free(fr_damage *damage);

#endif
