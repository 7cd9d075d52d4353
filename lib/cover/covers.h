/* A specimen in the manifold method: the pieces that boundaries, phases and cracks cut from the
 * cells of a tree, and the physical covers over them. See formats/mesh.md. */
#ifndef FR_COVER_COVERS_H
#define FR_COVER_COVERS_H

#include "cover/patch.h"
#include "tree/tree.h"

enum {
    FR_BRANCHES = 4, /* functions that enrich a cover at a tip */
    FR_MOST_PIECE_NODES = 256,
    FR_MOST_POINT_NODES = 512, /* with those of bonded neighbours and of supports */
    FR_MOST_POINT_UNKNOWNS = FR_MOST_POINT_NODES * FR_AXES,
    FR_MOST_SPLINES = 9, /* that are not zero on a cell, of its own level */
};

/* Stored as it is. Lengths are in mm. */
typedef struct {
    double at[2];
    double direction[2]; /* of length 1, out of the crack */
    double cell;         /* the size of the cells around it */
    double clearance;    /* to the nearest boundary, phase, crack, kink or tip */
} fr_tip;

typedef struct {
    fr_id crack;
    fr_id end; /* 0 at the crack's first point, 1 at its last */
} fr_tip_owner;

/* A part of a free surface, a crack, or a bond between two phases. */
typedef struct {
    fr_id pieces[2]; /* the normal points from the first to the second, or to FR_NONE */
    fr_id crack;     /* or FR_NONE */
} fr_face;

/* Stored as it is. */
typedef struct {
    fr_patch patch;
    fr_point inside[2]; /* a point on each side, which tells the branch of a tip's functions */
} fr_facet;

typedef enum { FR_JOINT_SPRING, FR_JOINT_OPENING, FR_JOINT_SLIDING, FR_JOINT_KINDS } fr_joint_kind;

/* A material point on a crack. A cohesive one comes as two, since its faces may touch. */
typedef struct {
    fr_id crack;
    fr_id kind;
} fr_joint;

/* Stored as it is. */
typedef struct {
    fr_point centre; /* pixels */
    double volume;   /* pixels; of a joint, its area in mm over a pixel's volume */
} fr_extent;

/* Owns all its arrays. */
typedef struct {
    int dimension;
    int degree;
    double pixel[FR_AXES];
    fr_tree tree; /* from which the pieces were cut */
    fr_cracks cracks;
    fr_index tip_count;
    fr_tip *tips;
    fr_tip_owner *tip_owners;

    fr_index piece_count;
    double (*boxes)[FR_AXES + 1]; /* each piece's cell: its lowest corner and its size, in pixels */
    fr_phase *phases;
    float *greys;           /* NULL unless the tree has them */
    fr_index *patch_starts; /* a piece without patches is its whole cell */
    fr_patch *patches;
    fr_index face_count;
    fr_face *faces;
    fr_facet *facets;
    fr_lists piece_faces;

    fr_index node_count;  /* each has an unknown along each axis */
    fr_id *node_branches; /* FR_BRANCHES times a tip plus its function; FR_NONE for a plain cover */
    fr_lists nodes;       /* of each piece */
    fr_id *node_weights;  /* beside nodes.items: the row of `weights` that it has there */
    fr_index weight_count;
    double (*weights)[FR_MOST_SPLINES]; /* of the cell's own B-splines, x fastest */

    fr_extent *extents; /* of the pieces, and in a model then of the joints */
    fr_index joint_count;
    fr_joint *joints;
    fr_index anchor_count; /* nodes after the covers, which stand for the supports */
    fr_id *anchor_places;  /* FR_NONE for one that only stops rigid motion */
} fr_covers;

/* The cell of a piece, in mm. */
fr_region fr_piece_box(const fr_covers *covers, fr_index piece);

static inline bool fr_piece_is_whole(const fr_covers *covers, fr_index piece)
{
    return covers->patch_starts[piece] == covers->patch_starts[piece + 1];
}

static inline int fr_piece_patch_count(const fr_covers *covers, fr_index piece)
{
    return (int)fr_max(1, covers->patch_starts[piece + 1] - covers->patch_starts[piece]);
}

fr_patch fr_piece_patch(const fr_covers *covers, fr_index piece, int index);

/* Whether the point lies within `margin` of the piece. If so, `inside` gets a point that is well
 * within the same patch. */
bool fr_piece_holds(const fr_covers *covers, fr_index piece, const fr_point at, double margin,
                    fr_point inside);

/* Derives `extents` and `piece_faces`. */
fr_status fr_covers_measure(fr_covers *covers);

/* The shortest side of a pixel. */
double fr_covers_unit(const fr_covers *covers);

/* Frees the pieces and the faces. */
void fr_covers_forget_pieces(fr_covers *covers);

fr_status fr_covers_take(fr_covers *covers, const fr_study *study, fr_bundle *bundle);
fr_status fr_covers_write(const fr_covers *covers, const fr_writer *writer);
void fr_covers_free(fr_covers *covers);

#endif
