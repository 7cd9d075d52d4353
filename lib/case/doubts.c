#include "case/doubts.h"

#include "case/formula.h"

#include <math.h>

/* In MPa. Diamond has 1.2e6. Typed in GPa, nearly every solid lies between the other two. */
#define STIFFEST 1.5e6
#define SOFTEST_IN_GPA 1
#define STIFFEST_IN_GPA 500

/* Annealed pure metals yield at three times this. */
#define LEAST_YIELD_STRAIN 3e-5

/* A formula is judged at a grey of 1, which lies within the range of every kind of image. */
static double modulus(const char *text)
{
    double value = 0;
    FR_OWNED(fr_formula_free) fr_formula formula = {0};
    if (fr_parse_number(text, strlen(text), &value) || fr_formula_parse(&formula, text) != FR_OK)
        return value;
    return fr_formula_value(&formula, 1);
}

static bool is_bare_modulus(const fr_entry *entry)
{
    return strcmp(entry->key->name, "young") == 0 && !entry->spelling.had_unit;
}

/* A soft phase beside one in the thousands shows that the user counts in MPa. */
static bool has_stiff_phase(const fr_settings *typed)
{
    FR_EACH_SECTION (phase, typed, "phase")
        for (fr_index i = 0; i < phase->count; i++)
            if (is_bare_modulus(&phase->entries[i]) &&
                strtod(phase->entries[i].value, NULL) >= STIFFEST_IN_GPA)
                return true;
    return false;
}

static void doubt_modulus(fr_study *study, const fr_section *phase, const char *text, bool in_mpa)
{
    const double value = modulus(text);
    const bool is_formula = fr_formula_is_meant(text);
    if (value > STIFFEST && is_formula)
        fr_study_note(study, FR_WARNING,
                      "%s young = %.200s looks like pascals, but is read as MPa\n"
                      "if it is in pascals, divide the formula by 1e6",
                      phase->title, text);
    else if (value > STIFFEST)
        fr_study_note(study, FR_WARNING,
                      "%s young = %s looks like pascals, but is read as MPa\n"
                      "write %s Pa, or %s MPa if it is meant",
                      phase->title, text, text, text);
    else if (value > SOFTEST_IN_GPA && value < STIFFEST_IN_GPA && !is_formula && !in_mpa)
        fr_study_note(study, FR_WARNING,
                      "%s young = %s looks like GPa, but is read as MPa\n"
                      "write %s GPa, or %s MPa if it is meant",
                      phase->title, text, text, text);
}

static void doubt_flow(fr_study *study, const fr_section *phase, const fr_entry *entry)
{
    const bool is_yield = strcmp(entry->key->name, "yield") == 0;
    if (entry->spelling.had_unit || (!is_yield && strcmp(entry->key->name, "hardening") != 0))
        return;
    const char *young = fr_section_text(phase, "young");
    const double stiffness = young != NULL ? strtod(young, NULL) : 0;
    const double value = fabs(strtod(entry->value, NULL));
    const bool low =
        is_yield && stiffness <= STIFFEST && value > 0 && value < LEAST_YIELD_STRAIN * stiffness;
    if (low || value > STIFFEST)
        fr_study_note(study, FR_WARNING,
                      "%s %s = %.200s looks like %s, but is read as MPa\n"
                      "write %s behind it, or MPa if it is meant",
                      phase->title, entry->key->name, entry->value, low ? "GPa" : "pascals",
                      low ? "GPa" : "Pa");
}

static void find_doubts(fr_study *study, const fr_settings *typed)
{
    const bool in_mpa = has_stiff_phase(typed);
    for (const fr_section *section = typed->first; section != NULL; section = section->next) {
        for (fr_index i = 0; i < section->count; i++) {
            const fr_entry *entry = &section->entries[i];
            if (entry->spelling.comma_in_doubt)
                fr_study_note(study, FR_WARNING,
                              "%s %s has a comma, and is read as '%.200s'\n"
                              "write decimals with a point, and lists with blanks",
                              section->title, entry->key->name, entry->value);
            if (is_bare_modulus(entry))
                doubt_modulus(study, section, entry->value, in_mpa);
            doubt_flow(study, section, entry);
        }
    }
}

void fr_doubts_raise(fr_study *study, const fr_settings *typed)
{
    FR_OWNED(fr_study_free) fr_study found = {0};
    find_doubts(&found, typed);
    bool is_text = true;
    FR_EACH_STRING (text, &found.notes) {
        is_text = !is_text;
        if (is_text && memmem(fr_text_string(&study->notes), (size_t)study->notes.length, text,
                              strlen(text)) == NULL)
            fr_study_note(study, FR_WARNING, "%s", text);
    }
}
