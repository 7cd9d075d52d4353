#include "plastic/pressure.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"
#include "case/places.h"

typedef struct {
    int count;
    fr_id nodes[FR_MAX_POLYHEDRON_NODES];
    uint64_t key;
} rim;

/* False unless the place holds all of the facet. */
static bool find_rim(rim *found, const fr_mesh *mesh, fr_index cell, int facet,
                     const fr_place *place)
{
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    found->count = fr_shape_facet_length(shape, facet);
    found->key = 0;
    for (int i = 0; i < found->count; i++) {
        found->nodes[i] = fr_lists_at(&mesh->cells, cell)[fr_shape_facet(shape, facet)[i]];
        found->key += fr_hash(0, (uint64_t)found->nodes[i]);
        if (!fr_place_holds(place, fr_mesh_position(mesh, found->nodes[i]), mesh->dimension))
            return false;
    }
    return true;
}

static fr_status add_facet(fr_pressures *pressures, fr_index cell, int index, const rim *found,
                           const fr_place *place)
{
    const fr_mesh *mesh = pressures->mesh;
    const fr_polyhedron whole = fr_shape_polyhedron(fr_mesh_shape(mesh, cell), mesh->dimension);
    const fr_index first = fr_lists_total(&pressures->facets);
    fr_polyhedron_facet facet;
    fr_polyhedron_measure_facet(&whole, index, &facet);
    if (!FR_RESERVE(pressures->nodes, pressures->capacity, first + found->count))
        return FR_NO_MEMORY;
    for (int i = 0; i < found->count; i++) {
        const double share = place->pressure * facet.weights[i] / facet.area;
        pressures->nodes[first + i] =
            (fr_pressed_node){place->constant ? share : 0, place->constant ? 0 : share};
    }
    return fr_lists_append(&pressures->facets, found->nodes, found->count);
}

/* The first sweep counts each facet's cells, and the second takes the facets that have one. */
static fr_status sweep(fr_pressures *pressures, const fr_place *place, fr_table *uses, bool takes)
{
    const fr_mesh *mesh = pressures->mesh;
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        for (int facet = 0; facet < fr_mesh_shape(mesh, cell)->facet_count; facet++) {
            rim found;
            if (!find_rim(&found, mesh, cell, facet, place))
                continue;
            fr_id *repeats = fr_table_place(uses, found.key);
            if (repeats == NULL)
                return FR_NO_MEMORY;
            *repeats += !takes;
            if (takes && *repeats == 0)
                FR_TRY(add_facet(pressures, cell, facet, &found, place));
        }
    }
    return FR_OK;
}

fr_status fr_pressures_find(fr_pressures *pressures, const fr_mesh *mesh, const fr_study *study)
{
    *pressures =
        (fr_pressures){.mesh = mesh, .scan = &study->scan, .thickness = fr_study_thickness(study)};
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_TRY(fr_places_read(&places, study));
    for (const fr_place *place = places.items; place < places.items + places.count; place++) {
        FR_OWNED(fr_table_free) fr_table uses = {0};
        if (place->pressure == 0)
            continue;
        FR_TRY(sweep(pressures, place, &uses, false));
        FR_TRY(sweep(pressures, place, &uses, true));
    }
    return FR_OK;
}

/* A motion m of the node adds m x lever to the facet's area. The lever is that of the surface after
 * `share` of the displacement. */
static void find_lever(const fr_pressures *pressures, fr_index facet, int corner,
                       const double *displacement, double share, double lever[FR_AXES])
{
    const fr_id *nodes = fr_lists_at(&pressures->facets, facet);
    const int count = fr_lists_length(&pressures->facets, facet);
    if (pressures->mesh->dimension == 2) {
        lever[0] = lever[1] = 0;
        lever[2] = corner == 0 ? -pressures->thickness : pressures->thickness;
        return;
    }
    const fr_index next = (fr_index)nodes[(corner + 1) % count] * FR_AXES;
    const fr_index last = (fr_index)nodes[(corner + count - 1) % count] * FR_AXES;
    const double *positions = pressures->mesh->positions;
    for (int axis = 0; axis < FR_AXES; axis++)
        lever[axis] =
            ((positions[next + axis] - positions[last + axis]) * pressures->scan->pixel[axis] +
             share * (displacement[next + axis] - displacement[last + axis])) /
            2;
}

/* sum += scale first x second, for the axes that the vectors `first` and `sum` have. */
static void add_cross(int dimension, double scale, const double *first,
                      const double second[FR_AXES], double *sum)
{
    for (int axis = 0; axis < fr_axes(dimension); axis++) {
        const int next = (axis + 1) % FR_AXES;
        const int last = (axis + 2) % FR_AXES;
        sum[axis] += scale * ((next < dimension ? first[next] * second[last] : 0) -
                              (last < dimension ? first[last] * second[next] : 0));
    }
}

static double pressure_at(const fr_pressures *pressures, fr_pressing state, fr_index item)
{
    return state.constant * pressures->nodes[item].constant +
           state.factor * pressures->nodes[item].scaled;
}

/* Adds `scale` times the pressure on the area that the motion gains. */
static void press_gain(const fr_pressures *pressures, fr_index facet, fr_pressing state,
                       double share, const double *motion, double scale, double *forces)
{
    const fr_lists *facets = &pressures->facets;
    const int dimension = fr_axes(pressures->mesh->dimension);
    double gain[FR_AXES] = {0};
    for (fr_index i = facets->start[facet]; i < facets->start[facet + 1]; i++) {
        double lever[FR_AXES];
        find_lever(pressures, facet, (int)(i - facets->start[facet]), state.displacement, share,
                   lever);
        add_cross(dimension, 1, motion + (fr_index)facets->items[i] * dimension, lever, gain);
    }
    for (fr_index i = facets->start[facet]; i < facets->start[facet + 1]; i++)
        for (int axis = 0; axis < dimension; axis++)
            forces[(fr_index)facets->items[i] * dimension + axis] +=
                scale * pressure_at(pressures, state, i) * gain[axis];
}

/* The area is quadratic in the displacement, so its slope half way is exact. */
void fr_pressures_add(const fr_pressures *pressures, fr_pressing state, double *forces)
{
    for (fr_index facet = 0; facet < pressures->facets.count; facet++)
        press_gain(pressures, facet, state, 0.5, state.displacement, -1, forces);
}

void fr_pressures_add_stiffness(const fr_pressures *pressures, fr_pressing state,
                                const double *motion, double *forces)
{
    const fr_lists *facets = &pressures->facets;
    for (fr_index facet = 0; facet < facets->count; facet++) {
        const int dimension = fr_axes(pressures->mesh->dimension);
        press_gain(pressures, facet, state, 1, motion, 0.5, forces);
        double pushed[FR_AXES] = {0};
        for (fr_index i = facets->start[facet]; i < facets->start[facet + 1]; i++)
            for (int axis = 0; axis < dimension; axis++)
                pushed[axis] += pressure_at(pressures, state, i) *
                                motion[(fr_index)facets->items[i] * dimension + axis];
        for (fr_index i = facets->start[facet]; i < facets->start[facet + 1]; i++) {
            double lever[FR_AXES];
            find_lever(pressures, facet, (int)(i - facets->start[facet]), state.displacement, 1,
                       lever);
            add_cross(dimension, -0.5, pushed, lever,
                      forces + (fr_index)facets->items[i] * dimension);
        }
    }
}

void fr_pressures_free(fr_pressures *pressures)
{
    fr_lists_free(&pressures->facets);
    free(pressures->nodes);
}
