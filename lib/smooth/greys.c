#include "smooth/greys.h"

#include "base/parallel.h"
#include "image/census.h"

#include <math.h>

/* The pixels on each side of a column's middle. */
enum { REACH = 4, COLUMN = 2 * REACH + 1 };

enum { FEWEST_GREYS = 5 };

/* Of its contrast: what a clean edge may still change at a column's ends, and turn back in all. */
#define FLAT 0.02
#define RIPPLE 0.1

/* The variance of an edge, in square pixels. */
#define SHARP 0.4
#define BLURRED 0.65

/* A column along a face's own axis serves while the slope there is this share of the steepest. */
#define STEEP_ENOUGH 0.7

typedef struct {
    const fr_image *image;
    const fr_classifier *classifier;
} scan_values;

/* Beyond the border, that of the last pixel. */
static double grey_at(const fr_image *image, const fr_coordinate pixel[FR_AXES], int along,
                      int steps)
{
    fr_index at[FR_AXES] = {pixel[0], pixel[1], pixel[2]};
    at[along] = fr_max(fr_min(at[along] + steps, image->size[along] - 1), 0);
    const fr_index row = at[2] * image->size[1] + image->size[1] - 1 - at[1];
    double value = 0;
    fr_samples_read(&value, 1, fr_paged_get(&image->rows, row), at[0], 1, image->storage);
    return value;
}

static const fr_range *claim_of(const fr_classifier *classifier, double value)
{
    const fr_range *nearest = NULL;
    double least = INFINITY;
    for (fr_index i = 0; i < classifier->count && least > 0; i++) {
        const fr_range *range = &classifier->claims[i].values;
        const double distance = fmax(range->low - value, value - range->high);
        nearest = distance < least ? range : nearest;
        least = fmin(least, distance);
    }
    return nearest;
}

/* NaN if a phase is a single value, which is a label. */
static double find_threshold(const scan_values *scan, double darker, double brighter)
{
    const fr_classifier *classifier = scan->classifier;
    const fr_range *below =
        fr_classify(classifier, darker) != FR_VOID ? claim_of(classifier, darker) : NULL;
    const fr_range *above =
        fr_classify(classifier, brighter) != FR_VOID ? claim_of(classifier, brighter) : NULL;
    if ((below != NULL && below->low == below->high) ||
        (above != NULL && above->low == above->high))
        return NAN;
    const bool whole = scan->image->storage.kind != FR_REAL;
    if (below != NULL && above != NULL)
        return (below->high + above->low) / 2;
    if (below != NULL)
        return whole ? floor(below->high) + 0.5 : below->high;
    return above == NULL ? NAN : whole ? ceil(above->low) - 0.5 : above->low;
}

/* Where the cubic through four values passes zero between the middle two, from 0 to 1. A straight
 * line would thicken the bright phase wherever the threshold is low on a blurred edge. */
static double find_root(const double values[4])
{
    const double rise = values[2] - values[1];
    const double bends[2] = {values[0] - 2 * values[1] + values[2],
                             values[1] - 2 * values[2] + values[3]};
    double root = 0.5;
    for (int halving = 2; halving < 16; halving++) {
        const double bend = ((2 - root) * bends[0] + (1 + root) * bends[1]) / 6;
        const double value = values[1] + root * rise - root * (1 - root) * bend;
        root += (value * rise < 0 ? 1.0 : -1.0) / (1 << halving);
    }
    return root;
}

/* Where the line through a column's shares of the contrast first reaches a level. */
static double interpolate(const double shares[COLUMN], double level)
{
    int next = 1;
    while (next < COLUMN - 1 && shares[next] < level)
        next++;
    return next - REACH - (shares[next] - level) / (shares[next] - shares[next - 1]);
}

/* How far from a pixel's centre the threshold lies along an axis; NaN unless one clean edge runs
 * through the column. Interpolation errs by up to 0.09 pixels at a sharp edge. The sum of the
 * shares gives the edge's middle whatever the blur, and so that error. But a curved edge biases the
 * sum as it blurs, and then a cubic does better. */
