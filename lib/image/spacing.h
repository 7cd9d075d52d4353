/* The pixel size that a file states, and the one that the study takes. */
#ifndef FR_IMAGE_SPACING_H
#define FR_IMAGE_SPACING_H

#include "case/study.h"

typedef struct {
    double length[FR_AXES]; /* mm; 0 where the file is silent */
    const char *origin;     /* static, such as "its ImageJ tags" */
    const char *doubt;      /* static; a reason to check it, or NULL */
} fr_spacing;

/* The mm in a unit such as "micron", or 0 for a word that names no length. */
double fr_unit_length(const char *word, size_t length);

/* From pixels per unit. A `unit` of 0 mm gives only the pixels' shape. */
fr_spacing fr_spacing_of_resolution(double across, double down, double unit, const char *origin);

/* Sets the scan's pixel size from the case, else from the file, and says which. */
fr_status fr_spacing_settle(fr_study *study, fr_spacing stated, fr_index bin);

#endif
