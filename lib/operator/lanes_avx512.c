/* The kernel for AVX-512. */
#ifdef __x86_64__
#define VECTOR_BYTES 64
#define ENTRY fr_lanes_avx512
#include "operator/lanes.inc"
#endif
