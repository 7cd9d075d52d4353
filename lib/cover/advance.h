/* Lengthens a crack at a tip. */
#ifndef FR_COVER_ADVANCE_H
#define FR_COVER_ADVANCE_H

#include "cover/covers.h"

/* `cracks` is a copy of the covers' own. The tip turns by `angle` and goes `length` mm; it stops at
 * a free surface or a crack that it meets, or nearly meets, and then sets `arrived`. */
fr_status fr_tip_advance(fr_cracks *cracks, const fr_covers *covers, fr_index tip, double angle,
                         double length, bool *arrived);

#endif
