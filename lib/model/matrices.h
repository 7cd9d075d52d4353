/* The patterns' matrices in a file. Those of a large scan's cut cells take longer to write and read
 * than to compute, so they are left out. */
#ifndef FR_MODEL_MATRICES_H
#define FR_MODEL_MATRICES_H

#include "model/model.h"

/* Also lays the model out. */
fr_status fr_model_take_matrices(fr_model *model, const fr_study *study, fr_bundle *bundle);

fr_status fr_model_write_matrices(const fr_model *model, const fr_writer *writer);

/* Of the matrices and of the kernels' copies, before they are allocated. */
double fr_model_matrix_bytes(const fr_model *model);

#endif
