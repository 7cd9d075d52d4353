#include "solve/launch.h"

#include "base/memory.h"
#include "base/text.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* From the folder of the tools, both in the build and where they are installed. */
#define MODULE "../lib/fractree/petsc.so"

static int number_in(const char *variable)
{
    const char *text = getenv(variable);
    return text != NULL ? (int)fr_min(fr_max(strtol(text, NULL, 10), 0), INT32_MAX) : 0;
}

fr_launch fr_launch_read(void)
{
    static const char *const variables[][2] = {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
                                               {"PMI_SIZE", "PMI_RANK"},
                                               {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"}};
    for (int i = 0; i < FR_COUNT(variables); i++)
        if (number_in(variables[i][0]) > 0)
            return (fr_launch){variables[i][0], number_in(variables[i][0]),
                               number_in(variables[i][1]),
                               i > 0 && number_in("SLURM_STEP_NUM_TASKS") > 0};
    return (fr_launch){NULL, 1, 0, false};
}

bool fr_launch_writes_to_terminal(const fr_launch *launch)
{
    char link[64];
    char target[16] = "";
    snprintf(link, sizeof link, "/proc/%ld/fd/%d", (long)getppid(), STDOUT_FILENO);
    if (launch->variable == NULL || readlink(link, target, sizeof target - 1) < 0)
        return isatty(STDOUT_FILENO);
    return isatty(STDOUT_FILENO) &&
           (strstr(target, "/dev/pts/") == target || strstr(target, "/dev/tty") == target);
}

fr_status fr_engine_load(const fr_engine **engine)
{
    FR_SCOPED char *tool = realpath("/proc/self/exe", NULL);
    FR_OWNED(fr_text_free) fr_text path = {0};
    if (tool != NULL)
        fr_text_add(&path, "%.*s/%s", (int)(strrchr(tool, '/') - tool), tool, MODULE);
    if (access(fr_text_string(&path), F_OK) != 0)
        return FR_REFUSE("this build has no PETSc, which [solver] linear = petsc and several ranks "
                         "need\nrun `make deps-mpi` and then `make`; or use linear = auto in one "
                         "process");
    /* Open MPI's own plug-ins look for its symbols among the global ones. */
    void *module = dlopen(path.bytes, RTLD_LAZY | RTLD_GLOBAL);
    *engine = module != NULL ? dlsym(module, FR_ENGINE_SYMBOL) : NULL;
    if (*engine == NULL)
        return FR_REFUSE("cannot load PETSc: %s\nrun `make deps-mpi`, or load the PETSc and MPI "
                         "that Fractree was built with",
                         dlerror());
    if ((*engine)->version != FR_ENGINE_VERSION)
        return FR_REFUSE("%s belongs to another version of solve\nrun `make` again", path.bytes);
    return FR_OK;
}
