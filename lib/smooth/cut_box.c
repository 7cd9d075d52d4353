#include "smooth/cut_box.h"

#include "base/space.h"

#include <math.h>

#define MOST_WARP 1e-11

/* Of a facet's area: the least between its centroid and a side, and in one of two triangles. */
#define LEAST_SHARE 0.04

typedef struct {
    int dimension;
    double points[FR_BOX_CORNERS][FR_AXES];
    unsigned on_surface;
} hull;

static double area_along(const double *a, const double *b, const double *c,
                         const double normal[FR_AXES])
{
    double area[FR_AXES];
    fr_space_triangle(a, b, c, area);
    return fr_space_dot(area, normal);
}

/* `areas` are those of each corner with its two neighbours. */
static bool is_one_facet(double (*points)[FR_AXES], const double normal[FR_AXES],
                         const double areas[4])
{
    if (fabs(fr_space_dot(points[1], normal)) > MOST_WARP)
        return false;
    const double whole = areas[1] + areas[3];
    double centroid[FR_AXES] = {0};
    fr_space_add(centroid, 1.0 / 3, points[2]);
    fr_space_add(centroid, areas[1] / whole / 3, points[1]);
    fr_space_add(centroid, areas[3] / whole / 3, points[3]);
    bool sees_all = true;
    for (int i = 0; i < 4; i++)
        sees_all &=
            area_along(centroid, points[i], points[(i + 1) % 4], normal) > LEAST_SHARE * whole;
    return sees_all;
}

int fr_quad_diagonal(const double *const corners[4], unsigned on_surface)
{
    double points[4][FR_AXES];
    for (int i = 0; i < 4; i++)
        fr_space_subtract(corners[i], corners[0], points[i]);
    double across[FR_AXES];
    double normal[FR_AXES];
    fr_space_subtract(points[3], points[1], across);
    fr_space_triangle(points[0], points[2], across, normal);
    const double whole = fr_space_normalise(normal);
    if (!(whole > 0))
        return 0;
    double areas[4] = {area_along(points[0], points[1], points[3], normal),
                       area_along(points[0], points[1], points[2], normal)};
    areas[2] = whole - areas[0];
    areas[3] = whole - areas[1];
    if (is_one_facet(points, normal, areas))
        return FR_NONE;
    const double least[2] = {areas[1] < areas[3] ? areas[1] : areas[3],
                             areas[0] < areas[2] ? areas[0] : areas[2]};
    /* A diagonal along the surface would leave a flap without thickness beside it. */
    const bool along[2] = {(on_surface & 5) == 5, (on_surface & 10) == 10};
    if (along[0] != along[1] && least[along[0]] > LEAST_SHARE * whole)
        return along[0];
    return least[1] * fr_space_dot(points[2], points[2]) > least[0] * fr_space_dot(across, across);
}

/* Returns the diagonal. `reversed` turns the facets over, but leaves the choice as it is. */
static int add_quad(fr_cut_piece *piece, const hull *box, const int corners[4], bool reversed)
{
    const double *points[4];
    unsigned on_surface = 0;
    for (int i = 0; i < 4; i++) {
        points[i] = box->points[corners[i]];
        on_surface |= (box->on_surface >> corners[i] & 1) << i;
    }
    const int diagonal = fr_quad_diagonal(points, on_surface);
    const int turn = reversed ? 3 : 1;
    for (int half = 0; half < (diagonal == FR_NONE ? 1 : 2); half++) {
        fr_cut_facet *facet = &piece->facets[piece->facet_count++];
        facet->length = diagonal == FR_NONE ? 4 : 3;
        for (int i = 0; i < 4; i++)
            facet->corners[i] = corners[((diagonal == 1) + 2 * half + turn * i) % 4];
    }
    return diagonal;
}

/* A facet's area along its normal, and its centroid. */
static void measure_facet(const hull *box, const fr_cut_facet *facet, double area[FR_AXES],
                          double centroid[FR_AXES])
{
    const double *a = box->points[facet->corners[0]];
    const double *b = box->points[facet->corners[1]];
    if (facet->length == 2) {
        for (int axis = 0; axis < FR_AXES; axis++)
            centroid[axis] = (a[axis] + b[axis]) / 2;
        area[0] = b[1] - a[1];
        area[1] = a[0] - b[0];
        area[2] = 0;
        return;
    }
    const double *c = box->points[facet->corners[2]];
    fr_space_triangle(a, b, c, area);
    for (int axis = 0; axis < FR_AXES; axis++)
        centroid[axis] = (a[axis] + b[axis] + c[axis]) * (1.0 / 3);
    if (facet->length == 3)
        return;
    const double *d = box->points[facet->corners[3]];
    double second[FR_AXES];
    fr_space_triangle(a, c, d, second);
    fr_space_add(area, 1, second);
    const double share = fr_space_dot(second, area) / fr_space_dot(area, area) / 3;
    fr_space_add(centroid, share, d);
    fr_space_add(centroid, -share, b);
}

