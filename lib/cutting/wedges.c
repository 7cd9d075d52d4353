/* Cuts a cube along the whole planes of the cracks near it, into convex atoms. */
#include "cutting/cutting.h"

#include <math.h>

enum { BOX_SIDES = 6, MOST_BOUNDS = 40 };

typedef struct {
    int count;
    fr_half_space bounds[MOST_BOUNDS];
} wedge;

static void start_wedge(wedge *solid, const fr_region *box)
{
    solid->count = BOX_SIDES;
    for (int side = 0; side < BOX_SIDES; side++) {
        const fr_range range = box->along[side / 2];
        solid->bounds[side] = (fr_half_space){.offset = side % 2 == 1 ? range.high : -range.low};
        solid->bounds[side].normal[side / 2] = side % 2 == 1 ? 1 : -1;
    }
}

static void load_wedge(wedge *solid, const fr_cutting *cutting, fr_id atom)
{
    const fr_atom *own = &cutting->atoms.items[atom];
    const fr_region box = fr_boxes_region(&cutting->boxes, own->box);
    start_wedge(solid, &box);
    for (int i = BOX_SIDES; i < own->bound_count; i++)
        solid->bounds[solid->count++] = cutting->bounds.items[own->first_bound + i];
}

/* Leaves out the bound that lies in the polygon's own plane, if there is one. */
static void clip_to(fr_polygon *polygon, const wedge *solid, int own)
{
    for (int i = 0; i < solid->count; i++)
        if (i != own)
            fr_polygon_clip(polygon, solid->bounds[i].normal, solid->bounds[i].offset);
}

/* Starts from the cube's side across the axis that is nearest to the normal, moved on to the plane.
 */
static void find_face(const wedge *solid, int bound, fr_polygon *face)
{
    const double *normal = solid->bounds[bound].normal;
    int across = fabs(normal[0]) > fabs(normal[1]) ? 0 : 1;
    across = fabs(normal[across]) > fabs(normal[2]) ? across : 2;
    const int x = (across + (normal[across] > 0 ? 1 : 2)) % FR_AXES;
    const int y = FR_AXES - across - x;
    face->count = 4;
    for (int i = 0; i < 4; i++) {
        double *corner = face->corners[i];
        corner[x] =
            (i ^ i >> 1) & 1 ? solid->bounds[2 * x + 1].offset : -solid->bounds[2 * x].offset;
        corner[y] = i >> 1 ? solid->bounds[2 * y + 1].offset : -solid->bounds[2 * y].offset;
        corner[across] =
            (solid->bounds[bound].offset - normal[x] * corner[x] - normal[y] * corner[y]) /
            normal[across];
    }
    clip_to(face, solid, bound);
}

/* Over its corners. Returns the range of their distances from the plane. */
static fr_range survey(const wedge *solid, fr_half_space plane, fr_point centre)
{
    fr_range sides = {INFINITY, -INFINITY};
    int count = 0;
    memset(centre, 0, sizeof(fr_point));
    for (int bound = 0; bound < solid->count; bound++) {
        fr_polygon face;
        find_face(solid, bound, &face);
        for (int i = 0; i < face.count; i++) {
            const double side = fr_space_dot(plane.normal, face.corners[i]) - plane.offset;
            sides = (fr_range){fmin(sides.low, side), fmax(sides.high, side)};
            count++;
            for (int axis = 0; axis < FR_AXES; axis++)
                centre[axis] += (face.corners[i][axis] - centre[axis]) / count;
        }
    }
    return sides;
}

