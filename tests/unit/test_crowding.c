/* Threads are given up and taken back as other programs come and go. */
#include "support.h"

#include "base/crowding.h"

#include <math.h>

/* The mean number of threads over a minute, when others leave that many cores free. */
static double mean_threads(fr_crowding *crowding, int *threads, double *now, int free_cores)
{
    enum { LOOKS = 1200 };
    double queued = crowding->queued;
    double sum = 0;
    for (int look = 0; look < LOOKS; look++) {
        *now += 0.05;
        queued += 0.05 * fmax(0, *threads - free_cores);
        *threads = fr_crowding_judge(crowding, *threads, *now, queued);
        sum += *threads;
    }
    return sum / LOOKS;
}

static void threads_follow_the_free_cores(void **state)
{
    (void)state;
    fr_crowding crowding = {0};
    int threads = 8;
    double now = 1;
    assert_true(mean_threads(&crowding, &threads, &now, 8) == 8);
    assert_true(fabs(mean_threads(&crowding, &threads, &now, 5) - 5) < 0.2);
    assert_true(fabs(mean_threads(&crowding, &threads, &now, 0) - 1) < 0.2);
    assert_true(mean_threads(&crowding, &threads, &now, 16) > 7);
    assert_int_equal(threads, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_follow_the_free_cores)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
