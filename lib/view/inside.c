#include "view/inside.h"

#include "view/outline.h"
#include "view/spots.h"

#include <math.h>

/* A corner of a triangle or a tetrahedron, in pixels. */
typedef struct {
    fr_point at;
    fr_point displacement;
} knot;

bool fr_scene_is_box(const fr_scene *scene, fr_index cell)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    return scene->document->kind == FR_TREE ||
           (mesh->covers != NULL ? fr_piece_is_whole(mesh->covers, cell)
                                 : fr_mesh_shape(mesh, cell)->is_box);
}

static void span_nodes(fr_region *bounds, const fr_mesh *mesh, fr_index cell)
{
    const fr_id *nodes = fr_lists_at(&mesh->cells, cell);
    for (int axis = 0; axis < fr_axes(mesh->dimension); axis++) {
        fr_range *range = &bounds->along[axis];
        *range = (fr_range){INFINITY, -INFINITY};
        for (int i = 0; i < fr_lists_length(&mesh->cells, cell); i++)
            fr_range_include(range, fr_mesh_position(mesh, nodes[i])[axis]);
    }
}

fr_region fr_scene_bounds(const fr_scene *scene, fr_index cell)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_scan *scan = &scene->document->study.scan;
    fr_region bounds = {.along[2] = {-INFINITY, INFINITY}};
    if (mesh->covers == NULL && !fr_scene_is_box(scene, cell)) {
        span_nodes(&bounds, mesh, cell);
    } else {
        double corner[FR_AXES];
        const double size = fr_scene_box(scene, cell, corner);
        for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
            bounds.along[axis] = (fr_range){corner[axis], corner[axis] + size};
    }
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        bounds.along[axis] = (fr_range){fr_scan_mm(scan, axis, bounds.along[axis].low),
                                        fr_scan_mm(scan, axis, bounds.along[axis].high)};
    return bounds;
}

static void to_pixels(const fr_scan *scan, const fr_point at, fr_point pixels)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        pixels[axis] = axis < scan->dimension ? fr_scan_pixels(scan, axis, at[axis]) : 0;
}

static bool winds_around(const fr_mesh *mesh, fr_index cell, const fr_point at)
{
    fr_cell_outline outline;
    fr_cell_outline_find(&outline, mesh, cell, (const int[]){0, 1, 2}, at[2]);
    bool inside = false;
    for (int i = 0; i < outline.count; i++) {
        const double *from = outline.lines[i][0];
        const double *to = outline.lines[i][1];
        if ((from[1] <= at[1]) != (to[1] <= at[1]))
            inside ^= from[0] + (at[1] - from[1]) / (to[1] - from[1]) * (to[0] - from[0]) > at[0];
    }
    return inside;
}

bool fr_scene_holds(const fr_scene *scene, fr_index cell, const fr_point at)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_region bounds = fr_scene_bounds(scene, cell);
    for (int axis = 0; axis < FR_AXES; axis++)
        if (at[axis] < bounds.along[axis].low || at[axis] > bounds.along[axis].high)
            return false;
    if (fr_scene_is_box(scene, cell))
        return true;
    if (mesh->covers != NULL)
        return fr_piece_holds(mesh->covers, cell, at, 0, (fr_point){0});
    fr_point pixels;
    to_pixels(&scene->document->study.scan, at, pixels);
    return cell % mesh->parts == 0 && winds_around(mesh, cell, pixels);
}

/* Of the cell's nodes that `chosen` lists; NULL for its first `count`. */
static knot mean_knot(const fr_scene *scene, fr_index cell, const int32_t *chosen, int count)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    knot mean = {{0}, {0}};
    for (int i = 0; i < count; i++) {
        const fr_index node = fr_lists_at(&mesh->cells, cell)[chosen != NULL ? chosen[i] : i];
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++) {
            mean.at[axis] += fr_mesh_position(mesh, node)[axis] / count;
            mean.displacement[axis] +=
                scene->fields->displacement[node * mesh->dimension + axis] / count;
        }
    }
    return mean;
}

static void blend_corners(const fr_scene *scene, fr_index cell, const fr_point at,
                          fr_point displacement)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const knot middle = mean_knot(scene, cell, NULL, 1 << mesh->dimension);
    for (int32_t i = 0; i < 1 << mesh->dimension; i++) {
        const knot corner = mean_knot(scene, cell, &i, 1);
        double weight = 1;
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            weight *= (1 + (at[axis] - middle.at[axis]) / (corner.at[axis] - middle.at[axis])) / 2;
        fr_space_add(displacement, weight, corner.displacement);
    }
}

