/* The facets of a mesh that lie in the image's faces, and which of them face each other. */
#ifndef FR_EFFECTIVE_RIM_H
#define FR_EFFECTIVE_RIM_H

#include "model/model.h"

/* In pixels: points that are nearer are the same. */
#define FR_RIM_GAP 1e-6

typedef struct {
    fr_id cell;
    int facet;
    int axis;
    int high;       /* 0 in the face at 0, and 1 in the other */
    fr_id opposite; /* the facet there with the same corners, or FR_NONE */
    fr_id piece;
    double area; /* mm^2, or mm in 2D */
} fr_rim_facet;

typedef struct {
    const fr_mesh *mesh; /* these two are borrowed */
    const fr_scan *scan;
    fr_rim_facet *facets;
    fr_index count;
    fr_index capacity;
    fr_id *piece_of; /* each node */
    fr_id piece_count;
    double solid[FR_AXES][2]; /* the area of the facets in each face */
    bool unmatched[FR_AXES];  /* both faces have solid, and some of it has no opposite */
} fr_rim;

fr_status fr_rim_find(fr_rim *rim, const fr_mesh *mesh, const fr_scan *scan);

/* Returns how many there are. */
int fr_rim_nodes(const fr_rim *rim, const fr_rim_facet *facet,
                 fr_id nodes[FR_MAX_POLYHEDRON_NODES]);

void fr_rim_measure(const fr_rim *rim, const fr_rim_facet *facet, fr_polyhedron_facet *measures);

/* The same number for a node and its images in the next periods. */
uint64_t fr_rim_key(const fr_rim *rim, fr_id node);

/* The face in which a node lies, 0 or 1, or else FR_NONE. */
int fr_rim_side(const fr_rim *rim, fr_id node, int axis);

/* The whole area of a face of the image, in mm. */
double fr_rim_face_area(const fr_scan *scan, int axis);

/* Finds the rim. In a tree's mesh, it first splits the cells in the faces if it needs that for
 * solid that lies opposite solid to have the same facets. */
fr_status fr_rim_match(fr_rim *rim, fr_model *model, fr_study *study);

void fr_rim_free(fr_rim *rim);

#endif
