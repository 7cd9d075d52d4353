#include "report/report.h"

#include "case/case_file.h"
#include "report/assets.h"
#include "stream/output.h"
#include "view/figure_list.h"
#include "view/tables.h"

#include <math.h>

enum { MOST_SLIDES = 100, MOST_POINTS = 20000 };

/* With the scan, the curves and the text, this leaves a report below 10 MB. */
#define MOST_BYTES 7.5e6

typedef struct {
    const fr_report *report;
    const fr_document *document;
    const fr_load_plot *curves;
    const char *title;
    FILE *file;
} page;

/* What a function writes, caught so that it can be escaped. */
typedef struct {
    FILE *file;
    char *text;
    size_t length;
} catcher;

static void catcher_free(catcher *caught)
{
    if (caught->file != NULL)
        fclose(caught->file);
    free(caught->text);
}

static fr_status catcher_open(catcher *caught)
{
    caught->file = open_memstream(&caught->text, &caught->length);
    return caught->file != NULL ? FR_OK : fr_memory_failure();
}

static fr_status catcher_flush(catcher *caught)
{
    return fflush(caught->file) == 0 && ferror(caught->file) == 0 ? FR_OK : fr_memory_failure();
}

static void release_text(void *text)
{
    fr_text_free(text);
    free(text);
}

void fr_report_begin(fr_report *report, const fr_look *look, const fr_backdrop *backdrop)
{
    *report = (fr_report){{.look = look, .backdrop = backdrop},
                          {MOST_SLIDES, MOST_BYTES, .release = release_text}};
}

fr_status fr_report_add(fr_report *report, const fr_scene *scene)
{
    if (report->reel.turns == 0)
        FR_TRY(fr_slides_begin(&report->slides, scene));
    fr_text *slide = NULL;
    if (!FR_NEW(slide, 1))
        return FR_NO_MEMORY;
    const fr_status status = fr_slides_write(slide, &report->slides, scene);
    const fr_index step = scene->fields != NULL ? scene->fields->step : FR_NONE;
    FR_TRY(fr_reel_add(&report->reel, (fr_still){step, slide, (double)slide->length, 0},
                       scene->document->curve.peak));
    return status;
}

static bool is_on_reel(const fr_reel *reel, fr_index step)
{
    for (fr_index i = 0; i < reel->count; i++)
        if (reel->stills[i].step == step)
            return true;
    return false;
}

/* Each point begins with its row. Of a very long curve, it leaves out rows that have no slide. */
static void write_series(FILE *file, const page *out, const fr_series *series)
{
    const fr_index stride = 1 + series->count * out->curves->count / MOST_POINTS;
    fputs("{\"name\":", file);
    fr_write_json_string(file, series->name);
    fprintf(file, ",\"measured\":%s,\"points\":[",
            series->style == FR_AS_MEASURED ? "true" : "false");
    for (fr_index i = 0; i < series->count; i++) {
        const double *point = series->points[i];
        if (i % stride == 0 || i + 1 == series->count || point == series->dot ||
            (series == out->curves->series && is_on_reel(&out->report->reel, i)))
            fprintf(file, "%s[%ld,%.7g,%.7g]", i > 0 ? "," : "", (long)i, point[0], point[1]);
    }
    fputs("]}", file);
}

static void write_labels(FILE *file, const fr_document *document)
{
    fr_figure_list list = {0};
    fr_figure_list_make(&list, document);
    fputs(",\"labels\":{", file);
    for (const fr_figure *figure = list.items; figure < list.items + list.count; figure++)
        fprintf(file, "%s\"%s\":[\"%s\",\"%s\"]", figure > list.items ? "," : "", figure->name,
                figure->label, figure->unit);
    putc('}', file);
}

static void write_json(FILE *file, const page *out)
{
    const fr_reel *reel = &out->report->reel;
    fputs("{\"summary\":", file);
    fr_write_summary(file, out->document, NULL);
    write_labels(file, out->document);
    fputs(",\"phases\":[", file);
    const fr_settings *settings = &out->document->study.settings;
    FR_EACH_SECTION (phase, settings, "phase") {
        fputs(phase != fr_settings_first(settings, "phase") ? "," : "", file);
        fr_write_json_string(file, phase->name);
    }
    const fr_load_words words = fr_load_words_of(&out->document->study);
    fprintf(file, "],\"units\":[\"%s\",\"%s\"],\"scales\":[%.15g,%.15g],\"drawn\":%s,\"titles\":[",
            words.units[0], words.units[1], words.scales[0], words.scales[1],
            out->document->study.scan.drawn ? "true" : "false");
    for (int k = 0; k < 2; k++) {
        fputs(k > 0 ? "," : "", file);
        fr_write_json_string(file, fr_text_string(&out->curves->titles[k]));
    }
    fputs("],\"series\":[", file);
    for (fr_index i = 0; i < out->curves->count; i++) {
        fputs(i > 0 ? ",\n" : "\n", file);
        write_series(file, out, &out->curves->series[i]);
    }
    fprintf(file, "],\"peak\":%ld,\"stored\":%ld,\"common\":%s,\"slides\":[",
            (long)out->document->curve.peak, (long)reel->turns,
            reel->count > 0 ? out->report->slides.common.bytes : "null");
    for (fr_index i = 0; i < reel->count; i++)
        fprintf(file, "%s\n%s", i > 0 ? "," : "", fr_text_string(reel->stills[i].content));
    fputs("]}", file);
}