/* Takes the tetrahedron's own interpolation if the point is deeper in it than in any before. */
static void try_simplex(const knot corners[4], const fr_point at, double *deepest,
                        fr_point displacement)
{
    fr_point edges[FR_AXES];
    fr_point offset;
    fr_space_subtract(at, corners[0].at, offset);
    for (int i = 0; i < FR_AXES; i++)
        fr_space_subtract(corners[i + 1].at, corners[0].at, edges[i]);
    double weights[4] = {1};
    for (int i = 0; i < FR_AXES; i++) {
        fr_point normal;
        fr_point_cross(edges[(i + 1) % FR_AXES], edges[(i + 2) % FR_AXES], normal);
        weights[i + 1] = fr_space_dot(normal, offset) / fr_space_dot(normal, edges[i]);
        weights[0] -= weights[i + 1];
    }
    const double depth = fmin(fmin(weights[0], weights[1]), fmin(weights[2], weights[3]));
    if (!isfinite(weights[0]) || depth <= *deepest)
        return;
    *deepest = depth;
    memset(displacement, 0, sizeof(fr_point));
    for (int i = 0; i < 4; i++)
        fr_space_add(displacement, weights[i], corners[i].displacement);
}

/* Each edge of a facet spans a tetrahedron with the middles of that facet and of the cell. */
static void blend_fan(const fr_scene *scene, fr_index cell, const fr_point at,
                      fr_point displacement)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    knot corners[4] = {mean_knot(scene, cell, NULL, shape->node_count)};
    corners[3] = corners[0];
    corners[3].at[2] = 1;
    double deepest = -INFINITY;
    for (int facet = 0; facet < shape->facet_count && deepest < 0; facet++) {
        const int32_t *rim = fr_shape_facet(shape, facet);
        const int length = fr_shape_facet_length(shape, facet);
        if (mesh->dimension == 3)
            corners[3] = mean_knot(scene, cell, rim, length);
        for (int i = 0; i < (mesh->dimension == 3 ? length : 1); i++) {
            corners[1] = mean_knot(scene, cell, &rim[i], 1);
            corners[2] = mean_knot(scene, cell, &rim[(i + 1) % length], 1);
            try_simplex(corners, at, &deepest, displacement);
        }
    }
}

void fr_scene_interpolate(const fr_scene *scene, fr_index cell, const fr_point at,
                          fr_point displacement)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    fr_point pixels;
    to_pixels(&scene->document->study.scan, at, pixels);
    memset(displacement, 0, sizeof(fr_point));
    const bool plain = shape->is_box && shape->node_count == 1 << mesh->dimension;
    (plain ? blend_corners : blend_fan)(scene, cell, pixels, displacement);
}

void fr_scene_at(const fr_scene *scene, fr_quantity quantity, fr_index cell, const fr_point at,
                 double values[FR_TENSOR])
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    const bool moves = quantity == FR_OF_DISPLACEMENT;
    if (!moves && (covers == NULL || (quantity != FR_OF_STRAIN && quantity != FR_OF_STRESS))) {
        fr_scene_quantity(scene, quantity, cell, values);
        return;
    }
    memset(values, 0, FR_TENSOR * sizeof *values);
    if (covers == NULL) {
        fr_scene_interpolate(scene, cell, at, values);
        return;
    }
    fr_basis basis;
    fr_point inside = {at[0], at[1], at[2]};
    fr_piece_holds(covers, cell, at, 0, inside);
    fr_basis_enter(&basis, covers, cell);
    fr_basis_choose_side(&basis, inside);
    const fr_spot spot = fr_spot_find(scene, &basis, at);
    if (moves)
        memcpy(values, spot.displacement, sizeof spot.displacement);
    else
        memcpy(values, quantity == FR_OF_STRAIN ? spot.strain : spot.stress, sizeof spot.strain);
}

double fr_scene_shown(const fr_scene *scene, const fr_field *field, fr_index cell,
                      const fr_point at)
{
    if (field->quantity == FR_OF_DAMAGE &&
        fr_phase_material(&scene->materials, cell)->law == FR_LAW_NONE)
        return NAN;
    if (at == NULL)
        return fr_scene_value(scene, field, cell);
    double values[FR_TENSOR];
    fr_scene_at(scene, field->quantity, cell, at, values);
    return fr_field_pick(field, values);
}
