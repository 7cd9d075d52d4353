#include "view/line.h"

#include "view/inside.h"
#include "view/tables.h"

#include <math.h>

enum { LEAST_SAMPLES = 101, MOST_FIELDS = 64 };

/* Pixels. A point on a face or a node is looked for this far beside it, each way in turn. */
static const double nudges[FR_AXES] = {1.1e-6, 1.7e-6, 2.9e-6};

typedef struct {
    fr_point ends[2];
    fr_index count;
    fr_id *cells; /* that holds each sample, or FR_NONE */
    uint8_t *ways;
} course;

static void course_free(course *path)
{
    free(path->cells);
    free(path->ways);
}

static bool parse_ends(fr_point ends[2], const char *text, int dimension)
{
    for (int i = 0; i < 2 * dimension; i++) {
        text += strspn(text, " ,:");
        const size_t length = strcspn(text, " ,:");
        if (!fr_parse_number(text, length, &ends[i / dimension][i % dimension]) ||
            fabs(ends[i / dimension][i % dimension]) > 1e100)
            return false;
        text += length;
    }
    return text[strspn(text, " ")] == '\0';
}

/* A place that leaves one axis free. */
static bool parse_place(fr_point ends[2], const char *text, const fr_scan *scan)
{
    const fr_region extent = fr_scan_extent(scan);
    fr_region place;
    if (fr_region_parse(&place, text, &extent) != FR_OK)
        return false;
    int free_axes = 0;
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        const fr_range range = place.along[axis];
        ends[0][axis] = isfinite(range.low) ? range.low : extent.along[axis].low;
        ends[1][axis] = isfinite(range.high) ? range.high : extent.along[axis].high;
        free_axes += range.low != range.high;
    }
    return free_axes == 1 && (scan->dimension == 3 || isinf(place.along[2].low));
}

fr_status fr_transect_ends(fr_point ends[2], const fr_transect *line, const fr_scan *scan)
{
    const bool parsed = strchr(line->course, '=') != NULL
                            ? parse_place(ends, line->course, scan)
                            : parse_ends(ends, line->course, fr_axes(scan->dimension));
    if (!parsed || !(fr_space_distance(ends[0], ends[1]) > 0))
        return FR_FAIL(FR_BAD_USAGE, "'%s' is not a line in %dD\nwrite its two ends in mm, like %s",
                       line->course, scan->dimension,
                       scan->dimension == 2 ? "0,5:20,5, or a place like y=5"
                                            : "0,5,5:20,5,5, or a place like 'y=5 z=5'");
    return FR_OK;
}

static fr_status lay_course(course *path, const fr_transect *line, const fr_scan *scan)
{
    FR_TRY(fr_transect_ends(path->ends, line, scan));
    const double length = fr_space_distance(path->ends[0], path->ends[1]);
    const double halves = fmin(1e5, round(2 * length / fr_scan_shortest_pixel(scan)));
    path->count = line->samples > 0 ? line->samples : fr_max(LEAST_SAMPLES, (fr_index)halves + 1);
    if (!FR_NEW(path->cells, path->count) || !FR_NEW(path->ways, path->count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < path->count; i++) {
        path->cells[i] = FR_NONE;
        path->ways[i] = (uint8_t)(1 << scan->dimension);
    }
    return FR_OK;
}

static void sample_point(const course *path, fr_index sample, fr_point at)
{
    const double share = (double)sample / (double)(path->count - 1);
    for (int axis = 0; axis < FR_AXES; axis++)
        at[axis] = path->ends[0][axis] + share * (path->ends[1][axis] - path->ends[0][axis]);
}

static void nudge(fr_point at, int way, const fr_scan *scan)
{
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        at[axis] += ((way >> axis & 1) != 0 ? -1 : 1) * nudges[axis] * scan->pixel[axis];
}

fr_range fr_transect_shares(const fr_point from, const fr_point to, const fr_region *box,
                            const fr_scan *scan)
{
    fr_range shares = {0, 1};
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
        const double slack = 1e-5 * scan->pixel[axis];
        const double run = to[axis] - from[axis];
        const double low = box->along[axis].low - slack - from[axis];
        const double high = box->along[axis].high + slack - from[axis];
        if (run == 0 && (low > 0 || high < 0))
            return (fr_range){1, 0};
        if (run != 0)
            shares = (fr_range){fmax(shares.low, fmin(low / run, high / run)),
                                fmin(shares.high, fmax(low / run, high / run))};
    }
    return shares;
}

