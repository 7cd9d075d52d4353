#include "segment/tracing.h"

#include "segment/polylines.h"
#include "segment/skeleton.h"

#include <math.h>

enum { MOST_POINTS = FR_MAX_NUMBERS / 2 };

/* Of a pixel. Points are rounded to it, which keeps them short and a straight crack straight. */
#define GRAIN (1.0 / 1024)

/* Sections that later stages and their users may still add. */
enum { SPARE_SECTIONS = 100 };

fr_status fr_tracing_check(fr_tracing *tracing, const fr_study *study)
{
    int sources = 0;
    FR_EACH_SECTION (crack, &study->settings, "crack") {
        if (!fr_section_has(crack, "values") && fr_section_has(crack, "width"))
            return FR_REFUSE("%s has a width but no values\nwidth is for cracks that are taken "
                             "from the image: add their pixel values, or remove it",
                             crack->title);
        if (!fr_section_has(crack, "values"))
            continue;
        if (fr_section_has(crack, "points") || fr_section_has(crack, "polygon"))
            return FR_REFUSE("%s has both values and %s\ngive each a [crack] of its own",
                             crack->title, fr_section_has(crack, "points") ? "points" : "polygon");
        if (study->scan.dimension != 2)
            return FR_REFUSE("%s values needs a 2D image, and this one is 3D\n"
                             "give a planar crack by points or polygon, or crop to one slice",
                             crack->title);
        if (!fr_section_has(fr_study_section(study, "image"), "file"))
            return FR_REFUSE("%s has values, but a blank image has none\n"
                             "give the crack by points, or name an image",
                             crack->title);
        if (++sources > FR_MAX_SOURCES)
            return FR_REFUSE("more than %d [crack] sections have values\n"
                             "list the values of like cracks in one section",
                             FR_MAX_SOURCES);
    }
    tracing->wanted = sources > 0;
    return FR_OK;
}

fr_status fr_tracing_find(fr_tracing *tracing, fr_phase_map *map, const fr_image *image,
                          const fr_study *study)
{
    if (!tracing->wanted)
        return FR_OK;
    FR_TRY(fr_features_find(&tracing->features, map, image, study));
    FR_TRY(fr_skeleton_make(&tracing->features));
    FR_TRY(fr_chains_follow(&tracing->chains, &tracing->features));
    for (fr_index pixel = 0; pixel < fr_features_count(&tracing->features); pixel++)
        if (tracing->chains.owners[pixel] != FR_NONE)
            fr_features_heal(&tracing->features, map, pixel);
    return FR_OK;
}

typedef struct {
    const fr_section *source;
    int number; /* in the last name */
    long cracks;
    double length;
    long false_tips;
    long in_platens;
} tally;

/* Passes over names that the case has. */
static fr_status open_section(fr_section **section, tally *found, fr_settings *settings)
{
    if (settings->count >= FR_MAX_SECTIONS - SPARE_SECTIONS)
        return FR_REFUSE("%s finds too many cracks: a case has at most %d sections\n"
                         "narrow its values, remove noise with [image] median, or crop",
                         found->source->title, FR_MAX_SECTIONS);
    for (const int before = settings->count; settings->count == before;) {
        FR_OWNED(fr_text_free) fr_text name = {0};
        fr_text_add(&name, "%s-%d", found->source->name, ++found->number);
        FR_TRY(fr_text_status(&name));
        FR_TRY(fr_settings_open(settings, "crack", name.bytes, section));
    }
    return FR_OK;
}

