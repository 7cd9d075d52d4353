#include "view/tables.h"

#include "case/test.h"
#include "manifold/intensity.h"
#include "view/figure_list.h"
#include "view/figures.h"

#include <math.h>
#include <string.h>

/* A spreadsheet would run a name that starts like a formula, so such a name gets an apostrophe. */
void fr_write_csv_name(FILE *file, const char *name)
{
    const bool formula = name[0] != '\0' && strchr("=+-@\t\r", name[0]) != NULL;
    if (!formula && strpbrk(name, ",;\"\r\n") == NULL) {
        fputs(name, file);
        return;
    }
    fputs(formula ? "\"'" : "\"", file);
    for (; *name != '\0'; name++) {
        if (*name == '"')
            putc('"', file);
        putc(*name, file);
    }
    putc('"', file);
}

void fr_write_curve(FILE *file, const fr_curve *curve)
{
    FR_EACH_STRING (name, &curve->names) {
        if (name != curve->names.bytes)
            putc(',', file);
        fr_write_csv_name(file, name);
    }
    putc('\n', file);
    for (fr_index step = 0; step < curve->count; step++)
        for (int column = 0; column < curve->columns; column++)
            fprintf(file, "%.12g%c", fr_curve_row(curve, step)[column] + 0.0,
                    column + 1 < curve->columns ? ',' : '\n');
}

/* Bytes that are not UTF-8 are taken as Latin-1. */
void fr_write_json_string(FILE *file, const char *string)
{
    putc('"', file);
    while (*string != '\0') {
        const unsigned char byte = (unsigned char)*string;
        const int length = fr_character_length(string);
        if (byte < 0x20 || length == 0)
            fprintf(file, "\\u%04x", byte);
        else
            fprintf(file, "%s%.*s", byte == '"' || byte == '\\' ? "\\" : "", length, string);
        string += fr_max(length, 1);
    }
    putc('"', file);
}

static void write_number(FILE *file, const char *key, double value)
{
    fprintf(file, ",\n  \"%s\": %s", key, fr_exact(value).digits);
}

static void write_scan(FILE *file, const fr_scan *scan)
{
    fputs(",\n  \"size\": [", file);
    for (int axis = 0; axis < scan->dimension; axis++)
        fprintf(file, "%s%d", axis > 0 ? ", " : "", scan->size[axis]);
    fputs("],\n  \"pixel\": [", file);
    for (int axis = 0; axis < scan->dimension; axis++)
        fprintf(file, "%s%.15g", axis > 0 ? ", " : "", scan->pixel[axis]);
    putc(']', file);
    write_number(file, "value_min", scan->values[0]);
    write_number(file, "value_max", scan->values[1]);
    write_number(file, "value_mean", scan->values[2]);
}

static void write_cells(FILE *file, const fr_document *document, const fr_inventory *inventory)
{
    write_number(file, "cells", (double)inventory->cells);
    fputs(",\n  \"phases\": {", file);
    int phase = 0;
    FR_EACH_SECTION (section, &document->study.settings, "phase") {
        fputs(phase > 0 ? ", " : "", file);
        fr_write_json_string(file, section->name);
        fprintf(file, ": %.15g", inventory->volumes[phase]);
        phase++;
    }
    putc('}', file);
    if (document->kind == FR_TREE)
        return;
    write_number(file, "dropped", document->model.mesh.dropped);
    write_number(file, "nodes", (double)inventory->nodes);
    write_number(file, "unknowns", (double)(inventory->nodes * document->study.scan.dimension));
}

static void write_quality(FILE *file, const fr_inventory *inventory)
{
    const fr_mesh_quality quality = inventory->quality;
    if (quality.cells == 0)
        return;
    fprintf(file,
            ",\n  \"quality\": {\"cut_cells\": %ld, \"shapes\": %ld, \"most_nodes\": %d, "
            "\"shortest_edge\": %.6g, \"smallest_volume\": %.6g, \"least_weight\": %.6g}",
            (long)quality.cells, (long)inventory->shapes, quality.most_nodes, quality.shortest_edge,
            quality.smallest_volume, quality.least_weight);
}

static void write_extreme(FILE *file, const char *key, const fr_extreme *extreme, int dimension)
{
    fprintf(file, ",\n    \"%s\": %.12g, \"%s_at\": [", key, extreme->value, key);
    for (int axis = 0; axis < fr_axes(dimension); axis++)
        fprintf(file, "%s%.9g", axis > 0 ? ", " : "", extreme->at[axis]);
    putc(']', file);
}

static void write_extremes(FILE *file, const fr_extremes *extremes, int dimension)
{
    fprintf(file, ",\n  \"field\": {\"name\": \"%s\", \"step\": %ld", extremes->field->name,
            (long)extremes->step);
    write_extreme(file, "min", &extremes->low, dimension);
    write_extreme(file, "max", &extremes->high, dimension);
    fprintf(file, ",\n    \"cell_min\": %.12g, \"cell_max\": %.12g}", extremes->of_cells.low,
            extremes->of_cells.high);
}

