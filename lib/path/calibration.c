#include "path/calibration.h"

#include "base/team.h"
#include "material/length.h"
#include "path/analysis.h"
#include "path/crack_checks.h"
#include "stream/output.h"

#include <math.h>
#include <string.h>

enum { MAX_ROUNDS = 10, MOST_CELLS = 6000, MOST_SLICES = 14 };

#define ACCURACY 0.003
#define BAR_RADII 7.0     /* the length between the grips */
#define WIDEST_RADII 24.0 /* beyond this the free edges no longer matter */
#define MOST_RISE 0.1     /* of the strength, from the middle to the grips */
#define LEAST_SPAN 0.02   /* of eps0 */

typedef struct {
    const fr_study *study;
    const fr_section *phase;
    fr_material material;
    double radius; /* 0 for a crack band */
    double cell;   /* mm */
    int grip;      /* cells at each end that stay elastic */
    int size[FR_AXES];
    double aspect[FR_AXES]; /* each side of a cell over its length */
} tension_bar;

static double cell_count(const tension_bar *bar)
{
    return (double)bar->size[0] * bar->size[1] * bar->size[2];
}

/* A crack's strain is confined by the solid on both sides, more so in a wide bar; and few cells
 * across a crack dissipate otherwise than many. So the bar copies the specimen, within a budget. */
static void size_bar(tension_bar *bar, int along)
{
    const fr_scan *scan = &bar->study->scan;
    double widest = WIDEST_RADII * fmax(bar->radius, bar->cell / 2);
    for (;;) {
        const double cells = fmin(1e5, bar->radius / bar->cell);
        bar->grip = (int)fmax(2, ceil(cells));
        bar->size[0] = 2 * (bar->grip + (int)ceil(BAR_RADII / 2 * cells)) + 1;
        bar->size[2] = 1;
        for (int axis = 1; axis < scan->dimension; axis++) {
            const int across = (along + axis) % scan->dimension;
            bar->aspect[axis] = scan->pixel[across] / scan->pixel[along];
            const double width = fmin(fr_scan_span(scan, across), widest);
            bar->size[axis] =
                (int)fmin(1e6, fmax(1, round(width / (bar->aspect[axis] * bar->cell))));
        }
        if (cell_count(bar) <= MOST_CELLS)
            return;
        if (bar->radius > (scan->dimension == 2 ? 8 : 3) * bar->cell)
            bar->cell *= 1.1;
        else
            widest /= 1.1;
    }
}

FR_PRINTF(2, 3) static void add_setting(fr_text *settings, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fr_text_add_list(settings, format, arguments);
    va_end(arguments);
    fr_text_pack(settings, "");
}

static void copy_setting(fr_text *settings, const char *prefix, const fr_section *section,
                         const char *key)
{
    if (fr_section_has(section, key))
        add_setting(settings, "%s.%s=%s", prefix, key, fr_section_text(section, key));
}

static void describe_phase(fr_text *settings, const tension_bar *bar, const char *name,
                           const fr_material *material)
{
    static const char *const keys[] = {"poisson", "strain", "k", "length", "law", "alpha"};
    char prefix[32];
    snprintf(prefix, sizeof prefix, "phase.%s", name);
    add_setting(settings, "%s.young=%.17g", prefix, material->young);
    for (int i = 0; i < FR_COUNT(keys) - (material->law == FR_LAW_NONE ? 2 : 0); i++)
        copy_setting(settings, prefix, bar->phase, keys[i]);
    if (material->law == FR_LAW_NONE)
        return;
    add_setting(settings, "%s.eps0=%.17g", prefix, material->eps0);
    add_setting(settings, "%s.%s=%.17g", prefix, fr_phase_softening_key(bar->phase),
                fr_material_softening(material));
}

/* A plain average draws a crack to a bar's end, where it takes half the energy. Averaging across
 * elastic grips pushes it to the middle instead. A brittle band is narrow enough to fit between
 * them several times, so the strength also rises towards them, the more the narrower it is. */
