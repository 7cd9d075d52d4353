/* What a displacement would make of the points of one cell. */
#ifndef FR_PLASTIC_TRIAL_H
#define FR_PLASTIC_TRIAL_H

#include "plastic/strains.h"

#include <math.h>

typedef struct {
    fr_cell_strains strains; /* the elastic ones are those after the return */
    fr_return returns[FR_MOST_POINTS];
    int count;
    bool flows;
} fr_cell_trial;

/* With `elastic`, nothing flows. False if a point is turned inside out. */
bool fr_cell_try(fr_cell_trial *trial, const fr_medium *medium, fr_index cell,
                 const double *displacement, bool elastic);

static inline fr_solid fr_medium_solid(const fr_medium *medium, fr_index index,
                                       const double *nearby)
{
    const fr_medium_cell *cell = &medium->cells[index];
    return (fr_solid){&medium->laws[fr_medium_phase(medium, index)],
                      cell->bulk,
                      cell->shear,
                      cell->strength,
                      nearby != NULL ? nearby[index] : 0,
                      medium->thin};
}

/* The memory of a cell that has never flowed is left alone. */
static inline const fr_point_state *fr_medium_state(const fr_medium *medium, fr_index cell,
                                                    int point)
{
    static const fr_point_state untouched = {0};
    return medium->cells[cell].worked ? &medium->states[medium->cells[cell].first_point + point]
                                      : &untouched;
}

static inline double fr_medium_size(const fr_medium *medium, fr_index cell)
{
    return medium->model->mesh.cell_size[medium->cells[cell].row];
}

/* At small strain. */
static inline double fr_plastic_strain(const fr_point_state *state, const fr_return *result,
                                       int component)
{
    return state->strain[component] + sqrt(1.5) * result->flow * result->normal[component];
}

#endif
