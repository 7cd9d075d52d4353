/* Starts and ends PETSc, and turns its errors into one message. */
#include "module.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_SUGGESTIONS = 32, PATIENCE = 5 /* seconds */ };

static fr_engine_failure on_failure;
static void *failure_context;
static MPI_Comm failures; /* carries nothing else, so it works wherever a rank has stopped */
static const char *suggestions[MOST_SUGGESTIONS];
static int suggestion_count;

static bool all_ranks_come(void)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int done = 0;
    MPI_Ibarrier(failures, &request);
    for (const double end = MPI_Wtime() + PATIENCE; !done && MPI_Wtime() < end; usleep(1000))
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    return done != 0; /* NOLINT(clang-analyzer-optin.mpi.MPI-Checker): the run ends either way */
}

void fr_petsc_fail(const char *message, bool alone)
{
    on_failure(failure_context, message, alone && !all_ranks_come());
}

static PetscErrorCode handle_error(MPI_Comm ranks, int line, const char *function, const char *file,
                                   PetscErrorCode code, PetscErrorType type, const char *detail,
                                   void *context)
{
    (void)ranks, (void)line, (void)file, (void)type, (void)context;
    const char *kind = NULL;
    char message[1024];
    PetscErrorMessage(code, &kind, NULL);
    snprintf(message, sizeof message, "PETSc failed in %s: %s\n%s", function,
             detail != NULL && strlen(detail) > 1 ? detail
             : kind != NULL                       ? kind
                                                  : "no reason given",
             code == PETSC_ERR_MEM ? "use more ranks, on more machines"
                                   : "check its options, in PETSC_OPTIONS and after --");
    fr_petsc_fail(message, true);
    return code;
}

#if PETSC_MEMALIGN <= 16
/* PETSc clears new vectors by writing to them. This way, those that nothing uses cost nothing. */
static PetscErrorCode allocate(size_t bytes, PetscBool clear, int line, const char *function,
                               const char *file, void **items)
{
    *items = bytes == 0 ? NULL : clear ? calloc(bytes, 1) : malloc(bytes);
    return bytes > 0 && *items == NULL
               ? PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM,
                            PETSC_ERROR_INITIAL, "out of memory")
               : 0;
}

static PetscErrorCode release(void *items, int line, const char *function, const char *file)
{
    (void)line, (void)function, (void)file;
    free(items);
    return 0;
}

static PetscErrorCode resize(size_t bytes, int line, const char *function, const char *file,
                             void **items)
{
    void *resized = realloc(*items, bytes > 0 ? bytes : 1);
    if (resized == NULL)
        return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL,
                          "out of memory");
    *items = resized;
    return 0;
}
#endif

/* SuperLU_DIST, which PETSc links, tells malloc as it loads never to hand memory back. */
static void restore_malloc(void)
{
    enum { MOST_MAPPINGS = 65536, LARGE = 4 << 20 };
    mallopt(M_MMAP_MAX, MOST_MAPPINGS);
    mallopt(M_MMAP_THRESHOLD, LARGE);
    mallopt(M_TRIM_THRESHOLD, 2 * LARGE);
}

static const fr_transport *start(int count, char **options, fr_engine_failure fail, void *context)
{
    on_failure = fail;
    failure_context = context;
    restore_malloc();
    /* A run without mpirun then starts no daemon. */
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &(int){0});
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);
#if PETSC_MEMALIGN <= 16
    PetscMallocSet(allocate, release, resize);
#endif
    PetscPushErrorHandler(handle_error, NULL);
    PetscOptionsSetValue(NULL, "-no_signal_handler", NULL);
    /* PETSc keeps the stream that it finds now, and the true one may carry the result. */
    FILE *result = stdout;
    stdout = stderr;
    PetscInitialize(&count, &options, NULL, NULL);
    stdout = result;
    return fr_petsc_open_transport();
}

void fr_petsc_suggest(const char *name, const char *value)
{
    PetscBool given = PETSC_FALSE;
    PetscOptionsHasName(NULL, NULL, name, &given);
    if (given || suggestion_count == MOST_SUGGESTIONS)
        return;
    suggestions[suggestion_count++] = name;
    PetscOptionsSetValue(NULL, name, value);
}

static void list_unused(void (*name)(void *context, const char *option), void *context)
{
    PetscInt count = 0;
    char **names = NULL;
    char **values = NULL;
    PetscOptionsLeftGet(NULL, &count, &names, &values);
    for (PetscInt i = 0; i < count; i++) {
        /* These are read as PETSc ends. */
        bool excused = strncmp(names[i], "options_", strlen("options_")) == 0 ||
                       strcmp(names[i], "log_view") == 0 || strcmp(names[i], "memory_view") == 0;
        for (int j = 0; j < suggestion_count; j++)
            excused |= strcmp(names[i], suggestions[j] + 1) == 0;
        if (!excused)
            name(context, names[i]);
    }
    PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static void finish(bool after_failure)
{
    if (!after_failure) {
        fr_petsc_close_transport();
        PetscFinalize();
        MPI_Comm_free(&failures);
    }
    MPI_Finalize();
}

static void abort_all(int status)
{
    MPI_Abort(MPI_COMM_WORLD, status);
}

__attribute__((visibility("default"))) extern const fr_engine fr_petsc_engine;

const fr_engine fr_petsc_engine = {
    .version = FR_ENGINE_VERSION,
    .most_unknowns = PETSC_MAX_INT,
    .start = start,
    .list_unused = list_unused,
    .finish = finish,
    .abort = abort_all,
    .create = fr_petsc_create_cycle,
    .renew = fr_petsc_renew_cycle,
    .solve = fr_petsc_run_cycle,
    .release = fr_petsc_release_cycle,
};
