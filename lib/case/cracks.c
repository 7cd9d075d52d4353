#include "case/cracks.h"

#include "case/places.h"

#include <math.h>

fr_element fr_element_of(const fr_study *study)
{
    return (fr_element)fr_section_choice(
        fr_study_section(study, "mesh"), "element",
        fr_study_section(study, "crack") != NULL ? FR_ELEMENT_NMM4 : FR_ELEMENT_SBFEM);
}

static double distance(const fr_point a, const fr_point b)
{
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

/* Twice as long as the polygon is large. */
static void polygon_normal(const fr_crack *crack, fr_point normal)
{
    const double *first = crack->points[0];
    for (int axis = 0; axis < FR_AXES; axis++) {
        const int next = (axis + 1) % FR_AXES;
        const int last = (axis + 2) % FR_AXES;
        normal[axis] = 0;
        for (fr_id i = 2; i < crack->count; i++) {
            const double *a = crack->points[i - 1];
            const double *b = crack->points[i];
            normal[axis] += (a[next] - first[next]) * (b[last] - first[last]) -
                            (a[last] - first[last]) * (b[next] - first[next]);
        }
    }
}

static fr_status check_polygon(const fr_crack *crack, double pixel)
{
    fr_point normal;
    polygon_normal(crack, normal);
    const double size = sqrt(fr_space_dot(normal, normal));
    if (!(size > FR_SLACK * pixel * pixel))
        return FR_REFUSE("%s has no area\nlist the corners of its polygon in order around it",
                         crack->section->title);
    for (fr_id i = 1; i < crack->count; i++)
        if (fabs(fr_space_dot(normal, crack->points[i]) - fr_space_dot(normal, crack->points[0])) >
            0.1 * pixel * size)
            return FR_REFUSE("the corners of %s do not lie in one plane\n"
                             "give each flat part a [crack] of its own",
                             crack->section->title);
    return FR_OK;
}

/* Only the ends of a polyline can be tips, so one would be lost at such a turn. */
static fr_status check_turns(const fr_crack *crack)
{
    for (fr_id i = 1; i + 1 < crack->count; i++) {
        const double *at = crack->points[i];
        const double back[] = {crack->points[i - 1][0] - at[0], crack->points[i - 1][1] - at[1]};
        const double ahead[] = {crack->points[i + 1][0] - at[0], crack->points[i + 1][1] - at[1]};
        if (fabs(back[0] * ahead[1] - back[1] * ahead[0]) <
            FR_SLACK * (back[0] * ahead[0] + back[1] * ahead[1]))
            return FR_REFUSE("%s doubles back on itself at x=%g y=%g\nend it there, and give each "
                             "branch a [crack] of its own",
                             crack->section->title, at[0], at[1]);
    }
    return FR_OK;
}

static fr_status read_points(fr_crack *crack, const fr_scan *scan)
{
    const fr_section *section = crack->section;
    const char *key = crack->is_polygon ? "polygon" : "points";
    const int width = crack->is_polygon ? FR_AXES : 2;
    const double pixel = fr_scan_shortest_pixel(scan);
    fr_numbers numbers;
    FR_TRY(fr_section_require(section, key));
    fr_section_numbers(section, key, &numbers);
    if (crack->is_polygon && (scan->dimension == 2 || fr_section_has(section, "points")))
        return FR_REFUSE("%s polygon needs a 3D specimen, and no points\ngive only one of them",
                         section->title);
    if (numbers.count % width != 0)
        return FR_REFUSE("%s %s needs %s for each point\nit has %d numbers", section->title, key,
                         crack->is_polygon ? "x, y and z" : "an x and a y", numbers.count);
    if (!FR_NEW(crack->points, numbers.count / width))
        return FR_NO_MEMORY;
    for (int i = 0; i < numbers.count; i += width) {
        double *point = crack->points[crack->count];
        memcpy(point, numbers.items + i, (size_t)width * sizeof *point);
        if (!(distance(point, (fr_point){0}) < 1e7 * pixel))
            return FR_REFUSE("%s lies far outside the solid\nits numbers are in mm",
                             section->title);
        crack->count +=
            i == 0 || distance(point, crack->points[crack->count - 1]) > FR_SLACK * pixel;
    }
    if (crack->count < 2)
        return FR_REFUSE("%s has zero length\ngive it two different points, in mm", section->title);
    return crack->is_polygon ? check_polygon(crack, pixel) : FR_OK;
}

static fr_status read_properties(fr_crack *crack, const fr_settings *settings)
{
    static const char *const keys[] = {"stiffness",       "law",      "strength",
                                       "fracture_energy", "pressure", "constant"};
    const fr_section *section = crack->section;
    const char *like = fr_section_text(section, "like");
    const fr_section *own = like != NULL ? fr_settings_named(settings, "crack", like) : section;
    if (like != NULL && (own == NULL || fr_section_has(own, "like")))
        return FR_REFUSE("%s like = %s names no crack with properties of its own\ncheck the name",
                         section->title, like);
    for (int i = 0; like != NULL && i < FR_COUNT(keys); i++)
        if (fr_section_has(section, keys[i]))
            return FR_REFUSE("%s is like %s, so it has no %s of its own\nset it there",
                             section->title, own->title, keys[i]);
    crack->properties = own;
    crack->kind = fr_section_choice(own, "law", 0) != 0        ? FR_CRACK_COHESIVE
                  : fr_section_number(own, "stiffness", 0) > 0 ? FR_CRACK_ELASTIC
                                                               : FR_CRACK_OPEN;
    if (crack->kind != FR_CRACK_COHESIVE && !fr_section_has(own, "law") &&
        (fr_section_has(own, "strength") || fr_section_has(own, "fracture_energy")))
        return FR_REFUSE("%s has a strength or a fracture_energy, but no law\n"
                         "add law = linear or exponential, and run tree2mesh with it",
                         own->title);
    return FR_OK;
}

fr_status fr_cracks_read(fr_cracks *cracks, const fr_study *study)
{
    if (!FR_NEW(cracks->items, fr_settings_count(&study->settings, "crack")))
        return FR_NO_MEMORY;
    FR_EACH_SECTION (section, &study->settings, "crack") {
        /* img2tree has turned such a section into others that are like it. */
        if (fr_section_has(section, "values") && !fr_section_has(section, "points"))
            continue;
        fr_crack *crack = &cracks->items[cracks->count++];
        *crack = (fr_crack){section, .is_polygon = fr_section_has(section, "polygon")};
        FR_TRY(read_points(crack, &study->scan));
        FR_TRY(read_properties(crack, &study->settings));
        if (!crack->is_polygon && !fr_section_has(crack->properties, "values"))
            FR_TRY(check_turns(crack));
    }
    return FR_OK;
}

fr_status fr_cracks_copy(fr_cracks *copy, const fr_cracks *cracks)
{
    if (!FR_NEW(copy->items, cracks->count))
        return FR_NO_MEMORY;
    for (fr_id i = 0; i < cracks->count; i++) {
        fr_crack *crack = &copy->items[copy->count++];
        *crack = cracks->items[i];
        crack->points = fr_duplicate(crack->points, crack->count, sizeof *crack->points);
        if (crack->points == NULL)
            return FR_NO_MEMORY;
    }
    return FR_OK;
}

double fr_cracks_length(const fr_cracks *cracks)
{
    double length = 0;
    for (const fr_crack *crack = cracks->items; crack < cracks->items + cracks->count; crack++)
        for (fr_id i = 1; !crack->is_polygon && i < crack->count; i++)
            length += distance(crack->points[i - 1], crack->points[i]);
    return length;
}

void fr_cracks_free(fr_cracks *cracks)
{
    for (fr_id i = 0; i < cracks->count; i++)
        free(cracks->items[i].points);
    free(cracks->items);
    *cracks = (fr_cracks){0};
}

static fr_wall make_wall(const fr_crack *crack, fr_id number, fr_id segment)
{
    fr_point *points = crack->points + segment;
    fr_wall wall = {crack, number, segment,
                    .normal = {points[0][1] - points[1][1], points[1][0] - points[0][0]}};
    if (crack->is_polygon)
        polygon_normal(crack, wall.normal);
    const double size = sqrt(fr_space_dot(wall.normal, wall.normal));
    for (int axis = 0; axis < FR_AXES; axis++) {
        fr_range *range = &wall.bounds.along[axis];
        wall.normal[axis] /= size;
        *range = (fr_range){INFINITY, -INFINITY};
        for (fr_id i = 0; i < (crack->is_polygon ? crack->count : 2); i++)
            *range =
                (fr_range){fmin(range->low, points[i][axis]), fmax(range->high, points[i][axis])};
    }
    if (!crack->is_polygon)
        wall.bounds.along[2] = (fr_range){-INFINITY, INFINITY};
    wall.offset = fr_space_dot(wall.normal, points[0]);
    return wall;
}

fr_status fr_walls_list(fr_walls *walls, const fr_cracks *cracks)
{
    fr_index most = 0;
    for (fr_id i = 0; i < cracks->count; i++)
        most += cracks->items[i].count;
    if (!FR_NEW(walls->items, most))
        return FR_NO_MEMORY;
    for (fr_id i = 0; i < cracks->count; i++) {
        const fr_crack *crack = &cracks->items[i];
        for (fr_id segment = 0; segment < (crack->is_polygon ? 1 : crack->count - 1); segment++)
            walls->items[walls->count++] = make_wall(crack, i, segment);
    }
    return FR_OK;
}

/* Seen along the axis that is nearest to its normal. */
static bool polygon_holds(const fr_wall *wall, const fr_point at)
{
    int across = fabs(wall->normal[0]) > fabs(wall->normal[1]) ? 0 : 1;
    across = fabs(wall->normal[across]) > fabs(wall->normal[2]) ? across : 2;
    const int x = (across + 1) % FR_AXES;
    const int y = (across + 2) % FR_AXES;
    bool inside = false;
    for (fr_id i = 0; i < wall->crack->count; i++) {
        const double *a = wall->crack->points[i];
        const double *b = wall->crack->points[(i + 1) % wall->crack->count];
        if ((a[y] > at[y]) != (b[y] > at[y]) &&
            at[x] < a[x] + (at[y] - a[y]) / (b[y] - a[y]) * (b[x] - a[x]))
            inside = !inside;
    }
    return inside;
}

bool fr_wall_holds(const fr_wall *wall, const fr_point at)
{
    if (wall->crack->is_polygon)
        return polygon_holds(wall, at);
    const double *a = wall->crack->points[wall->segment];
    const double *b = wall->crack->points[wall->segment + 1];
    const double along = (at[0] - a[0]) * (b[0] - a[0]) + (at[1] - a[1]) * (b[1] - a[1]);
    return along >= 0 && along <= (1 + 1e-14) * (pow(b[0] - a[0], 2) + pow(b[1] - a[1], 2));
}

bool fr_wall_is_near(const fr_wall *wall, const fr_region *box, double margin)
{
    fr_point centre;
    double reach = margin;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_range range = box->along[axis];
        if (wall->bounds.along[axis].low > range.high + margin ||
            wall->bounds.along[axis].high < range.low - margin)
            return false;
        centre[axis] = (range.low + range.high) / 2;
        reach += fabs(wall->normal[axis]) * (range.high - range.low) / 2;
    }
    return fabs(fr_wall_side(wall, centre)) <= reach;
}

bool fr_wall_parts(const fr_wall *wall, const fr_point from, const fr_point to)
{
    const double first = fr_wall_side(wall, from);
    const double last = fr_wall_side(wall, to);
    if ((first > 0) == (last > 0))
        return false;
    fr_point crossing;
    for (int axis = 0; axis < FR_AXES; axis++)
        crossing[axis] = from[axis] + (to[axis] - from[axis]) * first / (first - last);
    return fr_wall_holds(wall, crossing);
}

void fr_walls_free(fr_walls *walls)
{
    free(walls->items);
    *walls = (fr_walls){0};
}
