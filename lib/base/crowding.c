#include "base/crowding.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#define INTERVAL 0.05
#define GROWTH 4.0 /* of the pause, over the time just lost or the last pause */
#define LONG_PAUSE 5.0
#define CROWDED 0.4 /* threads without a core, on average */

/* Zero where the kernel does not say, so that nothing changes. */
static double queued_seconds(void)
{
    char line[96];
    char *second = line;
    FILE *file = fopen("/proc/thread-self/schedstat", "r");
    if (file == NULL)
        return 0;
    const int known = fgets(line, sizeof line, file) != NULL && strtoull(line, &second, 10) > 0;
    fclose(file);
    return known ? 1e-9 * (double)strtoull(second, NULL, 10) : 0;
}

int fr_crowding_judge(fr_crowding *crowding, int threads, double now, double queued)
{
    const double lapse = now - crowding->looked;
    const double waiting = crowding->looked > 0 ? (queued - crowding->queued) / lapse : 0;
    int next = threads;
    if (threads > 1 && waiting > CROWDED) {
        next = (int)fmax(1, threads - ceil(waiting - CROWDED));
        crowding->wanted = crowding->wanted > 0 ? crowding->wanted : threads;
        crowding->pause = fmax(GROWTH * lapse, fmin(GROWTH * crowding->pause, LONG_PAUSE));
        crowding->retry = now + crowding->pause;
    } else if (crowding->wanted == 0 && crowding->looked > 0) {
        crowding->pause = 0;
    } else if (crowding->wanted > 0 && now >= crowding->retry) {
        next = crowding->wanted;
        crowding->wanted = 0;
    }
    /* Another team has another sum, so the next look only starts the clock. */
    crowding->looked = next == threads ? now : 0;
    crowding->queued = queued;
    return next;
}

void fr_crowding_review(fr_crowding *crowding)
{
    const int threads = omp_get_max_threads();
    const double now = omp_get_wtime();
    if ((threads == 1 && crowding->wanted == 0) || now < crowding->looked + INTERVAL)
        return;
    double queued = 0;
#pragma omp parallel reduction(+ : queued)
    queued += queued_seconds();
    omp_set_num_threads(fr_crowding_judge(crowding, threads, now, queued));
}

void fr_crowding_end(fr_crowding *crowding)
{
    if (crowding->wanted > 0)
        omp_set_num_threads(crowding->wanted);
    *crowding = (fr_crowding){0};
}
