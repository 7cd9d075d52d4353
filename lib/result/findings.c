#include "result/findings.h"

#include "case/test.h"

fr_index fr_findings_owners(const fr_study *study)
{
    return fr_study_phases(study) + fr_settings_count(&study->settings, "crack");
}

static fr_status take(double **values, fr_bundle *bundle, const char *name, fr_index rows,
                      fr_index columns)
{
    if (!fr_bundle_has(bundle, name))
        return FR_OK;
    free(*values);
    *values = NULL;
    return fr_bundle_take(bundle, name, FR_F64, &rows, columns, values);
}

fr_status fr_findings_take(fr_findings *findings, const fr_study *study, fr_bundle *bundle)
{
    const int count = fr_voigt_count(study->scan.dimension);
    if (fr_asks_for_tensor(&study->settings))
        FR_TRY(take(&findings->tensor, bundle, "found.tensor", count, count));
    FR_TRY(take(&findings->crack_area, bundle, "found.area", 1, 1));
    return take(&findings->dissipated, bundle, "found.dissipated", fr_findings_owners(study), 1);
}

void fr_findings_write(const fr_findings *findings, const fr_study *study, const fr_writer *writer)
{
    const int count = fr_voigt_count(study->scan.dimension);
    if (findings->tensor != NULL)
        fr_writer_numbers(writer, "found.tensor", FR_F64, count, count, findings->tensor);
    if (findings->crack_area != NULL)
        fr_writer_numbers(writer, "found.area", FR_F64, 1, 1, findings->crack_area);
    if (findings->dissipated != NULL)
        fr_writer_numbers(writer, "found.dissipated", FR_F64, fr_findings_owners(study), 1,
                          findings->dissipated);
}

void fr_findings_free(fr_findings *findings)
{
    free(findings->tensor);
    free(findings->crack_area);
    free(findings->dissipated);
    *findings = (fr_findings){0};
}
