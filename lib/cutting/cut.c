#include "cutting/cut.h"

#include "cutting/cutting.h"

#define ROUNDING 1e-9 /* pixels */

static const double cell_bytes[] = {[2] = 700, [3] = 1400};

static void cutting_free(fr_cutting *cutting)
{
    fr_boxes_free(&cutting->boxes);
    fr_drawing_free(&cutting->drawing);
    fr_walls_free(&cutting->walls);
    fr_lists_free(&cutting->near_walls);
    free(cutting->atoms.items);
    free(cutting->patches.items);
    free(cutting->bounds.items);
    free(cutting->contacts.items);
    free(cutting->splines.items);
    free(cutting->box_splines);
}

static fr_status check_cracks_cut(const fr_cutting *cutting)
{
    const fr_cracks *cracks = &cutting->covers->cracks;
    const fr_region solid = fr_scan_extent(&cutting->study->scan);
    FR_SCOPED bool *cuts = NULL;
    if (!FR_NEW(cuts, cracks->count))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < cutting->contacts.count; i++)
        if (cutting->contacts.items[i].crack != FR_NONE)
            cuts[cutting->contacts.items[i].crack] = true;
    for (fr_id i = 0; i < cracks->count; i++)
        if (!cuts[i] && !fr_section_has(cracks->items[i].properties, "values"))
            return FR_REFUSE("%s lies outside the solid, along its surface or under a later crack, "
                             "and cuts nothing\n"
                             "the solid spans x=%g..%g y=%g..%g mm, with y up%s",
                             cracks->items[i].section->title, solid.along[0].low,
                             solid.along[0].high, solid.along[1].low, solid.along[1].high,
                             cutting->covers->dimension == 2 ? ""
                                                             : "; a crack must span whole cells");
    return FR_OK;
}

static fr_status cut(fr_cutting *cutting, double *dropped)
{
    bool changed = false;
    FR_TRY(fr_boxes_build(&cutting->boxes, &cutting->covers->tree, &cutting->study->scan));
    FR_TRY(fr_drawing_read(&cutting->drawing, cutting->study));
    FR_TRY(fr_cut_cells(cutting));
    FR_TRY(fr_tips_find(cutting, &changed));
    if (changed)
        FR_TRY(fr_cut_cells(cutting));
    FR_TRY(check_cracks_cut(cutting));
    FR_TRY(fr_atoms_gather(cutting));
    FR_TRY(fr_bodies_choose(cutting, dropped));
    fr_tips_prune(cutting);
    FR_TRY(fr_atoms_gather(cutting));
    FR_TRY(fr_splines_build(cutting));
    return fr_covers_number(cutting);
}

fr_status fr_covers_build(fr_covers *covers, const fr_tree *tree, const fr_cracks *cracks,
                          fr_study *study, double *dropped)
{
    covers->dimension = study->scan.dimension;
    covers->degree = fr_element_of(study) == FR_ELEMENT_NMM9 ? 2 : 1;
    memcpy(covers->pixel, study->scan.pixel, sizeof covers->pixel);
    if (covers->degree == 2 && covers->dimension != 2)
        return FR_REFUSE("[mesh] element = nmm9 needs a 2D specimen\nuse nmm4");
    if (tree->count == 0)
        return FR_REFUSE("the specimen is all void\ncheck the values of each [phase]");
    FR_TRY(fr_study_check_memory(study, "the covers",
                                 (double)tree->count * cell_bytes[covers->dimension]));
    FR_TRY(fr_tree_copy(&covers->tree, tree, covers->dimension));
    FR_TRY(fr_cracks_copy(&covers->cracks, cracks));
    FR_OWNED(cutting_free)
    fr_cutting cutting = {covers, study, .rounding = ROUNDING * fr_covers_unit(covers)};
    return cut(&cutting, dropped);
}
