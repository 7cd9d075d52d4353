#include "loading/rigid.h"

#include "base/memory.h"
#include "base/team.h"

#include <math.h>
#include <string.h>

enum { MOTIONS = 6 }; /* three slides, then three turns */

#define NEGLIGIBLE 1e-7

typedef struct {
    const fr_mesh *mesh;
    fr_id number;
    const fr_id *nodes; /* on this rank */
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

/* Moves `next`, which counts the piece's unknowns, to one that is held and stops a further motion.
 */
static bool find_support(const piece *solid, const fr_held *held, fr_index *next,
                         double motion[MOTIONS])
{
    const int dimension = solid->mesh->dimension;
    for (; *next < solid->count * dimension; ++*next) {
        const fr_id node = solid->nodes[*next / dimension];
        if (held->axes[node] == 0 || !fr_is_held(held, node, (int)(*next % dimension)))
            continue;
        double rest[MOTIONS];
        motions_at(solid, node, (int)(*next % dimension), motion);
        memcpy(rest, motion, sizeof rest);
        if (free_part(solid, rest) >= NEGLIGIBLE)
            return true;
    }
    return false;
}

static void apply_supports(piece *solid, const fr_held *held)
{
    const int dimension = solid->mesh->dimension;
    for (int axis = 0; solid->count > 0 && axis < dimension; axis++)
        solid->centre[axis] = fr_mesh_position(solid->mesh, solid->nodes[0])[axis];
    fr_team_elect(solid->count > 0, solid->centre, sizeof solid->centre);
    for (fr_index i = 0; i < solid->count; i++)
        for (int axis = 0; axis < dimension; axis++)
            solid->radius =
                fmax(solid->radius, fabs(fr_mesh_position(solid->mesh, solid->nodes[i])[axis] -
                                         solid->centre[axis]));
    solid->radius = fr_team_greatest(solid->radius);
    /* A plane cannot slide along z, or turn about x or y. */
    for (int motion = 2; dimension == 2 && motion < 5; motion++)
        solid->basis[solid->stopped++][motion] = 1;
    double motion[MOTIONS];
    for (fr_index next = 0;
         solid->stopped < MOTIONS &&
         fr_team_elect(find_support(solid, held, &next, motion), motion, sizeof motion);)
        stop(solid, motion);
}

typedef struct {
    fr_id node; /* its number in the whole mesh */
    int axis;
    double motion[MOTIONS];
} support;

/* The first unknown with the most leverage on what is free: the same on any number of ranks, since
 * a run may be resumed on another. */
static bool choose_pin(const piece *solid, const fr_held *held, bool anywhere, support *chosen)
{
    const int dimension = solid->mesh->dimension;
    double best = NEGLIGIBLE;
    for (fr_index i = 0; i < solid->count * dimension; i++) {
        const fr_id node = solid->nodes[i / dimension];
        if (!anywhere && held->axes[node] == 0)
            continue;
        double motion[MOTIONS];
        motions_at(solid, node, (int)(i % dimension), motion);
        const double leverage = free_part(solid, motion);
        if (leverage > best * (1 + NEGLIGIBLE)) {
            best = leverage;
            chosen->node = fr_share_number(fr_team_share(), node);
            chosen->axis = (int)(i % dimension);
            motions_at(solid, node, chosen->axis, chosen->motion);
        }
    }
    const double most = fr_team_greatest(best);
    return fr_team_elect(best > NEGLIGIBLE && best * (1 + NEGLIGIBLE) >= most, chosen,
                         sizeof *chosen);
}

/* On a supported node if one will do. */
static fr_status pin(piece *solid, fr_loading *loading)
{
    support chosen = {0};
    if (!choose_pin(solid, &loading->held, false, &chosen) &&
        !choose_pin(solid, &loading->held, true, &chosen))
        return FR_REFUSE("a piece of the mesh is too slender to be held");
    stop(solid, chosen.motion);
    const fr_index node = fr_share_find(fr_team_share(), chosen.node);
    if (node == FR_NONE)
        return FR_OK;
    loading->held.axes[node] |= (uint8_t)(1 << chosen.axis);
    return fr_load_terms_add(
        &loading->displacements,
        (fr_load_term){.unknown = node * solid->mesh->dimension + chosen.axis});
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
        if (piece_of[node] != solid->number)
            continue;
        motions_at(solid, node, (int)(forces->items[i].unknown % dimension), motion);
        for (int kind = 0; kind < 2; kind++) {
            sizes[kind] += fabs(values[kind]);
            for (int j = 0; j < MOTIONS; j++)
                sums[kind][j] += values[kind] * motion[j];
        }
    }
    for (int kind = 0; kind < 2; kind++)
        fr_team_reduce(sums[kind], MOTIONS, FR_SUM);
    fr_team_reduce(sizes, 2, FR_SUM);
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
static fr_status check_load_path(const fr_loading *loading, const fr_id *piece_of, fr_index pieces,
                                 int dimension)
{
    FR_SCOPED double(*extremes)[2] =
        NULL; /* of each piece's moves along each axis, and opposites */
    if (!FR_NEW(extremes, FR_AXES * pieces))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < FR_AXES * pieces; i++)
        extremes[i][0] = extremes[i][1] = -INFINITY;
    for (fr_index i = 0; i < loading->displacements.count; i++) {
        const fr_load_term *term = &loading->displacements.items[i];
        double *extreme = extremes[FR_AXES * (fr_index)piece_of[term->unknown / dimension] +
                                   term->unknown % dimension];
        extreme[0] = fmax(extreme[0], term->scaled);
        extreme[1] = fmax(extreme[1], -term->scaled);
    }
    fr_team_reduce(extremes[0], 2 * FR_AXES * pieces, FR_GREATEST);
    bool found = false;
    for (fr_index i = 0; i < FR_AXES * pieces; i++)
        found |= extremes[i][0] > -extremes[i][1];
    for (fr_index i = 0; i < loading->forces.count; i++)
        found |= loading->forces.items[i].scaled != 0;
    if (fr_team_any(found))
        return FR_OK;
    return FR_REFUSE("there is no load path: nothing resists the move, so it only shifts the "
                     "specimen\nadd a [fix] along the same axis, on solid that is joined to it");
}

