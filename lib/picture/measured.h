/* A measured curve, from a table as people, spreadsheets and testing machines save it. */
#ifndef FR_PICTURE_MEASURED_H
#define FR_PICTURE_MEASURED_H

#include "picture/plot.h"
#include "case/study.h"

/* What an axis shows. */
typedef struct {
    const char *name; /* borrowed; of the curve's column */
    fr_measure measure;
} fr_wanted;

/* Gives the series its points, in mm and N, which the caller frees. `columns` names two by heading
 * or by number; NULL finds them. The study hears what was taken. */
fr_status fr_measured_read(fr_series *series, const char *path, const char *columns,
                           const fr_wanted wanted[2], fr_study *study);

#endif
