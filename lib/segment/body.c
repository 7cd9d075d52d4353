#include "segment/body.h"

#include <math.h>

/* Shares of the largest piece. */
#define SPECK 0.05
#define DUST 0.002

/* A piece that the image's frame cuts is probably part of something larger. */
enum { CUT_WEIGHT = 10 };

enum { LEAST_LAYERS_BEHIND = 3, LAYERS_BEHIND_SHARE = 10 };

/* A sliver as wide as the specimen, or a thread as long, is a part of it however thin it is. */
static bool is_speck(const fr_box *piece, const fr_box *largest)
{
    bool small = piece->pixels <= SPECK * largest->pixels;
    for (int axis = 0; axis < FR_AXES; axis++)
        small &= fr_span_length(piece->along[axis]) <=
                 fr_max(2, fr_span_length(largest->along[axis]) / 2);
    return small;
}

static void surround(fr_body *body)
{
    memset(body->box, 0, sizeof body->box);
    for (fr_id piece = 0; piece < body->pieces.count; piece++) {
        const fr_box box = fr_regions_box(&body->pieces, piece);
        for (int axis = 0; axis < FR_AXES && !body->is_speck[piece]; axis++)
            fr_span_hold(&body->box[axis], box.along[axis].first, box.along[axis].end);
    }
}

static bool meets_frame(const fr_box *piece, const fr_phase_map *map)
{
    bool meets = false;
    for (int axis = 0; axis < FR_AXES; axis++)
        meets |= map->size[axis] > 1 &&
                 (piece->along[axis].first == 0 || piece->along[axis].end == map->size[axis]);
    return meets;
}

static void find_specks(fr_body *body, const fr_phase_map *map)
{
    const fr_regions *pieces = &body->pieces;
    fr_box largest = {0};
    for (fr_id piece = 0; piece < pieces->count; piece++) {
        const fr_box box = fr_regions_box(pieces, piece);
        largest = box.pixels > largest.pixels ? box : largest;
    }
    for (fr_id piece = 0; piece < pieces->count; piece++) {
        const fr_box box = fr_regions_box(pieces, piece);
        body->is_speck[piece] = is_speck(&box, &largest);
    }
    surround(body);
    double fragments = 0;
    for (fr_id piece = 0; piece < pieces->count; piece++) {
        const fr_box box = fr_regions_box(pieces, piece);
        bool out = false;
        for (int axis = 0; axis < FR_AXES; axis++)
            out |= box.along[axis].first < body->box[axis].first ||
                   box.along[axis].end > body->box[axis].end;
        body->outside += out;
        if (out && box.pixels > fmax(2, DUST * largest.pixels))
            fragments += box.pixels * (meets_frame(&box, map) ? CUT_WEIGHT : 1);
    }
    /* So many fragments are no dirt: the specimen goes on there, and does not hold together. */
    if (fragments > 2 * SPECK * largest.pixels) {
        memset(body->is_speck, 0, (size_t)pieces->count * sizeof *body->is_speck);
        body->outside = 0;
        surround(body);
    }
}

static void count_layers(fr_body *body, const fr_phase_map *map)
{
    const fr_regions *pieces = &body->pieces;
    for (fr_index row = 0; row < map->size[1] * map->size[2]; row++) {
        fr_index pixels = 0;
        for (fr_index i = pieces->row_start[row]; i < pieces->row_start[row + 1]; i++) {
            if (body->is_speck[fr_regions_of(pieces, i)])
                continue;
            const fr_span run = fr_regions_run(pieces, i);
            body->layers[0][run.first]++;
            body->layers[0][run.end]--;
            pixels += fr_span_length(run);
        }
        body->layers[1][row % map->size[1]] += (double)pixels;
        body->layers[2][row / map->size[1]] += (double)pixels;
    }
    for (fr_index x = 0; x < map->size[0]; x++)
        body->layers[0][x + 1] += body->layers[0][x];
}

static int compare_numbers(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;
    return (a > b) - (a < b);
}

fr_status fr_body_find(fr_body *body, const fr_phase_map *map, const fr_study *study)
{
    fr_body_free(body);
    FR_TRY(fr_regions_find(&body->pieces, map, false, study));
    if (!FR_NEW(body->is_speck, body->pieces.count))
        return FR_NO_MEMORY;
    for (int axis = 0; axis < FR_AXES; axis++)
        if (!FR_NEW(body->layers[axis], map->size[axis] + 1))
            return FR_NO_MEMORY;
    find_specks(body, map);
    count_layers(body, map);
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_index count = fr_span_length(body->box[axis]);
        double *sorted =
            fr_duplicate(body->layers[axis] + body->box[axis].first, count, sizeof *sorted);
        if (sorted == NULL)
            return FR_NO_MEMORY;
        qsort(sorted, (size_t)count, sizeof *sorted, compare_numbers);
        body->typical[axis] = sorted[count / 2];
        free(sorted);
    }
    return FR_OK;
}

double fr_body_behind(const fr_body *body, int axis, fr_index layer, int inwards)
{
    const fr_span span = body->box[axis];
    double most = 0;
    for (fr_index left = fr_max(LEAST_LAYERS_BEHIND, fr_span_length(span) / LAYERS_BEHIND_SHARE);
         left >= 0 && layer >= span.first && layer < span.end; left--, layer += inwards)
        most = fmax(most, body->layers[axis][layer]);
    return most;
}

void fr_body_free(fr_body *body)
{
    fr_regions_free(&body->pieces);
    free(body->is_speck);
    for (int axis = 0; axis < FR_AXES; axis++)
        free(body->layers[axis]);
    *body = (fr_body){0};
}
