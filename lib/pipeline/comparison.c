#include "pipeline/comparison.h"

#include "case/units.h"
#include "pipeline/summary.h"
#include "view/figure_list.h"
#include "view/tables.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <muParserDLL.h>
#include <strings.h>

/* Before the name of a parameter that another column has too. */
#define PARAMETER_PREFIX "parameter."

static fr_column *find(const fr_comparison *table, fr_column_kind kind, const char *name)
{
    for (fr_index i = 0; i < table->count; i++)
        if (table->columns[i].kind == kind && strcmp(table->columns[i].name, name) == 0)
            return &table->columns[i];
    return NULL;
}

const fr_column *fr_comparison_find(const fr_comparison *table, const char *name)
{
    const fr_column *column = NULL;
    for (fr_column_kind kind = 0; column == NULL && kind < FR_COLUMN_KINDS; kind++)
        column = find(table, kind, name);
    return column;
}

const fr_column *fr_comparison_find_swept(const fr_comparison *table, const char *name)
{
    char prefixed[128];
    snprintf(prefixed, sizeof prefixed, PARAMETER_PREFIX "%s", name);
    const fr_column *column = find(table, FR_COLUMN_PARAMETER, prefixed);
    return column != NULL ? column : fr_comparison_find(table, name);
}

/* A NULL text only makes the column. */
static fr_status put(fr_comparison *table, int row, fr_column_kind kind, const char *name,
                     const char *text)
{
    fr_column *column = find(table, kind, name);
    if (column == NULL) {
        if (!FR_RESERVE(table->columns, table->capacity, table->count + 1))
            return FR_NO_MEMORY;
        column = &table->columns[table->count++];
        *column = (fr_column){strdup(name), kind, "", NULL};
        if (column->name == NULL || !FR_NEW(column->cells, table->rows))
            return fr_memory_failure();
    }
    if (text == NULL || column->cells[row] != NULL)
        return FR_OK;
    return (column->cells[row] = strdup(text)) != NULL ? FR_OK : fr_memory_failure();
}

static fr_status put_number(fr_comparison *table, int row, fr_column_kind kind, const char *name,
                            double value)
{
    return put(table, row, kind, name, isfinite(value) ? fr_exact(value).digits : NULL);
}

static fr_status put_entry(fr_comparison *table, int row, fr_column_kind kind, const char *name,
                           const fr_entry *entry)
{
    FR_TRY(put(table, row, kind, name, entry->value));
    fr_column *column = find(table, kind, name);
    if (column != NULL)
        column->unit = fr_measure_unit(entry->key->quantity);
    return FR_OK;
}

/* A parameter that is named after a key shows that key's value, so that 20GPa is 20000. */
static fr_status put_parameter(fr_comparison *table, int row, const fr_section *parameter)
{
    for (fr_index i = 0; i < table->count; i++) {
        const fr_column key = table->columns[i];
        if (key.kind != FR_COLUMN_SETTING || strcasecmp(key.name, parameter->name) != 0 ||
            isnan(fr_column_number(&key, row)))
            continue;
        FR_TRY(put(table, row, FR_COLUMN_PARAMETER, parameter->name, key.cells[row]));
        fr_column *column = find(table, FR_COLUMN_PARAMETER, parameter->name);
        if (column != NULL)
            column->unit = key.unit;
    }
    return put(table, row, FR_COLUMN_PARAMETER, parameter->name,
               fr_section_text(parameter, "value"));
}

static fr_status put_settings(fr_comparison *table, int row, const fr_settings *settings)
{
    for (const fr_section *section = settings->first; section != NULL; section = section->next) {
        for (fr_index i = 0; i < section->count; i++) {
            const fr_entry *entry = &section->entries[i];
            FR_OWNED(fr_text_free) fr_text name = {0};
            fr_text_add(&name, "%s.%s%s%s", section->type, section->name,
                        section->name[0] != '\0' ? "." : "", entry->key->name);
            FR_TRY(fr_text_status(&name));
            if (strcmp(section->type, "parameter") != 0 && !entry->assumed)
                FR_TRY(put_entry(table, row, FR_COLUMN_SETTING, name.bytes, entry));
        }
    }
    FR_EACH_SECTION (parameter, settings, "parameter")
        FR_TRY(put_parameter(table, row, parameter));
    return FR_OK;
}

