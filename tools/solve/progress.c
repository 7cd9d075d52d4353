#include "solve/progress.h"

#include "case/test.h"

#include <omp.h>
#include <unistd.h>

#define REFRESH_SECONDS 0.1

fr_progress fr_progress_start(fr_invocation *call)
{
    return (fr_progress){call, !call->quiet && isatty(STDERR_FILENO), omp_get_wtime(), 0};
}

static fr_numeral duration(double seconds)
{
    fr_numeral text;
    if (seconds < 100)
        snprintf(text.digits, sizeof text.digits, seconds < 10 ? "%.1f s" : "%.0f s", seconds);
    else if (seconds < 6000)
        snprintf(text.digits, sizeof text.digits, "%.0f min", seconds / 60);
    else
        snprintf(text.digits, sizeof text.digits, "%.3g h", seconds / 3600);
    return text;
}

void fr_progress_show(fr_progress *progress, const fr_curve *curve, double share)
{
    const double now = omp_get_wtime();
    if (!progress->visible || now < progress->last_shown + REFRESH_SECONDS)
        return;
    progress->last_shown = share > 0 ? now : 0;
    const double *row = fr_curve_row(curve, curve->count - 1);
    fprintf(stderr, "\r\033[Kstep %ld  force %.4g  peak %.4g", (long)curve->count - 1,
            row[FR_FORCE], fr_curve_row(curve, curve->peak)[FR_FORCE]);
    if (share > 0)
        fprintf(stderr, "  about %s left",
                duration((now - progress->start) * (1 - share) / share).digits);
    progress->call->line_open = true;
}

void fr_progress_summarise(const fr_progress *progress, const char *path)
{
    fr_invocation *call = progress->call;
    const fr_document *document = &call->document;
    const fr_curve *curve = &document->curve;
    const bool of_tensor = fr_asks_for_tensor(&document->study.settings);
    if (!call->quiet && of_tensor && document->complete)
        fr_tool_say(call, "%s\npost --summary gives all of it; %ld iterations, %s",
                    fr_text_string(&document->reason), (long)fr_curve_iterations(curve),
                    duration(omp_get_wtime() - progress->start).digits);
    if (!call->quiet && !of_tensor && curve->count > 0) {
        const double *peak = fr_curve_row(curve, curve->peak);
        fr_tool_say(call, "%s%speak force %.5g at displacement %.5g; %ld steps, %ld iterations, %s",
                    document->complete ? fr_text_string(&document->reason) : "",
                    document->complete ? "\n" : "", peak[FR_FORCE], peak[FR_DISPLACEMENT],
                    (long)curve->count - 1, (long)fr_curve_iterations(curve),
                    duration(omp_get_wtime() - progress->start).digits);
    }
    enum { MOST_SHOWN = 6 };
    int shown = 0;
    for (fr_index i = 0; !call->quiet && i < document->tips.count; i++) {
        const fr_tip_reading *tip = &document->tips.items[i];
        if (tip->step == (double)curve->count - 1 && tip->known != 0 && shown++ < MOST_SHOWN)
            fr_tool_say(call, "tip at x=%.5g y=%.5g: K_I %.5g, K_II %.5g MPa mm^0.5", tip->x,
                        tip->y, tip->opening, tip->sliding);
    }
    if (path == NULL)
        return;
    FR_OWNED(fr_text_free) fr_text word = {0};
    fr_text_add_shell_word(&word, path);
    fr_tool_say(
        call,
        "saved %s; to see the crack and the curve, try\npost --png crack.png --plot curve.png %s",
        path, fr_text_string(&word));
}
