#include "case/schema.h"

#include "base/text.h"
#include "case/formula.h"
#include "case/values.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

enum { LONGEST_NAME = 250 };

static const char named_sections[] = "shape phase fix move force pressure probe crack parameter";

/* The key of `section` nearest to `word`; with no section, a key of the nearest section. */
static const fr_key *nearest(const char *section, const char *word)
{
    /* What other programs call things, which no count of edits would find. */
    static const char *const synonyms[][2] = {{"young", "e modulus"},
                                              {"poisson", "nu"},
                                              {"strength", "ft"},
                                              {"fracture_energy", "gf gc"},
                                              {"density", "rho"},
                                              {"values", "threshold range label"},
                                              {"pixel", "voxel spacing resolution"},
                                              {"file", "path folder"},
                                              {"phase", "material"},
                                              {"fix", "support boundary bc"}};
    for (int i = 0; i < FR_COUNT(synonyms); i++)
        if (fr_choice_find(synonyms[i][1], word) != FR_NONE)
            word = synonyms[i][0];
    const fr_key *best = fr_schema_keys();
    int distance = INT_MAX;
    for (const fr_key *key = fr_schema_keys(); key->section != NULL; key++) {
        if (section != NULL && strcmp(key->section, section) != 0)
            continue;
        const int edits = fr_edit_distance(word, section != NULL ? key->name : key->section);
        if (edits < distance) {
            distance = edits;
            best = key;
        }
    }
    return best;
}

fr_status fr_schema_check_section(const char *section, const char *name)
{
    const fr_key *key = fr_schema_keys();
    while (key->section != NULL && strcmp(key->section, section) != 0)
        key++;
    if (key->section == NULL)
        return FR_REFUSE("unknown section [%.200s]\nthe nearest is [%s]", section,
                         nearest(NULL, section)->section);
    if (strlen(name) > LONGEST_NAME)
        return FR_REFUSE("the name of a section has at most %d bytes\nshorten it", LONGEST_NAME);
    const bool needs_name = fr_choice_find(named_sections, section) != FR_NONE;
    if (needs_name && name[0] == '\0')
        return FR_REFUSE("[%s] needs a name\nwrite [%s NAME], or --set %s.NAME.key=value", section,
                         section, section);
    if (!needs_name && name[0] != '\0')
        return FR_REFUSE("[%s] takes no name, but has '%s'\nremove the name", section, name);
    if (strcmp(section, "phase") == 0 && strcasecmp(name, "void") == 0)
        return FR_REFUSE("a phase cannot be called void\nleave it out: values that no phase claims "
                         "are void");
    return FR_OK;
}

fr_status fr_schema_find(const fr_key **key, const char *section, const char *name)
{
    for (*key = fr_schema_keys(); (*key)->section != NULL; ++*key)
        if (strcmp((*key)->section, section) == 0 && strcmp((*key)->name, name) == 0)
            return FR_OK;
    for (const fr_key *other = fr_schema_keys(); other->section != NULL; other++)
        if (strcmp(other->name, name) == 0)
            return FR_REFUSE(
                "unknown key '%s' in [%s]\nit belongs in [%s]; the nearest here is '%s'", name,
                section, other->section, nearest(section, name)->name);
    return FR_REFUSE("unknown key '%.200s' in [%s]\nthe nearest is '%s'", name, section,
                     nearest(section, name)->name);
}

/* What the number should have been, or NULL if it is right. */
static const char *broken_rule(fr_number_rule rule, double value)
{
    const bool whole = value == floor(value) && value >= 0 && value <= 1e9;
    int exponent = 0;
    switch (rule) {
    case FR_POSITIVE:
        return value >= 1e-30 && value <= 1e30 ? NULL : "positive (from 1e-30 to 1e30)";
    case FR_NOT_NEGATIVE:
        return value >= 0 ? NULL : "zero or more";
    case FR_FRACTION:
        return value >= 0 && value <= 1 ? NULL : "from 0 to 1";
    case FR_OPEN_FRACTION:
        return value > 0 && value < 1 ? NULL : "above 0 and below 1";
    case FR_POISSON:
        return value > -1 && value < 0.5 ? NULL : "above -1 and below 0.5";
    case FR_AT_LEAST_ONE:
        return value >= 1 ? NULL : "1 or more";
    case FR_WHOLE:
        return whole ? NULL : "a whole number from 0 to 1e9";
    case FR_COUNTING:
        return whole && value >= 1 ? NULL : "a whole number from 1 to 1e9";
    case FR_POWER_OF_TWO:
        return whole && frexp(value, &exponent) == 0.5 ? NULL : "a power of two: 1, 2, 4, 8, ...";
    default:
        return NULL;
    }
}

