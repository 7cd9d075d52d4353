#include "cover/basis.h"

#include <math.h>

enum { SINGULAR_ORDER = 6 };

static double angle_between(double x0, double y0, double x1, double y1)
{
    return atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1);
}

double fr_tip_turn(const fr_tip *tip, const fr_point from, const fr_point to)
{
    return angle_between(from[0] - tip->at[0], from[1] - tip->at[1], to[0] - tip->at[0],
                         to[1] - tip->at[1]);
}

static double subtended(const double *at, const double *from, const double *to)
{
    return angle_between(at[0] - from[0], at[1] - from[1], at[0] - to[0], at[1] - to[1]);
}

/* The angle that a segment subtends jumps only on that segment. The angle about the far end must
 * jump somewhere too: on the ray that leads away from the tip, so never nearer than that end. */
double fr_tip_angle(const fr_covers *covers, fr_index tip, const fr_point at)
{
    const fr_tip_owner owner = covers->tip_owners[tip];
    const fr_crack *crack = &covers->cracks.items[owner.crack];
    const double *own = covers->tips[tip].at;
    const fr_id step = owner.end == 1 ? 1 : -1;
    fr_point *point = crack->points + (owner.end == 1 ? 0 : crack->count - 1);
    const double *far = point[0];
    double angle = angle_between(own[0] - far[0], own[1] - far[1], at[0] - far[0], at[1] - far[1]);
    for (fr_id i = 1; i < crack->count; i++, point += step) {
        angle += subtended(at, point[0], point[step]);
        if (i + 1 < crack->count)
            angle -= subtended(own, point[0], point[step]);
    }
    return angle;
}

static int slot_of(const fr_basis *basis, fr_id tip)
{
    int slot = 0;
    while (slot < basis->tip_count && basis->tips[slot] != tip)
        slot++;
    return slot;
}

void fr_basis_enter(fr_basis *basis, const fr_covers *covers, fr_index piece)
{
    basis->covers = covers;
    basis->piece = piece;
    basis->box = fr_piece_box(covers, piece);
    basis->count = fr_lists_length(&covers->nodes, piece);
    basis->nodes = fr_lists_at(&covers->nodes, piece);
    basis->tip_count = 0;
    for (int i = 0; i < basis->count && basis->tip_count < FR_MOST_PIECE_TIPS; i++) {
        const fr_id branch = covers->node_branches[basis->nodes[i]];
        if (branch == FR_NONE || slot_of(basis, branch / FR_BRANCHES) < basis->tip_count)
            continue;
        const fr_tip *tip = &covers->tips[branch / FR_BRANCHES];
        memcpy(basis->poles[basis->tip_count], (fr_point){tip->at[0], tip->at[1]},
               sizeof(fr_point));
        basis->tips[basis->tip_count++] = branch / FR_BRANCHES;
    }
}

void fr_basis_choose_side(fr_basis *basis, const fr_point inside)
{
    memcpy(basis->inside, inside, sizeof basis->inside);
    for (int slot = 0; slot < basis->tip_count; slot++)
        basis->inside_angles[slot] = fr_tip_angle(basis->covers, basis->tips[slot], inside);
}

/* A value, and its slopes. */
typedef double jet[1 + FR_AXES];

/* Returns how many there are. */
static int evaluate_splines(const fr_basis *basis, const fr_point at, jet *splines)
{
    const int degree = basis->covers->degree;
    int count = 1;
    memcpy(splines[0], (jet){1, 1, 1, 1}, sizeof(jet));
    for (int axis = 0; axis < fr_axes(basis->covers->dimension); axis++) {
        const double size = basis->box.along[axis].high - basis->box.along[axis].low;
        const double t = (at[axis] - basis->box.along[axis].low) / size;
        const double values[2][3] = {{1 - t, t},
                                     {(1 - t) * (1 - t) / 2, 0.5 + t - t * t, t * t / 2}};
        const double slopes[2][3] = {{-1, 1}, {t - 1, 1 - 2 * t, t}};
        for (int i = degree; i >= 0; i--)
            for (int j = 0; j < count; j++)
                for (int k = 0; k <= FR_AXES; k++)
                    splines[i * count + j][k] =
                        splines[j][k] *
                        (k == axis + 1 ? slopes[degree - 1][i] / size : values[degree - 1][i]);
        count *= degree + 1;
    }
    return count;
}

