#include "mesh/pieces.h"

#include "base/memory.h"
#include "base/sets.h"
#include "case/places.h"

#include <math.h>

typedef struct {
    double pixels;
    fr_range spans[FR_AXES]; /* in pixels */
    int anchors;             /* supports and moves that it touches */
    int loads;               /* moves and forces */
    int places;
} piece_facts;

/* Each pair is met from its smaller cell, or from the higher of two equal ones. In a tree's usual
 * order that one comes later, so a cell mostly just takes its neighbours' common root. */
FR_INLINE void join_cell(fr_id *parent, const fr_tree *tree, fr_tree_index *index, int dimension,
                         fr_id cell)
{
    const int level = tree->levels[cell];
    fr_coordinate corner[FR_AXES];
    fr_tree_corner(tree, dimension, cell, corner);
    const fr_coordinate box[FR_AXES] = {corner[0] >> level, corner[1] >> level, corner[2] >> level};
    const fr_id *own = fr_bricks_around(&index->levels[level], box[0], box[1], box[2], false) +
                       fr_brick_offset(box[0], box[1], box[2]);
#pragma GCC unroll 3
    for (int axis = 0; axis < dimension; axis++) {
        const int x = axis == 0;
        const int y = axis == 1;
        const int z = axis == 2;
        const fr_id equal =
            box[axis] % FR_BRICK_SIDE != 0
                ? own[-fr_brick_offset(x, y, z)]
                : fr_tree_index_find(index, level, box[0] - x, box[1] - y, box[2] - z);
        if (equal >= 0 && parent[equal] != parent[cell])
            fr_sets_join(parent, cell, equal);
        const int out = (box[axis] & 1) != 0 ? 1 : -1;
        const fr_id larger = fr_tree_index_find(index, level + 1, (box[0] >> 1) + out * x,
                                                (box[1] >> 1) + out * y, (box[2] >> 1) + out * z);
        if (larger >= 0 && parent[larger] != parent[cell])
            fr_sets_join(parent, cell, larger);
    }
}

static void join_neighbours(fr_id *parent, const fr_tree *tree, fr_tree_index *index, int dimension)
{
    for (fr_id cell = 0; cell < tree->count; cell++)
        if (dimension == 2)
            join_cell(parent, tree, index, 2, cell);
        else
            join_cell(parent, tree, index, FR_AXES, cell);
}

static piece_facts measure(const fr_tree *tree, const fr_lists *pieces, fr_index piece,
                           int dimension)
{
    fr_index low[FR_AXES] = {INT32_MAX, INT32_MAX, INT32_MAX};
    fr_index high[FR_AXES] = {0};
    fr_index pixels = 0;
    for (fr_index i = pieces->start[piece]; i < pieces->start[piece + 1]; i++) {
        const int level = tree->levels[pieces->items[i]];
        fr_coordinate corner[FR_AXES];
        fr_tree_corner(tree, dimension, pieces->items[i], corner);
        pixels += (fr_index)1 << (level * dimension);
        for (int axis = 0; axis < FR_AXES; axis++) {
            low[axis] = fr_min(low[axis], corner[axis]);
            high[axis] = fr_max(high[axis], corner[axis] + (1 << level));
        }
    }
    piece_facts facts = {.pixels = (double)pixels};
    for (int axis = 0; axis < FR_AXES; axis++)
        facts.spans[axis] = (fr_range){(double)low[axis], (double)high[axis]};
    return facts;
}

static bool may_touch(const fr_place *place, const piece_facts *facts, int dimension)
{
    for (int axis = 0; axis < dimension; axis++)
        if (facts->spans[axis].low > place->box.along[axis].high ||
            facts->spans[axis].high < place->box.along[axis].low)
            return false;
    return true;
}

static bool touches(const fr_place *place, const fr_tree *tree, const fr_lists *pieces,
                    fr_index piece, int dimension)
{
    const fr_index first = pieces->start[piece];
    const fr_index count = pieces->start[piece + 1] - first;
    /* From both ends in turn, since places lie mostly on low or high faces. */
    for (fr_index i = 0; i < count; i++) {
        const fr_index cell = pieces->items[first + (i % 2 == 0 ? i / 2 : count - 1 - i / 2)];
        double corner[FR_AXES];
        for (int axis = 0; axis < dimension; axis++)
            corner[axis] = tree->corners[cell * dimension + axis];
        if (fr_place_touches(place, corner, 1 << tree->levels[cell], dimension))
            return true;
    }
    return false;
}

