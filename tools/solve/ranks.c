#include "solve/ranks.h"

#include "base/memory.h"
#include "cluster/checks.h"

#include <errno.h>
#include <omp.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PATIENCE = 2 /* seconds */ };

int fr_ranks_prepare(fr_ranks *ranks, int count, char **arguments)
{
    ranks->launch = fr_launch_read();
    FILE *nowhere = ranks->launch.rank > 0 ? fopen("/dev/null", "w") : NULL;
    if (nowhere != NULL) {
        ranks->voice = stderr;
        stderr = nowhere;
    }
    ranks->option_count = 1;
    ranks->options = arguments;
    /* A file whose name begins with a dash may stand there too. */
    for (int i = 1; i + 1 < count; i++) {
        const char *next = arguments[i + 1];
        if (strcmp(arguments[i], "--") != 0 || next[0] != '-' || next[1] == '\0' ||
            access(next, F_OK) == 0)
            continue;
        ranks->option_count = count - i;
        ranks->options = arguments + i;
        arguments[i] = arguments[0];
        return i;
    }
    return count;
}

static fr_status read_stored_settings(fr_settings *settings, FILE *file)
{
    fr_reader reader = {0};
    FR_OWNED(fr_bundle_free) fr_bundle bundle = {.source = "the input"};
    FR_OWNED(fr_array_free) fr_array first = {0};
    FR_TRY(fr_reader_open(&reader, file, bundle.source, FR_MESH, FR_RESULT));
    FR_TRY(fr_reader_next(&reader, &first));
    FR_TRY(fr_bundle_add(&bundle, &first));
    return fr_study_take_settings(settings, &bundle);
}

/* What is wrong with the file is said when it is read. */
static bool asks_for_petsc(const fr_invocation *call)
{
    struct stat facts;
    if (fr_section_has(fr_settings_first(&call->changes, "solver"), "linear") ||
        call->input_path == NULL || stat(call->input_path, &facts) != 0 || !S_ISREG(facts.st_mode))
        return fr_settings_use_petsc(&call->changes);
    FR_OWNED(fr_settings_free) fr_settings stored = {0};
    FILE *file = fopen(call->input_path, "rb");
    if (file == NULL)
        return false;
    const fr_status status = read_stored_settings(&stored, file);
    fclose(file);
    return status == FR_OK && fr_settings_use_petsc(&stored);
}

void fr_ranks_review_launch(fr_ranks *ranks, const fr_invocation *call)
{
    if (!ranks->launch.is_slurm || ranks->launch.size == 1 || asks_for_petsc(call))
        return;
    ranks->lone_tasks = ranks->launch.size;
    ranks->launch = (fr_launch){.size = 1};
    if (ranks->voice != NULL) {
        fclose(stderr);
        stderr = ranks->voice;
        ranks->voice = NULL;
    }
}

void fr_say_where_steps_are(fr_invocation *call)
{
    if (call->output.draft.length > 0 && call->output.readable)
        fr_tool_say(call, "the steps so far are in %s", call->output.draft.bytes);
}

static void remove_copy(fr_ranks *ranks)
{
    if (ranks->copy.length > 0)
        unlink(ranks->copy.bytes);
    fr_text_free(&ranks->copy);
}

static void fail_in_engine(void *context, const char *message, bool alone)
{
    fr_ranks *ranks = context;
    if (alone && ranks->voice != NULL)
        stderr = ranks->voice;
    fr_say_where_steps_are(ranks->call);
    fr_tool_say(ranks->call, "%s", message);
    fr_output_free(&ranks->call->output);
    remove_copy(ranks);
    if (alone)
        ranks->team.engine->abort(1);
    else
        ranks->team.engine->finish(true);
    _exit(1);
}

static void abandon(void *context, fr_status status)
{
    (void)status;
    fail_in_engine(context, fr_message(), false);
}

fr_status fr_ranks_start(fr_ranks *ranks, fr_invocation *call,
                         const volatile sig_atomic_t *signalled)
{
    const fr_launch *launch = &ranks->launch;
    if (ranks->lone_tasks > 0)
        return FR_REFUSE("Slurm's %d tasks cannot learn from a pipe that they share one "
                         "analysis\nname the input file, or add --set solver.linear=petsc",
                         ranks->lone_tasks);
    ranks->call = call;
    ranks->team = (fr_team){.signalled = signalled, .abandon = abandon, .context = ranks};
    FR_TRY(fr_engine_load(&ranks->team.engine));
    if (launch->size > 1 && !call->threads_given)
        omp_set_num_threads(1);
    ranks->team.transport =
        ranks->team.engine->start(ranks->option_count, ranks->options, fail_in_engine, ranks);
    fr_team_enter(&ranks->team);
    if (fr_team_size() != launch->size)
        return FR_REFUSE("%s is %d, but MPI joins %d processes\n"
                         "start solve with the mpirun of PETSc's MPI, or with srun --mpi=pmix",
                         launch->variable, launch->size, fr_team_size());
    return FR_OK;
}

static fr_status read_mesh(fr_invocation *call)
{
    return fr_tool_read(call, fr_document_change);
}

static fr_status assemble_mesh(fr_invocation *call)
{
    return fr_document_assemble(&call->document);
}

