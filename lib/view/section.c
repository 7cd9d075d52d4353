#include "view/section.h"

#include "base/memory.h"

#include <math.h>

enum { TIP_GRAINS = 3, MOST_STEPS = 1000 };

static double distance(const fr_point a, const fr_point b)
{
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

static int steps_between(const fr_cross_section *section, const fr_point a, const fr_point b)
{
    return section->scene->fields == NULL
               ? 1
               : (int)fmin(MOST_STEPS, fmax(1, ceil(distance(a, b) / section->grain)));
}

static double bearing(const fr_cross_section *section, const fr_point from, const fr_point to)
{
    const int *axes = section->axes;
    return atan2(to[axes[1]] - from[axes[1]], to[axes[0]] - from[axes[0]]);
}

/* Where the slice meets the edges of a convex patch, in order around it. */
static void slice(const fr_cross_section *section, const fr_patch *patch, int rank,
                  fr_polygon *polygon)
{
    const int out = section->axes[2];
    fr_point centre = {0};
    polygon->count = 0;
    for (int edge = 0; edge < rank << rank; edge++) {
        const double *from = patch->corners[edge / rank];
        const double *to = patch->corners[edge / rank | 1 << edge % rank];
        if ((from[out] <= section->depth) == (to[out] <= section->depth))
            continue;
        const double share = (section->depth - from[out]) / (to[out] - from[out]);
        for (int axis = 0; axis < FR_AXES; axis++)
            polygon->corners[polygon->count][axis] = from[axis] + share * (to[axis] - from[axis]);
        polygon->count++;
    }
    fr_point *corners = polygon->corners;
    for (int i = 0; i < polygon->count; i++)
        for (int axis = 0; axis < FR_AXES; axis++)
            centre[axis] += corners[i][axis] / polygon->count;
    for (int i = 1; i < polygon->count; i++) {
        const fr_point moved = {corners[i][0], corners[i][1], corners[i][2]};
        const double angle = bearing(section, centre, moved);
        int place = i;
        for (; place > 0 && bearing(section, centre, corners[place - 1]) > angle; place--)
            memcpy(corners[place], corners[place - 1], sizeof moved);
        memcpy(corners[place], moved, sizeof moved);
    }
}

static fr_spot spot_of(const fr_cross_section *section, fr_basis *basis, const fr_patch *patch,
                       int rank, double s, double t)
{
    fr_point at;
    fr_patch_map(patch, rank, (const double[]){s, t, 0}, at, NULL);
    return fr_spot_find(section->scene, basis, at);
}

static fr_vertex project(const fr_cross_section *section, fr_spot spot)
{
    const int *axes = section->axes;
    return (fr_vertex){{spot.at[axes[0]], spot.at[axes[1]]},
                       {spot.displacement[axes[0]], spot.displacement[axes[1]]}};
}

static bool is_near_tip(const fr_cross_section *section, const fr_basis *basis, const fr_point at)
{
    for (const fr_tip *tip = basis->covers->tips;
         tip < basis->covers->tips + basis->covers->tip_count; tip++)
        if (hypot(at[0] - tip->at[0], at[1] - tip->at[1]) < TIP_GRAINS * section->grain)
            return true;
    return false;
}

static fr_status add_flecks(fr_cross_section *section, fr_basis *basis, const fr_patch *patch)
{
    const fr_point *corners = patch->corners;
    const int along =
        (int)fr_max(fr_arc_chords(patch), fr_max(steps_between(section, corners[0], corners[1]),
                                                 steps_between(section, corners[2], corners[3])));
    const int across = (int)fr_max(steps_between(section, corners[0], corners[2]),
                                   steps_between(section, corners[1], corners[3]));
    if (!FR_RESERVE(section->flecks, section->fleck_capacity,
                    section->fleck_count + (fr_index)along * across))
        return FR_NO_MEMORY;
    for (int i = 0; i < along; i++) {
        for (int j = 0; j < across; j++) {
            const fr_spot middle =
                spot_of(section, basis, patch, 2, (i + 0.5) / along, (j + 0.5) / across);
            fr_fleck *fleck = &section->flecks[section->fleck_count++];
            fleck->value = fr_spot_value(section->scene, section->field, basis->piece, &middle);
            fleck->piece = basis->piece;
            fleck->near_tip = is_near_tip(section, basis, middle.at);
            for (int k = 0; k < 4; k++)
                fleck->corners[k] =
                    project(section, spot_of(section, basis, patch, 2,
                                             (double)(i + (k == 1 || k == 2)) / along,
                                             (double)(j + (k > 1)) / across));
        }
    }
    return FR_OK;
}

static fr_status add_piece(fr_cross_section *section, fr_basis *basis)
{
    const fr_covers *covers = basis->covers;
    for (int i = 0; i < fr_piece_patch_count(covers, basis->piece); i++) {
        const fr_patch patch = fr_piece_patch(covers, basis->piece, i);
        fr_point inside;
        fr_patch_centre(&patch, covers->dimension, inside);
        fr_basis_choose_side(basis, inside);
        if (covers->dimension == 2) {
            FR_TRY(add_flecks(section, basis, &patch));
            continue;
        }
        fr_polygon polygon;
        slice(section, &patch, FR_AXES, &polygon);
        for (int j = 0; j < fr_polygon_patches(&polygon); j++) {
            const fr_patch part = fr_polygon_patch(&polygon, j);
            FR_TRY(add_flecks(section, basis, &part));
        }
    }
    return FR_OK;
}

/* That of the crack's nearest material point. */
static double damage_at(const fr_scene *scene, fr_id crack, const fr_point at)
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    double nearest = INFINITY;
    double damage = NAN;
    if (scene->fields == NULL || scene->fields->damage == NULL)
        return damage;
    for (fr_index i = 0; i < covers->joint_count; i++) {
        if (covers->joints[i].crack != crack || covers->joints[i].kind == FR_JOINT_SPRING)
            continue;
        const fr_index cell = covers->piece_count + i;
        fr_point away;
        for (int axis = 0; axis < FR_AXES; axis++)
            away[axis] = axis < covers->dimension
                             ? covers->extents[cell].centre[axis] * covers->pixel[axis] - at[axis]
                             : 0;
        /* A point has two joints, and the one that is pressed shut shows no damage. */
        const double square = fr_space_dot(away, away);
        if (square <= nearest) {
            const double own = scene->fields->damage[cell];
            damage = square < nearest ? own : fmax(own, damage);
            nearest = square;
        }
    }
    return damage;
}

