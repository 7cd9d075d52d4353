/* What the stages share. */
#include "piecewise/piecewise.h"

#include "base/machine.h"
#include "base/memory.h"
#include "mesh/mesher.h"
#include "stream/paged.h"

#include <math.h>
#include <string.h>

/* Larger batches would save little at their rims, and fall out of the processor's cache. */
enum { BUDGET_BYTES_A_CELL = 2048, LEAST_BATCH = 64, MOST_BATCH = 1 << 18 };

static double forecast(fr_kind kind, const fr_array *array)
{
    if (kind == FR_TREE && strcmp(array->name, "cell.corner") == 0)
        return fr_mesh_bytes(array->rows, (int)array->columns);
    return fr_document_forecast(kind, array);
}

fr_status fr_piecewise_prepare(fr_document *document, fr_archive *archive)
{
    archive->budget = fr_machine_budget();
    archive->forecast = forecast;
    document->archive = archive;
    return fr_machine_check_environment();
}

fr_index fr_piecewise_batch(void)
{
    const double cells = fmin(fr_machine_budget() / BUDGET_BYTES_A_CELL, MOST_BATCH);
    return (fr_index)1 << ilogb(fmax(cells, LEAST_BATCH));
}

fr_status fr_piecewise_check_whole(const fr_study *study, const char *work, double bytes,
                                   const char *obstacle)
{
    const fr_status status = fr_study_check_memory(study, work, bytes);
    if (status != FR_OK)
        fr_message_prefix("%s does not work in pieces", obstacle);
    return status;
}

static fr_status fail_unused(const fr_archive *archive, fr_index node)
{
    return FR_SHELF_INVALID(&archive->shelf, "node %ld belongs to no cell", (long)node);
}

fr_status fr_piecewise_load_whole(fr_document *document, const char *obstacle)
{
    fr_archive *archive = document->archive;
    const fr_archived_model *model = archive->models;
    const fr_shelved *nodes = fr_shelf_find(&archive->shelf, 0, "node.position");
    FR_TRY(fr_piecewise_check_whole(&document->study, "the whole file",
                                    fr_document_forecast(document->kind, &nodes->array), obstacle));
    FR_OWNED(fr_model_part_free) fr_model_part part = {0};
    FR_TRY(fr_archive_load(archive, 0, &(fr_cell_range){0, model->cell_count}, 1, &part));
    for (fr_index node = 0; node < model->node_count; node++)
        if (node == part.model.mesh.node_count || part.nodes[node] != node)
            return fail_unused(archive, node);
    document->model = part.model;
    part.model = (fr_model){0};
    return FR_OK;
}

fr_status fr_piecewise_visit(fr_archive *archive, fr_index model, fr_part_visitor visit,
                             void *context)
{
    enum { BITS = 64 };
    const fr_archived_model *whole = &archive->models[model];
    const fr_index batch = fr_piecewise_batch();
    FR_OWNED(fr_paged_free) fr_paged met = {0};
    FR_OWNED(fr_model_part_free) fr_model_part part = {0};
    FR_TRY(fr_paged_start(&met, whole->node_count / BITS + 1, sizeof(uint64_t), true));
    for (fr_index first = 0; first < whole->cell_count; first += batch) {
        const fr_cell_range range = {first, fr_min(batch, whole->cell_count - first)};
        FR_TRY(fr_archive_load(archive, model, &range, 1, &part));
        for (fr_index i = 0; i < part.model.mesh.node_count; i++)
            *(uint64_t *)fr_paged_edit(&met, part.nodes[i] / BITS) |= (uint64_t)1
                                                                      << part.nodes[i] % BITS;
        FR_TRY(visit(context, &part));
    }
    for (fr_index first = 0; first < whole->node_count; first += BITS) {
        const uint64_t missing = ~*(const uint64_t *)fr_paged_get(&met, first / BITS);
        FR_TRY(fr_paged_status(&met));
        if (missing != 0 && first + __builtin_ctzll(missing) < whole->node_count)
            return fail_unused(archive, first + __builtin_ctzll(missing));
    }
    return FR_OK;
}
