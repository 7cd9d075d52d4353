/* Stresses and strains at the nodes. A cell holds its mean, which falls short of a peak on a
 * surface, so each node takes a polynomial that is fitted to the cells of one phase around it. */
#ifndef FR_VIEW_RECOVERY_H
#define FR_VIEW_RECOVERY_H

#include "view/field.h"

/* A fit takes the cells at its node, those that touch them, and those that touch these. */
enum { FR_RECOVERY_RINGS = 3 };

/* Where phases meet, a node has a value in each. */
typedef struct {
    double (*tensors)[FR_TENSOR]; /* in the phase where the field is highest */
    fr_range *ranges;             /* of the field, over the phases */
} fr_recovered;

/* The field is a stress or a strain, and the scene a result without covers. */
fr_status fr_recover(fr_recovered *recovered, const fr_scene *scene, const fr_field *field);

/* The same for a list of nodes, whose order the results keep. NULL stands for all. */
fr_status fr_recover_at(fr_recovered *recovered, const fr_scene *scene, const fr_field *field,
                        const fr_id *nodes, fr_index count);

void fr_recovered_free(fr_recovered *recovered);

#endif
