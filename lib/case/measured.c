#include "case/measured.h"

#include "case/units.h"
#include "case/values.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

/* A number, or min or max. */
typedef struct {
    char axis;       /* of the x= before it, or 0 */
    bool ends_range; /* two dots stand before it */
    const char *word;
    size_t length;
    double value; /* 0 for min and max */
    bool is_number;
    const fr_unit *unit;
} term;

typedef struct {
    term *items;
    fr_index count;
    fr_index capacity;
} term_list;

static void free_terms(term_list *terms)
{
    free(terms->items);
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (text[length] != '\0' && text[length] != ' ' && strncmp(text + length, "..", 2) != 0)
        length++;
    return length;
}

/* Takes the number at the start of a word, and leaves a unit that is joined to it. */
static bool take_number(term *next)
{
    char copy[64];
    snprintf(copy, sizeof copy, "%.*s", (int)fr_min((fr_index)next->length, 63), next->word);
    char *end = NULL;
    next->value = strtod(copy, &end);
    const size_t length = (size_t)(end - copy);
    const unsigned char after = (unsigned char)next->word[length];
    if (length == 0 || !isfinite(next->value) ||
        !(length == next->length || isalpha(after) || after == '%' || after >= 0x80))
        return false;
    next->length = length;
    next->is_number = true;
    return true;
}

static bool is_end_name(const term *next)
{
    return next->length == 3 &&
           (strncasecmp(next->word, "min", 3) == 0 || strncasecmp(next->word, "max", 3) == 0);
}

static const char *skip(const char *text)
{
    return text + strspn(text, " ");
}

static fr_status refuse_word(const fr_key *key, const term *next)
{
    const int shown = (int)fr_min((fr_index)next->length, 40);
    return FR_REFUSE("%s%.*s%s\nwrite it like %s", shown > 0 ? "'" : "a number is missing", shown,
                     next->word, shown > 0 ? "' is not a number" : "",
                     key->grammar == FR_VALUE_REGION   ? "x=0 y=10..20 z=max"
                     : key->grammar == FR_VALUE_RANGES ? "3 or 10..20"
                                                       : "0.2 or 3e4");
}

static fr_status split(term_list *terms, const fr_key *key, const char *text)
{
    for (text = skip(text); *text != '\0';) {
        term next = {0};
        term *last = terms->count > 0 ? &terms->items[terms->count - 1] : NULL;
        if (key->grammar == FR_VALUE_REGION && isalpha((unsigned char)*text) &&
            *skip(text + 1) == '=') {
            next.axis = (char)tolower((unsigned char)*text);
            text = skip(skip(text + 1) + 1);
        } else if (last != NULL && !last->ends_range && strncmp(text, "..", 2) == 0) {
            next.ends_range = true;
            text = skip(text + 2);
        }
        next.word = text;
        next.length = word_length(text);
        if (take_number(&next) || (key->grammar == FR_VALUE_REGION && is_end_name(&next))) {
            if (terms->count == 2 * FR_MAX_RANGES)
                return FR_REFUSE("the list is too long\nit holds at most %d values or ranges, or "
                                 "%d other numbers",
                                 FR_MAX_RANGES, FR_MAX_NUMBERS);
            if (!FR_RESERVE(terms->items, terms->capacity, terms->count + 1))
                return FR_NO_MEMORY;
            terms->items[terms->count++] = next;
        } else if (last == NULL || last->unit != NULL || next.axis != 0 || next.ends_range ||
                   next.length == 0 || strchr("0123456789+-.", *text) != NULL) {
            return refuse_word(key, &next);
        } else {
            FR_TRY(fr_unit_find(&last->unit, key, next.word, next.length));
        }
        text = skip(text + next.length);
    }
    return FR_OK;
}

/* A range's unit serves both its ends, and a lone unit at the end serves the whole value. */
static fr_status share_units(term_list *terms, const fr_unit **some)
{
    fr_index named = 0;
    for (fr_index i = 0; i < terms->count; i++)
        named += terms->items[i].unit != NULL;
    const fr_unit *common = named == 1 ? terms->items[terms->count - 1].unit : NULL;
    for (fr_index i = terms->count - 1; named > 0 && i >= 0; i--) {
        term *item = &terms->items[i];
        if (item->unit == NULL)
            item->unit = i + 1 < terms->count && item[1].ends_range ? item[1].unit : common;
        if (item->unit == NULL && item->value != 0)
            return FR_REFUSE("%.*s has no unit, but other numbers have\n"
                             "give each its unit, or put one at the end for all",
                             (int)item->length, item->word);
        if (item->unit != NULL && *some != NULL && item->unit->measure != (*some)->measure)
            return FR_REFUSE("its units are of different kinds\nuse one kind");
        *some = item->unit != NULL ? item->unit : *some;
    }
    return FR_OK;
}

static void add_term(fr_text *plain, const term *item)
{
    if (item->axis != 0)
        fr_text_add(plain, "%c=", item->axis);
    /* A point at either end would run into the dots of a range, and 1 002 looks like thousands. */
    const bool is_odd = item->word[0] == '.' || item->word[item->length - 1] == '.' ||
                        (item->word[0] == '0' && isdigit((unsigned char)item->word[1]));
    if (item->is_number && item->unit != NULL)
        fr_text_add(plain, "%s", fr_exact(fr_unit_convert(item->unit, item->value)).digits);
    else if (is_odd)
        fr_text_add(plain, "%s", fr_exact(item->value).digits);
    else
        fr_text_add_bytes(plain, item->word, (fr_index)item->length);
}

fr_status fr_measured_convert(fr_text *plain, bool *had_unit, const fr_key *key, const char *text)
{
    FR_OWNED(free_terms) term_list terms = {0};
    const fr_unit *some = NULL;
    FR_TRY(split(&terms, key, text));
    FR_TRY(share_units(&terms, &some));
    for (fr_index i = 0; i < terms.count; i++) {
        if (i > 0)
            fr_text_add(plain, "%s", terms.items[i].ends_range ? ".." : " ");
        add_term(plain, &terms.items[i]);
    }
    if (some != NULL && fr_key_is_load_factor(key))
        fr_text_add(plain, " %s", fr_measure_unit(some->measure));
    *had_unit = some != NULL;
    return fr_text_status(plain);
}
