/* Tells a file's format by its first bytes, and hands it to its decoder. */
#include "image/source.h"

#include "base/machine.h"
#include "image/volume.h"

#include <sys/stat.h>

fr_status fr_source_check_size(const fr_source *source)
{
    const fr_index *size = source->size;
    if (fr_min(fr_min(size[0], size[1]), size[2]) < 1 ||
        fr_max(fr_max(size[0], size[1]), size[2]) > 1 << FR_MAX_LEVEL)
        return FR_REFUSE("%s claims %ld x %ld x %ld pixels, and the limit is 1 to %d along an "
                         "axis\nif the file is sound, cut it into smaller parts",
                         fr_source_name(source), (long)size[0], (long)size[1], (long)size[2],
                         1 << FR_MAX_LEVEL);
    return FR_OK;
}

fr_status fr_source_fail_short(const fr_source *source, double claimed, double held)
{
    return FR_REFUSE(
        "%s is damaged or incomplete: its header claims %.0f bytes, and the file holds "
        "at most %.0f\ncopy or export it again",
        fr_source_name(source), claimed, held);
}

fr_status fr_source_check_buffer(const fr_source *source, double bytes)
{
    if (bytes < 1e7 || bytes < fr_machine_memory())
        return FR_OK;
    return FR_FAIL(FR_NO_MEMORY,
                   "%s is laid out so that %.3g GB must be decoded at once, which will not fit in "
                   "memory\nsave it as a plain TIFF with small strips",
                   fr_source_name(source), bytes / 1e9);
}

void fr_source_note_scale(const fr_source *source, const char *who_says, double slope,
                          double intercept)
{
    if (slope != 0 && (slope != 1 || intercept != 0))
        fr_study_note(source->study, FR_WARNING,
                      "values are the stored numbers; %s that each stands for %.7g * value %+.7g",
                      who_says, slope, intercept);
}

static bool starts_with(const unsigned char *start, fr_index count, const char *magic,
                        fr_index length)
{
    return count >= length && memcmp(start, magic, (size_t)length) == 0;
}

static bool is_tiff(const unsigned char *start, fr_index count)
{
    return starts_with(start, count, "II*\0", 4) || starts_with(start, count, "MM\0*", 4) ||
           starts_with(start, count, "II+\0", 4) || starts_with(start, count, "MM\0+", 4);
}

static fr_status open_file(fr_source *source, const char *path)
{
    fr_input *input = &source->input;
    const unsigned char *start = NULL;
    fr_index count = 0;
    FR_TRY(fr_input_open(input, path));
    FR_TRY(fr_input_view(input, 0, FR_SIGNATURE_BYTES, &start, &count));
    if (starts_with(start, count, "\x1F\x8B\x08", 3)) {
        fr_input_aim(input, 0, true);
        FR_TRY(fr_input_view(input, 0, FR_SIGNATURE_BYTES, &start, &count));
    }
    if (count == 0)
        return FR_REFUSE("%s is empty\nname an image file", fr_source_name(source));
    const bool png = starts_with(start, count, "\x89PNG", 4);
    const bool tiff = is_tiff(start, count);
    const fr_header_parser parse = fr_header_parser_find(start, count);
    const bool known = png || tiff || parse != NULL;
    const bool raw = fr_section_has(source->section, "type");
    if (raw && (!known || fr_section_has(source->section, "header")))
        return fr_raw_open(source);
    if (!known)
        return fr_volume_fail_unknown(source, path, start, count);
    if (raw || fr_section_has(source->section, "size"))
        return FR_REFUSE("[image] has both a size or type and the file %s, which states its own\n"
                         "remove size and type; crop takes a part of it",
                         fr_source_name(source));
    if (parse != NULL)
        return fr_volume_open(source, path, parse);
    FR_TRY(fr_input_unpack(input));
    return png ? fr_png_open(source) : fr_tiff_open(source);
}

fr_status fr_source_open(fr_source *source, const char *path)
{
    for (int axis = 0; axis < FR_AXES; axis++) {
        source->size[axis] = 1;
        source->order[axis] = axis;
    }
    source->channels = source->times = source->series = 1;
    struct stat facts;
    const bool folder = !source->in_folder && stat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
    FR_TRY(folder ? fr_folder_open(source, path) : open_file(source, path));
    return fr_source_check_size(source);
}

void fr_source_close(fr_source *source)
{
    if (source->release != NULL && source->state != NULL)
        source->release(source->state);
    free(source->state);
    source->state = NULL;
    fr_input_close(&source->input);
}
