#include "picture/skin.h"

#include "base/lattice_map.h"
#include "view/spots.h"

#include <math.h>

/* lib/report/skin.js smooths the same way. */
enum { ROUNDS = 6 };

/* In voxels. No point strays further, so a sheet one voxel thick does not vanish. */
#define LEASH 0.4

static fr_id cell_at(const fr_cubes *voxels, const int place[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (place[axis] < 0 || place[axis] >= voxels->size[axis])
            return FR_NONE;
    return voxels
        ->cells[((fr_index)place[2] * voxels->size[1] + place[1]) * voxels->size[0] + place[0]];
}

static fr_status add_point(fr_skin *surface, const fr_point at, fr_id *number)
{
    if (!FR_RESERVE(surface->points, surface->point_capacity, surface->point_count + 1))
        return FR_NO_MEMORY;
    *number = (fr_id)surface->point_count++;
    surface->points[*number] = (fr_skin_point){.at = {at[0], at[1], at[2]}};
    return FR_OK;
}

static fr_status add_quad(fr_skin *surface, fr_quad quad)
{
    if (!FR_RESERVE(surface->quads, surface->quad_capacity, surface->quad_count + 1))
        return FR_NO_MEMORY;
    surface->quads[surface->quad_count++] = quad;
    return FR_OK;
}

/* Its points are still counted in voxels. */
static fr_status add_face(fr_skin *surface, fr_lattice_map *numbers, const int place[FR_AXES],
                          int face, fr_id cell)
{
    const int axis = face / 2;
    fr_quad quad = {.cell = cell};
    for (int i = 0; i < 4; i++) {
        const int turn = face % 2 == 1 ? i : 3 - i;
        fr_coordinate corner[] = {place[0], place[1], place[2]};
        corner[axis] += face % 2;
        corner[(axis + 1) % FR_AXES] += turn == 1 || turn == 2;
        corner[(axis + 2) % FR_AXES] += turn > 1;
        fr_id *number = fr_lattice_map_place(numbers, corner);
        if (number == NULL)
            return FR_NO_MEMORY;
        if (*number == FR_NONE)
            FR_TRY(add_point(surface, (fr_point){corner[0], corner[1], corner[2]}, number));
        quad.corners[i] = *number;
    }
    return add_quad(surface, quad);
}

typedef struct {
    fr_point home;
    fr_point sum;
    double count;
} pull;

/* Each point moves to the mean of its neighbours, but not off a face of the box. */
static void relax(fr_skin *surface, pull *pulls, const int size[FR_AXES])
{
    for (const fr_quad *quad = surface->quads; quad < surface->quads + surface->quad_count;
         quad++) {
        for (int i = 0; i < 4; i++) {
            pull *own = &pulls[quad->corners[i]];
            fr_space_add(own->sum, 1, surface->points[quad->corners[i]].at);
            fr_space_add(own->sum, 2, surface->points[quad->corners[(i + 1) % 4]].at);
            own->count += 3;
        }
    }
    for (fr_index i = 0; i < surface->point_count; i++) {
        for (int axis = 0; axis < FR_AXES; axis++) {
            const double home = pulls[i].home[axis];
            const double leash = home == 0 || home == size[axis] ? 0 : LEASH;
            surface->points[i].at[axis] =
                fmin(home + leash, fmax(home - leash, pulls[i].sum[axis] / pulls[i].count));
            pulls[i].sum[axis] = 0;
        }
        pulls[i].count = 0;
    }
}

static bool lies_on_box(const fr_skin *surface, const fr_quad *quad, const fr_region *box)
{
    const double *first = surface->points[quad->corners[0]].at;
    const double *third = surface->points[quad->corners[2]].at;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_range range = box->along[axis];
        if (first[axis] == third[axis] && fmin(first[axis] - range.low, range.high - first[axis]) <
                                              1e-6 * (range.high - range.low))
            return true;
    }
    return false;
}

