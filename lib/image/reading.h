/* One pass over a source: crop, median, blur and bin act on its rows as they come, so that memory
 * follows the result and not the file. */
#ifndef FR_IMAGE_READING_H
#define FR_IMAGE_READING_H

#include "image/census.h"
#include "image/source.h"

typedef enum { FR_PAGES_ARE_SLICES, FR_CHANNELS_ARE_SLICES, FR_TIMES_ARE_SLICES } fr_slicing;

typedef struct {
    fr_index first[FR_AXES]; /* the crop, along the file's axes */
    fr_index size[FR_AXES];
    int dimension;
    fr_slicing slicing;
    fr_index channel; /* or FR_NONE */
    fr_index time;
    fr_index median;
    double blur;
    fr_index bin;
    fr_colour_reading colours;
    const char *obstacle; /* as for fr_image_load */
    bool commonest;
    bool only_labels; /* stop at more values than labels have */

    /* What the pass found. */
    bool met_colour;
    fr_census census; /* after the crop */
} fr_reading;

/* Returns FR_STOPPED when the pixels show that the image must be read another way. */
fr_status fr_reading_run(fr_reading *reading, fr_source *source, fr_image *image);

/* Decides whether an image of this size goes to disk, and refuses it if the work on it will still
 * not fit in memory. */
fr_status fr_image_find_room(fr_image *image, double pixel_bytes, double other_bytes, fr_index bin,
                             const char *obstacle);

#endif
