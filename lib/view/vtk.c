#include "view/vtk.h"

#include "base/parallel.h"
#include "view/recovery.h"
#include "view/vtk_array.h"
#include "view/vtk_grid.h"

typedef struct {
    FILE *file;
    const fr_scene *scene;
    const fr_vtk_grid *grid;
    fr_vtk_piece *piece;
    fr_text *declared; /* the piece's list for the data at hand */
} writer;

static fr_status write_array(const writer *out, const char *name, fr_type type, fr_index rows,
                             int columns, const void *items)
{
    fr_text_add(out->declared, "<PDataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\"/>\n",
                fr_vtk_type_name(type), name, columns);
    return fr_vtk_array_write(out->file, name, type, rows, columns, items);
}

static fr_status write_lists(FILE *file, const fr_lists *lists, const char *name, const char *ends)
{
    FR_TRY(fr_vtk_array_write(file, name, FR_I32, fr_lists_total(lists), 1, lists->items));
    return fr_vtk_array_write(file, ends, FR_I64, lists->count, 1,
                              lists->count > 0 ? lists->start + 1 : NULL);
}

static fr_status write_geometry(FILE *file, const fr_vtk_grid *grid)
{
    fputs("<Points>\n", file);
    FR_TRY(fr_vtk_array_write(file, "position", FR_F64, grid->point_count, FR_AXES, grid->points));
    fputs("</Points>\n<Cells>\n", file);
    FR_TRY(write_lists(file, &grid->cells, "connectivity", "offsets"));
    FR_TRY(fr_vtk_array_write(file, "types", FR_U8, grid->cells.count, 1, grid->types));
    if (grid->faces.count > 0)
        FR_TRY(write_lists(file, &grid->faces, "faces", "faceoffsets"));
    fputs("</Cells>\n", file);
    return FR_OK;
}

/* Takes `length` numbers from every `stride` bytes, and fills the other columns with zeros. */
static fr_status write_strided(const writer *out, const char *name, const void *first,
                               size_t stride, int length, int columns)
{
    const fr_index count = out->grid->point_count;
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, count * columns))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++)
        memcpy(values + i * columns, (const char *)first + (size_t)i * stride,
               (size_t)length * sizeof *values);
    return write_array(out, name, FR_F64, count, columns, values);
}

static fr_status write_point_fields(const writer *out)
{
    const fr_mesh *mesh = &out->scene->document->model.mesh;
    const fr_spot *spots = out->grid->pieces.spots;
    if (spots != NULL) {
        FR_TRY(write_strided(out, "displacement", spots->displacement, sizeof *spots, FR_AXES,
                             FR_AXES));
        FR_TRY(write_strided(out, "strain", spots->strain, sizeof *spots, FR_TENSOR, FR_TENSOR));
        return write_strided(out, "stress", spots->stress, sizeof *spots, FR_TENSOR, FR_TENSOR);
    }
    FR_TRY(write_strided(out, "displacement", out->scene->fields->displacement,
                         (size_t)mesh->dimension * sizeof(double), mesh->dimension, FR_AXES));
    if (out->piece->stresses != NULL)
        return write_array(out, "stress", FR_F64, mesh->node_count, FR_TENSOR,
                           out->piece->stresses);
    if (fr_mesh_is_boxes(mesh))
        return FR_OK;
    const fr_field field = fr_vtk_fitted_field();
    FR_OWNED(fr_recovered_free) fr_recovered stresses = {0};
    FR_TRY(fr_recover(&stresses, out->scene, &field));
    return write_array(out, "stress", FR_F64, mesh->node_count, FR_TENSOR, stresses.tensors);
}

static void find_mean(const fr_scene *scene, fr_quantity quantity, fr_index cell, int columns,
                      double *mean)
{
    const int parts = (int)fr_max(1, scene->document->model.mesh.parts);
    for (int part = 0; part < parts; part++) {
        double values[FR_TENSOR];
        fr_scene_quantity(scene, quantity, cell * parts + part, values);
        for (int i = 0; i < columns; i++)
            mean[i] += values[i] / parts;
    }
}

static fr_status write_invariants(const writer *out, fr_quantity quantity, const double *tensors)
{
    const fr_index count = out->grid->cells.count;
    const bool of_stress = quantity == FR_OF_STRESS;
    const fr_field field = {.component = of_stress ? FR_VON_MISES : FR_VON_MISES_STRAIN};
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, count * FR_AXES))
        return FR_NO_MEMORY;
    FR_EACH(cell, count, count >= FR_PARALLEL_FROM,
            fr_principal_values(tensors + cell * FR_TENSOR, values + cell * FR_AXES));
    FR_TRY(write_array(out, of_stress ? "principal_stress" : "principal_strain", FR_F64, count,
                       FR_AXES, values));
    for (fr_index cell = 0; cell < count; cell++)
        values[cell] = fr_field_pick(&field, tensors + cell * FR_TENSOR);
    return write_array(out, of_stress ? "von_mises" : "von_mises_strain", FR_F64, count, 1, values);
}

