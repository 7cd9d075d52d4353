#include "mesh/drawn.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"

#include <math.h>
#include <string.h>

enum { MOST_PIXELS = 4096, MOST_RIM_NODES = 3 * FR_MAX_FACETS };

#define SMALLEST_CELL 0x1p-8 /* pixels */
#define MOST_SLENDER 32.0    /* a cell's reach from its centroid, over its size */
#define ALIKE 0x1p-40        /* shapes whose nodes round to the same multiples of this are one */

typedef struct {
    fr_mesh *mesh;
    fr_bundle *bundle;
    fr_id *rows; /* of nodes, padded with -1; in 3D after the number of a cell */
    fr_index row_count;
    fr_index columns;
    fr_lists cell_rows;
    fr_table shapes;
} drawing;

typedef struct {
    fr_polyhedron cell;
    fr_id ids[FR_MAX_POLYHEDRON_NODES];
    double nodes[FR_MAX_POLYHEDRON_NODES][FR_AXES]; /* from the first */
    int32_t starts[FR_MAX_FACETS + 1];
    int32_t rims[MOST_RIM_NODES];
} outline;

static void drawing_free(drawing *state)
{
    free(state->rows);
    fr_lists_free(&state->cell_rows);
    fr_table_free(&state->shapes);
}

static fr_status take_rows(drawing *state)
{
    fr_bundle *bundle = state->bundle;
    const bool plane = state->mesh->dimension == 2;
    const char *name = plane ? "cell.polygons" : "cell.facets";
    state->row_count = FR_ANY_ROWS;
    state->columns = fr_bundle_columns(bundle, name);
    FR_TRY(fr_bundle_take(bundle, name, FR_I32, &state->row_count, state->columns, &state->rows));
    if (state->row_count < 1 || state->row_count > FR_ID_MAX || state->columns < (plane ? 3 : 4))
        return FR_INVALID(bundle, "array %s has too few rows or columns", name);
    FR_SCOPED fr_id *owners = NULL;
    if (!FR_NEW(owners, state->row_count))
        return FR_NO_MEMORY;
    fr_index count = 0;
    for (fr_id row = 0; row < state->row_count; row++) {
        owners[row] = plane ? row : state->rows[row * state->columns];
        if (owners[row] < 0 || owners[row] >= state->row_count)
            return FR_INVALID(bundle,
                              "row %d of cell.facets begins with %d, which is no cell\n"
                              "begin each row with its cell's number, counting from 0",
                              row, owners[row]);
        count = fr_max(count, owners[row] + 1);
    }
    return fr_lists_group(&state->cell_rows, owners, state->row_count, count);
}

/* The node's number within the cell, or FR_NONE if the cell is full. */
static int local_node(outline *shape, const fr_mesh *mesh, fr_id id)
{
    int node = 0;
    while (node < shape->cell.node_count && shape->ids[node] != id)
        node++;
    if (node == FR_MAX_POLYHEDRON_NODES)
        return FR_NONE;
    shape->cell.node_count += node == shape->cell.node_count;
    shape->ids[node] = id;
    for (int axis = 0; axis < FR_AXES; axis++)
        shape->nodes[node][axis] =
            axis < mesh->dimension
                ? fr_mesh_position(mesh, id)[axis] - fr_mesh_position(mesh, shape->ids[0])[axis]
                : 0;
    return node;
}

static bool add_facet(outline *shape, const fr_mesh *mesh, const fr_id *ids, fr_index length)
{
    int32_t end = shape->starts[shape->cell.facet_count];
    if (shape->cell.facet_count == FR_MAX_FACETS || end + length > MOST_RIM_NODES)
        return false;
    for (fr_index i = 0; i < length; i++)
        if ((shape->rims[end++] = local_node(shape, mesh, ids[i])) == FR_NONE)
            return false;
    shape->starts[++shape->cell.facet_count] = end;
    return true;
}

