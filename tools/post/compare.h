/* post on several results: their table, and one of its columns against another. */
#ifndef FR_TOOLS_POST_COMPARE_H
#define FR_TOOLS_POST_COMPARE_H

#include "common/tool.h"

fr_status compare_results(fr_invocation *call);

#endif
