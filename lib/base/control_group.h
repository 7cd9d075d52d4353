/* The limits that Linux control groups, of version 1 or 2, put on this process. */
#ifndef FR_BASE_CONTROL_GROUP_H
#define FR_BASE_CONTROL_GROUP_H

/* `root` is the folder that holds proc and sys: "" for the real ones. Each returns the tightest
 * limit of the process's group and those above it, or INFINITY. */
double fr_control_group_bytes(const char *root);
double fr_control_group_processors(const char *root);

#endif
