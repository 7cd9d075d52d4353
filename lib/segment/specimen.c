#include "segment/specimen.h"

#include "segment/outline.h"

#include <math.h>

/* Of the solid just behind it, or of a typical layer: an end with less is rough. */
#define FLAT 0.95
#define ROUGH 0.7
#define THIN 0.5

int fr_place_end(const fr_place *place, const fr_scan *scan, int axis)
{
    for (int across = 0; across < scan->dimension; across++)
        if (across != axis && (place->box.along[across].low > scan->solid_low[across] ||
                               place->box.along[across].high < scan->solid_high[across]))
            return FR_NONE;
    const fr_range range = place->box.along[axis];
    if (range.low <= scan->solid_low[axis] && range.high < scan->solid_low[axis] + 1)
        return 0;
    return range.high >= scan->solid_high[axis] && range.low > scan->solid_high[axis] - 1 ? 1
                                                                                          : FR_NONE;
}

static fr_uniaxial along(const fr_places *places, const fr_scan *scan, int axis)
{
    const fr_uniaxial none = {.axis = FR_NONE};
    fr_uniaxial found = {.axis = axis};
    int ends[2] = {FR_NONE, FR_NONE}; /* the held one, and the loaded one */
    for (const fr_place *place = places->items; place < places->items + places->count; place++) {
        const bool loads = place->role == FR_MOVES || place->role == FR_PUSHES;
        if (place->constant || (!loads && (place->role == FR_PROBES || !place->given[axis])))
            continue;
        if (fr_place_end(place, scan, axis) == FR_NONE || ends[loads] != FR_NONE ||
            (loads && (place->value[axis] == 0 || place->value[(axis + 1) % FR_AXES] != 0 ||
                       place->value[(axis + 2) % FR_AXES] != 0)))
            return none;
        ends[loads] = fr_place_end(place, scan, axis);
        if (loads)
            found.place = place;
    }
    return ends[0] + ends[1] == 1 ? found : none;
}

fr_uniaxial fr_uniaxial_of(const fr_places *places, const fr_scan *scan)
{
    fr_uniaxial found = {.axis = FR_NONE};
    for (int axis = 0; axis < scan->dimension && found.axis == FR_NONE; axis++)
        found = along(places, scan, axis);
    return found;
}

void fr_specimen_check_ends(const fr_places *places, fr_study *study)
{
    const fr_scan *scan = &study->scan;
    for (int face = 0; face < 2 * scan->dimension; face++) {
        const int axis = face / 2;
        const double contact = scan->specimen.contact[axis][face % 2];
        bool loaded = false;
        for (const fr_place *place = places->items; place < places->items + places->count; place++)
            loaded |= place->role != FR_PROBES &&
                      (place->given[axis] || place->section == fr_study_section(study, "load")) &&
                      fr_place_end(place, scan, axis) == face % 2;
        if (loaded && contact > 0 && contact < ROUGH)
            fr_study_note(
                study, FR_WARNING,
                "the end face %c=%s has only %.2g%% of the solid section behind it: a rough, "
                "round or tilted end, or a stray pixel, takes the whole load\n"
                "set [image] ends = trim or platens, or crop to flat ends",
                fr_axis_name(axis), face % 2 == 0 ? "min" : "max", 100 * contact);
    }
}

static fr_status find_body(fr_body *body, const fr_phase_map *map, fr_study *study)
{
    fr_scan *scan = &study->scan;
    FR_TRY(fr_body_find(body, map, study));
    for (int axis = 0; axis < FR_AXES; axis++) {
        scan->solid_low[axis] = body->box[axis].first;
        scan->solid_high[axis] = body->box[axis].end;
    }
    return FR_OK;
}

static fr_index end_layer(const fr_body *body, int axis, int end)
{
    return end == 0 ? body->box[axis].first : body->box[axis].end - 1;
}

/* The layers before the first that is about as full as those behind it. */
static fr_index rough_depth(const fr_body *body, int axis, int end)
{
    const int inwards = 1 - 2 * end;
    fr_index depth = 0;
    for (fr_index layer = end_layer(body, axis, end); depth + 1 < fr_span_length(body->box[axis]);
         layer += inwards, depth++)
        if (body->layers[axis][layer] >=
            fmax(FLAT * fr_body_behind(body, axis, layer, inwards), THIN * body->typical[axis]))
            break;
    return depth;
}

static fr_status choose_gauge(fr_span *gauge, const fr_body *body, int axis, const fr_study *study)
{
    const double given = fr_section_number(fr_study_section(study, "image"), "depth", 0);
    fr_index depths[2];
    for (int end = 0; end < 2; end++) {
        depths[end] = given > 0 ? (fr_index)fmin(ceil(given / study->scan.pixel[axis] * (1 - 1e-9)),
                                                 1 << FR_MAX_LEVEL)
                                : rough_depth(body, axis, end);
        depths[end] = fr_max(depths[end], fr_specimen_has_platens(study));
    }
    if (depths[0] + depths[1] >= fr_span_length(body->box[axis]))
        return FR_REFUSE(
            "[image] ends would leave nothing of the specimen, which is %g mm long along "
            "%c\ngive a smaller depth",
            fr_scan_span(&study->scan, axis), fr_axis_name(axis));
    *gauge = (fr_span){(fr_coordinate)(body->box[axis].first + depths[0]),
                       (fr_coordinate)(body->box[axis].end - depths[1])};
    return FR_OK;
}

static void paint_span(fr_phase_map *map, fr_index row, fr_span span, fr_phase phase)
{
    fr_phase_map_paint(map, row * map->size[0] + span.first, fr_span_length(span), phase);
}

