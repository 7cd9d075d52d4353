/* Pieces are the atoms of a cell that hold together, and faces the contacts that part them. */
#include "cutting/cutting.h"

#include "base/sets.h"

#include <math.h>

/* Returns how many there are. `inner` marks the cells in which a crack's sides must be told apart.
 */
static fr_id number_pieces(fr_cutting *cutting, fr_id *sets, bool *inner)
{
    fr_atom *atoms = cutting->atoms.items;
    fr_sets_start(sets, cutting->atoms.count);
    for (fr_index i = 0; i < cutting->contacts.count; i++) {
        const fr_contact *contact = &cutting->contacts.items[i];
        if (contact->atoms[1] == FR_NONE ||
            atoms[contact->atoms[0]].box != atoms[contact->atoms[1]].box)
            continue;
        if (fr_contact_joins(cutting, contact))
            fr_sets_join(sets, contact->atoms[0], contact->atoms[1]);
        else
            inner[atoms[contact->atoms[0]].box] = cutting->covers->dimension == 2;
    }
    fr_id count = 0;
    for (fr_id atom = 0; atom < cutting->atoms.count; atom++) {
        const fr_id root = fr_sets_root(sets, atom);
        atoms[atom].piece = atoms[atom].phase == FR_VOID ? FR_NONE
                            : root == atom               ? count++
                                                         : atoms[root].piece;
    }
    return count;
}

static fr_status describe_pieces(fr_cutting *cutting, const bool *inner)
{
    fr_covers *covers = cutting->covers;
    const fr_atom *atoms = cutting->atoms.items;
    fr_index capacity = 0;
    fr_id piece = 0;
    for (fr_id first = 0; first < cutting->atoms.count; first++) {
        if (atoms[first].piece != piece)
            continue;
        const fr_box *box = &cutting->boxes.items[atoms[first].box];
        const fr_id end = box->first_atom + box->atom_count;
        bool whole = !inner[atoms[first].box];
        for (fr_id atom = box->first_atom; atom < end; atom++)
            whole &= atoms[atom].piece == piece;
        fr_index total = covers->patch_starts[piece];
        for (fr_id atom = first; !whole && atom < end; atom++) {
            const fr_id count = atoms[atom].piece == piece ? atoms[atom].patch_count : 0;
            if (!FR_RESERVE(covers->patches, capacity, total + count))
                return FR_NO_MEMORY;
            for (fr_id i = 0; i < count; i++)
                covers->patches[total++] = cutting->patches.items[atoms[atom].first_patch + i];
        }
        for (int axis = 0; axis < FR_AXES; axis++)
            covers->boxes[piece][axis] = ldexp(box->corner[axis], -cutting->boxes.pixel_level);
        covers->boxes[piece][FR_AXES] = ldexp(1, box->level - cutting->boxes.pixel_level);
        covers->phases[piece] = atoms[first].phase;
        if (covers->greys != NULL)
            covers->greys[piece] = atoms[first].grey;
        covers->patch_starts[++piece] = total;
    }
    return FR_OK;
}

void fr_atom_inside(const fr_cutting *cutting, fr_id atom, fr_point inside)
{
    const fr_atom *own = &cutting->atoms.items[atom];
    const fr_patch patch = fr_piece_is_whole(cutting->covers, own->piece)
                               ? fr_piece_patch(cutting->covers, own->piece, 0)
                               : cutting->patches.items[own->first_patch];
    fr_patch_centre(&patch, cutting->covers->dimension, inside);
}

static void add_face(fr_cutting *cutting, const fr_contact *contact)
{
    fr_covers *covers = cutting->covers;
    fr_face face = {{FR_NONE, FR_NONE}, FR_NONE};
    fr_facet facet = {.patch = cutting->patches.items[contact->patch]};
    int sides = 0;
    for (int side = 0; side < 2; side++) {
        const fr_id atom = contact->atoms[side];
        if (atom == FR_NONE || cutting->atoms.items[atom].piece == FR_NONE)
            continue;
        if (sides < side)
            facet.patch = fr_surface_flip(&facet.patch);
        fr_atom_inside(cutting, atom, facet.inside[sides]);
        face.pieces[sides++] = cutting->atoms.items[atom].piece;
    }
    if (sides == 0)
        return;
    face.crack = sides == 2 ? contact->crack : FR_NONE;
    covers->faces[covers->face_count] = face;
    covers->facets[covers->face_count++] = facet;
}

fr_status fr_atoms_gather(fr_cutting *cutting)
{
    fr_covers *covers = cutting->covers;
    FR_SCOPED fr_id *sets = NULL;
    FR_SCOPED bool *inner = NULL;
    fr_covers_forget_pieces(covers);
    if (!FR_NEW(sets, cutting->atoms.count) || !FR_NEW(inner, cutting->boxes.count))
        return FR_NO_MEMORY;
    const fr_index count = covers->piece_count = number_pieces(cutting, sets, inner);
    if (!FR_NEW(covers->boxes, count) || !FR_NEW(covers->phases, count) ||
        (covers->tree.greys != NULL && !FR_NEW(covers->greys, count)) ||
        !FR_NEW(covers->patch_starts, count + 1) ||
        !FR_NEW(covers->faces, cutting->patches.count) ||
        !FR_NEW(covers->facets, cutting->patches.count))
        return FR_NO_MEMORY;
    FR_TRY(describe_pieces(cutting, inner));
    for (fr_index i = 0; i < cutting->contacts.count; i++) {
        const fr_contact *contact = &cutting->contacts.items[i];
        if (contact->patch != FR_NONE && !fr_contact_joins(cutting, contact))
            add_face(cutting, contact);
    }
    return fr_covers_measure(covers);
}