static fr_status put_figures(fr_comparison *table, int row, const fr_document *document)
{
    FR_SCOPED char *json = NULL;
    FR_TRY(fr_summary_text(&json, document));
    fr_summary_number number;
    for (const char *cursor = json; fr_summary_next(&cursor, &number);)
        FR_TRY(put_number(table, row, FR_COLUMN_FIGURE, number.name, number.value));
    fr_figure_list list;
    fr_figure_list_make(&list, document);
    for (const fr_figure *figure = list.items; figure < list.items + list.count; figure++) {
        fr_column *column = find(table, FR_COLUMN_FIGURE, figure->name);
        if (column != NULL)
            column->unit = figure->unit;
    }
    return FR_OK;
}

static fr_status put_result(fr_comparison *table, int row, FILE *file, const char *name,
                            fr_study *study)
{
    FR_OWNED(fr_document_free)
    fr_document document = {.study.listener = study->listener,
                            .study.listener_context = study->listener_context};
    fr_reader reader = {0};
    FR_TRY(fr_reader_open(&reader, file, name, FR_RESULT, FR_RESULT));
    FR_TRY(fr_summary_read(&document, &reader));
    int warnings = 0;
    FR_EACH_STRING (string, &document.study.notes)
        warnings += strcmp(string, "warning") == 0;
    FR_TRY(put(table, row, FR_COLUMN_FILE, "file", name));
    FR_TRY(put(table, row, FR_COLUMN_STATUS, "status", document.complete ? "complete" : "stopped"));
    FR_TRY(put_number(table, row, FR_COLUMN_STATUS, "warnings", warnings));
    FR_TRY(put(table, row, FR_COLUMN_REASON, "reason", fr_text_string(&document.reason)));
    FR_TRY(put_settings(table, row, &document.study.settings));
    return put_figures(table, row, &document);
}

static void free_column(fr_column *column, int rows)
{
    for (int row = 0; column->cells != NULL && row < rows; row++)
        free(column->cells[row]);
    free(column->cells);
    free(column->name);
}

static bool varies(const fr_column *column, int rows)
{
    bool differs = false;
    for (int row = 0; row < rows && !differs; row++)
        differs = column->cells[row] == NULL || strcmp(column->cells[row], column->cells[0]) != 0;
    return differs;
}

static void drop_idle_settings(fr_comparison *table)
{
    bool has_parameters = false;
    for (fr_index i = 0; i < table->count; i++)
        has_parameters |= table->columns[i].kind == FR_COLUMN_PARAMETER;
    fr_index kept = 0;
    for (fr_index i = 0; i < table->count; i++) {
        fr_column *column = &table->columns[i];
        if (column->kind == FR_COLUMN_SETTING && (has_parameters || !varies(column, table->rows)))
            free_column(column, table->rows);
        else
            table->columns[kept++] = *column;
    }
    table->count = kept;
}

static fr_status rename_namesakes(fr_comparison *table, fr_study *study)
{
    for (fr_column *column = table->columns; column < table->columns + table->count; column++) {
        bool shared = false;
        for (fr_column_kind kind = 0; kind < FR_COLUMN_KINDS; kind++)
            shared |= kind != FR_COLUMN_PARAMETER && find(table, kind, column->name) != NULL;
        if (column->kind != FR_COLUMN_PARAMETER || !shared)
            continue;
        FR_OWNED(fr_text_free) fr_text name = {0};
        fr_text_add(&name, PARAMETER_PREFIX "%s", column->name);
        FR_TRY(fr_text_status(&name));
        fr_study_note(study, FR_NOTE, "%s is a column of the results, so the parameter is %s",
                      column->name, name.bytes);
        free(column->name);
        column->name = name.bytes;
        name = (fr_text){0};
    }
    return FR_OK;
}

