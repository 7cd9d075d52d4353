/* An opened scan of any format, from which parts of slices can be read. */
#ifndef FR_IMAGE_SOURCE_H
#define FR_IMAGE_SOURCE_H

#include "image/input.h"
#include "image/request.h"
#include "image/spacing.h"

typedef struct fr_source fr_source;

struct fr_source {
    fr_study *study;           /* borrowed; takes notes. Set it before opening, and the next two */
    const fr_section *section; /* [image] */
    bool in_folder;
    fr_input input;
    fr_index size[FR_AXES]; /* in the file's order */
    int order[FR_AXES];     /* the image's axis for each of the file's */
    int orientation;        /* TIFF's, which the decoder has applied; 0 for other files */
    fr_pixel_format format;
    fr_index channels; /* counting each sample of a pixel */
    fr_index times;
    fr_index series;
    bool separate_planes;
    fr_spacing spacing; /* along the image's axes */
    void *state;        /* owned by the decoder */
    fr_status (*read)(fr_source *source, const fr_request *request);
    fr_status (*finish)(fr_source *source); /* checks what was not read; may be NULL */
    void (*release)(void *state);
};

static inline const char *fr_source_name(const fr_source *source)
{
    return fr_text_string(&source->input.name);
}

/* Opens a file or a folder, and checks what its header claims against its length. */
fr_status fr_source_open(fr_source *source, const char *path);
void fr_source_close(fr_source *source);

/* Refuses a size past the limits. */
fr_status fr_source_check_size(const fr_source *source);

/* Refuses a header that claims more bytes than the file can hold. */
fr_status fr_source_fail_short(const fr_source *source, double claimed, double held);

/* Refuses a buffer that a file's layout forces on its decoder, if it will not fit in memory. */
fr_status fr_source_check_buffer(const fr_source *source, double bytes);

/* Warns that the file's own program shows other numbers than those stored. A slope of 0 is none. */
void fr_source_note_scale(const fr_source *source, const char *who_says, double slope,
                          double intercept);

/* The decoders. All but the first take an opened input. */
fr_status fr_folder_open(fr_source *source, const char *path);
fr_status fr_png_open(fr_source *source);
fr_status fr_tiff_open(fr_source *source);

/* Refuses a file that no decoder knows, by the name of its format where that can be told. */
fr_status fr_source_fail_foreign(const fr_source *source, const unsigned char *start,
                                 fr_index count);

#endif
