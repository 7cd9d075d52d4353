/* Which files of a folder are its slices, and in what order. */
#ifndef FR_IMAGE_SLICE_NAMES_H
#define FR_IMAGE_SLICE_NAMES_H

#include "case/study.h"

/* Zeroed is empty. */
typedef struct {
    char **items; /* owned, as is each */
    fr_index count;
    fr_index capacity;
} fr_slice_names;

/* In natural order. Refuses a gap in the numbering, and several series in one folder. */
fr_status fr_slice_names_list(fr_slice_names *names, const char *folder, fr_study *study);

void fr_slice_names_free(fr_slice_names *names);

#endif