static fr_status smooth(fr_skin *surface, const fr_cubes *voxels)
{
    FR_SCOPED pull *pulls = NULL;
    if (!FR_NEW(pulls, surface->point_count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < surface->point_count; i++)
        memcpy(pulls[i].home, surface->points[i].at, sizeof(fr_point));
    for (int round = 0; round < ROUNDS; round++)
        relax(surface, pulls, voxels->size);
    for (fr_index i = 0; i < surface->point_count; i++) {
        for (int axis = 0; axis < FR_AXES; axis++) {
            const fr_range range = voxels->box.along[axis];
            double *at = &surface->points[i].at[axis];
            *at = range.low + *at / voxels->size[axis] * (range.high - range.low);
        }
    }
    for (fr_quad *quad = surface->quads; quad < surface->quads + surface->quad_count; quad++) {
        fr_point normal;
        fr_quad_normal(surface, quad, normal);
        quad->is_flat = lies_on_box(surface, quad, &voxels->box);
        for (int i = 0; i < 4 && !quad->is_flat; i++)
            fr_space_add(surface->points[quad->corners[i]].normal, 1, normal);
    }
    return FR_OK;
}

fr_status fr_skin_wrap(fr_skin *surface, const fr_cubes *voxels)
{
    FR_OWNED(fr_lattice_map_free) fr_lattice_map numbers = {.dimension = FR_AXES};
    const int *size = voxels->size;
    for (fr_index i = 0; i < fr_cubes_count(voxels); i++) {
        if (voxels->cells[i] == FR_NONE)
            continue;
        const int place[] = {(int)(i % size[0]), (int)(i / size[0] % size[1]),
                             (int)(i / size[0] / size[1])};
        for (int face = 0; face < 2 * FR_AXES; face++) {
            int beside[] = {place[0], place[1], place[2]};
            beside[face / 2] += 2 * (face % 2) - 1;
            if (cell_at(voxels, beside) == FR_NONE)
                FR_TRY(add_face(surface, &numbers, place, face, voxels->cells[i]));
        }
    }
    return smooth(surface, voxels);
}

static fr_status add_polygon(fr_skin *surface, const fr_polygon *polygon, fr_id piece)
{
    for (int i = 0; i < fr_polygon_patches(polygon); i++) {
        const fr_patch patch = fr_polygon_patch(polygon, i);
        fr_quad quad = {.cell = piece, .is_flat = true};
        for (int k = 0; k < 4; k++)
            FR_TRY(add_point(surface, patch.corners[k ^ k >> 1], &quad.corners[k]));
        FR_TRY(add_quad(surface, quad));
    }
    return FR_OK;
}

fr_status fr_skin_add_cracks(fr_skin *surface, const fr_scene *scene, const fr_region *box,
                             double level)
{
    const fr_covers *covers = scene->document->model.mesh.covers;
    for (fr_index face = 0; covers != NULL && face < covers->face_count; face++) {
        const fr_patch *patch = &covers->facets[face].patch;
        fr_point middle;
        fr_patch_centre(patch, 2, middle);
        if (covers->faces[face].crack == FR_NONE ||
            fr_crack_damage_at(scene, covers->faces[face].crack, middle) < level)
            continue;
        fr_polygon polygon;
        fr_polygon_of_patch(&polygon, patch, FR_AXES);
        for (int axis = 0; axis < FR_AXES; axis++) {
            fr_point normal = {0};
            normal[axis] = 1;
            fr_polygon_clip(&polygon, normal, box->along[axis].high);
            normal[axis] = -1;
            fr_polygon_clip(&polygon, normal, -box->along[axis].low);
        }
        FR_TRY(add_polygon(surface, &polygon, covers->faces[face].pieces[0]));
    }
    return FR_OK;
}

void fr_skin_evaluate(fr_skin *surface, const fr_scene *scene, const fr_field *field,
                      fr_range *values)
{
    for (fr_quad *quad = surface->quads; quad < surface->quads + surface->quad_count; quad++) {
        fr_point middle = {0};
        for (int i = 0; i < 4; i++)
            fr_space_add(middle, 0.25, surface->points[quad->corners[i]].at);
        quad->value = field->quantity == FR_OF_DISPLACEMENT
                          ? fr_scene_shown(scene, field, quad->cell, middle)
                          : fr_scene_shown(scene, field, quad->cell, NULL);
        fr_range_include(values, quad->value);
    }
}

void fr_quad_normal(const fr_skin *surface, const fr_quad *quad, fr_point normal)
{
    fr_point diagonals[2];
    for (int i = 0; i < 2; i++)
        fr_space_subtract(surface->points[quad->corners[i + 2]].at,
                          surface->points[quad->corners[i]].at, diagonals[i]);
    fr_point_cross(diagonals[0], diagonals[1], normal);
}

double fr_skin_bytes(const fr_skin *surface)
{
    return (double)surface->point_count * sizeof(fr_skin_point) +
           (double)surface->quad_count * sizeof(fr_quad);
}

void fr_skin_free(fr_skin *surface)
{
    free(surface->points);
    free(surface->quads);
    *surface = (fr_skin){0};
}
