#include "view/vtk.h"

#include "base/parallel.h"
#include "stream/output.h"
#include "view/recovery.h"
#include "view/vtk_array.h"
#include "view/vtk_grid.h"

#include <errno.h>
#include <sys/stat.h>

typedef struct {
    FILE *file;
    const fr_scene *scene;
    const fr_vtk_grid *grid;
} writer;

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
    return fr_vtk_array_write(out->file, name, FR_F64, count, columns, values);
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
    if (fr_mesh_is_boxes(mesh))
        return FR_OK;
    FR_OWNED(fr_recovered_free) fr_recovered stresses = {0};
    FR_TRY(fr_recover(&stresses, out->scene,
                      &(fr_field){.quantity = FR_OF_STRESS, .component = FR_VON_MISES}));
    return fr_vtk_array_write(out->file, "stress", FR_F64, mesh->node_count, FR_TENSOR,
                              stresses.tensors);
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
    FR_TRY(fr_vtk_array_write(out->file, of_stress ? "principal_stress" : "principal_strain",
                              FR_F64, count, FR_AXES, values));
    for (fr_index cell = 0; cell < count; cell++)
        values[cell] = fr_field_pick(&field, tensors + cell * FR_TENSOR);
    return fr_vtk_array_write(out->file, of_stress ? "von_mises" : "von_mises_strain", FR_F64,
                              count, 1, values);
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
    FR_TRY(fr_vtk_array_write(out->file, name, FR_F64, count, columns, values));
    return quantity == FR_OF_STRAIN || quantity == FR_OF_STRESS
               ? write_invariants(out, quantity, values)
               : FR_OK;
}

static fr_status write_cell_fields(const writer *out)
{
    const fr_fields *fields = out->scene->fields;
    FR_TRY(write_quantity(out, "phase", FR_OF_PHASE, 1));
    FR_TRY(write_quantity(out, "size", FR_OF_SIZE, 1));
    FR_TRY(fr_vtk_array_write(out->file, "cell", FR_I32, out->grid->cells.count, 1,
                              out->grid->sources));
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

static fr_status write_grid(const writer *out)
{
    FILE *file = out->file;
    const fr_fields *fields = out->scene->fields;
    fputs("<UnstructuredGrid>\n", file);
    if (fields != NULL) {
        const double *row = fr_curve_row(&out->scene->document->curve, fields->step);
        fputs("<FieldData>\n", file);
        FR_TRY(fr_vtk_array_write(file, "curve_displacement", FR_F64, 1, 1, &row[FR_DISPLACEMENT]));
        FR_TRY(fr_vtk_array_write(file, "curve_force", FR_F64, 1, 1, &row[FR_FORCE]));
        fputs("</FieldData>\n", file);
    }
    fprintf(file, "<Piece NumberOfPoints=\"%ld\" NumberOfCells=\"%ld\">\n",
            (long)out->grid->point_count, (long)out->grid->cells.count);
    FR_TRY(write_geometry(file, out->grid));
    if (fields != NULL) {
        fputs("<PointData Vectors=\"displacement\">\n", file);
        FR_TRY(write_point_fields(out));
        fputs("</PointData>\n", file);
    }
    fprintf(file, "<CellData Scalars=%s>\n",
            fields != NULL ? "\"damage\" Tensors=\"stress\"" : "\"phase\"");
    FR_TRY(write_cell_fields(out));
    fputs("</CellData>\n</Piece>\n</UnstructuredGrid>\n", file);
    return FR_OK;
}

static fr_numeral step_name(fr_index step)
{
    fr_numeral name;
    snprintf(name.digits, sizeof name.digits, "step-%05ld.vtu", (long)step);
    return name;
}

static fr_status open_file(fr_output *output, const char *folder, const char *name,
                           const char *attributes)
{
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return FR_FAIL(FR_FAILED_IO, "cannot create the folder %s: %s", folder, strerror(errno));
    FR_OWNED(fr_text_free) fr_text path = {0};
    fr_text_add(&path, "%s/%s", folder, name);
    FR_TRY(fr_text_status(&path));
    FR_TRY(fr_output_open(output, path.bytes, true));
    fprintf(output->file,
            "<?xml version=\"1.0\"?>\n<VTKFile %s version=\"1.0\" "
            "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
            attributes);
    return FR_OK;
}

fr_status fr_vtk_add(fr_vtk_series *series, const fr_scene *scene)
{
    const fr_index step = scene->fields != NULL ? scene->fields->step : 0;
    FR_OWNED(fr_vtk_grid_free) fr_vtk_grid grid = {0};
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_TRY(fr_vtk_grid_build(&grid, scene));
    FR_TRY(open_file(&output, series->folder, step_name(step).digits,
                     "type=\"UnstructuredGrid\" compressor=\"vtkZLibDataCompressor\""));
    FR_TRY(write_grid(&(writer){output.file, scene, &grid}));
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
    FR_TRY(open_file(&output, series->folder, "index.pvd", "type=\"Collection\""));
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
