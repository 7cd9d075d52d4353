/* Settings as INI text. */
#ifndef FR_CASE_CASE_FILE_H
#define FR_CASE_CASE_FILE_H

#include "case/settings.h"

#include <stdio.h>

/* Adds the file's settings over those there. `[image] file` is taken relative to it. */
fr_status fr_case_read(fr_settings *settings, const char *path);

/* The same from memory. `path` is for messages, and its folder for `[image] file`. */
fr_status fr_case_parse(fr_settings *settings, const char *bytes, size_t count, const char *path);

/* Writes the settings with a comment on each, to be stored at `path`. */
fr_status fr_case_write(const fr_settings *settings, FILE *file, const char *path);

#endif
