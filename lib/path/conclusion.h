/* The findings of a run that has followed a load path. */
#ifndef FR_PATH_CONCLUSION_H
#define FR_PATH_CONCLUSION_H

#include "path/problem.h"

/* Replaces the document's findings by those of the last accepted step, and writes them. */
fr_status fr_path_conclude(fr_document *document, const fr_problem *problem,
                           const fr_writer *writer);

#endif
