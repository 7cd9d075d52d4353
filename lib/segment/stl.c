#include "segment/stl.h"

#include "image/input.h"
#include "image/samples.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

enum { HEADER = 84, RECORD = 50, NORMAL = 12, MOST_TRIANGLES = FR_ID_MAX / 32 };

#define LARGEST_COORDINATE 1e30
#define EXPORT_AGAIN "\nexport or copy it again"

typedef struct {
    const char *next;
    const char *end;
    const char *word;
    size_t length;
    long line;
} words;

static fr_status add_triangle(fr_triangles *triangles, const double numbers[9])
{
    for (int i = 0; i < 9; i++)
        if (!(fabs(numbers[i]) < LARGEST_COORDINATE))
            return FR_REFUSE("has a corner that is no finite number, in triangle %ld" EXPORT_AGAIN,
                             (long)triangles->count + 1);
    if (triangles->count == MOST_TRIANGLES)
        return FR_REFUSE("has more than %d triangles\nexport it more coarsely", MOST_TRIANGLES);
    if (!FR_RESERVE(triangles->corners, triangles->capacity, triangles->count + 1))
        return FR_NO_MEMORY;
    memcpy(triangles->corners[triangles->count++], numbers, sizeof *triangles->corners);
    return FR_OK;
}

static fr_index stated_count(const unsigned char *bytes)
{
    double count = 0;
    fr_samples_read(&count, 1, bytes + HEADER - 4, 0, 1, (fr_sample_type){FR_UNSIGNED, 32, false});
    return (fr_index)count;
}

static fr_status parse_binary(fr_triangles *triangles, const unsigned char *bytes, fr_index count)
{
    if (count < HEADER)
        return FR_REFUSE("is no STL file, or is cut off: it has only %ld bytes" EXPORT_AGAIN,
                         (long)count);
    const fr_index stated = stated_count(bytes);
    const fr_index held = (count - HEADER) / RECORD;
    if (held != stated)
        return FR_REFUSE("is no STL file, or is %s: its header names %ld triangles, and it has "
                         "room for %ld" EXPORT_AGAIN,
                         held < stated ? "cut off" : "too long", (long)stated, (long)held);
    for (fr_index i = 0; i < stated; i++) {
        double numbers[9];
        fr_samples_read(numbers, 9, bytes + HEADER + i * RECORD + NORMAL, 0, 1,
                        (fr_sample_type){FR_REAL, 32, false});
        FR_TRY(add_triangle(triangles, numbers));
    }
    return FR_OK;
}

static void advance(words *text)
{
    for (; text->next < text->end && isspace((unsigned char)*text->next); text->next++)
        text->line += *text->next == '\n';
    text->word = text->next;
    while (text->next < text->end && !isspace((unsigned char)*text->next))
        text->next++;
    text->length = (size_t)(text->next - text->word);
}

static bool is_word(const words *text, const char *word)
{
    return text->length == strlen(word) && strncasecmp(text->word, word, text->length) == 0;
}

static fr_status fail_at(const words *text, const char *wanted)
{
    if (text->next == text->end)
        return FR_REFUSE("is cut off: it ends in line %ld, where %s should follow" EXPORT_AGAIN,
                         text->line, wanted);
    return FR_REFUSE("lacks %s in line %ld" EXPORT_AGAIN, wanted, text->line);
}

static fr_status expect(words *text, const char *word)
{
    advance(text);
    return is_word(text, word) ? FR_OK : fail_at(text, word);
}

/* The stated normal is of no use, and is often missing or wrong. */
static fr_status parse_facet(fr_triangles *triangles, words *text)
{
    for (int skipped = 0; skipped < 5 && !is_word(text, "outer"); skipped++)
        advance(text);
    FR_TRY(expect(text, "loop"));
    double numbers[9];
    for (int i = 0; i < 9; i++) {
        if (i % 3 == 0)
            FR_TRY(expect(text, "vertex"));
        advance(text);
        if (!fr_parse_number(text->word, text->length, &numbers[i]))
            return fail_at(text, "a finite number");
    }
    FR_TRY(expect(text, "endloop"));
    FR_TRY(expect(text, "endfacet"));
    return add_triangle(triangles, numbers);
}

static void skip_name(words *text)
{
    while (text->next < text->end && *text->next != '\n' && *text->next != '\r')
        text->next++;
    advance(text);
}

static fr_status parse_text(fr_triangles *triangles, words *text)
{
    while (text->length > 0) {
        if (!is_word(text, "solid"))
            return fail_at(text, "solid");
        for (skip_name(text); is_word(text, "facet"); advance(text))
            FR_TRY(parse_facet(triangles, text));
        if (!is_word(text, "endsolid"))
            return fail_at(text, "facet or endsolid");
        skip_name(text);
    }
    return FR_OK;
}

fr_status fr_stl_parse(fr_triangles *triangles, const unsigned char *bytes, fr_index count)
{
    words text = {.next = (const char *)bytes, .end = (const char *)bytes + count, .line = 1};
    text.next += count >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    advance(&text);
    /* A binary header may begin with the word too, but no text has a zero byte. */
    const bool is_text = is_word(&text, "solid") && memchr(bytes, 0, (size_t)count) == NULL &&
                         (count < HEADER || count != HEADER + RECORD * stated_count(bytes));
    FR_TRY(is_text ? parse_text(triangles, &text) : parse_binary(triangles, bytes, count));
    return triangles->count > 0 ? FR_OK : FR_REFUSE("has no triangles" EXPORT_AGAIN);
}

fr_status fr_stl_read(fr_triangles *triangles, const char *path)
{
    FR_OWNED(fr_input_close) fr_input input = {0};
    const unsigned char *bytes = NULL;
    fr_index count = 0;
    FR_TRY(fr_input_open(&input, path));
    FR_TRY(fr_input_length(&input, &count));
    FR_TRY(fr_input_view(&input, 0, count, &bytes, &count));
    const fr_status status =
        fr_stl_parse(triangles, count > 0 ? bytes : (const unsigned char *)"", count);
    return status == FR_BAD_INPUT ? FR_REFUSE("%s %s", path, fr_message()) : status;
}

fr_region fr_triangles_bounds(const fr_triangles *triangles)
{
    fr_region bounds;
    for (int axis = 0; axis < FR_AXES; axis++) {
        fr_range *range = &bounds.along[axis];
        *range = (fr_range){INFINITY, -INFINITY};
        for (fr_index i = 0; i < 3 * triangles->count; i++) {
            range->low = fmin(range->low, triangles->corners[i / 3][i % 3][axis]);
            range->high = fmax(range->high, triangles->corners[i / 3][i % 3][axis]);
        }
    }
    return bounds;
}

void fr_triangles_free(fr_triangles *triangles)
{
    free(triangles->corners);
    *triangles = (fr_triangles){0};
}
