#include "plastic/trial.h"

static const fr_hardening no_yield = {0};

bool fr_cell_try(fr_cell_trial *trial, const fr_medium *medium, fr_index cell,
                 const double *displacement, bool elastic)
{
    const fr_point_rule *rule = fr_medium_rule(medium, cell);
    fr_solid solid = fr_medium_solid(medium, cell, medium->nearby);
    solid.law = elastic ? &no_yield : solid.law;
    trial->count = rule->count;
    trial->flows = false;
    if (!fr_cell_strains_find(&trial->strains, medium, cell, displacement))
        return false;
    for (int point = 0; point < trial->count; point++) {
        double *strain = trial->strains.elastic[point];
        fr_return_find(&trial->returns[point], &solid,
                       fr_medium_state(medium, cell, point)->equivalent, strain);
        trial->flows |= trial->returns[point].flow > 0;
        if (medium->finite && medium->thin)
            trial->strains.volumes[point] =
                fr_point_rule_weight(rule, point) * exp(strain[0] + strain[1] + strain[2]);
    }
    return true;
}