static fr_status add_row(outline *shape, const drawing *state, fr_index cell, fr_id row)
{
    const fr_mesh *mesh = state->mesh;
    const int lead = mesh->dimension == 3;
    const fr_id *ids = state->rows + row * state->columns + lead;
    fr_index length = state->columns - lead;
    while (length > 0 && ids[length - 1] == FR_NONE)
        length--;
    for (fr_index i = 0; i < length; i++)
        if (ids[i] < 0 || ids[i] >= mesh->node_count)
            return FR_INVALID(state->bundle,
                              "cell %ld names node %d\nnodes count from 0 to %ld, and -1 only "
                              "pads the end of a row",
                              (long)cell, ids[i], (long)mesh->node_count - 1);
    bool fits = lead == 0 || add_facet(shape, mesh, ids, length);
    for (fr_index i = 0; lead == 0 && fits && i < length; i++)
        fits = add_facet(shape, mesh, (const fr_id[]){ids[i], ids[(i + 1) % length]}, 2);
    if (!fits)
        return FR_INVALID(state->bundle, "cell %ld has more than %d nodes or %d facets\nsplit it",
                          (long)cell, FR_MAX_POLYHEDRON_NODES, FR_MAX_FACETS);
    return FR_OK;
}

static fr_status read_outline(outline *shape, const drawing *state, fr_index cell)
{
    shape->cell =
        (fr_polyhedron){state->mesh->dimension, 0, 0, shape->nodes, shape->starts, shape->rims};
    shape->starts[0] = 0;
    for (fr_index i = state->cell_rows.start[cell]; i < state->cell_rows.start[cell + 1]; i++)
        FR_TRY(add_row(shape, state, cell, state->cell_rows.items[i]));
    const char *fault = fr_polyhedron_fault(&shape->cell);
    fault = fault != NULL ? fault : fr_polyhedron_tangle(&shape->cell);
    if (fault == NULL)
        return FR_OK;
    return FR_INVALID(state->bundle, "cell %ld %s\n%s", (long)cell, fault,
                      shape->cell.dimension == 2
                          ? "list its nodes anticlockwise, each once"
                          : "list all its facets, each plane and anticlockwise seen from outside, "
                            "with every node on its rim");
}

static int rising(const void *first, const void *second)
{
    const double a = *(const double *)first;
    const double b = *(const double *)second;
    return (a > b) - (a < b);
}

static fr_status find_median_size(const drawing *state, double *size)
{
    const fr_index count = state->cell_rows.count;
    FR_SCOPED double *volumes = NULL;
    if (!FR_NEW(volumes, count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < count; cell++) {
        outline shape;
        FR_TRY(read_outline(&shape, state, cell));
        volumes[cell] = fr_polyhedron_centroid(&shape.cell, (double[FR_AXES]){0});
    }
    qsort(volumes, (size_t)count, sizeof *volumes, rising);
    *size = pow(volumes[count / 2], 1.0 / state->mesh->dimension);
    return FR_OK;
}

/* The box around the nodes becomes a scan, whose pixels are about as wide as the cells. */
static fr_status make_scan(const drawing *state, fr_scan *scan)
{
    fr_mesh *mesh = state->mesh;
    const int dimension = fr_axes(mesh->dimension);
    fr_range spans[FR_AXES] = {{INFINITY, -INFINITY}, {INFINITY, -INFINITY}, {INFINITY, -INFINITY}};
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++) {
        fr_range *span = &spans[i % dimension];
        *span =
            (fr_range){fmin(span->low, mesh->positions[i]), fmax(span->high, mesh->positions[i])};
        if (fabs(mesh->positions[i]) > 1e20)
            return FR_INVALID(state->bundle, "node %ld lies beyond 1e20 mm", (long)(i / dimension));
    }
    double size = 0;
    FR_TRY(find_median_size(state, &size));
    for (int axis = 0; axis < dimension; axis++)
        size = fmax(size, (spans[axis].high - spans[axis].low) / MOST_PIXELS);
    *scan = (fr_scan){dimension, {1, 1, 1}, {1, 1, 1}, .solid_high = {1, 1, 1}, .drawn = true};
    for (int axis = 0; axis < dimension; axis++) {
        const double width = spans[axis].high - spans[axis].low;
        scan->size[axis] = scan->solid_high[axis] = (fr_coordinate)fmax(1, round(width / size));
        scan->pixel[axis] = width / scan->size[axis];
        scan->origin[axis] = spans[axis].low;
        if (scan->pixel[axis] < fmax(1e-20, 1e-9 * fabs(scan->origin[axis])))
            return FR_INVALID(state->bundle,
                              "its cells are too small along %c, or too far from the origin",
                              fr_axis_name(axis));
    }
    for (fr_index i = 0; i < fr_mesh_unknowns(mesh); i++)
        mesh->positions[i] =
            (mesh->positions[i] - scan->origin[i % dimension]) / scan->pixel[i % dimension];
    return FR_OK;
}

