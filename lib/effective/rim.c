#include "effective/rim.h"

#include "adapt/remesh.h"
#include "base/random.h"
#include "base/table.h"
#include "loading/selection.h"

#include <math.h>

int fr_rim_side(const fr_rim *rim, fr_id node, int axis)
{
    const double at = fr_mesh_position(rim->mesh, node)[axis];
    return at < FR_RIM_GAP ? 0 : at > rim->scan->size[axis] - FR_RIM_GAP ? 1 : FR_NONE;
}

uint64_t fr_rim_key(const fr_rim *rim, fr_id node)
{
    uint64_t key = 0;
    for (int axis = 0; axis < rim->mesh->dimension; axis++) {
        const double at =
            fr_rim_side(rim, node, axis) == FR_NONE ? fr_mesh_position(rim->mesh, node)[axis] : 0;
        /* The offset keeps round coordinates away from the edges of the rounding. */
        key = fr_hash(key, (uint64_t)(at / FR_RIM_GAP + 0.382));
    }
    return key;
}

double fr_rim_face_area(const fr_scan *scan, int axis)
{
    double area = 1;
    for (int other = 0; other < scan->dimension; other++)
        area *= other != axis ? scan->size[other] * scan->pixel[other] : 1;
    return area;
}

int fr_rim_nodes(const fr_rim *rim, const fr_rim_facet *facet, fr_id nodes[FR_MAX_POLYHEDRON_NODES])
{
    const fr_shape *shape = fr_mesh_shape(rim->mesh, facet->cell);
    const int count = fr_shape_facet_length(shape, facet->facet);
    for (int i = 0; i < count; i++)
        nodes[i] =
            fr_lists_at(&rim->mesh->cells, facet->cell)[fr_shape_facet(shape, facet->facet)[i]];
    return count;
}

void fr_rim_measure(const fr_rim *rim, const fr_rim_facet *facet, fr_polyhedron_facet *measures)
{
    fr_id nodes[FR_MAX_POLYHEDRON_NODES];
    fr_measure_patch(rim->mesh, rim->scan, nodes, fr_rim_nodes(rim, facet, nodes), measures);
}

static fr_status add_facet(fr_rim *rim, fr_table *waiting, fr_rim_facet facet, uint64_t key)
{
    fr_polyhedron_facet measures;
    fr_rim_measure(rim, &facet, &measures);
    facet.area = measures.area;
    rim->solid[facet.axis][facet.high] += facet.area;
    fr_id *other = fr_table_place(waiting, fr_hash(key, (uint64_t)facet.axis));
    if (other == NULL || !FR_RESERVE(rim->facets, rim->capacity, rim->count + 1))
        return FR_NO_MEMORY;
    if (*other != FR_NONE && rim->facets[*other].high != facet.high) {
        facet.opposite = *other;
        rim->facets[*other].opposite = (fr_id)rim->count;
    }
    *other = (fr_id)rim->count;
    rim->facets[rim->count++] = facet;
    return FR_OK;
}

/* A node at the end of a face is told from its image by its side there. */
static uint64_t key_in_face(const fr_rim *rim, fr_id node, int across)
{
    uint64_t key = fr_rim_key(rim, node);
    for (int axis = 0; axis < rim->mesh->dimension; axis++)
        key = fr_hash(key, axis != across && fr_rim_side(rim, node, axis) == 1);
    return key;
}

/* `faces` has two bits for each axis, for each node. */
static fr_status add_cell(fr_rim *rim, fr_table *waiting, const uint8_t *faces, fr_id cell)
{
    for (int number = 0; number < fr_mesh_shape(rim->mesh, cell)->facet_count; number++) {
        fr_rim_facet facet = {cell, number, .opposite = FR_NONE};
        fr_id nodes[FR_MAX_POLYHEDRON_NODES];
        const int count = fr_rim_nodes(rim, &facet, nodes);
        unsigned common = UINT8_MAX;
        for (int i = 0; i < count; i++)
            common &= faces[nodes[i]];
        if (common == 0)
            continue;
        facet.axis = __builtin_ctz(common) / 2;
        facet.high = __builtin_ctz(common) % 2;
        facet.piece = rim->piece_of[fr_lists_at(&rim->mesh->cells, cell)[0]];
        uint64_t key = 0;
        for (int i = 0; i < count; i++)
            key += key_in_face(rim, nodes[i], facet.axis);
        FR_TRY(add_facet(rim, waiting, facet, key));
    }
    return FR_OK;
}

