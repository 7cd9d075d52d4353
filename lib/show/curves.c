#include "show/curves.h"

#include "piecewise/piecewise.h"

#include <errno.h>

static const char *string_at(const fr_text *packed, fr_index index)
{
    FR_EACH_STRING (string, packed)
        if (index-- == 0)
            return string;
    return NULL;
}

static int count_results(const fr_curve_sources *sources)
{
    return (int)fr_max(1, sources->result_count);
}

static int count_curves(const fr_curve_sources *sources)
{
    return count_results(sources) + (int)fr_text_count(sources->measured);
}

static const char *path_of(const fr_curve_sources *sources, int index)
{
    return index >= count_results(sources)
               ? string_at(sources->measured, index - count_results(sources))
           : sources->result_count > 0 ? sources->results[index]
                                       : "result";
}

fr_status fr_curve_sources_check(const fr_curve_sources *sources)
{
    const fr_index columns = fr_text_count(sources->columns);
    if (fr_text_count(sources->labels) > count_curves(sources))
        return FR_FAIL(FR_BAD_USAGE, "there are more of --label than curves");
    if (columns > 1 && columns != fr_text_count(sources->measured))
        return FR_FAIL(FR_BAD_USAGE, "give --columns once, or once for each --measured");
    return FR_OK;
}

static const char *file_name(const char *path)
{
    return strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path;
}

static size_t stem_length(const char *name)
{
    const char *dot = strrchr(name, '.');
    const bool ending = dot != NULL && dot > name && strpbrk(dot, "0123456789") == NULL;
    return ending ? (size_t)(dot - name) : strlen(name);
}

void fr_curve_sources_name(fr_text *name, const fr_curve_sources *sources, int index)
{
    const char *label = string_at(sources->labels, index);
    const char *path = path_of(sources, index);
    const size_t length = stem_length(file_name(path));
    bool unique = true;
    for (int other = 0; other < count_curves(sources); other++) {
        const char *rival = file_name(path_of(sources, other));
        unique &= other == index || stem_length(rival) != length ||
                  strncmp(rival, file_name(path), length) != 0;
    }
    if (label == NULL && unique)
        fr_text_add_bytes(name, file_name(path), (fr_index)length);
    else
        fr_text_add(name, "%s", label != NULL ? label : path);
}

static fr_status read_result(fr_document *document, FILE *file, const char *path)
{
    fr_reader reader = {0};
    FR_TRY(fr_reader_open(&reader, file, path, FR_RESULT, FR_RESULT));
    return fr_piecewise_skim(document, &reader);
}

static fr_status add_result(fr_load_plot *plot, const char *path, const char *name, fr_study *study)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", path, strerror(errno));
    FR_OWNED(fr_document_free) fr_document document = {0};
    const fr_status status = read_result(&document, file, path);
    fclose(file);
    FR_TRY(status);
    if (!document.complete)
        fr_study_note(study, FR_WARNING, "the analysis of %s is not complete: %s", path,
                      fr_text_string(&document.reason));
    return fr_load_plot_add(plot, &document, name, study);
}

fr_status fr_curves_gather(fr_load_plot *plot, const fr_curve_sources *sources, fr_document *first)
{
    plot->axes = sources->axes;
    for (int index = 0; index < count_curves(sources); index++) {
        FR_OWNED(fr_text_free) fr_text text = {0};
        fr_curve_sources_name(&text, sources, index);
        const char *name = fr_text_string(&text);
        const char *path = path_of(sources, index);
        const int measured = index - count_results(sources);
        const char *columns =
            string_at(sources->columns, fr_text_count(sources->columns) > 1 ? measured : 0);
        FR_TRY(index == 0 ? fr_load_plot_add(plot, first, name, &first->study)
               : measured < 0
                   ? add_result(plot, path, name, &first->study)
                   : fr_load_plot_add_measured(plot, path, columns, name, &first->study));
    }
    return FR_OK;
}
