#include "pipeline/summary.h"

#include "piecewise/piecewise.h"
#include "stream/output.h"
#include "view/tables.h"

#include <math.h>

fr_status fr_summary_text(char **json, const fr_document *document)
{
    size_t length = 0;
    FILE *file = open_memstream(json, &length);
    if (file == NULL)
        return fr_memory_failure();
    fr_write_summary(file, document, NULL);
    const bool failed = ferror(file) != 0;
    return fclose(file) != 0 || failed ? fr_memory_failure() : FR_OK;
}

/* Only the outermost keys stand behind two blanks, and no string holds a line break. */
bool fr_summary_next(const char **cursor, fr_summary_number *number)
{
    static const char lead[] = "\n  \"";
    for (const char *name; (name = strstr(*cursor, lead)) != NULL;) {
        name += strlen(lead);
        const size_t length = strcspn(name, "\"");
        const char *value = *cursor = name + length + strlen("\": ");
        snprintf(number->name, sizeof number->name, "%.*s", (int)length, name);
        if (fr_parse_number(value, strcspn(value, ",\n"), &number->value))
            return true;
        number->value = NAN;
        if (strncmp(value, "null", strlen("null")) == 0)
            return true;
    }
    return false;
}

fr_status fr_summary_read(fr_document *document, fr_reader *reader)
{
    FR_TRY(fr_piecewise_skim(document, reader));
    if (document->kind == FR_RESULT && !document->complete)
        fr_study_note(&document->study, FR_WARNING, "the analysis in %s is not complete: %s",
                      reader->name, fr_text_string(&document->reason));
    return FR_OK;
}