/* Beyond the gauge, the outline is filled with `phase` up to the body's ends, and the rest is void.
 */
static void paint_ends(fr_phase_map *map, const fr_outline *gauge, fr_span body, int axis,
                       fr_phase phase)
{
    const fr_span whole = {0, (fr_coordinate)map->size[0]};
    const fr_span ends[2] = {{0, gauge->box[axis].first},
                             {gauge->box[axis].end, (fr_coordinate)map->size[axis]}};
    for (fr_index row = 0; row < map->size[1] * map->size[2]; row++) {
        const fr_index at[FR_AXES] = {0, row % map->size[1], row / map->size[1]};
        const fr_span seen = fr_outline_row(gauge, axis, at[1], at[2]);
        for (int end = 0; end < 2; end++) {
            if (axis > 0 && (at[axis] < ends[end].first || at[axis] >= ends[end].end))
                continue;
            paint_span(map, row, axis == 0 ? ends[end] : whole, FR_VOID);
            if (axis == 0)
                paint_span(map, row, fr_span_overlap(seen, fr_span_overlap(ends[end], body)),
                           phase);
            else if (at[axis] >= body.first && at[axis] < body.end)
                paint_span(map, row, seen, phase);
        }
    }
}

/* Narrows `box` to the gauge between the ends. */
static fr_status prepare_ends(fr_span box[FR_AXES], fr_body *body, fr_phase_map *map,
                              fr_study *study)
{
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_OWNED(fr_outline_free) fr_outline outline = {0};
    FR_TRY(fr_places_read(&places, study));
    const int axis =
        places.test_axis != FR_NONE ? places.test_axis : fr_uniaxial_of(&places, &study->scan).axis;
    if (axis == FR_NONE)
        return FR_REFUSE(
            "[image] ends needs to know which ends are loaded\ngive a [load] test, or a "
            "[fix] and a [move] on whole opposite faces, such as z=min and z=max");
    FR_TRY(choose_gauge(&box[axis], body, axis, study));
    FR_TRY(fr_outline_find(&outline, body, map, box));
    FR_TRY(fr_regions_status(&body->pieces));
    const bool platens = fr_specimen_has_platens(study);
    paint_ends(map, &outline, body->box[axis], axis,
               platens ? fr_phase_named(study, FR_PLATEN) : FR_VOID);
    map->gauge[axis] = box[axis];
    const double pixel = study->scan.pixel[axis];
    fr_study_note(
        study, FR_NOTE, "%s %g mm at %c=min and %g mm at %c=max; the specimen spans %c=%g..%g",
        platens ? "platens replace" : "trimmed", (box[axis].first - body->box[axis].first) * pixel,
        fr_axis_name(axis), (body->box[axis].end - box[axis].end) * pixel, fr_axis_name(axis),
        fr_axis_name(axis), box[axis].first * pixel, box[axis].end * pixel);
    FR_TRY(find_body(body, map, study));
    for (int each = 0; each < FR_AXES; each++)
        box[each] = fr_span_overlap(box[each], body->box[each]);
    return FR_OK;
}

static void measure(fr_specimen *specimen, const fr_body *body, const fr_outline *outline)
{
    *specimen = (fr_specimen){
        .pixels = outline->pixels, .solid = outline->solid, .specks = (double)body->outside};
    for (fr_id piece = 0; piece < body->pieces.count; piece++) {
        const fr_box box = fr_regions_box(&body->pieces, piece);
        specimen->all_solid += box.pixels;
        for (int axis = 0; axis < FR_AXES; axis++)
            specimen->paths[axis] += box.along[axis].first <= body->box[axis].first &&
                                     box.along[axis].end >= body->box[axis].end;
    }
    for (int axis = 0; axis < FR_AXES; axis++) {
        specimen->section[axis] = fr_outline_section(outline, axis);
        specimen->length[axis] = (double)fr_span_length(outline->box[axis]);
        for (int end = 0; end < 2; end++) {
            const fr_index layer = end_layer(body, axis, end);
            specimen->contact[axis][end] =
                body->layers[axis][layer] / fmax(fr_body_behind(body, axis, layer, 1 - 2 * end),
                                                 THIN / ROUGH * body->typical[axis]);
        }
    }
}

fr_status fr_specimen_prepare(fr_phase_map *map, fr_study *study)
{
    FR_OWNED(fr_body_free) fr_body body = {0};
    FR_OWNED(fr_outline_free) fr_outline outline = {0};
    fr_scan *scan = &study->scan;
    FR_TRY(find_body(&body, map, study));
    fr_span box[FR_AXES];
    memcpy(box, body.box, sizeof box);
    if (body.pieces.count > 0 &&
        fr_section_choice(fr_study_section(study, "image"), "ends", 0) != 0)
        FR_TRY(prepare_ends(box, &body, map, study));
    if (body.pieces.count == 0)
        return FR_OK;
    FR_TRY(fr_outline_find(&outline, &body, map, box));
    measure(&scan->specimen, &body, &outline);
    FR_TRY(fr_regions_status(&body.pieces));
    FR_OWNED(fr_text_free) fr_text spans = {0};
    for (int axis = 0; axis < scan->dimension; axis++)
        fr_text_add(&spans, " %c=%g..%g", fr_axis_name(axis),
                    scan->solid_low[axis] * scan->pixel[axis],
                    scan->solid_high[axis] * scan->pixel[axis]);
    if (body.outside > 0)
        fr_study_note(
            study, FR_WARNING,
            "%ld loose speck%s in the air around the specimen, and not counted in its ends, "
            "which are%s",
            (long)body.outside, body.outside > 1 ? "s are" : " is", fr_text_string(&spans));
    return FR_OK;
}
