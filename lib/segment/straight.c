#include "segment/straight.h"

/* The points that a corner or an end bends, and the fewest steps of a stretch. */
enum { BENT = 2, SHORTEST = 4 };

/* A digital straight line fits a strip that is one step of its staircase wide, and the middles of
 * a wide one need a little more. */
#define STRIP 1.2

/* Ragged sides need more again, so a stretch is also straight this near to its fitted line. */
#define OFF_FIT 0.6

/* Holds the meeting of nearly parallel lines near the guess. */
#define PULL 0.005

static fr_spot towards(fr_spot from, fr_spot to, double reach)
{
    const double share = fmin(1, reach / fmax(fr_spot_distance(from, to), 1e-9));
    return (fr_spot){from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)};
}

static fr_index bent_points(fr_index first, fr_index last)
{
    return fr_min(BENT, fr_max(0, (last - first - SHORTEST) / 2));
}

fr_line fr_line_fit(const fr_spot *spots, fr_index first, fr_index last)
{
    const fr_index bent = bent_points(first, last);
    const double count = (double)(last - first - 2 * bent + 1);
    fr_line line = {0};
    for (fr_index i = first + bent; i <= last - bent; i++) {
        line.through.x += spots[i].x / count;
        line.through.y += spots[i].y / count;
    }
    if (last - first < SHORTEST)
        return line;
    double difference = 0;
    double product = 0;
    for (fr_index i = first + bent; i <= last - bent; i++) {
        const fr_spot offset = {spots[i].x - line.through.x, spots[i].y - line.through.y};
        difference += offset.x * offset.x - offset.y * offset.y;
        product += offset.x * offset.y;
    }
    const double angle = atan2(2 * product, difference) / 2;
    line.along = (fr_spot){cos(angle), sin(angle)};
    if (fr_line_ahead(line, spots[last]) < fr_line_ahead(line, spots[first]))
        line.along = (fr_spot){-line.along.x, -line.along.y};
    return line;
}

static fr_spot foot_on_chord(fr_spot from, fr_spot to, fr_spot spot)
{
    const double length = fmax(fr_spot_distance(from, to), 1e-9);
    const fr_line chord = {from, {(to.x - from.x) / length, (to.y - from.y) / length}};
    return fr_line_at(chord, fmin(length, fmax(0, fr_line_ahead(chord, spot))));
}

static double off_chord(fr_spot from, fr_spot to, fr_spot spot)
{
    return fr_spot_distance(spot, foot_on_chord(from, to, spot));
}

/* The width of the strip around the points whose slope to the line is given. */
static double strip_width(const fr_spot *spots, fr_index count, fr_line line, double slope)
{
    double low = INFINITY;
    double high = -INFINITY;
    for (fr_index i = 0; i < count; i++) {
        const double aside = fr_line_aside(line, spots[i]) - slope * fr_line_ahead(line, spots[i]);
        low = fmin(low, aside);
        high = fmax(high, aside);
    }
    return high - low;
}

static bool is_straight(const fr_spot *spots, fr_index first, fr_index last)
{
    const fr_line line = fr_line_fit(spots, first, last);
    const fr_index bent = bent_points(first, last);
    const fr_index count = last - first - 2 * bent + 1;
    spots += first + bent;
    double worst = 0;
    for (fr_index i = 0; i < count; i++)
        worst = fmax(worst, fabs(fr_line_aside(line, spots[i])));
    if (worst <= OFF_FIT || worst > 2 * STRIP)
        return worst <= OFF_FIT;
    /* The width is convex in the slope, so thirds close in on the least. */
    double high = 2 / (double)count;
    double low = -high;
    for (int round = 0; round < 12; round++) {
        const double third = (high - low) / 3;
        if (strip_width(spots, count, line, low + third) <
            strip_width(spots, count, line, high - third))
            high -= third;
        else
            low += third;
    }
    /* Each step is spread over three points, which narrows the strip of a short stretch. */
    const double step = fmax(fabs(line.along.x), fabs(line.along.y)) * (1 - 3 / (double)count);
    return strip_width(spots, count, line, (low + high) / 2) <= STRIP * step;
}

fr_spot fr_straight_rein(fr_spot corner, const fr_spot *spots, fr_index count, double reach)
{
    fr_spot nearest = spots[0];
    for (fr_index i = 1; i < count; i++) {
        const fr_spot foot = foot_on_chord(spots[i - 1], spots[i], corner);
        if (fr_spot_distance(foot, corner) < fr_spot_distance(nearest, corner))
            nearest = foot;
    }
    return towards(nearest, corner, reach);
}

static fr_index furthest(const fr_spot *spots, fr_index first, fr_index last)
{
    fr_index found = first + SHORTEST;
    for (fr_index i = found; i <= last - SHORTEST; i++)
        if (off_chord(spots[first], spots[last], spots[i]) >
            off_chord(spots[first], spots[last], spots[found]))
            found = i;
    return found;
}

fr_index fr_straight_corners(const fr_spot *spots, fr_index count, fr_index *corners)
{
    /* Douglas and Peucker's splitting. The ends that wait are stacked at the top of `corners`. */
    fr_index found = 1;
    fr_index waiting = count;
    corners[0] = 0;
    corners[waiting] = count - 1;
    while (waiting <= count) {
        const fr_index first = corners[found - 1];
        const fr_index last = corners[waiting];
        if (last - first >= 2 * SHORTEST && !is_straight(spots, first, last)) {
            corners[--waiting] = furthest(spots, first, last);
            continue;
        }
        /* A chord that is parallel to a stretch splits it anywhere. */
        while (found > 1 && is_straight(spots, corners[found - 2], last))
            found--;
        corners[found++] = last;
        waiting++;
    }
    return found;
}

void fr_meeting_add(fr_meeting *meeting, fr_line line, fr_spot guess, double reach)
{
    const fr_spot normal = {-line.along.y, line.along.x};
    const double offset = normal.x * line.through.x + normal.y * line.through.y;
    meeting->matrix[0] += normal.x * normal.x + PULL;
    meeting->matrix[1] += normal.x * normal.y;
    meeting->matrix[2] += normal.y * normal.y + PULL;
    meeting->right.x += normal.x * offset + PULL * guess.x;
    meeting->right.y += normal.y * offset + PULL * guess.y;
    meeting->guesses.x += guess.x;
    meeting->guesses.y += guess.y;
    if (fr_line_has_direction(line))
        meeting->reach = meeting->reach > 0 ? fmin(meeting->reach, reach) : reach;
    meeting->count++;
}

fr_spot fr_meeting_point(const fr_meeting *meeting)
{
    const double *matrix = meeting->matrix;
    const fr_spot right = meeting->right;
    const double determinant = matrix[0] * matrix[2] - matrix[1] * matrix[1];
    const fr_spot guess = {meeting->guesses.x / meeting->count,
                           meeting->guesses.y / meeting->count};
    const fr_spot best = {(matrix[2] * right.x - matrix[1] * right.y) / determinant,
                          (matrix[0] * right.y - matrix[1] * right.x) / determinant};
    return towards(guess, best, meeting->reach);
}
