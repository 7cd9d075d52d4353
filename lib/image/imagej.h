/* Writes a calibrated stack of 32-bit reals as ImageJ does: all slices in one run, so that it may
 * pass 4 GB. libtiff can write neither that nor to a pipe. */
#ifndef FR_IMAGE_IMAGEJ_H
#define FR_IMAGE_IMAGEJ_H

#include "case/values.h"
#include "stream/output.h"

/* Along the axes as they are shown. */
typedef struct {
    fr_index size[FR_AXES];
    double voxel[FR_AXES];  /* mm */
    double origin[FR_AXES]; /* the column, row and slice that have the coordinate 0 */
    int orientation;        /* TIFF's, 1 to 8 */
    fr_range shown;         /* from black to white */
} fr_stack;

/* Refuses slices that ImageJ cannot open. */
fr_status fr_stack_check(const fr_stack *stack);

/* Errors stay in the file's error flag. */
void fr_stack_write_head(FILE *file, const fr_stack *stack);
void fr_stack_write_slice(FILE *file, const fr_stack *stack, const float *values);
void fr_stack_write_tail(FILE *file, const fr_stack *stack);

#endif
