/* Gives each rank a stretch of the cells' curve. A mesh numbers its nodes as its cells first use
 * them, so a rank then owns one range of nodes, and its ghosts belong to earlier ranks. */
#include "result/portion.h"

#include "base/memory.h"
#include "base/team.h"

#include <math.h>
#include <string.h>

enum { BATCH = 4096 /* cells; a multiple of any number of parts */ };

/* In the time of a plain box that stays elastic: of an entry of any other cell's matrix, and of a
 * cell's strain, average and law. */
#define ENTRY_WORK 0.004
#define DAMAGE_WORK 1.0

static fr_status weigh(fr_archive *archive, const bool damages[UINT8_MAX + 1], fr_index first,
                       fr_index count, double *work)
{
    fr_shelf *shelf = &archive->shelf;
    const fr_archived_model *model = archive->models;
    const int dimension = model->dimension;
    const fr_shelved *array = NULL;
    fr_id shapes[BATCH];
    fr_phase phases[BATCH];
    FR_TRY(
        fr_shelf_read(shelf, fr_shelf_find(shelf, 0, "cell.shape"), first, count, FR_I32, shapes));
    FR_TRY(fr_shelf_expect(shelf, 0, "cell.phase", model->cell_count, 1, &array));
    FR_TRY(fr_shelf_read(shelf, array, first, count, FR_U8, phases));
    for (fr_index i = 0; i < count; i++) {
        if (shapes[i] < 0 || shapes[i] >= model->shape_count)
            return FR_SHELF_INVALID(shelf, "cell %ld has no such shape", (long)(first + i));
        const fr_shape_outline *shape = &model->outlines[shapes[i]];
        const int unknowns = shape->node_count * dimension;
        const bool plain =
            shape->is_box && shape->node_count == 1 << dimension && model->parts == 1;
        work[i] =
            1 + (plain ? 0 : ENTRY_WORK * unknowns * unknowns) + DAMAGE_WORK * damages[phases[i]];
    }
    return FR_OK;
}

/* Walks this rank's equal slice of the cells, adding their work to `done`. Enters in `starts` the
 * cell at which each multiple of `aim` is passed. */
static fr_status walk(fr_archive *archive, double *done, double aim, double *starts)
{
    bool damages[UINT8_MAX + 1] = {false};
    int phase = 0;
    FR_EACH_SECTION (section, &archive->document->study.settings, "phase")
        damages[phase++] = fr_section_choice(section, "law", 0) != 0;
    const fr_index cells = archive->models->cell_count;
    const fr_index end = fr_team_slice(cells, fr_team_rank() + 1);
    fr_index next = (fr_index)(*done / aim) + 1;
    for (fr_index first = fr_team_slice(cells, fr_team_rank()); first < end; first += BATCH) {
        double work[BATCH];
        const fr_index count = fr_min(BATCH, end - first);
        FR_TRY(weigh(archive, damages, first, count, work));
        for (fr_index i = 0; i < count; i++)
            for (*done += work[i]; *done >= (double)next * aim && next < fr_team_size(); next++)
                starts[next] = (double)(first + i + 1);
    }
    return FR_OK;
}

static fr_status find_range(fr_archive *archive, fr_cell_range *range)
{
    const int ranks = fr_team_size();
    const fr_index parts = archive->models->parts;
    const fr_index cells = archive->models->cell_count / parts;
    if (cells < ranks)
        return FR_REFUSE("%d ranks cannot share %ld cells\nuse fewer ranks", ranks, (long)cells);
    FR_SCOPED double *works = NULL;
    FR_SCOPED double *starts = NULL;
    if (!FR_NEW(works, ranks) || !FR_NEW(starts, ranks + 1))
        return FR_NO_MEMORY;
    FR_TRY(walk(archive, &works[fr_team_rank()], 1e300, starts));
    fr_team_reduce(works, ranks, FR_SUM);
    double before = 0;
    double total = 0;
    for (int rank = 0; rank < ranks; rank++) {
        before += rank < fr_team_rank() ? works[rank] : 0;
        total += works[rank];
    }
    FR_TRY(walk(archive, &before, total / ranks, starts));
    starts[ranks] = (double)(cells * parts);
    fr_team_reduce(starts, ranks + 1, FR_GREATEST);
    fr_index first = 0;
    fr_index end = 0;
    for (int rank = 0; rank <= fr_team_rank(); rank++) {
        first = end;
        end = fr_min(fr_max((fr_index)starts[rank + 1] / parts, first + 1),
                     cells - (ranks - 1 - rank));
    }
    *range = (fr_cell_range){first * parts, (end - first) * parts};
    return FR_OK;
}

