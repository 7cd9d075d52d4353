/* The analysis that finds an effective elastic tensor. Its steps are the load cases. */
#ifndef FR_PATH_TENSOR_H
#define FR_PATH_TENSOR_H

#include "path/analysis.h"

/* As fr_analysis_run. Given a result, it starts again from that result's model. */
fr_status fr_tensor_run(fr_document *document, const fr_writer *writer, const fr_monitor *monitor);

#endif
