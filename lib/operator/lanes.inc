/* The vector kernel, compiled once for each width. Needs VECTOR_BYTES and ENTRY. */
#include "operator/kernels.h"

#include <string.h>

#define UNROLL _Pragma("GCC unroll 8")

enum { PIECES = VECTOR_BYTES / 16, BAND = 3 /* vectors of rows that are summed at once */ };

typedef double raw_piece __attribute__((vector_size(16), aligned(4), may_alias));
typedef double raw_vector __attribute__((vector_size(VECTOR_BYTES)));

#if VECTOR_BYTES == 16
#define EACH_PIECE(indices) indices(0)
#elif VECTOR_BYTES == 32
#define EACH_PIECE(indices) indices(0), indices(1)
#else
#define EACH_PIECE(indices) indices(0), indices(1), indices(2), indices(3)
#endif

#if VECTOR_BYTES > 16
#include <immintrin.h>
#endif

FR_INLINE raw_vector join_pieces(const raw_piece pieces[PIECES])
{
#if VECTOR_BYTES == 16
    return pieces[0];
#elif VECTOR_BYTES == 32
    return _mm256_set_m128d(pieces[1], pieces[0]);
#else
    const __m512d half = _mm512_castpd256_pd512(_mm256_set_m128d(pieces[1], pieces[0]));
    return _mm512_insertf64x2(_mm512_insertf64x2(half, pieces[2], 2), pieces[3], 3);
#endif
}

FR_INLINE void split_pieces(raw_vector whole, raw_piece pieces[PIECES])
{
    pieces[0] = __builtin_shufflevector(whole, whole, 0, 1);
#if VECTOR_BYTES == 32
    pieces[1] = _mm256_extractf128_pd(whole, 1);
#elif VECTOR_BYTES == 64
    pieces[1] = _mm512_extractf64x2_pd(whole, 1);
    pieces[2] = _mm512_extractf64x2_pd(whole, 2);
    pieces[3] = _mm512_extractf64x2_pd(whole, 3);
#endif
}

enum { STORED_LANES = VECTOR_BYTES / sizeof(float), FAR_AHEAD = 4096 /* bytes */ };

typedef float raw_floats __attribute__((vector_size(VECTOR_BYTES)));

/* gcc would convert each half by itself. */
FR_INLINE raw_floats load_counts(const int16_t *counts)
{
#if VECTOR_BYTES == 16
    return (raw_floats){counts[0], counts[1], counts[2], counts[3]};
#elif VECTOR_BYTES == 32
    return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_load_si128((const void *)counts)));
#else
    return _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(_mm256_load_si256((const void *)counts)));
#endif
}

enum { LINE = 64, STREAMS = 4 };

/* Tiles are all arithmetic and the copies around them all memory, so the tiles fetch what the
 * copies will need: the vectors that finish this block, and the input of the next. */
typedef struct {
    const char *streams[STREAMS];
    size_t done;
    size_t length;
} lookahead;

FR_INLINE lookahead plan_lookahead(const fr_operator *cellwise, const fr_job *job,
                                   const fr_block *block, size_t node_bytes)
{
    const size_t first = (size_t)block->first_node * node_bytes;
    const size_t length = (size_t)block->owned * node_bytes;
    const char *output = (const char *)job->output + first;
    const bool has_next = block > cellwise->blocks && first >= length;
    return (lookahead){
        {output, (const char *)job->input + first - (has_next ? length : 0),
         job->sweep.right != NULL ? (const char *)job->sweep.right + first : output,
         job->sweep.weights != NULL ? (const char *)job->sweep.weights + first : output},
        0,
        length};
}

/* As many nodes as a vector has lanes, and a little more. */
FR_INLINE void look_ahead(lookahead *ahead, int dimension)
{
    const int lines = (dimension * VECTOR_BYTES + LINE - 1) / LINE;
    if (ahead->done + (size_t)lines * LINE > ahead->length)
        return;
    UNROLL
    for (int stream = 0; stream < STREAMS; stream++) {
        UNROLL
        for (int line = 0; line < lines; line++)
            __builtin_prefetch(ahead->streams[stream] + ahead->done + line * LINE, 0, 2);
    }
    ahead->done += (size_t)lines * LINE;
}

#include "operator/lanes_sweep.inc"

#define REAL float
#define SINGLE 1
#define STIFFNESS stiffness_single
#define MODAL modal_single
#define NAMED(name) name##_single
#include "operator/lanes_precision.inc"

#define REAL double
#define SINGLE 0
#define STIFFNESS stiffness
#define MODAL modal
#define NAMED(name) name##_double
#include "operator/lanes_precision.inc"

#include "operator/lanes_visit.inc"

FR_INLINE void run(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
                   fr_block_pass pass, void *scratch, int dimension)
{
    if (job->kind == FR_JOB_FORCES)
        run_block_double(cellwise, job, block, pass, scratch, dimension);
    else if (job->kind <= FR_JOB_DIAGONAL)
        run_block_single(cellwise, job, block, pass, scratch, dimension);
    else
        visit_block(cellwise, job, block, scratch, dimension);
}

void ENTRY(const fr_operator *cellwise, const fr_job *job, const fr_block *block,
           fr_block_pass pass, void *scratch)
{
    if (cellwise->model->mesh.dimension == 2)
        run(cellwise, job, block, pass, scratch, 2);
    else
        run(cellwise, job, block, pass, scratch, 3);
}
