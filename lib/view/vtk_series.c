#include "view/vtk_series.h"

#include "base/memory.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

static fr_numeral step_name(const fr_vtk_series *series, fr_index step)
{
    fr_numeral name;
    snprintf(name.digits, sizeof name.digits, "step-%05ld.%s", (long)step,
             series->partitioned ? "pvtu" : "vtu");
    return name;
}

static fr_status name_file(fr_text *path, const fr_vtk_series *series, const char *name)
{
    fr_text_add(path, "%s", series->folder);
    if (fr_vtk_is_partitioned(series->folder))
        return fr_text_status(path);
    if (mkdir(series->folder, 0777) != 0 && errno != EEXIST)
        return FR_FAIL(FR_FAILED_IO, "cannot create the folder %s: %s", series->folder,
                       strerror(errno));
    fr_text_add(path, "/%s", name);
    return fr_text_status(path);
}

fr_status fr_vtk_series_enter(fr_vtk_series *series, fr_index step, fr_text *path)
{
    if (!FR_RESERVE(series->steps, series->capacity, series->count + 1))
        return FR_NO_MEMORY;
    fr_index place = series->count++;
    for (; place > 0 && series->steps[place - 1] > step; place--)
        series->steps[place] = series->steps[place - 1];
    series->steps[place] = step;
    return name_file(path, series, step_name(series, step).digits);
}

fr_status fr_vtk_add(fr_vtk_series *series, const fr_scene *scene)
{
    const fr_index step = scene->fields != NULL ? scene->fields->step : FR_NONE;
    FR_OWNED(fr_text_free) fr_text path = {0};
    FR_OWNED(fr_vtk_pieces_free) fr_vtk_pieces pieces = {0};
    FR_TRY(fr_vtk_series_enter(series, fr_max(step, 0), &path));
    if (!series->partitioned)
        return fr_vtk_write(path.bytes, scene, &pieces.next);
    FR_TRY(fr_vtk_pieces_begin(&pieces, path.bytes));
    FR_TRY(fr_vtk_pieces_add(&pieces, scene));
    return fr_vtk_pieces_finish(&pieces, &scene->document->curve, step);
}

void fr_vtk_withdraw(fr_vtk_series *series)
{
    for (; series->count > 0; series->count--) {
        FR_OWNED(fr_text_free) fr_text path = {0};
        if (name_file(&path, series, step_name(series, series->steps[series->count - 1]).digits) !=
            FR_OK)
            continue;
        if (series->partitioned)
            fr_vtk_pieces_remove(path.bytes);
        else
            remove(path.bytes);
    }
}

/* The step serves as the time, since the displacement can turn back. */
fr_status fr_vtk_write_index(const fr_vtk_series *series)
{
    FR_OWNED(fr_text_free) fr_text path = {0};
    FR_OWNED(fr_output_free) fr_output output = {0};
    if (fr_vtk_is_partitioned(series->folder))
        return FR_OK;
    FR_TRY(name_file(&path, series, "index.pvd"));
    FR_TRY(fr_vtk_open(&output, path.bytes, "Collection"));
    fputs("<Collection>\n", output.file);
    for (fr_index i = 0; i < series->count; i++)
        fprintf(output.file, "<DataSet timestep=\"%ld\" file=\"%s\"/>\n", (long)series->steps[i],
                step_name(series, series->steps[i]).digits);
    fputs("</Collection>\n</VTKFile>\n", output.file);
    return fr_output_finish(&output);
}

void fr_vtk_series_free(fr_vtk_series *series)
{
    free(series->steps);
    *series = (fr_vtk_series){0};
}
