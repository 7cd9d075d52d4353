#include "exchange/deck.h"

#include "exchange/fit.h"
#include "path/problem.h"

#include <strings.h>

#define ELASTIC_STRAIN 1e-3

static fr_status check_cells(const fr_document *document)
{
    const fr_mesh *mesh = &document->model.mesh;
    const fr_section *section = fr_study_section(&document->study, "mesh");
    if (document->kind == FR_TREE)
        return FR_REFUSE("--abaqus needs nodes, which a tree lacks\npass it through tree2mesh");
    const fr_test test = fr_test_of(&document->study.settings);
    if (test.kind >= FR_PERIODIC)
        return FR_REFUSE("--abaqus cannot export the conditions of [load] test = %s\n"
                         "run img2tree with a test such as tension-x or shear-xy",
                         test.name);
    if (mesh->covers != NULL)
        return FR_REFUSE("--abaqus cannot export manifold covers (nmm4, nmm9) or their cracks\n"
                         "use [mesh] element = sbfem, and paint a notch as a void [shape]");
    if (fr_mesh_is_boxes(mesh))
        return FR_OK;
    if (fr_section_choice(section, "smooth", 0) != 0)
        return FR_REFUSE("--abaqus cannot export the cut cells of [mesh] smooth = yes\n"
                         "use smooth = no, or --vtk");
    return FR_REFUSE("--abaqus cannot export the polygons or polyhedra of a mesh written by hand\n"
                     "use --vtk");
}

static double choose_factor(const fr_deck *deck)
{
    const fr_scan *scan = &deck->study->scan;
    const fr_section *load = fr_study_section(deck->study, "load");
    const char *control = fr_section_text(load, "control");
    fr_numbers ends;
    fr_section_numbers(load, "to", &ends);
    if (ends.count > 0 && ends.items[0] != 0 &&
        (control == NULL || strcasecmp(control, "probe") != 0))
        return ends.items[0];
    return deck->loading.test_axis != FR_NONE
               ? ELASTIC_STRAIN * fr_scan_span(scan, deck->loading.test_axis)
               : 1;
}

static fr_status choose_divisions(fr_deck *deck)
{
    const fr_mesh *mesh = &deck->model->mesh;
    const fr_loading *loading = &deck->loading;
    deck->cell_count = mesh->cells.count / mesh->parts;
    if (!FR_NEW(deck->divisions, deck->cell_count) ||
        !FR_NEW(deck->around.anchored, mesh->node_count))
        return FR_NO_MEMORY;
    deck->around.mesh = mesh;
    if (mesh->dimension == 2)
        FR_TRY(fr_lists_invert(&deck->around.cells, &mesh->cells, mesh->node_count));
    for (fr_index i = 0; i < loading->first_pin; i++)
        deck->around.anchored[loading->displacements.items[i].unknown / mesh->dimension] = true;
    for (fr_index i = 0; i < loading->forces.count; i++)
        deck->around.anchored[loading->forces.items[i].unknown / mesh->dimension] |=
            loading->forces.items[i].scaled != 0;
    for (fr_index cell = 0; cell < deck->cell_count; cell++)
        if (fr_lists_length(&mesh->cells, cell * mesh->parts) > 1 << mesh->dimension)
            deck->divisions[cell] = fr_deck_is_anchored(deck, cell) ? FR_FANNED : FR_HALVED;
    return FR_OK;
}

/* Cells that share a tied node name it by the same two opposite masters. */
static uint64_t key_of(const fr_added_node *node, fr_index cell, int seat)
{
    if (node->master_count == 0)
        return 1ULL << 63 | (uint64_t)(cell * FR_SEATS + seat);
    int least = 0;
    for (int i = 1; i < node->master_count; i++)
        least = node->masters[i] < node->masters[least] ? i : least;
    return (uint64_t)node->masters[least] << 32 |
           (uint64_t)node->masters[node->master_count - 1 - least];
}

