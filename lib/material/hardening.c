#include "material/hardening.h"

#include "base/memory.h"

#include <math.h>

/* Of the first yield stress. A point without any strength would have no stiffness in shear. */
#define LEAST_STRENGTH 1e-3

bool fr_phase_yield_falls(const fr_section *phase)
{
    fr_numbers stresses;
    fr_section_numbers(phase, "yield", &stresses);
    bool falls = stresses.count > 0 && fr_section_number(phase, "hardening", 0) < 0;
    for (int i = 1; i < stresses.count; i++)
        falls |= stresses.items[i] < stresses.items[i - 1];
    return falls;
}

bool fr_study_flows(const fr_study *study)
{
    bool flows = fr_study_has_finite_strain(study);
    FR_EACH_SECTION (phase, &study->settings, "phase")
        flows |= fr_phase_is_plastic(phase);
    return flows;
}

static fr_status tabulate(fr_hardening *law, const double *strains, const double *stresses,
                          int count)
{
    if (!FR_NEW(law->rows, count))
        return FR_NO_MEMORY;
    law->count = count;
    for (int i = 1; i < count; i++) {
        const double change = stresses[i] - stresses[i - 1];
        law->rows[i] = (fr_hardening_row){strains[i], law->rows[i - 1].rise + fmax(change, 0),
                                          law->rows[i - 1].fall + fmax(-change, 0)};
    }
    return FR_OK;
}

static fr_status read_table(fr_hardening *law, const fr_numbers *stresses, const fr_section *phase)
{
    fr_numbers strains;
    fr_section_numbers(phase, "plastic_strain", &strains);
    if (strains.count != stresses->count)
        return FR_REFUSE("%s has %d of yield and %d of plastic_strain\n"
                         "a table needs a plastic strain for each yield stress, as in "
                         "yield = 250 300 320 with plastic_strain = 0 0.02 0.1",
                         phase->title, stresses->count, strains.count);
    for (int i = 0; i < strains.count; i++)
        if (i == 0 ? strains.items[0] != 0 : !(strains.items[i] > strains.items[i - 1]))
            return FR_REFUSE("%s plastic_strain must start at 0 and rise, but has %g in place %d\n"
                             "it is the total strain less the stress over young",
                             phase->title, strains.items[i], i + 1);
    return tabulate(law, strains.items, stresses->items, strains.count);
}

fr_status fr_hardening_read(fr_hardening *law, const fr_section *phase)
{
    const bool linear = fr_section_has(phase, "hardening");
    const bool power =
        fr_section_has(phase, "hardening_exponent") || fr_section_has(phase, "hardening_strain");
    fr_numbers stresses;
    fr_section_numbers(phase, "yield", &stresses);
    const bool table = fr_section_has(phase, "plastic_strain") || stresses.count > 1;
    if (stresses.count == 0)
        return linear || power || table ? fr_section_require(phase, "yield") : FR_OK;
    if (linear + power + table > 1)
        return FR_REFUSE("%s has more than one hardening law\ngive hardening, or "
                         "hardening_exponent with hardening_strain, or lists of yield and "
                         "plastic_strain",
                         phase->title);
    law->yield = stresses.items[0];
    if (law->yield == 0)
        return FR_REFUSE("%s yield starts at 0\ngive the stress at which the phase first yields",
                         phase->title);
    if (table)
        return read_table(law, &stresses, phase);
    if (power) {
        FR_TRY(fr_section_require(phase, "hardening_exponent"));
        FR_TRY(fr_section_require(phase, "hardening_strain"));
        law->exponent = fr_section_number(phase, "hardening_exponent", 0);
        law->reference = fr_section_number(phase, "hardening_strain", 0);
    }
    const double slope = fr_section_number(phase, "hardening", 0);
    law->slope = fmax(slope, 0);
    return slope >= 0 ? FR_OK
                      : tabulate(law, (const double[]){0, -law->yield / slope},
                                 (const double[]){law->yield, 0}, 2);
}

double fr_hardening_last_strain(const fr_hardening *law)
{
    if (law->slope > 0 || law->exponent > 0)
        return INFINITY;
    return law->count > 0 ? law->rows[law->count - 1].strain : 0;
}

/* The row's values at a strain, and their slopes. */
static fr_hardening_row look_up(const fr_hardening *law, double strain, fr_hardening_row *slope)
{
    const fr_hardening_row *row = law->rows;
    *slope = (fr_hardening_row){0};
    if (strain < 0 || strain >= row[law->count - 1].strain)
        return row[strain < 0 ? 0 : law->count - 1];
    for (int length = law->count - 1; length > 1; length -= length / 2)
        row += row[length / 2].strain <= strain ? length / 2 : 0;
    const double width = row[1].strain - row->strain;
    const double beyond = strain - row->strain;
    slope->rise = (row[1].rise - row->rise) / width;
    slope->fall = (row[1].fall - row->fall) / width;
    return (fr_hardening_row){strain, row->rise + slope->rise * beyond,
                              row->fall + slope->fall * beyond};
}

double fr_hardening_stress(const fr_hardening *law, double strain, double nearby, double *slope)
{
    if (law->exponent > 0) {
        const double gain =
            strain > 0 ? law->yield * pow(strain / law->reference, law->exponent) : 0;
        *slope = strain > 0 ? law->exponent * gain / strain : INFINITY;
        return law->yield + gain;
    }
    *slope = law->slope;
    if (law->count == 0)
        return law->yield + law->slope * strain;
    fr_hardening_row rates;
    double stress = law->yield + look_up(law, strain, &rates).rise;
    *slope = rates.rise;
    if (fr_hardening_falls(law)) {
        stress -= look_up(law, strain + law->weight * (nearby - strain), &rates).fall;
        *slope += (law->weight - 1) * rates.fall;
    }
    if (stress >= LEAST_STRENGTH * law->yield)
        return stress;
    *slope = 0;
    return LEAST_STRENGTH * law->yield;
}

void fr_hardening_free(fr_hardening *law)
{
    free(law->rows);
    *law = (fr_hardening){0};
}
