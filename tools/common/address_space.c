/* OpenBLAS maps a buffer for each thread while it is loaded, and tries for ever if `ulimit -v` or
 * `-d` forbids that. This runs before any library starts, and lowers the default number of threads
 * to suit the limit, or turns the hang into a message. */
#include "common/address_space.h"

#include "base/types.h"

#include <limits.h>
#include <malloc.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { BUFFER_MEGABYTES = 129, STACK_MEGABYTES = 16 };

#define THREADS "OMP_NUM_THREADS="

/* NULL in the tools that do without it. */
extern int openblas_get_num_threads(void) __attribute__((weak));

/* LONG_MAX if there is none. */
static long limit_megabytes(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (long)(limit.rlim_cur >> 20)
               : LONG_MAX;
}

static long least_limit(void)
{
    return fr_min(limit_megabytes(RLIMIT_AS), limit_megabytes(RLIMIT_DATA));
}

/* Beside its own buffer, each thread takes another while it is in a call of BLAS. */
long fr_tool_fitting_threads(void)
{
    const long buffer = openblas_get_num_threads != NULL ? BUFFER_MEGABYTES : 0;
    return fr_max(least_limit() / 2 / (2 * buffer + STACK_MEGABYTES), 1);
}

/* Its place, or else the list's end. getenv does not work yet. */
static char **find_threads(char **environment)
{
    while (*environment != NULL && strncmp(*environment, THREADS, strlen(THREADS)) != 0)
        environment++;
    return environment;
}

/* The libraries heed nothing but the environment that the process started with. If that cannot be
 * changed, it goes on as it is. */
static void start_again(char **arguments, char **environment, long threads)
{
    const size_t count = (size_t)(find_threads(environment) - environment);
    char *longer[count + 2];
    char setting[sizeof THREADS + 20];
    char program[PATH_MAX] = "";
    snprintf(setting, sizeof setting, THREADS "%ld", threads);
    memcpy(longer, environment, count * sizeof *longer);
    longer[count] = setting;
    longer[count + 1] = NULL;
    /* Without an interpreter's base, the program is the loader itself, called by name. */
    if (getauxval(AT_BASE) != 0 && readlink("/proc/self/exe", program, sizeof program - 1) > 0)
        execve(program, arguments, longer);
}

static void check_room(int count, char **arguments, char **environment)
{
    if (least_limit() == LONG_MAX)
        return;
    cpu_set_t allowed;
    const long all = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
    const long fitting = fr_tool_fitting_threads();
    const char *given = *find_threads(environment);
    if (given == NULL && fitting < all)
        start_again(arguments, environment, fitting);
#ifdef M_ARENA_MAX
    /* Each further arena would reserve 64 MB. */
    mallopt(M_ARENA_MAX, 1);
#endif
    if (openblas_get_num_threads == NULL)
        return;
    const long threads =
        given != NULL ? fr_max(fr_min(strtol(given + strlen(THREADS), NULL, 10), all), 1) : all;
    const long megabytes = BUFFER_MEGABYTES * (threads + 1);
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
