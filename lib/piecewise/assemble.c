/* Assembles a few cells that stand for all, and passes the others through. */
#include "piecewise/piecewise.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/table.h"
#include "stream/stencil.h"

#include <math.h>
#include <string.h>

/* For each node of a cell: its number, and its share of the other rows. */
enum { ENTRY_BYTES = 12 };

typedef struct {
    fr_archive *archive;
    fr_table kinds; /* of each shape and phase, its place among the samples */
    fr_cell_range *cells;
    fr_index count;
    fr_index capacity;
    float smallest;        /* the weights depend on it */
    fr_model_part samples; /* the first cell of each kind, and each that is the smallest so far */
    fr_pour pour;
    fr_array heading; /* of the array that is being written */
} assembly;

static void free_assembly(assembly *state)
{
    fr_table_free(&state->kinds);
    free(state->cells);
    fr_model_part_free(&state->samples);
    fr_pour_free(&state->pour);
}

static uint64_t kind_of(fr_id shape, fr_phase phase)
{
    return (uint64_t)shape << 8 | phase;
}

static fr_status pick_samples(void *context, const fr_model_part *part)
{
    assembly *state = context;
    const fr_mesh *mesh = &part->model.mesh;
    for (fr_index cell = 0; cell < mesh->cells.count; cell++) {
        const uint64_t kind = kind_of(mesh->cell_shape[cell], mesh->cell_phase[cell]);
        const bool smaller = mesh->cell_size[cell] < state->smallest;
        if (!smaller && cell > 0 &&
            kind == kind_of(mesh->cell_shape[cell - 1], mesh->cell_phase[cell - 1]))
            continue;
        fr_id *sample = fr_table_place(&state->kinds, kind);
        if (sample == NULL || !FR_RESERVE(state->cells, state->capacity, state->count + 1))
            return FR_NO_MEMORY;
        if (*sample != FR_NONE && !smaller)
            continue;
        *sample = (fr_id)state->count;
        state->cells[state->count++] = (fr_cell_range){part->ranges[0].first + cell, 1};
        state->smallest = fminf(state->smallest, mesh->cell_size[cell]);
    }
    return FR_OK;
}

static fr_status sketch(void *context, const fr_writer *writer)
{
    const assembly *state = context;
    return fr_model_write(&state->samples.model, &state->archive->document->study, writer);
}

/* The shapes and phases of a batch of cells, and room for their rows. */
typedef struct {
    fr_index first;
    fr_index count;
    fr_index first_entry;
    fr_id *shapes;
    fr_phase *phases;
    fr_id *rows;
} batch;

static void free_batch(batch *cells)
{
    free(cells->shapes);
    free(cells->phases);
    free(cells->rows);
}

static fr_status read_rows(assembly *state, const char *name, fr_index first, fr_index count,
                           fr_type type, void *items)
{
    fr_shelf *shelf = &state->archive->shelf;
    return fr_shelf_read(shelf, fr_shelf_find(shelf, 0, name), first, count, type, items);
}

static fr_status pour_patterns(assembly *state, batch *cells)
{
    const fr_model *model = &state->samples.model;
    const int parts = model->mesh.parts;
    FR_TRY(read_rows(state, "cell.phase", cells->first, cells->count, FR_U8, cells->phases));
    uint64_t last = UINT64_MAX;
    const fr_id *patterns = model->cell_pattern;
    for (fr_index cell = 0; cell < cells->count; cell++) {
        const uint64_t kind = kind_of(cells->shapes[cell], cells->phases[cell]);
        if (kind != last)
            patterns = model->cell_pattern + (fr_index)fr_table_find(&state->kinds, kind) * parts;
        last = kind;
        for (int part = 0; part < parts; part++)
            cells->rows[cell * parts + part] = patterns[part];
    }
    return fr_pour_add(&state->pour, cells->rows, cells->count * parts * (fr_index)sizeof(fr_id));
}

/* Each part repeats its cell's rows. */
static fr_status pour_repeats(assembly *state, batch *cells)
{
    const fr_mesh *samples = &state->samples.model.mesh;
    const fr_array *heading = &state->heading;
    const bool nodes = strcmp(heading->name, "cell.nodes") == 0;
    fr_index rows = 0;
    for (fr_index cell = 0; cell < cells->count; cell++)
        rows += nodes ? samples->shapes[cells->shapes[cell]].node_count : 1;
    FR_TRY(read_rows(state, heading->name, nodes ? cells->first_entry : cells->first, rows,
                     heading->type, cells->rows));
    cells->first_entry += rows;
    const char *next = (const char *)cells->rows;
    for (fr_index cell = 0; cell < cells->count; cell++) {
        const fr_index bytes = fr_type_size(heading->type) *
                               (nodes ? samples->shapes[cells->shapes[cell]].node_count : 1);
        for (int part = 0; part < samples->parts; part++)
            FR_TRY(fr_pour_add(&state->pour, next, bytes));
        next += bytes;
    }
    return FR_OK;
}

