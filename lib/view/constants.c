/* The engineering constants of an effective tensor. */
#include "view/figure_list.h"

#include <math.h>

static const char not_carried[] = "the image cannot carry one of the stresses that define it";

bool fr_tensor_matrices(const fr_document *document, fr_voigt *stiffness, fr_voigt *compliance,
                        bool carried[FR_TENSOR])
{
    const int count = fr_voigt_count(document->study.scan.dimension);
    *stiffness = (fr_voigt){0};
    for (int i = 0; i < count * count; i++)
        stiffness->at[i / count][i % count] = document->findings.tensor[i];
    return fr_voigt_invert(stiffness, count, compliance, carried);
}

/* The sums of a matrix's diagonal over the normal components and over the shear components, and of
 * all its entries between normal components. */
typedef struct {
    double normal;
    double shear;
    double block;
} traces;

static traces traces_of(const fr_voigt *matrix, int dimension)
{
    traces sums = {0};
    for (int i = 0; i < fr_voigt_count(dimension); i++) {
        *(i < dimension ? &sums.normal : &sums.shear) += matrix->at[i][i];
        for (int j = 0; i < dimension && j < dimension; j++)
            sums.block += matrix->at[i][j];
    }
    return sums;
}

/* Hill's: the mean of the stiffness and the inverse compliance, each averaged over all rotations.
 */
static void add_isotropic(fr_figure_list *list, const fr_voigt *stiffness,
                          const fr_voigt *compliance, int dimension, const char *reason)
{
    const traces upper = traces_of(stiffness, dimension);
    const traces lower = traces_of(compliance, dimension);
    const double d = dimension;
    const double deviators = fr_voigt_count(dimension) - 1;
    const double bulk = (upper.block / (d * d) + 1 / lower.block) / 2;
    const double shear = ((upper.normal + 2 * upper.shear - upper.block / d) / deviators +
                          deviators / (lower.normal + lower.shear / 2 - lower.block / d)) /
                         4;
    const double young = 1 / (1 / (d * d * bulk) + (d - 1) / (2 * d * shear));
    fr_figure_add(list, "hill_young", "Isotropic Young's modulus (Hill)", "", "MPa", young, reason);
    fr_figure_add(list, "hill_poisson", "Isotropic Poisson's ratio (Hill)", "", "",
                  young / (2 * shear) - 1, reason);
    fr_figure_add(list, "hill_shear", "Isotropic shear modulus (Hill)", "", "MPa", shear, reason);
    fr_figure_add(list, "hill_bulk", "Isotropic bulk modulus (Hill)", "", "MPa", bulk, reason);
}

void fr_figures_of_tensor(fr_figure_list *list, const fr_document *document)
{
    const int dimension = fr_axes(document->study.scan.dimension);
    fr_voigt stiffness;
    fr_voigt compliance;
    bool carried[FR_TENSOR];
    const bool regular = fr_tensor_matrices(document, &stiffness, &compliance, carried);
    for (int i = 0; i < fr_voigt_count(dimension); i++) {
        const fr_voigt_component component = fr_voigt_component_of(dimension, i);
        const bool normal = i < dimension;
        fr_figure_add(list, normal ? "young" : "shear",
                      normal ? "Young's modulus" : "Shear modulus", component.name + normal, "MPa",
                      carried[i] ? 1 / compliance.at[i][i] : 0, NULL);
    }
    for (int i = 0; i < dimension; i++)
        for (int j = 0; j < dimension; j++)
            if (i != j)
                fr_figure_add(list, "poisson", "Poisson's ratio",
                              (const char[]){fr_axis_name(i), fr_axis_name(j), '\0'}, "",
                              -compliance.at[i][j] / compliance.at[i][i],
                              carried[i] && carried[j] ? NULL : not_carried);
    add_isotropic(list, &stiffness, &compliance, dimension, regular ? NULL : not_carried);
}
