#include "base/links.h"

#include "base/memory.h"
#include "base/team.h"

#include <math.h>

#define RANK_STEP 0x1p31

static const fr_transport *transport(void)
{
    return fr_team_now()->transport;
}

double fr_links_label_on(int rank, fr_index entry)
{
    return rank * RANK_STEP + (double)entry;
}

double fr_links_label(fr_index entry)
{
    return fr_links_label_on(fr_team_rank(), entry);
}

/* Counts the originals that have copies, and makes each address that among them. */
static fr_status number_originals(fr_links *links, fr_address *addresses, double *places,
                                  fr_index count)
{
    FR_SCOPED double *answers = NULL;
    if (!FR_NEW(answers, links->copy_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < links->copy_count; i++)
        answers[i] = 1;
    fr_team_meet();
    fr_star *star = transport()->tie(count, addresses, links->copy_count);
    transport()->to_roots(star, 1, answers, places, FR_SUM);
    for (fr_index entry = 0; entry < count; entry++)
        if (places[entry] > 0)
            places[entry] = (double)++links->original_count;
    transport()->to_leaves(star, 1, places, answers);
    transport()->untie(star);
    for (fr_index i = 0; i < links->copy_count; i++)
        addresses[i].index = (fr_id)answers[i] - 1;
    return FR_OK;
}

fr_status fr_links_build(fr_links *links, const double *labels, fr_index count)
{
    if (!fr_team_is_several())
        return FR_OK;
    const double first = fr_links_label(0);
    for (fr_index entry = 0; entry < count; entry++)
        links->copy_count += labels[entry] != first + (double)entry;
    FR_SCOPED fr_address *addresses = NULL;
    FR_SCOPED double *places = NULL;
    if (!FR_NEW(addresses, links->copy_count) || !FR_NEW(places, count))
        return FR_NO_MEMORY;
    for (fr_index entry = 0, copy = 0; entry < count; entry++)
        if (labels[entry] != first + (double)entry)
            addresses[copy++] = (fr_address){(int32_t)(labels[entry] / RANK_STEP),
                                             (fr_id)fmod(labels[entry], RANK_STEP)};
    FR_TRY(number_originals(links, addresses, places, count));
    if (!FR_NEW(links->entries, fr_links_count(links)) ||
        !FR_NEW(links->buffer, FR_WIDEST_LINK * fr_links_count(links)))
        return FR_NO_MEMORY;
    for (fr_index entry = 0, copy = links->original_count; entry < count; entry++) {
        if (places[entry] > 0)
            links->entries[(fr_index)places[entry] - 1] = (fr_id)entry;
        else if (labels[entry] != first + (double)entry)
            links->entries[copy++] = (fr_id)entry;
    }
    fr_team_meet();
    links->star = transport()->tie(links->original_count, addresses, links->copy_count);
    return FR_OK;
}

static void combine(const fr_links *links, double *buffer, int width, fr_reduction reduction)
{
    transport()->to_roots(links->star, width, buffer + links->original_count * width, buffer,
                          reduction);
}

static void spread(const fr_links *links, double *buffer, int width)
{
    transport()->to_leaves(links->star, width, buffer, buffer + links->original_count * width);
}

/* Returns whether a label fell. */
static bool pass_labels(const fr_links *links, const fr_id *groups, int slots, double *labels,
                        double *buffer)
{
    const fr_index count = slots * fr_links_count(links);
    for (fr_index i = 0; i < count; i++)
        buffer[i] = groups[i] != FR_NONE ? labels[groups[i]] : INFINITY;
    combine(links, buffer, slots, FR_LEAST);
    spread(links, buffer, slots);
    bool fell = false;
    for (fr_index i = 0; i < count; i++) {
        if (groups[i] != FR_NONE && buffer[i] < labels[groups[i]]) {
            labels[groups[i]] = buffer[i];
            fell = true;
        }
    }
    return fell;
}

fr_status fr_links_join(const fr_links *links, const fr_id *groups, int slots, double *labels,
                        fr_index group_count)
{
    FR_SCOPED double *buffer = NULL;
    if (!FR_NEW(buffer, slots * fr_links_count(links)))
        return FR_NO_MEMORY;
    for (fr_index group = 0; group < group_count; group++)
        labels[group] = fr_links_label(group);
    for (bool falling = links->star != NULL; fr_team_any(falling);)
        falling = pass_labels(links, groups, slots, labels, buffer);
    return FR_OK;
}

fr_status fr_links_select(fr_links *links, const fr_links *first, const fr_id *places,
                          fr_index count)
{
    FR_SCOPED fr_id *groups = NULL;
    FR_SCOPED double *labels = NULL;
    if (first->star == NULL)
        return FR_OK;
    if (!FR_NEW(groups, fr_links_count(first)) || !FR_NEW(labels, count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < fr_links_count(first); i++)
        groups[i] = places[first->entries[i]];
    FR_TRY(fr_links_join(first, groups, 1, labels, count));
    return fr_links_build(links, labels, count);
}

fr_status fr_links_number(const fr_links *links, double *numbers, fr_index count, fr_index *total)
{
    FR_SCOPED double *counts = NULL;
    if (!FR_NEW(counts, fr_team_size()))
        return FR_NO_MEMORY;
    counts[fr_team_rank()] = (double)(count - links->copy_count);
    fr_team_reduce(counts, fr_team_size(), FR_SUM);
    double next = 0;
    *total = 0;
    for (int rank = 0; rank < fr_team_size(); rank++) {
        next += rank < fr_team_rank() ? counts[rank] : 0;
        *total += (fr_index)counts[rank];
    }
    for (fr_index entry = 0, copy = links->original_count; entry < count; entry++) {
        if (copy < fr_links_count(links) && links->entries[copy] == entry)
            copy++;
        else
            numbers[entry] = next++;
    }
    fr_links_copy(links, numbers, 1);
    return FR_OK;
}

fr_status fr_links_connect(const fr_links *links, fr_id *sets, fr_index count, fr_index *set_count)
{
    FR_OWNED(fr_links_free) fr_links same = {0};
    FR_SCOPED double *numbers = NULL;
    if (links->star == NULL)
        return FR_OK;
    if (!FR_NEW(numbers, *set_count))
        return FR_NO_MEMORY;
    FR_TRY(fr_links_select(&same, links, sets, *set_count));
    FR_TRY(fr_links_number(&same, numbers, *set_count, set_count));
    for (fr_index entry = 0; entry < count; entry++)
        sets[entry] = (fr_id)numbers[sets[entry]];
    return FR_OK;
}

typedef enum { COPY, ADD, TOTAL, LOOK } exchange_kind;

FR_INLINE void exchange(const fr_links *links, void *values, bool single, int width,
                        exchange_kind kind)
{
    if (links->star == NULL)
        return;
    double *buffer = links->buffer;
    const fr_index given = kind == COPY ? links->original_count : fr_links_count(links);
    for (fr_index i = 0; i < given; i++)
        for (fr_index j = 0, at = (fr_index)links->entries[i] * width; j < width; j++, at++)
            buffer[i * width + j] = single ? ((float *)values)[at] : ((double *)values)[at];
    if (kind != COPY)
        combine(links, buffer, width, FR_SUM);
    if (kind != ADD)
        spread(links, buffer, width);
    if (kind == LOOK)
        return;
    for (fr_index i = kind == COPY ? links->original_count : 0; i < fr_links_count(links); i++) {
        for (fr_index j = 0, at = (fr_index)links->entries[i] * width; j < width; j++, at++) {
            const double value =
                kind == ADD && i >= links->original_count ? 0 : buffer[i * width + j];
            if (single)
                ((float *)values)[at] = (float)value;
            else
                ((double *)values)[at] = value;
        }
    }
}

void fr_links_copy(const fr_links *links, double *values, int width)
{
    exchange(links, values, false, width, COPY);
}

void fr_links_copy_single(const fr_links *links, float *values, int width)
{
    exchange(links, values, true, width, COPY);
}

void fr_links_add(const fr_links *links, double *values, int width)
{
    exchange(links, values, false, width, ADD);
}

void fr_links_add_single(const fr_links *links, float *values, int width)
{
    exchange(links, values, true, width, ADD);
}

void fr_links_total(const fr_links *links, double *values, int width)
{
    exchange(links, values, false, width, TOTAL);
}

const double *fr_links_look_at_totals(const fr_links *links, const double *values)
{
    exchange(links, (double *)values, false, 1, LOOK);
    return links->buffer;
}

void fr_links_total_single(const fr_links *links, float *values, int width)
{
    exchange(links, values, true, width, TOTAL);
}

void fr_links_free(fr_links *links)
{
    if (links->star != NULL)
        transport()->untie(links->star);
    free(links->entries);
    free(links->buffer);
    *links = (fr_links){0};
}
