#include "mesh/pieces.h"

#include "base/memory.h"
#include "base/sets.h"

#include <math.h>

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

fr_id fr_pieces_label(fr_id *piece_of, const fr_tree *tree, fr_tree_index *index, int dimension)
{
    fr_sets_start(piece_of, tree->count);
    for (fr_id cell = 0; cell < tree->count; cell++)
        if (dimension == 2)
            join_cell(piece_of, tree, index, 2, cell);
        else
            join_cell(piece_of, tree, index, FR_AXES, cell);
    return fr_sets_number(piece_of, tree->count);
}

static fr_piece_facts measure(const fr_tree *tree, const fr_lists *pieces, fr_index piece,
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
    fr_piece_facts facts = {.pixels = (double)pixels, .cells = fr_lists_length(pieces, piece)};
    for (int axis = 0; axis < FR_AXES; axis++)
        facts.spans[axis] = (fr_range){(double)low[axis], (double)high[axis]};
    return facts;
}

static bool may_touch(const fr_place *place, const fr_piece_facts *facts, int dimension)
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

fr_status fr_verdict_start(fr_verdict *verdict, fr_index cells, int step, const fr_study *study)
{
    const fr_scan *scan = verdict->scan = &study->scan;
    fr_places *places = &verdict->places;
    if (cells == 0)
        return FR_REFUSE("the specimen is all void\ncheck the values of each [phase]: the image's "
                         "span %g..%g",
                         scan->values[0], scan->values[1]);
    FR_TRY(fr_places_read(places, study));
    if (fr_study_is_smooth(study) && step > 0)
        widen_places(places, step);
    for (fr_index i = 0; i < places->count; i++)
        verdict->needed += places->items[i].role != FR_PROBES && verdict->needed < 2;
    /* A piece that misses one of the four faces of a shear test could turn freely. */
    if (places->test.kind == FR_SHEAR)
        verdict->needed = fr_places_test_ends(places);
    return FR_NEW(verdict->found, places->count) ? FR_OK : FR_NO_MEMORY;
}

static void add_place(fr_piece_facts *facts, fr_id place)
{
    for (int i = 0; i < facts->places; i++)
        if (facts->touched[i] == place)
            return;
    if (facts->places < FR_MOST_NEEDED_PLACES)
        facts->touched[facts->places++] = place;
}

fr_piece_facts fr_verdict_measure(fr_verdict *verdict, const fr_tree *tree, const fr_lists *pieces,
                                  fr_index piece)
{
    const int dimension = fr_axes(verdict->scan->dimension);
    const fr_places *places = &verdict->places;
    fr_piece_facts facts = measure(tree, pieces, piece, dimension);
    for (fr_id i = 0; i < places->count; i++) {
        const fr_place *place = &places->items[i];
        if (!may_touch(place, &facts, dimension) || !touches(place, tree, pieces, piece, dimension))
            continue;
        verdict->found[i] = true;
        /* A test loads only what reaches both its faces, whatever else is fixed. */
        if (place->role == FR_PROBES ||
            (places->test_axis != FR_NONE && i >= fr_places_test_ends(places)))
            continue;
        facts.anchored |= place->role != FR_PUSHES;
        facts.loaded |= place->role != FR_HOLDS;
        add_place(&facts, i);
    }
    return facts;
}

void fr_piece_facts_add(fr_piece_facts *facts, const fr_piece_facts *more)
{
    if (facts->pixels == 0) {
        *facts = *more;
        return;
    }
    facts->pixels += more->pixels;
    facts->cells += more->cells;
    for (int axis = 0; axis < FR_AXES; axis++)
        facts->spans[axis] = (fr_range){fmin(facts->spans[axis].low, more->spans[axis].low),
                                        fmax(facts->spans[axis].high, more->spans[axis].high)};
    facts->anchored |= more->anchored;
    facts->loaded |= more->loaded;
    for (int i = 0; i < more->places; i++)
        add_place(facts, more->touched[i]);
}

static void suggest_axes(fr_text *text, const fr_verdict *verdict)
{
    const char *lead = ", or load along";
    for (int axis = 0; axis < verdict->scan->dimension; axis++) {
        if (verdict->spanned[axis]) {
            fr_text_add(text, "%s %c", lead, fr_axis_name(axis));
            lead = " or";
        }
    }
    if (lead[0] == ',')
        fr_text_add(text, "; no axis connects");
}

