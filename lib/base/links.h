/* Ties entries of an array to their originals, on this rank or another. Zeroed links do nothing. */
#ifndef FR_BASE_LINKS_H
#define FR_BASE_LINKS_H

#include "base/status.h"
#include "base/transport.h"

enum { FR_WIDEST_LINK = FR_AXES };

typedef struct {
    fr_star *star;
    fr_index original_count; /* of those that have copies */
    fr_index copy_count;
    fr_id *entries; /* those originals, then the copies; each part rises */
    double *buffer; /* beside them */
} fr_links;

/* A number that names one of this rank's entries on all ranks. They rise with the rank. */
double fr_links_label(fr_index entry);
double fr_links_label_on(int rank, fr_index entry);

/* Each entry has the label of its original, which is its own unless it is a copy. */
fr_status fr_links_build(fr_links *links, const double *labels, fr_index count);

/* For another array, in which entry i of the first has the place places[i], or FR_NONE. */
fr_status fr_links_select(fr_links *links, const fr_links *first, const fr_id *places,
                          fr_index count);

/* Gives one label, their least, to all groups that linked entries connect. Each entry is in `slots`
 * groups or FR_NONE: a row of `groups` for each of `links->entries`. */
fr_status fr_links_join(const fr_links *links, const fr_id *groups, int slots, double *labels,
                        fr_index group_count);

/* Numbers the originals of all ranks in turn, and gives the copies the same. Sets their `total`. */
fr_status fr_links_number(const fr_links *links, double *numbers, fr_index count, fr_index *total);

/* Takes the set of each entry on this rank, and leaves that among the sets of all ranks, in which
 * linked entries are together. */
fr_status fr_links_connect(const fr_links *links, fr_id *sets, fr_index count, fr_index *set_count);

static inline fr_index fr_links_count(const fr_links *links)
{
    return links->original_count + links->copy_count;
}

/* These call no roll, so nothing may have failed since the last. Entries are `width` numbers. */
void fr_links_copy(const fr_links *links, double *values, int width);
void fr_links_copy_single(const fr_links *links, float *values, int width);

/* Adds the copies to their originals, and clears them. */
void fr_links_add(const fr_links *links, double *values, int width);
void fr_links_add_single(const fr_links *links, float *values, int width);

/* Gives originals and copies the sum of them all. */
void fr_links_total(const fr_links *links, double *values, int width);
void fr_links_total_single(const fr_links *links, float *values, int width);

/* Returns those sums beside `entries`, and changes no value. They last until the next exchange. */
const double *fr_links_look_at_totals(const fr_links *links, const double *values);

void fr_links_free(fr_links *links);

#endif
