#include "case/study.h"

#include "base/machine.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

enum { SETTING_COLUMNS = 5, SPECIMEN_COLUMNS = sizeof(fr_specimen) / sizeof(double) };

void fr_study_note(fr_study *study, fr_note_kind kind, const char *format, ...)
{
    static const char *const kinds[] = {"note", "assumption", "warning"};
    FR_OWNED(fr_text_free) fr_text text = {0};
    va_list arguments;
    va_start(arguments, format);
    fr_text_add_list(&text, format, arguments);
    va_end(arguments);
    /* A resumed run gives its warnings again, and they count once. */
    bool is_known = false;
    FR_EACH_STRING (note, &study->notes)
        is_known |= kind == FR_WARNING && strcmp(note, fr_text_string(&text)) == 0;
    if (!is_known) {
        fr_text_pack(&study->notes, kinds[kind]);
        fr_text_pack(&study->notes, fr_text_string(&text));
    }
    if (study->listener != NULL)
        study->listener(study->listener_context, kind, fr_text_string(&text));
}

fr_status fr_study_assume(fr_study *study, const char *type, const char *name, const char *reason,
                          const char *format, ...)
{
    FR_OWNED(fr_text_free) fr_text pairs = {0};
    FR_OWNED(fr_text_free) fr_text said = {0};
    va_list arguments;
    va_start(arguments, format);
    fr_text_add_list(&pairs, format, arguments);
    va_end(arguments);
    FR_TRY(fr_text_status(&pairs));

    fr_section *section = NULL;
    FR_TRY(fr_settings_open(&study->settings, type, name, &section));
    for (char *rest = pairs.bytes; rest != NULL;) {
        char *value = strsep(&rest, ",");
        const char *key = strsep(&value, "=");
        if (value == NULL || fr_section_has(section, key))
            continue;
        FR_TRY(fr_section_set(section, key, value, true));
        fr_text_add(&said, "%s%s = %s", said.length > 0 ? ", " : "", key, value);
    }
    if (said.length > 0)
        fr_study_note(study, FR_ASSUMPTION, "%s %s (%s)", section->title, said.bytes, reason);
    return fr_text_status(&said);
}

double fr_study_thickness(const fr_study *study)
{
    return study->scan.dimension == 2
               ? fr_section_number(fr_study_section(study, "model"), "thickness", 1)
               : 1;
}

double fr_scan_pixel_volume(const fr_scan *scan)
{
    return scan->pixel[0] * scan->pixel[1] * scan->pixel[2];
}

double fr_scan_longest_pixel(const fr_scan *scan)
{
    double longest = 0;
    for (int axis = 0; axis < scan->dimension; axis++)
        if (scan->size[axis] > 1)
            longest = fmax(longest, scan->pixel[axis]);
    return longest > 0 ? longest : scan->pixel[0];
}

double fr_scan_shortest_pixel(const fr_scan *scan)
{
    double shortest = fr_scan_longest_pixel(scan);
    for (int axis = 0; axis < scan->dimension; axis++)
        if (scan->size[axis] > 1)
            shortest = fmin(shortest, scan->pixel[axis]);
    return shortest;
}

int fr_scan_longest_axis(const fr_scan *scan)
{
    int longest = 0;
    for (int axis = 1; axis < scan->dimension; axis++)
        if (fr_scan_span(scan, axis) > fr_scan_span(scan, longest))
            longest = axis;
    return longest;
}

fr_point_name fr_scan_name_point(const fr_scan *scan, const double point[FR_AXES], double step)
{
    fr_point_name name;
    int length = 0;
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        length += snprintf(name.text + length, sizeof name.text - (size_t)length, " %c=%g",
                           fr_axis_name(axis),
                           scan->origin[axis] + point[axis] * step * scan->pixel[axis]);
    return name;
}

fr_region fr_scan_extent(const fr_scan *scan)
{
    fr_region extent = {0};
    for (int axis = 0; axis < scan->dimension; axis++)
        extent.along[axis] =
            (fr_range){scan->origin[axis] + scan->solid_low[axis] * scan->pixel[axis],
                       scan->origin[axis] + scan->solid_high[axis] * scan->pixel[axis]};
    return extent;
}

