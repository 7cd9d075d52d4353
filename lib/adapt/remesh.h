/* From a forest whose cells have been split to the next model. */
#ifndef FR_ADAPT_REMESH_H
#define FR_ADAPT_REMESH_H

#include "adapt/forest.h"
#include "model/model.h"

/* `earlier` is the model that was planted. Shapes that it has are not solved again. */
fr_status fr_remesh(fr_model *model, const fr_forest *forest, const fr_model *earlier,
                    fr_study *study);

#endif
