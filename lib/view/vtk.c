#include "view/vtk.h"

#include "base/memory.h"
#include "stream/output.h"
#include "view/piece_grid.h"
#include "view/recovery.h"

#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/stat.h>

enum { VTK_POLYGON = 7, VTK_QUAD = 9, VTK_HEXAHEDRON = 12, VTK_POLYHEDRON = 42, BUFFER = 3 * 1024 };

/* One data array on its way out as base64. */
typedef struct {
    FILE *file;
    unsigned char bytes[BUFFER];
    size_t count;
    const fr_piece_grid *pieces;  /* NULL without covers */
    const fr_recovered *stresses; /* NULL unless a result has cells that are not boxes */
    bool polyhedra;               /* then all cells are, since some readers refuse a mixture */
} encoder;

static void flush_bytes(encoder *out)
{
    static const char letters[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[BUFFER / 3 * 4];
    size_t length = 0;
    for (size_t first = 0; first < out->count; first += 3) {
        uint32_t bits = 0;
        for (size_t i = first; i < first + 3; i++)
            bits = bits << 8 | (i < out->count ? out->bytes[i] : 0U);
        for (size_t i = 0; i < 4; i++)
            text[length++] =
                (char)(first + i <= out->count ? letters[bits >> (18 - 6 * i) & 63] : '=');
    }
    fwrite(text, 1, length, out->file);
    out->count = 0;
}

static void put(encoder *out, const void *item, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        out->bytes[out->count++] = ((const unsigned char *)item)[i];
        if (out->count == BUFFER)
            flush_bytes(out);
    }
}

static void open_array(encoder *out, const char *type, const char *name, int components,
                       fr_index bytes)
{
    fprintf(out->file, "<DataArray type=\"%s\" Name=\"%s\" format=\"binary\"", type, name);
    if (components > 1)
        fprintf(out->file, " NumberOfComponents=\"%d\"", components);
    fputs(">\n", out->file);
    put(out, &bytes, sizeof bytes);
}

static void close_array(encoder *out)
{
    flush_bytes(out);
    fputs("\n</DataArray>\n", out->file);
}

static int parts_of(const fr_scene *scene)
{
    return (int)fr_max(1, scene->document->model.mesh.parts);
}

static fr_index whole_cells(const fr_scene *scene)
{
    return fr_scene_cells(scene) / parts_of(scene);
}

/* A tree has no nodes, so each of its cells gets corners of its own. */
static fr_index point_count(const fr_document *document)
{
    return document->model.mesh.node_count +
           (document->tree.count << document->study.scan.dimension);
}

static void put_vectors(encoder *out, const double *vectors, fr_index count, int dimension,
                        const double *scale, const double *shift)
{
    for (fr_index i = 0; i < count; i++)
        for (int axis = 0; axis < FR_AXES; axis++)
            put(out,
                &(double){axis < dimension
                              ? shift[axis] + vectors[i * dimension + axis] * scale[axis]
                              : 0},
                sizeof(double));
}

static void write_points(encoder *out, const fr_scene *scene)
{
    const fr_document *document = scene->document;
    const fr_scan *scan = &document->study.scan;
    fputs("<Points>\n", out->file);
    open_array(out, "Float64", "position", FR_AXES, point_count(document) * FR_AXES * 8);
    put_vectors(out, document->model.mesh.positions, document->model.mesh.node_count,
                scan->dimension, scan->pixel, scan->origin);
    fr_unit_box box;
    fr_unit_box_build(&box, 0, scan->dimension);
    for (fr_index cell = 0; cell < document->tree.count; cell++) {
        double corner[FR_AXES];
        const double size = fr_scene_box(scene, cell, corner);
        for (int node = 0; node < box.node_count; node++) {
            double position[FR_AXES];
            for (int axis = 0; axis < FR_AXES; axis++)
                position[axis] = corner[axis] + size * (box.nodes[node][axis] + 0.5);
            put_vectors(out, position, 1, scan->dimension, scan->pixel, scan->origin);
        }
    }
    close_array(out);
    fputs("</Points>\n", out->file);
}

