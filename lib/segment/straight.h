/* Parts a row of points into straight stretches, and finds where their lines meet. In pixels. */
#ifndef FR_SEGMENT_STRAIGHT_H
#define FR_SEGMENT_STRAIGHT_H

#include "base/types.h"

#include <math.h>

typedef struct {
    double x;
    double y;
} fr_spot;

typedef struct {
    fr_spot through;
    fr_spot along; /* of length 1, or 0 if the points give no direction */
} fr_line;

/* The sums of a least-squares problem for the point where lines meet. Zeroed is empty. */
typedef struct {
    double matrix[3]; /* xx, xy, yy */
    fr_spot right;
    fr_spot guesses;
    double count;
    double reach;
} fr_meeting;

static inline double fr_spot_distance(fr_spot a, fr_spot b)
{
    return hypot(a.x - b.x, a.y - b.y);
}

static inline bool fr_line_has_direction(fr_line line)
{
    return line.along.x != 0 || line.along.y != 0;
}

static inline fr_spot fr_line_at(fr_line line, double distance)
{
    return (fr_spot){line.through.x + distance * line.along.x,
                     line.through.y + distance * line.along.y};
}

static inline double fr_line_ahead(fr_line line, fr_spot spot)
{
    return (spot.x - line.through.x) * line.along.x + (spot.y - line.through.y) * line.along.y;
}

static inline double fr_line_aside(fr_line line, fr_spot spot)
{
    return (spot.y - line.through.y) * line.along.x - (spot.x - line.through.x) * line.along.y;
}

/* The line of the points first..last. It leaves out a few at each end, which corners bend. */
fr_line fr_line_fit(const fr_spot *spots, fr_index first, fr_index last);

/* Lists the points at which stretches end, from 0 to count - 1, and returns how many they are.
 * `corners` has room for count + 1. */
fr_index fr_straight_corners(const fr_spot *spots, fr_index count, fr_index *corners);

/* Brings a corner within `reach` of the row of points. */
fr_spot fr_straight_rein(fr_spot corner, const fr_spot *spots, fr_index count, double reach);

/* Adds a line that ends near `guess`, and no further from it than `reach`. */
void fr_meeting_add(fr_meeting *meeting, fr_line line, fr_spot guess, double reach);

fr_spot fr_meeting_point(const fr_meeting *meeting);

#endif
