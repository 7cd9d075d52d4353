/* Stresses, invariants and equivalent strains, all from the full 3D tensor. */
#include "material/material.h"

#include "base/parallel.h"

#include <math.h>

FR_INLINE double trace(const double tensor[FR_TENSOR])
{
    return tensor[0] + tensor[1] + tensor[2];
}

FR_INLINE double larger(double a, double b)
{
    return a > b ? a : b;
}

FR_INLINE double deviator_invariant(const double tensor[FR_TENSOR])
{
    const double a = tensor[0] - tensor[1];
    const double b = tensor[1] - tensor[2];
    const double c = tensor[2] - tensor[0];
    return (a * a + b * b + c * c) / 6 + tensor[3] * tensor[3] + tensor[4] * tensor[4] +
           tensor[5] * tensor[5];
}

double fr_deviator_invariant(const double tensor[FR_TENSOR])
{
    return deviator_invariant(tensor);
}

FR_INLINE void plane_principal_values(const double tensor[FR_TENSOR], double principal[FR_AXES])
{
    const double centre = (tensor[0] + tensor[1]) / 2;
    const double half = (tensor[0] - tensor[1]) / 2;
    const double radius = sqrt(half * half + tensor[3] * tensor[3]);
    principal[0] = larger(centre + radius, tensor[2]);
    principal[2] = -larger(radius - centre, -tensor[2]);
    principal[1] = larger(centre - radius, -larger(-tensor[2], -centre - radius));
}

/* The root of t^3 - 3 t = d that is furthest from the other two, for d from 0 to 2. Unlike the
 * cosine formula, Halley's method runs in vector lanes; two rounds reach the last bit. */
FR_INLINE double outer_root(double d)
{
    double t = 1.7320508075688772 + d * (0.16 - 0.013 * d);
#pragma GCC unroll 2
    for (int round = 0; round < 2; round++) {
        const double miss = (t * t - 3) * t - d;
        const double slope = 3 * (t * t - 1);
        t -= miss * slope / (slope * slope - 3 * t * miss);
    }
    return t;
}

FR_INLINE void solid_principal_values(const double tensor[FR_TENSOR], double principal[FR_AXES])
{
    const double radius = sqrt(deviator_invariant(tensor) * (1.0 / 3));
    const double inverse = 1 / larger(radius, 1e-300);
    const double mean = trace(tensor) * (1.0 / 3);
    double unit[FR_TENSOR];
#pragma GCC unroll 6
    for (int i = 0; i < FR_TENSOR; i++)
        unit[i] = (tensor[i] - (i < FR_AXES ? mean : 0)) * inverse;
    const double determinant = unit[0] * unit[1] * unit[2] + 2 * unit[3] * unit[4] * unit[5] -
                               unit[0] * unit[4] * unit[4] - unit[1] * unit[5] * unit[5] -
                               unit[2] * unit[3] * unit[3];
    const double outer = copysign(outer_root(-larger(-2, -fabs(determinant))), determinant);
    const double gap = sqrt(larger(0, 12 - 3 * outer * outer));
    const double high = (gap - outer) / 2;
    const double low = (-gap - outer) / 2;
    principal[0] = mean + radius * larger(outer, high);
    principal[1] = mean + radius * (outer > 0 ? high : low);
    principal[2] = mean - radius * larger(-outer, -low);
}

void fr_principal_values(const double tensor[FR_TENSOR], double principal[FR_AXES])
{
    if (tensor[4] == 0 && tensor[5] == 0)
        plane_principal_values(tensor, principal);
    else
        solid_principal_values(tensor, principal);
}

void fr_material_stress(const fr_material *material, const double strain[FR_TENSOR],
                        double stress[FR_TENSOR])
{
    const double twice_shear = material->young / (1 + material->poisson);
    const double swelling = trace(strain) * material->poisson / (1 - 2 * material->poisson);
    for (int i = 0; i < FR_TENSOR; i++)
        stress[i] = twice_shear * (strain[i] + (i < FR_AXES ? swelling : 0));
}

#define TENSOR_AT(strains, stride, i)                                                              \
    {                                                                                              \
        (strains)[i], (strains)[(stride) + (i)], (strains)[2 * (stride) + (i)],                    \
            (strains)[3 * (stride) + (i)], (strains)[4 * (stride) + (i)],                          \
            (strains)[5 * (stride) + (i)]                                                          \
    }

/* The norm of the positive principal values of factor (strain + swelling trace I). */
FR_INLINE double positive_norm(const double *strains, int stride, int i, double swelling,
                               double factor, bool plane)
{
    const double tensor[FR_TENSOR] = TENSOR_AT(strains, stride, i);
    double principal[FR_AXES];
    if (plane)
        plane_principal_values(tensor, principal);
    else
        solid_principal_values(tensor, principal);
    double sum = 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double value = larger(principal[axis] + swelling * trace(tensor), 0);
        sum += value * value;
    }
    return factor * sqrt(sum);
}

/* The measures that need no principal values are a I1 + sqrt(b I1^2 + c J2). */
typedef struct {
    double a;
    double b;
    double c;
} invariant_form;

static invariant_form form_of(const fr_material *material)
{
    const double poisson = material->poisson;
    if (material->strain == FR_STRAIN_ENERGY)
        return (invariant_form){0, 1 / (3 * (1 - 2 * poisson)), 2 / (1 + poisson)};
    const double k = material->strain == FR_STRAIN_VON_MISES ? 1 : material->k;
    const double a = (k - 1) / ((1 - 2 * poisson) * 2 * k);
    const double shear = material->strain == FR_STRAIN_MODIFIED_VON_MISES_6K ? 1.5 : 3;
    return (invariant_form){a, a * a, shear / (k * (1 + poisson) * (1 + poisson))};
}

FR_INLINE double from_invariants(const double *strains, int stride, int i, invariant_form form)
{
    const double tensor[FR_TENSOR] = TENSOR_AT(strains, stride, i);
    return form.a * trace(tensor) +
           sqrt(form.b * trace(tensor) * trace(tensor) + form.c * deviator_invariant(tensor));
}

FR_WIDEST void fr_material_equivalent_strains(const fr_material *material,
                                              const double *restrict strains, int stride, int count,
                                              bool plane, double *restrict result)
{
    const bool rankine = material->strain == FR_STRAIN_RANKINE;
    if (!rankine && material->strain != FR_STRAIN_MAZARS) {
        const invariant_form form = form_of(material);
        for (int i = 0; i < count; i++)
            result[i] = from_invariants(strains, stride, i, form);
        return;
    }
    const double swelling = rankine ? material->poisson / (1 - 2 * material->poisson) : 0;
    const double factor = rankine ? 1 / (1 + material->poisson) : 1;
    if (plane)
        for (int i = 0; i < count; i++)
            result[i] = positive_norm(strains, stride, i, swelling, factor, true);
    else
        for (int i = 0; i < count; i++)
            result[i] = positive_norm(strains, stride, i, swelling, factor, false);
}

double fr_material_equivalent_strain(const fr_material *material, const double strain[FR_TENSOR])
{
    double result = 0;
    fr_material_equivalent_strains(material, strain, 1, 1, strain[4] == 0 && strain[5] == 0,
                                   &result);
    return result;
}
