/* Gauss's rule on patches, graded towards singular points. */
#include "cover/patch.h"

#include <math.h>

/* Of the patch's size. The last part is as small as the error that it makes, or on a line as the
 * square of it. */
#define SMALLEST_AREA_PART 1e-7
#define SMALLEST_LINE_PART 1e-10

fr_rule fr_rule_make(int dimension, int rank, int order)
{
    fr_rule rule = {.dimension = dimension, .rank = rank, .order = order};
    for (int i = 0; i < order; i++) {
        double x = -cos(FR_PI * (i + 0.75) / (order + 0.5));
        double slope = 1;
        for (int round = 0; round < 6; round++) {
            double before = 1;
            double value = x;
            for (int degree = 2; degree <= order; degree++) {
                const double next = ((2 * degree - 1) * x * value - (degree - 1) * before) / degree;
                before = value;
                value = next;
            }
            slope = order * (x * value - before) / (x * x - 1);
            x -= value / slope;
        }
        rule.abscissas[i] = (1 + x) / 2;
        rule.weights[i] = 1 / ((1 - x * x) * slope * slope);
    }
    return rule;
}

typedef struct {
    const fr_patch *patch;
    const fr_rule *rule;
    fr_station_visitor visit;
    void *context;
    double smallest; /* mm */
} integral;

/* Returns the Jacobian. */
static double measure(const fr_rule *rule, fr_point *slopes, fr_point normal)
{
    if (rule->rank == 1 && rule->dimension == 2) {
        normal[0] = slopes[0][1];
        normal[1] = -slopes[0][0];
    } else {
        fr_point_cross(slopes[0], slopes[1], normal);
    }
    if (rule->rank == rule->dimension)
        return rule->rank == 2 ? normal[2] : fabs(fr_space_dot(normal, slopes[2]));
    const double size = sqrt(fr_space_dot(normal, normal));
    for (int axis = 0; size > 0 && axis < FR_AXES; axis++)
        normal[axis] /= size;
    return size;
}

static void visit_part(const integral *work, const fr_region *part)
{
    const fr_rule *rule = work->rule;
    const int count = (int)lround(pow(rule->order, rule->rank));
    for (int point = 0; point < count; point++) {
        double parameters[FR_AXES] = {0};
        fr_point slopes[FR_AXES] = {{0}};
        fr_station station = {.weight = 1};
        for (int along = 0, rest = point; along < rule->rank && along < FR_AXES;
             along++, rest /= rule->order) {
            const double span = part->along[along].high - part->along[along].low;
            parameters[along] = part->along[along].low + span * rule->abscissas[rest % rule->order];
            station.weight *= span * rule->weights[rest % rule->order];
        }
        fr_patch_map(work->patch, rule->rank, parameters, station.at, slopes);
        station.weight *= measure(rule, slopes, station.normal);
        if (station.weight != 0)
            work->visit(work->context, &station);
    }
}

/* Poles exist only in 2D. Returns the longest side, and the parameter along it. */
static double survey(const integral *work, const fr_region *part, int *longest, double *distance)
{
    const int rank = work->rule->rank;
    fr_point corners[4];
    double sides[2] = {0};
    for (int corner = 0; corner < 4; corner++) {
        const double parameters[FR_AXES] = {corner & 1 ? part->along[0].high : part->along[0].low,
                                            corner & 2 ? part->along[1].high : part->along[1].low};
        fr_patch_map(work->patch, rank, parameters, corners[corner], NULL);
        for (int along = 0; along < 2; along++) {
            const double *other = corners[corner & ~(1 << along)];
            sides[along] = fmax(
                sides[along], hypot(corners[corner][0] - other[0], corners[corner][1] - other[1]));
        }
    }
    fr_point middle = {0};
    for (int corner = 0; corner < 4; corner++)
        for (int axis = 0; axis < 2; axis++)
            middle[axis] += corners[corner][axis] / 4;
    *distance = INFINITY;
    for (int i = 0; i < work->rule->pole_count; i++)
        *distance = fmin(*distance, hypot(middle[0] - work->rule->poles[i][0],
                                          middle[1] - work->rule->poles[i][1]));
    *longest = sides[1] > sides[0];
    return sides[*longest];
}

static void grade(integral *work, fr_region part, int depth)
{
    int longest = 0;
    double distance = 0;
    const double size = survey(work, &part, &longest, &distance);
    if (depth == 0)
        work->smallest = size * (work->rule->rank == 1 ? SMALLEST_LINE_PART : SMALLEST_AREA_PART);
    if (!(distance < 1.1 * size && size > work->smallest && depth < 64)) {
        visit_part(work, &part);
        return;
    }
    const fr_range whole = part.along[longest];
    part.along[longest].high = (whole.low + whole.high) / 2;
    grade(work, part, depth + 1);
    part.along[longest] = (fr_range){part.along[longest].high, whole.high};
    grade(work, part, depth + 1);
}

void fr_patch_integrate(const fr_patch *patch, const fr_rule *rule, fr_station_visitor visit,
                        void *context)
{
    const fr_region whole = {{{0, 1}, {0, 1}, {0, 1}}};
    fr_rule finer;
    if (fr_patch_is_curved(patch) && rule->order < FR_MOST_ORDER) {
        finer = fr_rule_make(rule->dimension, rule->rank, FR_MOST_ORDER);
        finer.pole_count = rule->pole_count;
        finer.poles = rule->poles;
        rule = &finer;
    }
    integral work = {patch, rule, visit, context, 0};
    if (rule->pole_count > 0)
        grade(&work, whole, 0);
    else
        visit_part(&work, &whole);
}
