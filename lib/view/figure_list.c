#include "view/figure_list.h"

#include "case/test.h"
#include "view/figures.h"

#include <math.h>

void fr_figure_add(fr_figure_list *list, const char *name, const char *label, const char *suffix,
                   const char *unit, double value, const char *reason)
{
    if (list->count == FR_MOST_FIGURES)
        return;
    fr_figure *figure = &list->items[list->count++];
    const bool has_suffix = suffix[0] != '\0';
    snprintf(figure->name, sizeof figure->name, "%s%s%s", name, has_suffix ? "_" : "", suffix);
    snprintf(figure->label, sizeof figure->label, "%s%s%s", label, has_suffix ? " " : "", suffix);
    figure->unit = unit;
    figure->reason = reason == NULL && !isfinite(value) ? "it is not finite" : reason;
    figure->value = figure->reason == NULL ? value + 0.0 : NAN;
}

static double all_dissipated(const fr_document *document)
{
    double sum = 0;
    for (fr_index owner = 0; owner < fr_findings_owners(&document->study); owner++)
        sum += document->findings.dissipated[owner];
    return sum;
}

double fr_dissipation_share(const fr_document *document, fr_index owner)
{
    return document->findings.dissipated[owner] / all_dissipated(document);
}

const char *fr_shares_missing(const fr_document *document)
{
    const fr_curve *curve = &document->curve;
    if (curve->count == 0 || !(fr_curve_tail(curve, curve->count - 1, FR_DISSIPATED) >
                               1e-9 * fr_curve_largest(curve, FR_WORK)))
        return "nothing has been dissipated";
    if (document->findings.dissipated == NULL)
        return "the result does not hold them: it was cut short, or begun by an older version";
    const double sum = all_dissipated(document);
    return sum > 0 && isfinite(sum) ? NULL : "nothing has been dissipated";
}

static void add_known(fr_figure_list *list, const char *name, const char *label, const char *unit,
                      double value)
{
    if (isfinite(value))
        fr_figure_add(list, name, label, "", unit, value, NULL);
}

void fr_figure_list_make(fr_figure_list *list, const fr_document *document)
{
    const fr_figures specimen = fr_figures_of(document);
    const bool plane = document->study.scan.dimension == 2;
    list->count = 0;
    if (document->findings.tensor != NULL)
        fr_figures_of_tensor(list, document);
    else if (document->curve.count > 0 && !fr_asks_for_tensor(&document->study.settings))
        fr_figures_of_curve(list, document);
    add_known(list, "specimen_volume", plane ? "Specimen area" : "Specimen volume",
              plane ? "mm²" : "mm³", specimen.volume);
    add_known(list, "porosity", "Porosity", "", specimen.porosity);
    add_known(list, "section", "Section", "mm²", specimen.section);
    add_known(list, "length", "Length", "mm", specimen.length);
}
