/* What `ulimit -v` and `-d` mean for the threads. */
#ifndef FR_TOOLS_COMMON_ADDRESS_SPACE_H
#define FR_TOOLS_COMMON_ADDRESS_SPACE_H

/* The most whose buffers and stacks leave half of the limit for the work; at least one. */
long fr_tool_fitting_threads(void);

#endif