/* Returns how many seats in use lack a node, and lists them. */
static int find_added(const fr_deck *deck, fr_index cell, fr_bricks *bricks, int seats[FR_SEATS],
                      fr_added_node nodes[FR_SEATS])
{
    const fr_mesh *mesh = &deck->model->mesh;
    bool seen[FR_SEATS] = {false};
    int count = 0;
    fr_bricks_make(bricks, &deck->around, cell * mesh->parts, deck->divisions[cell]);
    for (int i = 0; i < bricks->count << mesh->dimension; i++) {
        const int seat = bricks->elements[i >> mesh->dimension][i % (1 << mesh->dimension)];
        if (bricks->nodes[seat] != FR_NONE || seen[seat])
            continue;
        seen[seat] = true;
        seats[count] = seat;
        fr_added_node *node = &nodes[count++];
        node->master_count = fr_bricks_masters(bricks, seat, node->masters);
        for (int axis = 0; axis < FR_AXES; axis++)
            node->position[axis] =
                bricks->corner[axis] + fr_seat_halves(seat, axis) * bricks->size / 2;
    }
    return count;
}

static fr_status add_nodes(fr_deck *deck, fr_index cell)
{
    enum { MOST_NUMBER = 999999999 /* that Abaqus takes */ };
    fr_bricks bricks;
    int seats[FR_SEATS];
    fr_added_node nodes[FR_SEATS];
    const int count = find_added(deck, cell, &bricks, seats, nodes);
    const fr_index first = deck->model->mesh.node_count;
    if (first + deck->added_count + count > MOST_NUMBER)
        return FR_REFUSE("the mesh has more nodes than Abaqus can number\ncrop or bin the scan");
    for (int i = 0; i < count; i++) {
        fr_id *number = fr_table_place(&deck->numbers, key_of(&nodes[i], cell, seats[i]));
        if (number == NULL || !FR_RESERVE(deck->added, deck->added_capacity, deck->added_count + 1))
            return FR_NO_MEMORY;
        if (*number != FR_NONE)
            continue;
        *number = (fr_id)(first + deck->added_count);
        deck->added[deck->added_count++] = nodes[i];
    }
    return FR_OK;
}

void fr_deck_bricks(const fr_deck *deck, fr_index cell, fr_bricks *bricks)
{
    int seats[FR_SEATS];
    fr_added_node nodes[FR_SEATS];
    const int count = find_added(deck, cell, bricks, seats, nodes);
    for (int i = 0; i < count; i++)
        bricks->nodes[seats[i]] = fr_table_find(&deck->numbers, key_of(&nodes[i], cell, seats[i]));
}

fr_status fr_deck_build(fr_deck *deck, fr_document *document)
{
    *deck = (fr_deck){.model = &document->model, .study = &document->study};
    FR_TRY(check_cells(document));
    fr_material *material = deck->materials.phases;
    FR_EACH_SECTION (phase, &document->study.settings, "phase")
        FR_TRY(fr_material_read_elastic(material++, phase));
    FR_TRY(fr_document_assemble(document));
    const fr_mesh *mesh = &document->model.mesh;
    FR_OWNED(fr_hushed_free) fr_study hushed = fr_study_hush(&document->study);
    FR_TRY(fr_cell_materials_build_elastic(&deck->materials, mesh, &hushed));
    FR_TRY(fr_loading_build(&deck->loading, mesh, &hushed));
    deck->factor = choose_factor(deck);
    FR_TRY(choose_divisions(deck));
    FR_TRY(fr_deck_fit(deck, &hushed));
    for (fr_index cell = 0; cell < deck->cell_count; cell++)
        FR_TRY(add_nodes(deck, cell));
    return FR_OK;
}

void fr_deck_free(fr_deck *deck)
{
    fr_cell_materials_free(&deck->materials);
    fr_loading_free(&deck->loading);
    free(deck->divisions);
    free(deck->around.anchored);
    fr_lists_free(&deck->around.cells);
    free(deck->added);
    fr_table_free(&deck->numbers);
}
