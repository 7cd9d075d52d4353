/* Which atoms touch, and whether a crack lies between them. */
#include "cutting/cutting.h"

#include <math.h>

#define ON_WALL 1e3 /* roundings */

fr_patch fr_surface_flip(const fr_patch *surface)
{
    fr_patch flipped = {.bends = {-surface->bends[0]}};
    for (int corner = 0; corner < 4; corner++)
        memcpy(flipped.corners[corner], surface->corners[corner ^ 1], sizeof(fr_point));
    return flipped;
}

static bool is_solid(const fr_cutting *cutting, fr_id atom)
{
    return atom != FR_NONE && cutting->atoms.items[atom].phase != FR_VOID;
}

bool fr_contact_joins(const fr_cutting *cutting, const fr_contact *contact)
{
    if (contact->crack != FR_NONE || !is_solid(cutting, contact->atoms[0]) ||
        !is_solid(cutting, contact->atoms[1]))
        return false;
    const fr_atom *first = &cutting->atoms.items[contact->atoms[0]];
    const fr_atom *second = &cutting->atoms.items[contact->atoms[1]];
    /* Linear weights can kink between cells, so there phases need no covers of their own. */
    return first->phase == second->phase ||
           (cutting->covers->degree == 1 && first->box != second->box);
}

static const fr_id *walls_near(const fr_cutting *cutting, fr_id atom, int *count)
{
    const fr_id list = cutting->boxes.items[cutting->atoms.items[atom].box].walls;
    *count = list != FR_NONE ? fr_lists_length(&cutting->near_walls, list) : 0;
    return list != FR_NONE ? fr_lists_at(&cutting->near_walls, list) : NULL;
}

/* Going by the atoms' centres, no rounding can leave a way through a crack. Where cracks overlap,
 * the later one counts. */
static fr_id find_crack(const fr_cutting *cutting, const fr_contact *contact)
{
    int count = 0;
    const fr_id *near = walls_near(cutting, contact->atoms[0], &count);
    for (int i = count - 1; i >= 0; i--) {
        const fr_wall *wall = &cutting->walls.items[near[i]];
        if (fabs(fr_wall_side(wall, contact->middle)) <= ON_WALL * cutting->rounding &&
            (fr_wall_side(wall, cutting->atoms.items[contact->atoms[0]].centre) > 0) !=
                (fr_wall_side(wall, cutting->atoms.items[contact->atoms[1]].centre) > 0) &&
            fr_wall_holds(wall, contact->middle))
            return wall->number;
    }
    return FR_NONE;
}

/* The end of a wall that lies within a straight contact, or NULL. */
static const double *find_end(const fr_cutting *cutting, fr_id atom, const fr_patch *line)
{
    int count = 0;
    const fr_id *near = walls_near(cutting, atom, &count);
    for (int i = 0; i < 2 * count; i++) {
        const fr_wall *wall = &cutting->walls.items[near[i / 2]];
        const double *end = wall->crack->points[wall->segment + i % 2];
        bool within = fr_line_nearest(line, end, (fr_point){0}) <= ON_WALL * cutting->rounding;
        for (int corner = 0; corner < 2; corner++)
            within &= hypot(end[0] - line->corners[corner][0], end[1] - line->corners[corner][1]) >
                      3 * ON_WALL * cutting->rounding;
        if (within)
            return end;
    }
    return NULL;
}

