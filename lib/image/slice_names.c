#include "image/slice_names.h"

#include "image/data_file.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>

typedef enum { STRAY, FOREIGN, VOLUME, PICTURE } file_kind;

static const char digits[] = "0123456789";

static file_kind kind_of(const char *name)
{
    char ending[8] = "";
    const char *dot = name + fr_path_stem_length(name);
    if (name[0] != '.' && dot[0] == '.')
        snprintf(ending, sizeof ending, "%.*s", (int)strcspn(dot + 1, "."), dot + 1);
    if (fr_choice_find("tif tiff png", ending) != FR_NONE)
        return PICTURE;
    if (fr_choice_find("npy nrrd mha mhd nii", ending) != FR_NONE)
        return VOLUME;
    return fr_choice_find("jpg jpeg bmp gif pgm webp jp2 dcm ima", ending) != FR_NONE ? FOREIGN
                                                                                      : STRAY;
}

/* How two names differ in their stems. */
typedef struct {
    int order;          /* runs of digits compare as numbers, whatever their leading zeros */
    bool alike;         /* but for their numbers */
    double step;        /* of the first number that differs */
    const char *number; /* where that starts in the first name */
} difference;

static difference compare_stems(const char *a, const char *b)
{
    const char *a_end = a + fr_path_stem_length(a);
    const char *b_end = b + fr_path_stem_length(b);
    difference found = {0};
    while (a < a_end && b < b_end) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b)) {
            const long long one = strtoll(a, NULL, 10);
            const long long other = strtoll(b, NULL, 10);
            found.number = found.step != 0 ? found.number : a;
            found.step = found.step != 0 ? found.step : (double)(other - one);
            found.order = found.order != 0 ? found.order : (one > other) - (one < other);
            a += strspn(a, digits);
            b += strspn(b, digits);
            continue;
        }
        const int order = tolower((unsigned char)*a++) - tolower((unsigned char)*b++);
        found.order = found.order != 0 ? found.order : order;
        if (order != 0)
            return found;
    }
    found.alike = a == a_end && b == b_end;
    found.order = found.order != 0 ? found.order : (a < a_end) - (b < b_end);
    return found;
}

/* Of two files with one stem, the better kind comes first. */
static int compare_names(const void *first, const void *second)
{
    const char *a = *(char *const *)first;
    const char *b = *(char *const *)second;
    const int order = compare_stems(a, b).order;
    const int kinds = (int)kind_of(b) - (int)kind_of(a);
    return order != 0 ? order : kinds != 0 ? kinds : strcmp(a, b);
}

static fr_status list_images(fr_slice_names *names, const char *folder)
{
    DIR *listing = opendir(folder);
    if (listing == NULL)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", folder, strerror(errno));
    bool failed = false;
    for (const struct dirent *entry; !failed && (entry = readdir(listing)) != NULL;) {
        if (entry->d_type == DT_DIR || kind_of(entry->d_name) == STRAY)
            continue;
        failed = !FR_RESERVE(names->items, names->capacity, names->count + 1) ||
                 (names->items[names->count++] =
                      fr_duplicate(entry->d_name, (fr_index)strlen(entry->d_name) + 1, 1)) == NULL;
    }
    closedir(listing);
    if (failed)
        return FR_NO_MEMORY;
    if (names->count == 0)
        return FR_REFUSE("the folder %s holds no .tif, .tiff or .png file\nname the folder that "
                         "holds the slices themselves",
                         folder);
    qsort(names->items, (size_t)names->count, sizeof *names->items, compare_names);
    return FR_OK;
}

/* A name whose pattern most share, if any does: Boyer and Moore's vote, among the best kind. */
static const char *usual_name(const fr_slice_names *names)
{
    const char *usual = names->items[0];
    fr_index lead = 0;
    for (fr_index i = 0; i < names->count; i++) {
        if (kind_of(names->items[i]) < kind_of(usual))
            continue;
        if (lead == 0 || kind_of(names->items[i]) > kind_of(usual)) {
            usual = names->items[i];
            lead = 0;
        }
        lead += compare_stems(usual, names->items[i]).alike ? 1 : -1;
    }
    return usual;
}

/* Keeps the numbered series. A file of another format within it stays, to be named when it is read.
 */
