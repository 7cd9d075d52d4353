/* Cuts a part's rows from the arrays of an archive, for the usual readers to take. */
#include "result/archive.h"

#include "base/compact.h"
#include "base/memory.h"
#include "base/team.h"

#include <string.h>

/* Cells between those whose first entry in cell.nodes is kept. */
enum { STRIDE = 1 << 12 };

/* Adds the nodes of up to STRIDE cells to *entries. */
static fr_status count_entries(fr_shelf *shelf, const fr_archived_model *model, fr_index first,
                               fr_index count, fr_index *entries)
{
    fr_id shapes[STRIDE];
    FR_TRY(fr_shelf_read(shelf, fr_shelf_find(shelf, model->record, "cell.shape"), first, count,
                         FR_I32, shapes));
    for (fr_index i = 0; i < count; i++) {
        if (shapes[i] < 0 || shapes[i] >= model->shape_count)
            return FR_SHELF_INVALID(shelf, "row %ld of array cell.shape is %d, outside 0..%ld",
                                    (long)(first + i), shapes[i], (long)model->shape_count - 1);
        *entries += model->outlines[shapes[i]].node_count;
    }
    return FR_OK;
}

fr_status fr_archive_measure(fr_archive *archive, fr_archived_model *model)
{
    fr_shelf *shelf = &archive->shelf;
    const int dimension = model->dimension;
    const fr_shelved *found = NULL;
    FR_TRY(fr_shelf_expect(shelf, model->record, "node.position", FR_ANY_ROWS, dimension, &found));
    model->node_count = found->array.rows;
    FR_TRY(fr_shelf_expect(shelf, model->record, "cell.shape", FR_ANY_ROWS, 1, &found));
    const fr_index cells = model->cell_count = found->array.rows;
    if ((model->parts != 1 && model->parts != 1 << dimension) || cells % model->parts != 0)
        return FR_SHELF_INVALID(shelf, "its cells cannot have %d parts each", model->parts);
    if (cells < 1 || cells > FR_ID_MAX || model->node_count > FR_ID_MAX)
        return FR_SHELF_INVALID(shelf, "it needs 1 to %d cells and nodes", FR_ID_MAX);
    if (!FR_NEW(model->entries, cells / STRIDE + 2))
        return FR_NO_MEMORY;
    const fr_index strides = (cells + STRIDE - 1) / STRIDE;
    const fr_index end = fr_team_slice(strides, fr_team_rank() + 1);
    for (fr_index i = fr_team_slice(strides, fr_team_rank()); i < end; i++) {
        const fr_index count = fr_min(STRIDE, cells - i * STRIDE);
        if (model->shape_count == 1)
            model->entries[i + 1] = count * model->outlines[0].node_count;
        else
            FR_TRY(count_entries(shelf, model, i * STRIDE, count, &model->entries[i + 1]));
    }
    fr_team_join_slices(model->entries + 1, strides, sizeof *model->entries);
    for (fr_index i = 0; i < strides; i++)
        model->entries[i + 1] += model->entries[i];
    model->entry_count = model->entries[strides];
    return fr_shelf_expect(shelf, model->record, "cell.nodes", model->entry_count, 1, &found);
}

static fr_status first_entry(fr_shelf *shelf, const fr_archived_model *model, fr_index cell,
                             fr_index *entry)
{
    if (model->shape_count == 1) {
        *entry = cell * model->outlines[0].node_count;
        return FR_OK;
    }
    *entry = model->entries[cell / STRIDE];
    return count_entries(shelf, model, cell - cell % STRIDE, cell % STRIDE, entry);
}

static fr_status start_rows(fr_array *rows, const fr_shelved *array, fr_type type, fr_index count)
{
    *rows = array->array;
    rows->type = type;
    rows->rows = count;
    rows->bytes = count * rows->columns * fr_type_size(type);
    rows->items = fr_allocate(rows->bytes, 1);
    return rows->items != NULL ? FR_OK : FR_NO_MEMORY;
}

