/* Which ends of the cracks are tips, and how much room each has. */
#include "cutting/cutting.h"

#include "case/places.h"

#include <math.h>

#define CELLS_IN_CLEARANCE 8.0
#define STRAIGHT 1e-3 /* radians */

typedef struct {
    double distance;
    fr_point at;
} nearest;

static void consider(nearest *best, const fr_patch *line, const fr_point at)
{
    nearest own;
    own.distance = fr_line_nearest(line, at, own.at);
    if (own.distance < best->distance)
        *best = own;
}

/* The leaf at a point, or FR_NONE unless the point lies in solid. */
static fr_id solid_at(const fr_cutting *cutting, const fr_point at)
{
    const fr_id box = fr_boxes_locate(&cutting->boxes, at);
    for (fr_id i = 0; box != FR_NONE && i < cutting->boxes.items[box].atom_count; i++) {
        const fr_atom *atom = &cutting->atoms.items[cutting->boxes.items[box].first_atom + i];
        if (atom->phase != FR_VOID &&
            (atom->patch_count == 0 || fr_patch_excess(&cutting->patches.items[atom->first_patch],
                                                       2, at) <= 10 * cutting->rounding))
            return box;
    }
    return FR_NONE;
}

/* How many segments lie in line behind the tip. */
static fr_id straight_segments(const fr_crack *crack, fr_id end, const fr_tip *tip, double *length)
{
    fr_id count = 0;
    for (*length = 0; count + 1 < crack->count; count++) {
        const double *point = crack->points[end == 0 ? count + 1 : crack->count - 2 - count];
        const double x = tip->at[0] - point[0];
        const double y = tip->at[1] - point[1];
        const double along = x * tip->direction[0] + y * tip->direction[1];
        if (along < *length ||
            fabs(x * tip->direction[1] - y * tip->direction[0]) > STRAIGHT * along)
            break;
        *length = along;
    }
    return count;
}

/* Whether a segment lies in line behind the tip, and ends at it. */
static bool shares_tip(const fr_patch *line, const fr_tip *tip, double slack)
{
    for (int end = 0; end < 2; end++) {
        const double *near = line->corners[end];
        const double x = near[0] - line->corners[1 - end][0];
        const double y = near[1] - line->corners[1 - end][1];
        if (hypot(near[0] - tip->at[0], near[1] - tip->at[1]) <= slack &&
            fabs(x * tip->direction[1] - y * tip->direction[0]) <
                STRAIGHT * (x * tip->direction[0] + y * tip->direction[1]))
            return true;
    }
    return false;
}

/* Returns the nearest place at which the crack would end without a tip. `twin` becomes the last
 * other crack that has the same end. */
static nearest measure_room(const fr_cutting *cutting, fr_tip_owner owner, fr_tip *tip,
                            const fr_crack **twin)
{
    const fr_crack *crack = &cutting->covers->cracks.items[owner.crack];
    const fr_point at = {tip->at[0], tip->at[1]};
    nearest stop = {.distance = INFINITY};
    nearest phase = stop;
    const fr_id straight = straight_segments(crack, owner.end, tip, &tip->clearance);
    for (const fr_wall *wall = cutting->walls.items;
         wall < cutting->walls.items + cutting->walls.count; wall++) {
        fr_patch line = {0};
        memcpy(line.corners, wall->crack->points + wall->segment, 2 * sizeof(fr_point));
        if (wall->crack != crack &&
            shares_tip(&line, tip, FR_SLACK * fr_covers_unit(cutting->covers)))
            *twin = wall->crack;
        else if (wall->crack != crack ||
                 (owner.end == 0 ? wall->segment : crack->count - 2 - wall->segment) >= straight)
            consider(&stop, &line, at);
    }
    for (fr_index i = 0; i < cutting->contacts.count; i++) {
        const fr_contact *contact = &cutting->contacts.items[i];
        if (contact->patch == FR_NONE)
            continue;
        const bool is_free = contact->atoms[1] == FR_NONE;
        if (is_free || cutting->atoms.items[contact->atoms[0]].phase !=
                           cutting->atoms.items[contact->atoms[1]].phase)
            consider(is_free ? &stop : &phase, &cutting->patches.items[contact->patch], at);
    }
    tip->clearance = fmin(tip->clearance, fmin(stop.distance, phase.distance));
    return stop;
}

