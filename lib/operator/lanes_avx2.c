/* The kernel for AVX2. */
#ifdef __x86_64__
#define VECTOR_BYTES 32
#define ENTRY fr_lanes_avx2
#include "operator/lanes.inc"
#endif