static fr_status read_ranges(fr_shelf *shelf, const fr_shelved *array, fr_type type,
                             const fr_cell_range *ranges, fr_index range_count, fr_array *rows)
{
    fr_index total = 0;
    for (fr_index i = 0; i < range_count; i++)
        total += ranges[i].count;
    FR_TRY(start_rows(rows, array, type, total));
    char *next = rows->items;
    for (fr_index i = 0; i < range_count; i++) {
        FR_TRY(fr_shelf_read(shelf, array, ranges[i].first, ranges[i].count, type, next));
        next += ranges[i].count * rows->columns * fr_type_size(type);
    }
    return FR_OK;
}

static fr_status read_entries(fr_shelf *shelf, const fr_archived_model *model,
                              const fr_model_part *part, fr_array *entries)
{
    FR_SCOPED fr_cell_range *ranges = NULL;
    if (!FR_NEW(ranges, part->range_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < part->range_count; i++) {
        const fr_cell_range cells = part->ranges[i];
        if (cells.first < 0 || cells.count < 0 || cells.first + cells.count > model->cell_count)
            return FR_SHELF_INVALID(shelf, "it has no cell %ld", (long)(cells.first + cells.count));
        FR_TRY(first_entry(shelf, model, cells.first, &ranges[i].first));
        FR_TRY(first_entry(shelf, model, cells.first + cells.count, &ranges[i].count));
        ranges[i].count -= ranges[i].first;
    }
    return read_ranges(shelf, fr_shelf_find(shelf, model->record, "cell.nodes"), FR_I32, ranges,
                       part->range_count, entries);
}

fr_status fr_archive_fetch_rows(fr_shelf *shelf, const fr_archived_model *model, fr_index record,
                                const char *prefix, const fr_model_part *part, fr_index node_count,
                                fr_bundle *bundle)
{
    const fr_shelved *first = shelf->arrays + shelf->records[record].first;
    for (const fr_shelved *array = first; array < first + shelf->records[record].count; array++) {
        const char *name = array->array.name;
        const fr_type type = array->array.type;
        const bool of_nodes = strncmp(name, "node.", strlen("node.")) == 0 ||
                              strcmp(name, "field.displacement") == 0 ||
                              strcmp(name, "field.increment") == 0;
        const fr_index count = of_nodes ? model->node_count : model->cell_count;
        if (strncmp(name, prefix, strlen(prefix)) != 0 || !fr_archive_is_bulky(name) ||
            strcmp(name, "cell.nodes") == 0 || strcmp(name, "field.points") == 0 ||
            (array->array.optional && (array->array.rows != count || type == FR_TEXT)))
            continue;
        FR_TRY(fr_shelf_expect(shelf, record, name, count, array->array.columns, &array));
        FR_OWNED(fr_array_free) fr_array rows = {0};
        if (of_nodes) {
            FR_TRY(start_rows(&rows, array, type, node_count));
            FR_TRY(fr_shelf_gather(shelf, array, part->nodes, node_count, type, rows.items));
        } else {
            FR_TRY(read_ranges(shelf, array, type, part->ranges, part->range_count, &rows));
        }
        FR_TRY(fr_bundle_add(bundle, &rows));
    }
    return FR_OK;
}

fr_status fr_archive_fetch_part(fr_archive *archive, const fr_archived_model *model,
                                fr_model_part *part, fr_bundle *bundle)
{
    fr_shelf *shelf = &archive->shelf;
    FR_OWNED(fr_array_free) fr_array entries = {0};
    FR_TRY(read_entries(shelf, model, part, &entries));
    fr_id *nodes = entries.items;
    for (fr_index i = 0; i < entries.rows; i++)
        if (nodes[i] < 0 || nodes[i] >= model->node_count)
            return FR_SHELF_INVALID(shelf, "array cell.nodes holds %d, outside 0..%ld", nodes[i],
                                    (long)model->node_count - 1);
    fr_index node_count = 0;
    FR_TRY(fr_ids_compact(nodes, entries.rows, model->node_count, &part->nodes, &node_count));
    FR_TRY(fr_bundle_add(bundle, &entries));
    FR_TRY(fr_archive_fetch_rows(shelf, model, model->record, "cell.", part, node_count, bundle));
    FR_TRY(fr_archive_fetch_rows(shelf, model, model->record, "node.", part, node_count, bundle));
    return fr_archive_fetch_used(archive, model, bundle);
}