fr_status fr_study_take_settings(fr_settings *settings, fr_bundle *bundle)
{
    FR_OWNED(fr_text_free) fr_text rows = {0};
    FR_TRY(fr_bundle_take_strings(bundle, "settings", SETTING_COLUMNS, &rows));
    for (fr_index offset = 0; offset < rows.length;) {
        const char *column[SETTING_COLUMNS];
        for (int i = 0; i < SETTING_COLUMNS; i++) {
            column[i] = rows.bytes + offset;
            offset += (fr_index)strlen(column[i]) + 1;
        }
        fr_section *section = NULL;
        if (fr_settings_open(settings, column[0], column[1], &section) != FR_OK ||
            (column[2][0] != '\0' && fr_section_set(section, column[2], column[3],
                                                    strcmp(column[4], "assumed") == 0) != FR_OK))
            return FR_INVALID(bundle, "%s", fr_message());
    }
    const int phases = fr_settings_count(settings, "phase");
    if (phases < 1 || phases > FR_MAX_PHASES)
        return FR_INVALID(bundle, "it needs 1 to %d phases, and has %d", FR_MAX_PHASES, phases);
    return FR_OK;
}

static fr_status take_specimen(fr_specimen *specimen, fr_bundle *bundle)
{
    double row[SPECIMEN_COLUMNS];
    if (!fr_bundle_has(bundle, "specimen"))
        return FR_OK;
    FR_TRY(fr_bundle_take_row(bundle, "specimen", FR_F64, SPECIMEN_COLUMNS, row));
    for (int i = 0; i < SPECIMEN_COLUMNS; i++)
        if (row[i] < 0 || row[i] > 0x1p60 || (row[i] > 0 && row[i] < 0x1p-60))
            return FR_INVALID(bundle, "column %d of its specimen is impossible", i);
    memcpy(specimen, row, sizeof row);
    return FR_OK;
}

static fr_status take_scan(fr_scan *scan, fr_bundle *bundle)
{
    *scan = (fr_scan){.size = {1, 1, 1}, .pixel = {1, 1, 1}, .solid_high = {1, 1, 1}};
    FR_TRY(fr_bundle_take_row(bundle, "dimension", FR_I32, 1, &scan->dimension));
    const int dimension = scan->dimension;
    if (dimension != 2 && dimension != 3)
        return FR_INVALID(bundle, "its dimension is %d", dimension);
    FR_TRY(fr_bundle_take_row(bundle, "scan.size", FR_I32, dimension, scan->size));
    FR_TRY(fr_bundle_take_row(bundle, "scan.pixel", FR_F64, dimension, scan->pixel));
    FR_TRY(fr_bundle_take_row(bundle, "scan.values", FR_F64, 3, scan->values));
    FR_TRY(fr_bundle_take_row(bundle, "solid.low", FR_I32, dimension, scan->solid_low));
    FR_TRY(fr_bundle_take_row(bundle, "solid.high", FR_I32, dimension, scan->solid_high));
    scan->drawn = fr_bundle_has(bundle, "scan.origin");
    if (scan->drawn)
        FR_TRY(fr_bundle_take_row(bundle, "scan.origin", FR_F64, dimension, scan->origin));
    for (int axis = 0; axis < dimension; axis++)
        if (fabs(scan->origin[axis]) > 1e9 * scan->pixel[axis] || scan->size[axis] < 1 ||
            scan->size[axis] > 1 << FR_MAX_LEVEL || scan->pixel[axis] < 1e-30 ||
            scan->pixel[axis] > 1e40 || scan->solid_low[axis] < 0 ||
            scan->solid_low[axis] > scan->solid_high[axis] ||
            scan->solid_high[axis] > scan->size[axis])
            return FR_INVALID(bundle, "the scan's size, pixel or solid along %c is impossible",
                              fr_axis_name(axis));
    if (fr_bundle_has(bundle, "scan.file"))
        FR_TRY(fr_bundle_take_row(bundle, "scan.file", FR_I32, FR_AXES + 1, &scan->file));
    if (scan->file.orientation < 0 || scan->file.orientation > 8)
        return FR_INVALID(bundle, "the scan's orientation is not one of TIFF's");
    return take_specimen(&scan->specimen, bundle);
}

static fr_index pixel_count(const fr_scan *scan)
{
    return (fr_index)scan->size[0] * scan->size[1] * scan->size[2];
}

