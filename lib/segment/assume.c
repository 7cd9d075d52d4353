#include "segment/assume.h"

#include "base/memory.h"
#include "case/places.h"
#include "image/histogram.h"
#include "material/length.h"
#include "material/material.h"
#include "segment/specimen.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* The stiffest phase, where no modulus is known yet, and how much stiffer a platen is. */
#define USUAL_MODULUS 30000
enum { PLATEN_CONTRAST = 100 };

static const char softening[] = "law=exponential,epsf=7e-3,strain=modified-von-mises,k=10";

static fr_status assume_matrix(fr_study *study)
{
    return fr_study_assume(study, "phase", "matrix", "like concrete, 3 MPa strong",
                           "young=30000,poisson=0.2,eps0=1e-4,%s", softening);
}

/* Inclusions can break too: a stiff chain of them would else carry the load for ever. */
static fr_status assume_inclusions(fr_study *study, const char *values)
{
    FR_TRY(fr_study_assume(study, "phase", "inclusions", "the other labels", "values=%s", values));
    FR_TRY(fr_study_assume(study, "phase", "inclusions", "like aggregate, 15 MPa strong",
                           "young=50000,poisson=0.2,eps0=3e-4,%s", softening));
    return fr_study_assume(study, "nonlocal", "", "so that cracks pass around inclusions",
                           "across=phase");
}

static fr_status assume_labels(fr_study *study, const fr_census *census)
{
    int commonest = FR_NONE;
    bool has_void = false;
    for (int i = 0; i < census->label_count; i++) {
        if (census->labels[i] == 0)
            has_void = true;
        else if (commonest == FR_NONE || census->label_pixels[i] > census->label_pixels[commonest])
            commonest = i;
    }
    if (commonest == FR_NONE) {
        FR_TRY(fr_study_assume(study, "phase", "matrix",
                               "no pixel has a value but 0, so the image is all void", "values=1"));
        return assume_matrix(study);
    }
    FR_OWNED(fr_text_free) fr_text others = {0};
    for (int i = 0; i < census->label_count; i++)
        if (i != commonest && census->labels[i] != 0)
            fr_text_add(&others, "%s%s", others.length > 0 ? " " : "",
                        fr_exact(census->labels[i]).digits);
    FR_TRY(fr_text_status(&others));
    FR_TRY(fr_study_assume(study, "phase", "matrix",
                           has_void ? "the image has few values, so they are labels; 0 is void"
                                    : "the image has few values, so they are labels; the commonest",
                           "values=%s", fr_exact(census->labels[commonest]).digits));
    FR_TRY(assume_matrix(study));
    return others.length > 0 ? assume_inclusions(study, others.bytes) : FR_OK;
}

static fr_status assume_threshold(fr_study *study, const fr_image *image, const fr_census *census)
{
    if (image->colouring == FR_COLOUR)
        return FR_REFUSE(
            "the image has many colours, so Fractree cannot segment it alone\n"
            "give each [phase] its values as 0xrrggbb, or set [image] colours = brightness");
    if (image->colouring == FR_INDEXED)
        fr_study_note(study, FR_WARNING,
                      "the threshold is on the palette's indices, which need not follow its "
                      "colours; [image] colours = brightness uses those");
    fr_histogram histogram;
    int first_bin = 0;
    FR_TRY(fr_histogram_take(&histogram, image, census));
    fr_histogram_split(&histogram, 2, &first_bin);
    FR_TRY(fr_study_assume(study, "phase", "matrix",
                           "an automatic threshold; darker pixels are void", "values=%s..%s",
                           fr_exact(fr_histogram_edge(&histogram, first_bin)).digits,
                           fr_exact(fmax(census->greatest, study->scan.values[1])).digits));
    return assume_matrix(study);
}

static bool is_painted(const fr_study *study, const fr_section *phase)
{
    if (fr_specimen_has_platens(study) && strcasecmp(phase->name, FR_PLATEN) == 0)
        return true;
    FR_EACH_SECTION (shape, &study->settings, "shape") {
        const char *name = fr_section_text(shape, "phase");
        if (name != NULL && strcasecmp(name, phase->name) == 0)
            return true;
    }
    return false;
}

static fr_status assume_phases(fr_study *study, const fr_image *image)
{
    if (!fr_section_has(fr_study_section(study, "image"), "file"))
        return fr_study_phases(study) == 0 ? assume_matrix(study) : FR_OK;
    bool claimed = false;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        claimed |= fr_section_has(phase, "values");
    if (!claimed) {
        FR_EACH_SECTION (phase, &study->settings, "phase")
            if (fr_choice_find("matrix inclusions", phase->name) == FR_NONE &&
                !is_painted(study, phase))
                return fr_section_require(phase, "values");
        fr_census census;
        FR_TRY(fr_census_take(&census, image));
        FR_TRY(census.many ? assume_threshold(study, image, &census)
                           : assume_labels(study, &census));
    }
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (!is_painted(study, phase))
            FR_TRY(fr_section_require(phase, "values"));
    return FR_OK;
}

static fr_status assume_platens(fr_study *study)
{
    double stiffest = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase")
        if (fr_section_has(phase, "young") && !fr_phase_has_formula(phase))
            stiffest = fmax(stiffest, fr_section_number(phase, "young", 0));
    const fr_section *first = fr_study_section(study, "phase");
    return fr_study_assume(study, "phase", FR_PLATEN, "far stiffer than the specimen",
                           "young=%.6g,poisson=%.6g,law=none%s",
                           PLATEN_CONTRAST * (stiffest > 0 ? stiffest : USUAL_MODULUS),
                           fr_section_number(first, "poisson", 0.3),
                           fr_study_section(study, "gravity") != NULL ? ",density=0" : "");
}

fr_status fr_assume_case(fr_study *study, const fr_image *image)
{
    FR_TRY(assume_phases(study, image));
    if (fr_specimen_has_platens(study))
        FR_TRY(assume_platens(study));
    if (image->dimension == 2)
        FR_TRY(fr_study_assume(study, "model", "", "the image is 2D", "plane=stress,thickness=1"));
    FR_TRY(fr_length_assume(study));
    if (fr_places_has_load(&study->settings))
        return FR_OK;
    return fr_study_assume(study, "load", "", "no load was given", "test=tension-%c",
                           fr_axis_name(image->dimension - 1));
}
