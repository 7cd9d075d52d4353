/* The elements of an Abaqus input file, with their sets, materials and sections. */
#include "exchange/abaqus.h"

#include "element/elasticity.h"
#include "exchange/keywords.h"

/* From kg/m^3 to t/mm^3. */
#define TONNES 1e-12

typedef enum { BRICK, SUPPLE_BRICK, SIMPLEX, ELEMENT_KINDS } element_kind;

typedef struct {
    double young;
    fr_id cell;
    fr_phase phase;
} member;

typedef struct {
    FILE *file;
    const fr_deck *deck;
    bool thin;        /* in plane stress */
    fr_index written; /* elements */
} writer;

static int by_material(const void *first, const void *second)
{
    const member *a = first;
    const member *b = second;
    if (a->phase != b->phase)
        return a->phase - b->phase;
    return a->young != b->young ? (a->young > b->young ? 1 : -1) : a->cell - b->cell;
}

/* A formula's moduli keep three digits, or a blurred scan would have a material for each cell. */
static void list_members(const fr_deck *deck, member *members)
{
    const fr_mesh *mesh = &deck->model->mesh;
    bool varies[FR_MAX_PHASES] = {false};
    int number = 0;
    FR_EACH_SECTION (phase, &deck->study->settings, "phase")
        varies[number++] = fr_phase_has_formula(phase);
    for (fr_id cell = 0; cell < deck->cell_count; cell++) {
        const fr_index part = (fr_index)cell * mesh->parts;
        members[cell] =
            (member){fr_cell_young(&deck->materials, part), cell, mesh->cell_phase[part]};
        if (!varies[members[cell].phase])
            continue;
        fr_numeral rounded;
        snprintf(rounded.digits, sizeof rounded.digits, "%.3g", members[cell].young);
        members[cell].young = strtod(rounded.digits, NULL);
    }
    qsort(members, (size_t)deck->cell_count, sizeof *members, by_material);
}

static void write_block(writer *out, const member *first, const member *end, element_kind kind)
{
    static const char *const types[][ELEMENT_KINDS] = {
        {"CPS4", NULL, "CPS3"}, {"CPE4", NULL, "CPE3"}, {"C3D8", "C3D8I", "C3D4"}};
    const bool simplices = kind == SIMPLEX;
    const fr_deck *deck = out->deck;
    const int dimension = fr_axes(deck->model->mesh.dimension);
    const char *type = types[dimension == 3 ? 2 : fr_plane_of(deck->study)][kind];
    const fr_index before = out->written;
    for (const member *own = first; own < end; own++) {
        const fr_division division = deck->divisions[own->cell];
        if ((kind == SUPPLE_BRICK) != (division == FR_SUPPLE) ||
            (simplices && division != FR_FANNED))
            continue;
        fr_bricks bricks;
        fr_deck_bricks(deck, own->cell, &bricks);
        for (int i = 0; i < bricks.count; i++) {
            if (fr_brick_is_simplex(bricks.elements[i]) != simplices)
                continue;
            if (out->written == before)
                fprintf(out->file, "*ELEMENT, TYPE=%s\n", type);
            fprintf(out->file, "%ld", (long)++out->written);
            for (int k = 0; k < (simplices ? dimension + 1 : 1 << dimension); k++)
                fprintf(out->file, ", %d",
                        bricks.nodes[bricks.elements[i][simplices && k == 3 ? 4 : k]] + 1);
            putc('\n', out->file);
        }
    }
}

static void write_set(const writer *out, const char *name, fr_index before)
{
    fprintf(out->file, "*ELSET, ELSET=%s, GENERATE\n%ld, %ld, 1\n", name, (long)before + 1,
            (long)out->written);
}

static void write_material(const writer *out, const char *name, const fr_section *phase,
                           double young)
{
    FILE *file = out->file;
    const double poisson = fr_section_number(phase, "poisson", 0);
    const fr_numeral modulus = fr_deck_number(young);
    const fr_numeral shear = fr_deck_number(young / (2 + 2 * poisson));
    fprintf(file, "*MATERIAL, NAME=%s\n", name);
    if (out->thin)
        fprintf(file, "*ELASTIC, TYPE=ENGINEERING CONSTANTS\n%s, %s, %s, %s, 0., 0., %s, %s\n%s\n",
                modulus.digits, modulus.digits, modulus.digits, fr_deck_number(poisson).digits,
                shear.digits, shear.digits, shear.digits);
    else
        fprintf(file, "*ELASTIC\n%s, %s\n", modulus.digits, fr_deck_number(poisson).digits);
    if (fr_section_number(phase, "density", 0) > 0)
        fprintf(file, "*DENSITY\n%s\n",
                fr_deck_number(TONNES * fr_section_number(phase, "density", 0)).digits);
    fprintf(file, "*SOLID SECTION, ELSET=%s, MATERIAL=%s%s\n", name, name,
            out->thin ? ", ORIENTATION=AXES" : "");
    if (out->deck->model->mesh.dimension == 2)
        fprintf(file, "%s\n", fr_deck_number(fr_study_thickness(out->deck->study)).digits);
}

static void write_phase(writer *out, const fr_section *phase, const member *first,
                        const member *end, fr_text *names)
{
    const fr_set_name name = fr_set_name_make(names, "phase", phase->name);
    const fr_index before_phase = out->written;
    const bool uniform = first->young == end[-1].young;
    fr_deck_comment(out->file, "%s", phase->title);
    for (int grade = 1; first < end; grade++) {
        const member *next = first;
        while (next < end && next->young == first->young)
            next++;
        char own[sizeof name.text + 16];
        snprintf(own, sizeof own, "E%d_%s", grade, name.text);
        const fr_index before = out->written;
        for (element_kind kind = BRICK; kind < ELEMENT_KINDS; kind++)
            write_block(out, first, next, kind);
        write_set(out, uniform ? name.text : own, before);
        write_material(out, uniform ? name.text : own, phase, first->young);
        first = next;
    }
    if (!uniform)
        write_set(out, name.text, before_phase);
}

fr_status fr_abaqus_write_elements(FILE *file, const fr_deck *deck, fr_text *names)
{
    FR_SCOPED member *members = NULL;
    if (!FR_NEW(members, deck->cell_count))
        return FR_NO_MEMORY;
    list_members(deck, members);
    writer out = {file, deck,
                  deck->model->mesh.dimension == 2 && fr_plane_of(deck->study) == FR_PLANE_STRESS,
                  0};
    if (out.thin)
        fputs("** The materials are isotropic in the plane. They do not contract across it, since\n"
              "** CalculiX makes a slab of a plane element, which would then be too stiff.\n"
              "*ORIENTATION, NAME=AXES\n1., 0., 0., 0., 1., 0.\n",
              file);
    const member *first = members;
    int number = 0;
    FR_EACH_SECTION (phase, &deck->study->settings, "phase") {
        const member *end = first;
        while (end < members + deck->cell_count && end->phase == number)
            end++;
        if (end > first)
            write_phase(&out, phase, first, end, names);
        first = end;
        number++;
    }
    write_set(&out, "ELEMENTS", 0);
    return FR_OK;
}
