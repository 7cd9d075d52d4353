/* Keeps the solid that carries load, and tells what the cracks have set free. */
#include "cutting/cutting.h"

#include "base/sets.h"
#include "cover/samples.h"

#include <math.h>

/* In pixels. What is smaller has been made by rounding. */
#define CRUMB 1e-6

typedef struct {
    fr_index last_place; /* plus one */
    int places;
    bool held;
    bool loaded;
    const char *pushed_by;
    double volume;
    fr_id largest; /* piece */
} body;

/* Without the open cracks, or with them. */
typedef struct {
    fr_id *of_piece;
    fr_id count;
    body *items;
} bodies;

static void bodies_free(bodies *found)
{
    free(found->of_piece);
    free(found->items);
}

static fr_status connect(bodies *found, const fr_cutting *cutting, bool across_open)
{
    const fr_covers *covers = cutting->covers;
    if (!FR_NEW(found->of_piece, covers->piece_count))
        return FR_NO_MEMORY;
    fr_sets_start(found->of_piece, covers->piece_count);
    for (fr_index i = 0; i < cutting->contacts.count; i++) {
        const fr_contact *contact = &cutting->contacts.items[i];
        if (contact->atoms[1] != FR_NONE &&
            (across_open || contact->crack == FR_NONE ||
             covers->cracks.items[contact->crack].kind != FR_CRACK_OPEN))
            fr_sets_join(found->of_piece, cutting->atoms.items[contact->atoms[0]].piece,
                         cutting->atoms.items[contact->atoms[1]].piece);
    }
    found->count = fr_sets_number(found->of_piece, covers->piece_count);
    if (!FR_NEW(found->items, found->count))
        return FR_NO_MEMORY;
    for (fr_id piece = 0; piece < covers->piece_count; piece++) {
        body *own = &found->items[found->of_piece[piece]];
        if (own->volume == 0 ||
            covers->extents[piece].volume > covers->extents[own->largest].volume)
            own->largest = piece;
        own->volume += covers->extents[piece].volume;
    }
    return FR_OK;
}

static void touch(bodies *found, fr_id piece, fr_index place, fr_role role, const char *label)
{
    body *own = &found->items[found->of_piece[piece]];
    own->places += own->last_place != place + 1;
    own->last_place = place + 1;
    own->held |= role != FR_PUSHES;
    own->loaded |= role != FR_HOLDS;
    own->pushed_by = role == FR_PUSHES && label != NULL ? label : own->pushed_by;
}

/* Sets how many places a body must meet. */
static fr_status apply_places(bodies *both[2], const fr_cutting *cutting, const fr_places *places,
                              int *needed)
{
    const fr_covers *covers = cutting->covers;
    bool held = false;
    for (fr_index i = 0; i < places->count; i++) {
        const fr_place *place = &places->items[i];
        FR_OWNED(fr_samples_free) fr_samples samples = {0};
        if (place->role == FR_PROBES)
            continue;
        FR_TRY(fr_samples_find(&samples, covers, place, cutting->study));
        for (fr_index j = 0; j < 2 * samples.count; j++)
            touch(both[j % 2], samples.items[j / 2].piece, i, place->role, place->label);
        held |= place->role != FR_PUSHES;
        *needed += *needed < 2;
    }
    for (const fr_face *face = covers->faces; face < covers->faces + covers->face_count; face++)
        for (int j = 0; j < 4 && face->crack != FR_NONE; j++)
            if (fr_section_number(covers->cracks.items[face->crack].properties, "pressure", 0) != 0)
                touch(both[j % 2], face->pieces[j / 2], places->count, FR_PUSHES, NULL);
    return held ? FR_OK : FR_REFUSE("nothing holds the specimen\nadd a [fix] section");
}

static bool carries(const body *own, int needed)
{
    return own->held && own->loaded && own->places >= needed;
}

