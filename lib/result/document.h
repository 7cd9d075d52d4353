/* A file of any of the four formats, in memory. */
#ifndef FR_RESULT_DOCUMENT_H
#define FR_RESULT_DOCUMENT_H

#include "model/model.h"
#include "result/curve.h"
#include "result/findings.h"
#include "result/inventory.h"

typedef struct {
    fr_kind kind;
    fr_study study;
    fr_tree tree;   /* of a tree */
    fr_model model; /* of the later kinds; a mesh fills only model.mesh */
    fr_curve curve; /* of a result, as is the rest */
    fr_tip_readings tips;
    fr_findings findings;
    bool loads_changed; /* since it was read */
    bool complete;
    fr_text reason;        /* why it ended */
    fr_index mesh_changes; /* read so far; `model` is that of the last */
    fr_index restarts;     /* of those, the ones that began the curve anew */
    fr_mesh_change last_change;
    bool holds;    /* `model` is to be kept when another follows */
    fr_model held; /* one that was */
    /* Borrowed, or NULL. A file that outgrows its budget is left there, and has no cells here. */
    struct fr_archive *archive;
    fr_inventory archived; /* those cells, once they have been counted */
} fr_document;

/* Gets the fields of each stored step, not always in order. It may take their arrays. */
typedef fr_status (*fr_fields_visitor)(void *context, fr_document *document, fr_fields *fields);

/* Reads all of a tree, mesh or model, or a result up to its first step. */
fr_status fr_document_read(fr_document *document, fr_reader *reader);

/* The memory for reading a whole file; an fr_forecast. */
double fr_document_forecast(fr_kind kind, const fr_array *array);

/* Of the last model, in memory or in the archive. */
fr_inventory fr_document_inventory(const fr_document *document);

/* Completes the model of a mesh. Covers hold their supports, so their model is made anew if the
 * loads have changed. */
fr_status fr_document_assemble(fr_document *document);

/* Reads the rest of a result. `visit` may be NULL. */
fr_status fr_document_read_steps(fr_document *document, fr_reader *reader, fr_fields_visitor visit,
                                 void *context);

/* For a visitor that keeps the fields: keeps their model too, in place of one that was kept before.
 */
void fr_document_hold_model(fr_document *document);

/* Exchanges the last model and the kept one, if they differ. */
void fr_document_swap_models(fr_document *document);

/* Applies the settings given to the tool that is about to work on the document. */
fr_status fr_document_change(fr_document *document, const fr_settings *changes);

/* The same for a result that is to be resumed: the rest of its [load] and its solver may change. */
fr_status fr_document_change_course(fr_document *document, const fr_settings *changes);

void fr_document_free(fr_document *document);

#endif