static void write_outcome(FILE *file, const fr_document *document)
{
    const fr_curve *curve = &document->curve;
    const fr_index last = curve->count - 1;
    fprintf(file, ",\n  \"status\": \"%s\",\n  \"reason\": ",
            document->complete ? "complete" : "stopped");
    fr_write_json_string(file, fr_text_string(&document->reason));
    write_number(file, "steps", (double)fr_max(last, 0));
    write_number(file, "iterations", (double)fr_curve_iterations(curve));
    if (fr_study_adapts(&document->study))
        write_number(file, "meshes", (double)document->mesh_changes + 1);
    if (last < 0 || fr_asks_for_tensor(&document->study.settings))
        return;
    write_number(file, "peak_force", fr_curve_row(curve, curve->peak)[FR_FORCE]);
    write_number(file, "peak_displacement", fr_curve_row(curve, curve->peak)[FR_DISPLACEMENT]);
    write_number(file, "work", fr_curve_tail(curve, last, FR_WORK));
    write_number(file, "dissipated", fr_curve_tail(curve, last, FR_DISSIPATED));
    write_number(file, "max_residual", fr_curve_largest(curve, FR_RESIDUAL));
    write_number(file, "max_damage", fr_curve_tail(curve, last, FR_LARGEST_DAMAGE));
    if (fr_study_flows(&document->study))
        write_number(file, FR_PLASTIC_COLUMN, fr_curve_plastic_strain(curve, last));
}

static void write_tips_of(FILE *file, const fr_document *document, double step, const char *indent)
{
    const fr_cracks *cracks = &document->model.mesh.covers->cracks;
    const char *separator = "";
    fputs("\"tips\": [", file);
    for (fr_index i = 0; i < document->tips.count; i++) {
        const fr_tip_reading *tip = &document->tips.items[i];
        if (tip->step != step)
            continue;
        fprintf(file, "%s\n%s  {\"x\": %.12g, \"y\": %.12g, ", separator, indent, tip->x, tip->y);
        if (tip->known != 0)
            fprintf(file, "\"k1\": %.9g, \"k2\": %.9g, \"angle\": %.6g", tip->opening, tip->sliding,
                    fr_kink_angle(tip->opening, tip->sliding) * 180 / FR_PI);
        else
            fputs("\"k1\": null, \"k2\": null, \"angle\": null", file);
        fputs(", \"crack\": ", file);
        fr_write_json_string(file, cracks->items[(fr_id)tip->crack].section->name);
        putc('}', file);
        separator = ",";
    }
    putc(']', file);
}

static void write_growth(FILE *file, const fr_document *document)
{
    const fr_curve *curve = &document->curve;
    fputs(",\n  \"growth\": [", file);
    for (fr_index step = 1; step < curve->count; step++) {
        const double *row = fr_curve_row(curve, step);
        fprintf(file,
                "%s\n    {\"step\": %ld, \"length\": %.12g, \"displacement\": %.12g, \"force\": "
                "%.12g, ",
                step > 1 ? "," : "", (long)step, row[curve->columns - FR_TAIL_COLUMNS - 1],
                row[FR_DISPLACEMENT], row[FR_FORCE]);
        write_tips_of(file, document, (double)step, "    ");
        putc('}', file);
    }
    putc(']', file);
}

static void write_cracks(FILE *file, const fr_document *document)
{
    const fr_cracks *cracks = &document->model.mesh.covers->cracks;
    fputs(",\n  \"cracks\": {", file);
    for (const fr_crack *crack = cracks->items; crack < cracks->items + cracks->count; crack++) {
        fputs(crack > cracks->items ? ",\n    " : "\n    ", file);
        fr_write_json_string(file, crack->section->name);
        for (fr_id i = 0; i < crack->count; i++) {
            fprintf(file, "%s[%.12g, %.12g", i > 0 ? ", " : ": [", crack->points[i][0],
                    crack->points[i][1]);
            if (crack->is_polygon)
                fprintf(file, ", %.12g", crack->points[i][2]);
            putc(']', file);
        }
        putc(']', file);
    }
    putc('}', file);
    if (document->kind != FR_RESULT)
        return;
    fputs(",\n  ", file);
    write_tips_of(file, document, (double)document->curve.count - 1, "  ");
    if (fr_study_section(&document->study, "growth") != NULL)
        write_growth(file, document);
}

static void write_matrix(FILE *file, const char *key, const fr_voigt *matrix, int count)
{
    fprintf(file, ",\n  \"%s\": %s", key, matrix != NULL ? "[" : "null");
    for (int i = 0; matrix != NULL && i < count * count; i++)
        fprintf(file, "%s%.10g%s", i % count == 0 ? "\n    [" : ", ",
                matrix->at[i / count][i % count] + 0.0,
                i + 1 == count * count ? "]]"
                : (i + 1) % count == 0 ? "],"
                                       : "");
}

