/* Porosity, stress and modulus, on the specimen's own outline and not on the image. */
#ifndef FR_VIEW_FIGURES_H
#define FR_VIEW_FIGURES_H

#include "result/document.h"

/* The mean stress on a loaded face is to_stress times a column of the curve, plus the preload. */
typedef struct {
    int column; /* 0 if there is no such face */
    double to_stress;
    double preload; /* NaN if it cannot be told */
} fr_gauge;

/* In mm and MPa. NaN where a figure does not apply. */
typedef struct {
    double volume; /* an area in 2D */
    double porosity;
    double
        section; /* across a load between two opposite faces; in 2D the width times the thickness */
    double length;
    double peak_stress;
    double modulus;
    double slope;       /* of the curve's first step, if that is elastic */
    double to_force;    /* N for each unit of the curve's force; 0 under pressures */
    fr_gauge gauges[2]; /* only a biaxial test has the second */
} fr_figures;

fr_figures fr_figures_of(const fr_document *document);

/* Its `to_force` alone. */
double fr_force_scale(const fr_study *study);

/* Says which section and volume those are. */
extern const char fr_figures_basis[];

/* Says why there is no gauge. */
extern const char fr_figures_no_section[];

#endif
