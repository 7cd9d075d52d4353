/* The cracked and sound cells of a mesh by their boxes, to look across a band of damage. */
#ifndef FR_PATH_BAND_H
#define FR_PATH_BAND_H

#include "base/table.h"
#include "mesh/mesh.h"

typedef struct {
    const fr_mesh *mesh; /* these four are borrowed */
    const fr_scan *scan;
    const bool *cracked; /* of each whole cell, at its first part */
    const double *history;
    double widest_pore; /* that a line looks across, in pixels */
    fr_table boxes;     /* the largest cell in each; empty for a mesh written by hand */
    double smallest;    /* this and the next are sizes of boxes */
    double largest;
    bool has_gaps; /* a cut cell may have taken in the solid of a box beside it */
} fr_band;

/* Fills in the members from `boxes` on. The caller frees `boxes`. */
fr_status fr_band_map(fr_band *band);

/* The cell whose box holds the point and is at least so large. Negative if this rank has none. */
fr_id fr_band_cell_at(const fr_band *band, const double at[FR_AXES], double least);

/* How many flanks a point on one stands for. The crack lies where the way from there through the
 * band meets the largest strain. That gives 0 at a notch or a pore, where the solid was apart
 * already, and 2 if only the other flank is lost in one. */
int fr_band_count_flanks(const fr_band *band, const double centre[FR_AXES],
                         const double inwards[FR_AXES]);

#endif
