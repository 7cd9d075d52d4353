#include "path/tips.h"

#include "path/problem.h"

#include <math.h>

/* Of the largest intensity; what is smaller may be the error of a zero. */
#define NEGLIGIBLE 0.02

static void warn_of_overlap(fr_study *study, const fr_covers *covers,
                            const fr_tip_reading *readings)
{
    double largest = 0;
    const fr_tip_reading *worst = NULL;
    for (const fr_tip_reading *own = readings; own < readings + covers->tip_count; own++) {
        largest = fmax(largest, hypot(own->opening, own->sliding));
        if (covers->cracks.items[(fr_id)own->crack].kind == FR_CRACK_OPEN &&
            (worst == NULL || own->opening < worst->opening))
            worst = own;
    }
    if (worst != NULL && worst->opening < -NEGLIGIBLE * largest)
        fr_study_note(study, FR_WARNING,
                      "K_I is negative at x=%g y=%g: the faces of an open crack pass through each "
                      "other there. "
                      "Only a crack with a cohesive law has contact",
                      worst->x, worst->y);
}

fr_status fr_tips_record(fr_document *document, fr_recorder *recorder, const fr_solution *solution,
                         fr_index step)
{
    const fr_covers *covers = document->model.mesh.covers;
    fr_tip_readings *tips = &document->tips;
    if (covers == NULL || covers->tip_count == 0)
        return FR_OK;
    if (!FR_RESERVE(tips->items, tips->capacity, tips->count + covers->tip_count))
        return FR_NO_MEMORY;
    FR_OWNED(fr_hushed_free) fr_study study = fr_study_hush(&document->study);
    FR_OWNED(fr_text_free) fr_text first = {0};
    fr_index missing = 0;
    fr_tip_reading *readings = tips->items + tips->count;
    for (fr_index i = 0; i < covers->tip_count; i++) {
        const fr_tip *tip = &covers->tips[i];
        fr_intensity intensity;
        FR_TRY(fr_intensity_find(&intensity, solution, i));
        if (intensity.obstacle != NULL && missing++ == 0)
            fr_text_add(&first, "the tip at x=%g y=%g of %s has no stress intensity factors: %s",
                        tip->at[0], tip->at[1],
                        covers->cracks.items[covers->tip_owners[i].crack].section->title,
                        intensity.obstacle);
        readings[i] =
            (fr_tip_reading){(double)step,     covers->tip_owners[i].crack, tip->at[0],
                             tip->at[1],       intensity.obstacle == NULL,  intensity.opening,
                             intensity.sliding};
    }
    if (missing > 1)
        fr_text_add(&first, ". In all, %ld tips have none", (long)missing);
    if (missing > 0)
        fr_study_note(&study, FR_WARNING, "%s", fr_text_string(&first));
    tips->count += covers->tip_count;
    warn_of_overlap(&study, covers, readings);
    fr_writer_numbers(recorder->writer, "tips", FR_F64, covers->tip_count, FR_TIP_COLUMNS,
                      readings);
    return FR_OK;
}
