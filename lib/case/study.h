/* What travels down the whole stream: the settings, the scan's facts, the commands and the notes.
 */
#ifndef FR_CASE_STUDY_H
#define FR_CASE_STUDY_H

#include "case/settings.h"
#include "stream/bundle.h"

/* The specimen within the image, counted in pixels. All zero when it is not known. */
typedef struct {
    double all_solid;           /* of the tree */
    double pixels;              /* within its outline, pores included */
    double solid;               /* of those */
    double specks;              /* that lie outside the box around the solid */
    double section[FR_AXES];    /* of its outline, seen along each axis */
    double length[FR_AXES];     /* between its ends, or its platens */
    double paths[FR_AXES];      /* pieces that join those ends */
    double contact[FR_AXES][2]; /* each end's share of the solid behind it */
} fr_specimen;

/* The image before its crop and bin. Stored as it is; all zero if those and the orientation do
 * nothing. */
typedef struct {
    fr_coordinate size[FR_AXES];
    int32_t orientation; /* TIFF's */
} fr_scan_file;

typedef struct {
    int dimension;
    fr_coordinate size[FR_AXES];      /* pixels; 1 along z in 2D */
    double pixel[FR_AXES];            /* mm; 1 along z in 2D */
    fr_coordinate solid_low[FR_AXES]; /* the box around the solid, which min and max name */
    fr_coordinate solid_high[FR_AXES];
    double values[3]; /* least, greatest and mean stored value */
    fr_specimen specimen;
    bool drawn; /* the mesh was written by hand, and the pixel is about as wide as its cells */
    double origin[FR_AXES]; /* mm; where pixels are counted from. Zero unless it is drawn */
    fr_scan_file file;
} fr_scan;

/* Every pixel, x fastest and y up, for [adapt] to restore what cells hide. NULL if they hide none.
 */
typedef struct {
    fr_phase *phases;
    float *greys; /* NULL unless a modulus is a formula; 0 in the other phases */
} fr_detail;

typedef struct {
    fr_settings settings;
    fr_scan scan;
    fr_detail detail;
    fr_text commands; /* packed */
    fr_text notes;    /* packed pairs of kind and text */
    fr_listener listener;
    void *listener_context;
} fr_study;

void fr_study_note(fr_study *study, fr_note_kind kind, const char *format, ...) FR_PRINTF(3, 4);

/* Gives a section those of the comma-separated `key=value` pairs that it lacks, and says so with
 * the reason. */
fr_status fr_study_assume(fr_study *study, const char *type, const char *name, const char *reason,
                          const char *format, ...) FR_PRINTF(5, 6);

static inline const fr_section *fr_study_section(const fr_study *study, const char *type)
{
    return fr_settings_first(&study->settings, type);
}

static inline int fr_study_phases(const fr_study *study)
{
    return fr_settings_count(&study->settings, "phase");
}

static inline bool fr_study_adapts(const fr_study *study)
{
    return fr_study_section(study, "adapt") != NULL;
}

static inline bool fr_study_is_smooth(const fr_study *study)
{
    return fr_section_choice(fr_study_section(study, "mesh"), "smooth", 0) != 0;
}

/* 1 in 3D. */
double fr_study_thickness(const fr_study *study);

double fr_scan_pixel_volume(const fr_scan *scan);

/* Leaves out an axis that has only one pixel, since nothing varies along it. */
double fr_scan_longest_pixel(const fr_scan *scan);
double fr_scan_shortest_pixel(const fr_scan *scan);

/* The axis along which the solid is longest. */
int fr_scan_longest_axis(const fr_scan *scan);

/* The solid's length along an axis, in pixels and in mm. */
static inline double fr_scan_span_pixels(const fr_scan *scan, int axis)
{
    return scan->solid_high[axis] - scan->solid_low[axis];
}

static inline double fr_scan_span(const fr_scan *scan, int axis)
{
    return fr_scan_span_pixels(scan, axis) * scan->pixel[axis];
}

typedef struct {
    char text[64];
} fr_point_name;

/* For messages: " x=1 y=2", in mm, of a point that is counted in steps of so many pixels. */
fr_point_name fr_scan_name_point(const fr_scan *scan, const double point[FR_AXES], double step);

/* The box around the solid, in mm. */
fr_region fr_scan_extent(const fr_scan *scan);

fr_status fr_study_take(fr_study *study, fr_bundle *bundle);
fr_status fr_study_take_settings(fr_settings *settings, fr_bundle *bundle);
fr_status fr_study_write(const fr_study *study, const fr_writer *writer);

/* Refuses `work` on the scan, such as "the mesh", if its peak will not fit in memory. */
fr_status fr_study_check_memory(const fr_study *study, const char *work, double bytes);

void fr_study_free(fr_study *study);

#endif
