/* What a TIFF file's description says of its pages: which are slices, channels and time points. */
#ifndef FR_IMAGE_TIFF_SERIES_H
#define FR_IMAGE_TIFF_SERIES_H

#include "image/spacing.h"

typedef enum { FR_SLICE, FR_CHANNEL, FR_TIME, FR_PAGE_AXES } fr_page_axis;

typedef struct {
    fr_index planes; /* 0 when the description says nothing of them */
    fr_index count[FR_PAGE_AXES];
    fr_index stride[FR_PAGE_AXES];
    fr_index *page_of;    /* owned; for each plane, or FR_NONE in another file. NULL for in turn */
    fr_index series;      /* that the file holds; 0 unless it is OME */
    bool guessed;         /* the axes have no names */
    double unit[FR_AXES]; /* ImageJ's, in mm, by which the resolution tags are meant */
    bool has_unit;        /* ImageJ names one, though perhaps none that is known */
    fr_spacing spacing;
    double slope; /* ImageJ shows slope * value + intercept; 0 if it shows the value */
    double intercept;
} fr_tiff_series;

/* From 1 to one past the limit, so that products of three counts stay in range. */
fr_index fr_tiff_series_bound(fr_index count);

/* Counts and strides from axes named by Z, C and T, fastest first. Other letters are skipped. */
void fr_tiff_series_order(fr_tiff_series *series, const char *letters);

/* Reads the description of ImageJ or tifffile, for pages whose pixels have `samples`. */
void fr_tiff_series_read(fr_tiff_series *series, const char *text, int samples);

/* Reads one image of an OME-XML description. */
fr_status fr_ome_read(fr_tiff_series *series, const char *text, fr_index chosen);

#endif