/* They are of size 1 at a cell's distance, like the weights. */
static void evaluate_branches(const fr_basis *basis, int slot, const fr_point at, jet *branches)
{
    const fr_tip *tip = &basis->covers->tips[basis->tips[slot]];
    const double x = at[0] - tip->at[0];
    const double y = at[1] - tip->at[1];
    const double radius = fmax(hypot(x, y), 1e-30 * tip->cell);
    const double angle = basis->inside_angles[slot] + fr_tip_turn(tip, basis->inside, at);
    const double s = sin(angle / 2);
    const double c = cos(angle / 2);
    const double sine = 2 * s * c;
    const double cosine = c * c - s * s;
    const double values[FR_BRANCHES] = {s, c, sine * s, sine * c};
    const double slopes[FR_BRANCHES] = {c / 2, -s / 2, cosine * s + sine * c / 2,
                                        cosine * c - sine * s / 2};
    const double root = sqrt(radius / tip->cell);
    for (int i = 0; i < FR_BRANCHES; i++) {
        branches[i][0] = root * values[i];
        branches[i][1] = root * (values[i] / 2 * x - slopes[i] * y) / (radius * radius);
        branches[i][2] = root * (values[i] / 2 * y + slopes[i] * x) / (radius * radius);
        branches[i][3] = 0;
    }
}

void fr_basis_evaluate(fr_basis *basis, const fr_point at)
{
    const fr_covers *covers = basis->covers;
    const fr_id *rows = covers->node_weights + covers->nodes.start[basis->piece];
    jet splines[FR_MOST_SPLINES] = {{0}};
    jet branches[FR_MOST_PIECE_TIPS + 1][FR_BRANCHES];
    const int count = evaluate_splines(basis, at, splines);
    for (int slot = 0; slot < basis->tip_count; slot++)
        evaluate_branches(basis, slot, at, branches[slot]);
    memset(branches[basis->tip_count], 0, sizeof branches[0]);
    for (int i = 0; i < basis->count; i++) {
        const fr_id branch = covers->node_branches[basis->nodes[i]];
        const double *factor =
            branch != FR_NONE ? branches[slot_of(basis, branch / FR_BRANCHES)][branch % FR_BRANCHES]
                              : (const jet){1};
        jet weight = {0};
        for (int j = 0; j < count; j++)
            for (int k = 0; k <= FR_AXES; k++)
                weight[k] += covers->weights[rows[i]][j] * splines[j][k];
        basis->values[i] = weight[0] * factor[0];
        for (int axis = 0; axis < FR_AXES; axis++)
            basis->gradients[i][axis] = axis < covers->dimension ? weight[axis + 1] * factor[0] +
                                                                       weight[0] * factor[axis + 1]
                                                                 : 0;
    }
}

void fr_basis_displacement(const fr_basis *basis, const double *unknowns, fr_point displacement,
                           fr_point gradient[FR_AXES])
{
    const int dimension = fr_axes(basis->covers->dimension);
    memset(displacement, 0, sizeof(fr_point));
    memset(gradient, 0, FR_AXES * sizeof(fr_point));
    for (int node = 0; node < basis->count; node++) {
        for (int i = 0; i < dimension; i++) {
            const double value = unknowns[(fr_index)basis->nodes[node] * dimension + i];
            displacement[i] += basis->values[node] * value;
            for (int j = 0; j < dimension; j++)
                gradient[i][j] += basis->gradients[node][j] * value;
        }
    }
}

fr_rule fr_basis_rule(fr_basis *basis, int rank)
{
    const fr_covers *covers = basis->covers;
    const bool plain = rank == covers->dimension && fr_piece_is_whole(covers, basis->piece);
    fr_rule rule = fr_rule_make(covers->dimension, rank,
                                basis->tip_count > 0 ? SINGULAR_ORDER
                                : plain              ? covers->degree + 1
                                                     : 2 * covers->degree + 2);
    rule.pole_count = basis->tip_count;
    rule.poles = basis->poles;
    return rule;
}

typedef struct {
    fr_basis *basis;
    fr_station_visitor visit;
    void *context;
} relay;

static void evaluate_and_visit(void *context, const fr_station *station)
{
    const relay *next = context;
    fr_basis_evaluate(next->basis, station->at);
    next->visit(next->context, station);
}

void fr_basis_integrate(fr_basis *basis, const fr_rule *rule, fr_station_visitor visit,
                        void *context)
{
    for (int i = 0; i < fr_piece_patch_count(basis->covers, basis->piece); i++) {
        const fr_patch patch = fr_piece_patch(basis->covers, basis->piece, i);
        fr_point inside;
        fr_patch_centre(&patch, rule->dimension, inside);
        fr_basis_choose_side(basis, inside);
        fr_patch_integrate(&patch, rule, evaluate_and_visit, &(relay){basis, visit, context});
    }
}
