#include "case/units.h"

#include "base/text.h"

#include <stdio.h>
#include <strings.h>

enum { NAME_SIZE = 24 };

#define INCH 25.4
#define ROOT_OF_METRE 31.622776601683793
#define POUND_FORCE 4.4482216152605

/* The first of each measure is Fractree's own. */
static const fr_unit units[] = {
    {"", FR_PURE, 0, 1},
    {"%", FR_PURE, -2, 1},
    {"mm", FR_IN_LENGTH, 0, 1},
    {"nm", FR_IN_LENGTH, -6, 1},
    {"um", FR_IN_LENGTH, -3, 1},
    {"micron", FR_IN_LENGTH, -3, 1},
    {"microns", FR_IN_LENGTH, -3, 1},
    {"cm", FR_IN_LENGTH, 1, 1},
    {"m", FR_IN_LENGTH, 3, 1},
    {"in", FR_IN_LENGTH, 0, INCH},
    {"MPa", FR_IN_STRESS, 0, 1},
    {"Pa", FR_IN_STRESS, -6, 1},
    {"kPa", FR_IN_STRESS, -3, 1},
    {"GPa", FR_IN_STRESS, 3, 1},
    {"N/mm2", FR_IN_STRESS, 0, 1},
    {"kN/mm2", FR_IN_STRESS, 3, 1},
    {"N/m2", FR_IN_STRESS, -6, 1},
    {"kN/m2", FR_IN_STRESS, -3, 1},
    {"MN/m2", FR_IN_STRESS, 0, 1},
    {"bar", FR_IN_STRESS, -1, 1},
    {"psi", FR_IN_STRESS, 0, POUND_FORCE / INCH / INCH},
    {"ksi", FR_IN_STRESS, 3, POUND_FORCE / INCH / INCH},
    {"N", FR_IN_FORCE, 0, 1},
    {"nN", FR_IN_FORCE, -9, 1},
    {"uN", FR_IN_FORCE, -6, 1},
    {"mN", FR_IN_FORCE, -3, 1},
    {"kN", FR_IN_FORCE, 3, 1},
    {"MN", FR_IN_FORCE, 6, 1},
    {"lbf", FR_IN_FORCE, 0, POUND_FORCE},
    {"N/mm", FR_IN_ENERGY_PER_AREA, 0, 1},
    {"N/m", FR_IN_ENERGY_PER_AREA, -3, 1},
    {"kN/m", FR_IN_ENERGY_PER_AREA, 0, 1},
    {"J/m2", FR_IN_ENERGY_PER_AREA, -3, 1},
    {"kJ/m2", FR_IN_ENERGY_PER_AREA, 0, 1},
    {"mJ/mm2", FR_IN_ENERGY_PER_AREA, 0, 1},
    {"kg/m3", FR_IN_DENSITY, 0, 1},
    {"g/cm3", FR_IN_DENSITY, 3, 1},
    {"t/m3", FR_IN_DENSITY, 3, 1},
    {"kg/mm3", FR_IN_DENSITY, 9, 1},
    {"t/mm3", FR_IN_DENSITY, 12, 1},
    {"m/s2", FR_IN_ACCELERATION, 0, 1},
    {"mm/s2", FR_IN_ACCELERATION, -3, 1},
    {"MPa*mm^0.5", FR_IN_INTENSITY, 0, 1},
    {"MPa*m^0.5", FR_IN_INTENSITY, 0, ROOT_OF_METRE},
    {"MPa/mm", FR_IN_STRESS_PER_LENGTH, 0, 1},
    {"N/mm3", FR_IN_STRESS_PER_LENGTH, 0, 1},
    {"GPa/m", FR_IN_STRESS_PER_LENGTH, 0, 1},
    {"GPa/mm", FR_IN_STRESS_PER_LENGTH, 3, 1},
};

