#include "manifold/intensity.h"

#include "cover/basis.h"
#include "cover/samples.h"
#include "element/elasticity.h"
#include "loading/weight.h"

#include <math.h>

/* The radius of the integral, in the cells at the tip. */
#define LEAST_RADIUS 2.0
#define MOST_RADIUS 16.0
#define PLATEAU 0.25 /* of the radius */

/* A cell's width over the modulus divided by the springs' stiffness, the size of their zone at a
 * tip. */
#define MOST_SPRING_CELL 1.0

typedef double tensor[2][2];

/* Vectors and tensors here are in the tip's axes. */
typedef struct {
    const fr_solution *state;
    const fr_covers *covers;
    fr_index number;
    const fr_tip *tip;
    double radius;
    double lame;
    double shear;
    fr_point weight; /* N/mm^3, in the specimen's axes */
    fr_basis basis;
    double sums[2];
} integral;

static void turn(const fr_tip *tip, const double *vector, double turned[2])
{
    turned[0] = tip->direction[0] * vector[0] + tip->direction[1] * vector[1];
    turned[1] = tip->direction[0] * vector[1] - tip->direction[1] * vector[0];
}

static void find_stress(const integral *work, tensor gradient, tensor stress)
{
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            stress[i][j] = work->shear * (gradient[i][j] + gradient[j][i]) +
                           (i == j) * work->lame * (gradient[0][0] + gradient[1][1]);
}

/* The gradients of the two fields whose intensity is 1, and the weight q with its slopes. */
typedef struct {
    tensor gradients[2];
    double weight;
    double slopes[2];
} auxiliary;

static auxiliary find_auxiliary(const integral *work, const fr_point at, const fr_point inside)
{
    const fr_tip *tip = work->tip;
    double place[2];
    turn(tip, (const double[]){at[0] - tip->at[0], at[1] - tip->at[1]}, place);
    const double r = fmax(hypot(place[0], place[1]), 1e-30 * tip->cell);
    const double angle =
        fr_tip_angle(work->covers, work->number, inside) + fr_tip_turn(tip, inside, at);
    const double kappa = (work->lame + 3 * work->shear) / (work->lame + work->shear);
    const double s = sin(angle / 2);
    const double c = cos(angle / 2);
    const double factors[2][2] = {{kappa - cos(angle), kappa - cos(angle)},
                                  {kappa + 2 + cos(angle), 2 - kappa - cos(angle)}};
    const double size = sqrt(r / (2 * FR_PI)) / (2 * work->shear);
    auxiliary field;
    for (int mode = 0; mode < 2; mode++) {
        for (int i = 0; i < 2; i++) {
            const double wave = mode == i ? c : s;
            const double value = size * factors[mode][i] * wave;
            const double slope = size * ((mode > i ? -1 : 1) * sin(angle) * wave +
                                         factors[mode][i] * (mode == i ? -s : c) / 2);
            field.gradients[mode][i][0] = (value / 2 * place[0] - slope * place[1]) / (r * r);
            field.gradients[mode][i][1] = (value / 2 * place[1] + slope * place[0]) / (r * r);
        }
    }
    const double t = fmin(1, fmax(0, (1 - r / work->radius) / (1 - PLATEAU)));
    field.weight = t * t * t * (10 - 15 * t + 6 * t * t);
    for (int j = 0; j < 2; j++)
        field.slopes[j] = -30 * pow(t * (1 - t), 2) / ((1 - PLATEAU) * work->radius) * place[j] / r;
    return field;
}

static void add_force(integral *work, const auxiliary *field, const fr_point force, double weight)
{
    double turned[2];
    turn(work->tip, force, turned);
    for (int mode = 0; mode < 2; mode++)
        for (int i = 0; i < 2; i++)
            work->sums[mode] -= weight * field->weight * turned[i] * field->gradients[mode][i][0];
}

