#include "linear/anderson.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/team.h"

#include <math.h>

/* A difference counts only if this share of its square is not already spanned by newer ones. */
#define INDEPENDENT 1e-9

enum { TILE = 1024 };

typedef struct {
    double with_newest[FR_MAX_DEPTH];
    double with_correction[FR_MAX_DEPTH];
} projections;

fr_status fr_anderson_create(fr_anderson *anderson, fr_index length, int depth)
{
    *anderson = (fr_anderson){.length = length, .depth = depth};
    if (!FR_NEW(anderson->correction_changes, length * depth) ||
        !FR_NEW(anderson->result_changes, length * depth))
        return FR_NO_MEMORY;
    return FR_OK;
}

void fr_anderson_restart(fr_anderson *anderson)
{
    anderson->count = anderson->next = 0;
    anderson->has_previous = false;
}

static fr_index tile_count(const fr_anderson *self)
{
    return (self->length + TILE - 1) / TILE;
}

FR_INLINE void record_tile(const fr_anderson *self, int newest, const double *correction,
                           fr_index first, fr_index end, projections *sums)
{
    float *correction_change = self->correction_changes + newest * self->length;
    float *result_change = self->result_changes + newest * self->length;
#pragma omp simd
    for (fr_index i = first; i < end; i++) {
        correction_change[i] = (float)(correction[i] - correction_change[i]);
        result_change[i] += correction_change[i];
    }
    for (int kept = 0; kept < self->count; kept++) {
        const float *change = self->correction_changes + kept * self->length;
        double with_newest = 0;
        double with_correction = 0;
#pragma omp simd reduction(+ : with_newest, with_correction)
        for (fr_index i = first; i < end; i++) {
            with_newest += (double)change[i] * correction_change[i];
            with_correction += change[i] * correction[i];
        }
        sums->with_newest[kept] += with_newest;
        sums->with_correction[kept] += with_correction;
    }
}

FR_WIDEST static void record(const fr_anderson *self, int newest, const double *correction,
                             int slice, projections *sums)
{
    const fr_index tiles = tile_count(self);
    for (fr_index tile = fr_slice_start(tiles, slice); tile < fr_slice_start(tiles, slice + 1);
         tile++)
        record_tile(self, newest, correction, tile * TILE, fr_min((tile + 1) * TILE, self->length),
                    sums);
}

/* Least squares by a Cholesky factor, newest difference first, leaving out dependent ones. */
static void find_weights(const fr_anderson *self, const double *right, double *weights)
{
    double factor[FR_MAX_DEPTH][FR_MAX_DEPTH];
    double forward[FR_MAX_DEPTH];
    int chosen[FR_MAX_DEPTH];
    int count = 0;
    for (int age = 1; age <= self->count; age++) {
        const int kept = (self->next - age + self->depth) % self->depth;
        double rest = self->products[kept][kept];
        forward[count] = right[kept];
        for (int j = 0; j < count; j++) {
            double value = self->products[kept][chosen[j]];
            for (int k = 0; k < j; k++)
                value -= factor[count][k] * factor[j][k];
            factor[count][j] = value / factor[j][j];
            rest -= factor[count][j] * factor[count][j];
            forward[count] -= factor[count][j] * forward[j];
        }
        if (!(rest > INDEPENDENT * self->products[kept][kept]))
            continue;
        factor[count][count] = sqrt(rest);
        forward[count] /= factor[count][count];
        chosen[count++] = kept;
    }
    for (int j = count - 1; j >= 0; j--) {
        for (int k = j + 1; k < count; k++)
            forward[j] -= factor[k][j] * weights[chosen[k]];
        weights[chosen[j]] = forward[j] / factor[j][j];
    }
}

FR_WIDEST static void mix(const fr_anderson *self, const double *weights, double *x,
                          const double *correction, fr_index first)
{
    const fr_index count = fr_min(TILE, self->length - first);
    double move[TILE];
    for (fr_index i = 0; i < count; i++)
        move[i] = correction[first + i];
    for (int kept = 0; kept < self->count; kept++) {
        const float *change = self->result_changes + kept * self->length + first;
        const double weight = weights[kept];
        for (fr_index i = 0; weight != 0 && i < count; i++)
            move[i] -= weight * change[i];
    }
    float *last_correction = self->correction_changes + self->next * self->length + first;
    float *last_move = self->result_changes + self->next * self->length + first;
#pragma omp simd
    for (fr_index i = 0; i < count; i++) {
        last_correction[i] = (float)correction[first + i];
        last_move[i] = (float)move[i];
        x[first + i] += move[i];
    }
}

static void learn(fr_anderson *self, const double *correction, double *weights)
{
    const int newest = self->next;
    self->next = (newest + 1) % self->depth;
    self->count = (int)fr_min(self->count + 1, self->depth);
    projections partial[FR_SLICES] = {0};
    FR_EACH(slice, FR_SLICES, self->length > FR_PARALLEL_FROM,
            record(self, newest, correction, slice, &partial[slice]));
    double sums[2 * FR_MAX_DEPTH] = {0};
    double *right = sums + self->count;
    for (int kept = 0; kept < self->count; kept++) {
        for (int slice = 0; slice < FR_SLICES; slice++) {
            sums[kept] += partial[slice].with_newest[kept];
            right[kept] += partial[slice].with_correction[kept];
        }
    }
    /* Shared nodes count once for each rank, which only weighs the norm. */
    fr_team_reduce(sums, 2 * self->count, FR_SUM);
    for (int kept = 0; kept < self->count; kept++)
        self->products[kept][newest] = self->products[newest][kept] = sums[kept];
    find_weights(self, right, weights);
}

void fr_anderson_step(fr_anderson *anderson, double *x, const double *correction)
{
    double weights[FR_MAX_DEPTH] = {0};
    if (anderson->has_previous)
        learn(anderson, correction, weights);
    anderson->has_previous = true;
    FR_EACH(tile, tile_count(anderson), anderson->length > FR_PARALLEL_FROM,
            mix(anderson, weights, x, correction, tile * TILE));
}

void fr_anderson_free(fr_anderson *anderson)
{

    free(anderson->correction_changes);
    free(anderson->result_changes);
    *anderson = (fr_anderson){0};
}
