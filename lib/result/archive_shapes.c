/* A smooth mesh has a shape and a pattern for each cut cell, so a rank takes only its own. */
#include "result/archive.h"

#include "base/compact.h"
#include "base/memory.h"
#include "base/team.h"
#include "mesh/shape_store.h"

#include <stdio.h>
#include <string.h>

enum { COUNTS, NODES, LENGTHS, RIMS, STIFFNESS, STRAIN, PATTERN_SHAPE, ARRAYS };

static const char *const names[ARRAYS] = {"shape.counts", "shape.nodes",       "facet.counts",
                                          "facet.nodes",  "pattern.stiffness", "pattern.strain",
                                          "pattern.shape"};

/* Goes once through an array, and keeps some runs of its rows. */
typedef struct {
    fr_shelf *shelf;
    const fr_shelved *whole;
    fr_index next;
    fr_array kept;
    fr_index capacity;
} sieve;

typedef struct {
    sieve of[ARRAYS];
} sieves;

static void sieves_free(sieves *all)
{
    for (int i = 0; i < ARRAYS; i++)
        fr_array_free(&all->of[i].kept);
}

/* Files before version 4 have other arrays, and few shapes. */
static bool sifts(const fr_archive *archive, fr_index record)
{
    return (fr_team_is_several() || (archive->sifts && archive->document->kind != FR_MESH)) &&
           fr_shelf_find(&archive->shelf, record, names[LENGTHS]) != NULL;
}

bool fr_archive_sifts(const fr_archive *archive, fr_index record, const char *name)
{
    for (int i = 0; i < ARRAYS; i++)
        if (strcmp(name, names[i]) == 0)
            return sifts(archive, record);
    return false;
}

static fr_status open_sieves(sieves *all, fr_shelf *shelf, const fr_archived_model *model)
{
    static const fr_type types[ARRAYS] = {FR_I32, FR_F64, FR_U8, FR_U8, FR_F64, FR_F64, FR_I32};
    for (int i = 0; i < ARRAYS; i++) {
        sieve *one = &all->of[i];
        const int columns = i == COUNTS ? 2 : i == NODES ? model->dimension : 1;
        one->shelf = shelf;
        FR_TRY(fr_shelf_expect(shelf, model->record, names[i], FR_ANY_ROWS, columns, &one->whole));
        one->kept = (fr_array){.type = types[i], .columns = columns};
        memcpy(one->kept.name, one->whole->array.name, sizeof one->kept.name);
    }
    return FR_OK;
}

static fr_status look(const sieve *one, fr_index rows, void *items)
{
    return fr_shelf_read(one->shelf, one->whole, one->next, rows, one->kept.type, items);
}

static fr_status pass(sieve *one, fr_index rows, bool keep)
{
    fr_array *kept = &one->kept;
    const fr_index bytes = rows * kept->columns * fr_type_size(kept->type);
    if (keep) {
        if (!fr_reserve(&kept->items, &one->capacity, kept->bytes + bytes, 1))
            return FR_NO_MEMORY;
        FR_TRY(look(one, rows, (char *)kept->items + kept->bytes));
        kept->rows += rows;
        kept->bytes += bytes;
    }
    one->next += rows;
    return FR_OK;
}

static fr_status give(sieves *all, int first, int last, fr_bundle *bundle)
{
    for (sieve *one = all->of + first; one <= all->of + last; one++) {
        if (!fr_reserve(&one->kept.items, &one->capacity, 1, 1))
            return FR_NO_MEMORY;
        FR_TRY(fr_bundle_add(bundle, &one->kept));
    }
    return FR_OK;
}

static fr_status pass_shape(sieves *all, fr_index shape, bool keep)
{
    int32_t counts[2];
    uint8_t lengths[FR_MAX_FACETS];
    FR_TRY(look(&all->of[COUNTS], 1, counts));
    if (counts[0] < 1 || counts[0] > FR_MAX_POLYHEDRON_NODES || counts[1] < 1 ||
        counts[1] > FR_MAX_FACETS)
        return FR_SHELF_INVALID(all->of->shelf, "shape %ld has too few or too many nodes or facets",
                                (long)shape);
    FR_TRY(look(&all->of[LENGTHS], counts[1], lengths));
    fr_index rim = 0;
    for (int facet = 0; facet < counts[1]; facet++)
        rim += lengths[facet];
    const fr_index rows[] = {
        [COUNTS] = 1, [NODES] = counts[0], [LENGTHS] = counts[1], [RIMS] = rim};
    for (int i = COUNTS; i <= RIMS; i++)
        FR_TRY(pass(&all->of[i], rows[i], keep));
    return FR_OK;
}

static fr_status fetch_slice(fr_archive *archive, fr_archived_model *model, fr_bundle *bundle)
{
    FR_OWNED(sieves_free) sieves all = {0};
    FR_TRY(open_sieves(&all, &archive->shelf, model));
    model->shape_count = all.of[COUNTS].whole->array.rows;
    const fr_index first = fr_team_slice(model->shape_count, fr_team_rank());
    const fr_index end = fr_team_slice(model->shape_count, fr_team_rank() + 1);
    for (fr_index shape = 0; shape < end; shape++)
        FR_TRY(pass_shape(&all, shape, shape >= first));
    return give(&all, COUNTS, RIMS, bundle);
}

