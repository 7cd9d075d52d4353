/* A file that takes its name only once it is worth having. */
#ifndef FR_STREAM_OUTPUT_H
#define FR_STREAM_OUTPUT_H

#include "base/text.h"

#include <stdio.h>

typedef struct {
    FILE *file;
    fr_text path;  /* the final name */
    fr_text draft; /* the name while it is written; empty once it has the final one */
    bool readable; /* while it grows, so that a draft is worth keeping */
} fr_output;

/* Devices and named pipes are written in place. */
fr_status fr_output_open(fr_output *output, const char *path, bool replace);

/* As above with `replace`, but refuses a terminal. */
fr_status fr_output_open_binary(fr_output *output, const char *path);

/* Creates the first of STEM.ENDING, STEM-2.ENDING, ... that does not exist. */
fr_status fr_output_open_new(fr_output *output, const char *stem, const char *ending);

/* Gives a file that is readable while it grows its final name now, unless that would cost an
 * older file. */
void fr_output_publish(fr_output *output);

/* Closes the file under the name that it has now. */
fr_status fr_output_close(fr_output *output);

/* Closes the file and gives it its final name. */
fr_status fr_output_finish(fr_output *output);

/* Removes an unfinished draft. */
void fr_output_free(fr_output *output);

/* Reports any write that failed since the file was opened. */
fr_status fr_flush(FILE *file, const char *name);

#endif