fr_status fr_contact_add(fr_cutting *cutting, fr_id first, fr_id second, const fr_patch *surface)
{
    const int dimension = cutting->covers->dimension;
    const double least =
        10 * cutting->rounding * (dimension == 2 ? 1 : fr_covers_unit(cutting->covers));
    if (!(fr_surface_size(surface, dimension) > least))
        return FR_OK;
    if (!is_solid(cutting, first)) {
        const fr_patch flipped = fr_surface_flip(surface);
        return is_solid(cutting, second) ? fr_contact_add(cutting, second, FR_NONE, &flipped)
                                         : FR_OK;
    }
    fr_contact contact = {
        {first, is_solid(cutting, second) ? second : FR_NONE}, FR_NONE, FR_NONE, {0}};
    const bool may_crack = contact.atoms[1] != FR_NONE && !fr_patch_is_curved(surface);
    const double *end = may_crack && dimension == 2 ? find_end(cutting, first, surface) : NULL;
    for (int half = 0; end != NULL && half < 2; half++) {
        fr_patch part = *surface;
        fr_line_nearest(surface, end, part.corners[half]);
        FR_TRY(fr_contact_add(cutting, first, second, &part));
    }
    if (end != NULL)
        return FR_OK;
    fr_patch_centre(surface, dimension - 1, contact.middle);
    contact.crack = may_crack ? find_crack(cutting, &contact) : FR_NONE;
    if (contact.atoms[1] == FR_NONE || contact.crack != FR_NONE ||
        cutting->atoms.items[first].phase != cutting->atoms.items[second].phase) {
        contact.patch = (fr_id)cutting->patches.count;
        if (!FR_PUSH(cutting->patches, *surface))
            return FR_NO_MEMORY;
    }
    return FR_PUSH(cutting->contacts, contact) ? FR_OK : FR_NO_MEMORY;
}

fr_status fr_contact_add_polygon(fr_cutting *cutting, fr_id first, fr_id second,
                                 const fr_polygon *surface)
{
    if (cutting->covers->dimension == 2 && surface->count == 2) {
        fr_patch line = {0};
        memcpy(line.corners, surface->corners, 2 * sizeof(fr_point));
        return fr_contact_add(cutting, first, second, &line);
    }
    for (int i = 0; i < fr_polygon_patches(surface); i++) {
        const fr_patch patch = fr_polygon_patch(surface, i);
        FR_TRY(fr_contact_add(cutting, first, second, &patch));
    }
    return FR_OK;
}

/* `other` is a box beyond one side of a leaf, or FR_NONE. Each pair is met from its lower side. */
static fr_status meet(fr_cutting *cutting, fr_id box, fr_id other, int axis, int sign)
{
    const fr_boxes *boxes = &cutting->boxes;
    const fr_box own = boxes->items[box];
    const fr_box beyond = other != FR_NONE ? boxes->items[other]
                                           : (fr_box){.level = own.level, .first_child = FR_NONE};
    /* gcc 12 miscompiles the plainer comparison of a bit with `sign < 0`. */
    const int facing = (1 - sign) / 2 << axis;
    for (int i = 0; beyond.first_child != FR_NONE && i < 1 << cutting->covers->dimension; i++)
        if ((i & 1 << axis) == facing)
            FR_TRY(meet(cutting, box, beyond.first_child + i, axis, sign));
    if (beyond.first_child != FR_NONE || (beyond.atom_count > 0 && sign < 0))
        return FR_OK;
    const fr_range span = fr_boxes_region(boxes, box).along[axis];
    fr_region window = fr_boxes_region(boxes, beyond.level < own.level ? other : box);
    window.along[axis].low = window.along[axis].high = sign > 0 ? span.high : span.low;
    for (fr_id atom = own.first_atom; atom < own.first_atom + own.atom_count; atom++) {
        for (fr_id i = 0; i < fr_max(beyond.atom_count, 1); i++) {
            const fr_id partner = beyond.atom_count > 0 ? beyond.first_atom + i : FR_NONE;
            fr_polygon rim;
            (cutting->covers->dimension == 2 ? fr_slab_rim : fr_wedge_rim)(
                cutting, atom, partner, axis, sign, &window, &rim);
            FR_TRY(fr_contact_add_polygon(cutting, atom, partner, &rim));
        }
    }
    return FR_OK;
}

fr_status fr_contacts_find(fr_cutting *cutting)
{
    const fr_boxes *boxes = &cutting->boxes;
    for (fr_id box = 0; box < boxes->count; box++) {
        const fr_box *own = &boxes->items[box];
        for (int side = 0; own->atom_count > 0 && side < 2 * cutting->covers->dimension; side++) {
            const int sign = side % 2 == 1 ? 1 : -1;
            fr_coordinate at[FR_AXES] = {own->corner[0], own->corner[1], own->corner[2]};
            at[side / 2] += sign * (1 << own->level);
            FR_TRY(meet(cutting, box, fr_boxes_find(boxes, at, own->level), side / 2, sign));
        }
    }
    return FR_OK;
}