static fr_status store_points(tally *found, const fr_spot *points, fr_index count, fr_study *study)
{
    const double *pixel = study->scan.pixel;
    FR_OWNED(fr_text_free) fr_text text = {0};
    fr_spot last = {0};
    double length = 0;
    for (fr_index i = 0; i < count; i++) {
        const fr_spot point = {round(points[i].x / GRAIN) * GRAIN * pixel[0],
                               round(points[i].y / GRAIN) * GRAIN * pixel[1]};
        fr_text_add(&text, "%.12g %.12g ", point.x, point.y);
        length += i > 0 ? hypot(point.x - last.x, point.y - last.y) : 0;
        last = point;
    }
    FR_TRY(fr_text_status(&text));
    if (length == 0)
        return FR_OK;
    found->length += length;
    fr_section *section = NULL;
    const char *like = fr_section_text(found->source, "like");
    FR_TRY(open_section(&section, found, &study->settings));
    FR_TRY(fr_section_set(section, "points", text.bytes, true));
    return fr_section_set(section, "like", like != NULL ? like : found->source->name, true);
}

static void report(const tally *found, fr_index left, fr_study *study)
{
    const char *title = found->source->title;
    const double width = fr_features_width(found->source, &study->scan);
    if (found->cracks == 0)
        fr_study_note(study, FR_WARNING,
                      "%s finds no crack: no long feature up to %g mm wide has values = %s\n"
                      "the image's values span %g..%g; check those, or raise width",
                      title, width, fr_section_text(found->source, "values"), study->scan.values[0],
                      study->scan.values[1]);
    else
        fr_study_note(study, FR_NOTE, "%s: %ld crack%s up to %g mm wide, %g mm long in all", title,
                      found->cracks, found->cracks > 1 ? "s" : "", width, found->length);
    if (left > 0)
        fr_study_note(study, FR_NOTE, "%s leaves %ld pixel%s in features too short for cracks",
                      title, (long)left, left > 1 ? "s" : "");
    if (found->false_tips > 0)
        fr_study_note(study, FR_WARNING,
                      "%s has %ld tip%s that may be false: there it meets a wider region of its "
                      "values, or a pore, that is solid in this case\n"
                      "raise width, leave those values to no phase, or lower [tree] min and "
                      "[image] pores",
                      title, found->false_tips, found->false_tips > 1 ? "s" : "");
    if (found->in_platens > 0)
        fr_study_note(study, FR_WARNING,
                      "%s cuts a platen\ncrop the image, or paint a [shape] over that part of it",
                      title);
}

static fr_status store_source(tally *found, uint8_t source, const fr_tracing *tracing,
                              const fr_polylines *polylines, fr_study *study)
{
    for (fr_index i = 0; i < tracing->chains.count; i++) {
        const fr_polyline *polyline = &polylines->items[i];
        if (tracing->chains.items[i].source != source)
            continue;
        const int before = found->number;
        for (fr_index first = 0; first + 1 < polyline->count; first += MOST_POINTS - 1)
            FR_TRY(store_points(found, polyline->points + first,
                                fr_min(MOST_POINTS, polyline->count - first), study));
        found->cracks += found->number > before;
        found->false_tips += polyline->false_tips;
        found->in_platens += polyline->in_platen;
    }
    fr_index left = 0;
    for (fr_index pixel = 0; pixel < fr_features_count(&tracing->features); pixel++)
        left +=
            tracing->features.sources[pixel] == source && tracing->chains.owners[pixel] == FR_NONE;
    report(found, left, study);
    return FR_OK;
}

fr_status fr_tracing_store(const fr_tracing *tracing, const fr_phase_map *map, fr_study *study)
{
    FR_OWNED(fr_polylines_free) fr_polylines polylines = {0};
    if (!tracing->wanted)
        return FR_OK;
    FR_TRY(fr_polylines_fit(&polylines, &tracing->chains, &tracing->features, map, study));
    uint8_t source = 0;
    FR_EACH_SECTION (crack, &study->settings, "crack")
        if (fr_section_has(crack, "values"))
            FR_TRY(store_source(&(tally){.source = crack}, ++source, tracing, &polylines, study));
    return FR_OK;
}

void fr_tracing_free(fr_tracing *tracing)
{
    fr_features_free(&tracing->features);
    fr_chains_free(&tracing->chains);
}