/* Follows the lines of a polygon, which may come in any order. */
static int walk_polygon(const fr_shape *shape, const fr_id *nodes, int64_t *points)
{
    int32_t next[FR_MAX_POLYHEDRON_NODES] = {0};
    for (int facet = 0; facet < shape->facet_count; facet++)
        next[fr_shape_facet(shape, facet)[0]] = fr_shape_facet(shape, facet)[1];
    for (int i = 0, node = shape->facet_nodes[0]; i < shape->facet_count; i++, node = next[node])
        points[i] = nodes[node];
    return shape->facet_count;
}

/* Polygons run through their hanging nodes; cubes have only their corners. */
static int outline(const encoder *out, const fr_document *document, fr_index cell,
                   int64_t points[FR_MAX_FACETS])
{
    const fr_mesh *mesh = &document->model.mesh;
    const int corners = 1 << document->study.scan.dimension;
    cell *= fr_max(1, mesh->parts);
    if (mesh->dimension == 2)
        return walk_polygon(fr_mesh_shape(mesh, cell), fr_lists_at(&mesh->cells, cell), points);
    const int count = out->polyhedra ? fr_lists_length(&mesh->cells, cell) : corners;
    for (int i = 0; i < count; i++)
        points[i] =
            document->kind == FR_TREE ? cell * corners + i : fr_lists_at(&mesh->cells, cell)[i];
    return count;
}

static void write_faces(encoder *out, const fr_mesh *mesh)
{
    int64_t total = 0;
    open_array(out, "Int64", "faceoffsets", 1, mesh->cells.count / mesh->parts * 8);
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        const fr_shape *shape = fr_mesh_shape(mesh, cell);
        total += 1 + shape->facet_count + shape->facet_starts[shape->facet_count];
        put(out, &total, sizeof total);
    }
    close_array(out);
    open_array(out, "Int64", "faces", 1, total * 8);
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        const fr_shape *shape = fr_mesh_shape(mesh, cell);
        put(out, &(int64_t){shape->facet_count}, sizeof(int64_t));
        for (int facet = 0; facet < shape->facet_count; facet++) {
            put(out, &(int64_t){fr_shape_facet_length(shape, facet)}, sizeof(int64_t));
            for (int i = shape->facet_starts[facet]; i < shape->facet_starts[facet + 1]; i++)
                put(out, &(int64_t){fr_lists_at(&mesh->cells, cell)[shape->facet_nodes[i]]},
                    sizeof(int64_t));
        }
    }
    close_array(out);
}

static uint8_t type_of(const encoder *out, const fr_document *document, fr_index cell)
{
    const fr_mesh *mesh = &document->model.mesh;
    if (document->study.scan.dimension == 3)
        return out->polyhedra ? VTK_POLYHEDRON : VTK_HEXAHEDRON;
    if (document->kind == FR_TREE)
        return VTK_QUAD;
    const fr_shape *shape = fr_mesh_shape(mesh, cell * mesh->parts);
    return shape->is_box && shape->node_count == 4 ? VTK_QUAD : VTK_POLYGON;
}

static void write_cells(encoder *out, const fr_scene *scene)
{
    const fr_document *document = scene->document;
    const fr_index cells = whole_cells(scene);
    int64_t points[FR_MAX_FACETS];
    int64_t total = 0;
    fputs("<Cells>\n", out->file);
    open_array(out, "Int64", "offsets", 1, cells * 8);
    for (fr_index cell = 0; cell < cells; cell++) {
        total += outline(out, document, cell, points);
        put(out, &total, sizeof total);
    }
    close_array(out);
    open_array(out, "Int64", "connectivity", 1, total * 8);
    for (fr_index cell = 0; cell < cells; cell++)
        put(out, points, (size_t)outline(out, document, cell, points) * sizeof *points);
    close_array(out);
    open_array(out, "UInt8", "types", 1, cells);
    for (fr_index cell = 0; cell < cells; cell++)
        put(out, &(uint8_t){type_of(out, document, cell)}, 1);
    close_array(out);
    if (out->polyhedra)
        write_faces(out, &document->model.mesh);
    fputs("</Cells>\n", out->file);
}