static void judge(fr_cut_box *cut, const hull *box)
{
    cut->volume = 0;
    cut->quality = INFINITY;
    for (const fr_cut_piece *piece = cut->pieces; piece < cut->pieces + cut->count; piece++) {
        double areas[FR_CUT_FACETS][FR_AXES];
        double cones[FR_CUT_FACETS];
        double centroid[FR_AXES] = {0};
        double sum = 0;
        const int count = piece->facet_count;
        for (int i = 0; i < count; i++) {
            double middle[FR_AXES];
            measure_facet(box, &piece->facets[i], areas[i], middle);
            sum += cones[i] = fr_space_dot(areas[i], middle);
            fr_space_add(centroid, cones[i], middle);
        }
        cut->volume += sum / box->dimension;
        if (!(sum > FR_LEAST_QUALITY)) {
            cut->quality = fmin(cut->quality, fmin(sum, 0) - FR_FAIR_QUALITY);
            continue;
        }
        fr_space_scale(centroid, box->dimension / (sum * (box->dimension + 1)));
        for (int i = 0; i < count; i++) {
            const double cone = (cones[i] - fr_space_dot(areas[i], centroid)) *
                                (piece->facets[i].length == 3 ? 4 : 2);
            cut->quality = cone < cut->quality ? cone : cut->quality;
        }
    }
}

static unsigned corners_of(const fr_cut_facet *facet)
{
    unsigned corners = 0;
    for (int i = 0; i < facet->length; i++)
        corners |= 1U << facet->corners[i];
    return corners;
}

/* Anticlockwise about the axis. */
static void list_face(int axis, int side, int corners[4])
{
    const int next = 1 << (axis + 1) % FR_AXES;
    const int last = 1 << (axis + 2) % FR_AXES;
    corners[0] = side << axis;
    corners[1] = corners[0] | next;
    corners[2] = corners[1] | last;
    corners[3] = corners[0] | last;
}

static void cut_square(fr_cut_box *cut, const hull *box)
{
    fr_cut_piece face = {0};
    add_quad(&face, box, (const int[]){0, 1, 3, 2}, false);
    cut->count = face.facet_count;
    for (int i = 0; i < cut->count; i++) {
        const fr_cut_facet *rim = &face.facets[i];
        fr_cut_piece *piece = &cut->pieces[i];
        piece->corners = corners_of(rim);
        piece->facet_count = rim->length;
        for (int side = 0; side < rim->length; side++)
            piece->facets[side] =
                (fr_cut_facet){2, {rim->corners[side], rim->corners[(side + 1) % rim->length]}};
    }
    judge(cut, box);
}

/* Into two wedges, along the diagonal that both faces across the axis have. */
static void split(fr_cut_box *cut, const fr_cut_piece *whole, const hull *box, int axis,
                  int diagonal)
{
    int low[4];
    list_face(axis, 0, low);
    const int up = 1 << axis;
    const int wall[4] = {low[diagonal], low[diagonal] | up, low[diagonal + 2] | up,
                         low[diagonal + 2]};
    cut->count = 2;
    for (int half = 0; half < 2; half++) {
        fr_cut_piece *piece = &cut->pieces[half];
        const int absent = low[(diagonal + 3 + 2 * half) % 4];
        piece->corners = 0xFFU & ~(1U << absent | 1U << (absent | up));
        piece->facet_count = 0;
        for (int i = 0; i < whole->facet_count; i++)
            if ((corners_of(&whole->facets[i]) & ~piece->corners) == 0)
                piece->facets[piece->facet_count++] = whole->facets[i];
        add_quad(piece, box, wall, half == 1);
    }
    judge(cut, box);
}

void fr_box_cut(fr_cut_box *cut, const fr_moved_box *box, int dimension)
{
    hull moved = {.dimension = dimension, .on_surface = box->on_surface};
    for (int corner = 0; corner < FR_BOX_CORNERS; corner++)
        for (int axis = 0; axis < fr_axes(dimension); axis++)
            moved.points[corner][axis] = (corner >> axis & 1) - 0.5 + box->shifts[corner][axis];
    if (dimension == 2) {
        cut_square(cut, &moved);
        return;
    }
    fr_cut_piece *whole = cut->pieces;
    whole->corners = 0xFF;
    whole->facet_count = 0;
    int diagonals[FR_AXES][2];
    for (int face = 0; face < 2 * FR_AXES; face++) {
        int corners[4];
        list_face(face / 2, face % 2, corners);
        diagonals[face / 2][face % 2] = add_quad(whole, &moved, corners, face % 2 == 0);
    }
    cut->count = 1;
    judge(cut, &moved);
    if (cut->quality >= FR_FAIR_QUALITY)
        return;
    const fr_cut_piece unsplit = *whole;
    for (int axis = 0; axis < FR_AXES; axis++) {
        if (diagonals[axis][0] == FR_NONE || diagonals[axis][0] != diagonals[axis][1])
            continue;
        fr_cut_box halves;
        split(&halves, &unsplit, &moved, axis, diagonals[axis][0]);
        if (halves.quality > cut->quality)
            *cut = halves;
    }
}
