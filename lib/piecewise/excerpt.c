#include "piecewise/excerpt.h"

#include "base/memory.h"

fr_index fr_subject_cells(const fr_subject *subject)
{
    const fr_archive *archive = subject->document->archive;
    return subject->document->kind == FR_TREE
               ? fr_shelf_find(&archive->shelf, 0, "cell.corner")->array.rows
               : archive->models[subject->model].cell_count;
}

int fr_subject_parts(const fr_subject *subject)
{
    const fr_document *document = subject->document;
    return document->kind == FR_TREE ? 1 : document->archive->models[subject->model].parts;
}

fr_status fr_subject_fetch_tree(const fr_subject *subject, const fr_cell_range *ranges,
                                fr_index range_count, fr_bundle *bundle)
{
    fr_shelf *shelf = &subject->document->archive->shelf;
    const fr_archived_model whole = {.cell_count = fr_subject_cells(subject)};
    const fr_model_part part = {.ranges = (fr_cell_range *)ranges, .range_count = range_count};
    bundle->source = shelf->reader.name;
    return fr_archive_fetch_rows(shelf, &whole, 0, "cell.", &part, 0, bundle);
}

static fr_status load_tree(fr_tree *tree, const fr_subject *subject, const fr_cell_range *ranges,
                           fr_index range_count)
{
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {0};
    FR_TRY(fr_subject_fetch_tree(subject, ranges, range_count, &bundle));
    const fr_status status = fr_tree_take_cells(tree, &subject->document->study, &bundle);
    if (status == FR_BAD_INPUT && ranges[0].first > 0)
        fr_message_prefix("counting from cell %ld", (long)ranges[0].first);
    FR_TRY(status);
    return fr_bundle_finish(&bundle);
}

fr_status fr_excerpt_load(fr_excerpt *excerpt, const fr_subject *subject,
                          const fr_cell_range *ranges, fr_index range_count)
{
    fr_archive *archive = subject->document->archive;
    fr_excerpt_free(excerpt);
    excerpt->document = *subject->document;
    excerpt->document.tree = (fr_tree){0};
    if (subject->document->kind == FR_TREE)
        return load_tree(&excerpt->document.tree, subject, ranges, range_count);
    FR_TRY(fr_archive_load(archive, subject->model, ranges, range_count, &excerpt->part));
    excerpt->document.model = excerpt->part.model;
    if (subject->step == NULL)
        return FR_OK;
    FR_TRY(fr_archive_load_fields(archive, subject->step, &excerpt->part, &excerpt->fields));
    /* The states stay behind, but their number tells whether anything can yield. */
    const fr_shelved *points =
        fr_shelf_find(&archive->shelf, subject->step->record, "field.points");
    if (points != NULL && excerpt->fields.flow != NULL)
        excerpt->fields.point_count = points->array.rows;
    return FR_OK;
}

void fr_excerpt_free(fr_excerpt *excerpt)
{
    fr_tree_free(&excerpt->document.tree);
    fr_model_part_free(&excerpt->part);
    fr_fields_free(&excerpt->fields);
}

fr_status fr_cell_ranges_add(fr_cell_ranges *list, fr_cell_range range)
{
    if (!FR_RESERVE(list->ranges, list->capacity, list->count + 1))
        return FR_NO_MEMORY;
    fr_cell_range *next = list->ranges + list->count;
    list->cells += range.count;
    if (list->count > 0 && next[-1].first + next[-1].count == range.first)
        next[-1].count += range.count;
    else
        list->ranges[list->count++] = range;
    return FR_OK;
}

void fr_cell_ranges_free(fr_cell_ranges *list)
{
    free(list->ranges);
    *list = (fr_cell_ranges){0};
}
