/* From covers to the model and the loading that every element family ends in. */
#ifndef FR_MANIFOLD_MANIFOLD_H
#define FR_MANIFOLD_MANIFOLD_H

#include "loading/loading.h"

/* Completes a model that holds only its mesh of covers. The supports go into the patterns, each
 * piece's tied to an anchor: a node that the loading then holds. */
fr_status fr_manifold_assemble(fr_model *model, fr_study *study);

fr_status fr_manifold_load(fr_loading *loading, const fr_mesh *mesh, fr_study *study);

#endif
