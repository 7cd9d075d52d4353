#include "path/tensor.h"

#include "base/vector.h"
#include "effective/cases.h"
#include "path/problem.h"
#include "result/recorder.h"

/* The fields are stored at this mean strain, or at a mean stress of 1 MPa. */
#define SHOWN_STRAIN 1e-3

typedef struct {
    fr_document *document;
    const fr_monitor *monitor;
    fr_cases cases;
    fr_recorder recorder;
    fr_fields fields;
} analysis;

static void analysis_free(analysis *run)
{
    fr_cases_free(&run->cases);
    fr_recorder_free(&run->recorder);
}

static fr_status record(analysis *run, int step)
{
    fr_cases *cases = &run->cases;
    const fr_mesh *mesh = &run->document->model.mesh;
    double row[FR_HEAD_COLUMNS + FR_TAIL_COLUMNS] = {step};
    double *tail = row + FR_HEAD_COLUMNS;
    if (step > 0) {
        const bool by_stress = cases->conditions.test.kind == FR_UNIFORM_STRESS;
        const double answer = cases->answers.at[step - 1][step - 1];
        row[FR_DISPLACEMENT] = by_stress ? answer : SHOWN_STRAIN;
        row[FR_FORCE] = cases->volume * (by_stress ? answer > 0 : SHOWN_STRAIN * answer);
        tail[FR_WORK] = tail[FR_STORED] = row[FR_DISPLACEMENT] * row[FR_FORCE] / 2;
        tail[FR_ITERATIONS] = (double)cases->iterations;
        tail[FR_RESIDUAL] = cases->error;
        fr_vector_combine(cases->displacement, by_stress ? 1 : SHOWN_STRAIN, cases->displacement, 0,
                          cases->displacement, fr_mesh_unknowns(mesh));
    }
    run->fields = (fr_fields){
        .step = step, .displacement = cases->displacement, .increment = cases->displacement};
    const double progress = (double)step / fr_voigt_count(mesh->dimension);
    FR_TRY(fr_recorder_step(&run->recorder, row, &run->fields, progress));
    if (run->monitor->on_step != NULL)
        run->monitor->on_step(run->monitor->context, &run->recorder.curve, progress);
    return FR_OK;
}

static fr_status find_tensor(analysis *run)
{
    fr_document *document = run->document;
    const int count = fr_voigt_count(document->study.scan.dimension);
    FR_TRY(record(run, 0));
    for (int component = 0; component < count; component++) {
        FR_TRY(fr_cases_solve(&run->cases, component));
        FR_TRY(record(run, component + 1));
    }
    fr_voigt stiffness = run->cases.answers;
    bool carried[FR_TENSOR];
    if (run->cases.conditions.test.kind == FR_UNIFORM_STRESS)
        fr_voigt_invert(&run->cases.answers, count, &stiffness, carried);
    if (!FR_NEW(document->findings.tensor, count * count))
        return FR_NO_MEMORY;
    fr_text_add(&document->reason,
                "found the effective stiffness under %s conditions; in MPa its diagonal is",
                run->cases.conditions.test.name);
    for (int i = 0; i < count; i++) {
        memcpy(document->findings.tensor + i * count, stiffness.at[i],
               (size_t)count * sizeof(double));
        fr_text_add(&document->reason, "%s %s %.5g", i > 0 ? "," : "",
                    fr_voigt_component_of(document->study.scan.dimension, i).name,
                    stiffness.at[i][i]);
    }
    fr_findings_write(&document->findings, &document->study, run->recorder.writer);
    return FR_OK;
}

static fr_status prepare(analysis *run)
{
    fr_document *document = run->document;
    fr_study *study = &document->study;
    FR_OWNED(fr_places_free) fr_places places = {0};
    FR_TRY(fr_places_read(&places, study));
    FR_TRY(fr_document_assemble(document));
    fr_material phases[FR_MAX_PHASES];
    fr_material *material = phases;
    bool inelastic = fr_study_flows(study);
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        FR_TRY(fr_material_read_elastic(material++, phase));
        inelastic |= fr_phase_can_damage(phase);
    }
    fr_warn_of_locking(phases, study);
    if (inelastic || fr_section_has(fr_study_section(study, "load"), "to"))
        fr_study_note(study, FR_NOTE,
                      "the tensor is elastic: damage, yield and [load] to play no part");
    run->cases.interrupted = run->monitor->interrupted;
    FR_TRY(fr_cases_create(&run->cases, &document->model, study));
    return fr_recorder_begin(&run->recorder, &(fr_text){0});
}

fr_status fr_tensor_run(fr_document *document, const fr_writer *writer, const fr_monitor *monitor)
{
    FR_OWNED(analysis_free)
    analysis run = {
        document, monitor,
        .recorder = {.writer = writer, .model = &document->model, .study = &document->study}};
    FR_TRY(prepare(&run));
    const fr_status status = find_tensor(&run);
    if (status == FR_FAILED_IO)
        return status;
    if (status != FR_OK)
        fr_text_add(&document->reason, "stopped in load case %ld: %s",
                    (long)run.recorder.curve.count, fr_message());
    document->kind = FR_RESULT;
    document->complete = status == FR_OK;
    FR_TRY(fr_recorder_end(&run.recorder, document->complete ? &run.fields : NULL,
                           document->complete, fr_text_string(&document->reason)));
    fr_curve_free(&document->curve);
    document->curve = run.recorder.curve;
    run.recorder.curve = (fr_curve){0};
    return document->complete ? FR_OK
                              : FR_FAIL(FR_STOPPED, "%s", fr_text_string(&document->reason));
}
