/* A mesh, model or result that stays in its file, of which some cells are loaded at a time. */
#ifndef FR_RESULT_ARCHIVE_H
#define FR_RESULT_ARCHIVE_H

#include "result/document.h"
#include "stream/shelf.h"

typedef struct {
    uint8_t node_count;
    bool is_box;
} fr_shape_outline;

/* Where one model lies. A result has another after each refinement. */
typedef struct {
    fr_index record;
    fr_index cell_count; /* rows, so parts count */
    fr_index node_count;
    fr_index entry_count; /* of cell.nodes */
    int parts;
    fr_index *entries; /* the first of every so many cells */
    int dimension;
    fr_index shape_count;
    fr_shape_outline *outlines;
} fr_archived_model;

typedef struct {
    fr_index step;
    fr_index record;
    fr_index model; /* among the archive's */
} fr_archived_step;

typedef struct fr_archive {
    double budget;        /* bytes. Set this and the next for fr_document_read */
    fr_forecast forecast; /* of the work on the whole file */
    bool sifts; /* as on several ranks, a model's part takes only the shapes that it uses */
    fr_shelf shelf;
    fr_document *document; /* borrowed */
    fr_archived_model *models;
    fr_index model_count;
    fr_index model_capacity;
    fr_archived_step *steps; /* those with fields */
    fr_index step_count;
    fr_index step_capacity;
} fr_archive;

/* Both are multiples of the model's `parts`. */
typedef struct {
    fr_index first;
    fr_index count;
} fr_cell_range;

/* Some cells as a model of their own. It has all shapes, patterns and weights of the whole; on one
 * of several ranks, only the shapes and patterns that it uses. */
typedef struct {
    fr_model model;
    fr_id *nodes; /* the number of each in the whole; rising */
    fr_cell_range *ranges;
    fr_index range_count;
} fr_model_part;

/* Goes on from an open reader; `begun` is as for fr_shelf_open. The document gets its kind and its
 * study, and of the model only `dimension`, `parts` and `dropped`. Refuses
 * covers, and meshes as written by hand. */
fr_status fr_archive_open(fr_archive *archive, fr_document *document, fr_reader *reader,
                          fr_bundle *begun);

/* Reads the study's arrays into `begun`, and opens the document's archive if what follows outgrows
 * its budget. Of a tree that takes only the study. */
fr_status fr_archive_open_if_large(fr_document *document, fr_reader *reader, fr_bundle *begun);

static inline bool fr_document_is_archived(const fr_document *document)
{
    return document->archive != NULL && document->archive->document != NULL;
}

/* Reads the curve, notes and status of a result, and lists its fields and later models. It passes
 * over a last record that is cut short, which `shelf.cut` tells. */
fr_status fr_archive_read_steps(fr_archive *archive);

/* Loads the cells of the ranges in turn, at least one, and checks them as a whole file's are. */
fr_status fr_archive_load(fr_archive *archive, fr_index model, const fr_cell_range *ranges,
                          fr_index range_count, fr_model_part *part);

/* The part's rows of a step on its model, but for the material points of plastic cells. */
fr_status fr_archive_load_fields(fr_archive *archive, const fr_archived_step *step,
                                 const fr_model_part *part, fr_fields *fields);

/* Whether an array has a row for each cell or node, or grows with them. */
bool fr_archive_is_bulky(const char *name);

/* Whether it is one of shapes or patterns, of which a rank takes only some. */
bool fr_archive_sifts(const fr_archive *archive, fr_index record, const char *name);

/* Adds all other arrays of a record to a bundle. */
fr_status fr_archive_fetch_small(fr_archive *archive, fr_index record, fr_bundle *bundle);

/* Fills a bundle and `part->nodes` for fr_archive_load. */
fr_status fr_archive_fetch_part(fr_archive *archive, const fr_archived_model *model,
                                fr_model_part *part, fr_bundle *bundle);

/* Adds the sifted arrays for the cells in the bundle, and renumbers their shapes and patterns. */
fr_status fr_archive_fetch_used(fr_archive *archive, const fr_archived_model *model,
                                fr_bundle *bundle);

/* The part's rows of each array of a record whose name has the prefix. */
fr_status fr_archive_fetch_rows(fr_shelf *shelf, const fr_archived_model *model, fr_index record,
                                const char *prefix, const fr_model_part *part, fr_index node_count,
                                fr_bundle *bundle);

/* Lists the model of a record, whose small arrays it takes. */
fr_status fr_archive_add_model(fr_archive *archive, fr_index record, fr_bundle *bundle);

/* These two are the steps of that, and several ranks share their work. The first uses up a bundle
 * of the small arrays; the second counts the cells, nodes and entries. */
fr_status fr_archive_outline_shapes(fr_archive *archive, fr_archived_model *model,
                                    fr_bundle *bundle);
fr_status fr_archive_measure(fr_archive *archive, fr_archived_model *model);

void fr_model_part_free(fr_model_part *part);
void fr_archive_free(fr_archive *archive);

#endif
