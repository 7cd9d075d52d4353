#include "smooth/surface.h"

#include "base/memory.h"
#include "case/cracks.h"

#include <math.h>

fr_status fr_smooth_check(const fr_study *study)
{
    if (fr_study_has_covers(study) || fr_study_section(study, "crack") != NULL)
        return FR_REFUSE("[mesh] smooth = yes does not work with a [crack], nmm4 or nmm9\n"
                         "set smooth = no: in 2D the covers follow shapes themselves");
    if (fr_study_adapts(study))
        return FR_REFUSE("[mesh] smooth = yes does not work with [adapt]\nleave one of them out");
    if (fr_section_has(fr_study_section(study, "tree"), "tolerance"))
        return FR_REFUSE("[mesh] smooth = yes does not work with [tree] tolerance, which lets a "
                         "cell hold several phases\n"
                         "leave that out; [tree] min makes larger cells");
    return FR_OK;
}

static bool is_sound(const fr_surface *surface, fr_index node, const fr_scan *scan)
{
    bool sound = true;
    for (int axis = 0; axis < FR_AXES; axis++) {
        const int size = axis < scan->dimension ? scan->size[axis] : 0;
        const fr_coordinate at = surface->points[node][axis];
        const double shift = surface->shifts[node][axis];
        sound &= at >= 0 && at <= size && at % surface->step == 0 && at + shift >= 0 &&
                 at + shift <= size && fabs(shift) <= FR_LONGEST_SHIFT * surface->step;
    }
    return sound;
}

fr_status fr_surface_take(fr_surface *surface, const fr_study *study, fr_bundle *bundle)
{
    const int phases = fr_study_phases(study);
    if (!fr_bundle_has(bundle, "surface.step"))
        return FR_OK;
    fr_index *count = &surface->count;
    *count = FR_ANY_ROWS;
    FR_TRY(fr_bundle_take_row(bundle, "surface.step", FR_I32, 1, &surface->step));
    FR_TRY(fr_bundle_take(bundle, "surface.point", FR_I32, count, FR_AXES, &surface->points));
    FR_TRY(fr_bundle_take(bundle, "surface.shift", FR_F64, count, FR_AXES, &surface->shifts));
    if (!FR_NEW(surface->excess, FR_MAX_PHASES))
        return FR_NO_MEMORY;
    FR_TRY(fr_bundle_take_row(bundle, "surface.excess", FR_F64, phases, surface->excess));
    if (*count > FR_ID_MAX || surface->step < 1 || surface->step > 1 << FR_MAX_LEVEL ||
        (surface->step & (surface->step - 1)) != 0)
        return FR_INVALID(bundle,
                          "its surface has more than %d nodes, or a step that is no power of two",
                          FR_ID_MAX);
    for (int phase = 0; phase < phases; phase++)
        if (fabs(surface->excess[phase]) > 0x1p60)
            return FR_INVALID(bundle, "the excess of phase %d is impossible", phase);
    for (fr_index node = 0; node < *count; node++)
        if (!is_sound(surface, node, &study->scan))
            return FR_INVALID(bundle,
                              "node %ld of its surface lies outside the image or at no multiple of "
                              "the step, or moves more than %g steps",
                              (long)node, FR_LONGEST_SHIFT);
    return FR_OK;
}

void fr_surface_write(const fr_surface *surface, const fr_study *study, const fr_writer *writer)
{
    if (surface->step == 0)
        return;
    fr_writer_numbers(writer, "surface.step", FR_I32, 1, 1, &surface->step);
    fr_writer_numbers(writer, "surface.point", FR_I32, surface->count, FR_AXES, surface->points);
    fr_writer_numbers(writer, "surface.shift", FR_F64, surface->count, FR_AXES, surface->shifts);
    fr_writer_numbers(writer, "surface.excess", FR_F64, 1, fr_study_phases(study), surface->excess);
}

void fr_surface_free(fr_surface *surface)
{
    free(surface->points);
    free(surface->shifts);
    free(surface->excess);
    *surface = (fr_surface){0};
}
