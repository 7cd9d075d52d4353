/* The node sets of an Abaqus input file, and its step: supports, loads and what to print. */
#include "exchange/abaqus.h"

#include "case/places.h"
#include "exchange/keywords.h"

typedef struct {
    FILE *file;
    const fr_deck *deck;
    fr_places places;
    fr_set_name *sets; /* of each place */
    uint8_t *held;     /* for each node, a bit for each axis that a set holds */
} writer;

static bool prescribes(const fr_place *place)
{
    return place->role == FR_HOLDS || place->role == FR_MOVES;
}

static void write_set(writer *out, fr_index number, fr_text *names)
{
    enum { IN_A_LINE = 8 };
    const fr_mesh *mesh = &out->deck->model->mesh;
    const fr_place *place = &out->places.items[number];
    const fr_section *section = place->section;
    const bool again = number > 0 && place[-1].section == section;
    if (strcmp(section->type, "load") == 0)
        out->sets[number] =
            fr_set_name_make(names, "test", place->role == FR_MOVES ? "moved" : "held");
    else
        out->sets[number] = fr_set_name_make(names, again ? "from" : section->type, section->name);
    fr_deck_comment(out->file, "%s", place->label);
    fprintf(out->file, "*NSET, NSET=%s", out->sets[number].text);
    fr_index count = 0;
    for (fr_index node = 0; node < mesh->node_count; node++) {
        if (!fr_place_holds(place, fr_mesh_position(mesh, node), mesh->dimension))
            continue;
        fprintf(out->file, "%s%ld", count++ % IN_A_LINE == 0 ? "\n" : ", ", (long)node + 1);
        for (int axis = 0; prescribes(place) && axis < FR_AXES; axis++)
            out->held[node] |= (uint8_t)(place->given[axis] << axis);
    }
    putc('\n', out->file);
}

static void write_supports(const writer *out)
{
    const fr_deck *deck = out->deck;
    const int dimension = fr_axes(deck->model->mesh.dimension);
    fputs("*BOUNDARY\n", out->file);
    for (fr_index i = 0; i < out->places.count; i++) {
        const fr_place *place = &out->places.items[i];
        const double scale = place->role == FR_MOVES ? deck->factor : 1;
        for (int axis = 0; prescribes(place) && axis < dimension; axis++)
            if (place->given[axis])
                fprintf(out->file, "%s, %d, %d, %s\n", out->sets[i].text, axis + 1, axis + 1,
                        fr_deck_number(scale * place->value[axis]).digits);
    }
    for (fr_index i = 0; i < deck->loading.displacements.count; i++) {
        const fr_load_term *term = &deck->loading.displacements.items[i];
        const int axis = (int)(term->unknown % dimension);
        if (i == deck->loading.first_pin)
            fr_deck_comment(out->file, "These only stop rigid motion");
        if ((out->held[term->unknown / dimension] >> axis & 1) == 0)
            fprintf(out->file, "%ld, %d, %d, %s\n", (long)(term->unknown / dimension) + 1, axis + 1,
                    axis + 1, fr_deck_number(term->constant + deck->factor * term->scaled).digits);
    }
}

static fr_status write_forces(const writer *out)
{
    const fr_mesh *mesh = &out->deck->model->mesh;
    const fr_load_terms *forces = &out->deck->loading.forces;
    FR_SCOPED double *sums = NULL;
    if (!FR_NEW(sums, fr_mesh_unknowns(mesh)))
        return FR_NO_MEMORY;
    for (const fr_load_term *term = forces->items; term < forces->items + forces->count; term++)
        sums[term->unknown] += term->constant + out->deck->factor * term->scaled;
    const char *start = "** Forces, pressures and weight\n*CLOAD\n";
    for (fr_index unknown = 0; unknown < fr_mesh_unknowns(mesh); unknown++) {
        if (sums[unknown] == 0)
            continue;
        fprintf(out->file, "%s%ld, %d, %s\n", start, (long)(unknown / mesh->dimension) + 1,
                (int)(unknown % mesh->dimension) + 1, fr_deck_number(sums[unknown]).digits);
        start = "";
    }
    return FR_OK;
}

static void write_requests(const writer *out)
{
    for (fr_index i = 0; i < out->places.count; i++)
        fprintf(out->file, "*NODE PRINT, NSET=%s%s\n", out->sets[i].text,
                prescribes(&out->places.items[i]) ? ", TOTALS=YES\nRF" : "\nU");
    fputs("*NODE FILE\nU\n*EL FILE\nS, E\n", out->file);
}

static fr_status write_step(writer *out, fr_text *names)
{
    FR_TRY(fr_places_read(&out->places, out->deck->study));
    if (!FR_NEW(out->sets, out->places.count) ||
        !FR_NEW(out->held, out->deck->model->mesh.node_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < out->places.count; i++)
        write_set(out, i, names);
    fputs("*STEP\n*STATIC\n", out->file);
    write_supports(out);
    FR_TRY(write_forces(out));
    write_requests(out);
    fputs("*END STEP\n", out->file);
    return FR_OK;
}

fr_status fr_abaqus_write_step(FILE *file, const fr_deck *deck, fr_text *names)
{
    writer out = {.file = file, .deck = deck};
    const fr_status status = write_step(&out, names);
    fr_places_free(&out.places);
    free(out.sets);
    free(out.held);
    return status;
}
