/* The section of manifold covers. */
#include "view/section.h"

#include "view/spots.h"

#include <math.h>

enum { TIP_GRAINS = 3, MOST_STEPS = 1000 };

typedef struct {
    fr_cross_section *section;
    const fr_scene *scene;
    fr_basis basis;
} cutter;

static int steps_between(const cutter *state, const fr_point a, const fr_point b)
{
    const double steps = ceil(fr_space_distance(a, b) / state->section->grain);
    return state->scene->fields == NULL ? 1 : (int)fmin(MOST_STEPS, fmax(1, steps));
}

static double bearing(const fr_cross_section *section, const fr_point from, const fr_point to)
{
    const int *axes = section->sheet.axes;
    return atan2(to[axes[1]] - from[axes[1]], to[axes[0]] - from[axes[0]]);
}

/* Where the slice meets the edges of a convex patch, in order around it. */
static void slice(const fr_cross_section *section, const fr_patch *patch, int rank,
                  fr_polygon *polygon)
{
    const int out = section->sheet.axes[2];
    fr_point centre = {0};
    polygon->count = 0;
    for (int edge = 0; edge < rank << rank; edge++) {
        const double *from = patch->corners[edge / rank];
        const double *to = patch->corners[edge / rank | 1 << edge % rank];
        if ((from[out] <= section->sheet.depth) == (to[out] <= section->sheet.depth))
            continue;
        const double share = (section->sheet.depth - from[out]) / (to[out] - from[out]);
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

static fr_vertex vertex_of(cutter *state, const fr_patch *patch, int rank, double s, double t)
{
    const int *axes = state->section->sheet.axes;
    fr_point at;
    fr_patch_map(patch, rank, (const double[]){s, t, 0}, at, NULL);
    fr_vertex vertex = {{at[axes[0]], at[axes[1]]}, {0}};
    if (!state->section->moves)
        return vertex;
    const fr_spot spot = fr_spot_find(state->scene, &state->basis, at);
    for (int k = 0; k < 2; k++)
        vertex.displacement[k] = spot.displacement[axes[k]];
    return vertex;
}

static bool is_near_tip(const cutter *state, const fr_point at)
{
    const fr_covers *covers = state->basis.covers;
    for (const fr_tip *tip = covers->tips; tip < covers->tips + covers->tip_count; tip++)
        if (hypot(at[0] - tip->at[0], at[1] - tip->at[1]) < TIP_GRAINS * state->section->grain)
            return true;
    return false;
}

static bool is_in_window(const fr_sheet *sheet, const fr_vertex *vertices, int count)
{
    fr_region bounds = {{{-INFINITY, INFINITY}, {-INFINITY, INFINITY}, {-INFINITY, INFINITY}}};
    for (int k = 0; k < 2; k++) {
        fr_range *range = &bounds.along[sheet->axes[k]];
        *range = (fr_range){INFINITY, -INFINITY};
        for (int i = 0; i < count; i++)
            fr_range_include(range, vertices[i].at[k]);
    }
    return fr_sheet_meets(sheet, &bounds);
}

/* Those sides of a fleck that lie on the sides of its cell. */
static fr_status add_cell_lines(const cutter *state, const fr_vertex corners[4])
{
    for (int i = 0; i < 4; i++) {
        const fr_vertex from = corners[i];
        const fr_vertex to = corners[(i + 1) % 4];
        bool on_side = false;
        for (int k = 0; k < 2; k++) {
            const fr_range box = state->basis.box.along[state->section->sheet.axes[k]];
            const double slack = 1e-6 * fr_range_width(box);
            on_side |= fmax(from.at[k], to.at[k]) < box.low + slack ||
                       fmin(from.at[k], to.at[k]) > box.high - slack;
        }
        if (on_side)
            FR_TRY(fr_cross_section_add_line(
                state->section, (fr_mesh_line){{from, to}, state->section->fleck_count - 1}));
    }
    return FR_OK;
}

static fr_status add_flecks(cutter *state, const fr_patch *patch)
{
    fr_cross_section *section = state->section;
    const fr_point *corners = patch->corners;
    const int along =
        (int)fr_max(fr_arc_chords(patch), fr_max(steps_between(state, corners[0], corners[1]),
                                                 steps_between(state, corners[2], corners[3])));
    const int across = (int)fr_max(steps_between(state, corners[0], corners[2]),
                                   steps_between(state, corners[1], corners[3]));
    for (int i = 0; i < along; i++) {
        for (int j = 0; j < across; j++) {
            fr_vertex vertices[4];
            for (int k = 0; k < 4; k++)
                vertices[k] = vertex_of(state, patch, 2, (double)(i + (k == 1 || k == 2)) / along,
                                        (double)(j + (k > 1)) / across);
            if (!is_in_window(&section->sheet, vertices, 4))
                continue;
            FR_TRY(fr_cross_section_add_fleck(section, state->basis.piece, vertices, 4));
            fr_point middle;
            fr_patch_map(patch, 2, (const double[]){(i + 0.5) / along, (j + 0.5) / across, 0},
                         middle, NULL);
            section->flecks[section->fleck_count - 1].near_tip = is_near_tip(state, middle);
            if (section->has_lines)
                FR_TRY(add_cell_lines(state, vertices));
        }
    }
    return FR_OK;
}

static fr_status add_piece(cutter *state)
{
    fr_basis *basis = &state->basis;
    const fr_covers *covers = basis->covers;
    for (int i = 0; i < fr_piece_patch_count(covers, basis->piece); i++) {
        const fr_patch patch = fr_piece_patch(covers, basis->piece, i);
        fr_point inside;
        fr_patch_centre(&patch, covers->dimension, inside);
        fr_basis_choose_side(basis, inside);
        if (covers->dimension == 2) {
            FR_TRY(add_flecks(state, &patch));
            continue;
        }
        fr_polygon polygon;
        slice(state->section, &patch, FR_AXES, &polygon);
        for (int j = 0; j < fr_polygon_patches(&polygon); j++) {
            const fr_patch part = fr_polygon_patch(&polygon, j);
            FR_TRY(add_flecks(state, &part));
        }
    }
    return FR_OK;
}

static fr_mesh_line line_on(cutter *state, fr_index number, int side, const fr_patch *line,
                            fr_range shares)
{
    const fr_covers *covers = state->scene->document->model.mesh.covers;
    const fr_id *pieces = covers->faces[number].pieces;
    const int own = pieces[side] != FR_NONE ? side : 0;
    fr_basis_enter(&state->basis, covers, pieces[own]);
    fr_basis_choose_side(&state->basis, covers->facets[number].inside[own]);
    return (fr_mesh_line){
        {vertex_of(state, line, 1, shares.low, 0), vertex_of(state, line, 1, shares.high, 0)},
        FR_NONE};
}

/* A crack gives strokes, and a free surface or a bond lines of the mesh. */
static fr_status add_face(cutter *state, fr_index number)
{
    fr_cross_section *section = state->section;
    const fr_covers *covers = state->scene->document->model.mesh.covers;
    const fr_id crack = covers->faces[number].crack;
    fr_patch line = covers->facets[number].patch;
    if (covers->dimension == 3) {
        fr_polygon ends;
        slice(section, &line, 2, &ends);
        if (ends.count < 2)
            return FR_OK;
        memcpy(line.corners, ends.corners, 2 * sizeof(fr_point));
    }
    const int steps =
        (int)fr_max(fr_arc_chords(&line), steps_between(state, line.corners[0], line.corners[1]));
    for (int i = 0; i < steps; i++) {
        const fr_range shares = {(double)i / steps, (i + 1.0) / steps};
        const fr_mesh_line first = line_on(state, number, 0, &line, shares);
        if (!is_in_window(&section->sheet, first.ends, 2))
            continue;
        if (crack == FR_NONE) {
            FR_TRY(fr_cross_section_add_line(section, first));
            continue;
        }
        if (!FR_RESERVE(section->strokes, section->stroke_capacity, section->stroke_count + 1))
            return FR_NO_MEMORY;
        fr_point at;
        fr_patch_map(&line, 1, (const double[]){(i + 0.5) / steps, 0, 0}, at, NULL);
        section->strokes[section->stroke_count++] =
            (fr_stroke){{first, line_on(state, number, 1, &line, shares)},
                        fr_crack_damage_at(state->scene, crack, at)};
    }
    return FR_OK;
}

fr_status fr_cross_section_of_covers(fr_cross_section *section, const fr_scene *scene)
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    cutter state = {.section = section, .scene = scene};
    section->has_chords = true;
    for (fr_index piece = 0; piece < covers->piece_count; piece++) {
        const fr_region bounds = fr_scene_bounds(scene, piece);
        if (!fr_sheet_meets(&section->sheet, &bounds))
            continue;
        fr_basis_enter(&state.basis, covers, piece);
        FR_TRY(add_piece(&state));
    }
    for (fr_index face = 0; face < covers->face_count; face++)
        if (covers->faces[face].crack != FR_NONE || section->has_lines)
            FR_TRY(add_face(&state, face));
    return FR_OK;
}
