#include "base/control_group.h"

#include "base/text.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>

typedef double (*limit_reader)(const char *folder);

static void close_file(FILE **file)
{
    if (*file != NULL)
        fclose(*file);
}

static FILE *open_in(const char *folder, const char *name)
{
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX ? fopen(path, "r") : NULL;
}

/* The word at `place` on the first line that begins with `start`. "max" and -1 mean no limit. */
static double read_limit(const char *folder, const char *name, const char *start, int place)
{
    FR_OWNED(close_file) FILE *file = open_in(folder, name);
    char line[128];
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, start, strlen(start)) != 0)
            continue;
        line[strcspn(line, "\n")] = '\0';
        const char *word = line;
        size_t length = fr_next_word(&word);
        for (; place > 0; place--) {
            word += length;
            length = fr_next_word(&word);
        }
        double limit = 0;
        return fr_parse_number(word, length, &limit) && limit > 0 ? limit : INFINITY;
    }
    return INFINITY;
}

static double read_bytes(const char *folder)
{
    /* The last also covers groups that lie above a container's view. */
    return fmin(fmin(read_limit(folder, "memory.max", "", 0),
                     read_limit(folder, "memory.limit_in_bytes", "", 0)),
                read_limit(folder, "memory.stat", "hierarchical_memory_limit ", 1));
}

static double share(double quota, double period)
{
    return isfinite(period) ? quota / period : INFINITY;
}

static double read_processors(const char *folder)
{
    return fmin(share(read_limit(folder, "cpu.max", "", 0), read_limit(folder, "cpu.max", "", 1)),
                share(read_limit(folder, "cpu.cfs_quota_us", "", 0),
                      read_limit(folder, "cpu.cfs_period_us", "", 0)));
}

/* An empty list holds the empty word, which is how version 2 names its controllers. */
static bool has_word(char *commas, const char *word)
{
    for (const char *item; (item = strsep(&commas, ",")) != NULL;)
        if (strcmp(item, word) == 0)
            return true;
    return false;
}

/* The lines read number:controllers:path. */
static bool find_group(const char *root, const char *controller, char group[PATH_MAX])
{
    FR_OWNED(close_file) FILE *file = open_in(root, "proc/self/cgroup");
    char line[PATH_MAX];
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        if (rest != NULL && has_word(controllers, controller)) {
            snprintf(group, PATH_MAX, "%.*s", (int)strcspn(rest, "\n"), rest);
            return true;
        }
    }
    return false;
}

/* A mount shows the groups from `top` down. A container may see only its own, under any name. */
static double climb(const char *root, const char *mount, const char *top, const char *group,
                    limit_reader read)
{
    const size_t shown = strcmp(top, "/") == 0 ? 0 : strlen(top);
    const bool inside = strncmp(group, top, shown) == 0 && group[shown] == '/';
    char folder[PATH_MAX];
    if (snprintf(folder, sizeof folder, "%s%s%s", root, mount, inside ? group + shown : "") >=
        PATH_MAX)
        return INFINITY;
    double limit = read(folder);
    for (char *slash; (slash = strrchr(folder + strlen(root) + strlen(mount), '/')) != NULL;) {
        *slash = '\0';
        limit = fmin(limit, read(folder));
    }
    return limit;
}

/* The lines read: id parent device top mount options ... - type source options. */
static double tightest(const char *root, const char *controller, limit_reader read)
{
    FR_OWNED(close_file) FILE *file = open_in(root, "proc/self/mountinfo");
    FR_SCOPED char *line = NULL;
    size_t capacity = 0;
    double limit = INFINITY;
    while (file != NULL && getline(&line, &capacity, file) > 0) {
        char *tail = strstr(line, " - cgroup");
        if (tail == NULL)
            continue;
        const bool unified = tail[strlen(" - cgroup")] == '2';
        tail[strcspn(tail, "\n")] = '\0';
        if (!unified && !has_word(strrchr(tail, ' ') + 1, controller))
            continue;
        char *rest = line;
        for (int skipped = 0; skipped < 3; skipped++)
            strsep(&rest, " ");
        const char *top = strsep(&rest, " ");
        const char *mount = strsep(&rest, " ");
        char group[PATH_MAX];
        if (top != NULL && mount != NULL && find_group(root, unified ? "" : controller, group))
            limit = fmin(limit, climb(root, mount, top, group, read));
    }
    return limit;
}

double fr_control_group_bytes(const char *root)
{
    return tightest(root, "memory", read_bytes);
}

double fr_control_group_processors(const char *root)
{
    return tightest(root, "cpu", read_processors);
}
