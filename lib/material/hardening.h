/* How the yield stress of a phase follows its equivalent plastic strain. See docs/plasticity.md. */
#ifndef FR_MATERIAL_HARDENING_H
#define FR_MATERIAL_HARDENING_H

#include "case/study.h"

/* What the yield stress has gained and lost in all, up to a plastic strain. */
typedef struct {
    double strain;
    double rise;
    double fall;
} fr_hardening_row;

/* At most one of the slope, the power law and the table is there. */
typedef struct {
    double yield; /* 0 if the phase is not plastic */
    double slope;
    double exponent;
    double reference; /* the power law's strain */
    double weight;    /* of the non-local strain, in the one that the falls follow */
    int count;
    fr_hardening_row *rows; /* owned */
} fr_hardening;

static inline bool fr_phase_is_plastic(const fr_section *phase)
{
    return fr_section_has(phase, "yield");
}

/* Whether its yield stress ever falls. */
bool fr_phase_yield_falls(const fr_section *phase);

static inline bool fr_study_has_finite_strain(const fr_study *study)
{
    return fr_section_choice(fr_study_section(study, "model"), "strain", 0) != 0;
}

/* Whether a phase is plastic, or the strain is finite. */
bool fr_study_flows(const fr_study *study);

/* Refuses keys that are incomplete or contradict each other. */
fr_status fr_hardening_read(fr_hardening *law, const fr_section *phase);

static inline bool fr_hardening_falls(const fr_hardening *law)
{
    return law->count > 0 && law->rows[law->count - 1].fall > 0;
}

/* Whether it ends below its first value. */
static inline bool fr_hardening_ends_lower(const fr_hardening *law)
{
    return law->count > 0 && law->rows[law->count - 1].fall > law->rows[law->count - 1].rise;
}

/* The plastic strain beyond which the yield stress stays as it is. It may be infinite. */
double fr_hardening_last_strain(const fr_hardening *law);

/* The yield stress of a point, among others whose mean plastic strain is `nearby`, and its slope
 * against the point's own. That slope is never negative: softening comes from the neighbourhood. */
double fr_hardening_stress(const fr_hardening *law, double strain, double nearby, double *slope);

void fr_hardening_free(fr_hardening *law);

#endif
