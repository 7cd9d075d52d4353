#include "show/glimpse.h"

#include "base/memory.h"
#include "piecewise/piecewise.h"
#include "view/inside.h"

#include <math.h>

enum { DISTRICTS_A_BATCH = 512, LEAST_DISTRICT = 1 << FR_AXES /* the parts of a cell */ };

/* Pixels, for the rounding of bounds that went through mm. */
#define SLACK 1e-6

fr_status fr_glimpse_load(fr_glimpse *glimpse, const fr_subject *subject,
                          const fr_cell_range *ranges, fr_index range_count)
{
    fr_scene_free(&glimpse->scene);
    FR_TRY(fr_excerpt_load(&glimpse->excerpt, subject, ranges, range_count));
    return fr_scene_open(&glimpse->scene, &glimpse->excerpt.document,
                         subject->step != NULL ? &glimpse->excerpt.fields : NULL);
}

void fr_glimpse_free(fr_glimpse *glimpse)
{
    fr_scene_free(&glimpse->scene);
    fr_excerpt_free(&glimpse->excerpt);
}

fr_status fr_glimpses_visit(const fr_subject *subject, fr_glimpse_visitor visit, void *context)
{
    const fr_index count = fr_subject_cells(subject);
    const fr_index batch = fr_piecewise_batch();
    FR_OWNED(fr_glimpse_free) fr_glimpse glimpse = {0};
    for (fr_index first = 0; first < count; first += batch) {
        FR_TRY(fr_glimpse_load(&glimpse, subject,
                               &(fr_cell_range){first, fr_min(batch, count - first)}, 1));
        FR_TRY(visit(context, &glimpse, first));
    }
    return FR_OK;
}

static void include(fr_region *sum, const fr_region *bounds)
{
    for (int axis = 0; axis < FR_AXES; axis++) {
        fr_range_include(&sum->along[axis], bounds->along[axis].low);
        fr_range_include(&sum->along[axis], bounds->along[axis].high);
    }
}

static fr_status draw_batch(void *context, const fr_glimpse *glimpse, fr_index first)
{
    fr_atlas *atlas = context;
    const fr_document *document = glimpse->scene.document;
    const fr_scan *scan = &document->study.scan;
    /* A part of a box is half as wide as that. */
    const double scale = document->model.mesh.parts > 1 ? 2 : 1;
    for (fr_index cell = 0; cell < fr_scene_cells(&glimpse->scene); cell++) {
        fr_district *district = &atlas->districts[(first + cell) / atlas->cells];
        const fr_region bounds = fr_scene_bounds(&glimpse->scene, cell);
        fr_region pixels = {0};
        for (int axis = 0; axis < fr_axes(scan->dimension); axis++) {
            pixels.along[axis] = (fr_range){fr_scan_pixels(scan, axis, bounds.along[axis].low),
                                            fr_scan_pixels(scan, axis, bounds.along[axis].high)};
            district->widest =
                fmax(district->widest, scale * (pixels.along[axis].high - pixels.along[axis].low));
        }
        if ((first + cell) % atlas->cells == 0)
            district->bounds = pixels;
        include(&district->bounds, &pixels);
        atlas->widest = fmax(atlas->widest, district->widest);
    }
    return FR_OK;
}

fr_status fr_atlas_draw(fr_atlas *atlas, const fr_subject *subject)
{
    atlas->all_cells = fr_subject_cells(subject);
    atlas->cells = fr_max(fr_piecewise_batch() / DISTRICTS_A_BATCH, LEAST_DISTRICT);
    atlas->count = (atlas->all_cells + atlas->cells - 1) / atlas->cells;
    if (!FR_NEW(atlas->districts, atlas->count))
        return FR_NO_MEMORY;
    return fr_glimpses_visit(&(fr_subject){subject->document, subject->model, NULL}, draw_batch,
                             atlas);
}

static bool is_within(const fr_region *a, const fr_region *b, double reach)
{
    for (int axis = 0; axis < FR_AXES; axis++)
        if (a->along[axis].low > b->along[axis].high + reach + SLACK ||
            b->along[axis].low > a->along[axis].high + reach + SLACK)
            return false;
    return true;
}

/* Each ring reaches further by the widest cell that it may hold. */
static void mark_rings(bool *needed, const fr_atlas *atlas, const fr_id *near, fr_index count,
                       const fr_region *bounds)
{
    double reach = 0;
    for (int ring = 0; ring < FR_RECOVERY_RINGS; ring++) {
        double widest = 0;
        for (fr_index i = 0; i < count; i++) {
            const fr_district *district = &atlas->districts[near[i]];
            if (!is_within(&district->bounds, bounds, reach))
                continue;
            needed[i] = true;
            widest = fmax(widest, district->widest);
        }
        reach += widest;
    }
}

static fr_status surround(fr_cell_ranges *list, const fr_atlas *atlas, fr_cell_range cells)
{
    const fr_district *first = atlas->districts + cells.first / atlas->cells;
    const fr_district *last = atlas->districts + (cells.first + cells.count - 1) / atlas->cells;
    FR_SCOPED fr_id *near = NULL;
    FR_SCOPED bool *needed = NULL;
    if (!FR_NEW(near, atlas->count) || !FR_NEW(needed, atlas->count))
        return FR_NO_MEMORY;
    fr_region all = first->bounds;
    for (const fr_district *own = first; own <= last; own++)
        include(&all, &own->bounds);
    fr_index count = 0;
    for (fr_id i = 0; i < atlas->count; i++)
        if (is_within(&atlas->districts[i].bounds, &all, FR_RECOVERY_RINGS * atlas->widest))
            near[count++] = i;
    for (const fr_district *own = first; own <= last; own++)
        mark_rings(needed, atlas, near, count, &own->bounds);
    for (fr_index i = 0; i < count; i++)
        if (needed[i])
            FR_TRY(fr_cell_ranges_add(list, fr_atlas_cells(atlas, near[i])));
    return FR_OK;
}

fr_status fr_atlas_recover(fr_recovered *recovered, fr_atlas *atlas, const fr_subject *subject,
                           const fr_glimpse *glimpse, const fr_field *field)
{
    const fr_model_part *own = &glimpse->excerpt.part;
    const fr_index count = own->model.mesh.node_count;
    FR_OWNED(fr_cell_ranges_free) fr_cell_ranges list = {0};
    FR_OWNED(fr_glimpse_free) fr_glimpse wider = {0};
    FR_SCOPED fr_id *places = NULL;
    if (atlas->districts == NULL)
        FR_TRY(fr_atlas_draw(atlas, subject));
    FR_TRY(surround(&list, atlas, own->ranges[0]));
    FR_TRY(fr_glimpse_load(&wider, subject, list.ranges, list.count));
    if (!FR_NEW(places, count))
        return FR_NO_MEMORY;
    const fr_model_part *all = &wider.excerpt.part;
    for (fr_id node = 0, found = 0; node < all->model.mesh.node_count && found < count; node++)
        if (all->nodes[node] == own->nodes[found])
            places[found++] = node;
    return fr_recover_at(recovered, &wider.scene, field, places, count);
}

void fr_atlas_free(fr_atlas *atlas)
{
    free(atlas->districts);
    *atlas = (fr_atlas){0};
}
