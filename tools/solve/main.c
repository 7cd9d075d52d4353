#include "common/tool.h"

#include "cluster/checks.h"
#include "path/analysis.h"
#include "solve/progress.h"
#include "solve/ranks.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

static fr_ranks ranks;
static volatile sig_atomic_t interrupted;
static volatile sig_atomic_t first_second;

/* A signal ends the run with a whole result, and a later one ends it at once. Two together count
 * as one, since `timeout` and job schedulers signal both the process and its group. */
static void interrupt(int signal_number)
{
    const sig_atomic_t second = (sig_atomic_t)(time(NULL) % 1000000);
    if (!interrupted)
        first_second = second;
    interrupted = 1;
    if (second > first_second + 1 || second < first_second) {
        signal(signal_number, SIG_DFL);
        raise(signal_number);
    }
}

static void on_step(void *context, const fr_curve *curve, double share)
{
    fr_progress *progress = context;
    fr_output_publish(&progress->call->output);
    fr_progress_show(progress, curve, share);
}

/* Named after the scan, in the current folder. */
static fr_status open_new_result(fr_invocation *call)
{
    const char *image = fr_section_text(fr_study_section(&call->document.study, "image"), "file");
    const char *name = image != NULL ? image : "";
    for (const char *letter = name; *letter != '\0'; letter++)
        if (letter[0] == '/' && letter[1] != '\0')
            name = letter + 1;
    char stem[64];
    snprintf(stem, sizeof stem, "%.*s", (int)fr_min((fr_index)strcspn(name, "./"), 60), name);
    FR_TRY(fr_output_open_new(&call->output, stem[0] == '\0' || stem[0] == '-' ? "specimen" : stem,
                              "result"));
    call->writer = (fr_writer){call->output.file, call->output.path.bytes, false};
    return FR_OK;
}

/* Only rank 0 writes. */
static fr_status open_output(fr_invocation *call, bool names_result)
{
    if (ranks.launch.rank > 0)
        call->output_path = "/dev/null";
    if (names_result)
        return FR_OK;
    const bool launched = ranks.launch.variable != NULL && call->output_path == NULL;
    FR_TRY(fr_tool_open_output(call, !call->text && !launched));
    call->writer.is_text = call->text;
    return FR_OK;
}

static fr_status read_alone(fr_invocation *call)
{
    FR_TRY(fr_tool_open_input(call, FR_MESH, FR_RESULT));
    FR_TRY(fr_tool_read(call, call->reader.kind == FR_RESULT ? fr_document_change_course
                                                             : fr_document_change));
    if (fr_settings_use_petsc(&call->document.study.settings)) {
        FR_TRY(fr_cluster_check_features(&call->document.study));
        return fr_ranks_start(&ranks, call, &interrupted);
    }
    if (ranks.lone_tasks > 0 && !call->quiet)
        fr_tool_say(call,
                    "this is one of Slurm's %d tasks, and runs alone; to share one analysis add "
                    "--set solver.linear=petsc",
                    ranks.lone_tasks);
    if (ranks.option_count > 1)
        return FR_FAIL(FR_BAD_USAGE, "%s is an option for PETSc, and needs solver.linear=petsc",
                       ranks.options[1]);
    return FR_OK;
}

static fr_status analyse(fr_invocation *call)
{
    fr_ranks_review_launch(&ranks, call);
    const bool names_result = call->output_path == NULL && !call->text && ranks.launch.rank == 0 &&
                              fr_launch_writes_to_terminal(&ranks.launch);
    if (ranks.launch.size > 1)
        FR_TRY(fr_ranks_start(&ranks, call, &interrupted));
    FR_TRY(FR_TEAM_AGREE(open_output(call, names_result)));
    FR_TRY(ranks.launch.size > 1 ? fr_ranks_read(&ranks) : read_alone(call));
    FR_TRY(FR_TEAM_AGREE(names_result ? open_new_result(call) : FR_OK));

    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);
    fr_progress progress = fr_progress_start(call);
    const fr_monitor monitor = {on_step, &progress,
                                fr_team_is_several() ? &ranks.team.interrupted : &interrupted};
    const fr_status status =
        fr_analysis_run(&call->document, &call->reader, &call->writer, &monitor);
    if (status == FR_OK || status == FR_STOPPED)
        fr_progress_summarise(&progress, names_result ? call->output.path.bytes : NULL);
    else if (names_result && call->document.curve.count == 0)
        unlink(call->output.path.bytes);
    return status;
}

static fr_status run(fr_invocation *call)
{
    const fr_status status = fr_ranks_leave(&ranks, analyse(call));
    if (status != FR_OK && status != FR_STOPPED)
        fr_say_where_steps_are(call);
    return status;
}

int main(int count, char **arguments)
{
    static const fr_tool tool = {
        .name = "solve",
        .operand = "MESH | MODEL | RESULT",
        .purpose = "Loads the specimen and follows its path, through the peak to failure.\n"
                   "Given a result, it resumes or extends it.\nAt a terminal it saves the result "
                   "under a new name.\nWith solver.linear=petsc, options after -- go to PETSc.",
        .examples = "  img2tree scan.tif | tree2mesh | solve\n"
                    "  solve -c stronger.ini --set load.to=0.3 -o out.result in.model\n"
                    "  solve --set load.to=0.5 -o longer.result out.result\n"
                    "  mpirun -n 64 solve --set solver.linear=petsc -o big.result big.model\n",
        .run = run,
    };
    const int status = fr_tool_main(&tool, fr_ranks_prepare(&ranks, count, arguments), arguments);
    fr_ranks_finish(&ranks, status);
    return status;
}
