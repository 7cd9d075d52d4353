#include "loading/rigid.h"

#include "base/memory.h"

#include <math.h>

enum { MOTIONS = 6 }; /* three slides, then three turns */

#define NEGLIGIBLE 1e-7

typedef struct {
    const fr_mesh *mesh;
    const fr_id *nodes;
    fr_index count;
    double centre[FR_AXES];
    double radius;
    int stopped;
    double basis[MOTIONS][MOTIONS]; /* orthonormal; spans the motions that are stopped */
} piece;

/* Leaves the part of `motion` that is still free, and returns its length. */
static double free_part(const piece *solid, double motion[MOTIONS])
{
    for (int k = 0; k < 2 * solid->stopped; k++) {
        const double *known = solid->basis[k % solid->stopped];
        double overlap = 0;
        for (int i = 0; i < MOTIONS; i++)
            overlap += known[i] * motion[i];
        for (int i = 0; i < MOTIONS; i++)
            motion[i] -= overlap * known[i];
    }
    double square = 0;
    for (int i = 0; i < MOTIONS; i++)
        square += motion[i] * motion[i];
    return sqrt(square);
}

/* How far each rigid motion moves one unknown. */
static void motions_at(const piece *solid, fr_id node, int axis, double motion[MOTIONS])
{
    double arm[FR_AXES] = {0};
    for (int i = 0; i < solid->mesh->dimension; i++)
        arm[i] = (fr_mesh_position(solid->mesh, node)[i] - solid->centre[i]) / solid->radius;
    for (int i = 0; i < MOTIONS; i++)
        motion[i] = i == axis;
    motion[FR_AXES + (axis + 1) % FR_AXES] = arm[(axis + 2) % FR_AXES];
    motion[FR_AXES + (axis + 2) % FR_AXES] = -arm[(axis + 1) % FR_AXES];
}

static void stop(piece *solid, double motion[MOTIONS])
{
    const double length = free_part(solid, motion);
    if (length < NEGLIGIBLE)
        return;
    for (int i = 0; i < MOTIONS; i++)
        solid->basis[solid->stopped][i] = motion[i] / length;
    solid->stopped++;
}

static void apply_supports(piece *solid, const fr_held *held)
{
    const int dimension = solid->mesh->dimension;
    for (int axis = 0; axis < dimension; axis++)
        solid->centre[axis] = fr_mesh_position(solid->mesh, solid->nodes[0])[axis];
    for (fr_index i = 0; i < solid->count; i++)
        for (int axis = 0; axis < dimension; axis++)
            solid->radius =
                fmax(solid->radius, fabs(fr_mesh_position(solid->mesh, solid->nodes[i])[axis] -
                                         solid->centre[axis]));
    /* A plane cannot slide along z, or turn about x or y. */
    for (int motion = 2; dimension == 2 && motion < 5; motion++)
        solid->basis[solid->stopped++][motion] = 1;
    for (fr_index i = 0; i < solid->count && solid->stopped < MOTIONS; i++) {
        for (int axis = 0; axis < dimension && solid->stopped < MOTIONS; axis++) {
            double motion[MOTIONS];
            if (!fr_is_held(held, solid->nodes[i], axis))
                continue;
            motions_at(solid, solid->nodes[i], axis, motion);
            stop(solid, motion);
        }
    }
}

/* Pins the unknown with the most leverage on what is free, on a supported node if one will do. */
static fr_status pin(piece *solid, fr_loading *loading)
{
    const int dimension = solid->mesh->dimension;
    double motion[MOTIONS];
    double best = NEGLIGIBLE;
    fr_index chosen = FR_NONE;
    for (int anywhere = 0; anywhere < 2 && chosen == FR_NONE; anywhere++) {
        for (fr_index i = 0; i < solid->count * dimension; i++) {
            const fr_id node = solid->nodes[i / dimension];
            if (!anywhere && loading->held.axes[node] == 0)
                continue;
            motions_at(solid, node, (int)(i % dimension), motion);
            const double leverage = free_part(solid, motion);
            if (leverage > best * (1 + NEGLIGIBLE)) {
                best = leverage;
                chosen = (fr_index)node * dimension + i % dimension;
            }
        }
    }
    if (chosen == FR_NONE)
        return FR_REFUSE("a piece of the mesh is too slender to be held");
    motions_at(solid, (fr_id)(chosen / dimension), (int)(chosen % dimension), motion);
    stop(solid, motion);
    loading->held.axes[chosen / dimension] |= (uint8_t)(1 << chosen % dimension);
    return fr_load_terms_add(&loading->displacements, (fr_load_term){.unknown = chosen});
}

