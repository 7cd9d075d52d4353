/* Arithmetic on three coordinates. */
#ifndef FR_BASE_SPACE_H
#define FR_BASE_SPACE_H

#include "base/types.h"

static inline double fr_space_dot(const double a[FR_AXES], const double b[FR_AXES])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* result = a - b */
static inline void fr_space_subtract(const double a[FR_AXES], const double b[FR_AXES],
                                     double result[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        result[axis] = a[axis] - b[axis];
}

/* sum += factor a */
static inline void fr_space_add(double sum[FR_AXES], double factor, const double a[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        sum[axis] += factor * a[axis];
}

static inline void fr_space_scale(double a[FR_AXES], double factor)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        a[axis] *= factor;
}

/* Returns the length that it had. Zero stays zero. */
static inline double fr_space_normalise(double a[FR_AXES])
{
    const double length = __builtin_sqrt(fr_space_dot(a, a));
    fr_space_scale(a, length > 0 ? 1 / length : 0);
    return length;
}

static inline double fr_space_distance(const double a[FR_AXES], const double b[FR_AXES])
{
    double difference[FR_AXES];
    fr_space_subtract(a, b, difference);
    return __builtin_sqrt(fr_space_dot(difference, difference));
}

/* A triangle's normal times its area. */
static inline void fr_space_triangle(const double a[FR_AXES], const double b[FR_AXES],
                                     const double c[FR_AXES], double result[FR_AXES])
{
    double u[FR_AXES];
    double v[FR_AXES];
    fr_space_subtract(b, a, u);
    fr_space_subtract(c, a, v);
    result[0] = (u[1] * v[2] - u[2] * v[1]) / 2;
    result[1] = (u[2] * v[0] - u[0] * v[2]) / 2;
    result[2] = (u[0] * v[1] - u[1] * v[0]) / 2;
}

#endif
