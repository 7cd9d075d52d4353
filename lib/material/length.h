/* The length scale of damage, from [nonlocal]. */
#ifndef FR_MATERIAL_LENGTH_H
#define FR_MATERIAL_LENGTH_H

#include "case/study.h"

typedef enum { FR_WEIGHT_NONE, FR_WEIGHT_GAUSS, FR_WEIGHT_BELL, FR_WEIGHT_GRADIENT } fr_weight_kind;

typedef struct {
    fr_weight_kind kind;
    double length; /* mm: the length, or the bell's radius; 0 while it is not given */
} fr_length_scale;

/* Completes [nonlocal] with stated assumptions, if a phase softens, and checks that its weight
 * allows the lengths of the phases. */
fr_status fr_length_assume(fr_study *study);

fr_length_scale fr_length_read(const fr_study *study);

/* With the gradient weight, a phase may have a length of its own. */
fr_length_scale fr_length_read_phase(const fr_study *study, const fr_section *phase);

/* The radius in mm, or that of the bell which matches a length. 0 without a weight. */
double fr_length_phase_radius(const fr_study *study, const fr_section *phase);

/* The largest of those, among the phases that soften. */
double fr_length_radius(const fr_study *study);

/* The largest cell, in pixels, that resolves damage in a phase. 0 without a weight. */
double fr_length_largest_cell(const fr_study *study, const fr_section *phase);

/* The largest that does so in all phases that soften. */
double fr_length_common_cell(const fr_study *study);

#endif
