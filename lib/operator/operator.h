/* Applies a model's stiffness and strain operators cell by cell, with no global matrix.
 *
 * Consecutive cells form blocks that fit in a cache. Each block owns a range of nodes, and hands
 * its sums for other nodes to their owners, so threads never collide and sums keep their order.
 * Within a block, plain boxes form tiles that need no connectivity, one tile to a vector lane;
 * other cells take their whole matrix, which lone ones keep in a lane too. */
#ifndef FR_OPERATOR_OPERATOR_H
#define FR_OPERATOR_OPERATOR_H

#include "model/model.h"

enum { FR_CHUNK = 64 };

typedef enum {
    FR_KERNEL_AUTO,
    FR_KERNEL_REFERENCE,
    FR_KERNEL_PORTABLE,
    FR_KERNEL_AVX2,
    FR_KERNEL_AVX512,
} fr_kernel;

typedef struct fr_block fr_block;
typedef struct fr_packed_pattern fr_packed_pattern;

typedef struct {
    const fr_model *model; /* borrowed */
    fr_kernel kernel;
    fr_index block_count;
    fr_block *blocks;
    fr_index seat_count;        /* the kernels' places for cells; some are empty */
    fr_packed_pattern **packed; /* NULL for the patterns of lone cells */
    double *lone_entries;
    int16_t *lone_counts;    /* the same, rounded to each cell's unit */
    double single_unit;      /* single-precision matrices are divided by this */
    void *halo;              /* the sums on their way to other blocks */
    double *products;        /* one for each block */
    int shares;              /* one for each thread, though fewer threads may take them */
    fr_index *first_blocks;  /* of each share, and the end of the last */
    fr_index scratch_length; /* of each share */
    double *scratch;
} fr_operator;

/* The strain tensors of some cells, each in its shape's axes. */
typedef struct {
    int count;
    fr_id cells[FR_CHUNK]; /* FR_NONE for places to ignore */
    _Alignas(64) double strains[FR_TENSOR][FR_CHUNK];
} fr_strain_chunk;

/* Called on many threads. */
typedef void (*fr_strain_sink)(void *context, const fr_strain_chunk *chunk);

/* One step in single precision, with the stiffness K divided by `single_unit`. With weights it
 * gives input + relaxation weights (right - K input), and without them the bracket. */
typedef struct {
    const float *seated_scales;
    const float *right;
    const float *weights;
    float relaxation;
} fr_sweep;

bool fr_kernel_available(fr_kernel kernel);

fr_status fr_operator_build(fr_operator *cellwise, const fr_model *model, fr_kernel kernel);

/* forces = sign times the sum over cells of scale times stiffness times displacement. Returns
 * that sum's work on the displacement. */
double fr_operator_forces(const fr_operator *cellwise, const double *scales, double sign,
                          const double *displacement, double *forces);

/* Copies a scale for each cell into `seat_count` numbers in the kernels' order. */
void fr_operator_seat(const fr_operator *cellwise, const float *scales, float *seated_scales);

void fr_operator_sweep(const fr_operator *cellwise, const fr_sweep *sweep, const float *input,
                       float *output);

/* The diagonal of the stiffness that a sweep applies. A cell that is no box gives the sums of its
 * rows' sizes over `eigenvalue` instead, so that its stiffness is at most that many times as much.
 */
void fr_operator_diagonal(const fr_operator *cellwise, const float *seated_scales,
                          double eigenvalue, float *diagonal);

/* `wanted` has a flag for each phase; cells of the others may be left out. */
void fr_operator_strains(const fr_operator *cellwise, const double *displacement,
                         const bool wanted[FR_MAX_PHASES], fr_strain_sink sink, void *context);

/* Each cell's u' K u, before it is scaled. */
void fr_operator_energies(const fr_operator *cellwise, const double *displacement,
                          double *energies);

void fr_operator_free(fr_operator *cellwise);

#endif