/* Centres the outline on its centroid, in units of the size that it returns: that of a box of its
 * volume, which a crack band takes as its width. */
static float normalise(outline *shape)
{
    const fr_polyhedron *cell = &shape->cell;
    double centroid[FR_AXES];
    const double volume = fr_polyhedron_centroid(cell, centroid);
    double least = SMALLEST_CELL;
    for (int node = 0; node < cell->node_count; node++)
        for (int axis = 0; axis < FR_AXES; axis++)
            least = fmax(least, fabs(shape->nodes[node][axis] -= centroid[axis]) / MOST_SLENDER);
    const float size = (float)fmax(least, pow(volume, 1.0 / cell->dimension));
    for (int node = 0; node < cell->node_count; node++)
        for (int axis = 0; axis < FR_AXES; axis++)
            shape->nodes[node][axis] /= size;
    return size;
}

static uint64_t shape_key(const fr_polyhedron *cell)
{
    uint64_t key = 0;
    for (int node = 0; node < cell->node_count; node++)
        for (int axis = 0; axis < FR_AXES; axis++)
            key = fr_hash(key, (uint64_t)llround(cell->nodes[node][axis] / ALIKE));
    for (int facet = 0; facet < cell->facet_count; facet++)
        for (int i = cell->facet_starts[facet]; i < cell->facet_starts[facet + 1]; i++)
            key = fr_hash(key, (uint64_t)facet << 8 | (uint64_t)cell->facet_nodes[i]);
    return key;
}

static fr_status make_cells(drawing *state)
{
    fr_mesh *mesh = state->mesh;
    const fr_index count = state->cell_rows.count;
    if (!FR_NEW(mesh->shapes, count) || !FR_NEW(mesh->cell_shape, count) ||
        !FR_NEW(mesh->cell_frame, count) || !FR_NEW(mesh->cell_size, count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < count; cell++) {
        outline shape;
        FR_TRY(read_outline(&shape, state, cell));
        FR_TRY(fr_lists_append(&mesh->cells, shape.ids, shape.cell.node_count));
        mesh->cell_size[cell] = normalise(&shape);
        fr_id *known = fr_table_place(&state->shapes, shape_key(&shape.cell));
        if (known == NULL)
            return FR_NO_MEMORY;
        if (*known == FR_NONE) {
            FR_TRY(fr_shape_make(&mesh->shapes[mesh->shape_count], &shape.cell));
            *known = (fr_id)mesh->shape_count++;
        }
        mesh->cell_shape[cell] = *known;
    }
    return FR_OK;
}

/* The specimen's outline is known only if it is the whole box: each corner of that is a node. */
static void measure_specimen(const fr_mesh *mesh, fr_scan *scan)
{
    unsigned corners = 0;
    for (fr_index node = 0; node < mesh->node_count; node++) {
        unsigned corner = 0;
        bool at_ends = true;
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++) {
            const double place = fr_mesh_position(mesh, node)[axis];
            at_ends &= fmin(place, scan->size[axis] - place) < 1e-6;
            corner += 2 * place > scan->size[axis] ? 1U << axis : 0;
        }
        corners |= at_ends ? 1U << corner : 0;
    }
    if (corners != (mesh->dimension == 2 ? 0xFU : 0xFFU))
        return;
    fr_specimen *specimen = &scan->specimen;
    specimen->pixels = (double)scan->size[0] * scan->size[1] * scan->size[2];
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        specimen->all_solid += fr_mesh_volume(mesh, cell);
    specimen->solid = specimen->all_solid < (1 - 1e-9) * specimen->pixels ? specimen->all_solid
                                                                          : specimen->pixels;
    for (int axis = 0; axis < FR_AXES; axis++) {
        specimen->length[axis] = scan->size[axis];
        specimen->section[axis] = specimen->pixels / scan->size[axis];
    }
}