fr_status fr_archive_outline_shapes(fr_archive *archive, fr_archived_model *model,
                                    fr_bundle *bundle)
{
    const bool sliced = sifts(archive, model->record);
    FR_OWNED(fr_mesh_free) fr_mesh own = {.dimension = model->dimension};
    if (sliced)
        FR_TRY(fetch_slice(archive, model, bundle));
    FR_TRY(fr_mesh_take_shapes(&own, bundle));
    model->shape_count = sliced ? model->shape_count : own.shape_count;
    if (!FR_NEW(model->outlines, model->shape_count))
        return FR_NO_MEMORY;
    const fr_index first = sliced ? fr_team_slice(model->shape_count, fr_team_rank()) : 0;
    for (fr_index i = 0; i < own.shape_count; i++)
        model->outlines[first + i] =
            (fr_shape_outline){(uint8_t)own.shapes[i].node_count, own.shapes[i].is_box};
    if (sliced)
        fr_team_join_slices(model->outlines, model->shape_count, sizeof *model->outlines);
    return FR_OK;
}

static fr_status pass_patterns(sieves *all, const fr_archived_model *model, const fr_id *used,
                               fr_index count)
{
    fr_shelf *shelf = all->of->shelf;
    const fr_shelved *flag = fr_shelf_find(shelf, model->record, "pattern.omitted");
    int32_t omitted = 0;
    if (flag != NULL) {
        FR_TRY(fr_shelf_expect(shelf, model->record, flag->array.name, 1, 1, &flag));
        FR_TRY(fr_shelf_read(shelf, flag, 0, 1, FR_I32, &omitted));
    }
    for (fr_index pattern = 0, done = 0; done < count; pattern++) {
        const bool keep = used[done] == pattern;
        fr_id shape = 0;
        FR_TRY(look(&all->of[PATTERN_SHAPE], 1, &shape));
        if (shape < 0 || shape >= model->shape_count)
            return FR_SHELF_INVALID(shelf, "pattern %ld has no such shape", (long)pattern);
        const fr_shape_outline outline = model->outlines[shape];
        const fr_index unknowns = (fr_index)outline.node_count * model->dimension;
        FR_TRY(pass(&all->of[PATTERN_SHAPE], 1, keep));
        done += keep;
        if (omitted != 0 && !outline.is_box)
            continue;
        FR_TRY(pass(&all->of[STIFFNESS], unknowns * unknowns, keep));
        FR_TRY(pass(&all->of[STRAIN], unknowns * fr_tensor_size(model->dimension), keep));
    }
    return FR_OK;
}

/* Takes a column of ids and puts it back, numbered among those that it uses. */
static fr_status renumber(fr_bundle *bundle, const char *name, fr_index limit, fr_id **used,
                          fr_index *count)
{
    FR_OWNED(fr_array_free) fr_array ids = {.type = FR_I32, .rows = FR_ANY_ROWS, .columns = 1};
    snprintf(ids.name, sizeof ids.name, "%s", name);
    FR_TRY(fr_bundle_take_ids(bundle, name, &ids.rows, limit, (fr_id **)&ids.items));
    ids.bytes = ids.rows * (fr_index)sizeof(fr_id);
    FR_TRY(fr_ids_compact(ids.items, ids.rows, limit, used, count));
    return fr_bundle_add(bundle, &ids);
}

fr_status fr_archive_fetch_used(fr_archive *archive, const fr_archived_model *model,
                                fr_bundle *bundle)
{
    if (!sifts(archive, model->record))
        return FR_OK;
    FR_OWNED(sieves_free) sieves all = {0};
    FR_SCOPED fr_id *patterns = NULL;
    FR_SCOPED fr_id *shapes = NULL;
    FR_SCOPED fr_id *pattern_shapes = NULL;
    fr_index count = 0;
    fr_index shape_count = 0;
    FR_TRY(open_sieves(&all, &archive->shelf, model));
    FR_TRY(renumber(bundle, "cell.pattern", all.of[PATTERN_SHAPE].whole->array.rows, &patterns,
                    &count));
    FR_TRY(pass_patterns(&all, model, patterns, count));
    FR_TRY(give(&all, STIFFNESS, PATTERN_SHAPE, bundle));
    FR_TRY(renumber(bundle, names[PATTERN_SHAPE], model->shape_count, &pattern_shapes, &count));
    FR_TRY(renumber(bundle, "cell.shape", model->shape_count, &shapes, &shape_count));
    if (count != shape_count || memcmp(shapes, pattern_shapes, (size_t)count * sizeof *shapes) != 0)
        return FR_INVALID(bundle, "a cell has the pattern of another shape");
    for (fr_index shape = 0, done = 0; done < count; done += shapes[done] == shape++)
        FR_TRY(pass_shape(&all, shape, shapes[done] == shape));
    return give(&all, COUNTS, RIMS, bundle);
}
