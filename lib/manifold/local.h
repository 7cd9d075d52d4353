/* The matrices of one material point, in mm, for unit modulus and thickness. */
#ifndef FR_MANIFOLD_LOCAL_H
#define FR_MANIFOLD_LOCAL_H

#include "cover/basis.h"
#include "cover/samples.h"
#include "element/elasticity.h"

/* The displacement at a sample is to equal that of an anchor, or of a piece beyond a face. */
typedef struct {
    const fr_sample *sample;
    unsigned axes;
    fr_id anchor; /* a node, or FR_NONE */
    fr_index face;
    double spring; /* for each unit of the sample's weight; 0 asks for Nitsche's method */
} fr_tie;

/* Very large: allocate it. */
typedef struct {
    const fr_covers *covers;
    int dimension;
    int node_count;
    fr_id nodes[FR_MOST_POINT_NODES];
    double stiffness[FR_MOST_POINT_UNKNOWNS *
                     FR_MOST_POINT_UNKNOWNS]; /* as many columns as unknowns */
    double strain[FR_TENSOR * FR_MOST_POINT_UNKNOWNS];
    double work[FR_MOST_POINT_UNKNOWNS * FR_MOST_POINT_UNKNOWNS];
    fr_basis own;
    fr_basis other;
} fr_local;

static inline int fr_local_unknowns(const fr_local *local)
{
    return local->node_count * local->dimension;
}

/* The stiffness of a piece with its ties, and its mean strain. */
fr_status fr_local_piece(fr_local *local, fr_id piece, const fr_elasticity *law, const fr_tie *ties,
                         fr_index tie_count);

/* Starts a joint between the two sides of a face. */
void fr_local_start_joint(fr_local *local, fr_index face);

/* Adds unit springs at a station of that face. The strain becomes the jump there: across the face,
 * then along it. */
void fr_local_add_joint(fr_local *local, const fr_station *station, fr_joint_kind kind);

#endif
