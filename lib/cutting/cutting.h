/* What the steps from a tree to covers share.
 *
 * Edges and cracks slice each cell into simple atoms, whether or not they end in it. Contacts say
 * which atoms touch, and where a crack lies between them. Pieces and physical covers are then the
 * sets of atoms that the other contacts connect. */
#ifndef FR_CUTTING_CUTTING_H
#define FR_CUTTING_CUTTING_H

#include "cover/covers.h"
#include "cutting/drawing.h"

/* normal . x <= offset */
typedef struct {
    fr_point normal;
    double offset;
} fr_half_space;

typedef struct {
    fr_id box;
    fr_id piece;
    fr_phase phase;
    float grey;
    fr_id first_patch;
    fr_id patch_count; /* 0 for a whole cell */
    fr_id first_bound; /* in 3D; the first six are the cell's */
    fr_id bound_count;
    fr_point centre;
} fr_atom;

typedef struct {
    fr_id atoms[2]; /* the first is solid; the second is solid or FR_NONE */
    fr_id crack;
    fr_id patch; /* FR_NONE within one phase, unless it is cracked */
    fr_point middle;
} fr_contact;

/* A B-spline of the hierarchy on one cell. */
typedef struct {
    int level;
    fr_coordinate index[FR_AXES];
    fr_id weights;
} fr_spline;

#define FR_ARRAY(type, name)                                                                       \
    struct {                                                                                       \
        fr_index count;                                                                            \
        fr_index capacity;                                                                         \
        type *items; /* NOLINT(bugprone-macro-parentheses) */                                      \
    } name

/* False when out of memory. */
#define FR_PUSH(array, item)                                                                       \
    (FR_RESERVE((array).items, (array).capacity, (array).count + 1) &&                             \
     ((array).items[(array).count++] = (item), true))

typedef struct {
    fr_covers *covers; /* these two are borrowed */
    fr_study *study;
    double rounding; /* mm; what is thinner does not exist */
    fr_boxes boxes;
    fr_drawing drawing;
    fr_walls walls;
    fr_lists near_walls;
    FR_ARRAY(fr_atom, atoms);
    FR_ARRAY(fr_patch, patches);
    FR_ARRAY(fr_half_space, bounds);
    FR_ARRAY(fr_contact, contacts);
    FR_ARRAY(fr_spline, splines);
    fr_index (*box_splines)[2]; /* the first and the end of each box's */
} fr_cutting;

/* Refines the boxes at the tips, and makes all atoms and contacts anew. */
fr_status fr_cut_cells(fr_cutting *cutting);

/* These make the atoms of one cell, and the contacts among them. Those in 2D take their phases from
 * the drawing if `painted`. */
fr_status fr_cut_slabs(fr_cutting *cutting, fr_id box, const fr_stroke *strokes, fr_index count,
                       bool painted);
fr_status fr_cut_wedges(fr_cutting *cutting, fr_id box);

/* What an atom has of one side of its cell, within the window; fewer corners than the dimension if
 * nothing. `other` is an atom beyond that side which narrows it further, or FR_NONE. */
void fr_slab_rim(const fr_cutting *cutting, fr_id atom, fr_id other, int axis, int sign,
                 const fr_region *window, fr_polygon *rim);
void fr_wedge_rim(const fr_cutting *cutting, fr_id atom, fr_id other, int axis, int sign,
                  const fr_region *window, fr_polygon *rim);

/* The surface's normal points from the first atom to the second. Either may be void. */
fr_status fr_contact_add(fr_cutting *cutting, fr_id first, fr_id second, const fr_patch *surface);
fr_status fr_contact_add_polygon(fr_cutting *cutting, fr_id first, fr_id second,
                                 const fr_polygon *surface);

/* Those between cells. */
fr_status fr_contacts_find(fr_cutting *cutting);

fr_patch fr_surface_flip(const fr_patch *surface);

/* Whether a contact puts its two atoms under the same covers. */
bool fr_contact_joins(const fr_cutting *cutting, const fr_contact *contact);

/* Finds the tips, and moves ends that nearly reach a boundary or a crack on to it. Sets `changed`
 * if the cells must be cut again. */
fr_status fr_tips_find(fr_cutting *cutting, bool *changed);

/* Forgets the tips in solid that has been dropped. */
void fr_tips_prune(fr_cutting *cutting);

/* Makes the covers' pieces and faces anew. */
fr_status fr_atoms_gather(fr_cutting *cutting);

/* The point by which the basis knows an atom's side of a crack. */
void fr_atom_inside(const fr_cutting *cutting, fr_id atom, fr_point inside);

/* Turns the atoms that carry no load into void, and adds up their volume. */
fr_status fr_bodies_choose(fr_cutting *cutting, double *dropped);

/* Truncated hierarchical B-splines, and the covers' table of weights. */
fr_status fr_splines_build(fr_cutting *cutting);

/* Splits the splines into physical covers, and enriches those at the tips. */
fr_status fr_covers_number(fr_cutting *cutting);

#endif
