/* Case files. One that is accepted must be written as one that reads back the same. */
#include "case/case_file.h"
#include "case/doubts.h"

static bool same_section(const fr_section *first, const fr_section *second)
{
    bool same = strcmp(first->title, second->title) == 0 && first->count == second->count;
    for (fr_index i = 0; same && i < first->count; i++)
        same = first->entries[i].key == second->entries[i].key &&
               strcmp(first->entries[i].value, second->entries[i].value) == 0;
    return same;
}

static void check_round_trip(const fr_settings *settings)
{
    FR_SCOPED char *bytes = NULL;
    size_t count = 0;
    FILE *file = open_memstream(&bytes, &count);
    const fr_status written = fr_case_write(settings, file, "case.ini");
    fclose(file);
    FR_OWNED(fr_settings_free) fr_settings again = {0};
    if (written != FR_OK)
        return;
    if (fr_case_parse(&again, bytes, count, "case.ini") != FR_OK || again.count != settings->count)
        abort();
    for (const fr_section *one = settings->first, *other = again.first; one != NULL;
         one = one->next, other = other->next)
        if (!same_section(one, other))
            abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FR_OWNED(fr_study_free) fr_study study = {0};
    fr_message_set("%s", "");
    if (fr_case_parse(&study.settings, (const char *)data, size, "case.ini") == FR_OK) {
        fr_doubts_raise(&study, &study.settings);
        check_round_trip(&study.settings);
    } else if (fr_message()[0] == '\0') {
        abort();
    }
    return 0;
}
