#include "case/spelling.h"

#include "base/encoding.h"
#include "case/formula.h"
#include "case/measured.h"

#include <ctype.h>

/* What a comma between two digits may be. All of a value's are taken to be the same. */
typedef enum { DECIMAL, THOUSANDS, SEPARATOR, READINGS } comma_reading;

static const char digits[] = "0123456789";

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

/* Whether the mark at `at` stands as in 12,345 or 1,234,567.8. */
static bool parts_thousands(const char *text, const char *at, int width)
{
    const char *start = at;
    while (start > text && is_digit(start[-1]))
        start--;
    const char *after = at + width;
    if (start == at || at - start > 3 || strspn(after, digits) != 3 || tolower(after[3]) == 'e')
        return false;
    const bool is_fraction =
        start > text && start[-1] == '.' && (start - 1 == text || start[-2] != '.');
    return !is_fraction && (*start != '0' || (start > text && start[-1] == *at));
}

/* Makes blanks and minus signs ASCII, and drops the commas that can only part items. */
static fr_status tidy(fr_text *text, const fr_key *key, const char *typed)
{
    for (const char *at = typed; *at != '\0'; at++) {
        const int blank = fr_blank_length(at);
        const bool after_digit = at > typed && is_digit(at[-1]);
        if (blank > 0 && (blank > 1 || at[1] == '0') && key->grammar != FR_VALUE_CROP &&
            parts_thousands(typed, at, blank))
            return FR_REFUSE("a blank seems to part thousands\nwrite each number in one piece");
        if (*at == ',' && is_digit(at[1]) && (at == typed || strchr(" \t=+-.", at[-1]) != NULL))
            return FR_REFUSE("a number begins with a comma\nwrite it like 0.5");
        if (blank > 0 || (*at == ',' && !(after_digit && is_digit(at[1])))) {
            fr_text_add_bytes(text, " ", 1);
            at += fr_max(blank - 1, 0);
        } else if (strncmp(at, "\xE2\x88\x92", 3) == 0) {
            fr_text_add_bytes(text, "-", 1);
            at += 2;
        } else {
            fr_text_add_bytes(text, at, 1);
        }
    }
    return fr_text_status(text);
}

static void close_colons(fr_text *plain, const char *text)
{
    for (size_t length; (length = fr_next_word(&text)) > 0; text += length) {
        const bool joins =
            plain->length == 0 || *text == ':' || plain->bytes[plain->length - 1] == ':';
        fr_text_add(plain, "%s%.*s", joins ? "" : " ", (int)length, text);
    }
}

static fr_status read_as(fr_text *plain, bool *had_unit, const fr_key *key, const char *text,
                         comma_reading reading)
{
    FR_OWNED(fr_text_free) fr_text changed = {0};
    for (const char *at = text; *at != '\0'; at++) {
        if (*at == ',' && reading == THOUSANDS && !parts_thousands(text, at, 1))
            return FR_REFUSE("its commas do not part thousands");
        if (*at != ',' || reading != THOUSANDS)
            fr_text_add_bytes(&changed, *at != ',' ? at : reading == DECIMAL ? "." : " ", 1);
    }
    FR_TRY(fr_text_status(&changed));
    if (key->grammar == FR_VALUE_CROP)
        close_colons(plain, fr_text_string(&changed));
    else
        FR_TRY(fr_measured_convert(plain, had_unit, key, fr_text_string(&changed)));
    FR_TRY(fr_text_status(plain));
    return fr_key_check(key, fr_text_string(plain));
}

/* Nobody begins a list with 0,5 or writes 1,05 for two numbers. */
static bool looks_decimal(const char *text)
{
    bool all_after_zero = true;
    for (const char *at = strchr(text, ','); at != NULL; at = strchr(at + 1, ',')) {
        if (at[1] == '0' && is_digit(at[2]))
            return true;
        all_after_zero &= at[-1] == '0' && (at - 1 == text || !is_digit(at[-2]));
    }
    return all_after_zero;
}

typedef struct {
    fr_text plain[READINGS];
    bool valid[READINGS];
} candidates;

static void free_candidates(candidates *found)
{
    for (int reading = 0; reading < READINGS; reading++)
        fr_text_free(&found->plain[reading]);
}

/* Tries each reading against the key's own rules. */
static fr_status read_commas(fr_text *plain, fr_spelling *spelling, const fr_key *key,
                             const char *text)
{
    FR_OWNED(free_candidates) candidates found = {0};
    int first = FR_NONE;
    int second = FR_NONE;
    /* Backwards, so that if all fail the message is that of the likeliest. */
    for (int reading = READINGS - 1; reading >= 0; reading--) {
        const fr_status status =
            read_as(&found.plain[reading], &spelling->had_unit, key, text, (comma_reading)reading);
        if (status == FR_NO_MEMORY)
            return status;
        found.valid[reading] = status == FR_OK;
        second = status == FR_OK ? first : second;
        first = status == FR_OK ? reading : first;
    }
    if (first == FR_NONE)
        return FR_BAD_INPUT;
    /* Labels and the corners of polygons are often listed with commas; other values seldom are. */
    const bool often_listed = (key->grammar == FR_VALUE_RANGES && key->quantity == FR_PURE) ||
                              strcmp(key->name, "polygon") == 0;
    if (second != FR_NONE && (found.valid[THOUSANDS] || often_listed))
        return FR_REFUSE("the comma is ambiguous: this may be '%.200s' or '%.200s'\n"
                         "write the one that you mean",
                         found.plain[first].bytes, found.plain[second].bytes);
    spelling->comma_in_doubt = (second != FR_NONE && !looks_decimal(text)) ||
                               (first == SEPARATOR && key->grammar != FR_VALUE_CROP);
    *plain = found.plain[first];
    found.plain[first] = (fr_text){0};
    return FR_OK;
}

fr_status fr_spelling_read(fr_text *plain, fr_spelling *spelling, const fr_key *key,
                           const char *typed)
{
    *spelling = (fr_spelling){0};
    if (key->grammar == FR_VALUE_FORMULA && fr_formula_is_meant(typed)) {
        FR_TRY(fr_formula_respell(plain, typed));
    } else if (key->grammar == FR_VALUE_TEXT || key->grammar == FR_VALUE_CHOICE) {
        fr_text_add(plain, "%s", typed);
        for (fr_index i = 0; key->grammar == FR_VALUE_CHOICE && i < plain->length; i++)
            plain->bytes[i] = (char)tolower((unsigned char)plain->bytes[i]);
    } else {
        FR_OWNED(fr_text_free) fr_text tidied = {0};
        FR_TRY(tidy(&tidied, key, typed));
        const char *text = fr_text_string(&tidied);
        return strchr(text, ',') != NULL ? read_commas(plain, spelling, key, text)
                                         : read_as(plain, &spelling->had_unit, key, text, DECIMAL);
    }
    FR_TRY(fr_text_status(plain));
    return fr_key_check(key, fr_text_string(plain));
}