static void add_station(void *context, const fr_station *station)
{
    integral *work = context;
    auxiliary field = find_auxiliary(work, station->at, work->basis.inside);
    fr_point given[FR_AXES];
    fr_basis_displacement(&work->basis, work->state->displacement, (fr_point){0}, given);
    tensor half;
    tensor gradient;
    tensor stress;
    for (int i = 0; i < 2; i++)
        turn(work->tip, given[i], half[i]);
    for (int j = 0; j < 2; j++) {
        double column[2];
        turn(work->tip, (const double[]){half[0][j], half[1][j]}, column);
        gradient[0][j] = column[0];
        gradient[1][j] = column[1];
    }
    find_stress(work, gradient, stress);
    for (int mode = 0; mode < 2; mode++) {
        tensor other;
        find_stress(work, field.gradients[mode], other);
        for (int i = 0; i < 2; i++)
            for (int j = 0; j < 2; j++)
                work->sums[mode] +=
                    station->weight *
                    ((stress[i][j] * field.gradients[mode][i][0] + other[i][j] * gradient[i][0]) *
                         field.slopes[j] -
                     other[i][j] * gradient[i][j] * field.slopes[0]);
    }
    add_force(work, &field, work->weight, station->weight * work->state->constant);
}

static void find_displacement(integral *work, const fr_facet *facet, fr_id piece, int side,
                              const fr_point at, fr_point displacement)
{
    fr_point gradient[FR_AXES];
    fr_basis_enter(&work->basis, work->covers, piece);
    fr_basis_choose_side(&work->basis, facet->inside[side]);
    fr_basis_evaluate(&work->basis, at);
    fr_basis_displacement(&work->basis, work->state->displacement, displacement, gradient);
}

/* Pressure and springs act on both sides, the opposite way. */
static fr_status add_face(integral *work, fr_index number)
{
    const fr_face *face = &work->covers->faces[number];
    const fr_facet *facet = &work->covers->facets[number];
    const fr_section *section = work->covers->cracks.items[face->crack].properties;
    const double stiffness = fr_section_number(section, "stiffness", 0);
    const double pressure = fr_section_number(section, "pressure", 0) *
                            (fr_section_choice(section, "constant", 0) != 0 ? work->state->constant
                                                                            : work->state->factor);
    FR_OWNED(fr_samples_free) fr_samples samples = {0};
    if (stiffness != 0 || pressure != 0)
        FR_TRY(fr_samples_add_face(&samples, work->covers, number, 0));
    for (fr_index i = 0; i < samples.count; i++) {
        const fr_station *station = &samples.items[i].station;
        fr_point moves[2];
        fr_point traction;
        for (int side = 0; side < 2; side++)
            find_displacement(work, facet, face->pieces[side], side, station->at, moves[side]);
        for (int axis = 0; axis < FR_AXES; axis++)
            traction[axis] =
                stiffness * (moves[1][axis] - moves[0][axis]) - pressure * station->normal[axis];
        for (int side = 0; side < 2; side++) {
            const auxiliary field = find_auxiliary(work, station->at, facet->inside[side]);
            add_force(work, &field, traction, side == 0 ? station->weight : -station->weight);
        }
    }
    return FR_OK;
}

static double distance_to(const fr_tip *tip, const fr_region *box, const double *unit)
{
    double away[2];
    for (int axis = 0; axis < 2; axis++)
        away[axis] = fmax(0, fmax(box->along[axis].low * unit[axis] - tip->at[axis],
                                  tip->at[axis] - box->along[axis].high * unit[axis]));
    return hypot(away[0], away[1]);
}

static bool reaches(const integral *work, fr_index piece)
{
    const fr_region box = fr_piece_box(work->covers, piece);
    if (distance_to(work->tip, &box, (const double[]){1, 1}) >= work->radius)
        return false;
    const fr_point at = {work->tip->at[0], work->tip->at[1]};
    if (fr_piece_is_whole(work->covers, piece))
        return true;
    /* Another phase may share a cell that the circle only grazes. */
    for (fr_index i = work->covers->patch_starts[piece]; i < work->covers->patch_starts[piece + 1];
         i++) {
        const fr_patch *patch = &work->covers->patches[i];
        for (int side = 0; side < 4; side++) {
            const int from = side < 2 ? 2 * side : side - 2;
            fr_patch line = {.bends = {side < 2 ? patch->bends[side] : 0}};
            memcpy(line.corners[0], patch->corners[from], sizeof(fr_point));
            memcpy(line.corners[1], patch->corners[from + (side < 2 ? 1 : 2)], sizeof(fr_point));
            if (fr_line_nearest(&line, at, (fr_point){0}) < work->radius)
                return true;
        }
    }
    return false;
}

