/* Forces, pressures, weight and probes, as vectors at points of the solid. */
#ifndef FR_MANIFOLD_ACTIONS_H
#define FR_MANIFOLD_ACTIONS_H

#include "cover/samples.h"

typedef fr_status (*fr_action_visitor)(void *context, const fr_sample *sample,
                                       const fr_point vector, bool constant);

/* A force, a pressure or one end of a probe. */
fr_status fr_actions_of_place(const fr_covers *covers, const fr_study *study, const fr_place *place,
                              fr_action_visitor visit, void *context);

/* All that loads the specimen but its supports. */
fr_status fr_actions_of_loads(const fr_covers *covers, const fr_study *study,
                              const fr_places *places, fr_action_visitor visit, void *context);

#endif
