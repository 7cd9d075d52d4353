#include "exchange/abaqus.h"

#include "exchange/keywords.h"
#include "stream/output.h"

#include <math.h>

#define PROMISED_AGREEMENT 0.02

static void leave_out(FILE *file, fr_study *study, const char *what, const char *owner)
{
    fr_study_note(study, FR_WARNING, "the Abaqus file is linear elastic, and leaves out %s%s", what,
                  owner);
    fr_deck_comment(file, "Left out: %s%s", what, owner);
}

static void list_omissions(FILE *file, fr_study *study)
{
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        if (fr_phase_can_damage(phase))
            leave_out(file, study, "the damage of ", phase->title);
        if (fr_phase_is_plastic(phase))
            leave_out(file, study, "the plasticity of ", phase->title);
    }
    if (fr_study_has_finite_strain(study))
        leave_out(file, study, "[model] strain = finite", "");
    if (fr_study_adapts(study))
        leave_out(file, study, "any further refinement by [adapt]", "");
    const fr_section *load = fr_study_section(study, "load");
    fr_numbers ends;
    fr_section_numbers(load, "to", &ends);
    if (ends.count > 1)
        leave_out(file, study, "all values of [load] to but the first", "");
}

static void write_heading(FILE *file, const fr_deck *deck, fr_study *study)
{
    fputs("*HEADING\nFractree " FR_VERSION ", in mm, N, MPa and tonnes\n", file);
    fr_deck_comment(file, "At load factor %.9g, Fractree's elastic answer is", deck->factor);
    fr_deck_comment(file, "displacement = %.6g, force = %.6g, strain energy = %.6g",
                    deck->displacement, deck->force, deck->energy);
    fr_study_note(study, FR_NOTE,
                  "the Abaqus file should give a force of %.6g at a displacement of %.6g",
                  deck->force, deck->displacement);
    if (fabs(deck->excess) > PROMISED_AGREEMENT) {
        fr_study_note(study, FR_WARNING,
                      "the Abaqus file's stiffness may be off by up to %.1f%%: too few cells span "
                      "a part that bends or lies under a point load, or a phase is nearly "
                      "incompressible; use smaller cells",
                      100 * fabs(deck->excess));
        fr_deck_comment(file, "This file's may differ by %.1f%%", 100 * fabs(deck->excess));
    }
    list_omissions(file, study);
}

static void write_nodes(FILE *file, const fr_deck *deck)
{
    const fr_mesh *mesh = &deck->model->mesh;
    const fr_scan *scan = &deck->study->scan;
    fputs("*NODE, NSET=NODES\n", file);
    for (fr_index node = 0; node < mesh->node_count + deck->added_count; node++) {
        const double *at = node < mesh->node_count ? fr_mesh_position(mesh, node)
                                                   : deck->added[node - mesh->node_count].position;
        fprintf(file, "%ld", (long)node + 1);
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            fprintf(file, ", %s",
                    fr_deck_number(scan->origin[axis] + at[axis] * scan->pixel[axis]).digits);
        putc('\n', file);
    }
}

static void write_ties(FILE *file, const fr_deck *deck)
{
    const fr_mesh *mesh = &deck->model->mesh;
    const char *start = "** Each hanging node follows the mean of others\n*EQUATION\n";
    for (fr_index i = 0; i < deck->added_count; i++) {
        const fr_added_node *node = &deck->added[i];
        for (int axis = 1; node->master_count > 0 && axis <= mesh->dimension; axis++) {
            fprintf(file, "%s%d\n%ld, %d, 1.", start, node->master_count + 1,
                    (long)(mesh->node_count + i + 1), axis);
            start = "";
            /* A line takes four terms. */
            for (int k = 0; k < node->master_count; k++)
                fprintf(file, "%s%d, %d, %g", k == 3 ? "\n" : ", ", node->masters[k] + 1, axis,
                        -1.0 / node->master_count);
            putc('\n', file);
        }
    }
}

fr_status fr_abaqus_write(fr_document *document, const char *path)
{
    FR_OWNED(fr_deck_free) fr_deck deck = {0};
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_OWNED(fr_text_free) fr_text names = {0};
    FR_TRY(fr_deck_build(&deck, document));
    FR_TRY(fr_output_open(&output, path, true));
    write_heading(output.file, &deck, &document->study);
    write_nodes(output.file, &deck);
    FR_TRY(fr_abaqus_write_elements(output.file, &deck, &names));
    write_ties(output.file, &deck);
    FR_TRY(fr_abaqus_write_step(output.file, &deck, &names));
    FR_TRY(fr_text_status(&names));
    return fr_output_finish(&output);
}
