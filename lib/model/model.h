/* What every element family ends in: material points, each a cell with a pattern. See
 * formats/model.md. */
#ifndef FR_MODEL_MODEL_H
#define FR_MODEL_MODEL_H

#include "mesh/mesh.h"
#include "model/brief.h"
#include "nonlocal/weights.h"

enum { FR_MAX_CELL_UNKNOWNS = FR_MAX_POLYHEDRON_NODES * FR_AXES /* without covers */ };

/* For a cell one pixel wide, of unit modulus and thickness, in its shape's own axes. */
typedef struct {
    int unknowns;
    double *stiffness; /* unknowns by unknowns; borrowed from the model */
    double *strain;    /* fr_tensor_size by unknowns; borrowed from the model */
    fr_brief *brief;   /* or NULL. It stands in for both matrices: see fr_pattern_whole */
} fr_pattern;

typedef struct {
    _Alignas(64) double stiffness[FR_BRIEF_UNKNOWNS * FR_BRIEF_UNKNOWNS];
    double strain[FR_TENSOR * FR_BRIEF_UNKNOWNS];
} fr_pattern_room;

/* These give a pattern's own matrices, or spell out its brief in the room that the caller lends. */
static inline const double *fr_pattern_stiffness(const fr_pattern *pattern, fr_pattern_room *room)
{
    if (pattern->brief == NULL)
        return pattern->stiffness;
    fr_brief_stiffness(pattern->brief, room->stiffness);
    return room->stiffness;
}

static inline const double *fr_pattern_strain(const fr_pattern *pattern, fr_pattern_room *room)
{
    if (pattern->brief == NULL)
        return pattern->strain;
    fr_brief_strain(pattern->brief, room->strain);
    return room->strain;
}

static inline fr_pattern fr_pattern_whole(const fr_pattern *pattern, fr_pattern_room *room)
{
    if (pattern->brief == NULL)
        return *pattern;
    fr_brief_stiffness(pattern->brief, room->stiffness);
    fr_brief_strain(pattern->brief, room->strain);
    return (fr_pattern){pattern->unknowns, room->stiffness, room->strain, NULL};
}

typedef struct {
    fr_mesh mesh;
    fr_index pattern_count;
    fr_pattern *patterns;
    fr_id *pattern_shape;
    fr_id *pattern_nodes; /* in its place, on covers */
    double *stiffnesses;  /* of all patterns in turn */
    double *strains;
    fr_brief *briefs;
    fr_id *cell_pattern;
    bool repeatable; /* its patterns follow from its settings, and no other program made them */
    fr_weights weights;
} fr_model;

/* Completes a model that holds only its mesh. */
fr_status fr_model_assemble(fr_model *model, fr_study *study);

/* The same for a mesh from fr_mesh_rebuild. It copies the patterns that the earlier model has. */
fr_status fr_model_reassemble(fr_model *model, const fr_model *earlier, fr_study *study);

/* Computes the patterns of the shapes that are no boxes, in a model that is laid out. */
fr_status fr_model_restore(fr_model *model, const fr_study *study);

/* Points each pattern at its place in the model's arrays, and allocates those that are missing.
 * Where a file would omit the cut hexahedra, they get briefs. */
fr_status fr_model_lay_out(fr_model *model);

static inline const fr_pattern *fr_model_pattern(const fr_model *model, fr_index cell)
{
    return &model->patterns[model->cell_pattern[cell]];
}

/* A cell's stiffness in the specimen's axes, before it is scaled: n by n, by rows. */
void fr_model_stiffness(const fr_model *model, fr_index cell, double *stiffness);

/* A cell's displacements in its shape's axes. */
void fr_model_gather(const fr_model *model, fr_index cell, const double *displacement,
                     double *local);

/* The strain tensor at a cell's material point, in the specimen's axes. */
void fr_model_strain(const fr_model *model, fr_index cell, const double *displacement,
                     double strain[FR_TENSOR]);

/* Takes a whole model, mesh included. */
fr_status fr_model_take(fr_model *model, const fr_study *study, fr_bundle *bundle);

/* On covers: the arrays that name each material point's nodes and pattern. */
fr_status fr_model_take_points(fr_model *model, const fr_study *study, fr_bundle *bundle);
void fr_model_write_points(const fr_model *model, const fr_writer *writer);

/* Leaves only the covers, without cells, to be assembled. */
void fr_model_forget_points(fr_model *model);

fr_status fr_model_write_arrays(const fr_model *model, const fr_writer *writer);
fr_status fr_model_write(const fr_model *model, const fr_study *study, const fr_writer *writer);
void fr_model_free(fr_model *model);

#endif
