/* Quasi-static growth of sharp cracks by the maximum hoop stress. Each step is the critical state
 * of one length of the cracks, on covers of its own. */
#ifndef FR_PATH_GROWTH_H
#define FR_PATH_GROWTH_H

#include "path/analysis.h"

/* As fr_analysis_run, for a mesh or a model whose case has [growth]. */
fr_status fr_growth_run(fr_document *document, const fr_writer *writer, const fr_monitor *monitor);

#endif
