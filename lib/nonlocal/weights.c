#include "nonlocal/weights.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* In lengths, along each axis. A cut at 3 would lower the late load by 2%. */
#define GAUSS_CUT 4.0
#define MAX_TABLE 2e7

static void describe(fr_weights *weights, const fr_study *study)
{
    weights->scale = fr_length_read(study);
    weights->dimension = study->scan.dimension;
    memcpy(weights->pixel, study->scan.pixel, sizeof weights->pixel);
    weights->shortest_side = fr_scan_shortest_pixel(&study->scan);
    int index = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (index < FR_MAX_PHASES)
            weights->lengths[index++] = fr_length_read_phase(study, phase).length;
}

static bool has_table(const fr_weights *weights)
{
    return weights->scale.kind == FR_WEIGHT_GAUSS || weights->scale.kind == FR_WEIGHT_BELL;
}

static double table_size(const fr_weights *weights)
{
    const int32_t *reach = weights->reach;
    if (weights->scale.kind == FR_WEIGHT_GAUSS)
        return 3.0 + reach[0] + reach[1] + reach[2];
    return (reach[0] + 1.0) * (reach[1] + 1.0) * (reach[2] + 1.0);
}

static double formula(const fr_weights *weights, const double offset[FR_AXES])
{
    double square = 0;
    for (int axis = 0; axis < weights->dimension; axis++) {
        const double distance = offset[axis] * weights->pixel[axis] / weights->scale.length;
        square += distance * distance;
    }
    if (weights->scale.kind == FR_WEIGHT_GAUSS)
        return exp(-square / 2);
    return square < 1 ? (1 - square) * (1 - square) : 0;
}

static void fill_table(fr_weights *weights)
{
    const int32_t *reach = weights->reach;
    double *next = weights->table;
    for (int axis = 0; weights->scale.kind == FR_WEIGHT_GAUSS && axis < FR_AXES; axis++) {
        for (int steps = 0; steps <= reach[axis]; steps++) {
            double offset[FR_AXES] = {0};
            offset[axis] = steps * weights->step;
            *next++ = formula(weights, offset);
        }
    }
    for (int z = 0; weights->scale.kind == FR_WEIGHT_BELL && z <= reach[2]; z++)
        for (int y = 0; y <= reach[1]; y++)
            for (int x = 0; x <= reach[0]; x++)
                *next++ = formula(weights, (const double[]){x * weights->step, y * weights->step,
                                                            z * weights->step});
}

fr_status fr_weights_build(fr_weights *weights, const fr_study *study, double smallest_cell)
{
    describe(weights, study);
    const bool gauss = weights->scale.kind == FR_WEIGHT_GAUSS;
    if (weights->scale.kind == FR_WEIGHT_NONE)
        return FR_OK;
    FR_TRY(fr_section_require(fr_study_section(study, "nonlocal"),
                              weights->scale.kind == FR_WEIGHT_BELL ? "radius" : "length"));
    if (!has_table(weights))
        return FR_OK;
    weights->step = smallest_cell / 2;
    for (int axis = 0; axis < weights->dimension; axis++) {
        const double pixels =
            (gauss ? GAUSS_CUT : 1) * weights->scale.length / weights->pixel[axis];
        const double steps = fmin(pixels, study->scan.size[axis]) / weights->step;
        weights->reach[axis] = (int32_t)fmin(ceil(steps - 1e-9), MAX_TABLE);
    }
    if (table_size(weights) > MAX_TABLE)
        return FR_REFUSE("[nonlocal] spans %d cells, which is too many\n"
                         "check that its length is in mm, or use [image] bin or weight = gauss",
                         weights->reach[0] / 2);
    if (!FR_NEW(weights->table, (fr_index)table_size(weights)))
        return FR_NO_MEMORY;
    fill_table(weights);
    return FR_OK;
}

double fr_weights_factor(const fr_weights *weights, int axis, fr_index steps)
{
    fr_index place = labs(steps);
    if (place > weights->reach[axis])
        return 0;
    for (int before = 0; before < axis; before++)
        place += weights->reach[before] + 1;
    return weights->table[place];
}

double fr_weights_at(const fr_weights *weights, const fr_index steps[FR_AXES])
{
    if (weights->scale.kind == FR_WEIGHT_GAUSS)
        return fr_weights_factor(weights, 0, steps[0]) * fr_weights_factor(weights, 1, steps[1]) *
               fr_weights_factor(weights, 2, steps[2]);
    fr_index place = 0;
    for (int axis = FR_AXES - 1; axis >= 0; axis--) {
        if (labs(steps[axis]) > weights->reach[axis])
            return 0;
        place = place * (weights->reach[axis] + 1) + labs(steps[axis]);
    }
    return weights->table[place];
}

double fr_weights_between(const fr_weights *weights, const double offset[FR_AXES])
{
    fr_index steps[FR_AXES];
    bool on_lattice = true;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const double exact = fabs(offset[axis]) / weights->step;
        if (exact > weights->reach[axis])
            return 0;
        steps[axis] = (fr_index)exact;
        on_lattice &= (double)steps[axis] == exact;
    }
    return on_lattice ? fr_weights_at(weights, steps) : formula(weights, offset);
}

double fr_weights_integral(const fr_weights *weights)
{
    const int dimension = weights->dimension;
    const double bell = dimension == 2 ? FR_PI / 3 : 32 * FR_PI / 105;
    double integral =
        weights->scale.kind == FR_WEIGHT_GAUSS ? pow(2 * FR_PI, dimension / 2.0) : bell;
    for (int axis = 0; axis < dimension; axis++)
        integral *= weights->scale.length / weights->pixel[axis];
    return integral;
}

fr_status fr_weights_take(fr_weights *weights, const fr_study *study, fr_bundle *bundle)
{
    describe(weights, study);
    if (weights->scale.kind == FR_WEIGHT_GRADIENT && weights->scale.length <= 0)
        return FR_INVALID(bundle, "its gradient weight has no length");
    if (!has_table(weights))
        return FR_OK;
    FR_TRY(fr_bundle_take_row(bundle, "weight.step", FR_F64, 1, &weights->step));
    FR_TRY(fr_bundle_take_row(bundle, "weight.reach", FR_I32, weights->dimension, weights->reach));
    const int32_t *reach = weights->reach;
    if (weights->step < 0x1p-21 || weights->scale.length <= 0 ||
        (reach[0] | reach[1] | reach[2]) < 0 || table_size(weights) > MAX_TABLE)
        return FR_INVALID(bundle, "the length, step or reach of its weights is impossible");
    fr_index rows = (fr_index)table_size(weights);
    FR_TRY(fr_bundle_take(bundle, "weight.table", FR_F64, &rows, 1, &weights->table));
    bool valid = fr_weights_at(weights, (const fr_index[FR_AXES]){0}) > 0;
    for (fr_index row = 0; row < rows; row++)
        valid &= weights->table[row] >= 0;
    return valid ? FR_OK : FR_INVALID(bundle, "a weight is negative, or zero at distance zero");
}

void fr_weights_write(const fr_weights *weights, const fr_writer *writer)
{
    if (!has_table(weights))
        return;
    fr_writer_numbers(writer, "weight.step", FR_F64, 1, 1, &weights->step);
    fr_writer_numbers(writer, "weight.reach", FR_I32, 1, weights->dimension, weights->reach);
    fr_writer_numbers(writer, "weight.table", FR_F64, (fr_index)table_size(weights), 1,
                      weights->table);
}

void fr_weights_free(fr_weights *weights)
{
    free(weights->table);
    *weights = (fr_weights){0};
}
