/* The least and the greatest value of a field. */
#ifndef FR_VIEW_EXTREMES_H
#define FR_VIEW_EXTREMES_H

#include "view/field.h"

typedef struct {
    double value;
    double at[FR_AXES]; /* mm */
} fr_extreme;

typedef struct {
    const fr_field *field;
    fr_index step;
    fr_extreme low; /* at the nodes for a stress, a strain or a displacement; else in the cells */
    fr_extreme high;
    fr_range of_cells;
} fr_extremes;

static inline bool fr_field_is_fitted(const fr_field *field)
{
    return field->quantity == FR_OF_STRESS || field->quantity == FR_OF_STRAIN;
}

/* Needs a result without covers. `fits` are the ranges at its nodes, or NULL to have them found. */
fr_status fr_extremes_find(fr_extremes *extremes, const fr_scene *scene, const fr_field *field,
                           const fr_range *fits);

/* Adds those of later cells. The sum starts zeroed. */
void fr_extremes_add(fr_extremes *sum, const fr_extremes *later);

#endif
