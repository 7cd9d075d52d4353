#include "cluster/checks.h"

#include "base/team.h"
#include "case/cracks.h"
#include "case/test.h"
#include "cluster/engine.h"
#include "linear/approximate.h"
#include "material/hardening.h"
#include "material/length.h"

bool fr_settings_use_petsc(const fr_settings *settings)
{
    return fr_section_choice(fr_settings_first(settings, "solver"), "linear", 0) == FR_LINEAR_PETSC;
}

/* NULL if all of it runs. */
static const char *missing_feature(const fr_study *study)
{
    if (fr_study_has_finite_strain(study))
        return "finite strain ([model] strain)";
    if (fr_study_flows(study))
        return "plasticity (a phase's yield)";
    if (fr_study_section(study, "growth") != NULL)
        return "crack [growth]";
    if (fr_study_has_covers(study))
        return "covers ([mesh] element = nmm4 or nmm9, which a [crack] needs)";
    if (fr_study_adapts(study))
        return "[adapt]";
    if (fr_asks_for_tensor(&study->settings))
        return "the effective tensor ([load] test)";
    if (fr_team_is_several() && study->scan.drawn)
        return "a mesh written by hand on several ranks, since its cells lie in any order";
    if (fr_team_is_several() && fr_length_read(study).kind != FR_WEIGHT_GRADIENT &&
        fr_section_choice(fr_study_section(study, "nonlocal"), "voids", 0) != 0)
        return "[nonlocal] voids = block on several ranks (weight = gradient crosses no void "
               "either)";
    return NULL;
}

fr_status fr_cluster_check_features(const fr_study *study)
{
    const char *missing = missing_feature(study);
    return missing != NULL ? FR_REFUSE("[solver] linear = petsc does not run %s\n"
                                       "use linear = auto in one process",
                                       missing)
                           : FR_OK;
}

fr_status fr_cluster_check(const fr_study *study, fr_index node_count)
{
    if (!fr_settings_use_petsc(&study->settings))
        return fr_team_is_several()
                   ? FR_REFUSE("%d ranks were started, and each would run the whole analysis into "
                               "one file\nadd --set solver.linear=petsc to share it",
                               fr_team_size())
                   : FR_OK;
    FR_TRY(fr_cluster_check_features(study));
    if (fr_team_now() == NULL)
        return FR_REFUSE("[solver] linear = petsc runs only in the tool solve\nuse linear = auto");
    const fr_index unknowns = node_count * study->scan.dimension;
    if (unknowns > fr_team_now()->engine->most_unknowns)
        return FR_REFUSE("the model has %ld unknowns, and this PETSc counts only to %ld\n"
                         "install libpetsc64-real-dev and run `make PETSC=PETSc64`, or build with "
                         "another PETSc that has 64-bit indices",
                         (long)unknowns, (long)fr_team_now()->engine->most_unknowns);
    return FR_OK;
}