/* Returns a piece within reach if all of them are of one sound material, and else FR_NONE. */
static fr_index find_material(const integral *work)
{
    const fr_cell_materials *materials = work->state->materials;
    fr_index first = FR_NONE;
    for (fr_index piece = 0; piece < work->covers->piece_count; piece++) {
        if (!reaches(work, piece))
            continue;
        first = first == FR_NONE ? piece : first;
        if (fr_cell_young(materials, piece) != fr_cell_young(materials, first) ||
            fr_phase_material(materials, piece)->poisson !=
                fr_phase_material(materials, first)->poisson ||
            (work->state->damage != NULL && work->state->damage[piece] > 0))
            return FR_NONE;
    }
    return first;
}

static double widest_radius(const fr_tip *tip)
{
    return fmin(0.999 * tip->clearance, MOST_RADIUS * tip->cell);
}

bool fr_intensity_fits(const fr_tip *tip)
{
    return widest_radius(tip) >= LEAST_RADIUS * tip->cell;
}

static fr_status choose_radius(integral *work)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_TRY(fr_places_read(&places, work->state->study));
    work->radius = widest_radius(work->tip);
    for (const fr_place *place = places.items; place < places.items + places.count; place++)
        if (place->role != FR_PROBES && place->pressure == 0)
            work->radius =
                fmin(work->radius, distance_to(work->tip, &place->box, work->covers->pixel));
    return FR_OK;
}

static const char *find_obstacle(const integral *work, fr_index *sample)
{
    const fr_crack *crack =
        &work->covers->cracks.items[work->covers->tip_owners[work->number].crack];
    if (work->radius < LEAST_RADIUS * work->tip->cell)
        return "it is too near a boundary, another phase, a support, a load or a crack for the "
               "integral; move it, or raise [mesh] refine";
    *sample = find_material(work);
    if (*sample == FR_NONE)
        return "the integral needs sound solid of one modulus around it";
    if (fr_section_number(crack->properties, "stiffness", 0) * work->tip->cell >
        MOST_SPRING_CELL * fr_cell_young(work->state->materials, *sample))
        return "the cells there are wider than young over the crack's stiffness; raise [mesh] "
               "refine";
    return NULL;
}

fr_status fr_intensity_find(fr_intensity *intensity, const fr_solution *state, fr_index tip)
{
    const fr_covers *covers = state->materials->mesh->covers;
    integral work = {state, covers, tip, .tip = &covers->tips[tip]};
    fr_point weights[FR_MAX_PHASES];
    FR_TRY(fr_phase_weights(weights, state->study));
    FR_TRY(choose_radius(&work));
    fr_index sample = FR_NONE;
    *intensity = (fr_intensity){.obstacle = find_obstacle(&work, &sample)};
    if (intensity->obstacle != NULL)
        return FR_OK;
    const fr_plane plane = fr_plane_of(state->study);
    const fr_elasticity law =
        fr_elasticity_make(2, plane, fr_phase_material(state->materials, sample)->poisson);
    work.lame = law.matrix[0][1] * fr_cell_young(state->materials, sample);
    work.shear = law.matrix[2][2] * fr_cell_young(state->materials, sample);
    intensity->phase = covers->phases[sample];
    memcpy(work.weight, weights[intensity->phase], sizeof work.weight);
    fr_rule rule = fr_rule_make(2, 2, FR_MOST_ORDER);
    for (fr_index piece = 0; piece < covers->piece_count; piece++) {
        if (!reaches(&work, piece))
            continue;
        fr_basis_enter(&work.basis, covers, piece);
        fr_basis_integrate(&work.basis, &rule, add_station, &work);
    }
    for (fr_index face = 0; face < covers->face_count; face++)
        if (covers->faces[face].crack == covers->tip_owners[tip].crack &&
            reaches(&work, covers->faces[face].pieces[0]))
            FR_TRY(add_face(&work, face));
    const double modulus = 4 * work.shear * (work.lame + work.shear) / (work.lame + 2 * work.shear);
    intensity->opening = modulus * work.sums[0] / 2;
    intensity->sliding = modulus * work.sums[1] / 2;
    return FR_OK;
}

double fr_kink_angle(double opening, double sliding)
{
    opening = fmax(opening, 0);
    return 2 * atan2(-2 * sliding, opening + sqrt(opening * opening + 8 * sliding * sliding)) + 0.0;
}

double fr_hoop_intensity(double opening, double sliding)
{
    const double angle = fr_kink_angle(opening, sliding);
    const double c = cos(angle / 2);
    return c * (fmax(opening, 0) * c * c - 1.5 * sliding * sin(angle));
}
