#include "adapt/forest.h"

#include "base/memory.h"

#include <math.h>

static int child_towards(fr_cube cube, int level)
{
    int which = 0;
    for (int axis = 0; axis < FR_AXES; axis++)
        which |= (cube.corner[axis] >> (level - 1) & 1) << axis;
    return which;
}

static fr_status add_children(fr_forest *forest, fr_index twig)
{
    const int count = 1 << forest->dimension;
    if (forest->count > FR_ID_MAX - count)
        return FR_REFUSE("the refined mesh would have too many cells\nraise [adapt] size");
    if (!FR_RESERVE(forest->twigs, forest->capacity, forest->count + count))
        return FR_NO_MEMORY;
    for (int which = 0; which < count; which++)
        forest->twigs[forest->count + which] = forest->twigs[twig];
    forest->twigs[twig].children = (fr_id)forest->count;
    forest->count += count;
    return FR_OK;
}

fr_cube fr_forest_cube(const fr_forest *forest, const fr_mesh *mesh, fr_index cell)
{
    double corner[FR_AXES];
    fr_cube cube = {.level =
                        ilogb(fr_mesh_whole_box(mesh, cell * mesh->parts, corner) / forest->unit)};
    for (int axis = 0; axis < FR_AXES; axis++)
        cube.corner[axis] = (fr_coordinate)(corner[axis] / forest->unit);
    return cube;
}

double fr_forest_box(const fr_forest *forest, fr_cube cube, double corner[FR_AXES])
{
    for (int axis = 0; axis < FR_AXES; axis++)
        corner[axis] = cube.corner[axis] * forest->unit;
    return (1 << cube.level) * forest->unit;
}

static bool is_on_lattice(const fr_forest *forest, const fr_mesh *mesh, fr_index cell, fr_cube cube)
{
    double given[FR_AXES];
    double corner[FR_AXES];
    bool fits =
        cube.level >= 0 && cube.level <= forest->top_level &&
        fr_forest_box(forest, cube, corner) == fr_mesh_whole_box(mesh, cell * mesh->parts, given);
    for (int axis = 0; fits && axis < FR_AXES; axis++)
        fits = corner[axis] == given[axis] && cube.corner[axis] % (1 << cube.level) == 0;
    return fits;
}

static fr_status insert(fr_forest *forest, const fr_mesh *mesh, fr_id cell)
{
    const fr_cube cube = fr_forest_cube(forest, mesh, cell);
    const bool fits = is_on_lattice(forest, mesh, cell, cube);
    fr_index twig = 0;
    for (int level = forest->top_level;
         fits && level > cube.level && forest->twigs[twig].cell == FR_NONE; level--) {
        if (forest->twigs[twig].children == FR_NONE)
            FR_TRY(add_children(forest, twig));
        twig = forest->twigs[twig].children + child_towards(cube, level);
    }
    if (!fits || forest->twigs[twig].cell != FR_NONE || forest->twigs[twig].children != FR_NONE)
        return FR_REFUSE("[adapt] can only refine the cells of a tree, and cell %d is off its "
                         "lattice or overlaps another\nuse a mesh from tree2mesh, or leave out "
                         "[adapt]",
                         cell);
    forest->twigs[twig].cell = cell;
    return FR_OK;
}

fr_status fr_forest_plant(fr_forest *forest, const fr_mesh *mesh, const fr_scan *scan, double unit)
{
    *forest = (fr_forest){.dimension = mesh->dimension, .unit = unit};
    if (scan->drawn || !fr_mesh_is_boxes(mesh))
        return FR_REFUSE("[adapt] refines only a tree's uncut cells, not with smooth = yes or on a "
                         "mesh written by hand\nleave out [adapt]");
    for (int axis = 0; axis < mesh->dimension; axis++) {
        forest->side[axis] = unit * scan->pixel[axis];
        while (ldexp(unit, forest->top_level) < scan->size[axis])
            forest->top_level++;
    }
    if (forest->top_level > FR_MAX_LEVEL)
        return FR_REFUSE("more than %d cells of %g pixels would lie along the specimen\n"
                         "raise [adapt] size",
                         1 << FR_MAX_LEVEL, unit);
    if (!FR_RESERVE(forest->twigs, forest->capacity, 1))
        return FR_NO_MEMORY;
    forest->twigs[forest->count++] = (fr_twig){FR_NONE, FR_NONE, 0};
    for (fr_id cell = 0; cell < mesh->cells.count / mesh->parts; cell++)
        FR_TRY(insert(forest, mesh, cell));
    return FR_OK;
}

