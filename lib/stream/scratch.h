/* Temporary files. They have no name, so they go with the process however it ends. */
#ifndef FR_STREAM_SCRATCH_H
#define FR_STREAM_SCRATCH_H

#include "base/status.h"

#include <stdio.h>

typedef struct {
    FILE *file;
    fr_index size; /* bytes */
} fr_scratch;

/* In TMPDIR, or else in the first of /var/tmp, /tmp and the working folder that is on a disk. */
fr_status fr_scratch_open(fr_scratch *scratch);

/* These open the file if need be, and pass by the buffer of `file`. */
fr_status fr_scratch_write(fr_scratch *scratch, fr_index offset, const void *items, fr_index bytes);
fr_status fr_scratch_append(fr_scratch *scratch, const void *items, fr_index bytes);

/* Makes the file so long, with zeros, and claims its room on the disk. */
fr_status fr_scratch_claim(fr_scratch *scratch, fr_index bytes);

/* Whether work of so many bytes should go to disk. If there is no room, it stays while it fits. */
bool fr_scratch_is_needed(double bytes, double budget);

/* The bytes that are free for such files; infinite if that is not known. */
double fr_scratch_room(void);

/* Several threads may read at once. */
fr_status fr_scratch_read(const fr_scratch *scratch, fr_index offset, void *items, fr_index bytes);

/* For a write through `file` that has failed, by errno. */
fr_status fr_scratch_fail(void);

/* Reads until `bytes` have come, and returns false at an error, or with errno 0 at the end. */
bool fr_read_at(FILE *file, fr_index offset, void *items, fr_index bytes);

void fr_scratch_free(fr_scratch *scratch);

#endif