/* `ends` has those of the ranks' ranges of nodes, and `ghosts` the counts before each range. */
static fr_status link_ghosts(fr_share *share, const double *ends, const double *ghosts)
{
    FR_SCOPED double *labels = NULL;
    if (!FR_NEW(labels, share->node_count))
        return FR_NO_MEMORY;
    for (fr_index node = 0, owner = 0; node < share->node_count; node++) {
        while (share->numbers[node] >= ends[owner + 1])
            owner++;
        labels[node] = fr_links_label_on((int)owner, share->numbers[node] +
                                                         (fr_index)(ghosts[owner] - ends[owner]));
    }
    return fr_links_build(&share->nodes, labels, share->node_count);
}

static fr_status share_nodes(fr_share *share, const fr_archive *archive)
{
    const int ranks = fr_team_size();
    const int rank = fr_team_rank();
    FR_SCOPED double *ends = NULL;
    FR_SCOPED double *ghosts = NULL;
    if (!FR_NEW(ends, ranks + 1) || !FR_NEW(ghosts, ranks))
        return FR_NO_MEMORY;
    ends[rank + 1] = share->numbers[share->node_count - 1] + 1;
    fr_team_reduce(ends, ranks + 1, FR_SUM);
    for (int i = 0; i < ranks; i++)
        ends[i + 1] = fmax(ends[i + 1], ends[i]);
    while (share->ghost_count < share->node_count &&
           share->numbers[share->ghost_count] < ends[rank])
        share->ghost_count++;
    const double owned = (double)(share->node_count - share->ghost_count);
    if (fr_team_any(owned != ends[rank + 1] - ends[rank]) ||
        ends[ranks] != (double)archive->models->node_count)
        return FR_REFUSE("the nodes of %s are not numbered as its cells first use them, which "
                         "several ranks need\nuse a mesh from tree2mesh, or one rank",
                         archive->shelf.reader.name);
    ghosts[rank] = (double)share->ghost_count;
    fr_team_reduce(ghosts, ranks, FR_SUM);
    return link_ghosts(share, ends, ghosts);
}

static double bytes_of(const fr_archived_model *model, fr_cell_range range)
{
    enum { CELL_BYTES = 26 }; /* its rows, but for its nodes */
    const double nodes = (double)model->entry_count * sizeof(fr_id) +
                         (double)model->node_count * model->dimension * sizeof(double);
    return (double)range.count * (CELL_BYTES + nodes / (double)model->cell_count);
}

fr_status fr_portion_load(fr_portion *portion)
{
    fr_archive *archive = &portion->archive;
    fr_model_part *part = &portion->part;
    fr_cell_range range = {0};
    FR_TRY(find_range(archive, &range));
    FR_TRY(FR_TEAM_AGREE(fr_study_check_memory(&archive->document->study, "the model",
                                               bytes_of(archive->models, range))));
    const fr_status status = fr_archive_load(archive, 0, &range, 1, part);
    archive->document->model = part->model;
    FR_TRY(FR_TEAM_AGREE(status));
    fr_team *team = fr_team_now();
    team->portion = portion;
    team->share = (fr_share){.dimension = part->model.mesh.dimension,
                             .node_count = part->model.mesh.node_count,
                             .numbers = part->nodes};
    FR_TRY(share_nodes(&team->share, archive));
    double most[] = {(double)range.count, (double)fr_links_count(&team->share.nodes)};
    fr_team_reduce(most, FR_COUNT(most), FR_GREATEST);
    fr_study_note(&archive->document->study, FR_NOTE,
                  "%d ranks have up to %.0f cells each, and share up to %.0f nodes with the others",
                  fr_team_size(), most[0] / part->model.mesh.parts, most[1]);
    return FR_OK;
}