static bool any_carries(const bodies *found, int needed)
{
    bool any = false;
    for (fr_id i = 0; i < found->count; i++)
        any |= carries(&found->items[i], needed);
    return any;
}

static fr_numeral coordinate(const fr_covers *covers, const body *own, int axis)
{
    fr_numeral text;
    snprintf(text.digits, sizeof text.digits, "%.4g",
             covers->extents[own->largest].centre[axis] * covers->pixel[axis]);
    return text;
}

/* Adds the volumes of what never carried load, and of what the cracks have set free. */
static fr_status judge(fr_cutting *cutting, const bodies *whole, bodies *cut, int needed,
                       double volumes[2])
{
    const fr_covers *covers = cutting->covers;
    const body *largest = NULL;
    for (body *own = cut->items; own < cut->items + cut->count; own++) {
        const bool was_kept = carries(&whole->items[whole->of_piece[own->largest]], needed);
        own->held &= was_kept && own->volume > CRUMB;
        if (own->held || own->volume <= CRUMB)
            continue;
        if (was_kept && own->pushed_by != NULL)
            return FR_REFUSE(
                "the cracks set free the piece at x=%s y=%s, on which %s acts\n"
                "give a crack a stiffness, shorten it, or hold that piece with a [fix]",
                coordinate(covers, own, 0).digits, coordinate(covers, own, 1).digits,
                own->pushed_by);
        volumes[was_kept] += own->volume * fr_scan_pixel_volume(&cutting->study->scan);
        largest = was_kept && (largest == NULL || own->volume > largest->volume) ? own : largest;
    }
    if (largest != NULL)
        fr_study_note(cutting->study, FR_WARNING,
                      "the cracks set free %.4g mm^%d of the solid, with the largest piece at x=%s "
                      "y=%s; it is "
                      "dropped. A crack with a stiffness would hold it",
                      volumes[1], covers->dimension, coordinate(covers, largest, 0).digits,
                      coordinate(covers, largest, 1).digits);
    return FR_OK;
}

fr_status fr_bodies_choose(fr_cutting *cutting, double *dropped)
{
    FR_OWNED(bodies_free) bodies whole = {0};
    FR_OWNED(bodies_free) bodies cut = {0};
    FR_OWNED(fr_places_free) fr_places places = {0};
    int needed = 0;
    FR_TRY(fr_places_read(&places, cutting->study));
    FR_TRY(connect(&whole, cutting, true));
    FR_TRY(connect(&cut, cutting, false));
    FR_TRY(apply_places((bodies *[]){&whole, &cut}, cutting, &places, &needed));
    if (!any_carries(&whole, needed))
        return FR_REFUSE(
            "nothing connects the supports to the load, so there is no load path\n"
            "check the phases, the shapes, and the places of the fixes, moves and forces");
    if (!any_carries(&cut, needed))
        return FR_REFUSE("the cracks cut the specimen through and set the loaded piece free, so "
                         "there is no load path\n"
                         "shorten a crack, or give it a stiffness or a cohesive law");
    double volumes[2] = {0};
    double all = 0;
    FR_TRY(judge(cutting, &whole, &cut, needed, volumes));
    for (fr_id i = 0; i < whole.count; i++)
        all += whole.items[i].volume * fr_scan_pixel_volume(&cutting->study->scan);
    if (volumes[0] > 0)
        fr_study_note(cutting->study, volumes[0] > 0.1 * all ? FR_WARNING : FR_NOTE,
                      "dropped %.3g%% of the solid (%.6g mm^%d) that is not joined to both the "
                      "supports and the load",
                      100 * volumes[0] / all, volumes[0], cutting->covers->dimension);
    *dropped = volumes[0] + volumes[1];
    for (fr_atom *atom = cutting->atoms.items; atom < cutting->atoms.items + cutting->atoms.count;
         atom++)
        if (atom->piece != FR_NONE && !cut.items[cut.of_piece[atom->piece]].held)
            atom->phase = FR_VOID;
    return FR_OK;
}
