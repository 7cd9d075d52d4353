/* Lists of any length between all ranks, while a run is set up. */
#include "base/team.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"

#include <limits.h>

typedef struct {
    fr_keyed_sum item;
    fr_index place; /* on the rank that asks */
} question;

static fr_status find_starts(const int *counts, int *starts, fr_index *total)
{
    *total = 0;
    for (int rank = 0; rank < fr_team_size(); rank++) {
        starts[rank] = (int)*total;
        *total += counts[rank];
        if (*total > INT_MAX)
            return FR_REFUSE("a rank has too much to exchange with the others\nuse more ranks");
    }
    return FR_OK;
}

fr_status fr_team_deliver(const fr_parcels *sent, fr_parcels *received, size_t item_bytes)
{
    const fr_transport *transport = fr_team_now()->transport;
    FR_SCOPED int *sent_starts = NULL;
    FR_SCOPED int *starts = NULL;
    if (!FR_NEW(sent_starts, transport->size) || !FR_NEW(starts, transport->size) ||
        !FR_NEW(received->counts, transport->size))
        return FR_NO_MEMORY;
    for (int rank = 0; rank < transport->size; rank++) {
        starts[rank] = 1;
        sent_starts[rank] = rank;
    }
    fr_team_meet();
    transport->swap(sent->counts, starts, sent_starts, received->counts, starts, sent_starts,
                    sizeof(int));
    FR_TRY(find_starts(sent->counts, sent_starts, &(fr_index){0}));
    FR_TRY(find_starts(received->counts, starts, &received->total));
    received->items = fr_allocate(received->total, item_bytes);
    if (received->items == NULL)
        return FR_NO_MEMORY;
    fr_team_meet();
    transport->swap(sent->items, sent->counts, sent_starts, received->items, received->counts,
                    starts, (int)item_bytes);
    return FR_OK;
}

void fr_parcels_free(fr_parcels *parcels)
{
    free(parcels->counts);
    free(parcels->items);
    *parcels = (fr_parcels){0};
}

static int keeper_of(uint64_t key)
{
    return (int)((fr_scramble(key) >> 32) % (uint64_t)fr_team_size());
}

static fr_status ask(fr_parcels *asked, const fr_keyed_sum *items, fr_index count)
{
    FR_SCOPED int *starts = NULL;
    question *questions = asked->items = fr_allocate(count, sizeof(question));
    if (questions == NULL || !FR_NEW(asked->counts, fr_team_size()) ||
        !FR_NEW(starts, fr_team_size()))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++)
        asked->counts[keeper_of(items[i].key)]++;
    FR_TRY(find_starts(asked->counts, starts, &asked->total));
    for (fr_index i = 0; i < count; i++)
        questions[starts[keeper_of(items[i].key)]++] = (question){items[i], i};
    return FR_OK;
}

static fr_status answer(question *questions, fr_index count, bool up_to_own)
{
    FR_OWNED(fr_table_free) fr_table latest = {0};
    for (fr_id i = 0; i < count; i++) {
        fr_id *before = fr_table_place(&latest, questions[i].item.key);
        if (before == NULL)
            return FR_NO_MEMORY;
        for (int j = 0; *before != FR_NONE && j < FR_AXES; j++)
            questions[i].item.values[j] += questions[*before].item.values[j];
        *before = i;
    }
    for (fr_index i = 0; !up_to_own && i < count; i++)
        questions[i].item = questions[fr_table_find(&latest, questions[i].item.key)].item;
    return FR_OK;
}

fr_status fr_team_tally(fr_keyed_sum *items, fr_index count, bool up_to_own)
{
    FR_OWNED(fr_parcels_free) fr_parcels asked = {0};
    FR_OWNED(fr_parcels_free) fr_parcels kept = {0};
    FR_OWNED(fr_parcels_free) fr_parcels answered = {0};
    FR_TRY(ask(&asked, items, count));
    FR_TRY(fr_team_deliver(&asked, &kept, sizeof(question)));
    FR_TRY(answer(kept.items, kept.total, up_to_own));
    FR_TRY(fr_team_deliver(&kept, &answered, sizeof(question)));
    const question *answers = answered.items;
    for (fr_index i = 0; i < answered.total; i++)
        items[answers[i].place] = answers[i].item;
    return FR_OK;
}