/* A name with </script> in it would else end the element. */
static fr_status write_data(const page *out)
{
    FR_OWNED(catcher_free) catcher json = {0};
    FR_TRY(catcher_open(&json));
    write_json(json.file, out);
    FR_TRY(catcher_flush(&json));
    for (char *rest = json.text; rest != NULL;) {
        fputs(strsep(&rest, "<"), out->file);
        fputs(rest != NULL ? "\\u003c" : "", out->file);
    }
    return FR_OK;
}

static void write_notes(const page *out, const char *kind)
{
    const char *current = NULL;
    FR_EACH_STRING (string, &out->document->study.notes) {
        if (current != NULL && strcmp(current, kind) == 0) {
            fputs("<li>", out->file);
            fr_write_markup(out->file, string);
            fputs("</li>", out->file);
        }
        current = current == NULL ? string : NULL;
    }
}

static void write_commands(const page *out)
{
    const fr_text *commands = &out->document->study.commands;
    FR_EACH_STRING (command, commands) {
        fputs(command > commands->bytes ? " |\n" : "", out->file);
        fr_write_markup(out->file, command);
    }
}

/* Where a case file cannot hold some name or value, they come as options. */
static fr_status write_settings(const page *out)
{
    const fr_settings *settings = &out->document->study.settings;
    FR_OWNED(catcher_free) catcher ini = {0};
    FR_TRY(catcher_open(&ini));
    if (fr_case_write(settings, ini.file, "case.ini") == FR_OK) {
        FR_TRY(catcher_flush(&ini));
        fr_write_markup(out->file, ini.text);
        return FR_OK;
    }
    FR_OWNED(fr_text_free) fr_text options = {0};
    for (const fr_section *section = settings->first; section != NULL; section = section->next) {
        for (fr_index i = 0; i < section->count; i++) {
            FR_OWNED(fr_text_free) fr_text word = {0};
            fr_text_add(&word, "%s.%s%s%s=%s", section->type, section->name,
                        section->name[0] != '\0' ? "." : "", section->entries[i].key->name,
                        section->entries[i].value);
            fr_text_add(&options, "--set ");
            fr_text_add_shell_word(&options, fr_text_string(&word));
            fr_text_add(&options, "\n");
        }
    }
    fr_write_markup(out->file, fr_text_string(&options));
    return fr_text_status(&options);
}

static fr_status write_part(const page *out, const char *name)
{
    const bool drawn = out->document->study.scan.drawn;
    if (strcmp(name, "data") == 0)
        return write_data(out);
    if (strcmp(name, "settings") == 0)
        return write_settings(out);
    if (strcmp(name, "style") == 0)
        fputs(fr_report_style, out->file);
    else if (strcmp(name, "script") == 0)
        fputs(fr_report_script, out->file);
    else if (strcmp(name, "title") == 0)
        fr_write_markup(out->file, out->title);
    else if (strcmp(name, "version") == 0)
        fputs(FR_VERSION, out->file);
    else if (strcmp(name, "source") == 0)
        fputs(drawn ? "mesh" : "scan", out->file);
    else if (strcmp(name, "pipeline") == 0)
        fputs(drawn ? "solve -c case.ini FILE.mesh" : "img2tree -c case.ini | tree2mesh | solve",
              out->file);
    else if (strcmp(name, "commands") == 0)
        write_commands(out);
    else
        write_notes(out, name);
    return FR_OK;
}

fr_status fr_report_save(const fr_report *report, const fr_document *document,
                         const fr_load_plot *curves, const char *title, const char *path)
{
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_TRY(fr_output_open(&output, path, true));
    const page out = {report, document, curves, title, output.file};
    const char *text = fr_report_page;
    for (const char *gap; (gap = strstr(text, "{{")) != NULL; text = strstr(gap, "}}") + 2) {
        char name[FR_NAME_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(gap + 2, "}"), gap + 2);
        fwrite(text, 1, (size_t)(gap - text), output.file);
        FR_TRY(write_part(&out, name));
    }
    fputs(text, output.file);
    return fr_output_finish(&output);
}

void fr_report_free(fr_report *report)
{
    fr_reel_free(&report->reel);
    fr_text_free(&report->slides.common);
    report->slides = (fr_slides){.look = report->slides.look, .backdrop = report->slides.backdrop};
}