static void describe_phases(fr_text *settings, const tension_bar *bar)
{
    describe_phase(settings, bar, "grip", &(fr_material){.young = bar->material.young});
    const int half = bar->size[0] / 2 - bar->grip;
    const int slices = (int)fr_min(half, MOST_SLICES);
    const double rise = fmin(MOST_RISE, bar->material.eps0 / fr_material_span(&bar->material));
    for (int slice = slices; slice >= 0; slice--) {
        const int reach = slice > 0 ? slice * half / slices : 0;
        const double stretch = 1 + (slice > 0 ? rise * pow((double)reach / half, 2) : 0);
        fr_material material = bar->material;
        material.eps0 *= stretch;
        material.epsf *= stretch;
        material.beta /= stretch;
        char name[16];
        snprintf(name, sizeof name, "bar%d", slice);
        describe_phase(settings, bar, name, &material);
        add_setting(settings, "shape.%s.box=x=%.17g..%.17g", name,
                    (bar->grip + half - reach) * bar->cell,
                    (bar->grip + half + reach + 1) * bar->cell);
        add_setting(settings, "shape.%s.phase=%s", name, name);
    }
    add_setting(settings, "nonlocal.across=all");
}

static void describe_bar(fr_text *settings, const tension_bar *bar)
{
    static const char *const nonlocal[] = {"weight", "length", "radius", "boundary"};
    const int *size = bar->size;
    if (bar->study->scan.dimension == 2)
        add_setting(settings, "image.size=%d %d", size[0], size[1]);
    else
        add_setting(settings, "image.size=%d %d %d", size[0], size[1], size[2]);
    add_setting(settings, "image.pixel=%.17g %.17g %.17g", bar->cell, bar->aspect[1] * bar->cell,
                bar->aspect[2] * bar->cell);
    add_setting(settings, "tree.max=1");
    copy_setting(settings, "model", fr_study_section(bar->study, "model"), "plane");
    copy_setting(settings, "model", fr_study_section(bar->study, "model"), "points");
    copy_setting(settings, "model", fr_study_section(bar->study, "model"), "dilatation");
    if (!fr_study_has_covers(bar->study))
        copy_setting(settings, "mesh", fr_study_section(bar->study, "mesh"), "element");
    for (int i = 0; i < FR_COUNT(nonlocal); i++)
        copy_setting(settings, "nonlocal", fr_study_section(bar->study, "nonlocal"), nonlocal[i]);
    describe_phases(settings, bar);
    add_setting(settings, "load.test=tension-x");
    add_setting(settings, "load.failure=0.002");
    add_setting(settings, "output.fields=0");
}

/* Finds the work that breaking the bar takes, for each unit of its section. */
static fr_status break_bar(const tension_bar *bar, double *energy)
{
    FR_OWNED(fr_text_free) fr_text settings = {0};
    FR_OWNED(fr_document_free) fr_document test = {.kind = FR_MESH};
    FR_OWNED(fr_output_free) fr_output nowhere = {0};
    describe_bar(&settings, bar);
    FR_TRY(fr_text_status(&settings));
    FR_EACH_STRING (setting, &settings)
        FR_TRY(fr_settings_assign(&test.study.settings, setting));
    FR_TRY(fr_tree_build(&test.tree, &test.study));
    FR_TRY(fr_mesh_build(&test.model.mesh, &test.tree, &test.study));
    FR_TRY(fr_output_open(&nowhere, "/dev/null", true));
    FR_TRY(fr_analysis_run(&test, NULL, &(fr_writer){nowhere.file, "/dev/null", false},
                           &(fr_monitor){0}));
    FR_EACH_STRING (note, &test.study.notes)
        if (strstr(note, FR_SEVERAL_CRACKS) != NULL)
            return FR_REFUSE("it cracked in several places\ngive epsf or beta instead");
    const fr_index last = test.curve.count - 1;
    const double section =
        bar->size[1] * bar->size[2] * fr_scan_pixel_volume(&test.study.scan) / bar->cell;
    *energy = (fr_curve_tail(&test.curve, last, FR_DISSIPATED) +
               fr_curve_tail(&test.curve, last, FR_STORED)) /
              section;
    return FR_OK;
}

