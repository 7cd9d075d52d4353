/* OpenBLAS maps a buffer for each thread while it is loaded, and tries for ever if `ulimit -v` or
 * `-d` forbids that. This runs before any library starts, and turns the hang into a message. */
#include "base/types.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { BUFFER_MEGABYTES = 129 };

/* NULL in the tools that do without it. */
extern int openblas_get_num_threads(void) __attribute__((weak));

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

/* getenv does not work yet. */
static long first_threads(char **environment)
{
    static const char name[] = "OMP_NUM_THREADS=";
    cpu_set_t allowed;
    const long all = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    for (; *environment != NULL; environment++)
        if (strncmp(*environment, name, strlen(name)) == 0)
            return fr_max(fr_min(strtol(*environment + strlen(name), NULL, 10), all), 1);
    return all;
}

static void check_room(int count, char **arguments, char **environment)
{
    if (openblas_get_num_threads == NULL || !(is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)))
        return;
    /* The first call takes one more. */
    const long megabytes = BUFFER_MEGABYTES * (first_threads(environment) + 1);
    const size_t bytes = (size_t)megabytes << 20;
    void *room = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room != MAP_FAILED) {
        munmap(room, bytes);
        return;
    }
    const char *tool = count > 0 ? basename(arguments[0]) : "fractree";
    dprintf(STDERR_FILENO,
            "%s: the limit on memory leaves less than the %ld MB of addresses that OpenBLAS takes\n"
            "%*s  raise ulimit -v and -d, or lower OMP_NUM_THREADS\n",
            tool, megabytes, (int)strlen(tool), "");
    _exit(1);
}

__attribute__((section(".preinit_array"),
               used)) static void (*const before_libraries)(int, char **, char **) = check_room;
