/* Where the STL file of a [shape] lies in the image, and the image that fits around it. */
#ifndef FR_SEGMENT_PLACING_H
#define FR_SEGMENT_PLACING_H

#include "case/study.h"
#include "segment/part.h"

/* Whether the case has no image but the one that its parts ask for. */
bool fr_placing_makes_image(const fr_study *study);

/* If so, assumes its size, its pixel, and void around the parts. */
fr_status fr_placing_assume_image(fr_study *study);

/* Refuses the keys of a part in another shape. */
fr_status fr_placing_check(const fr_section *section);

/* Scaled and placed, in mm. */
fr_status fr_placing_read(fr_part *part, const fr_section *section, fr_study *study);

#endif