/* The samples that may lie in the box. */
static fr_range samples_near(const course *path, const fr_region *box, const fr_scan *scan)
{
    const fr_range shares = fr_transect_shares(path->ends[0], path->ends[1], box, scan);
    const double last = (double)(path->count - 1);
    return shares.low > shares.high ? (fr_range){1, 0}
                                    : (fr_range){ceil(shares.low * last), shares.high * last};
}

static void find_cells(course *path, const fr_scene *scene)
{
    const fr_scan *scan = &scene->document->study.scan;
    for (fr_index cell = 0; cell < fr_scene_cells(scene); cell++) {
        const fr_region bounds = fr_scene_bounds(scene, cell);
        const fr_range near = samples_near(path, &bounds, scan);
        for (fr_index i = (fr_index)near.low; i <= (fr_index)near.high; i++) {
            for (uint8_t way = 0; way < path->ways[i]; way++) {
                fr_point at;
                sample_point(path, i, at);
                nudge(at, way, scan);
                if (!fr_scene_holds(scene, cell, at))
                    continue;
                path->cells[i] = (fr_id)cell;
                path->ways[i] = way;
            }
        }
    }
}

static void write_value(FILE *file, const fr_scene *scene, const fr_field *field, fr_index cell,
                        const fr_point at)
{
    double values[FR_TENSOR];
    fr_scene_at(scene, field->quantity, cell, at, values);
    if (field->quantity != FR_OF_PHASE) {
        fprintf(file, "%.9g", fr_field_pick(field, values) + 0.0);
        return;
    }
    const fr_section *phase = fr_study_section(&scene->document->study, "phase");
    for (int skipped = 0; skipped < values[0]; skipped++)
        phase = fr_section_next(phase);
    fr_write_csv_name(file, phase->name);
}

static void write_row(FILE *file, const course *path, fr_index sample, const fr_scene *scene,
                      const fr_field *const *fields)
{
    const fr_scan *scan = &scene->document->study.scan;
    fr_point at;
    sample_point(path, sample, at);
    fprintf(file, "%.12g", fr_space_distance(at, path->ends[0]));
    for (int axis = 0; axis < fr_axes(scan->dimension); axis++)
        fprintf(file, ",%.12g", at[axis] + 0.0);
    /* Within a piece of covers, only the nudge tells the side of a crack. */
    if (scene->document->model.mesh.covers != NULL)
        nudge(at, path->ways[sample], scan);
    for (; *fields != NULL; fields++) {
        putc(',', file);
        if (path->cells[sample] != FR_NONE)
            write_value(file, scene, *fields, path->cells[sample], at);
    }
    putc('\n', file);
}

fr_status fr_transect_write(FILE *file, const fr_transect *line, const fr_scene *scene,
                            fr_study *study)
{
    const fr_field *fields[MOST_FIELDS + 1] = {line->field};
    if (line->field != NULL)
        FR_TRY(fr_field_check(line->field, scene));
    for (int i = 0, count = 0; line->field == NULL && count < MOST_FIELDS && fr_field_at(i) != NULL;
         i++)
        if (fr_field_is_listed(fr_field_at(i), scene))
            fields[count++] = fr_field_at(i);
    FR_OWNED(course_free) course path = {0};
    FR_TRY(lay_course(&path, line, &study->scan));
    find_cells(&path, scene);
    bool hits = false;
    for (fr_index i = 0; i < path.count; i++)
        hits |= path.cells[i] != FR_NONE;
    if (!hits)
        fr_study_note(study, FR_WARNING, "no point of the line '%s' lies in the solid",
                      line->course);
    fputs(study->scan.dimension == 2 ? "distance,x,y" : "distance,x,y,z", file);
    for (int i = 0; fields[i] != NULL; i++)
        fprintf(file, ",%s", fields[i]->name);
    putc('\n', file);
    for (fr_index i = 0; i < path.count; i++)
        write_row(file, &path, i, scene, fields);
    return FR_OK;
}
