#include "picture/spreadsheet.h"

#include "base/encoding.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

enum { MOST_BYTES = 1 << 28, TRIAL_ROWS = 2000, LEAST_CURVE = 2 };

typedef struct {
    char separator; /* a blank stands for any run of them */
    char decimal;   /* 0 takes either mark */
} dialect;

typedef struct {
    int count;
    int filled;
    char cells[FR_MOST_COLUMNS][FR_HEADING_SIZE];
} row;

/* East Asian keyboards type digits and brackets in their full-width forms, U+FF01 to U+FF5E. */
static void add_narrowed(fr_text *text, const char *wide)
{
    for (const char *mark; (mark = strchr(wide, '\xEF')) != NULL && mark[1] != '\0';) {
        const int ascii = ((unsigned char)mark[1] - 0xBC) * 64 + (unsigned char)mark[2] - 0x60;
        const bool narrows = ascii > ' ' && ascii <= '~' && mark[2] != '\0';
        fr_text_add_bytes(text, wide, mark - wide);
        fr_text_add(text, "%c", narrows ? ascii : *mark);
        wide = mark + (narrows ? 3 : 1);
    }
    fr_text_add_bytes(text, wide, (fr_index)strlen(wide));
}

static fr_status read_text(fr_text *text, const char *path)
{
    FILE *file = fopen(path, "rb");
    if (file == NULL)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", path, strerror(errno));
    FR_OWNED(fr_text_free) fr_text bytes = {0};
    char block[1 << 14];
    for (size_t got; bytes.length <= MOST_BYTES && !bytes.failed &&
                     (got = fread(block, 1, sizeof block, file)) > 0;)
        fr_text_add_bytes(&bytes, block, (fr_index)got);
    const int error = ferror(file) != 0 ? errno : 0;
    fclose(file);
    if (error != 0)
        return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", path, strerror(error));
    FR_TRY(fr_text_status(&bytes));
    const char *start = fr_text_string(&bytes);
    if (bytes.length > MOST_BYTES || strncmp(start, "PK\3\4", 4) == 0 ||
        strncmp(start, "\xD0\xCF\x11\xE0", 4) == 0)
        return FR_REFUSE("%s is a workbook, or is over 256 MB\nsave the curve as CSV", path);
    FR_OWNED(fr_text_free) fr_text decoded = {0};
    FR_TRY(fr_decode(&decoded, start, (size_t)bytes.length));
    add_narrowed(text, fr_text_string(&decoded));
    return fr_text_status(text);
}

/* Returns the end of the cell. */
static const char *read_cell(char cell[FR_HEADING_SIZE], const char *text, char separator)
{
    size_t length = 0;
    while (*text == ' ' || (*text == '\t' && separator != '\t'))
        text++;
    /* A heading may run over a line break in its quotes; a stray quote may not swallow the rest. */
    const char *close = *text == '"' ? strchr(text + 1, '"') : NULL;
    bool quoted = close != NULL && close - text < FR_HEADING_SIZE;
    for (text += quoted; *text != '\0'; text++) {
        if (!quoted && (*text == separator || *text == '\n' || (separator == ' ' && *text == '\t')))
            break;
        if (quoted && *text == '"' && *++text != '"') {
            quoted = false;
            text--;
        } else if (length + 1 < FR_HEADING_SIZE) {
            cell[length++] = (char)(*text == '\n' ? ' ' : *text);
        }
    }
    cell[length] = '\0';
    cell[fr_trimmed_length(cell, length)] = '\0';
    return text;
}

static const char *read_row(row *cells, const char *text, char separator)
{
    cells->count = cells->filled = 0;
    for (text += *text == '#';; text++) {
        char extra[FR_HEADING_SIZE];
        char *cell = cells->count < FR_MOST_COLUMNS ? cells->cells[cells->count++] : extra;
        text = read_cell(cell, text, separator);
        cells->filled += cell[0] != '\0';
        if (*text == '\0' || *text == '\n')
            return text + (*text == '\n');
    }
}

/* Whether the mark could part thousands, as in 12,345,678. */
static bool groups_digits(const char *cell, char mark)
{
    cell += strcspn(cell, "0123456789.,");
    size_t digits = strspn(cell, "0123456789");
    if (digits == 0 || digits > 3 || cell[0] == '0' || cell[digits] != mark)
        return false;
    while (cell[digits] == mark) {
        cell += digits + 1;
        if ((digits = strspn(cell, "0123456789")) != 3)
            return false;
    }
    return true;
}

/* The decimal mark that the cell proves, or 0. */
static char decimal_in(const char *cell)
{
    const char *point = strrchr(cell, '.');
    const char *comma = strrchr(cell, ',');
    const char *last = point == NULL ? comma : comma == NULL || point > comma ? point : comma;
    return (char)(last == NULL || ((point == NULL || comma == NULL) && groups_digits(cell, *last))
                      ? '\0'
                      : *last);
}

