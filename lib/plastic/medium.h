/* The cells that keep a state at their own material points: the plastic ones, or at finite strain
 * all. The model's operator serves the others, and also those of these that are still elastic. */
#ifndef FR_PLASTIC_MEDIUM_H
#define FR_PLASTIC_MEDIUM_H

#include "material/return.h"
#include "model/cell_materials.h"
#include "plastic/kernel.h"

typedef struct {
    double strain[FR_TENSOR]; /* the plastic one, but at finite strain the elastic; shape's axes */
    double equivalent;
} fr_point_state;

typedef struct {
    fr_id row; /* its first in the mesh */
    fr_id rule;
    fr_index first_point;
    fr_index first_group;
    double bulk;
    double shear;
    double strength;
    double accepted_thinning;
    double accepted_scale; /* this and the next: the thickness or size, less the damage */
    double scale;          /* this and the rest belong to the last response */
    double equivalent;     /* the mean of its points */
    double thinning;       /* in plane stress, what flow has added to the strain zz */
    double dissipated;     /* by flow, in the step that was assessed last */
    bool own_tangent;
    bool worked; /* it has an accepted state */
} fr_medium_cell;

/* What a pass finds in some cells. */
typedef struct {
    double sum;
    double largest;
    bool inverted;
} fr_tally;

typedef struct {
    const fr_model *model;              /* borrowed */
    const fr_cell_materials *materials; /* borrowed */
    bool finite;
    bool thin;
    double thickness;
    double caution; /* the share of the elastic tangent that a flowing point keeps */
    fr_hardening laws[FR_MAX_PHASES];
    bool mean_dilatation[FR_MAX_PHASES];
    bool yields; /* these two of some cell */
    bool falls;
    fr_index rule_count;
    fr_point_rule *rules;
    fr_index count;
    fr_medium_cell *cells;
    fr_lists
        colours; /* runs of cells; those of one colour share no node, but for the last colour */
    fr_tally *tallies;
    fr_index point_count;
    fr_point_state *states;
    fr_group_tangent *tangents;
    fr_group_geometry *geometries; /* this and the next only at finite strain */
    double *accepted;              /* the displacement */
    double *nearby; /* each cell's non-local plastic strain in the trial; NULL unless one falls */
    double *accepted_nearby;
} fr_medium;

/* Scaled boundary cells do so wherever they are plastic. */
bool fr_medium_takes_mean_dilatation(const fr_study *study, const fr_section *phase);

/* `bytes` is what the caller will need besides. */
fr_status fr_medium_create(fr_medium *medium, const fr_model *model,
                           const fr_cell_materials *materials, double bytes, fr_study *study);

typedef void (*fr_cell_visitor)(const fr_medium *medium, fr_index cell, void *context,
                                fr_tally *tally);

/* Visits all cells on all threads, but never two with a common node at once. */
fr_tally fr_medium_visit(const fr_medium *medium, fr_cell_visitor visit, void *context);

static inline bool fr_medium_holds(const fr_medium *medium, fr_index row)
{
    return medium->finite || medium->laws[medium->model->mesh.cell_phase[row]].yield > 0;
}

static inline fr_phase fr_medium_phase(const fr_medium *medium, fr_index cell)
{
    return medium->model->mesh.cell_phase[medium->cells[cell].row];
}

static inline const fr_point_rule *fr_medium_rule(const fr_medium *medium, fr_index cell)
{
    return &medium->rules[medium->cells[cell].rule];
}

/* From a vector of all unknowns into the shape's axes, and added back. */
void fr_medium_gather(const fr_medium *medium, fr_index cell, const double *vector,
                      fr_nodal *nodal);
void fr_medium_scatter(const fr_medium *medium, fr_index cell, const fr_nodal *nodal,
                       double *vector);

void fr_medium_free(fr_medium *medium);

#endif
