/* A folder with one file for each slice. */
#include "image/slice_names.h"
#include "image/source.h"

#include <math.h>

static void release(void *state)
{
    fr_slice_names_free(state);
}

static fr_status open_slice(fr_source *slice, const fr_source *folder, fr_index number)
{
    const fr_slice_names *names = folder->state;
    FR_OWNED(fr_text_free) fr_text path = {0};
    fr_text_add(&path, "%s/%s", fr_source_name(folder), names->items[number]);
    FR_TRY(fr_text_status(&path));
    slice->section = folder->section;
    slice->in_folder = true;
    FR_TRY(fr_source_open(slice, path.bytes));
    if (slice->size[2] > 1 || slice->order[2] != 2)
        return FR_REFUSE("%s is a stack, not one slice\nname that file itself, or move it out of "
                         "the folder",
                         path.bytes);
    return FR_OK;
}

static fr_status check_like_first(const fr_source *slice, const fr_source *folder)
{
    const char *first = ((const fr_slice_names *)folder->state)->items[0];
    const fr_pixel_format a = slice->format;
    const fr_pixel_format b = folder->format;
    if (slice->size[0] != folder->size[0] || slice->size[1] != folder->size[1])
        return FR_REFUSE(
            "%s has %ld x %ld pixels, and %s has %ld x %ld\nall slices must have one size",
            fr_source_name(slice), (long)slice->size[0], (long)slice->size[1], first,
            (long)folder->size[0], (long)folder->size[1]);
    if (a.colouring != b.colouring || a.type.bits != b.type.bits || a.type.kind != b.type.kind ||
        slice->channels != folder->channels || slice->times != folder->times ||
        slice->order[0] != folder->order[0])
        return FR_REFUSE("%s has another pixel type (%ld x %s) than %s (%ld x %s)\n"
                         "save all slices with one bit depth and colour type",
                         fr_source_name(slice), (long)slice->channels,
                         fr_sample_type_name(a.type).digits, first, (long)folder->channels,
                         fr_sample_type_name(b.type).digits);
    const double own = slice->spacing.length[0];
    const double usual = folder->spacing.length[0];
    if (own > 0 && usual > 0 && fabs(own / usual - 1) > 0.01 &&
        !fr_section_has(folder->section, "pixel"))
        return FR_REFUSE(
            "%s has pixels of %g mm, and %s of %g mm\n"
            "all slices must have one scale; if the tags are wrong, give [image] pixel",
            fr_source_name(slice), own, first, usual);
    return FR_OK;
}

static fr_status read_slice(fr_source *source, const fr_request *request)
{
    /* The first slice has said what there is to say. */
    FR_OWNED(fr_study_free) fr_study unheard = {0};
    FR_OWNED(fr_source_close) fr_source slice = {.study = &unheard};
    FR_TRY(open_slice(&slice, source, request->slice));
    FR_TRY(check_like_first(&slice, source));
    fr_request own = *request;
    own.slice = 0;
    FR_TRY(slice.read(&slice, &own));
    return slice.finish != NULL ? slice.finish(&slice) : FR_OK;
}

fr_status fr_folder_open(fr_source *source, const char *path)
{
    fr_slice_names *names = NULL;
    fr_text_add(&source->input.name, "%s", path);
    if (source->input.name.failed || !FR_NEW(names, 1))
        return FR_NO_MEMORY;
    source->state = names;
    source->release = release;
    source->read = read_slice;
    FR_TRY(fr_slice_names_list(names, path, source->study));
    FR_OWNED(fr_source_close) fr_source first = {.study = source->study};
    FR_TRY(open_slice(&first, source, 0));
    memcpy(source->size, first.size, sizeof first.size);
    memcpy(source->order, first.order, sizeof first.order);
    source->size[2] = names->count;
    source->orientation = first.orientation;
    source->format = first.format;
    source->channels = first.channels;
    source->times = first.times;
    source->series = first.series;
    source->spacing = first.spacing;
    return FR_OK;
}