static double number_in(const char *cell, char decimal)
{
    if (decimal == '\0')
        decimal = (char)(decimal_in(cell) != '\0' ? decimal_in(cell) : '.');
    const char other = decimal == '.' ? ',' : '.';
    if (strchr(cell, other) != NULL && !groups_digits(cell, other))
        return NAN;
    char plain[FR_HEADING_SIZE];
    size_t length = 0;
    if (strncmp(cell, "−", strlen("−")) == 0) {
        plain[length++] = '-';
        cell += strlen("−");
    }
    for (const char *at = cell; *at != '\0'; at++) {
        const int gap = *at == '\'' ? 1 : fr_blank_length(at);
        if (gap > 0 && at > cell && strspn(at + gap, "0123456789") == 3 &&
            strspn(cell, "-0123456789") < 5 && memchr(plain, '.', length) == NULL)
            at += gap - 1;
        else if (*at != other)
            plain[length++] = (char)(*at == decimal ? '.' : *at);
    }
    plain[length] = '\0';
    double value = NAN;
    return length > 0 &&
                   isdigit((unsigned char)plain[length - 1]) + (plain[length - 1] == '.') > 0 &&
                   fr_parse_number(plain, length, &value)
               ? value
               : NAN;
}

/* The rows that have two numbers, each counted by the share of its cells that are numbers. */
static double try_separator(const char *text, dialect *guess, row *cells)
{
    double score = 0;
    bool proved[2] = {false, false};
    bool has_comma = false;
    for (int line = 0; *text != '\0' && line < TRIAL_ROWS; line++) {
        text = read_row(cells, text, guess->separator);
        int numbers = 0;
        for (int i = 0; i < cells->count; i++)
            numbers += !isnan(number_in(cells->cells[i], '\0'));
        for (int i = 0; numbers >= 2 && i < cells->count; i++) {
            const char *cell = cells->cells[i];
            if (isnan(number_in(cell, '\0')))
                continue;
            has_comma |= strchr(cell, ',') != NULL;
            proved[0] |= decimal_in(cell) == '.';
            proved[1] |= decimal_in(cell) == ',';
        }
        score += numbers >= 2 ? (double)numbers / cells->filled : 0;
    }
    const bool comma = proved[1] || (!proved[0] && has_comma && guess->separator != ',');
    guess->decimal = (char)(proved[0] && proved[1] ? '\0' : comma ? ',' : '.');
    return score;
}

static dialect find_dialect(const char *text, row *cells)
{
    dialect best = {',', '.'};
    double most = 0;
    for (const char *separator = "\t;, "; *separator != '\0'; separator++) {
        dialect guess = {*separator, '\0'};
        const double score = try_separator(text, &guess, cells);
        if (score > most)
            best = guess;
        most = fmax(most, score);
    }
    return best;
}

/* Words that differ, unlike a row of NaN or #N/A. */
static bool are_names(const row *cells)
{
    const char *first = NULL;
    for (int i = 0; i < cells->count; i++) {
        const char *cell = cells->cells[i];
        if (cell[0] == '\0' || cell[0] == '#' || strcasecmp(cell, "NaN") == 0)
            continue;
        if (first != NULL && strcmp(first, cell) != 0)
            return true;
        first = cell;
    }
    return false;
}

/* Testing machines write a table of results before the curve. Returns the longest table, and ends
 * the text after it. */
static const char *keep_longest_table(fr_spreadsheet *sheet, char *text, dialect style, row *cells)
{
    const char *start = text;
    const char *best[2] = {text, strchr(text, '\0')};
    fr_index most = 0;
    fr_index rows = 0;
    for (const char *next = text, *line = NULL; line == NULL || *line != '\0';) {
        next = read_row(cells, line = next, style.separator);
        int numbers = 0;
        for (int i = 0; i < cells->count; i++)
            numbers += !isnan(number_in(cells->cells[i], style.decimal));
        rows += numbers >= 2;
        const bool heads = numbers == 0 && *line != '#' && are_names(cells);
        if (rows == 0 || (*line != '\0' && !heads))
            continue;
        sheet->curves += rows >= LEAST_CURVE;
        if (rows > most) {
            most = rows;
            best[0] = start;
            best[1] = line;
        }
        start = line;
        rows = 0;
    }
    text[best[1] - text] = '\0';
    return best[0];
}

/* Returns how many rows the text has. */
static fr_index find_columns(fr_spreadsheet *sheet, const char *text, dialect style, row *cells)
{
    fr_index numbers[FR_MOST_COLUMNS] = {0};
    fr_index most = 0;
    fr_index rows = 0;
    for (; *text != '\0'; rows++) {
        text = read_row(cells, text, style.separator);
        for (int i = 0; i < cells->count; i++)
            most = fr_max(most, numbers[i] += !isnan(number_in(cells->cells[i], style.decimal)));
    }
    for (int i = 0; i < FR_MOST_COLUMNS; i++) {
        sheet->numeric[i] = numbers[i] >= 2 && 10 * numbers[i] >= most;
        sheet->columns = sheet->numeric[i] ? i + 1 : sheet->columns;
    }
    return rows;
}

