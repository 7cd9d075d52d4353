/* From the settings to the phase of every pixel. */
#ifndef FR_SEGMENT_SEGMENTATION_H
#define FR_SEGMENT_SEGMENTATION_H

#include "segment/painting.h"

/* Owns its parts. Zeroed is empty. */
typedef struct {
    fr_image image;
    fr_classifier classifier;
    fr_phase_map map;
    fr_painting painting; /* only for a smooth mesh */
} fr_segmentation;

/* Half open. */
typedef struct {
    fr_index first[FR_AXES];
    fr_index end[FR_AXES];
} fr_block;

#define FR_EACH_PIXEL(box)                                                                         \
    for (fr_index z = (box)->first[2]; z < (box)->end[2]; z++)                                     \
        for (fr_index y = (box)->first[1]; y < (box)->end[1]; y++)                                 \
            for (fr_index x = (box)->first[0]; x < (box)->end[0]; x++)

/* Gives each block of `side` pixels its commonest phase, or with `greys` that of its mean. */
void fr_level_blocks(fr_phase_map *map, fr_index side, const fr_classifier *greys, bool only_solid);

/* Reads the image, completes the case, segments, and measures the specimen. With [adapt] or smooth
 * = yes it leaves [tree] min to the caller. `obstacle` is as for fr_image_load. */
fr_status fr_segmentation_make(fr_segmentation *parts, const char *obstacle, fr_study *study);

/* Tells of any fault of the disk, if its parts lie there. */
fr_status fr_segmentation_status(const fr_segmentation *parts);

/* The setting that needs all pixels and cells in memory, or NULL. */
const char *fr_segmentation_obstacle(const fr_study *study);

void fr_segmentation_free(fr_segmentation *parts);

#endif