static bool meets_lattice(const fr_place *place, int dimension)
{
    for (int axis = 0; axis < dimension; axis++)
        if (ceil(place->box.along[axis].low) > place->box.along[axis].high)
            return false;
    return true;
}

/* A smooth surface may lie anywhere between the planes of the lattice. */
static void widen_places(const fr_places *places, int step)
{
    for (fr_place *place = places->items; place < places->items + places->count; place++) {
        for (fr_range *range = place->box.along; range < place->box.along + FR_AXES; range++) {
            range->low = floor((range->low + 2 * FR_SLACK) / step) * step;
            range->high = ceil((range->high - 2 * FR_SLACK) / step) * step;
        }
    }
}

static fr_status count_contacts(piece_facts *facts, const fr_lists *pieces, const fr_tree *tree,
                                const fr_places *places, const fr_scan *scan)
{
    for (fr_index i = 0; i < places->count; i++) {
        const fr_place *place = &places->items[i];
        bool found = false;
        for (fr_index piece = 0; piece < pieces->count; piece++) {
            if (!may_touch(place, &facts[piece], scan->dimension) ||
                !touches(place, tree, pieces, piece, scan->dimension))
                continue;
            found = true;
            /* A test loads only what reaches both its faces, whatever else is fixed. */
            if (place->role == FR_PROBES ||
                (places->test_axis != FR_NONE && i >= fr_places_test_ends(places)))
                continue;
            facts[piece].anchors += place->role != FR_PUSHES;
            facts[piece].loads += place->role != FR_HOLDS;
            facts[piece].places++;
        }
        if (!found || !meets_lattice(place, scan->dimension))
            return fr_place_fail_empty(place, scan);
    }
    return FR_OK;
}

static void suggest_axes(fr_text *text, const piece_facts *facts, fr_index count,
                         const fr_scan *scan)
{
    const char *lead = ", or load along";
    for (int axis = 0; axis < scan->dimension; axis++) {
        bool spans = false;
        for (fr_index piece = 0; piece < count; piece++)
            spans |= facts[piece].spans[axis].low <= scan->solid_low[axis] &&
                     facts[piece].spans[axis].high >= scan->solid_high[axis];
        if (spans) {
            fr_text_add(text, "%s %c", lead, fr_axis_name(axis));
            lead = " or";
        }
    }
    if (lead[0] == ',')
        fr_text_add(text, "; no axis connects");
}

static fr_status fail_no_path(const piece_facts *facts, fr_index count, const fr_places *places,
                              const fr_study *study)
{
    const fr_scan *scan = &study->scan;
    const piece_facts *largest = facts;
    for (fr_index piece = 1; piece < count; piece++)
        if (facts[piece].pixels > largest->pixels)
            largest = &facts[piece];
    const bool test = places->test_axis != FR_NONE;
    FR_OWNED(fr_text_free) fr_text text = {0};
    fr_text_add(
        &text,
        "nothing connects %s to %s, so there is no load path: the largest piece of solid spans",
        test ? places->items[0].label : "the supports", test ? places->items[1].label : "the load");
    for (int axis = 0; axis < scan->dimension; axis++)
        if (!test || axis == places->test_axis)
            fr_text_add(&text, " %c=%g..%g", fr_axis_name(axis),
                        largest->spans[axis].low * scan->pixel[axis],
                        largest->spans[axis].high * scan->pixel[axis]);
    const fr_section *phase = fr_study_section(study, "phase");
    if (fr_section_has(phase, "values"))
        fr_text_add(&text, "\ncheck %s values = %s", phase->title,
                    fr_section_text(phase, "values"));
    else
        fr_text_add(&text, "\ncheck the shapes");
    if (test)
        suggest_axes(&text, facts, count, scan);
    else
        fr_text_add(&text, ", and the places of the fixes, moves and forces");
    return FR_REFUSE("%s", fr_text_string(&text));
}

