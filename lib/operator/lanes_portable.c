/* The kernel at the width that every 64-bit CPU has. */
#define VECTOR_BYTES 16
#define ENTRY fr_lanes_portable
#include "operator/lanes.inc"