/* The twig that is the cube, or the leaf that holds it; and that twig's level. */
static fr_index descend(const fr_forest *forest, fr_cube cube, int *level)
{
    fr_index twig = 0;
    for (*level = forest->top_level; *level > cube.level && forest->twigs[twig].children != FR_NONE;
         --*level)
        twig = forest->twigs[twig].children + child_towards(cube, *level);
    return twig;
}

fr_id fr_forest_cell_at(const fr_forest *forest, fr_cube cube)
{
    int level = 0;
    return forest->twigs[descend(forest, cube, &level)].cell;
}

void fr_forest_flag(fr_forest *forest, fr_cube cube, unsigned flags)
{
    fr_twig *twig = forest->twigs;
    for (int level = forest->top_level; level > cube.level; level--) {
        twig->flags |= flags;
        twig = &forest->twigs[twig->children + child_towards(cube, level)];
    }
    twig->flags |= flags;
}

typedef struct {
    const fr_forest *forest;
    fr_cube cube;
    unsigned flag;
    double square; /* of the distance */
} search;

static bool finds(const search *wanted, const fr_twig *twig, fr_cube place)
{
    const fr_forest *forest = wanted->forest;
    double square = 0;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const fr_index offset = place.corner[axis] - wanted->cube.corner[axis];
        const fr_index units =
            fr_max(offset - (1 << wanted->cube.level), -offset - (1 << place.level));
        const double gap = (double)fr_max(units, 0) * forest->side[axis];
        square += gap * gap;
    }
    if (square >= wanted->square)
        return false;
    if (twig->cell != FR_NONE)
        return true;
    /* The nearest child first, since one find ends the search. */
    const int nearest = child_towards(wanted->cube, place.level);
    for (int turn = 0; turn < 1 << forest->dimension; turn++) {
        const fr_twig *child = &forest->twigs[twig->children + (turn ^ nearest)];
        if ((child->flags & wanted->flag) != 0 &&
            finds(wanted, child, fr_cube_child(place, turn ^ nearest)))
            return true;
    }
    return false;
}

bool fr_forest_is_near(const fr_forest *forest, fr_cube cube, unsigned flag, double distance)
{
    const search wanted = {forest, cube, flag, distance * distance};
    return (forest->twigs[0].flags & flag) != 0 &&
           finds(&wanted, forest->twigs, (fr_cube){.level = forest->top_level});
}

/* The cube of twice the size that lies beyond this one's parent along some axes, on this one's
 * side. False outside the forest. */
static bool step_out(const fr_forest *forest, fr_cube *cube, int axes)
{
    const fr_coordinate size = 1 << cube->level++;
    bool inside = true;
    for (int axis = 0; axis < forest->dimension; axis++) {
        fr_coordinate *corner = &cube->corner[axis];
        const fr_coordinate step = (*corner & size) != 0 ? 2 * size : -2 * size;
        *corner = (*corner & ~size) + (axes >> axis & 1) * step;
        inside &= *corner >= 0 && *corner < 1 << forest->top_level;
    }
    return inside;
}

fr_status fr_forest_split(fr_forest *forest, fr_cube cube)
{
    int level = 0;
    const fr_twig *twig = &forest->twigs[descend(forest, cube, &level)];
    if (twig->cell == FR_NONE || twig->children != FR_NONE)
        return FR_OK;
    /* Its own parent, and those across its faces and edges, must be split first. */
    for (int axes = 0; axes < (1 << forest->dimension) - 1; axes++) {
        fr_cube larger = cube;
        if (step_out(forest, &larger, axes) && larger.level <= forest->top_level)
            FR_TRY(fr_forest_split(forest, larger));
    }
    forest->splits++;
    return add_children(forest, descend(forest, cube, &level));
}

static void list_leaves(const fr_forest *forest, const fr_twig *twig, fr_cube cube, fr_tree *tree)
{
    for (int which = 0; twig->children != FR_NONE && which < 1 << forest->dimension; which++)
        list_leaves(forest, &forest->twigs[twig->children + which], fr_cube_child(cube, which),
                    tree);
    if (twig->children != FR_NONE || twig->cell == FR_NONE)
        return;
    for (int axis = 0; axis < fr_axes(forest->dimension); axis++)
        tree->corners[tree->count * forest->dimension + axis] = cube.corner[axis];
    tree->levels[tree->count++] = (uint8_t)cube.level;
}

fr_status fr_forest_list(const fr_forest *forest, fr_tree *tree)
{
    if (!FR_NEW(tree->corners, forest->count * forest->dimension) ||
        !FR_NEW(tree->levels, forest->count))
        return FR_NO_MEMORY;
    list_leaves(forest, forest->twigs, (fr_cube){.level = forest->top_level}, tree);
    return FR_OK;
}

void fr_forest_free(fr_forest *forest)
{
    free(forest->twigs);
    *forest = (fr_forest){0};
}