static fr_status drop_strays(fr_slice_names *names, const char *folder, fr_study *study)
{
    const char *usual = usual_name(names);
    const file_kind best = kind_of(usual);
    fr_index like = 0;
    fr_index others = 0;
    const char *other = NULL;
    bool numbered = false;
    for (fr_index i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        const bool alike = compare_stems(usual, name).alike;
        like += alike && kind_of(name) == best;
        if (alike || kind_of(name) != best)
            continue;
        numbered |= other != NULL && compare_stems(other, name).alike;
        other = name;
        others++;
    }
    if (like <= others && (like > 1 || numbered))
        return FR_REFUSE("%s holds several series of images, such as %s and %s\n"
                         "give each a folder of its own",
                         folder, usual, other);
    if (others == 1 && like > 1)
        fr_study_note(study, FR_WARNING, "%s in %s is not named like its slices, and is ignored",
                      other, folder);
    else if (others > 0)
        fr_study_note(
            study, FR_WARNING,
            like > 1 ? "%ld images in %s are not named like its slices and are ignored, such as %s"
                     : "%ld images in %s have no number in their series, such as %s; all are "
                       "slices, in the order of their names",
            (long)others + (like == 1), folder, other);
    fr_index kept = 0;
    for (fr_index i = 0; i < names->count; i++) {
        char *name = names->items[i];
        const bool twin = kept > 0 && kind_of(name) < kind_of(names->items[kept - 1]) &&
                          compare_stems(names->items[kept - 1], name).order == 0;
        if (name == usual ||
            (!twin && (compare_stems(usual, name).alike || (like == 1 && kind_of(name) == best))))
            names->items[kept++] = name;
        else
            free(name);
    }
    names->count = kept;
    return FR_OK;
}

static double step_after(const fr_slice_names *names, fr_index i)
{
    return compare_stems(names->items[i], names->items[i + 1]).step;
}

/* Microscopes mark the numbers of channels and time points, as in scan_z01_c2 or C2-scan. */
static const char *counted_things(const char *name, const char *number)
{
    const char *end = number - (number > name && strchr("_- ", number[-1]) != NULL);
    const char *start = end;
    while (start > name && isalpha((unsigned char)start[-1]))
        start--;
    char word[16];
    snprintf(word, sizeof word, "%.*s", (int)(end - start), start);
    return fr_choice_find("c ch channel", word) != FR_NONE ? "channels"
           : fr_choice_find("t time", word) != FR_NONE     ? "time points"
                                                           : NULL;
}

/* Every second or tenth slice is a fair series; an uneven step is a lost slice. */
static fr_status check_numbering(const fr_slice_names *names, const char *folder, fr_study *study)
{
    if (names->count < 2 || !compare_stems(names->items[0], names->items[1]).alike)
        return FR_OK;
    double least = step_after(names, 0);
    for (fr_index i = 1; i + 1 < names->count; i++)
        least = step_after(names, i) < least ? step_after(names, i) : least;
    const double whole = compare_stems(names->items[0], names->items[names->count - 1]).step;
    for (fr_index i = 0; i + 1 < names->count; i++) {
        if (step_after(names, i) == 0)
            return FR_REFUSE("%s and %s in %s have the same number\nkeep one file for each slice",
                             names->items[i], names->items[i + 1], folder);
        if (least > 0 && step_after(names, i) != least)
            return FR_REFUSE("the numbering in %s jumps from %s to %s: a gap\n"
                             "restore the missing slices, or move stray images out of the folder",
                             folder, names->items[i], names->items[i + 1]);
    }
    if (whole != least * (double)(names->count - 1))
        return FR_REFUSE("the names in %s count two things, such as slices and channels: %s to %s\n"
                         "keep one channel and one time point in the folder",
                         folder, names->items[0], names->items[names->count - 1]);
    if (least != 1)
        fr_study_note(study, FR_WARNING,
                      "the numbers in %s step by %.0f, as from %s to %s; if slices are missing or "
                      "left out, give [image] pixel their true distance",
                      folder, least, names->items[0], names->items[1]);
    const char *things =
        counted_things(names->items[0], compare_stems(names->items[0], names->items[1]).number);
    if (things != NULL)
        fr_study_note(study, FR_WARNING,
                      "the names in %s seem to count %s, as from %s to %s, and are taken as "
                      "slices; if they are not, name one of the files",
                      folder, things, names->items[0], names->items[1]);
    return FR_OK;
}

fr_status fr_slice_names_list(fr_slice_names *names, const char *folder, fr_study *study)
{
    FR_TRY(list_images(names, folder));
    FR_TRY(drop_strays(names, folder, study));
    return check_numbering(names, folder, study);
}

void fr_slice_names_free(fr_slice_names *names)
{
    for (fr_index i = 0; i < names->count; i++)
        free(names->items[i]);
    free(names->items);
    *names = (fr_slice_names){0};
}