/* Whether the forces on a piece would set it moving, so that a pin would have to carry them. */
static bool is_driven(const piece *solid, const fr_load_terms *forces, const fr_id *piece_of)
{
    const int dimension = solid->mesh->dimension;
    double sums[2][MOTIONS] = {{0}};
    double sizes[2] = {0};
    for (fr_index i = 0; i < forces->count; i++) {
        const fr_id node = (fr_id)(forces->items[i].unknown / dimension);
        const double values[2] = {forces->items[i].constant, forces->items[i].scaled};
        double motion[MOTIONS];
        if (piece_of[node] != piece_of[solid->nodes[0]])
            continue;
        motions_at(solid, node, (int)(forces->items[i].unknown % dimension), motion);
        for (int kind = 0; kind < 2; kind++) {
            sizes[kind] += fabs(values[kind]);
            for (int j = 0; j < MOTIONS; j++)
                sums[kind][j] += values[kind] * motion[j];
        }
    }
    return free_part(solid, sums[0]) > NEGLIGIBLE * sizes[0] ||
           free_part(solid, sums[1]) > NEGLIGIBLE * sizes[1];
}

static fr_status fail_free(const piece *solid, const fr_scan *scan)
{
    int freest = 0;
    double most = 0;
    for (int i = 0; i < MOTIONS; i++) {
        double motion[MOTIONS] = {0};
        motion[i] = 1;
        const double length = free_part(solid, motion);
        /* A slide is the answer only if it is wholly free; else it belongs to a turn. */
        if (length > most + NEGLIGIBLE && (i >= FR_AXES || length > 1 - NEGLIGIBLE)) {
            most = length;
            freest = i;
        }
    }
    const char axis = fr_axis_name(freest % FR_AXES);
    const double x = scan->origin[0] + solid->centre[0] * scan->pixel[0];
    const double y = scan->origin[1] + solid->centre[1] * scan->pixel[1];
    if (freest < FR_AXES)
        return FR_REFUSE("the supports leave a rigid motion free: the solid at x=%g y=%g can slide "
                         "along %c\nadd a [fix] with u%c = 0; one point is enough",
                         x, y, axis, axis);
    return FR_REFUSE("the supports leave a rigid motion free: the solid at x=%g y=%g can rotate "
                     "about %c\nadd a [fix] at another point",
                     x, y, axis);
}

/* A mesh that was made for other supports may hold pieces that these do not load. */
static bool has_load_path(const fr_loading *loading, const fr_id *piece_of, const bool *pushed,
                          fr_load_term *first_term, fr_id pieces, int dimension)
{
    bool found = false;
    for (fr_id i = 0; i < pieces; i++) {
        found |= pushed[i];
        for (int axis = 0; axis < FR_AXES; axis++)
            first_term[FR_AXES * (fr_index)i + axis].unknown = FR_NONE;
    }
    for (fr_index i = 0; i < loading->displacements.count; i++) {
        const fr_load_term *term = &loading->displacements.items[i];
        fr_load_term *first = &first_term[FR_AXES * (fr_index)piece_of[term->unknown / dimension] +
                                          term->unknown % dimension];
        if (first->unknown == FR_NONE)
            *first = *term;
        found |= first->scaled != term->scaled;
    }
    return found;
}

fr_status fr_stop_rigid_motion(fr_loading *loading, const fr_mesh *mesh, const fr_scan *scan)
{
    FR_SCOPED fr_id *piece_of = NULL;
    FR_SCOPED bool *pushed = NULL;
    FR_SCOPED fr_load_term *first_term = NULL;
    FR_OWNED(fr_lists_free) fr_lists pieces = {0};
    if (!FR_NEW(piece_of, mesh->node_count))
        return FR_NO_MEMORY;
    const fr_id count = fr_lists_connect(piece_of, mesh->node_count, &mesh->cells);
    FR_TRY(fr_lists_group(&pieces, piece_of, mesh->node_count, count));
    if (!FR_NEW(pushed, count) || !FR_NEW(first_term, FR_AXES * (fr_index)count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < loading->forces.count; i++)
        pushed[piece_of[loading->forces.items[i].unknown / mesh->dimension]] |=
            loading->forces.items[i].scaled != 0;
    if (!has_load_path(loading, piece_of, pushed, first_term, count, mesh->dimension))
        return FR_REFUSE(
            "there is no load path: nothing resists the move, so it only shifts the "
            "specimen\nadd a [fix] along the same axis, on solid that is joined to it");
    fr_index largest = 0;
    for (fr_id i = 0; i < count; i++)
        largest = fr_max(largest, fr_lists_length(&pieces, i));
    for (fr_id i = 0; i < count; i++) {
        piece solid = {
            .mesh = mesh, .nodes = fr_lists_at(&pieces, i), .count = fr_lists_length(&pieces, i)};
        apply_supports(&solid, &loading->held);
        if (solid.stopped < MOTIONS && (is_driven(&solid, &loading->forces, piece_of) ||
                                        (loading->test_axis == FR_NONE && solid.count == largest)))
            return fail_free(&solid, scan);
        while (solid.stopped < MOTIONS)
            FR_TRY(pin(&solid, loading));
    }
    return FR_OK;
}
