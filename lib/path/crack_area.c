/* A band of cracked cells has two flanks, however wide it is, so its area is half of theirs. A
 * flank is a staircase, whose projections along the axes are those of the plane that it stands for.
 * So the projections are summed around the points of a coarse lattice, and then added as vectors.
 */
#include "path/crack_area.h"

#include "base/random.h"
#include "base/space.h"
#include "base/table.h"
#include "base/team.h"
#include "case/test.h"
#include "loading/selection.h"
#include "material/length.h"
#include "path/band.h"

#include <math.h>

#define SPACING_CELLS 4.0

typedef struct {
    const fr_mesh *mesh;
    const fr_scan *scan;
    bool *cracked;  /* of each whole cell, at its first part */
    int grips;      /* the axis across the ends of a test, which are flanks too; or FR_NONE */
    double spacing; /* mm */
    fr_band band;
    fr_table points;
    double (*projections)[FR_AXES];
    fr_index capacity;
} flanks;

static void flanks_free(flanks *state)
{
    free(state->cracked);
    free(state->projections);
    fr_table_free(&state->band.boxes);
    fr_table_free(&state->points);
}

/* It has lost half of the strength that its law can take. */
static bool is_cracked(const fr_damage *damage, fr_index cell)
{
    if (damage->damage[cell] == 0)
        return false;
    fr_material scratch;
    const fr_material *material = fr_cell_material(damage->materials, cell, &scratch);
    const double most = material->law == FR_LAW_RESIDUAL ? material->alpha : 1;
    /* Beyond its yield stress, a plastic solid's stress no longer grows with the strain. */
    const double yields =
        material->yield > 0 ? fmax(material->eps0, material->yield / material->young) : INFINITY;
    const double strain = fmin(damage->history[cell], yields);
    return damage->damage[cell] >= FR_MAX_DAMAGE ||
           (most > 0 && (1 - damage->damage[cell]) * strain <= (1 - most / 2) * material->eps0);
}

/* `centre` is in pixels, and `area` points into the band. */
static fr_status add_flank(flanks *state, const double centre[FR_AXES], const double area[FR_AXES])
{
    const int dimension = fr_axes(state->mesh->dimension);
    const int count = fr_band_count_flanks(&state->band, centre, area);
    if (count == 0)
        return FR_OK;
    for (int corner = 0; corner < 1 << dimension; corner++) {
        uint64_t key = 0;
        double weight = count;
        for (int axis = 0; axis < dimension; axis++) {
            const double at = centre[axis] * state->scan->pixel[axis] / state->spacing;
            const double point = floor(at) + (corner >> axis & 1);
            key = fr_hash(key, (uint64_t)(int64_t)point);
            weight *= 1 - fabs(at - point);
        }
        fr_id *place = fr_table_place(&state->points, key);
        if (place == NULL || !FR_RESERVE(state->projections, state->capacity, state->points.count))
            return FR_NO_MEMORY;
        if (*place == FR_NONE)
            memset(state->projections[ *place = (fr_id)state->points.count - 1], 0,
                   sizeof *state->projections);
        for (int axis = 0; axis < dimension; axis++)
            state->projections[*place][axis] += weight * fabs(area[axis]);
    }
    return FR_OK;
}

static bool is_grip(const flanks *state, const double centre[FR_AXES])
{
    const int axis = state->grips;
    return axis != FR_NONE && (centre[axis] < state->scan->solid_low[axis] + 1e-6 ||
                               centre[axis] > state->scan->solid_high[axis] - 1e-6);
}

/* Lists a facet's nodes and finds its key, unless one of them lacks the mark. */
static bool take_facet(const fr_mesh *mesh, const bool *marks, fr_index cell, int facet,
                       fr_id *nodes, uint64_t *key)
{
    const fr_shape *shape = fr_mesh_shape(mesh, cell);
    const fr_share *share = fr_team_share();
    *key = 0;
    for (int i = 0; i < fr_shape_facet_length(shape, facet); i++) {
        nodes[i] = fr_lists_at(&mesh->cells, cell)[fr_shape_facet(shape, facet)[i]];
        if (!marks[nodes[i]])
            return false;
        *key += fr_hash(0, (uint64_t)fr_share_number(share, nodes[i]));
    }
    return true;
}