fr_status fr_rim_find(fr_rim *rim, const fr_mesh *mesh, const fr_scan *scan)
{
    *rim = (fr_rim){mesh, scan, .count = 0};
    FR_OWNED(fr_table_free) fr_table waiting = {0};
    FR_SCOPED uint8_t *faces = NULL;
    if (!FR_NEW(faces, mesh->node_count) || !FR_NEW(rim->piece_of, mesh->node_count))
        return FR_NO_MEMORY;
    rim->piece_count = fr_lists_connect(rim->piece_of, mesh->node_count, &mesh->cells);
    for (fr_id node = 0; node < mesh->node_count; node++) {
        for (int axis = 0; axis < mesh->dimension; axis++) {
            const int side = fr_rim_side(rim, node, axis);
            faces[node] |= (uint8_t)(side != FR_NONE ? 1 << (2 * axis + side) : 0);
        }
    }
    for (fr_id cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        unsigned any = 0;
        for (int i = 0; i < fr_lists_length(&mesh->cells, cell); i++)
            any |= faces[fr_lists_at(&mesh->cells, cell)[i]];
        if (any != 0)
            FR_TRY(add_cell(rim, &waiting, faces, cell));
    }
    for (fr_index i = 0; i < rim->count; i++) {
        const fr_rim_facet *facet = &rim->facets[i];
        rim->unmatched[facet->axis] |=
            facet->opposite == FR_NONE && rim->solid[facet->axis][!facet->high] > 0;
    }
    return FR_OK;
}

static fr_status split_in_faces(fr_forest *forest, const fr_scan *scan, fr_cube cube, double wanted)
{
    double corner[FR_AXES];
    const double size = fr_forest_box(forest, cube, corner);
    bool touches = false;
    for (int axis = 0; axis < scan->dimension; axis++)
        touches |= corner[axis] == 0 || corner[axis] + size == scan->size[axis];
    if (!touches || size <= wanted)
        return FR_OK;
    FR_TRY(fr_forest_split(forest, cube));
    for (int which = 0; which < 1 << scan->dimension; which++)
        FR_TRY(split_in_faces(forest, scan, fr_cube_child(cube, which), wanted));
    return FR_OK;
}

/* Cells of the smallest size have no hanging nodes, so they match wherever both faces have solid.
 * No cell may reach both faces, since a period would tie it to itself. Infinite if all is well. */
static double size_to_match(const fr_rim *rim)
{
    const double smallest = fr_mesh_smallest_cell(rim->mesh);
    double wanted = INFINITY;
    double largest = 0;
    for (const fr_rim_facet *facet = rim->facets; facet < rim->facets + rim->count; facet++) {
        const double size = rim->mesh->cell_size[facet->cell];
        largest = fmax(largest, size);
        if (size >= rim->scan->size[facet->axis])
            wanted = fmin(wanted, fmin(smallest, size / 2));
        if (rim->unmatched[facet->axis])
            wanted = fmin(wanted, smallest);
    }
    return wanted < largest ? wanted : INFINITY;
}

fr_status fr_rim_match(fr_rim *rim, fr_model *model, fr_study *study)
{
    const fr_mesh *mesh = &model->mesh;
    FR_TRY(fr_rim_find(rim, mesh, &study->scan));
    const double size = size_to_match(rim);
    if (isinf(size) || study->scan.drawn || !fr_mesh_is_boxes(mesh))
        return FR_OK;
    fr_rim_free(rim);
    FR_OWNED(fr_forest_free) fr_forest forest = {0};
    FR_OWNED(fr_model_free) fr_model other = {0};
    FR_TRY(fr_forest_plant(&forest, mesh, &study->scan, fmin(size, 1)));
    for (fr_index cell = 0; cell < mesh->cells.count / mesh->parts; cell++)
        FR_TRY(split_in_faces(&forest, &study->scan, fr_forest_cube(&forest, mesh, cell), size));
    fr_study_note(
        study, FR_NOTE,
        "splitting the cells in the image's faces to a size of %g, so that opposite faces match",
        size);
    FR_TRY(fr_remesh(&other, &forest, model, study));
    const fr_model matched = other;
    other = *model;
    *model = matched;
    return fr_rim_find(rim, mesh, &study->scan);
}

void fr_rim_free(fr_rim *rim)
{
    free(rim->facets);
    free(rim->piece_of);
    *rim = (fr_rim){0};
}
