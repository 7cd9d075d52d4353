/* The table of options, from which come the parser, the help, the manual page and completion. */
#ifndef FR_TOOLS_COMMON_OPTIONS_H
#define FR_TOOLS_COMMON_OPTIONS_H

#include "common/tool.h"

/* The tool's own options come first, then those that all tools have. */
int fr_tool_option_count(const fr_tool *tool);
const fr_option *fr_tool_option(const fr_tool *tool, int index);

void fr_tool_print_help(const fr_tool *tool);
void fr_tool_print_manual(const fr_tool *tool);
void fr_tool_print_completion(const fr_tool *tool);

#endif
