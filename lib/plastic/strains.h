/* The strains at the points of one cell, in its shape's axes. */
#ifndef FR_PLASTIC_STRAINS_H
#define FR_PLASTIC_STRAINS_H

#include "plastic/medium.h"

typedef struct {
    double at[FR_AXES][FR_AXES];
} fr_matrix;

typedef struct {
    double elastic[FR_MOST_POINTS][FR_TENSOR]; /* if nothing flows in this step */
    double volumes[FR_MOST_POINTS];            /* the present ones, as the rule's weights */
    fr_matrix inverses[FR_MOST_POINTS];        /* of the deformation gradient, at finite strain */
    fr_matrix mean_gradient;                   /* of the displacement */
} fr_cell_strains;

/* Those of a small displacement from a state without stress. */
void fr_cell_strains_linear(fr_cell_strains *strains, const fr_medium *medium, fr_index cell,
                            const double *displacement);

/* From the accepted state. False if a point is turned inside out. */
bool fr_cell_strains_find(fr_cell_strains *strains, const fr_medium *medium, fr_index cell,
                          const double *displacement);

/* The cell's mean total strain, which is logarithmic at finite strain. */
void fr_cell_strains_total(const fr_cell_strains *strains, bool finite, double total[FR_TENSOR]);

#endif
