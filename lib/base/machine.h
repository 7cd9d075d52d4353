/* What the machine, or the container around the process, really offers. */
#ifndef FR_BASE_MACHINE_H
#define FR_BASE_MACHINE_H

#include "base/status.h"

/* The CPUs that the process may keep busy. */
int fr_machine_processors(void);

/* The most memory that the process may use, in bytes. FRACTREE_MEMORY may lower it. The ranks of a
 * machine get equal shares. */
double fr_machine_memory(void);

/* What a stage that can work in pieces may take to work on the whole. It leaves room for the stages
 * beside it in a pipe. */
double fr_machine_budget(void);

/* The same for a stage that should keep to the whole for as long as that fits. */
double fr_machine_wide_budget(void);

/* Refuses a FRACTREE_MEMORY that is no size. */
fr_status fr_machine_check_environment(void);

/* Refuses `work`, such as "the mesh", if its estimated peak will not fit. The message names the
 * [image] bin and crop that would fit, for work whose memory goes as the pixels of an image of
 * `size`, which `bin` has already reduced. */
fr_status fr_machine_check_memory(const char *work, double bytes, int dimension,
                                  const fr_coordinate size[FR_AXES], fr_index bin);

#endif