static fr_status check_numbers(const fr_key *key, const char *value)
{
    fr_numbers numbers;
    FR_TRY(fr_numbers_parse(&numbers, value));
    if (numbers.count < key->fewest || numbers.count > key->most)
        return key->fewest == key->most
                   ? FR_REFUSE("it takes %d number%s: %s", key->most, key->most > 1 ? "s" : "",
                               key->help)
                   : FR_REFUSE("it takes %d to %d numbers: %s", key->fewest, key->most, key->help);
    for (int i = 0; i < numbers.count; i++) {
        const char *rule = broken_rule(key->rule, numbers.items[i]);
        if (rule != NULL)
            return FR_REFUSE("it must be %s", rule);
    }
    return FR_OK;
}

static fr_status check_formula(const char *value)
{
    FR_OWNED(fr_formula_free) fr_formula formula = {0};
    return fr_formula_parse(&formula, value);
}

static fr_status check_ranges(const char *value)
{
    fr_ranges ranges;
    return fr_ranges_parse(&ranges, value);
}

static fr_status check_choice(const fr_key *key, const char *value)
{
    if (fr_choice_find(key->choices, value) != FR_NONE)
        return FR_OK;
    return FR_REFUSE("unknown choice\nchoose from: %s", key->choices);
}

fr_status fr_key_check(const fr_key *key, const char *value)
{
    static const fr_region everywhere = {{{-1e300, 1e300}, {-1e300, 1e300}, {-1e300, 1e300}}};
    if (value[0] == '\0')
        return FR_REFUSE("the value is missing (%s)\ngive one, or remove the key", key->help);
    switch (key->grammar) {
    case FR_VALUE_CHOICE:
        return check_choice(key, value);
    case FR_VALUE_NUMBERS:
        return check_numbers(key, value);
    case FR_VALUE_FORMULA:
        return fr_formula_is_meant(value) ? check_formula(value) : check_numbers(key, value);
    case FR_VALUE_RANGES:
        return check_ranges(value);
    case FR_VALUE_REGION:
        return fr_region_parse(&(fr_region){0}, value, &everywhere);
    case FR_VALUE_CROP:
        return fr_crop_parse(&(fr_crop){0}, value);
    default:
        return FR_OK;
    }
}

/* A case file's image is named relative to it, so the spelling changes with the current folder. */
static bool same_file(const char *stored, const char *given)
{
    struct stat one;
    struct stat other;
    if (stat(stored, &one) != 0)
        return strcmp(basename(stored), basename(given)) == 0;
    return stat(given, &other) == 0 && one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

bool fr_key_is_path(const fr_key *key)
{
    return strcmp(key->name, "file") == 0 || strcmp(key->name, "stl") == 0;
}

bool fr_key_same(const fr_key *key, const char *first, const char *second)
{
    if (fr_key_is_path(key))
        return same_file(first, second);
    if (key->grammar == FR_VALUE_TEXT)
        return strcmp(first, second) == 0;
    for (;;) {
        const size_t one = fr_next_word(&first);
        const size_t other = fr_next_word(&second);
        if (one == 0 || other == 0)
            return one == other;
        double a = 0;
        double b = 0;
        if (!(one == other && strncasecmp(first, second, one) == 0) &&
            !(fr_parse_number(first, one, &a) && fr_parse_number(second, other, &b) && a == b))
            return false;
        first += one;
        second += other;
    }
}
