#include "base/machine.h"

#include "base/control_group.h"
#include "base/team.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/resource.h>
#include <unistd.h>

/* Advice aims at this share of the memory, since not all of a peak shrinks with the pixels. */
#define ADVISED_SHARE 0.7

/* The programs themselves take this, so a lower wish only makes the pieces smaller. */
#define LEAST_BYTES 0x1p24

/* Beyond this, pieces cost little time, and the memory is better left to solve. */
#define USUAL_BUDGET 0x1.8p30

int fr_machine_processors(void)
{
    /* OpenMP's count follows the affinity mask, even after it has bound this thread. */
    return (int)fmin(omp_get_num_procs(), ceil(fr_control_group_processors("")));
}

typedef struct {
    double mapped;
    double writable;
    double filled;
} footprint;

static footprint own_footprint(void)
{
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    if (file != NULL && fgets(line, sizeof line, file) == NULL)
        line[0] = '\0';
    if (file != NULL)
        fclose(file);
    enum { SIZE, RESIDENT, SHARED, DATA = 5, FIELDS };
    double bytes[FIELDS];
    char *cursor = line;
    for (int field = 0; field < FIELDS; field++)
        bytes[field] = strtod(cursor, &cursor) * (double)sysconf(_SC_PAGESIZE);
    return (footprint){bytes[SIZE], bytes[DATA], bytes[RESIDENT] - bytes[SHARED]};
}

/* These limits count addresses, so libraries and stacks use some of them up while still empty. */
static double left_by_limit(int resource, double idle)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return fmax((double)limit.rlim_cur - fmax(idle, 0), 0);
}

/* Read once, since an adaptive run asks several times for each mesh. */
static double granted_bytes(void)
{
    static _Atomic double granted;
    if (granted == 0)
        granted = fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE),
                       fr_control_group_bytes(""));
    return granted;
}

/* Infinite if it is not set, and NaN if it is no size. */
static double wished_bytes(void)
{
    static const char units[] = "KMGT";
    const char *text = getenv("FRACTREE_MEMORY");
    if (text == NULL || text[0] == '\0')
        return INFINITY;
    char *rest = NULL;
    const double number = strtod(text, &rest);
    rest += *rest == ' ';
    const char *unit = *rest != '\0' ? strchr(units, toupper((unsigned char)*rest)) : NULL;
    if (unit == NULL || !(number > 0 && isfinite(number)) ||
        (rest[1] != '\0' && strcasecmp(rest + 1, "B") != 0 && strcasecmp(rest + 1, "iB") != 0))
        return NAN;
    return ldexp(number, 10 * (int)(unit - units + 1));
}

fr_status fr_machine_check_environment(void)
{
    if (isnan(wished_bytes()))
        return FR_FAIL(
            FR_BAD_USAGE,
            "FRACTREE_MEMORY=%s is no size\ngive a number and a unit, such as 500M or 2G",
            getenv("FRACTREE_MEMORY"));
    return FR_OK;
}

double fr_machine_memory(void)
{
    const footprint own = own_footprint();
    const double wished = wished_bytes();
    return fmin(fmin(granted_bytes(), wished < LEAST_BYTES ? LEAST_BYTES : wished) /
                    fr_team_neighbours(),
                fmin(left_by_limit(RLIMIT_AS, own.mapped - own.filled),
                     left_by_limit(RLIMIT_DATA, own.writable - own.filled)));
}

double fr_machine_budget(void)
{
    const double wished = wished_bytes();
    return fmin(fr_machine_memory() / 2, isfinite(wished) ? wished / 2 : USUAL_BUDGET);
}

double fr_machine_wide_budget(void)
{
    return ADVISED_SHARE * fmin(fr_machine_memory(), wished_bytes());
}

/* The least bin that leaves at most `share` of the pixels, or 0 if a thin axis forbids it. */
static fr_index fitting_bin(double share, int dimension, const fr_coordinate size[FR_AXES],
                            fr_index bin)
{
    for (fr_index larger = bin + 1;; larger++) {
        double left = 1;
        for (int axis = 0; axis < dimension; axis++) {
            if (size[axis] * bin < larger)
                return 0;
            /* The present bin may have dropped up to bin - 1 pixels. */
            const fr_index pixels = (size[axis] * bin + bin - 1) / larger;
            left *= (double)pixels / size[axis];
        }
        if (left <= share)
            return larger;
    }
}

/* The longest side, in binned pixels, of a box that holds at most `share` of them. */
static fr_index fitting_side(double share, int dimension, const fr_coordinate size[FR_AXES])
{
    fr_index side = 0;
    for (fr_index step = (fr_index)1 << 30; step > 0; step /= 2) {
        double left = 1;
        for (int axis = 0; axis < dimension; axis++)
            left *= (double)fr_min(side + step, size[axis]) / size[axis];
        side += left <= share ? step : 0;
    }
    return side;
}

fr_status fr_machine_check_memory(const char *work, double bytes, int dimension,
                                  const fr_coordinate size[FR_AXES], fr_index bin)
{
    const double limit = fr_machine_memory();
    if (bytes <= limit)
        return FR_OK;
    const double share = ADVISED_SHARE * limit / bytes;
    const fr_index larger = fitting_bin(share, dimension, size, bin);
    const fr_index side = fitting_side(share, dimension, size);
    FR_OWNED(fr_text_free) fr_text cure = {0};
    if (larger > 0)
        fr_text_add(&cure, "set [image] bin = %ld, or ", (long)larger);
    if (side > 0) {
        fr_text_add(&cure, "%scrop =", larger > 0 ? "" : "set [image] ");
        for (int axis = 0; axis < dimension; axis++)
            fr_text_add(&cure, " 0:%ld", (long)(fr_min(side, size[axis]) * bin));
        fr_text_add(&cure, ", or ");
    }
    if (fr_team_is_several())
        return FR_FAIL(FR_NO_MEMORY,
                       "%s needs about %.3g GB of memory on a rank, and each of the %d on its "
                       "machine has %.3g GB\n%sspread the ranks over more machines",
                       work, bytes / 1e9, fr_team_neighbours(), limit / 1e9, fr_text_string(&cure));
    return FR_FAIL(
        FR_NO_MEMORY,
        "%s needs about %.3g GB of memory, and %.3g GB are available\n%sfind more memory", work,
        bytes / 1e9, limit / 1e9, fr_text_string(&cure));
}