/* Pyramids over its faces fill it. */
static fr_status add_atom(fr_cutting *cutting, fr_id box, const wedge *solid)
{
    const fr_box *own = &cutting->boxes.items[box];
    fr_atom atom = {box,
                    .phase = own->phase,
                    .grey = own->grey,
                    .first_patch = (fr_id)cutting->patches.count,
                    .first_bound = (fr_id)cutting->bounds.count,
                    .bound_count = solid->count};
    survey(solid, solid->bounds[0], atom.centre);
    for (int bound = 0; solid->count > BOX_SIDES && bound < solid->count; bound++) {
        fr_polygon face;
        find_face(solid, bound, &face);
        if (!FR_PUSH(cutting->bounds, solid->bounds[bound]))
            return FR_NO_MEMORY;
        for (int i = 0; i < fr_polygon_patches(&face); i++) {
            fr_patch pyramid = fr_polygon_patch(&face, i);
            if (!(fr_surface_size(&pyramid, FR_AXES) >
                  cutting->rounding * fr_covers_unit(cutting->covers)))
                continue;
            for (int corner = 4; corner < 8; corner++)
                memcpy(pyramid.corners[corner], atom.centre, sizeof atom.centre);
            if (!FR_PUSH(cutting->patches, pyramid))
                return FR_NO_MEMORY;
            atom.patch_count++;
        }
    }
    if (solid->count > BOX_SIDES && atom.patch_count == 0)
        return FR_OK;
    return FR_PUSH(cutting->atoms, atom) ? FR_OK : FR_NO_MEMORY;
}

static fr_status split(fr_cutting *cutting, fr_id box, wedge *solid, int next)
{
    const fr_id list = cutting->boxes.items[box].walls;
    for (; next < fr_lists_length(&cutting->near_walls, list); next++) {
        const fr_wall *wall = &cutting->walls.items[fr_lists_at(&cutting->near_walls, list)[next]];
        const fr_range sides = survey(
            solid,
            (fr_half_space){{wall->normal[0], wall->normal[1], wall->normal[2]}, wall->offset},
            (fr_point){0});
        if (sides.low > -100 * cutting->rounding || sides.high < 100 * cutting->rounding)
            continue;
        if (solid->count == MOST_BOUNDS)
            return FR_REFUSE(
                "too many cracks cross one cell\nuse a smaller [tree] max, or smaller pixels");
        const int count = solid->count;
        for (int sign = -1; sign <= 1; sign += 2) {
            const double *normal = wall->normal;
            solid->count = count + 1;
            solid->bounds[count] = (fr_half_space){
                {sign * normal[0], sign * normal[1], sign * normal[2]}, sign * wall->offset};
            FR_TRY(split(cutting, box, solid, next + 1));
        }
        return FR_OK;
    }
    return add_atom(cutting, box, solid);
}

/* Two atoms of a cell can meet only in the plane that first parted them. */
static fr_status meet(fr_cutting *cutting, fr_id first, fr_id second)
{
    wedge solids[2];
    load_wedge(&solids[0], cutting, first);
    load_wedge(&solids[1], cutting, second);
    int bound = BOX_SIDES;
    const int shared = (int)fr_min(solids[0].count, solids[1].count);
    while (bound < shared &&
           fr_space_dot(solids[0].bounds[bound].normal, solids[1].bounds[bound].normal) > 0)
        bound++;
    if (bound >= shared)
        return FR_OK;
    fr_polygon face;
    find_face(&solids[0], bound, &face);
    for (int i = bound + 1; i < solids[1].count; i++)
        fr_polygon_clip(&face, solids[1].bounds[i].normal, solids[1].bounds[i].offset);
    return fr_contact_add_polygon(cutting, first, second, &face);
}

fr_status fr_cut_wedges(fr_cutting *cutting, fr_id box)
{
    const fr_region region = fr_boxes_region(&cutting->boxes, box);
    const fr_id first = (fr_id)cutting->atoms.count;
    wedge solid;
    start_wedge(&solid, &region);
    FR_TRY(split(cutting, box, &solid, 0));
    for (fr_id atom = first; atom < cutting->atoms.count; atom++)
        for (fr_id other = first; other < atom; other++)
            FR_TRY(meet(cutting, atom, other));
    return FR_OK;
}

void fr_wedge_rim(const fr_cutting *cutting, fr_id atom, fr_id other, int axis, int sign,
                  const fr_region *window, fr_polygon *rim)
{
    wedge solid;
    start_wedge(&solid, window);
    find_face(&solid, 2 * axis + (sign > 0), rim);
    for (int i = 0; i < (other != FR_NONE ? 2 : 1); i++) {
        const fr_atom *own = &cutting->atoms.items[i == 0 ? atom : other];
        for (int bound = BOX_SIDES; bound < own->bound_count; bound++)
            fr_polygon_clip(rim, cutting->bounds.items[own->first_bound + bound].normal,
                            cutting->bounds.items[own->first_bound + bound].offset);
    }
}
