/* Carries out [image] specks and pores. */
#ifndef FR_SEGMENT_SPECKS_H
#define FR_SEGMENT_SPECKS_H

#include "segment/phase_map.h"

/* Gives each small region the phase, or the void, of the largest region that it touches. */
fr_status fr_specks_remove(fr_phase_map *map, fr_study *study);

#endif