const char *fr_measure_unit(fr_measure measure)
{
    const fr_unit *unit = units;
    while (unit->measure != measure)
        unit++;
    return unit->name;
}

bool fr_key_is_load_factor(const fr_key *key)
{
    return strcmp(key->section, "load") == 0 && strcmp(key->name, "to") == 0;
}

static bool suits(const fr_unit *unit, const fr_key *key)
{
    if (fr_key_is_load_factor(key))
        return unit->measure == FR_IN_LENGTH || unit->measure == FR_IN_FORCE ||
               unit->measure == FR_IN_STRESS;
    const bool is_share = key->rule == FR_FRACTION || key->rule == FR_OPEN_FRACTION ||
                          key->rule == FR_POSITIVE || strcmp(key->name, "plastic_strain") == 0;
    return unit->measure == key->quantity && (unit->measure != FR_PURE || is_share);
}

/* Spells micro signs and powers as the table does. */
static void simplify(char name[NAME_SIZE], const char *word, size_t length)
{
    static const char *const signs[][2] = {{"\xC2\xB5", "u"}, {"\xCE\xBC", "u"}, {"\xC2\xB2", "2"},
                                           {"\xC2\xB3", "3"}, {"^2", "2"},       {"^3", "3"}};
    int count = 0;
    for (size_t at = 0; at < length && count < NAME_SIZE - 1; at++) {
        name[count++] = word[at];
        for (int i = 0; i < FR_COUNT(signs); i++)
            if (at + 1 < length && strncmp(word + at, signs[i][0], 2) == 0) {
                name[count - 1] = signs[i][1][0];
                at++;
                break;
            }
    }
    name[count] = '\0';
}

/* Letter case is free, except where it alone tells milli from mega. */
static const fr_unit *look_up(const char *name)
{
    const fr_unit *alike = NULL;
    int matches = 0;
    for (const fr_unit *unit = units + 1; unit < units + FR_COUNT(units); unit++) {
        if (strcmp(unit->name, name) == 0)
            return unit;
        if (strcasecmp(unit->name, name) == 0 && matches++ == 0)
            alike = unit;
    }
    const bool one_case = strpbrk(name, "abcdefghijklmnopqrstuvwxyz") == NULL ||
                          strpbrk(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == NULL;
    const bool swapped = alike != NULL && (name[0] == 'm' || name[0] == 'M') &&
                         name[0] != alike->name[0] && !one_case;
    return matches == 1 && !swapped ? alike : NULL;
}

fr_status fr_unit_find(const fr_unit **unit, const fr_key *key, const char *word, size_t length)
{
    char name[NAME_SIZE];
    simplify(name, word, length);
    *unit = look_up(name);
    if (*unit != NULL && suits(*unit, key))
        return FR_OK;
    FR_OWNED(fr_text_free) fr_text known = {0};
    for (int i = 1; i < FR_COUNT(units); i++)
        if (suits(&units[i], key))
            fr_text_add(&known, " %s", units[i].name);
    const int shown = (int)fr_min((fr_index)length, 40);
    if (known.length == 0)
        return FR_REFUSE("'%.*s' is not a number, and this key takes no unit\nit is: %s", shown,
                         word, key->help);
    return FR_REFUSE("'%.*s' is %s\nuse a plain number, or one of:%s", shown, word,
                     *unit != NULL ? "the wrong kind of unit" : "not a number or a known unit",
                     known.bytes);
}

double fr_unit_convert(const fr_unit *unit, double value)
{
    fr_numeral numeral = fr_exact(value);
    char *exponent = strchr(numeral.digits, 'e');
    const long power = unit->exponent + (exponent != NULL ? strtol(exponent + 1, NULL, 10) : 0);
    char shifted[2 * sizeof numeral];
    snprintf(shifted, sizeof shifted, "%.*se%ld", (int)strcspn(numeral.digits, "e"), numeral.digits,
             power);
    return strtod(shifted, NULL) * unit->factor;
}
