/* The section of a tree, or of a mesh of boxes, polygons or polyhedra. */
#include "view/section.h"

#include "view/outline.h"

#include <math.h>

enum { MOST_CORNERS = 4 * FR_MAX_FACETS };

typedef struct {
    int count;
    double corners[MOST_CORNERS][2];
} loop;

typedef struct {
    fr_cross_section *section;
    const fr_scene *scene;
    fr_index cell;
} cutter;

static void add_corner(loop *ring, double across, double up)
{
    if (ring->count == MOST_CORNERS)
        return;
    ring->corners[ring->count][0] = across;
    ring->corners[ring->count++][1] = up;
}

static void clip_side(loop *kept, const loop *ring, int k, double limit, double sign)
{
    kept->count = 0;
    for (int i = 0; i < ring->count; i++) {
        const double *from = ring->corners[i];
        const double *to = ring->corners[(i + 1) % ring->count];
        const double before = sign * (from[k] - limit);
        const double after = sign * (to[k] - limit);
        if (before >= 0)
            add_corner(kept, from[0], from[1]);
        if (before * after >= 0)
            continue;
        const double other = from[1 - k] + before / (before - after) * (to[1 - k] - from[1 - k]);
        add_corner(kept, k == 0 ? limit : other, k == 0 ? other : limit);
    }
}

/* Keeps what lies in the range along axis k. `kept` may be `ring`. */
static void clip(loop *kept, const loop *ring, int k, fr_range range)
{
    loop half;
    clip_side(&half, ring, k, range.low, 1);
    clip_side(kept, &half, k, range.high, -1);
}

static void find_vertices(const cutter *state, const loop *ring, fr_vertex *vertices)
{
    const fr_sheet *sheet = &state->section->sheet;
    for (int i = 0; i < ring->count; i++) {
        const double *at = ring->corners[i];
        fr_point moved = {0};
        if (state->section->moves) {
            fr_point point;
            fr_sheet_point(sheet, at, point);
            fr_scene_interpolate(state->scene, state->cell, point, moved);
        }
        vertices[i] = (fr_vertex){{at[0], at[1]}, {moved[sheet->axes[0]], moved[sheet->axes[1]]}};
    }
}

static fr_status add_fleck(const cutter *state, const loop *ring)
{
    fr_vertex vertices[MOST_CORNERS];
    find_vertices(state, ring, vertices);
    return ring->count < 3
               ? FR_OK
               : fr_cross_section_add_fleck(state->section, state->cell, vertices, ring->count);
}

static fr_range extent_of(const loop *ring, int k)
{
    fr_range range = {INFINITY, -INFINITY};
    for (int i = 0; i < ring->count; i++)
        fr_range_include(&range, ring->corners[i][k]);
    return range;
}

static fr_range part_of(fr_range range, int part, int parts)
{
    const double width = fr_range_width(range) / parts;
    return (fr_range){range.low + part * width,
                      part + 1 < parts ? range.low + (part + 1) * width : range.high};
}

static fr_status add_flecks(const cutter *state, const loop *ring)
{
    const fr_range extents[] = {extent_of(ring, 0), extent_of(ring, 1)};
    int parts[2] = {1, 1};
    for (int k = 0; state->section->smooth && k < 2; k++)
        parts[k] = (int)fmax(1, round(fr_range_width(extents[k]) / state->section->grain));
    if (parts[0] * parts[1] == 1)
        return add_fleck(state, ring);
    for (int column = 0; column < parts[0]; column++) {
        loop strip;
        clip(&strip, ring, 0, part_of(extents[0], column, parts[0]));
        for (int row = 0; row < parts[1]; row++) {
            loop square;
            clip(&square, &strip, 1, part_of(extents[1], row, parts[1]));
            FR_TRY(add_fleck(state, &square));
        }
    }
    return FR_OK;
}

/* The parts of a box meet along the two lines through its middle, which are none of the mesh's. */
static bool parts_box(const cutter *state, const double from[2], const double to[2])
{
    const fr_document *document = state->scene->document;
    if (document->model.mesh.parts <= 1 || !fr_scene_is_box(state->scene, state->cell))
        return false;
    double corner[FR_AXES];
    const double size = fr_mesh_whole_box(&document->model.mesh, state->cell, corner);
    const int k = from[0] == to[0] ? 0 : 1;
    const int axis = state->section->sheet.axes[k];
    return fabs(fr_scan_pixels(&document->study.scan, axis, from[k]) - corner[axis] - size / 2) <
           size / 8;
}

