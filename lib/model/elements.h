/* Which element makes a pattern, and how. */
#ifndef FR_MODEL_ELEMENTS_H
#define FR_MODEL_ELEMENTS_H

#include "element/elasticity.h"
#include "model/model.h"

/* All that a pattern takes from the settings. */
typedef struct {
    fr_element element;
    fr_plane plane;
    double poisson;
    bool mean_dilatation;
} fr_recipe;

/* Whether each point of the phase's cells takes the cell's mean change of volume. */
bool fr_phase_takes_mean_dilatation(const fr_study *study, const fr_section *phase);

/* One for each phase. Refuses a dilatation that the element lacks. */
fr_status fr_recipes_read(fr_recipe recipes[FR_MAX_PHASES], const fr_study *study);

/* Fills a pattern for each part; `parts` is 1 unless the shape is a box. Sets `replaced` if
 * DDPFEM stood in for the recipe's element. May run on many threads. */
fr_status fr_recipe_apply(const fr_recipe *recipe, const fr_shape *shape, const fr_scan *scan,
                          int parts, const fr_pattern *patterns, bool *replaced);

/* Makes the brief of a cut hexahedron, or of one of its parts, from the matrices found so. */
void fr_recipe_abridge(const fr_recipe *recipe, const fr_shape *shape, const fr_scan *scan,
                       int parts, const fr_pattern *whole, fr_brief *brief);

#endif