static fr_status without_team(fr_status (*work)(fr_invocation *), fr_invocation *call)
{
    fr_team *team = fr_team_enter(NULL);
    const fr_status status = work(call);
    fr_team_enter(team);
    return status;
}

static fr_status write_copy(fr_invocation *call, const fr_writer *writer)
{
    if (call->reader.kind != FR_MESH)
        return fr_writer_copy(writer, &call->reader);
    fr_document *document = &call->document;
    FR_TRY(without_team(read_mesh, call));
    FR_TRY(fr_cluster_check(&document->study, document->model.mesh.node_count));
    fr_study_note(
        &document->study, FR_NOTE,
        "rank 0 assembles the whole mesh; give solve a model from assemble to spare that");
    FR_TRY(without_team(assemble_mesh, call));
    FR_TRY(fr_model_write(&document->model, &document->study, writer));
    const fr_study listening = {.listener = document->study.listener, .listener_context = call};
    fr_document_free(document);
    *document = (fr_document){.study = listening};
    fr_memory_return();
    return FR_OK;
}

/* All ranks seek in one binary model or result. Any other input becomes one, beside the output. */
static fr_status make_seekable(fr_ranks *ranks, bool *settled)
{
    fr_invocation *call = ranks->call;
    struct stat facts;
    FR_TRY(fr_tool_open_input(call, FR_MESH, FR_RESULT));
    *settled = call->reader.kind == FR_MESH;
    if (call->input != NULL && fstat(fileno(call->input), &facts) == 0 && S_ISREG(facts.st_mode) &&
        !call->reader.is_text && !*settled)
        return FR_OK;
    FR_OWNED(fr_output_free) fr_output copy = {0};
    FR_TRY(fr_output_open_new(
        &copy, call->output.draft.length > 0 ? call->output.draft.bytes : "solve", "input"));
    fr_text_add(&ranks->copy, "%s", copy.path.bytes);
    FR_TRY(write_copy(call, &(fr_writer){copy.file, copy.path.bytes, false}));
    return fr_output_close(&copy);
}

static fr_status open_archive(fr_ranks *ranks, const char *path, bool settled)
{
    fr_invocation *call = ranks->call;
    fr_document *document = &call->document;
    const char *name = call->input_path != NULL ? call->input_path : "standard input";
    if (call->input != NULL)
        fclose(call->input);
    call->input = fopen(path, "rb");
    if (call->input == NULL)
        return FR_FAIL(FR_FAILED_IO,
                       "rank %d cannot read %s: %s\nput the input and the output where all ranks "
                       "see them",
                       fr_team_rank(), path, strerror(errno));
    FR_TRY(fr_reader_open(&call->reader, call->input, name, FR_MODEL, FR_RESULT));
    FR_TRY(fr_archive_open(&ranks->portion.archive, document, &call->reader, NULL));
    if (!settled)
        FR_TRY(fr_tool_settle(call, document->kind == FR_RESULT ? fr_document_change_course
                                                                : fr_document_change));
    return fr_cluster_check(&document->study, ranks->portion.archive.models->node_count);
}

fr_status fr_ranks_read(fr_ranks *ranks)
{
    struct {
        char path[4096];
        bool settled; /* the file has this tool's settings already */
    } input = {0};
    FR_TRY(FR_TEAM_AGREE(fr_team_rank() == 0 ? make_seekable(ranks, &input.settled) : FR_OK));
    if (fr_team_rank() == 0)
        snprintf(input.path, sizeof input.path, "%s",
                 ranks->copy.length > 0 ? ranks->copy.bytes : ranks->call->input_path);
    fr_team_elect(true, &input, sizeof input);
    FR_TRY(FR_TEAM_AGREE(open_archive(ranks, input.path, input.settled)));
    FR_TRY(fr_portion_load(&ranks->portion));
    /* On a network's file system, a file that rank 0 removes is gone for the other machines. */
    if (ranks->call->document.kind != FR_RESULT)
        remove_copy(ranks);
    return FR_OK;
}

static void warn_of_option(void *context, const char *option)
{
    fr_tool_say(context, "warning: PETSc has not used the option -%s", option);
}

fr_status fr_ranks_leave(fr_ranks *ranks, fr_status status)
{
    if (ranks->team.transport == NULL)
        return status;
    status = FR_TEAM_AGREE(status);
    if (status == FR_OK)
        ranks->team.engine->list_unused(warn_of_option, ranks->call);
    remove_copy(ranks);
    fr_links_free(&ranks->team.share.nodes);
    fr_portion_free(&ranks->portion);
    fr_team_enter(NULL);
    return status;
}

void fr_ranks_finish(fr_ranks *ranks, int exit_status)
{
    if (ranks->team.transport != NULL) {
        ranks->team.engine->finish(false);
    } else if (ranks->voice != NULL && exit_status != 0) {
        /* If rank 0 has failed too, it says why, and the launcher ends this one meanwhile. */
        signal(SIGTERM, SIG_DFL);
        sleep(PATIENCE);
        fprintf(ranks->voice, "solve: rank %d: %s\n", ranks->launch.rank, fr_message());
    }
}
