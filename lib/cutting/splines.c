/* Truncated hierarchical B-splines. They sum to one and reproduce polynomials of their degree on
 * any tree. Linear ones are bilinear cells whose hanging values are the means of their edges' ends.
 *
 * A level owns a spline whose support holds no larger solid cell, and uses it if a cell of just
 * that level lies there. On the way down, each spline is written in those of the next level, and
 * loses the ones that this level owns. */
#include "cutting/cutting.h"

#include "base/random.h"
#include "base/table.h"

enum { MOST_ON_A_CELL = 48 };

typedef enum { HAS_OTHER, HAS_LEAF = 1, HAS_LARGER = 2 } content;

typedef struct {
    int count;
    fr_spline names[MOST_ON_A_CELL];
    double weights[MOST_ON_A_CELL][FR_MOST_SPLINES];
} family;

typedef struct {
    fr_cutting *cutting;
    int side;  /* splines along an axis of a cell */
    int count; /* and in all */
    fr_table known;
    fr_index capacity;
} builder;

static bool mark_solid(fr_cutting *cutting, fr_id box)
{
    fr_box *own = &cutting->boxes.items[box];
    for (int i = 0; own->first_child != FR_NONE && i < 1 << cutting->covers->dimension; i++)
        own->has_solid |= mark_solid(cutting, own->first_child + i);
    for (fr_id i = 0; i < own->atom_count; i++)
        own->has_solid |= cutting->atoms.items[own->first_atom + i].phase != FR_VOID;
    return own->has_solid;
}

static int digit(int number, int base, int axis)
{
    return number / (axis == 0 ? 1 : axis == 1 ? base : base * base) % base;
}

/* What lies in the support of each of a box's own splines. */
static void survey(const builder *state, const fr_box *box, unsigned contents[FR_MOST_SPLINES])
{
    const fr_boxes *boxes = &state->cutting->boxes;
    const int dimension = state->cutting->covers->dimension;
    const int degree = state->side - 1;
    const int width = 2 * degree + 1;
    for (int i = 0; i < width * width * (dimension == 2 ? 1 : width); i++) {
        fr_coordinate at[FR_AXES] = {0};
        for (int axis = 0; axis < fr_axes(dimension); axis++)
            at[axis] = box->corner[axis] + (digit(i, width, axis) - degree) * (1 << box->level);
        const fr_id found = fr_boxes_find(boxes, at, box->level);
        const fr_box *other = &boxes->items[found != FR_NONE ? found : 0];
        if (found == FR_NONE || !other->has_solid || other->first_child != FR_NONE)
            continue;
        for (int spline = 0; spline < state->count; spline++) {
            bool within = true;
            for (int axis = 0; axis < dimension; axis++) {
                const int offset = digit(i, width, axis) - digit(spline, state->side, axis);
                within &= offset >= 0 && offset <= degree;
            }
            contents[spline] |= !within                     ? HAS_OTHER
                                : other->level > box->level ? HAS_LARGER
                                                            : HAS_LEAF;
        }
    }
}

static void subdivide(const builder *state, double *weights, int child)
{
    for (int axis = 0, stride = 1; axis < state->cutting->covers->dimension;
         axis++, stride *= state->side) {
        for (int i = 0; i < state->count; i++) {
            if (digit(i, state->side, axis) != 0)
                continue;
            const double a = weights[i];
            const double b = weights[i + stride];
            const double c = weights[i + (state->side - 1) * stride];
            const double finer[2][4] = {
                {a, (a + b) / 2, b},
                {(3 * a + b) / 4, (a + 3 * b) / 4, (3 * b + c) / 4, (b + 3 * c) / 4}};
            for (int j = 0; j < state->side; j++)
                weights[i + j * stride] = finer[state->side == 3][j + (child >> axis & 1)];
        }
    }
}

static fr_status inherit(const builder *state, const fr_box *box, int child, const family *parent,
                         family *own)
{
    unsigned contents[FR_MOST_SPLINES] = {0};
    survey(state, box, contents);
    own->count = 0;
    for (int i = 0; i < parent->count; i++) {
        double *weights = own->weights[own->count];
        bool left = false;
        memcpy(weights, parent->weights[i], sizeof parent->weights[i]);
        subdivide(state, weights, child);
        for (int j = 0; j < state->count; j++) {
            weights[j] = contents[j] & HAS_LARGER ? weights[j] : 0;
            left |= weights[j] != 0;
        }
        own->names[own->count] = parent->names[i];
        own->count += left;
    }
    for (int j = 0; j < state->count; j++) {
        if (contents[j] != HAS_LEAF)
            continue;
        if (own->count == MOST_ON_A_CELL)
            return FR_REFUSE("too many splines overlap in one cell\nuse a smaller [tree] max");
        fr_spline *name = &own->names[own->count];
        name->level = box->level;
        for (int axis = 0; axis < FR_AXES; axis++)
            name->index[axis] = (box->corner[axis] >> box->level) + digit(j, state->side, axis);
        for (int k = 0; k < FR_MOST_SPLINES; k++)
            own->weights[own->count][k] = k == j;
        own->count++;
    }
    return FR_OK;
}

static fr_status record(builder *state, fr_id box, family *own)
{
    fr_cutting *cutting = state->cutting;
    fr_covers *covers = cutting->covers;
    cutting->box_splines[box][0] = cutting->splines.count;
    for (int i = 0; i < own->count; i++) {
        uint64_t words[FR_MOST_SPLINES];
        uint64_t key = 0;
        memcpy(words, own->weights[i], sizeof words);
        for (int j = 0; j < FR_MOST_SPLINES; j++)
            key = fr_hash(key, fr_scramble(words[j]));
        fr_id *row = fr_table_place(&state->known, key);
        if (row == NULL || !FR_RESERVE(covers->weights, state->capacity, covers->weight_count + 1))
            return FR_NO_MEMORY;
        if (*row == FR_NONE) {
            *row = (fr_id)covers->weight_count++;
            memcpy(covers->weights[*row], words, sizeof words);
        }
        own->names[i].weights = *row;
        if (!FR_PUSH(cutting->splines, own->names[i]))
            return FR_NO_MEMORY;
    }
    cutting->box_splines[box][1] = cutting->splines.count;
    return FR_OK;
}

static fr_status descend(builder *state, fr_id box, int child, const family *parent)
{
    const fr_box *own = &state->cutting->boxes.items[box];
    family splines;
    if (!own->has_solid)
        return FR_OK;
    FR_TRY(inherit(state, own, child, parent, &splines));
    if (own->first_child == FR_NONE)
        return record(state, box, &splines);
    for (int i = 0; i < 1 << state->cutting->covers->dimension; i++)
        FR_TRY(descend(state, own->first_child + i, i, &splines));
    return FR_OK;
}

fr_status fr_splines_build(fr_cutting *cutting)
{
    const int side = cutting->covers->degree + 1;
    builder state = {cutting, side,
                     .count = side * side * (cutting->covers->dimension == 2 ? 1 : side)};
    if (!FR_NEW(cutting->box_splines, cutting->boxes.count))
        return FR_NO_MEMORY;
    mark_solid(cutting, 0);
    const fr_status status = descend(&state, 0, 0, &(family){0});
    fr_table_free(&state.known);
    return status;
}
