/* Finds the specimen in the phase map, prepares its ends, and measures it. */
#ifndef FR_SEGMENT_SPECIMEN_H
#define FR_SEGMENT_SPECIMEN_H

#include "case/places.h"
#include "segment/phase_map.h"

/* The phase that [image] ends = platens paints. */
#define FR_PLATEN "platen"

static inline bool fr_specimen_has_platens(const fr_study *study)
{
    return fr_section_choice(fr_study_section(study, "image"), "ends", 0) == 2;
}

/* Carries out [image] ends, and sets the scan's box around the solid and its specimen. */
fr_status fr_specimen_prepare(fr_phase_map *map, fr_study *study);

/* The end of an axis that the place is, wholly and only: 0 or 1, or else FR_NONE. */
int fr_place_end(const fr_place *place, const fr_scan *scan, int axis);

/* A load that stretches or shortens the specimen between two whole opposite faces, whatever
 * constant loads act too. */
typedef struct {
    int axis;              /* FR_NONE for any other load */
    const fr_place *place; /* the face that follows the load factor */
} fr_uniaxial;

fr_uniaxial fr_uniaxial_of(const fr_places *places, const fr_scan *scan);

/* Warns when a loaded end has much less solid than the specimen behind it. */
void fr_specimen_check_ends(const fr_places *places, fr_study *study);

#endif