/* Cracked cells enter their facets in the table, and then sound cells find theirs there. */
static fr_status visit_facet(flanks *state, fr_table *facets, const bool *near, fr_index cell,
                             int facet)
{
    const fr_mesh *mesh = state->mesh;
    const int count = fr_shape_facet_length(fr_mesh_shape(mesh, cell), facet);
    fr_id nodes[FR_MAX_POLYHEDRON_NODES];
    double centre[FR_AXES] = {0};
    uint64_t key = 0;
    if (!take_facet(mesh, near, cell, facet, nodes, &key))
        return FR_OK;
    for (int i = 0; i < count; i++)
        for (int axis = 0; axis < fr_axes(mesh->dimension); axis++)
            centre[axis] += fr_mesh_position(mesh, nodes[i])[axis] / count;
    fr_id *place = state->cracked[cell] ? fr_table_place(facets, key) : &(fr_id){0};
    if (place == NULL)
        return FR_NO_MEMORY;
    *place = 0;
    if (state->cracked[cell] ? !is_grip(state, centre) : fr_table_find(facets, key) == FR_NONE)
        return FR_OK;
    fr_polyhedron_facet patch;
    fr_measure_patch(mesh, state->scan, nodes, count, &patch);
    fr_space_scale(patch.normal, state->cracked[cell] ? -patch.area : patch.area);
    return add_flank(state, centre, patch.normal);
}

/* Enters the facets that this rank shares with cracked cells of others, and marks shared nodes. */
static fr_status enter_foreign_facets(const flanks *state, fr_table *facets, bool *shared)
{
    const fr_mesh *mesh = state->mesh;
    const fr_links *links = &fr_team_share()->nodes;
    FR_SCOPED fr_keyed_sum *tallies = NULL;
    fr_index count = 0;
    fr_index capacity = 0;
    for (fr_index i = 0; i < fr_links_count(links); i++)
        shared[links->entries[i]] = true;
    for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
        for (int facet = 0; facet < fr_mesh_shape(mesh, cell)->facet_count; facet++) {
            fr_id nodes[FR_MAX_POLYHEDRON_NODES];
            fr_keyed_sum tally = {.values = {state->cracked[cell]}};
            if (!take_facet(mesh, shared, cell, facet, nodes, &tally.key))
                continue;
            if (!FR_RESERVE(tallies, capacity, count + 1))
                return FR_NO_MEMORY;
            tallies[count++] = tally;
        }
    }
    FR_TRY(fr_team_tally(tallies, count, false));
    for (fr_index i = 0; i < count; i++) {
        fr_id *place =
            tallies[i].values[0] > 0 ? fr_table_place(facets, tallies[i].key) : &(fr_id){0};
        if (place == NULL)
            return FR_NO_MEMORY;
        *place = 0;
    }
    return FR_OK;
}

static fr_status find_between_cells(flanks *state)
{
    const fr_mesh *mesh = state->mesh;
    FR_OWNED(fr_table_free) fr_table facets = {0};
    FR_SCOPED bool *near = NULL;
    if (!FR_NEW(near, mesh->node_count))
        return FR_NO_MEMORY;
    if (fr_team_is_several())
        FR_TRY(enter_foreign_facets(state, &facets, near));
    for (int sound = 0; sound < 2; sound++) {
        for (fr_index cell = 0; cell < mesh->cells.count; cell += mesh->parts) {
            if (state->cracked[cell] == sound)
                continue;
            bool touched = false;
            for (fr_index i = mesh->cells.start[cell]; i < mesh->cells.start[cell + 1]; i++)
                touched |= near[mesh->cells.items[i]] |= !sound;
            for (int facet = 0; touched && facet < fr_mesh_shape(mesh, cell)->facet_count; facet++)
                FR_TRY(visit_facet(state, &facets, near, cell, facet));
        }
    }
    return FR_OK;
}

/* Each pair is met from its smaller box, or from the lower of two equal ones. */
static fr_status visit_box(flanks *state, fr_id piece, int axis, int high)
{
    double centre[FR_AXES];
    const double size = fr_mesh_whole_box(state->mesh, piece, centre);
    double area[FR_AXES] = {0};
    area[axis] = fr_scan_pixel_volume(state->scan) / state->scan->pixel[axis] *
                 pow(size, state->mesh->dimension - 1);
    for (int other = 0; other < fr_axes(state->mesh->dimension); other++)
        centre[other] += other == axis ? high * size : size / 2;
    double beyond[FR_AXES] = {centre[0], centre[1], centre[2]};
    beyond[axis] += high ? size / 2 : -size / 2;
    const fr_id other = fr_band_cell_at(&state->band, beyond, high ? size : 2 * size);
    area[axis] *= state->cracked[piece] == high ? -1 : 1;
    const bool is_flank = other != FR_NONE ? state->cracked[other] != state->cracked[piece]
                                           : state->cracked[piece] && is_grip(state, centre);
    return is_flank ? add_flank(state, centre, area) : FR_OK;
}

