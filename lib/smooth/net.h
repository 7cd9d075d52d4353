/* The faces between pixels of different phases, their corners, and where the level set runs. */
#ifndef FR_SMOOTH_NET_H
#define FR_SMOOTH_NET_H

#include "segment/painting.h"

/* What tells where a surface lies, from the worst to the best. */
typedef enum { FR_BY_LABELS, FR_BY_GREYS, FR_BY_SHAPES } fr_evidence;

typedef struct {
    float crossing[FR_AXES]; /* a point of the level set, from the face's centre; mostly on its axis
                              */
    uint8_t axis;
    uint8_t evidence;
    fr_phase phases[2];  /* below and above */
    fr_coat_patch patch; /* with FR_BY_SHAPES */
} fr_net_face;

typedef enum {
    FR_ON_SHEET,    /* between two phases */
    FR_ON_JUNCTION, /* of more, or on a shape's edge */
    FR_ON_LATTICE,  /* stays: on a sharp edge, or where a phase touches itself across a corner */
} fr_node_role;

typedef struct {
    double shift[FR_AXES];
    double normal[FR_AXES]; /* from the first side to the second; zero unless it is on a sheet */
    fr_coordinate point[FR_AXES];
    float middle[FR_AXES]; /* of its faces' centres, before any shift */
    float give;            /* its share, up to 1, of a move that corrects a volume */
    float lift;            /* how far such moves have taken it along the normal */
    float stray;           /* how far repairs have taken it, other than along the surface */
    fr_phase sides[2];     /* rising; at a junction, twice the phase that fills most */
    uint8_t role;
    uint8_t evidence; /* the best of its faces' */
    uint8_t held;     /* a bit for each axis along which it lies on a border or a flat end */
    bool inner; /* on no surface: buried by a merge of cells, or added to make room. It has no faces
                 */
} fr_net_node;

/* Owns its arrays. Lengths are in cells of the map, which are `step` pixels wide. */
typedef struct {
    int dimension;
    int step;
    fr_phase_map *map;          /* borrowed */
    const fr_table *open_faces; /* likewise; a painting's */
    double extent[FR_AXES]; /* of the image. The last cells stretch to it if the map ends sooner */
    fr_index node_count;
    fr_net_node *nodes;
    fr_index *row_starts; /* of the nodes in each row of the lattice */
    fr_net_face *faces;
    fr_lists corners; /* of each face, anticlockwise about its axis from the lowest */
    fr_lists around;  /* the faces of each node */
} fr_net;

/* Every face is crossed at its centre, by labels. */
fr_status fr_net_build(fr_net *net, fr_phase_map *map, const fr_painting *painting, int step,
                       const fr_study *study);

/* FR_NONE if no surface touches this point of the lattice. */
fr_id fr_net_find(const fr_net *net, const fr_coordinate point[FR_AXES]);

/* A node's shift without any smoothing. */
static inline double fr_net_rest(const fr_net *net, const fr_net_node *node, int axis)
{
    return node->point[axis] == net->map->size[axis] && net->extent[axis] > node->point[axis]
               ? net->extent[axis] - node->point[axis]
               : 0;
}

/* The nearest shift along an axis that is not too long, and stays within the image. */
double fr_net_limit(const fr_net *net, const fr_net_node *node, int axis, double shift);

/* Makes the node at its point one that lies within a phase, at rest. */
void fr_net_start_inner(const fr_net *net, fr_net_node *node);

/* Whether the cells of this mask around a point hang together by faces. Bit 1 + 2 + 4 is above it
 * along x, y and z. */
bool fr_octants_connect(unsigned octants);

/* Whether a pixel lies beyond the frame, and an open face of the nearest one between them. */
bool fr_net_is_beyond_opening(const fr_net *net, const fr_coordinate pixel[FR_AXES]);

/* Beyond its border the image is mirrored, or void behind an open face. */
static inline fr_phase fr_net_phase(const fr_net *net, const fr_coordinate pixel[FR_AXES])
{
    if (net->open_faces->count > 0 && fr_net_is_beyond_opening(net, pixel))
        return FR_VOID;
    fr_index at[FR_AXES];
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_index last = net->map->size[axis] - 1;
        at[axis] = pixel[axis] < 0      ? fr_min(-1 - pixel[axis], last)
                   : pixel[axis] > last ? fr_max(2 * last + 1 - pixel[axis], 0)
                                        : pixel[axis];
    }
    return net->map->phases[fr_phase_map_index(net->map, at[0], at[1], at[2])];
}

/* The pixel above a face has its lowest corner here. */
static inline const fr_coordinate *fr_net_face_point(const fr_net *net, fr_index face)
{
    return net->nodes[fr_lists_at(&net->corners, face)[0]].point;
}

/* Gives each node its evidence, and keeps it in the plane of a flat end. */
void fr_net_hold_ends(fr_net *net, const fr_scan *scan);

/* Shifts each node to the mean of its faces' crossings. */
void fr_net_centre(fr_net *net);

/* Moves a node along its normal, but never far in all. */
void fr_net_lift(const fr_net *net, fr_net_node *node, double distance);

void fr_net_free(fr_net *net);

#endif