static double find_height(const fr_image *image, const fr_coordinate pixel[FR_AXES], int axis,
                          double threshold)
{
    const double first = grey_at(image, pixel, axis, -REACH);
    const double contrast = grey_at(image, pixel, axis, REACH) - first;
    const double level = (threshold - first) / contrast;
    if (!(fabs(level - 0.5) < 0.25))
        return NAN;
    double shares[COLUMN] = {0};
    double middle = REACH + 0.5;
    double travel = 0;
    for (int i = 1; i < COLUMN; i++) {
        shares[i] = (grey_at(image, pixel, axis, i - REACH) - first) / contrast;
        middle -= shares[i];
        travel += fabs(shares[i] - shares[i - 1]);
    }
    if (!(travel < 1 + RIPPLE) || fabs(shares[1]) > FLAT || fabs(shares[COLUMN - 2] - 1) > FLAT)
        return NAN;
    const double linear = interpolate(shares, level);
    const double summed = middle + linear - interpolate(shares, 0.5);
    const double *near = shares + fr_min(fr_max((fr_index)(linear + REACH) - 1, 0), COLUMN - 4);
    if (!(near[1] < level && near[2] >= level))
        return summed;
    const double cubic = (double)(near + 1 - shares - REACH) +
                         find_root((const double[]){near[0] - level, near[1] - level,
                                                    near[2] - level, near[3] - level});
    double variance = 0;
    for (int i = 1; i < COLUMN; i++)
        variance +=
            (shares[i] - shares[i - 1]) * (i - 0.5 - REACH - middle) * (i - 0.5 - REACH - middle);
    return summed + (cubic - summed) * fmin(fmax((variance - SHARP) / (BLURRED - SHARP), 0), 1);
}

static int steepest_axis(const fr_image *image, const fr_coordinate below[FR_AXES],
                         const fr_coordinate above[FR_AXES], int own)
{
    int steepest = own;
    double most = 0;
    for (int axis = 0; axis < image->dimension; axis++) {
        const double slope =
            fabs(grey_at(image, below, axis, 1) - grey_at(image, below, axis, -1) +
                 grey_at(image, above, axis, 1) - grey_at(image, above, axis, -1)) *
            (axis == own ? 1 : STEEP_ENOUGH);
        steepest = slope > most ? axis : steepest;
        most = fmax(most, slope);
    }
    return steepest;
}

static void read_face(const fr_net *net, fr_index index, const scan_values *scan)
{
    fr_net_face *face = &net->faces[index];
    const fr_image *image = scan->image;
    const fr_coordinate *above = fr_net_face_point(net, index);
    fr_coordinate below[FR_AXES] = {above[0], above[1], above[2]};
    below[face->axis]--;
    const double from = grey_at(image, below, face->axis, 0);
    const double to = grey_at(image, above, face->axis, 0);
    const double before = grey_at(image, below, face->axis, -1);
    const double after = grey_at(image, above, face->axis, 1);
    const bool is_step = before == from && after == to;
    if (face->evidence != FR_BY_LABELS || is_step ||
        fr_classify(scan->classifier, from) != face->phases[0] ||
        fr_classify(scan->classifier, to) != face->phases[1])
        return;
    const double threshold = find_threshold(scan, fmin(from, to), fmax(from, to));
    if (isnan(threshold))
        return;
    const int axis = steepest_axis(image, below, above, face->axis);
    double share = find_height(image, below, axis, threshold);
    if (axis != face->axis && !isnan(share))
        share /= share - find_height(image, above, axis, threshold);
    /* Transparent pixels have no value. */
    if (isnan(share))
        share = find_root((const double[]){(isnan(before) ? from : before) - threshold,
                                           from - threshold, to - threshold,
                                           (isnan(after) ? to : after) - threshold});
    face->crossing[face->axis] = (float)(fmin(fmax(share, 0), 1) - 0.5);
    face->evidence = FR_BY_GREYS;
}

fr_status fr_net_read_greys(fr_net *net, const fr_image *image, const fr_classifier *classifier)
{
    fr_census census = {0};
    if (!image->blank && image->colouring == FR_GREY)
        FR_TRY(fr_census_take(&census, image));
    const scan_values scan = {image, classifier};
    if (!census.many && census.label_count < FEWEST_GREYS)
        return FR_OK;
    FR_EACH(face, net->corners.count, true, read_face(net, face, &scan));
    /* A few values are labels, unless most edges ramp from one to another. */
    fr_index votes[FR_BY_SHAPES + 1] = {0};
    for (fr_index face = 0; !census.many && face < net->corners.count; face++)
        votes[net->faces[face].evidence]++;
    for (fr_index face = 0; votes[FR_BY_LABELS] > votes[FR_BY_GREYS] && face < net->corners.count;
         face++) {
        fr_net_face *each = &net->faces[face];
        if (each->evidence == FR_BY_GREYS)
            *each = (fr_net_face){.axis = each->axis, .phases = {each->phases[0], each->phases[1]}};
    }
    return FR_OK;
}
