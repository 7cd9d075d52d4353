/* Draws a section of covers, displaced so that its cracks are seen open. */
#ifndef FR_VIEW_OPENED_H
#define FR_VIEW_OPENED_H

#include "view/canvas.h"
#include "view/section.h"

/* A round factor for the displacements, at least 1; or 0 if no crack is cut or nothing moves. */
double fr_opened_magnification(const fr_cross_section *section, double span);

/* Widens the chart's ranges to hold the displaced section. */
void fr_opened_widen(const fr_cross_section *section, double magnification, fr_chart *chart);

/* Strain and stress have no bound at a tip, so its surroundings do not count for them. */
fr_range fr_opened_values(const fr_cross_section *section);

/* Fills it with the pen's colour. */
void fr_opened_draw_fleck(const fr_canvas *canvas, const fr_chart *chart, const fr_fleck *fleck,
                          double magnification);

void fr_opened_draw_cracks(const fr_canvas *canvas, const fr_chart *chart,
                           const fr_cross_section *section, double magnification);

#endif