static void write_quantity(encoder *out, const fr_scene *scene, const char *name,
                           fr_quantity quantity, int components)
{
    const fr_index cells = out->pieces != NULL ? out->pieces->tile_count : whole_cells(scene);
    open_array(out, "Float64", name, components, cells * components * 8);
    for (fr_index cell = 0; cell < cells; cell++) {
        const fr_index whole = out->pieces != NULL ? out->pieces->tiles[cell].piece : cell;
        double mean[FR_TENSOR] = {0};
        for (int part = 0; part < parts_of(scene); part++) {
            double values[FR_TENSOR];
            fr_scene_quantity(scene, quantity, whole * parts_of(scene) + part, values);
            for (int i = 0; i < components; i++)
                mean[i] += values[i] / parts_of(scene);
        }
        put(out, mean, (size_t)components * sizeof *mean);
    }
    close_array(out);
}

static void write_spots(encoder *out, const char *name, size_t offset, int components)
{
    const fr_piece_grid *grid = out->pieces;
    open_array(out, "Float64", name, components, grid->spot_count * components * 8);
    for (fr_index i = 0; i < grid->spot_count; i++)
        put(out, (const char *)&grid->spots[i] + offset, (size_t)components * sizeof(double));
    close_array(out);
}

static void write_pieces(encoder *out, const fr_scene *scene)
{
    const fr_piece_grid *grid = out->pieces;
    const int corners = 1 << scene->document->study.scan.dimension;
    fprintf(out->file, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%ld\" NumberOfCells=\"%ld\">\n",
            (long)grid->spot_count, (long)grid->tile_count);
    fputs("<Points>\n", out->file);
    write_spots(out, "position", offsetof(fr_spot, at), FR_AXES);
    fputs("</Points>\n<Cells>\n", out->file);
    open_array(out, "Int64", "offsets", 1, grid->tile_count * 8);
    for (fr_index i = 0; i < grid->tile_count; i++)
        put(out, &(int64_t){(i + 1) * corners}, sizeof(int64_t));
    close_array(out);
    open_array(out, "Int64", "connectivity", 1, grid->tile_count * corners * 8);
    for (fr_index i = 0; i < grid->tile_count; i++)
        put(out, grid->tiles[i].corners, (size_t)corners * sizeof(int64_t));
    close_array(out);
    open_array(out, "UInt8", "types", 1, grid->tile_count);
    for (fr_index i = 0; i < grid->tile_count; i++)
        put(out, &(uint8_t){corners == 4 ? VTK_QUAD : VTK_HEXAHEDRON}, 1);
    close_array(out);
    fputs("</Cells>\n", out->file);
    if (scene->fields == NULL)
        return;
    fputs("<PointData Vectors=\"displacement\">\n", out->file);
    write_spots(out, "displacement", offsetof(fr_spot, displacement), FR_AXES);
    write_spots(out, "strain", offsetof(fr_spot, strain), FR_TENSOR);
    write_spots(out, "stress", offsetof(fr_spot, stress), FR_TENSOR);
    fputs("</PointData>\n", out->file);
}

static void write_mesh(encoder *out, const fr_scene *scene)
{
    const fr_mesh *mesh = &scene->document->model.mesh;
    fprintf(out->file, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%ld\" NumberOfCells=\"%ld\">\n",
            (long)point_count(scene->document), (long)whole_cells(scene));
    write_points(out, scene);
    write_cells(out, scene);
    if (scene->fields != NULL) {
        fputs("<PointData Vectors=\"displacement\">\n", out->file);
        open_array(out, "Float64", "displacement", FR_AXES, mesh->node_count * FR_AXES * 8);
        put_vectors(out, scene->fields->displacement, mesh->node_count, mesh->dimension,
                    (const double[]){1, 1, 1}, (const double[]){0, 0, 0});
        close_array(out);
        if (out->stresses != NULL) {
            open_array(out, "Float64", "stress", FR_TENSOR, mesh->node_count * FR_TENSOR * 8);
            put(out, out->stresses->tensors, (size_t)mesh->node_count * FR_TENSOR * 8);
            close_array(out);
        }
        fputs("</PointData>\n", out->file);
    }
}

