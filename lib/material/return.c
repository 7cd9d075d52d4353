#include "material/return.h"

#include <math.h>
#include <string.h>

enum { MOST_ROUNDS = 100 };

#define PRECISION 1e-13 /* of the trial stress */

/* Rounding must not make a point that rests on the yield surface flow. */
#define MARGIN (1 + 1e-11)

/* Returns the deviator's norm. */
static double find_deviator(const double tensor[FR_TENSOR], double deviator[FR_TENSOR])
{
    const double mean = (tensor[0] + tensor[1] + tensor[2]) / 3;
    double square = 0;
    for (int i = 0; i < FR_TENSOR; i++) {
        deviator[i] = i < FR_AXES ? tensor[i] - mean : tensor[i];
        square += (i < FR_AXES ? 1 : 2) * deviator[i] * deviator[i];
    }
    return sqrt(square);
}

static double elastic_thinning(const fr_solid *solid, const double elastic[FR_TENSOR])
{
    return (2 * solid->shear - 3 * solid->bulk) / (4 * solid->shear + 3 * solid->bulk) *
           (elastic[0] + elastic[1]);
}

double fr_solid_von_mises(const fr_solid *solid, const double elastic[FR_TENSOR])
{
    double strain[FR_TENSOR];
    memcpy(strain, elastic, sizeof strain);
    if (solid->thin)
        strain[2] = elastic_thinning(solid, elastic);
    return sqrt(6) * solid->shear * find_deviator(strain, strain);
}

/* The power law starts with an infinite slope, so the unknown is the power itself. The equation is
 * convex in it, and the first guess lies above the root. */
static double flow_by_power(const fr_solid *solid, double equivalent, double trial, double most,
                            double *slope)
{
    const fr_hardening *law = solid->law;
    const double yield = solid->strength * law->yield;
    double power =
        fmin(trial / yield - 1, pow((equivalent + most) / law->reference, law->exponent));
    double strain = 0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        strain = law->reference * pow(power, 1 / law->exponent);
        const double miss = 3 * solid->shear * (strain - equivalent) + yield * (1 + power) - trial;
        if (miss <= PRECISION * trial)
            break;
        power -= miss / (3 * solid->shear * strain / (law->exponent * power) + yield);
    }
    *slope = strain > 0 ? yield * law->exponent * power / strain : INFINITY;
    return fmax(0, strain - equivalent);
}

/* Newton's method within a bracket, for the laws that are linear in pieces. */
static double flow_by_pieces(const fr_solid *solid, double equivalent, double trial, double most,
                             double *slope)
{
    double low = 0;
    double high = most;
    double flow = most;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const double yield = solid->strength * fr_hardening_stress(solid->law, equivalent + flow,
                                                                   solid->nearby, slope);
        const double miss = 3 * solid->shear * flow + yield - trial;
        *slope *= solid->strength;
        if (fabs(miss) <= PRECISION * trial)
            break;
        *(miss > 0 ? &high : &low) = flow;
        flow -= miss / (3 * solid->shear + *slope);
        flow = flow > low && flow < high ? flow : (low + high) / 2;
    }
    return flow;
}

/* `yield` is the yield stress before the step. */
static void return_radially(fr_return *result, const fr_solid *solid, double equivalent,
                            double yield, double elastic[FR_TENSOR])
{
    const double dilatation = elastic[0] + elastic[1] + elastic[2];
    double deviator[FR_TENSOR];
    const double norm = find_deviator(elastic, deviator);
    const double trial = sqrt(6) * solid->shear * norm;
    double kept = 1;
    *result = (fr_return){0};
    if (trial > MARGIN * yield) {
        double slope = 0;
        const double most = (trial - yield) / (3 * solid->shear);
        result->flow = (solid->law->exponent > 0 ? flow_by_power : flow_by_pieces)(
            solid, equivalent, trial, most, &slope);
        kept = 1 - 3 * solid->shear * result->flow / trial;
        result->relief = 2 * solid->shear * (1 / (1 + slope / (3 * solid->shear)) - (1 - kept));
        for (int i = 0; i < FR_TENSOR; i++) {
            result->normal[i] = deviator[i] * (1 / norm);
            elastic[i] -= (1 - kept) * deviator[i];
        }
    }
    result->stiffness = 2 * solid->shear * kept;
    for (int i = 0; i < FR_TENSOR; i++)
        result->stress[i] =
            result->stiffness * deviator[i] + (i < FR_AXES ? solid->bulk * dilatation : 0);
}

/* The stress zz rises with the strain zz, and never more slowly than the bulk modulus has it. */
static void return_in_plane(fr_return *result, const fr_solid *solid, double equivalent,
                            double yield, double elastic[FR_TENSOR])
{
    double trial[FR_TENSOR];
    memcpy(trial, elastic, sizeof trial);
    trial[2] = elastic_thinning(solid, trial);
    const double size = fabs(trial[0]) + fabs(trial[1]) + fabs(trial[3]);
    double low = -INFINITY;
    double high = INFINITY;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        memcpy(elastic, trial, sizeof trial);
        return_radially(result, solid, equivalent, yield, elastic);
        const double miss = result->stress[2];
        if (!(fabs(miss) > 10 * PRECISION * solid->bulk * size))
            break;
        const double furthest = trial[2] - miss / solid->bulk;
        low = fmax(low, miss > 0 ? furthest : trial[2]);
        high = fmin(high, miss > 0 ? trial[2] : furthest);
        trial[2] -= miss / (solid->bulk + 2 * result->stiffness / 3 -
                            result->relief * result->normal[2] * result->normal[2]);
        trial[2] =
            trial[2] >= low && trial[2] <= high && round % 8 < 7 ? trial[2] : (low + high) / 2;
    }
    result->stress[2] = 0;
}

void fr_return_find(fr_return *result, const fr_solid *solid, double equivalent,
                    double elastic[FR_TENSOR])
{
    const double yield = solid->law->yield > 0 ? fr_solid_yield(solid, equivalent) : INFINITY;
    (solid->thin ? return_in_plane : return_radially)(result, solid, equivalent, yield, elastic);
}