/* Which of these carry load depends on the conditions, so solve decides that. */
static bool reaches_frame(const piece_facts *facts, const fr_scan *scan)
{
    for (int axis = 0; axis < scan->dimension; axis++)
        if (facts->spans[axis].low <= 0 || facts->spans[axis].high >= scan->size[axis])
            return true;
    return false;
}

static fr_status choose(fr_pieces *pieces, const piece_facts *facts, const fr_places *places,
                        fr_study *study)
{
    int anchors = 0;
    int needed = 0;
    for (fr_index i = 0; i < places->count; i++) {
        anchors += places->items[i].role == FR_HOLDS || places->items[i].role == FR_MOVES;
        needed += places->items[i].role != FR_PROBES && needed < 2;
    }
    /* A piece that misses one of the four faces of a shear test could turn freely. */
    needed = places->test.kind == FR_SHEAR ? fr_places_test_ends(places) : needed;
    const bool tensor = places->test.kind >= FR_PERIODIC;
    if (anchors == 0 && !tensor)
        return FR_REFUSE("nothing holds the specimen\nadd a [fix] section");
    double pixels[2] = {0};
    fr_index counts[2] = {0};
    for (fr_index piece = 0; piece < pieces->cells.count; piece++) {
        const piece_facts *fact = &facts[piece];
        const bool kept = tensor ? reaches_frame(fact, &study->scan)
                                 : fact->anchors > 0 && fact->loads > 0 && fact->places >= needed;
        pieces->kept[piece] = kept;
        pixels[kept] += fact->pixels;
        counts[kept]++;
    }
    if (counts[true] == 0 && tensor)
        return FR_REFUSE("no solid reaches the image's faces, which [load] test = %s loads\n"
                         "crop the image to a box within the material",
                         places->test.name);
    if (counts[true] == 0 && places->test.kind == FR_SHEAR)
        return FR_REFUSE("no piece of solid reaches all four faces of [load] test = %s, so there "
                         "is no load path\n"
                         "crop to a box within the material, or shear it with a [fix] and a [move]",
                         places->test.name);
    if (counts[true] == 0)
        return fail_no_path(facts, pieces->cells.count, places, study);
    const double share = pixels[false] / (pixels[false] + pixels[true]);
    pieces->dropped = pixels[false] * fr_scan_pixel_volume(&study->scan);
    if (counts[false] > 0)
        fr_study_note(
            study, share > 0.1 ? FR_WARNING : FR_NOTE,
            "dropped %.3g%% of the solid (%.6g mm^%d in %ld piece%s) that is not joined to "
            "both the supports and the load",
            100 * share, pieces->dropped, study->scan.dimension, (long)counts[false],
            counts[false] > 1 ? "s" : "");
    return FR_OK;
}

fr_status fr_pieces_find(fr_pieces *pieces, const fr_tree *tree, fr_tree_index *index,
                         fr_study *study)
{
    const fr_scan *scan = &study->scan;
    if (tree->count == 0)
        return FR_REFUSE("the specimen is all void\ncheck the values of each [phase]: the image's "
                         "span %g..%g",
                         scan->values[0], scan->values[1]);
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_SCOPED fr_id *piece_of = NULL;
    FR_SCOPED piece_facts *facts = NULL;
    FR_TRY(fr_places_read(&places, study));
    if (fr_study_is_smooth(study) && tree->surface.step > 0)
        widen_places(&places, tree->surface.step);
    if (!FR_NEW(piece_of, tree->count))
        return FR_NO_MEMORY;
    fr_sets_start(piece_of, tree->count);
    join_neighbours(piece_of, tree, index, scan->dimension);
    const fr_id count = fr_sets_number(piece_of, tree->count);
    FR_TRY(fr_lists_group(&pieces->cells, piece_of, tree->count, count));
    if (!FR_NEW(facts, count) || !FR_NEW(pieces->kept, count))
        return FR_NO_MEMORY;
    for (fr_id piece = 0; piece < count; piece++)
        facts[piece] = measure(tree, &pieces->cells, piece, scan->dimension);
    FR_TRY(count_contacts(facts, &pieces->cells, tree, &places, scan));
    return choose(pieces, facts, &places, study);
}

void fr_pieces_free(fr_pieces *pieces)
{
    fr_lists_free(&pieces->cells);
    free(pieces->kept);
    pieces->kept = NULL;
}
