#include "exchange/keywords.h"

static bool is_used(const fr_text *used, const char *name)
{
    FR_EACH_STRING (earlier, used)
        if (strcmp(earlier, name) == 0)
            return true;
    return false;
}

fr_set_name fr_set_name_make(fr_text *used, const char *kind, const char *name)
{
    char stem[40];
    snprintf(stem, sizeof stem, "%s%s%s", kind, name[0] != '\0' ? "_" : "", name);
    for (char *letter = stem; *letter != '\0'; letter++) {
        if (*letter >= 'a' && *letter <= 'z')
            *letter = (char)(*letter - 'a' + 'A');
        else if ((*letter < 'A' || *letter > 'Z') && (*letter < '0' || *letter > '9'))
            *letter = '_';
    }
    fr_set_name result;
    snprintf(result.text, sizeof result.text, "%s", stem);
    for (int number = 2; is_used(used, result.text); number++)
        snprintf(result.text, sizeof result.text, "%s_%d", stem, number);
    fr_text_pack(used, result.text);
    return result;
}

fr_numeral fr_deck_number(double value)
{
    fr_numeral numeral;
    const int length = snprintf(numeral.digits, sizeof numeral.digits, "%.13g", value + 0.0);
    /* Fortran's readers want the point. */
    if (strpbrk(numeral.digits, ".e") == NULL)
        memcpy(numeral.digits + length, ".", 2);
    return numeral;
}

void fr_deck_comment(FILE *file, const char *format, ...)
{
    char line[120];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (char *letter = line; *letter != '\0'; letter++)
        if (*letter < ' ' || *letter > '~')
            *letter = '?';
    fprintf(file, "** %s\n", line);
}
