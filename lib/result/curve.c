#include "result/curve.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

fr_status fr_curve_start(fr_curve *curve, const fr_text *probes)
{
    static const char head[] = "step\0displacement\0force";
    static const char tail[] = "work\0stored\0dissipated\0max_damage\0iterations\0residual";
    fr_text_add_bytes(&curve->names, head, sizeof head);
    fr_text_add_bytes(&curve->names, fr_text_string(probes), probes->length);
    fr_text_add_bytes(&curve->names, tail, sizeof tail);
    curve->columns = (int)fr_text_count(&curve->names);
    return fr_text_status(&curve->names);
}

fr_status fr_curve_add(fr_curve *curve, const double *row)
{
    if (!FR_RESERVE(curve->rows, curve->capacity, (curve->count + 1) * curve->columns))
        return FR_NO_MEMORY;
    memcpy(curve->rows + curve->count * curve->columns, row, (size_t)curve->columns * sizeof *row);
    /* Constant loads can start the force far from zero, and its way back there is no peak. */
    const bool loaded = row[FR_FORCE] * (row[FR_FORCE] - curve->rows[FR_FORCE]) > 0;
    if (loaded && (curve->peak == 0 ||
                   fabs(row[FR_FORCE]) > fabs(fr_curve_row(curve, curve->peak)[FR_FORCE])))
        curve->peak = curve->count;
    curve->count++;
    return FR_OK;
}

fr_index fr_curve_iterations(const fr_curve *curve)
{
    double sum = 0;
    for (fr_index step = 0; step < curve->count; step++)
        sum += fr_curve_tail(curve, step, FR_ITERATIONS);
    return (fr_index)fmin(fmax(sum, 0), 1e18);
}

double fr_curve_largest(const fr_curve *curve, fr_tail_column column)
{
    double largest = 0;
    for (fr_index step = 0; step < curve->count; step++)
        largest = fmax(largest, fr_curve_tail(curve, step, column));
    return largest;
}

void fr_curve_free(fr_curve *curve)
{
    fr_text_free(&curve->names);
    free(curve->rows);
    *curve = (fr_curve){0};
}

void fr_fields_swap(fr_fields *first, fr_fields *second)
{
    const fr_fields held = *first;
    *first = *second;
    *second = held;
}

void fr_fields_free(fr_fields *fields)
{
    free(fields->displacement);
    free(fields->increment);
    free(fields->history);
    free(fields->damage);
    free(fields->dissipated);
    free(fields->flow);
    free(fields->points);
    *fields = (fr_fields){0};
}