static fr_status take_detail(fr_study *study, fr_bundle *bundle)
{
    fr_index pixels = pixel_count(&study->scan);
    if (!fr_bundle_has(bundle, "pixel.phase"))
        return FR_OK;
    FR_TRY(fr_bundle_take(bundle, "pixel.phase", FR_U8, &pixels, 1, &study->detail.phases));
    const int phases = fr_study_phases(study);
    for (fr_index pixel = 0; pixel < pixels; pixel++)
        if (study->detail.phases[pixel] >= phases && study->detail.phases[pixel] != FR_VOID)
            return FR_INVALID(bundle, "pixel %ld has no such phase", (long)pixel);
    return fr_bundle_has(bundle, "pixel.grey")
               ? fr_bundle_take(bundle, "pixel.grey", FR_F32, &pixels, 1, &study->detail.greys)
               : FR_OK;
}

fr_status fr_study_take(fr_study *study, fr_bundle *bundle)
{
    FR_TRY(fr_study_take_settings(&study->settings, bundle));
    FR_TRY(fr_bundle_take_strings(bundle, "commands", 1, &study->commands));
    FR_TRY(fr_bundle_take_strings(bundle, "notes", 2, &study->notes));
    FR_TRY(take_scan(&study->scan, bundle));
    return take_detail(study, bundle);
}

static void pack_setting(fr_text *rows, const fr_section *section, const fr_entry *entry)
{
    fr_text_pack(rows, section->type);
    fr_text_pack(rows, section->name);
    fr_text_pack(rows, entry != NULL ? entry->key->name : "");
    fr_text_pack(rows, entry != NULL ? entry->value : "");
    fr_text_pack(rows, entry != NULL && entry->assumed ? "assumed" : "given");
}

fr_status fr_study_write(const fr_study *study, const fr_writer *writer)
{
    FR_OWNED(fr_text_free) fr_text rows = {0};
    for (const fr_section *section = study->settings.first; section; section = section->next) {
        if (section->count == 0)
            pack_setting(&rows, section, NULL);
        for (fr_index i = 0; i < section->count; i++)
            pack_setting(&rows, section, &section->entries[i]);
    }
    if (rows.failed || study->commands.failed || study->notes.failed)
        return FR_NO_MEMORY;

    const fr_scan *scan = &study->scan;
    fr_writer_strings(writer, "settings", SETTING_COLUMNS, &rows);
    fr_writer_strings(writer, "commands", 1, &study->commands);
    fr_writer_strings(writer, "notes", 2, &study->notes);
    fr_writer_numbers(writer, "dimension", FR_I32, 1, 1, &scan->dimension);
    fr_writer_numbers(writer, "scan.size", FR_I32, 1, scan->dimension, scan->size);
    fr_writer_numbers(writer, "scan.pixel", FR_F64, 1, scan->dimension, scan->pixel);
    fr_writer_numbers(writer, "scan.values", FR_F64, 1, 3, scan->values);
    fr_writer_numbers(writer, "solid.low", FR_I32, 1, scan->dimension, scan->solid_low);
    fr_writer_numbers(writer, "solid.high", FR_I32, 1, scan->dimension, scan->solid_high);
    if (scan->drawn)
        fr_writer_numbers(writer, "scan.origin", FR_F64, 1, scan->dimension, scan->origin);
    if (scan->file.size[0] > 0)
        fr_writer_numbers(writer, "scan.file", FR_I32, 1, FR_AXES + 1, &scan->file);
    if (scan->specimen.pixels > 0)
        fr_writer_numbers(writer, "specimen", FR_F64, 1, SPECIMEN_COLUMNS, &scan->specimen);
    if (study->detail.phases != NULL)
        fr_writer_numbers(writer, "pixel.phase", FR_U8, pixel_count(scan), 1, study->detail.phases);
    if (study->detail.greys != NULL)
        fr_writer_numbers(writer, "pixel.grey", FR_F32, pixel_count(scan), 1, study->detail.greys);
    return FR_OK;
}

fr_status fr_study_check_memory(const fr_study *study, const char *work, double bytes)
{
    const fr_index bin = (fr_index)fr_section_number(fr_study_section(study, "image"), "bin", 1);
    return fr_machine_check_memory(work, bytes, study->scan.dimension, study->scan.size, bin);
}

void fr_study_free(fr_study *study)
{
    fr_settings_free(&study->settings);
    fr_text_free(&study->commands);
    fr_text_free(&study->notes);
    free(study->detail.phases);
    free(study->detail.greys);
    study->detail = (fr_detail){0};
}