/* Returns why there is no compliance, or NULL. */
static const char *write_tensor(FILE *file, const fr_document *document)
{
    const int dimension = document->study.scan.dimension;
    const int count = fr_voigt_count(dimension);
    fr_voigt stiffness;
    fr_voigt compliance;
    bool carried[FR_TENSOR];
    const bool regular = fr_tensor_matrices(document, &stiffness, &compliance, carried);
    fprintf(file, ",\n  \"tensor_conditions\": \"%s\",\n  \"tensor_components\": [",
            fr_test_of(&document->study.settings).name);
    for (int i = 0; i < count; i++)
        fprintf(file, "\"%s\"%s", fr_voigt_component_of(dimension, i).name,
                i + 1 < count ? ", " : "]");
    write_matrix(file, "effective_tensor", &stiffness, count);
    write_matrix(file, "effective_compliance", regular ? &compliance : NULL, count);
    return regular ? NULL : "some strain of the image takes no stress";
}

/* Returns why there are none, or NULL. */
static const char *write_shares(FILE *file, const fr_document *document)
{
    const char *reason = fr_shares_missing(document);
    fprintf(file, ",\n  \"dissipation_shares\": %s", reason != NULL ? "null" : "{");
    fr_index owner = 0;
    for (int cracks = 0; reason == NULL && cracks < 2; cracks++) {
        FR_EACH_SECTION (section, &document->study.settings, cracks ? "crack" : "phase") {
            fputs(owner > 0 ? ", " : "", file);
            fr_write_json_string(file, cracks ? section->title : section->name);
            fprintf(file, ": %.12g", fr_dissipation_share(document, owner++));
        }
    }
    fputs(reason != NULL ? "" : "}", file);
    return reason;
}

static void write_figures(FILE *file, const fr_document *document)
{
    const fr_figures specimen = fr_figures_of(document);
    fr_figure_list list;
    fr_figure_list_make(&list, document);
    fr_figure last = {"effective_compliance", .reason = NULL};
    if (document->findings.tensor != NULL)
        last.reason = write_tensor(file, document);
    else if (document->curve.count > 0 && !fr_asks_for_tensor(&document->study.settings))
        last = (fr_figure){"dissipation_shares", .reason = write_shares(file, document)};
    for (const fr_figure *figure = list.items; figure < list.items + list.count; figure++)
        fprintf(file, figure->reason == NULL ? ",\n  \"%s\": %.15g" : ",\n  \"%s\": null",
                figure->name, figure->value);
    if (isfinite(specimen.peak_stress))
        fprintf(file, ",\n  \"peak_stress\": %.15g", specimen.peak_stress);
    if (isfinite(specimen.modulus))
        fprintf(file, ",\n  \"modulus\": %.15g", specimen.modulus);
    if (isfinite(specimen.volume))
        fprintf(file, ",\n  \"measured_on\": \"%s\"", fr_figures_basis);
    const char *lead = ",\n  \"undefined\": {";
    for (int i = 0; i <= list.count; i++) {
        const fr_figure *figure = i < list.count ? &list.items[i] : &last;
        if (figure->reason == NULL)
            continue;
        fprintf(file, "%s\n    \"%s\": \"%s\"", lead, figure->name, figure->reason);
        lead = ",";
    }
    fputs(lead[1] == '\0' ? "}" : "", file);
}

static void write_notes(FILE *file, const fr_text *notes, const char *kind)
{
    fprintf(file, ",\n  \"%ss\": [", kind);
    const char *separator = "\n    ";
    const char *current = NULL;
    FR_EACH_STRING (string, notes) {
        if (current != NULL && strcmp(current, kind) == 0) {
            fputs(separator, file);
            fr_write_json_string(file, string);
            separator = ",\n    ";
        }
        current = current == NULL ? string : NULL;
    }
    fputs(separator[0] == ',' ? "\n  ]" : "]", file);
}

void fr_write_summary(FILE *file, const fr_document *document, const fr_extremes *extremes)
{
    fprintf(file, "{\n  \"format\": \"%s\"", fr_kind_name(document->kind));
    write_scan(file, &document->study.scan);
    const fr_inventory inventory = fr_document_inventory(document);
    write_cells(file, document, &inventory);
    write_quality(file, &inventory);
    if (document->kind == FR_RESULT)
        write_outcome(file, document);
    if (document->model.mesh.covers != NULL)
        write_cracks(file, document);
    write_figures(file, document);
    if (extremes != NULL)
        write_extremes(file, extremes, document->study.scan.dimension);
    write_notes(file, &document->study.notes, "assumption");
    write_notes(file, &document->study.notes, "warning");
    fputs("\n}\n", file);
}