fr_status fr_stop_rigid_motion(fr_loading *loading, const fr_mesh *mesh, const fr_scan *scan)
{
    FR_SCOPED fr_id *piece_of = NULL;
    FR_SCOPED double *sizes = NULL;
    FR_OWNED(fr_lists_free) fr_lists pieces = {0};
    if (!FR_NEW(piece_of, mesh->node_count))
        return FR_NO_MEMORY;
    fr_index count = fr_lists_connect(piece_of, mesh->node_count, &mesh->cells);
    FR_TRY(fr_links_connect(&fr_team_share()->nodes, piece_of, mesh->node_count, &count));
    FR_TRY(fr_lists_group(&pieces, piece_of, mesh->node_count, count));
    FR_TRY(check_load_path(loading, piece_of, count, mesh->dimension));
    if (!FR_NEW(sizes, count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count; i++)
        sizes[i] = fr_lists_length(&pieces, i);
    for (fr_index ghost = 0; ghost < fr_team_share()->ghost_count; ghost++)
        sizes[piece_of[ghost]]--;
    fr_team_reduce(sizes, count, FR_SUM);
    double largest = 0;
    for (fr_index i = 0; i < count; i++)
        largest = fmax(largest, sizes[i]);
    for (fr_id i = 0; i < count; i++) {
        piece solid = {mesh, i, fr_lists_at(&pieces, i), .count = fr_lists_length(&pieces, i)};
        apply_supports(&solid, &loading->held);
        if (solid.stopped < MOTIONS && (is_driven(&solid, &loading->forces, piece_of) ||
                                        (loading->test_axis == FR_NONE && sizes[i] == largest)))
            return fail_free(&solid, scan);
        while (solid.stopped < MOTIONS)
            FR_TRY(pin(&solid, loading));
    }
    return FR_OK;
}
