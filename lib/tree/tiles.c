#include "tree/tiles.h"

#include "base/machine.h"
#include "base/memory.h"

/* A packed leaf has its corner in its tile, then its level, then its phase. */
enum { MOST_LEVEL = 6, LEAST_LEVEL = 2, LEVEL_SHIFT = FR_AXES * MOST_LEVEL, PHASE_SHIFT = 24 };

/* The rows of a band of tiles must stay among the pages that a map on disk keeps. */
enum { BAND_SHARE = 64, MOST_BAND_BYTES = 8 << 20 };

static int choose_level(const fr_scan *scan, int top)
{
    const double room = __builtin_fmin(fr_machine_budget() / BAND_SHARE, MOST_BAND_BYTES);
    int level = MOST_LEVEL;
    while (level > LEAST_LEVEL &&
           (double)((fr_index)scan->size[0] << level * (scan->dimension - 1)) > room)
        level--;
    return (int)fr_min(level, top);
}

static fr_index tile_pixels(const fr_tiles *tiles)
{
    return (fr_index)1 << tiles->level * tiles->dimension;
}

static void pack(uint32_t *packed, const fr_tree *tree, const fr_tiles *tiles)
{
    const int dimension = fr_axes(tiles->dimension);
    const uint32_t within = (1U << tiles->level) - 1;
    for (fr_index cell = 0; cell < tree->count; cell++) {
        packed[cell] = (uint32_t)tree->levels[cell] << LEVEL_SHIFT | (uint32_t)tree->phases[cell]
                                                                         << PHASE_SHIFT;
        for (int axis = 0; axis < dimension; axis++)
            packed[cell] |= ((uint32_t)tree->corners[cell * dimension + axis] & within)
                            << MOST_LEVEL * axis;
    }
}

fr_status fr_tiles_gather(fr_tiles *tiles, const fr_scan *scan, int top, fr_tile_lister list,
                          void *context)
{
    *tiles = (fr_tiles){scan->dimension, choose_level(scan, top), .top = top};
    const fr_index *size = tiles->size;
    for (int axis = 0; axis < FR_AXES; axis++)
        tiles->size[axis] = ((scan->size[axis] - 1) >> tiles->level) + 1;
    const fr_index room = tile_pixels(tiles) + 1;
    FR_OWNED(fr_tree_free) fr_tree tree = {0};
    FR_SCOPED uint32_t *packed = NULL;
    if (!FR_NEW(tiles->starts, size[0] * size[1] * size[2] + 1) || !FR_NEW(packed, room) ||
        !FR_NEW(tree.corners, room * FR_AXES) || !FR_NEW(tree.levels, room) ||
        !FR_NEW(tree.phases, room))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < size[0] * size[1] * size[2]; i++) {
        tree.count = 0;
        list(context, &tree, tiles->level,
             (const fr_index[]){i % size[0], i / size[0] % size[1], i / size[0] / size[1]});
        fr_tree_tally_add(&tiles->tally, &tree, scan->dimension);
        tiles->starts[i + 1] = tiles->tally.cells;
        /* Past the limit it only counts, for the refusal. */
        if (tiles->tally.cells > FR_ID_MAX)
            continue;
        pack(packed, &tree, tiles);
        FR_TRY(fr_scratch_append(&tiles->file, packed, tree.count * (fr_index)sizeof *packed));
    }
    return fr_tree_check_count(tiles->tally.cells);
}

typedef enum { CORNERS, LEVELS, PHASES } column;

typedef struct {
    const fr_tiles *tiles;
    column which;
    uint32_t *packed;
    fr_coordinate *corners;
    uint8_t *bytes;
    fr_pour pour;
} unpacker;

static void free_unpacker(unpacker *state)
{
    free(state->packed);
    free(state->corners);
    free(state->bytes);
    fr_pour_free(&state->pour);
}

static fr_status pour_tile(unpacker *state, const fr_index tile[FR_AXES])
{
    const fr_tiles *tiles = state->tiles;
    const int dimension = fr_axes(tiles->dimension);
    const fr_index *start =
        tiles->starts + (tile[2] * tiles->size[1] + tile[1]) * tiles->size[0] + tile[0];
    const fr_index count = start[1] - start[0];
    const uint32_t *packed = state->packed;
    FR_TRY(fr_scratch_read(&tiles->file, start[0] * (fr_index)sizeof *packed, state->packed,
                           count * (fr_index)sizeof *packed));
    if (state->which == CORNERS) {
        for (int axis = 0; axis < dimension; axis++)
            for (fr_index cell = 0; cell < count; cell++)
                state->corners[cell * dimension + axis] =
                    (fr_coordinate)(tile[axis] << tiles->level |
                                    (packed[cell] >> MOST_LEVEL * axis) % (1 << MOST_LEVEL));
        return fr_pour_add(&state->pour, state->corners,
                           count * dimension * (fr_index)sizeof *state->corners);
    }
    for (fr_index cell = 0; cell < count; cell++)
        state->bytes[cell] =
            (uint8_t)(state->which == PHASES ? packed[cell] >> PHASE_SHIFT
                                             : packed[cell] % (1 << PHASE_SHIFT) >> LEVEL_SHIFT);
    return fr_pour_add(&state->pour, state->bytes, count);
}

/* The box is 2^height tiles wide, and `first` is its lowest one. */
static fr_status pour_box(unpacker *state, int height, const fr_index first[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (first[axis] >= state->tiles->size[axis])
            return FR_OK;
    if (height == 0)
        return pour_tile(state, first);
    for (fr_index which = 0; which < 1 << FR_AXES; which++) {
        fr_index child[FR_AXES];
        for (int axis = 0; axis < FR_AXES; axis++)
            child[axis] = first[axis] + ((which >> axis & 1) << (height - 1));
        FR_TRY(pour_box(state, height - 1, child));
    }
    return FR_OK;
}

fr_status fr_tiles_write(const fr_tiles *tiles, const fr_tree *tree, const fr_study *study,
                         const fr_writer *writer)
{
    static const char *const names[] = {"cell.corner", "cell.level", "cell.phase"};
    if (tiles->starts == NULL)
        return fr_tree_write(tree, study, writer);
    const fr_index room = tile_pixels(tiles);
    FR_OWNED(free_unpacker) unpacker state = {.tiles = tiles};
    if (!FR_NEW(state.packed, room) || !FR_NEW(state.corners, room * FR_AXES) ||
        !FR_NEW(state.bytes, room))
        return FR_NO_MEMORY;
    fr_writer_begin(writer, FR_TREE);
    FR_TRY(fr_study_write(study, writer));
    for (state.which = CORNERS; state.which <= PHASES; state.which++) {
        const bool corners = state.which == CORNERS;
        FR_TRY(fr_pour_numbers(&state.pour, writer, names[state.which], corners ? FR_I32 : FR_U8,
                               tiles->tally.cells, corners ? tiles->dimension : 1));
        FR_TRY(pour_box(&state, tiles->top - tiles->level, (const fr_index[FR_AXES]){0}));
    }
    return fr_writer_mark(writer, "end");
}

void fr_tiles_free(fr_tiles *tiles)
{
    free(tiles->starts);
    fr_scratch_free(&tiles->file);
    *tiles = (fr_tiles){0};
}