static fr_status fail_no_path(const fr_verdict *verdict, const fr_study *study)
{
    const fr_scan *scan = &study->scan;
    const fr_places *places = &verdict->places;
    const fr_piece_facts *largest = &verdict->largest;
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
        suggest_axes(&text, verdict);
    else
        fr_text_add(&text, ", and the places of the fixes, moves and forces");
    return FR_REFUSE("%s", fr_text_string(&text));
}

/* Which of these carry load depends on the conditions, so solve decides that. */
static bool reaches_frame(const fr_piece_facts *facts, const fr_scan *scan)
{
    for (int axis = 0; axis < scan->dimension; axis++)
        if (facts->spans[axis].low <= 0 || facts->spans[axis].high >= scan->size[axis])
            return true;
    return false;
}

bool fr_verdict_keeps(fr_verdict *verdict, const fr_piece_facts *facts)
{
    const fr_scan *scan = verdict->scan;
    const bool kept = verdict->places.test.kind >= FR_PERIODIC
                          ? reaches_frame(facts, scan)
                          : facts->anchored && facts->loaded && facts->places >= verdict->needed;
    verdict->pixels[kept] += facts->pixels;
    verdict->counts[kept]++;
    if (facts->pixels > verdict->largest.pixels)
        verdict->largest = *facts;
    for (int axis = 0; axis < scan->dimension; axis++)
        verdict->spanned[axis] |= facts->spans[axis].low <= scan->solid_low[axis] &&
                                  facts->spans[axis].high >= scan->solid_high[axis];
    return kept;
}

fr_status fr_verdict_finish(const fr_verdict *verdict, double *dropped, fr_study *study)
{
    const fr_places *places = &verdict->places;
    const double *pixels = verdict->pixels;
    const fr_index *counts = verdict->counts;
    int anchors = 0;
    for (fr_index i = 0; i < places->count; i++) {
        if (!verdict->found[i] || !meets_lattice(&places->items[i], study->scan.dimension))
            return fr_place_fail_empty(&places->items[i], &study->scan);
        anchors += places->items[i].role == FR_HOLDS || places->items[i].role == FR_MOVES;
    }
    const bool tensor = places->test.kind >= FR_PERIODIC;
    if (anchors == 0 && !tensor)
        return FR_REFUSE("nothing holds the specimen\nadd a [fix] section");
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
        return fail_no_path(verdict, study);
    const double share = pixels[false] / (pixels[false] + pixels[true]);
    *dropped = pixels[false] * fr_scan_pixel_volume(&study->scan);
    if (counts[false] > 0)
        fr_study_note(
            study, share > 0.1 ? FR_WARNING : FR_NOTE,
            "dropped %.3g%% of the solid (%.6g mm^%d in %ld piece%s) that is not joined to "
            "both the supports and the load",
            100 * share, *dropped, study->scan.dimension, (long)counts[false],
            counts[false] > 1 ? "s" : "");
    return FR_OK;
}

void fr_verdict_free(fr_verdict *verdict)
{
    fr_places_free(&verdict->places);
    free(verdict->found);
    *verdict = (fr_verdict){0};
}

fr_status fr_pieces_find(fr_pieces *pieces, const fr_tree *tree, fr_tree_index *index,
                         fr_study *study)
{
    FR_OWNED(fr_verdict_free) fr_verdict verdict = {0};
    FR_SCOPED fr_id *piece_of = NULL;
    FR_TRY(fr_verdict_start(&verdict, tree->count, tree->surface.step, study));
    if (!FR_NEW(piece_of, tree->count))
        return FR_NO_MEMORY;
    const fr_id count = fr_pieces_label(piece_of, tree, index, study->scan.dimension);
    FR_TRY(fr_lists_group(&pieces->cells, piece_of, tree->count, count));
    if (!FR_NEW(pieces->kept, count))
        return FR_NO_MEMORY;
    for (fr_id piece = 0; piece < count; piece++) {
        const fr_piece_facts facts = fr_verdict_measure(&verdict, tree, &pieces->cells, piece);
        pieces->kept[piece] = fr_verdict_keeps(&verdict, &facts);
    }
    return fr_verdict_finish(&verdict, &pieces->dropped, study);
}

void fr_pieces_free(fr_pieces *pieces)
{
    fr_lists_free(&pieces->cells);
    free(pieces->kept);
    pieces->kept = NULL;
}
