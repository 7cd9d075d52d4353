#include "picture/measured.h"

#include "base/encoding.h"
#include "picture/spreadsheet.h"

#include <math.h>
#include <strings.h>

typedef struct {
    const char *path;
    fr_spreadsheet sheet;
    int columns[2];
    fr_text list; /* of the columns of numbers, for messages */
} table;

static void table_free(table *file)
{
    fr_spreadsheet_free(&file->sheet);
    fr_text_free(&file->list);
}

/* What stands in the next brackets, without blanks around it. */
static size_t next_bracketed(const char **word)
{
    *word += strcspn(*word, "([");
    *word = fr_skip_blanks(*word + (**word != '\0'));
    return fr_trimmed_length(*word, strcspn(*word, ")]"));
}

/* That in its last brackets which hold one, or else its last word. A lone letter is a name. */
static const fr_unit *unit_of(const char *heading, fr_measure measure)
{
    const fr_unit *found = NULL;
    for (const char *word = heading; *word != '\0';) {
        const size_t length = next_bracketed(&word);
        const fr_unit *unit = fr_spreadsheet_unit(word, length, measure);
        found = unit != NULL ? unit : found;
    }
    const char *last = strchr(heading, '\0');
    while (last > heading && strchr(" _/,", last[-1]) == NULL)
        last--;
    return found != NULL || strlen(heading) < 2 ? found
                                                : fr_spreadsheet_unit(last, strlen(last), measure);
}

static bool has_word(const char *heading, const char *words)
{
    for (size_t length; (length = fr_next_word(&words)) > 0; words += length)
        for (const char *at = heading; *at != '\0'; at++)
            if (strncasecmp(at, words, length) == 0)
                return true;
    return false;
}

static bool is_named(const char *heading, const char *name, size_t length)
{
    return length > 0 && strncasecmp(heading, name, length) == 0 &&
           strchr(" ([/,", heading[length]) != NULL;
}

/* Higher is surer: its very name, a usual word for it, a unit that suits. */
static int likeness(const char *heading, const fr_wanted *wanted)
{
    const bool length = wanted->measure == FR_IN_LENGTH;
    const char *words = length ? "disp deflec extension elongation stroke travel position cmod "
                                 "opening weg"
                        : wanted->measure == FR_IN_FORCE ? "force load kraft"
                                                         : "";
    if (unit_of(heading, length ? FR_IN_FORCE : FR_IN_LENGTH) != NULL)
        return 0;
    return 4 * is_named(heading, wanted->name, strlen(wanted->name)) +
           2 * has_word(heading, words) + (unit_of(heading, wanted->measure) != NULL);
}

/* The one column that is most like it, or FR_NONE. */
static int likeliest(const fr_spreadsheet *sheet, const fr_wanted *wanted)
{
    int best = FR_NONE;
    int most = 0;
    for (int i = 0; i < sheet->columns; i++) {
        const int score = sheet->numeric[i] ? likeness(sheet->headings[i], wanted) : 0;
        best = score > most ? i : score == most ? FR_NONE : best;
        most = score > most ? score : most;
    }
    return best;
}

static fr_status guess_columns(table *file, const fr_wanted wanted[2])
{
    int *columns = file->columns;
    int count = 0;
    for (int i = 0; i < file->sheet.columns; i++)
        count += file->sheet.numeric[i];
    for (int k = 0; k < 2; k++)
        columns[k] = likeliest(&file->sheet, &wanted[k]);
    for (int k = 0; k < 2 && count == 2; k++)
        for (int i = 0; columns[k] == FR_NONE && i < file->sheet.columns; i++)
            columns[k] = file->sheet.numeric[i] && i != columns[1 - k] ? i : FR_NONE;
    if (columns[0] == FR_NONE || columns[1] == FR_NONE || columns[0] == columns[1])
        return FR_REFUSE("cannot tell which columns of %s are %s and %s\n"
                         "name two with --columns, such as 1,2; it has%.600s",
                         file->path, wanted[0].name, wanted[1].name, fr_text_string(&file->list));
    for (int k = 0; k < 2; k++)
        if (has_word(file->sheet.headings[columns[k]], "time zeit strain stress") &&
            likeness(file->sheet.headings[columns[k]], &wanted[k]) == 0)
            return FR_REFUSE("'%s' in %s is not a %s\nconvert it, or insist with --columns",
                             file->sheet.headings[columns[k]], file->path, wanted[k].name);
    return FR_OK;
}

