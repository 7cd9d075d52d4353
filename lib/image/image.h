/* A scan, in the narrowest type that holds its values exactly. */
#ifndef FR_IMAGE_IMAGE_H
#define FR_IMAGE_IMAGE_H

#include "case/study.h"
#include "image/samples.h"
#include "stream/paged.h"

typedef enum {
    FR_GREY,
    FR_INDEXED, /* values index `palette` */
    FR_COLOUR,  /* values are 0xrrggbb */
} fr_colouring;

/* Half open. */
typedef struct {
    fr_coordinate first;
    fr_coordinate end;
} fr_span;

typedef struct {
    int dimension;
    fr_index size[FR_AXES];
    fr_sample_type storage; /* uint8, uint16, int16, float32 or float64 */
    fr_paged rows;          /* from the top, slice by slice. NaN is void */
    bool on_disk;           /* so are the rows, and only one thread may read them */
    fr_span *mask;          /* owned; the columns that count in each row of a slice. NULL for all */
    bool blank;             /* there is no file, and there are no rows */
    fr_sample_type stored;  /* in the file */
    fr_colouring colouring;
    double white;     /* the grey level that 0xffffff names */
    bool whole;       /* the file holds whole numbers */
    int32_t *palette; /* owned; 0xrrggbb, or FR_NONE for an index that is not used */
    fr_index palette_size;
} fr_image;

static inline fr_index fr_image_rows(const fr_image *image)
{
    return image->size[1] * image->size[2];
}

static inline fr_index fr_image_pixels(const fr_image *image)
{
    return image->size[0] * fr_image_rows(image);
}

/* Reads, crops, filters, bins and masks as [image] says, or makes a blank one. Fills in the
 * study's scan. A large image goes to disk, unless an `obstacle` names what needs it in memory. */
fr_status fr_image_load(fr_image *image, const char *obstacle, fr_study *study);

/* Rows count on through the slices. Pixels outside the mask come as NaN. */
void fr_image_row(const fr_image *image, fr_index row, double *values);

/* Takes the rows in order, and widens the storage when one needs it. */
fr_status fr_image_store_row(fr_image *image, fr_index row, const double *values);

/* Makes what is now axis i the axis order[i]. */
fr_status fr_image_permute(fr_image *image, const int order[FR_AXES]);

void fr_image_free(fr_image *image);

#endif