static void write_grid(encoder *out, const fr_scene *scene)
{
    (out->pieces != NULL ? write_pieces : write_mesh)(out, scene);
    fprintf(out->file, "<CellData Scalars=\"%s\">\n", scene->fields != NULL ? "damage" : "phase");
    write_quantity(out, scene, "phase", FR_OF_PHASE, 1);
    if (scene->fields != NULL) {
        write_quantity(out, scene, "damage", FR_OF_DAMAGE, 1);
        write_quantity(out, scene, "history", FR_OF_HISTORY, 1);
        write_quantity(out, scene, "strain", FR_OF_STRAIN, FR_TENSOR);
        write_quantity(out, scene, "stress", FR_OF_STRESS, FR_TENSOR);
    }
    if (scene->fields != NULL && scene->fields->flow != NULL) {
        write_quantity(out, scene, "plastic_strain", FR_OF_PLASTIC_STRAIN, FR_TENSOR);
        write_quantity(out, scene, "equivalent_plastic_strain", FR_OF_FLOW, 1);
    }
    fputs("</CellData>\n</Piece>\n</UnstructuredGrid>\n", out->file);
}

static fr_numeral step_name(fr_index step)
{
    fr_numeral name;
    snprintf(name.digits, sizeof name.digits, "step-%05ld.vtu", (long)step);
    return name;
}

static fr_status open_file(fr_output *output, const char *folder, const char *name,
                           const char *type)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return FR_FAIL(FR_FAILED_IO, "cannot create the folder %s: %s", folder, strerror(errno));
    FR_OWNED(fr_text_free) fr_text path = {0};
    fr_text_add(&path, "%s/%s", folder, name);
    FR_TRY(fr_text_status(&path));
    FR_TRY(fr_output_open(output, path.bytes, true));
    fprintf(output->file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" "
            "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
            type);
    return FR_OK;
}

fr_status fr_vtk_add(fr_vtk_series *series, const fr_scene *scene)
{
    const fr_index step = scene->fields != NULL ? scene->fields->step : 0;
    const fr_mesh *mesh = &scene->document->model.mesh;
    const bool covered = mesh->covers != NULL;
    const bool general = !fr_mesh_is_boxes(mesh);
    FR_OWNED(fr_recovered_free) fr_recovered stresses = {0};
    if (general && scene->fields != NULL)
        FR_TRY(fr_recover(&stresses, scene,
                          &(fr_field){.quantity = FR_OF_STRESS, .component = FR_VON_MISES}));
    FR_OWNED(fr_piece_grid_free) fr_piece_grid pieces = {0};
    if (covered)
        FR_TRY(fr_piece_grid_build(&pieces, scene));
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_TRY(open_file(&output, series->folder, step_name(step).digits, "UnstructuredGrid"));
    encoder out = {.file = output.file,
                   .pieces = covered ? &pieces : NULL,
                   .stresses = stresses.tensors != NULL ? &stresses : NULL,
                   .polyhedra = general && mesh->dimension == 3};
    write_grid(&out, scene);
    fputs("</VTKFile>\n", output.file);
    if (!FR_RESERVE(series->steps, series->capacity, series->count + 1))
        return FR_NO_MEMORY;
    fr_index place = series->count++;
    for (; place > 0 && series->steps[place - 1] > step; place--)
        series->steps[place] = series->steps[place - 1];
    series->steps[place] = step;
    return fr_output_finish(&output);
}

void fr_vtk_withdraw(fr_vtk_series *series)
{
    for (; series->count > 0; series->count--) {
        FR_OWNED(fr_text_free) fr_text path = {0};
        fr_text_add(&path, "%s/%s", series->folder,
                    step_name(series->steps[series->count - 1]).digits);
        if (fr_text_status(&path) == FR_OK)
            remove(path.bytes);
    }
}

/* The step serves as the time, since the displacement can turn back. */
fr_status fr_vtk_write_index(const fr_vtk_series *series)
{
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_TRY(open_file(&output, series->folder, "index.pvd", "Collection"));
    fputs("<Collection>\n", output.file);
    for (fr_index i = 0; i < series->count; i++)
        fprintf(output.file, "<DataSet timestep=\"%ld\" file=\"%s\"/>\n", (long)series->steps[i],
                step_name(series->steps[i]).digits);
    fputs("</Collection>\n</VTKFile>\n", output.file);
    return fr_output_finish(&output);
}

void fr_vtk_series_free(fr_vtk_series *series)
{
    free(series->steps);
    *series = (fr_vtk_series){0};
}