static double choose_cell(const fr_cutting *cutting, fr_id box, double clearance)
{
    const fr_section *mesh = fr_study_section(cutting->study, "mesh");
    int level = cutting->boxes.items[box].level;
    if (fr_section_has(mesh, "refine"))
        return fr_boxes_side(&cutting->boxes,
                             (int)fmax(0, level - fr_section_number(mesh, "refine", 0)));
    /* No cells would make room for a tip on the edge of a phase. */
    if (clearance < FR_SLACK * fr_covers_unit(cutting->covers))
        return fr_boxes_side(&cutting->boxes, level - 1);
    while (level > 0 &&
           CELLS_IN_CLEARANCE * fr_boxes_side(&cutting->boxes, level) > 1.001 * clearance)
        level--;
    return fr_boxes_side(&cutting->boxes, level);
}

static fr_status study_end(fr_cutting *cutting, fr_tip_owner owner, bool *changed)
{
    fr_covers *covers = cutting->covers;
    const fr_crack *crack = &covers->cracks.items[owner.crack];
    double *end = crack->points[owner.end == 0 ? 0 : crack->count - 1];
    const double *before = crack->points[owner.end == 0 ? 1 : crack->count - 2];
    const double length = hypot(end[0] - before[0], end[1] - before[1]);
    fr_tip tip = {{end[0], end[1]},
                  .direction = {(end[0] - before[0]) / length, (end[1] - before[1]) / length}};
    const fr_crack *twin = NULL;
    const nearest stop = measure_room(cutting, owner, &tip, &twin);
    const fr_id box = solid_at(cutting, end);
    if (box == FR_NONE || stop.distance <= cutting->rounding)
        return FR_OK;
    if (stop.distance <= fmin(FR_SLACK * fr_covers_unit(covers), length / 2)) {
        memcpy(end, stop.at, sizeof stop.at);
        *changed = true;
    } else if (crack->kind != FR_CRACK_COHESIVE && (twin == NULL || twin < crack)) {
        if (twin != NULL)
            return FR_REFUSE("%s and %s lie on each other up to the tip at x=%g y=%g\nlet one of "
                             "them end where the other begins",
                             twin->section->title, crack->section->title, end[0], end[1]);
        tip.cell = choose_cell(cutting, box, tip.clearance);
        covers->tips[covers->tip_count] = tip;
        covers->tip_owners[covers->tip_count++] = owner;
        *changed = true;
    }
    return FR_OK;
}

fr_status fr_tips_find(fr_cutting *cutting, bool *changed)
{
    fr_covers *covers = cutting->covers;
    const fr_id ends = covers->dimension == 2 ? 2 * covers->cracks.count : 0;
    if (!FR_NEW(covers->tips, ends) || !FR_NEW(covers->tip_owners, ends))
        return FR_NO_MEMORY;
    for (fr_id end = 0; end < ends; end++)
        FR_TRY(study_end(cutting, (fr_tip_owner){end / 2, end % 2}, changed));
    return FR_OK;
}

void fr_tips_prune(fr_cutting *cutting)
{
    fr_covers *covers = cutting->covers;
    fr_index kept = 0;
    for (fr_index i = 0; i < covers->tip_count; i++) {
        if (solid_at(cutting, (fr_point){covers->tips[i].at[0], covers->tips[i].at[1]}) == FR_NONE)
            continue;
        covers->tips[kept] = covers->tips[i];
        covers->tip_owners[kept++] = covers->tip_owners[i];
    }
    covers->tip_count = kept;
}