static fr_status take_phases(fr_mesh *mesh, fr_study *study, fr_bundle *bundle)
{
    FR_OWNED(fr_text_free) fr_text names = {0};
    if (fr_bundle_has(bundle, "phase.names"))
        FR_TRY(fr_bundle_take_strings(bundle, "phase.names", 1, &names));
    else
        fr_text_pack(&names, "solid");
    FR_TRY(fr_text_status(&names));
    FR_EACH_STRING (name, &names)
        if (fr_settings_open(&study->settings, "phase", name, &(fr_section *){NULL}) != FR_OK)
            return FR_INVALID(bundle, "%s", fr_message());
    const int phases = fr_study_phases(study);
    if (phases != fr_text_count(&names) || phases > FR_MAX_PHASES)
        return FR_INVALID(bundle, "phase.names needs up to %d different names", FR_MAX_PHASES);
    if (phases > 1 || fr_bundle_has(bundle, "cell.phase"))
        FR_TRY(
            fr_bundle_take(bundle, "cell.phase", FR_U8, &mesh->cells.count, 1, &mesh->cell_phase));
    else if (!FR_NEW(mesh->cell_phase, mesh->cells.count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++)
        if (mesh->cell_phase[cell] >= phases)
            return FR_INVALID(bundle,
                              "cell %ld has phase %d, which has no name\n"
                              "list the phases in phase.names; they count from 0",
                              (long)cell, mesh->cell_phase[cell]);
    return FR_OK;
}

fr_status fr_mesh_take_drawn(fr_mesh *mesh, fr_study *study, fr_bundle *bundle)
{
    FR_OWNED(drawing_free) drawing state = {.mesh = mesh, .bundle = bundle};
    if (fr_bundle_has(bundle, "settings"))
        return FR_INVALID(bundle, "a mesh of cell.polygons or cell.facets has no settings\n"
                                  "give them in a case file, with -c");
    mesh->dimension = fr_bundle_has(bundle, "cell.polygons") ? 2 : 3;
    mesh->parts = 1;
    mesh->node_count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take(bundle, "node.position", FR_F64, &mesh->node_count, mesh->dimension,
                          &mesh->positions));
    FR_TRY(take_rows(&state));
    FR_TRY(make_scan(&state, &study->scan));
    FR_TRY(make_cells(&state));
    FR_TRY(take_phases(mesh, study, bundle));
    FR_TRY(fr_mesh_check_cells(mesh, study, bundle));
    measure_specimen(mesh, &study->scan);
    return fr_mesh_check_joints(mesh, study, bundle);
}

static fr_status admit_element(fr_study *study, const char *element)
{
    fr_section *section = NULL;
    if (fr_section_has(fr_study_section(study, "mesh"), "element"))
        return FR_OK;
    FR_TRY(fr_settings_open(&study->settings, "mesh", "", &section));
    FR_TRY(fr_section_set(section, "element", element, false));
    if (fr_study_has_covers(study))
        return FR_REFUSE("[mesh] element = %s needs a scan, and this mesh was written by hand\n"
                         "use sbfem, vetfem or ddpfem",
                         element);
    return FR_OK;
}

fr_status fr_drawn_admit(fr_study *study, const fr_settings *changes, fr_kind kind)
{
    for (const fr_section *change = changes->first; change != NULL; change = change->next) {
        if (strcmp(change->type, "phase") == 0 &&
            fr_settings_named(&study->settings, "phase", change->name) == NULL)
            return FR_REFUSE("%s is not a phase of this mesh, whose first is %s\n"
                             "check the name, or list it in the mesh's phase.names",
                             change->title, fr_study_section(study, "phase")->title);
        for (const fr_entry *entry = change->entries; entry < change->entries + change->count;
             entry++) {
            const bool is_element = strcmp(entry->key->name, "element") == 0;
            if (entry->key->stage <= FR_MESH && !is_element)
                return FR_REFUSE("%s %s is for meshing a scan, and this mesh was written by "
                                 "hand\nleave it out",
                                 change->title, entry->key->name);
            if (is_element && kind == FR_MESH)
                FR_TRY(admit_element(study, entry->value));
            const char *used = fr_section_text(fr_study_section(study, "mesh"), "element");
            if (is_element && (used == NULL || !fr_key_same(entry->key, used, entry->value)))
                return FR_REFUSE("[mesh] element = %s comes too late\n"
                                 "run assemble again with it, on the mesh",
                                 entry->value);
        }
    }
    return FR_OK;
}
