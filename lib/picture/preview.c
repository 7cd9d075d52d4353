#include "picture/preview.h"

#include "segment/regions.h"

#include <math.h>

enum { MOST_BARS = 32, BAR_LENGTH = 40 };

static void free_preview(fr_preview *preview)
{
    fr_segmentation_free(&preview->parts);
}

static void count_phases(fr_preview *preview)
{
    const fr_phase_map *map = &preview->parts.map;
    const fr_index pixels = fr_phase_map_pixels(map);
    for (fr_index row = 0; row < map->size[1] * map->size[2]; row++) {
        const fr_phase *phases = fr_phase_map_row(map, row);
        for (fr_index first = 0, end = 0; first < map->size[0]; first = end) {
            end = fr_run_end(phases, first, map->size[0]);
            preview->shares[phases[first]] += (double)(end - first);
        }
    }
    for (int phase = 0; phase <= FR_VOID; phase++)
        preview->shares[phase] /= (double)pixels;
}

static void write_size(FILE *file, const fr_preview *preview, const fr_scan *scan)
{
    static const char *const titles[] = {"size", "pixel", "extent"};
    static const char *const units[] = {"pixels", "mm", "mm"};
    for (int line = 0; line < FR_COUNT(titles); line++) {
        fprintf(file, "%-11s", titles[line]);
        for (int axis = 0; axis < scan->dimension; axis++)
            fprintf(file, "%s%.7g", axis > 0 ? " x " : "",
                    (line != 1 ? scan->size[axis] : 1) * (line != 0 ? scan->pixel[axis] : 1));
        fprintf(file, " %s\n", units[line]);
    }
    static const char *const kinds[] = {"", " palette indices", " colours"};
    fprintf(file, "values     %s%s, %.9g to %.9g, mean %.6g\n",
            fr_sample_type_name(preview->parts.image.stored).digits,
            kinds[preview->parts.image.colouring], scan->values[0], scan->values[1],
            scan->values[2]);
}

static void write_bar(FILE *file, const char *label, double pixels, double most,
                      const fr_census *census)
{
    fprintf(file, "  %23s %6.2f%% %.*s\n", label, 100 * pixels / (double)census->pixels,
            (int)ceil(BAR_LENGTH * pixels / most), "########################################");
}

static void write_labels(FILE *file, const fr_preview *preview)
{
    const fr_census *census = &preview->census;
    fr_index most = 1;
    for (int i = 0; i < census->label_count; i++)
        most = fr_max(most, census->label_pixels[i]);
    for (int i = 0; i < census->label_count; i++) {
        fr_numeral label = fr_exact(census->labels[i]);
        if (preview->parts.image.colouring == FR_COLOUR)
            snprintf(label.digits, sizeof label.digits, "0x%06x", (unsigned)census->labels[i]);
        write_bar(file, label.digits, (double)census->label_pixels[i], (double)most, census);
    }
    fputs("\nthresholds none: so few values are labels\n", file);
}

static void write_range(char *text, size_t size, const fr_preview *preview, int first, int end)
{
    const fr_histogram *histogram = &preview->histogram;
    const double high = fr_histogram_edge(histogram, end) - preview->parts.image.whole;
    snprintf(text, size, "%.7g..%.7g", fr_histogram_edge(histogram, first),
             fmin(high, ceil(histogram->greatest)));
}

static double pixels_in(const fr_histogram *histogram, int first, int end)
{
    double pixels = 0;
    for (int bin = first; bin < fr_min(end, FR_BINS); bin++)
        pixels += histogram->pixels[bin];
    return pixels;
}

static void write_histogram(FILE *file, const fr_preview *preview)
{
    const fr_histogram *histogram = &preview->histogram;
    const int step = (histogram->used + MOST_BARS - 1) / MOST_BARS;
    char range[64];
    double most = 0;
    for (int bin = 0; bin < histogram->used; bin += step)
        most = fmax(most, pixels_in(histogram, bin, bin + step));
    for (int bin = 0; bin < histogram->used; bin += step) {
        write_range(range, sizeof range, preview, bin, bin + step);
        write_bar(file, range, pixels_in(histogram, bin, bin + step), most, &preview->census);
    }
    if (histogram->outliers > 0)
        fprintf(file, "  pixels far outside this range, and left out: %ld\n",
                (long)histogram->outliers);
    fputs("\nthresholds suggested by Otsu's rule\n", file);
    for (int classes = 2; classes <= 3; classes++) {
        int first[4] = {0};
        fr_histogram_split(histogram, classes, first + 1);
        first[classes] = histogram->used;
        fprintf(file, "  %d classes:", classes);
        for (int i = 0; i < classes; i++) {
            write_range(range, sizeof range, preview, first[i], first[i + 1]);
            fprintf(file, "  %s (%.1f%%)", range,
                    100 * pixels_in(histogram, first[i], first[i + 1]) /
                        (double)preview->census.pixels);
        }
        putc('\n', file);
    }
}

/* Names come from users' files, and must not steer the terminal. */
static void write_plainly(FILE *file, const char *text)
{
    for (; *text != '\0'; text++)
        putc((unsigned char)*text < ' ' ? '?' : *text, file);
}

static void write_phases(FILE *file, const fr_preview *preview, const fr_study *study)
{
    fputs("\nphases, as fractions of the image\n", file);
    const double *share = preview->shares;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        fprintf(file, "  %6.2f%% ", 100 * *share++);
        write_plainly(file, phase->name);
        if (fr_section_has(phase, "values")) {
            fputs(", values = ", file);
            write_plainly(file, fr_section_text(phase, "values"));
        }
        putc('\n', file);
    }
    fprintf(file, "  %6.2f%% void\n", 100 * preview->shares[FR_VOID]);
}

static void write_specimen(FILE *file, const fr_preview *preview, const fr_scan *scan)
{
    const fr_specimen *specimen = &scan->specimen;
    if (specimen->pixels == 0)
        return;
    fprintf(file, "\nspecimen   its outline fills %.1f%% of the image; porosity within it %.2f%%\n",
            100 * specimen->pixels / (double)fr_phase_map_pixels(&preview->parts.map),
            100 - 100 * specimen->solid / specimen->pixels);
    const fr_region extent = fr_scan_extent(scan);
    for (int axis = 0; axis < scan->dimension; axis++)
        fprintf(file,
                "  %c=%g..%g: %s; the end faces have %.0f%% and %.0f%% of the solid behind them\n",
                fr_axis_name(axis), extent.along[axis].low, extent.along[axis].high,
                specimen->paths[axis] > 0 ? "connected" : "no load path",
                100 * specimen->contact[axis][0], 100 * specimen->contact[axis][1]);
}

fr_status fr_preview_show(fr_study *study, FILE *report, const char *picture_path)
{
    FR_OWNED(free_preview) fr_preview preview = {0};
    FR_TRY(fr_segmentation_make(&preview.parts, fr_segmentation_obstacle(study), study));
    FR_TRY(fr_census_take(&preview.census, &preview.parts.image));
    FR_TRY(fr_histogram_take(&preview.histogram, &preview.parts.image, &preview.census));
    count_phases(&preview);
    FR_TRY(fr_segmentation_status(&preview.parts));
    if (picture_path != NULL)
        FR_TRY(fr_preview_draw(&preview, study, picture_path));
    write_size(report, &preview, &study->scan);
    fputs("\nhistogram, after the filters and within the mask\n", report);
    if (preview.census.many)
        write_histogram(report, &preview);
    else
        write_labels(report, &preview);
    write_phases(report, &preview, study);
    write_specimen(report, &preview, &study->scan);
    return FR_OK;
}