fr_status fr_comparison_read(fr_comparison *table, char *const *paths, int count, fr_study *study)
{
    table->rows = count > 0 ? count : 1;
    for (int row = 0; row < table->rows; row++) {
        const bool is_named = count > 0 && strcmp(paths[row], "-") != 0;
        FILE *file = is_named ? fopen(paths[row], "rb") : stdin;
        if (file == NULL)
            return FR_FAIL(FR_FAILED_IO, "cannot read %s: %s", paths[row], strerror(errno));
        const fr_status status =
            put_result(table, row, file, is_named ? paths[row] : "standard input", study);
        if (is_named)
            fclose(file);
        FR_TRY(status);
    }
    drop_idle_settings(table);
    return rename_namesakes(table, study);
}

double fr_column_number(const fr_column *column, int row)
{
    const char *text = column->cells[row];
    double value = 0;
    return text != NULL && fr_parse_number(text, strlen(text), &value) ? value : NAN;
}

static void release_parser(void **parser)
{
    if (*parser != NULL)
        mupRelease(*parser);
}

/* A formula writes _ for each dot in a column's name. Of two alike, the parameter wins. */
static fr_status define_variables(void *parser, const fr_comparison *table, double *values)
{
    for (int parameters = 0; parameters < 2; parameters++) {
        for (fr_index i = 0; i < table->count; i++) {
            FR_OWNED(fr_text_free) fr_text name = {0};
            for (const char *letter = table->columns[i].name; *letter != '\0'; letter++)
                fr_text_add(&name, "%c", isalnum((unsigned char)*letter) ? *letter : '_');
            FR_TRY(fr_text_status(&name));
            if (parameters == (table->columns[i].kind == FR_COLUMN_PARAMETER))
                mupDefineVar(parser, fr_text_string(&name), &values[i]);
        }
    }
    mupErrorReset(parser);
    return FR_OK;
}

fr_status fr_comparison_derive(fr_comparison *table, const char *definition)
{
    const char *formula = strchr(definition, '=');
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(definition, "= "), definition);
    FR_SCOPED double *values = NULL;
    FR_OWNED(release_parser) void *parser = mupCreate(muBASETYPE_FLOAT);
    const fr_index count = table->count;
    if (parser == NULL || !FR_NEW(values, count))
        return fr_memory_failure();
    if (formula == NULL || name[0] == '\0' || fr_comparison_find(table, name) != NULL)
        return FR_FAIL(FR_BAD_USAGE,
                       "--derive takes a new name and a formula, as in "
                       "'load=peak_force / 1000', not '%.200s'",
                       definition);
    FR_TRY(define_variables(parser, table, values));
    mupSetExpr(parser, formula + 1);
    for (int row = 0; row < table->rows; row++) {
        for (fr_index i = 0; i < count; i++)
            values[i] = fr_column_number(&table->columns[i], row);
        int results = 0;
        const double *value = mupEvalMulti(parser, &results);
        if (mupError(parser) || results != 1)
            return FR_FAIL(
                FR_BAD_USAGE,
                "--derive %s: %s\nuse the names of post --table's "
                "columns, with _ for a dot, and decimal points",
                name, results > 1 ? "a comma stands outside a function" : mupGetErrorMsg(parser));
        FR_TRY(put_number(table, row, FR_COLUMN_FORMULA, name, *value));
    }
    return FR_OK;
}

/* Row -1 is the heading. */
static void write_row(const fr_comparison *table, int row, FILE *file)
{
    const char *separator = "";
    for (fr_column_kind kind = 0; kind < FR_COLUMN_KINDS; kind++) {
        for (fr_index i = 0; i < table->count; i++) {
            const fr_column *column = &table->columns[i];
            if (column->kind != kind)
                continue;
            fputs(separator, file);
            separator = ",";
            if (row >= 0 && isfinite(fr_column_number(column, row)))
                fputs(column->cells[row], file);
            else if (row < 0 || column->cells[row] != NULL)
                fr_write_csv_name(file, row < 0 ? column->name : column->cells[row]);
        }
    }
    fputc('\n', file);
}

void fr_comparison_write(const fr_comparison *table, FILE *file)
{
    for (int row = -1; row < table->rows; row++)
        write_row(table, row, file);
}

void fr_comparison_free(fr_comparison *table)
{
    for (fr_index i = 0; i < table->count; i++)
        free_column(&table->columns[i], table->rows);
    free(table->columns);
}
