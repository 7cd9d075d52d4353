#include "path/plan.h"

#include "material/hardening.h"

#include <math.h>
#include <strings.h>

enum { MAX_MARKS = 1000000 };

#define DEFAULT_FAILURE 0.1
#define ELASTIC_STRAIN 1e-3

static fr_status assume_end(const fr_loading *loading, fr_study *study)
{
    if (loading->test_axis == FR_NONE)
        return fr_study_assume(study, "load", "", "nothing can damage", "to=1");

    return fr_study_assume(study, "load", "", "a strain of 0.1%, since nothing can damage",
                           "to=%.6g",
                           ELASTIC_STRAIN * fr_scan_span(&study->scan, loading->test_axis));
}

static double leg_end(const fr_plan *plan, fr_index leg)
{
    return leg < 0 ? 0 : plan->ends.items[leg % plan->ends.count];
}

static fr_status choose_probe(fr_plan *plan, const fr_loading *loading, const fr_section *load)
{
    const char *wanted = fr_section_text(load, "probe");
    if (plan->control != FR_CONTROL_PROBE)
        return wanted == NULL
                   ? FR_OK
                   : FR_REFUSE("[load] probe needs control = probe\nadd that, or remove it");
    const fr_load_terms *probe = loading->probes;
    FR_EACH_STRING (name, &loading->probe_names) {
        if (wanted != NULL ? strcasecmp(name, wanted) == 0 : loading->probe_count == 1)
            plan->probe = probe;
        probe++;
    }
    if (plan->probe == NULL)
        return FR_REFUSE("[load] control = probe has no probe to follow\n"
                         "add a [probe NAME] section, and name it with probe = NAME");
    return FR_OK;
}

static fr_status check(const fr_plan *plan)
{
    if ((double)plan->legs * (double)plan->steps > MAX_MARKS)
        return FR_REFUSE("[load] asks for more than %d steps in all", MAX_MARKS);
    for (fr_index leg = 0; leg < plan->legs; leg++)
        if (leg_end(plan, leg) == leg_end(plan, leg - 1))
            return FR_REFUSE(
                "[load] to goes from %g to the same value\neach value must differ from the "
                "one before, and the first from 0; a cycle is like to = 0.1 0",
                leg_end(plan, leg));
    if (plan->legs > 1 && plan->control == FR_CONTROL_ARC_LENGTH)
        return FR_REFUSE(
            "[load] control = arc-length runs to failure and cannot unload\nuse control = auto");
    if (plan->method == FR_METHOD_EXPLICIT &&
        (!plan->equal_steps || plan->control > FR_CONTROL_DISPLACEMENT))
        return FR_REFUSE("[solver] method = explicit takes equal steps of the load factor\n"
                         "give [load] to and many steps, with control = displacement");
    return FR_OK;
}

fr_status fr_plan_read(fr_plan *plan, const fr_loading *loading, fr_prospect prospect,
                       fr_study *study)
{
    const bool grows = fr_study_section(study, "growth") != NULL;
    if (prospect == FR_STAYS_ELASTIC && !grows)
        FR_TRY(assume_end(loading, study));
    const fr_section *load = fr_study_section(study, "load");
    const bool has_end = fr_section_has(load, "to");
    *plan = (fr_plan){.control = (fr_control)fr_section_choice(load, "control", FR_CONTROL_AUTO),
                      .method = (fr_method)fr_section_choice(fr_study_section(study, "solver"),
                                                             "method", FR_METHOD_AUTO),
                      .steps = (fr_index)fr_section_number(load, "steps", 1),
                      .equal_steps = has_end && fr_section_has(load, "steps"),
                      .failure = fr_section_number(load, "failure", DEFAULT_FAILURE)};
    fr_section_numbers(load, "to", &plan->ends);
    plan->legs = plan->ends.count * (fr_index)fr_section_number(load, "cycles", 1);
    plan->ends_at_failure = prospect == FR_SOFTENS
                                ? !has_end || plan->control == FR_CONTROL_ARC_LENGTH
                                : prospect == FR_YIELDS && !has_end;
    FR_TRY(choose_probe(plan, loading, load));
    FR_TRY(check(plan));
    if (plan->method == FR_METHOD_EXPLICIT)
        plan->control = FR_CONTROL_DISPLACEMENT;
    if (!has_end && (fr_section_has(load, "steps") || fr_section_has(load, "cycles")))
        fr_study_note(study, FR_NOTE, "[load] steps and cycles have no effect without to");
    if (fr_section_has(load, "ratio") && fr_test_of(&study->settings).kind != FR_BIAXIAL)
        fr_study_note(study, FR_WARNING, "[load] ratio has no effect without a biaxial test");
    if (has_end && grows)
        fr_study_note(study, FR_NOTE, "[load] to has no effect with [growth]");
    if (!has_end && prospect == FR_YIELDS)
        fr_study_note(study, FR_ASSUMPTION, "that the run ends when %s ([load] has no 'to')",
                      fr_study_has_finite_strain(study) ? "the force has passed its maximum"
                                                        : "the specimen has yielded");
    else if (!has_end && !grows)
        fr_study_note(
            study, FR_ASSUMPTION,
            "that the run ends when the force is below %g%% of its peak ([load] has no 'to')",
            100 * plan->failure);
    return FR_OK;
}

double fr_plan_direction(const fr_plan *plan, fr_index passed)
{
    const fr_index leg = fr_min(passed / plan->steps, plan->legs - 1);
    return leg < 0 || leg_end(plan, leg) > leg_end(plan, leg - 1) ? 1 : -1;
}

double fr_plan_mark(const fr_plan *plan, fr_index passed)
{
    if (passed >= fr_plan_marks(plan))
        return fr_plan_direction(plan, passed) * INFINITY;
    const fr_index leg = passed / plan->steps;
    const fr_index done = passed % plan->steps + 1;
    const double start = leg_end(plan, leg - 1);
    const double end = leg_end(plan, leg);
    return done == plan->steps ? end : start + (end - start) * (double)done / (double)plan->steps;
}
