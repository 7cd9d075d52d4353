/* Porosity, stress and modulus, on the specimen's own outline and not on the image. */
#ifndef FR_VIEW_FIGURES_H
#define FR_VIEW_FIGURES_H

#include "result/document.h"

/* In mm and MPa. NaN where a figure does not apply. */
typedef struct {
    double volume; /* an area in 2D */
    double porosity;
    int axis;       /* of a load between two opposite faces, or FR_NONE */
    double section; /* in 2D the width times the thickness */
    double length;
    double peak_stress;
    double modulus; /* from the first step, if that did no damage */
} fr_figures;

fr_figures fr_figures_of(const fr_document *document);

/* Says which section and volume those are. */
extern const char fr_figures_basis[];

/* Adds a line for people, behind a line break, if the document has a stress. */
void fr_figures_describe(fr_text *text, const fr_document *document);

#endif
