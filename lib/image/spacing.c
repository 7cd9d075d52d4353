#include "image/spacing.h"

#include <math.h>
#include <strings.h>

#define INCH 25.4

double fr_unit_length(const char *word, size_t length)
{
    static const struct {
        double length;
        const char *names;
    } units[] = {
        {1e-9, "pm"},
        {1e-7, "angstrom \xC3\x85 \xC5 \xE2\x84\xAB \\u00C5 &#197;"},
        {1e-6, "nm nanometer nanometre"},
        {1e-3,
         "um micron micrometer micrometre \xC2\xB5m \xCE\xBCm \xB5m \\u00B5m \\u03BCm &#181;m "
         "&#xB5;m &#956;m"},
        {1, "mm millimeter millimetre"},
        {10, "cm centimeter centimetre"},
        {INCH, "in inch inches"},
        {1000, "m meter metre"},
    };
    char name[32];
    if (length == 0 || length >= sizeof name)
        return 0;
    const bool plural = length > 4 && word[length - 1] == 's' && word[length - 2] != 'e';
    snprintf(name, sizeof name, "%.*s", (int)length - plural, word);
    for (int i = 0; i < FR_COUNT(units); i++)
        if (fr_choice_find(units[i].names, name) != FR_NONE)
            return units[i].length;
    return 0;
}

/* PNG rounds to whole pixels a metre, and others to tenths of a pixel a centimetre. */
static bool is_near(double dots, double round_number)
{
    return fabs(dots / round_number - 1) < 2e-3;
}

fr_spacing fr_spacing_of_resolution(double across, double down, double unit, const char *origin)
{
    if (!(across > 0 && down > 0))
        return (fr_spacing){0};
    if (unit == 0)
        return across == down ? (fr_spacing){0}
                              : (fr_spacing){{1, across / down},
                                             origin,
                                             "the file gives only the shape of its pixels"};
    const double dots = across / unit * INCH;
    if (across == down && (is_near(dots, 72) || is_near(dots, 96)))
        return (fr_spacing){0};
    const bool printed = (unit == INCH && dots == round(dots)) || is_near(dots, 150) ||
                         is_near(dots, 300) || is_near(dots, 600) || across == 1;
    return (fr_spacing){{unit / across, unit / down},
                        origin,
                        printed ? "a round resolution is often just a program's default" : NULL};
}

static bool is_length(double length)
{
    return length >= 1e-20 && length <= 1e20;
}

static void list_lengths(fr_text *text, const double *lengths, int count)
{
    bool equal = true;
    for (int axis = 1; axis < count; axis++)
        equal &= lengths[axis] == lengths[0];
    for (int axis = 0; axis < (equal ? 1 : count); axis++)
        fr_text_add(text, "%s%.8g", axis > 0 ? " " : "", lengths[axis]);
}

static fr_status take_stated(fr_study *study, fr_spacing stated, int known)
{
    const int dimension = study->scan.dimension;
    FR_OWNED(fr_text_free) fr_text lengths = {0};
    char reason[128];
    if (known < dimension)
        stated.length[2] = stated.length[0];
    list_lengths(&lengths, stated.length, dimension);
    snprintf(reason, sizeof reason, "mm, from %s", stated.origin);
    FR_TRY(fr_study_assume(study, "image", "", reason, "pixel=%s", fr_text_string(&lengths)));
    if (stated.doubt != NULL)
        fr_study_note(study, FR_WARNING, "check the pixel size of %s mm: %s; [image] pixel sets it",
                      fr_text_string(&lengths), stated.doubt);
    if (known < dimension)
        fr_study_note(study, FR_WARNING,
                      "the file gives no distance between slices, so it is taken as a pixel's "
                      "width; [image] pixel sets it");
    return FR_OK;
}

static void note_given(fr_study *study, const fr_spacing *stated, int known,
                       const fr_numbers *given)
{
    FR_OWNED(fr_text_free) fr_text text = {0};
    list_lengths(&text, given->items, (int)fr_min(given->count, study->scan.dimension));
    fr_text_add(&text, " mm, from the case");
    bool unequal = false;
    for (int axis = 1; axis < known; axis++)
        unequal |= given->count == 1 && fabs(stated->length[axis] / stated->length[0] - 1) > 0.01;
    if (known > 0) {
        fr_text_add(&text, ", not the ");
        list_lengths(&text, stated->length, known);
        fr_text_add(&text, " mm of %s", stated->origin);
    }
    fr_study_note(study, unequal ? FR_WARNING : FR_NOTE, "pixel size %s%s", fr_text_string(&text),
                  unequal ? ", whose sides are unequal" : "");
}

fr_status fr_spacing_settle(fr_study *study, fr_spacing stated, fr_index bin)
{
    fr_scan *scan = &study->scan;
    const fr_section *section = fr_study_section(study, "image");
    const bool given = fr_section_has(section, "pixel");
    int known = is_length(stated.length[0]) && is_length(stated.length[1]) ? 2 : 0;
    known += known > 0 && scan->dimension == 3 && is_length(stated.length[2]);
    if (!given && known > 0)
        FR_TRY(take_stated(study, stated, known));
    else if (!given && stated.doubt != NULL)
        fr_study_note(study, FR_WARNING, "%s; give [image] pixel", stated.doubt);
    FR_TRY(fr_study_assume(study, "image", "", "no pixel size was given", "pixel=1"));

    fr_numbers pixel;
    fr_section_numbers(section, "pixel", &pixel);
    if (pixel.count == 2 && scan->dimension == 3)
        return FR_REFUSE("[image] pixel has two lengths, but the image is 3D\ngive one or three");
    if (given && fr_section_has(section, "file"))
        note_given(study, &stated, known, &pixel);
    for (int axis = 0; axis < FR_AXES; axis++)
        scan->pixel[axis] =
            axis < scan->dimension ? pixel.items[pixel.count > 1 ? axis : 0] * (double)bin : 1;
    return FR_OK;
}