static fr_status add_strokes(fr_cross_section *section, fr_basis *basis, fr_index number)
{
    const fr_covers *covers = section->scene->document->model.mesh.covers;
    const fr_face *face = &covers->faces[number];
    fr_patch line = covers->facets[number].patch;
    if (covers->dimension == 3) {
        fr_polygon ends;
        slice(section, &line, 2, &ends);
        if (ends.count < 2)
            return FR_OK;
        memcpy(line.corners, ends.corners, 2 * sizeof(fr_point));
    }
    const int steps = steps_between(section, line.corners[0], line.corners[1]);
    if (!FR_RESERVE(section->strokes, section->stroke_capacity, section->stroke_count + steps))
        return FR_NO_MEMORY;
    fr_stroke *strokes = section->strokes + section->stroke_count;
    section->stroke_count += steps;
    for (int side = 0; side < 2; side++) {
        const int own = face->pieces[side] != FR_NONE ? side : 0;
        fr_basis_enter(basis, covers, face->pieces[own]);
        fr_basis_choose_side(basis, covers->facets[number].inside[own]);
        for (int i = 0; i < steps; i++)
            for (int end = 0; end < 2; end++)
                strokes[i].ends[side][end] = project(
                    section, spot_of(section, basis, &line, 1, (double)(i + end) / steps, 0));
    }
    for (int i = 0; i < steps; i++) {
        fr_point at;
        fr_patch_map(&line, 1, (const double[]){(i + 0.5) / steps, 0, 0}, at, NULL);
        strokes[i].damage = damage_at(section->scene, face->crack, at);
    }
    return FR_OK;
}

fr_status fr_cross_section_build(fr_cross_section *section)
{
    const fr_covers *covers = section->scene->document->model.mesh.covers;
    fr_basis basis;
    for (fr_index piece = 0; piece < covers->piece_count; piece++) {
        fr_basis_enter(&basis, covers, piece);
        FR_TRY(add_piece(section, &basis));
    }
    for (fr_index face = 0; face < covers->face_count; face++)
        if (covers->faces[face].crack != FR_NONE)
            FR_TRY(add_strokes(section, &basis, face));
    return FR_OK;
}

void fr_cross_section_free(fr_cross_section *section)
{
    free(section->flecks);
    free(section->strokes);
}
