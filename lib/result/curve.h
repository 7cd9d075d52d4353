/* The table of accepted steps, and the fields of one step. See formats/result.md. */
#ifndef FR_RESULT_CURVE_H
#define FR_RESULT_CURVE_H

#include "base/text.h"

/* A row holds these, then the probes, then the columns of fr_tail_column. */
typedef enum { FR_STEP, FR_DISPLACEMENT, FR_FORCE, FR_HEAD_COLUMNS } fr_head_column;

typedef enum {
    FR_WORK,
    FR_STORED,
    FR_DISSIPATED,
    FR_LARGEST_DAMAGE,
    FR_ITERATIONS,
    FR_RESIDUAL,
    FR_TAIL_COLUMNS
} fr_tail_column;

typedef struct {
    fr_text names; /* packed */
    int columns;
    fr_index count;
    fr_index capacity;
    double *rows;
    fr_index
        peak; /* the first row with the largest force, of either sign, that the scaled loads made */
} fr_curve;

enum { FR_MEMORY_SIZE = 24, FR_POINT_COLUMNS = FR_TENSOR + 1 };

/* With plasticity, the curve has this column after the probes. */
#define FR_PLASTIC_COLUMN "max_plastic_strain"

/* The means over a cell, with plasticity or finite strain. Stored as it is. */
typedef struct {
    double strain[FR_TENSOR];
    double stress[FR_TENSOR];
    double plastic[FR_TENSOR];
    double equivalent; /* plastic strain */
} fr_flow_row;

enum { FR_FLOW_COLUMNS = sizeof(fr_flow_row) / sizeof(double) };

typedef struct {
    fr_index step;
    double *displacement;
    double *increment; /* from the step before; this and `memory` serve to resume */
    double *history;   /* of each cell; this and `damage` are NULL when nothing can damage */
    double *damage;
    double *dissipated; /* N mm of each cell; NULL if nothing dissipates, or before version 4 */
    double memory[FR_MEMORY_SIZE];
    fr_flow_row *flow; /* of each cell; NULL without plasticity or finite strain */
    double *points;    /* the states of their material points, to resume */
    fr_index point_count;
} fr_fields;

/* Comes with each mesh after the first. */
typedef struct {
    fr_index step;    /* the first on it; 0 if the analysis starts again */
    fr_index damaged; /* cells beyond the threshold when the rule that restarts last acted */
} fr_mesh_change;

/* Stored as it is. */
typedef struct {
    double step;
    double crack;
    double x;
    double y;
    double known; /* 1 if the two intensities are */
    double opening;
    double sliding;
} fr_tip_reading;

enum { FR_TIP_COLUMNS = sizeof(fr_tip_reading) / sizeof(double) };

typedef struct {
    fr_index count;
    fr_index capacity;
    fr_tip_reading *items; /* by step */
} fr_tip_readings;

/* `probes` is packed. */
fr_status fr_curve_start(fr_curve *curve, const fr_text *probes);

fr_status fr_curve_add(fr_curve *curve, const double *row);

static inline const double *fr_curve_row(const fr_curve *curve, fr_index step)
{
    return curve->rows + step * curve->columns;
}

static inline double fr_curve_tail(const fr_curve *curve, fr_index step, fr_tail_column column)
{
    return fr_curve_row(curve, step)[curve->columns - FR_TAIL_COLUMNS + (int)column];
}

/* Only for a case with plasticity or finite strain. */
static inline double fr_curve_plastic_strain(const fr_curve *curve, fr_index step)
{
    return fr_curve_row(curve, step)[curve->columns - FR_TAIL_COLUMNS - 1];
}

fr_index fr_curve_iterations(const fr_curve *curve);

double fr_curve_largest(const fr_curve *curve, fr_tail_column column);

void fr_curve_free(fr_curve *curve);

/* Lets a visitor keep the fields it is shown, and hand back its old ones to be freed. */
void fr_fields_swap(fr_fields *first, fr_fields *second);

void fr_fields_free(fr_fields *fields);

#endif