const fr_unit *fr_spreadsheet_unit(const char *word, size_t length, fr_measure measure)
{
    const fr_key key = {"", "", .quantity = measure, .help = ""};
    const fr_unit *unit = NULL;
    return length > 0 && measure != FR_PURE && fr_unit_find(&unit, &key, word, length) == FR_OK
               ? unit
               : NULL;
}

/* All are short or bracketed, or one is a unit of length or force. */
static bool are_units(const row *cells)
{
    bool brief = true;
    for (int i = 0; i < cells->count; i++) {
        const char *cell = cells->cells[i];
        const size_t length = strlen(cell);
        if (length > 1 && (fr_spreadsheet_unit(cell, length, FR_IN_LENGTH) != NULL ||
                           fr_spreadsheet_unit(cell, length, FR_IN_FORCE) != NULL))
            return true;
        brief &= length <= 3 || strchr("([", cell[0]) != NULL;
    }
    return brief;
}

static void take_headings(fr_spreadsheet *sheet, const row *cells, bool follows_names)
{
    const bool units = follows_names && are_units(cells);
    for (int i = 0; i < sheet->columns; i++) {
        const char *cell = i < cells->count ? cells->cells[i] : "";
        if (units && cell[strspn(cell, "-[]()")] == '\0')
            continue;
        const size_t used = units ? strlen(sheet->headings[i]) : 0;
        const bool bare = units && strchr("([", cell[0]) == NULL;
        snprintf(sheet->headings[i] + used, FR_HEADING_SIZE - used,
                 bare       ? " (%.20s)"
                 : used > 0 ? " %.20s"
                            : "%.100s",
                 cell);
    }
}

/* Among blanks, a unit in brackets would count as a column of its own. */
static void join_units(row *cells)
{
    int kept = 0;
    for (int i = 0; i < cells->count; i++) {
        const bool joins = kept > 0 && cells->cells[i][0] != '\0' &&
                           strchr("([", cells->cells[i][0]) != NULL &&
                           strpbrk(cells->cells[kept - 1], "([") == NULL;
        char *to = joins ? strchr(cells->cells[kept - 1], '\0') : cells->cells[kept++];
        const size_t length = strlen(cells->cells[i]);
        if (!joins || strlen(cells->cells[kept - 1]) + length < FR_HEADING_SIZE)
            memmove(to, cells->cells[i], length + 1);
    }
    cells->count = kept;
}

fr_status fr_spreadsheet_read(fr_spreadsheet *sheet, const char *path)
{
    FR_OWNED(fr_text_free) fr_text whole = {0};
    FR_TRY(read_text(&whole, path));
    const char *text = fr_text_string(&whole);
    row cells;
    const dialect style = find_dialect(text, &cells);
    if (whole.length > 0)
        text = keep_longest_table(sheet, whole.bytes, style, &cells);
    const fr_index lines = find_columns(sheet, text, style, &cells);
    if (!FR_NEW(sheet->values, lines * sheet->columns))
        return FR_NO_MEMORY;
    for (bool named = false; *text != '\0' && sheet->columns > 1;) {
        const bool remark = *text == '#' && !isupper((unsigned char)text[1]); /* unlike #N/A */
        text = read_row(&cells, text, style.separator);
        double *values = sheet->values + sheet->rows * sheet->columns;
        int numbers = 0;
        int words = 0;
        for (int i = 0; i < sheet->columns; i++) {
            values[i] = i < cells.count ? number_in(cells.cells[i], style.decimal) : NAN;
            numbers += sheet->numeric[i] && !isnan(values[i]);
            words += sheet->numeric[i] && isnan(values[i]) && i < cells.count &&
                     cells.cells[i][0] != '\0';
        }
        if (!remark && (sheet->rows > 0 ? cells.filled > 0 : numbers >= 2 && words == 0)) {
            sheet->rows++;
        } else if (sheet->rows == 0 && named && numbers > 0) {
            sheet->spoilt += !remark;
        } else if (sheet->rows == 0 && cells.filled >= 2) {
            if (style.separator == ' ')
                join_units(&cells);
            take_headings(sheet, &cells, named && sheet->spoilt == 0);
            sheet->spoilt = 0;
            named = numbers == 0;
        }
    }
    if (sheet->rows < 2)
        return FR_REFUSE("%s has no two columns of numbers\nsave the curve as CSV, with a row for "
                         "each point",
                         path);
    return FR_OK;
}

void fr_spreadsheet_free(fr_spreadsheet *sheet)
{
    free(sheet->values);
}