/* Secant steps on the area under the law, which the energy follows almost in proportion. */
static fr_status find_softening(tension_bar *bar)
{
    fr_material *material = &bar->material;
    const double goal = material->fracture_energy;
    const double strength = material->young * material->eps0;
    const double least = material->eps0 * (0.5 + LEAST_SPAN);
    double area =
        fmax(least, goal / (strength * (bar->radius > 0 ? 1.3 * bar->radius : bar->cell)));
    double previous_area = 0;
    double previous_energy = 0;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        double energy = 0;
        fr_material_set_area(material, area);
        fr_team *team = fr_team_enter(NULL); /* the bar is small, so each rank breaks its own */
        const fr_status status = break_bar(bar, &energy);
        fr_team_enter(team);
        if (FR_TEAM_AGREE(status) != FR_OK)
            return FR_REFUSE("the bar that calibrates it failed to break: %s", fr_message());
        fr_team_elect(true, &energy, sizeof energy);
        if (fabs(energy - goal) <= (round < MAX_ROUNDS / 2 ? 1 : 3) * ACCURACY * goal)
            return FR_OK;
        if (area == least && energy > goal)
            return FR_REFUSE(
                "even a fully brittle crack takes %.3g N/mm here\nraise it (100 J/m^2 is 0.1 "
                "N/mm), or use a shorter non-local length or smaller cells",
                energy);
        const double slope = (energy - previous_energy) / (area - previous_area);
        previous_area = area;
        previous_energy = energy;
        area = fmax(least, area + (goal - energy) /
                                      fmin(fmax(slope, energy / area / 3), 3 * energy / area));
    }
    return FR_REFUSE("the calibration did not settle\ngive epsf or beta instead");
}

static fr_status calibrate_phase(fr_material *material, const fr_section *phase, double cell,
                                 int along, fr_study *study)
{
    tension_bar bar = {study, phase, *material, fr_length_phase_radius(study, phase),
                       cell,  0,     {0},       {1, 1, 1}};
    size_bar(&bar, along);
    if (find_softening(&bar) != FR_OK)
        return FR_REFUSE("%s fracture_energy = %g: %s", phase->title, material->fracture_energy,
                         fr_message());
    *material = bar.material;
    const char *key = fr_phase_softening_key(phase);
    fr_section *section = NULL;
    FR_TRY(fr_settings_open(&study->settings, "phase", phase->name, &section));
    FR_TRY(fr_section_set(section, key, fr_exact(fr_material_softening(material)).digits, true));
    fr_study_note(study, FR_NOTE,
                  "%s calibrated: eps0 = %.5g and %s = %.5g dissipate %g N/mm in a tension bar%s",
                  phase->title, material->eps0, key, fr_material_softening(material),
                  material->fracture_energy,
                  material->band_size > 0 ? "; smaller cells soften more slowly (crack band)" : "");
    return FR_OK;
}

fr_status fr_calibrate(fr_cell_materials *materials, int along, fr_study *study)
{
    const fr_scan *scan = &study->scan;
    bool has_band = false;
    int index = 0;
    FR_EACH_SECTION (phase, &study->settings, "phase") {
        fr_material *material = &materials->phases[index];
        const double size = fr_largest_cell_of(materials->mesh, index++, study);
        has_band |= material->band_size > 0;
        if (material->law != FR_LAW_NONE && material->fracture_energy > 0 && size > 0)
            FR_TRY(calibrate_phase(material, phase, size * scan->pixel[along], along, study));
    }
    for (int axis = 0; has_band && axis < scan->dimension; axis++) {
        if (scan->size[axis] == 1 || fabs(scan->pixel[axis] / scan->pixel[along] - 1) < 0.03)
            continue;
        fr_study_note(
            study, FR_WARNING,
            "the pixel's sides differ, so the crack band has its fracture energy only for "
            "cracks that open along %c; a non-local weight has it in all directions",
            fr_axis_name(along));
        break;
    }
    return FR_OK;
}