static fr_status fill(void *context, const fr_array *heading, const fr_writer *writer)
{
    enum { AT_ONCE = 1 << 12 };
    assembly *state = context;
    fr_shelf *shelf = &state->archive->shelf;
    const fr_index count = state->archive->models->cell_count;
    const int parts = state->samples.model.mesh.parts;
    const bool patterns = strcmp(heading->name, "cell.pattern") == 0;
    const fr_shelved *source = fr_shelf_find(shelf, 0, patterns ? "cell.shape" : heading->name);
    if (!patterns && (parts == 1 || strcmp(heading->name, "node.position") == 0))
        return fr_shelf_copy(shelf, source, heading->type, writer);
    state->heading = *heading;
    state->heading.rows = source->array.rows * parts;
    FR_TRY(fr_pour_begin(&state->pour, writer, &state->heading));
    FR_OWNED(free_batch) batch cells = {0};
    if (!FR_NEW(cells.shapes, AT_ONCE) || !FR_NEW(cells.phases, AT_ONCE) ||
        !FR_NEW(cells.rows, (fr_index)AT_ONCE * FR_MAX_POLYHEDRON_NODES))
        return FR_NO_MEMORY;
    for (; cells.first < count; cells.first += AT_ONCE) {
        cells.count = fr_min(AT_ONCE, count - cells.first);
        FR_TRY(read_rows(state, "cell.shape", cells.first, cells.count, FR_I32, cells.shapes));
        FR_TRY((patterns ? pour_patterns : pour_repeats)(state, &cells));
    }
    return FR_OK;
}

static fr_status assemble_archive(fr_archive *archive, fr_study *study, const fr_writer *writer)
{
    FR_OWNED(free_assembly) assembly state = {.archive = archive, .smallest = INFINITY};
    FR_TRY(fr_piecewise_visit(archive, 0, pick_samples, &state));
    FR_TRY(fr_archive_load(archive, 0, state.cells, state.count, &state.samples));
    FR_TRY(fr_model_assemble(&state.samples.model, study));
    if (archive->models->cell_count * state.samples.model.mesh.parts > FR_ID_MAX)
        return FR_REFUSE("the model would have more than %d material points\n"
                         "use [model] points = centre",
                         FR_ID_MAX);
    return fr_stencil_write(&(fr_stencil){sketch, fill, &state}, writer);
}

/* For a mesh that fits until each cell is given a row for every point. */
static fr_status shelve_and_assemble(fr_document *document, const fr_writer *writer)
{
    FR_OWNED(fr_scratch_free) fr_scratch copy = {0};
    FR_OWNED(fr_document_free) fr_document shelved = {0};
    fr_reader reader;
    FR_TRY(fr_scratch_open(&copy));
    if (fr_mesh_write(&document->model.mesh, &document->study,
                      &(fr_writer){copy.file, "a temporary file", false}) != FR_OK)
        return fr_scratch_fail();
    fr_model_free(&document->model);
    rewind(copy.file);
    FR_TRY(fr_reader_open(&reader, copy.file, "the mesh", FR_MESH, FR_MESH));
    FR_TRY(fr_archive_open(document->archive, &shelved, &reader, NULL));
    document->archive->document = document;
    return assemble_archive(document->archive, &document->study, writer);
}

fr_status fr_piecewise_assemble(fr_document *document, const fr_writer *writer)
{
    fr_study *study = &document->study;
    const fr_mesh *mesh = &document->model.mesh;
    /* Their shapes and patterns grow with the cells. */
    const bool irregular = fr_study_is_smooth(study) || study->scan.drawn;
    const bool split = fr_section_choice(fr_study_section(study, "model"), "points", 0) != 0;
    if (fr_document_is_archived(document)) {
        if (!irregular)
            return assemble_archive(document->archive, study, writer);
        FR_TRY(fr_piecewise_load_whole(document, study->scan.drawn ? "a mesh written by hand"
                                                                   : "[mesh] smooth = yes"));
    } else if (split && !irregular && mesh->covers == NULL &&
               (double)fr_lists_total(&mesh->cells) * ENTRY_BYTES * (1 << mesh->dimension) >
                   fr_machine_budget()) {
        return shelve_and_assemble(document, writer);
    }
    FR_TRY(fr_document_assemble(document));
    return fr_model_write(&document->model, study, writer);
}
