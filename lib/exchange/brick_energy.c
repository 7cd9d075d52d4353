#include "exchange/brick_energy.h"

#include "base/space.h"

#include <math.h>

/* The energy is constant + 2 pull . c + c' stiffness c, where c moves one loose seat. */
typedef struct {
    const fr_bricks *bricks;
    double lame;
    double shear;
    fr_point places[FR_SEATS];
    fr_point moves[FR_SEATS];
    int seat;
    double constant;
    fr_point pull;
    fr_point stiffness[FR_AXES];
    fr_point moments[FR_AXES]; /* of the traction across each axis, along that axis */
    double volume;
} sums;

/* Returns the determinant. The inverse's columns are `adjugate`'s rows over it. */
static double invert(fr_point rows[FR_AXES], fr_point adjugate[FR_AXES])
{
    for (int i = 0; i < FR_AXES; i++)
        fr_point_cross(rows[(i + 1) % FR_AXES], rows[(i + 2) % FR_AXES], adjugate[i]);
    return fr_space_dot(rows[0], adjugate[0]);
}

static double side_of(int corner, int axis)
{
    return (axis == 0 ? (corner + 1) / 2 : corner >> axis) % 2 * 2 - 1;
}

/* Of each corner's function, at the Gauss point beside corner `point`. Returns its weight. */
static double find_gradients(const sums *state, const uint8_t *corners, int point,
                             fr_point gradients[FR_BRICK_CORNERS])
{
    const int dimension = fr_axes(state->bricks->dimension);
    fr_point slopes[FR_BRICK_CORNERS] = {{0}};
    fr_point tangents[FR_AXES] = {{0}, {0}, {0, 0, dimension == 2}};
    for (int i = 0; i < 1 << dimension; i++) {
        fr_point hats;
        for (int axis = 0; axis < FR_AXES; axis++)
            hats[axis] =
                axis < dimension ? (1 + side_of(i, axis) * side_of(point, axis) / sqrt(3)) / 2 : 1;
        for (int axis = 0; axis < dimension; axis++) {
            slopes[i][axis] =
                side_of(i, axis) / 2 * hats[(axis + 1) % FR_AXES] * hats[(axis + 2) % FR_AXES];
            fr_space_add(tangents[axis], slopes[i][axis], state->places[corners[i]]);
        }
    }
    fr_point adjugate[FR_AXES];
    const double volume = invert(tangents, adjugate);
    memset(gradients, 0, FR_BRICK_CORNERS * sizeof *gradients);
    for (int i = 0; i < 1 << dimension; i++)
        for (int axis = 0; axis < dimension; axis++)
            fr_space_add(gradients[i], slopes[i][axis] / volume, adjugate[axis]);
    return volume;
}

static void add_point(sums *state, const uint8_t *corners, int point)
{
    const int dimension = fr_axes(state->bricks->dimension);
    fr_point gradients[FR_BRICK_CORNERS];
    const double weight = find_gradients(state, corners, point, gradients);
    fr_point slopes[FR_AXES] = {{0}};
    fr_point own = {0};
    for (int i = 0; i < 1 << dimension; i++) {
        for (int axis = 0; axis < dimension; axis++)
            fr_space_add(slopes[axis], state->moves[corners[i]][axis], gradients[i]);
        fr_space_add(own, corners[i] == state->seat, gradients[i]);
    }
    state->volume += weight;
    const double pressure = state->lame * (slopes[0][0] + slopes[1][1] + slopes[2][2]);
    for (int i = 0; i < dimension; i++) {
        state->stiffness[i][i] += weight * state->shear * fr_space_dot(own, own);
        for (int j = 0; j < dimension; j++) {
            const double stress =
                state->shear * (slopes[i][j] + slopes[j][i]) + (i == j) * pressure;
            state->constant += weight * stress * slopes[i][j];
            state->moments[j][i] += weight * stress * side_of(point, j);
            state->pull[i] += weight * stress * own[j];
            state->stiffness[i][j] += weight * (state->lame + state->shear) * own[i] * own[j];
        }
    }
}

/* Moves count from the first corner's, which keeps a large slide out of the rounding. Loose seats
 * on the boundary start as if they were tied. */
static void fill_seat(sums *state, const fr_bricks *bricks, int seat, const double pixel[FR_AXES],
                      const double *displacement)
{
    const fr_index dimension = fr_axes(bricks->dimension);
    fr_id masters[FR_MOST_MASTERS] = {bricks->nodes[seat]};
    const int count = masters[0] != FR_NONE ? 1 : fr_bricks_masters(bricks, seat, masters);
    for (int axis = 0; axis < dimension; axis++) {
        state->places[seat][axis] = fr_seat_halves(seat, axis) * bricks->size / 2 * pixel[axis];
        for (int i = 0; i < count; i++)
            state->moves[seat][axis] += (displacement[masters[i] * dimension + axis] -
                                         displacement[bricks->nodes[0] * dimension + axis]) /
                                        count;
    }
}

static void integrate(sums *state, int seat)
{
    const int dimension = fr_axes(state->bricks->dimension);
    state->seat = seat;
    state->constant = 0;
    memset(state->pull, 0, sizeof state->pull);
    memset(state->stiffness, 0, sizeof state->stiffness);
    state->stiffness[2][2] = dimension == 2;
    for (int element = 0; element < state->bricks->count; element++)
        for (int point = 0; point < 1 << dimension; point++)
            add_point(state, state->bricks->elements[element], point);
}

static void relax(sums *state, int seat)
{
    integrate(state, seat);
    fr_point adjugate[FR_AXES];
    const double determinant = invert(state->stiffness, adjugate);
    for (int i = 0; i < FR_AXES; i++) {
        const double move = -fr_space_dot(adjugate[i], state->pull) / determinant;
        state->moves[seat][i] += move;
        state->constant += state->pull[i] * move;
    }
}

double fr_bricks_energy(const fr_bricks *bricks, const double pixel[FR_AXES],
                        const fr_elasticity *law, const double *displacement)
{
    enum { SWEEPS = 6 };
    const int dimension = fr_axes(bricks->dimension);
    const int centre = fr_centre_seat(dimension);
    sums state = {
        .bricks = bricks, .lame = law->matrix[0][1], .shear = law->matrix[dimension][dimension]};
    fr_bricks tied = *bricks;
    tied.loose = 1U << centre;
    for (int seat = 0; seat <= 2 * centre; seat++)
        fill_seat(&state, &tied, seat, pixel, displacement);
    if (bricks->count > 1) {
        relax(&state, centre);
        for (int i = 0; bricks->loose != 1U << centre && i < SWEEPS * FR_SEATS; i++)
            if ((bricks->loose >> i % FR_SEATS & 1) != 0)
                relax(&state, i % FR_SEATS);
        return state.constant;
    }
    integrate(&state, centre);
    /* In a box the incompatible modes are independent of each other. */
    for (int i = 0; bricks->division == FR_SUPPLE && i < dimension; i++)
        for (int j = 0; j < dimension; j++)
            state.constant -= state.moments[j][i] * state.moments[j][i] / state.volume /
                              (i == j ? law->matrix[0][0] : state.shear);
    return state.constant;
}