static fr_status name_columns(table *file, const char *names)
{
    for (int k = 0; k < 2; k++) {
        names = fr_skip_blanks(names);
        const size_t length = k == 0 ? strcspn(names, ",") : strlen(names);
        double number = 0;
        const bool counted = fr_parse_number(names, length, &number);
        file->columns[k] = FR_NONE;
        for (int i = file->sheet.columns - 1; i >= 0; i--)
            if (file->sheet.numeric[i] &&
                (counted ? number == i + 1 : is_named(file->sheet.headings[i], names, length)))
                file->columns[k] = i;
        if (file->columns[k] == FR_NONE)
            return FR_REFUSE("%s has no column of numbers '%.*s'\ngive --columns two of%.600s",
                             file->path, (int)length, names, fr_text_string(&file->list));
        names += length + (names[length] == ',');
    }
    return FR_OK;
}

/* Returns the factor to mm or N. */
static double describe(fr_text *said, const table *file, int k, const fr_wanted *wanted,
                       fr_study *study)
{
    const char *heading = file->sheet.headings[file->columns[k]];
    const fr_unit *unit = unit_of(heading, wanted->measure);
    const char *own = fr_measure_unit(wanted->measure);
    const char *word = heading;
    const size_t length = next_bracketed(&word);
    if (unit == NULL && own[0] != '\0' && length > 0)
        fr_study_note(study, FR_WARNING, "%s: '%.*s' is no unit of %s that is known; taken as %s",
                      file->path, (int)length, word, wanted->name, own);
    fr_text_add(said, "%s%s%s%s from column %d%s%s", k > 0 ? ", and " : "", wanted->name,
                own[0] != '\0' ? " in " : "", unit != NULL ? unit->name : own, file->columns[k] + 1,
                heading[0] != '\0' ? ", " : "", heading);
    return unit != NULL ? fr_unit_convert(unit, 1) : 1;
}

fr_status fr_measured_read(fr_series *series, const char *path, const char *columns,
                           const fr_wanted wanted[2], fr_study *study)
{
    FR_OWNED(table_free) table file = {.path = path};
    const fr_spreadsheet *sheet = &file.sheet;
    FR_TRY(fr_spreadsheet_read(&file.sheet, path));
    for (int i = 0; i < sheet->columns; i++)
        if (sheet->numeric[i])
            fr_text_add(&file.list, "\n%d %s", i + 1, sheet->headings[i]);
    FR_TRY(columns != NULL ? name_columns(&file, columns) : guess_columns(&file, wanted));
    FR_OWNED(fr_text_free) fr_text said = {0};
    double factors[2];
    for (int k = 0; k < 2; k++)
        factors[k] = describe(&said, &file, k, &wanted[k], study);
    if (!FR_NEW(series->points, sheet->rows))
        return FR_NO_MEMORY;
    for (fr_index row = 0; row < sheet->rows; row++) {
        double *point = series->points[series->count];
        for (int k = 0; k < 2; k++)
            point[k] = factors[k] * sheet->values[row * sheet->columns + file.columns[k]];
        series->count += isfinite(point[0]) && isfinite(point[1]);
    }
    if (series->count < 2)
        return FR_REFUSE("%s has no two rows with numbers in both columns", path);
    fr_study_note(study, FR_NOTE, "%s: %ld points, with %s", path, (long)series->count,
                  fr_text_string(&said));
    if (sheet->curves > 1)
        fr_study_note(study, FR_WARNING, "%s has %ld tables, and only the longest is drawn", path,
                      (long)sheet->curves);
    if (series->count < sheet->rows + sheet->spoilt)
        fr_study_note(study, FR_WARNING, "%s: rows without two numbers are left out: %ld", path,
                      (long)(sheet->rows + sheet->spoilt - series->count));
    return FR_OK;
}