/* The pieces of covers have no facets, so each box stands for the largest piece in it. */
static fr_status find_between_pieces(flanks *state)
{
    const fr_mesh *mesh = state->mesh;
    for (fr_id piece = 0; piece < fr_mesh_solid_cells(mesh); piece++) {
        double corner[FR_AXES];
        const double size = fr_mesh_whole_box(mesh, piece, corner);
        for (int face = 0;
             face < 2 * mesh->dimension && fr_band_cell_at(&state->band, corner, size) == piece;
             face++)
            FR_TRY(visit_box(state, piece, face / 2, face % 2));
    }
    return FR_OK;
}

static double area_of_joints(const fr_damage *damage)
{
    const fr_mesh *mesh = damage->materials->mesh;
    double volume = 0;
    for (fr_index cell = fr_mesh_solid_cells(mesh); cell < damage->count; cell++)
        if (mesh->covers->joints[cell - mesh->covers->piece_count].kind == FR_JOINT_OPENING &&
            is_cracked(damage, cell))
            volume += fr_mesh_volume(mesh, cell);
    return volume * damage->pixel_volume;
}

/* The first of the ranks that have a point of the lattice gets the sum of their projections. */
static fr_status gather_projections(flanks *state)
{
    const fr_table *points = &state->points;
    FR_SCOPED fr_keyed_sum *sums = NULL;
    FR_SCOPED fr_keyed_sum *turns = NULL;
    if (!FR_NEW(sums, points->count) || !FR_NEW(turns, points->count))
        return FR_NO_MEMORY;
    for (const fr_table_slot *slot = points->slots; slot - points->slots < points->capacity;
         slot++) {
        if (!slot->used)
            continue;
        sums[slot->value] = turns[slot->value] = (fr_keyed_sum){slot->key, {1}};
        memcpy(sums[slot->value].values, state->projections[slot->value], sizeof sums->values);
    }
    FR_TRY(fr_team_tally(sums, points->count, false));
    FR_TRY(fr_team_tally(turns, points->count, true));
    for (fr_index point = 0; point < points->count; point++)
        for (int axis = 0; axis < FR_AXES; axis++)
            state->projections[point][axis] =
                turns[point].values[0] == 1 ? sums[point].values[axis] : 0;
    return FR_OK;
}

fr_status fr_crack_area(double *area, const fr_damage *damage, const fr_study *study)
{
    const fr_mesh *mesh = damage->materials->mesh;
    const fr_test test = fr_test_of(&study->settings);
    FR_OWNED(flanks_free)
    flanks state = {mesh, &study->scan, .grips = test.kind != FR_BIAXIAL ? test.axis : FR_NONE};
    if (!FR_NEW(state.cracked, mesh->cells.count))
        return FR_NO_MEMORY;
    bool everywhere = true;
    for (fr_index cell = 0; cell < fr_mesh_solid_cells(mesh); cell += mesh->parts) {
        int count = 0;
        for (int part = 0; part < mesh->parts; part++)
            count += is_cracked(damage, cell + part);
        state.cracked[cell] = 2 * count >= mesh->parts;
        everywhere &= state.cracked[cell];
        if (state.cracked[cell])
            state.spacing = fmax(state.spacing, mesh->cell_size[cell]);
    }
    *area = area_of_joints(damage);
    state.spacing = fr_team_greatest(state.spacing);
    if (state.spacing == 0)
        return FR_OK;
    state.spacing = fmax(SPACING_CELLS * state.spacing * fr_scan_longest_pixel(&study->scan),
                         fr_length_radius(study));
    state.band = (fr_band){mesh, &study->scan, .cracked = state.cracked, .history = damage->history,
                           .widest_pore = state.spacing / fr_scan_longest_pixel(&study->scan)};
    FR_TRY(fr_band_map(&state.band));
    FR_TRY(mesh->covers != NULL ? find_between_pieces(&state) : find_between_cells(&state));
    if (fr_team_is_several())
        FR_TRY(gather_projections(&state));
    for (fr_index point = 0; point < state.points.count; point++)
        *area += sqrt(fr_space_dot(state.projections[point], state.projections[point])) *
                 damage->thickness / 2;
    *area = fr_team_sum(*area);
    if (!fr_team_any(!everywhere) && *area == 0)
        *area = FR_NONE;
    return FR_OK;
}
