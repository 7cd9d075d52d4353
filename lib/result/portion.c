#include "result/portion.h"

#include "base/memory.h"
#include "base/team.h"

enum { BATCH = 1 << 17 /* numbers */ };

fr_status fr_portion_read_steps(fr_portion *portion, fr_fields_visitor visit, void *context)
{
    fr_archive *archive = &portion->archive;
    FR_TRY(FR_TEAM_AGREE(fr_archive_read_steps(archive)));
    const double records = (double)archive->shelf.record_count;
    if (fr_team_greatest(records) != fr_team_least(records))
        return FR_REFUSE("%s is still growing\nwait for the run that writes it, or resume a copy",
                         archive->shelf.reader.name);
    for (fr_index i = 0; i < archive->step_count; i++) {
        FR_OWNED(fr_fields_free) fr_fields fields = {0};
        FR_TRY(FR_TEAM_AGREE(
            fr_archive_load_fields(archive, &archive->steps[i], &portion->part, &fields)));
        FR_TRY(visit(context, archive->document, &fields));
    }
    return FR_OK;
}

/* The model's arrays are those that a study leaves in the bundle. */
static fr_status copy_model(fr_archive *archive, const fr_writer *writer)
{
    fr_shelf *shelf = &archive->shelf;
    FR_OWNED(fr_bundle_free) fr_bundle rest = {0};
    FR_OWNED(fr_study_free) fr_study study = {0};
    FR_TRY(fr_archive_fetch_small(archive, 0, &rest));
    FR_TRY(fr_study_take(&study, &rest));
    for (const fr_shelved *shelved = shelf->arrays;
         shelved < shelf->arrays + shelf->records[0].count; shelved++) {
        const fr_array *array = &shelved->array;
        if (!array->optional && array->type != FR_TEXT &&
            (fr_archive_is_bulky(array->name) || fr_archive_sifts(archive, 0, array->name) ||
             fr_bundle_has(&rest, array->name)))
            FR_TRY(fr_shelf_copy(shelf, shelved, array->type, writer));
    }
    return FR_OK;
}

fr_status fr_portion_write_model(fr_portion *portion, const fr_writer *writer)
{
    return FR_TEAM_AGREE(fr_team_rank() == 0 ? copy_model(&portion->archive, writer) : FR_OK);
}

/* It takes all that the others hand in even after a failure, since they wait for that. */
static fr_status collect(fr_pour *pour, const double *own, const double *counts, double *batch)
{
    fr_status status = fr_pour_add(pour, own, (fr_index)counts[0] * (fr_index)sizeof *own);
    for (int rank = 1; rank < fr_team_size(); rank++) {
        for (fr_index left = (fr_index)counts[rank]; left > 0; left -= BATCH) {
            const fr_index bytes = fr_min(left, BATCH) * (fr_index)sizeof *batch;
            fr_team_now()->transport->hand_in(batch, (int)bytes, rank);
            status = status == FR_OK ? fr_pour_add(pour, batch, bytes) : status;
        }
    }
    return status;
}

fr_status fr_portion_write_rows(const fr_writer *writer, const char *name, const double *items,
                                fr_index rows, fr_index columns)
{
    FR_SCOPED double *counts = NULL;
    FR_SCOPED double *batch = NULL;
    FR_OWNED(fr_pour_free) fr_pour pour = {0};
    if (!FR_NEW(counts, fr_team_size()) || !FR_NEW(batch, BATCH))
        return FR_NO_MEMORY;
    const fr_index count = rows * columns;
    const fr_index all_rows = (fr_index)fr_team_sum((double)rows);
    if (fr_team_rank() == 0)
        FR_TRY(fr_pour_numbers(&pour, writer, name, FR_F64, all_rows, columns));
    counts[fr_team_rank()] = (double)count;
    fr_team_reduce(counts, fr_team_size(), FR_SUM);
    if (fr_team_rank() == 0)
        return collect(&pour, items, counts, batch);
    for (fr_index done = 0; done < count; done += BATCH)
        fr_team_now()->transport->hand_in(
            (void *)(items + done), (int)(fr_min(count - done, BATCH) * (fr_index)sizeof *items),
            fr_team_rank());
    return FR_OK;
}

void fr_portion_free(fr_portion *portion)
{
    portion->part.model = (fr_model){0};
    fr_model_part_free(&portion->part);
    fr_archive_free(&portion->archive);
}
