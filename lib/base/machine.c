#include "base/machine.h"

#include <math.h>
#include <omp.h>
#include <sys/resource.h>
#include <unistd.h>

int fr_machine_processors(void)
{
    return omp_get_num_procs();
}

double fr_machine_memory(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    return bytes;
}

fr_status fr_machine_check_memory(const char *work, double bytes, int dimension,
                                  const fr_coordinate size[FR_AXES], fr_index bin)
{
    const double limit = fr_machine_memory();
    if (bytes <= limit)
        return FR_OK;
    const double factor = pow(bytes / limit, 1.0 / dimension);
    return FR_FAIL(FR_NO_MEMORY,
                   "%s needs about %.3g GB, and %.3g GB are available\n"
                   "set [image] bin = %.0f, or crop to %.0f pixels along x and alike elsewhere",
                   work, bytes / 1e9, limit / 1e9, ceil(factor * (double)bin),
                   floor(size[0] * (double)bin / factor));
}