static fr_status add_loop(const cutter *state, loop *ring)
{
    for (int k = 0; k < 2; k++)
        clip(ring, ring, k, state->section->sheet.window[k]);
    if (ring->count < 3)
        return FR_OK;
    FR_TRY(add_flecks(state, ring));
    if (!state->section->has_lines)
        return FR_OK;
    fr_vertex vertices[MOST_CORNERS];
    find_vertices(state, ring, vertices);
    for (int i = 0, before = ring->count - 1; i < ring->count; before = i++)
        if (!parts_box(state, vertices[before].at, vertices[i].at))
            FR_TRY(fr_cross_section_add_line(
                state->section,
                (fr_mesh_line){{vertices[before], vertices[i]}, state->section->fleck_count - 1}));
    return FR_OK;
}

static fr_status add_box(const cutter *state, const fr_region *bounds)
{
    const fr_cross_section *section = state->section;
    const fr_document *document = state->scene->document;
    const double speck = section->speck;
    fr_range sides[2];
    for (int k = 0; k < 2; k++) {
        const int axis = section->sheet.axes[k];
        sides[k] = bounds->along[axis];
        if (document->study.scan.pixel[axis] < speck && !document->study.scan.drawn)
            sides[k] = (fr_range){speck * round(sides[k].low / speck),
                                  speck * round(sides[k].high / speck)};
        if (sides[k].low == sides[k].high)
            return FR_OK;
    }
    /* A displaced side bends at its hanging node. */
    const bool bends = section->moves && fr_lists_length(&document->model.mesh.cells, state->cell) >
                                             1 << document->model.mesh.dimension;
    const double across[] = {sides[0].low, (sides[0].low + sides[0].high) / 2, sides[0].high};
    const double up[] = {sides[1].low, (sides[1].low + sides[1].high) / 2, sides[1].high};
    static const int around[] = {0, 1, 2, 2, 2, 1, 0, 0};
    loop ring;
    ring.count = 0;
    for (int i = 0; i < FR_COUNT(around); i += bends ? 1 : 2)
        add_corner(&ring, across[around[i]], up[around[(i + 6) % FR_COUNT(around)]]);
    return add_loop(state, &ring);
}

static double gap(const double a[2], const double b[2])
{
    return fabs(a[0] - b[0]) + fabs(a[1] - b[1]);
}

/* Joins the outline's lines end to start, and uses them up. */
static void take_loop(loop *ring, fr_cell_outline *outline)
{
    double line[2][2];
    ring->count = 0;
    for (int next = 0; next != FR_NONE;) {
        memcpy(line, outline->lines[next], sizeof line);
        memmove(outline->lines[next], outline->lines[--outline->count], sizeof line);
        add_corner(ring, line[0][0], line[0][1]);
        double nearest = gap(line[1], ring->corners[0]);
        next = FR_NONE;
        for (int i = 0; i < outline->count; i++) {
            if (gap(line[1], outline->lines[i][0]) >= nearest)
                continue;
            nearest = gap(line[1], outline->lines[i][0]);
            next = i;
        }
    }
}

static fr_status add_polygon(const cutter *state)
{
    const fr_document *document = state->scene->document;
    const fr_scan *scan = &document->study.scan;
    const fr_sheet *sheet = &state->section->sheet;
    if (state->cell % document->model.mesh.parts != 0)
        return FR_OK;
    fr_cell_outline outline;
    fr_cell_outline_find(&outline, &document->model.mesh, state->cell, sheet->axes,
                         fr_scan_pixels(scan, sheet->axes[2], sheet->depth));
    while (outline.count > 0) {
        loop ring;
        take_loop(&ring, &outline);
        for (int i = 0; i < ring.count; i++)
            for (int k = 0; k < 2; k++)
                ring.corners[i][k] = fr_scan_mm(scan, sheet->axes[k], ring.corners[i][k]);
        FR_TRY(add_loop(state, &ring));
    }
    return FR_OK;
}

fr_status fr_cross_section_of_cells(fr_cross_section *section, const fr_scene *scene)
{
    for (cutter state = {section, scene, 0}; state.cell < fr_scene_cells(scene); state.cell++) {
        const fr_region bounds = fr_scene_bounds(scene, state.cell);
        if (fr_sheet_meets(&section->sheet, &bounds))
            FR_TRY(fr_scene_is_box(scene, state.cell) ? add_box(&state, &bounds)
                                                      : add_polygon(&state));
    }
    return FR_OK;
}
