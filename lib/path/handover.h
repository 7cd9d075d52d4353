/* Takes the last accepted point of the path from one mesh to a finer one. */
#ifndef FR_PATH_HANDOVER_H
#define FR_PATH_HANDOVER_H

#include "adapt/transfer.h"
#include "path/state.h"

typedef struct {
    fr_path path;    /* its arrays are owned, and belong to the finer mesh */
    double *history; /* this and the next two are of each part of it */
    double *damage;
    double *dissipated; /* NULL if it is not known */
    double load_size;   /* this and the next are norms on the old mesh */
    double reaction_size;
} fr_handover;

/* While the path is on the old mesh. It forgets any trial. */
fr_status fr_handover_pack(fr_handover *handover, fr_path *path, const fr_transfer *transfer);

/* Once it is on the new one: restores equilibrium with the same damage and the same guide. `jump`
 * gets how far that moves the curve, as a share of its peak. */
fr_status fr_handover_unpack(fr_handover *handover, fr_path *path, double *jump);

void fr_handover_free(fr_handover *handover);

#endif
