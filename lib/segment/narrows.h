/* Struts, sheets, notches and gaps of the shapes that may slip between the centres of the cells. */
#ifndef FR_SEGMENT_NARROWS_H
#define FR_SEGMENT_NARROWS_H

#include "segment/painting.h"

/* Indexes the painting, and gives each of them an unbroken run of cells in a map whose cells are
 * `step` pixels wide. Warns of those that find no room. */
fr_status fr_narrows_paint(fr_phase_map *map, fr_painting *painting, int step, fr_study *study);

#endif
