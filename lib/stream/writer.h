/* Writes a stream of arrays. A failed write shows at the next mark, so check only there. */
#ifndef FR_STREAM_WRITER_H
#define FR_STREAM_WRITER_H

#include "base/text.h"
#include "stream/reader.h"

typedef struct {
    FILE *file;       /* borrowed */
    const char *name; /* borrowed; for messages */
    bool is_text;
} fr_writer;

void fr_writer_begin(const fr_writer *writer, fr_kind kind);

void fr_writer_array(const fr_writer *writer, const fr_array *array);

void fr_writer_numbers(const fr_writer *writer, const char *name, fr_type type, fr_index rows,
                       fr_index columns, const void *items);

/* `strings` is packed, as by fr_text_pack. */
void fr_writer_strings(const fr_writer *writer, const char *name, fr_index columns,
                       const fr_text *strings);

/* Writes `pause` or `end`, and hands all that is written to the system. */
fr_status fr_writer_mark(const fr_writer *writer, const char *name);

/* Copies the rest of a stream, unknown arrays too, into the writer's encoding. */
fr_status fr_writer_copy(const fr_writer *writer, fr_reader *reader);

/* An array of numbers that is written a little at a time. It is complete with its last item. */
typedef struct {
    const fr_writer *writer; /* borrowed */
    fr_array batch;
    fr_index capacity; /* bytes, as is the next */
    fr_index left;
} fr_pour;

/* These write the heading. A pour may be begun again for another array. */
fr_status fr_pour_begin(fr_pour *pour, const fr_writer *writer, const fr_array *heading);
fr_status fr_pour_numbers(fr_pour *pour, const fr_writer *writer, const char *name, fr_type type,
                          fr_index rows, fr_index columns);

/* `context` is the fr_pour, so that this is an fr_items_sink. */
fr_status fr_pour_add(void *context, const void *items, fr_index bytes);

void fr_pour_free(fr_pour *pour);

#endif