static fr_status write_quantity(const writer *out, const char *name, fr_quantity quantity,
                                int columns)
{
    const fr_index count = out->grid->cells.count;
    FR_SCOPED double *values = NULL;
    if (!FR_NEW(values, count * columns))
        return FR_NO_MEMORY;
    FR_EACH(cell, count, count >= FR_PARALLEL_FROM,
            find_mean(out->scene, quantity, out->grid->sources[cell], columns,
                      values + cell * columns));
    FR_TRY(write_array(out, name, FR_F64, count, columns, values));
    return quantity == FR_OF_STRAIN || quantity == FR_OF_STRESS
               ? write_invariants(out, quantity, values)
               : FR_OK;
}

static fr_status write_cell_numbers(const writer *out)
{
    const fr_index count = out->grid->cells.count;
    FR_SCOPED fr_id *numbers = NULL;
    if (!FR_NEW(numbers, count))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; cell < count; cell++)
        numbers[cell] = (fr_id)(out->piece->first_cell + out->grid->sources[cell]);
    return write_array(out, "cell", FR_I32, count, 1, numbers);
}

static fr_status write_cell_fields(const writer *out)
{
    const fr_fields *fields = out->scene->fields;
    FR_TRY(write_quantity(out, "phase", FR_OF_PHASE, 1));
    FR_TRY(write_quantity(out, "size", FR_OF_SIZE, 1));
    FR_TRY(write_cell_numbers(out));
    if (fields == NULL)
        return FR_OK;
    FR_TRY(write_quantity(out, "damage", FR_OF_DAMAGE, 1));
    FR_TRY(write_quantity(out, "history", FR_OF_HISTORY, 1));
    FR_TRY(write_quantity(out, "strain", FR_OF_STRAIN, FR_TENSOR));
    FR_TRY(write_quantity(out, "stress", FR_OF_STRESS, FR_TENSOR));
    /* A result of an earlier version did not store it, and zero would be wrong. */
    if (fields->dissipated != NULL || (fields->damage == NULL && fields->flow == NULL))
        FR_TRY(write_quantity(out, "dissipated", FR_OF_DISSIPATED, 1));
    if (fields->flow == NULL)
        return FR_OK;
    FR_TRY(write_quantity(out, "plastic_strain", FR_OF_PLASTIC_STRAIN, FR_TENSOR));
    return write_quantity(out, "equivalent_plastic_strain", FR_OF_FLOW, 1);
}

fr_status fr_vtk_write_load(FILE *file, const fr_curve *curve, fr_index step)
{
    const double *row = fr_curve_row(curve, step);
    fputs("<FieldData>\n", file);
    FR_TRY(fr_vtk_array_write(file, "curve_displacement", FR_F64, 1, 1, &row[FR_DISPLACEMENT]));
    FR_TRY(fr_vtk_array_write(file, "curve_force", FR_F64, 1, 1, &row[FR_FORCE]));
    fputs("</FieldData>\n", file);
    return FR_OK;
}

const char *fr_vtk_cell_roles(bool has_fields)
{
    return has_fields ? " Scalars=\"damage\" Tensors=\"stress\"" : " Scalars=\"phase\"";
}

static fr_status write_grid(writer *out)
{
    FILE *file = out->file;
    const fr_fields *fields = out->scene->fields;
    const fr_id *nodes = out->piece->nodes;
    fputs("<UnstructuredGrid>\n", file);
    if (fields != NULL)
        FR_TRY(fr_vtk_write_load(file, &out->scene->document->curve, fields->step));
    fprintf(file, "<Piece NumberOfPoints=\"%ld\" NumberOfCells=\"%ld\">\n",
            (long)out->grid->point_count, (long)out->grid->cells.count);
    FR_TRY(write_geometry(file, out->grid));
    out->declared = &out->piece->point_arrays;
    if (fields != NULL || nodes != NULL) {
        fprintf(file, "<PointData%s>\n", fields != NULL ? " Vectors=\"displacement\"" : "");
        if (fields != NULL)
            FR_TRY(write_point_fields(out));
        if (nodes != NULL)
            FR_TRY(write_array(out, "node", FR_I32, out->grid->point_count, 1, nodes));
        fputs("</PointData>\n", file);
    }
    out->declared = &out->piece->cell_arrays;
    fprintf(file, "<CellData%s>\n", fr_vtk_cell_roles(fields != NULL));
    FR_TRY(write_cell_fields(out));
    fputs("</CellData>\n</Piece>\n</UnstructuredGrid>\n", file);
    return FR_OK;
}

fr_status fr_vtk_open(fr_output *output, const char *path, const char *type)
{
    FR_TRY(fr_output_open(output, path, true));
    fprintf(output->file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\"%s version=\"1.0\" "
            "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
            type, strcmp(type, "Collection") != 0 ? " compressor=\"vtkZLibDataCompressor\"" : "");
    return FR_OK;
}

fr_status fr_vtk_write(const char *path, const fr_scene *scene, fr_vtk_piece *piece)
{
    FR_OWNED(fr_vtk_grid_free) fr_vtk_grid grid = {0};
    FR_OWNED(fr_output_free) fr_output output = {0};
    fr_text_free(&piece->point_arrays);
    fr_text_free(&piece->cell_arrays);
    FR_TRY(fr_vtk_grid_build(&grid, scene, piece->has_polyhedra));
    FR_TRY(fr_vtk_open(&output, path, "UnstructuredGrid"));
    FR_TRY(write_grid(&(writer){output.file, scene, &grid, piece, NULL}));
    fputs("</VTKFile>\n", output.file);
    return fr_output_finish(&output);
}
