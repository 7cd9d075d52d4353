#include "path/outlook.h"

#include "base/vector.h"

#include <math.h>

enum { HALVINGS = 60 };

#define OVERSHOOT 1.02
#define FURTHEST_MOVE 10.0 /* spans of the specimen; what needs more is rounding, not strain */

/* Shares of the present ones. The second keeps an unloading specimen from being loaded the other
 * way, and one that is near its peak from being refined for a load that it will never carry. */
#define FAR_MOVE 0.3
#define FAR_FORCE 0.2

static fr_straining state_after(fr_path *path, double increments)
{
    fr_damage *damage = &path->system->damage;
    const double *displacement = fr_path_predict(path, increments).displacement;
    fr_damage_drive(damage, displacement);
    return (fr_straining){displacement, damage->driving};
}

static double typical_move(const fr_path *path, const double *displacement)
{
    const fr_index count = path->system->unknowns;
    return sqrt(fr_vector_dot(displacement, displacement, count) / (double)count);
}

fr_straining fr_outlook_elastic(fr_path *path, const fr_refiner *refiner, double mark)
{
    const fr_path_memory *now = &path->now;
    const fr_scan *scan = &path->study->scan;
    const double travel =
        fmin(fabs(now->elastic_limit - now->point.guide), fabs(mark - now->point.guide));
    double near = 0;
    double far = travel / fabs(now->change.guide);
    if (!(far < 1e100))
        far = FURTHEST_MOVE * fr_scan_span(scan, fr_scan_longest_axis(scan)) /
              fmax(typical_move(path, path->increment), 1e-100);
    fr_straining state = state_after(path, far);
    double nearest = fr_refiner_nearest(refiner, state);
    if (nearest <= OVERSHOOT)
        return state;
    for (int round = 0; round < HALVINGS && nearest > OVERSHOOT; round++) {
        const double middle = (near + far) / 2;
        const double found = fr_refiner_nearest(refiner, state_after(path, middle));
        *(found < 1 ? &near : &far) = middle;
        nearest = found < 1 ? nearest : found;
    }
    return state_after(path, far);
}

fr_straining fr_outlook_next(fr_path *path, double mark)
{
    const fr_path_memory *now = &path->now;
    const double to_mark = (mark - now->point.guide) / now->change.guide;
    const double increments = to_mark > 0 ? fmin(to_mark, now->reach) : now->reach;
    return state_after(path, increments < 1e100 ? increments : 0);
}

fr_straining fr_outlook_far(fr_path *path)
{
    const fr_path_memory *now = &path->now;
    const double increments = fmin(FAR_MOVE * typical_move(path, path->displacement) /
                                       typical_move(path, path->increment),
                                   FAR_FORCE * fabs(now->point.force / now->change.force));
    return state_after(path, isfinite(increments) ? increments : 0);
}
