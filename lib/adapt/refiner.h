/* Chooses the cells of one mesh that must be split. A cell is coarse while it is larger than the
 * finest size or hides detail of the scan. */
#ifndef FR_ADAPT_REFINER_H
#define FR_ADAPT_REFINER_H

#include "adapt/forest.h"
#include "adapt/rules.h"
#include "model/cell_materials.h"
#include "model/model.h"

/* Of the coarse cells, a medium one is small enough to know its non-local strain well. */
typedef enum { FR_FINE, FR_MEDIUM, FR_ROUGH } fr_grade;

typedef struct {
    const fr_adapt_rules *rules; /* these four are borrowed */
    const fr_study *study;
    const fr_model *model;
    const fr_cell_materials *materials;
    fr_forest forest;
    fr_index cells; /* whole ones */
    fr_cube *cubes; /* this and the next three are of each whole cell */
    uint8_t *grades;
    fr_phase *hidden; /* of the phases in a mixed cell, the first to damage; or FR_VOID */
    float *doubts;  /* by what share the pixels of a mixed cell may be stiffer or softer than it */
    double *onsets; /* of each part: the strain at which damage may start in it; or infinity */
    fr_id *watched; /* the parts that are coarse or near a coarse cell, and can damage */
    fr_index watched_count;
} fr_refiner;

/* A displacement and its non-local strain on each part. */
typedef struct {
    const double *displacement;
    const double *driving;
} fr_straining;

fr_status fr_refiner_create(fr_refiner *refiner, const fr_adapt_rules *rules, const fr_model *model,
                            const fr_cell_materials *materials, const fr_study *study);

/* The largest strain of a watched part, over that at which damage may start in it. */
double fr_refiner_nearest(const fr_refiner *refiner, fr_straining state);

/* Whether the strains would bring damage too near to a coarse cell. */
bool fr_refiner_is_outrun(const fr_refiner *refiner, fr_straining state);

/* Marks the cells whose strain is near that of damage. A state that is only `foreseen` must bring
 * them nearer. */
void fr_refiner_mark(fr_refiner *refiner, fr_straining state, bool foreseen);

/* Refines all cells within the margin of a marked one, the more the nearer that is to damage. */
fr_status fr_refiner_split_marked(fr_refiner *refiner);

/* Counts the cells with damage of at least `least`; `coarse` gets how many are coarse. */
fr_index fr_refiner_count_damaged(const fr_refiner *refiner, const double *damage, double least,
                                  fr_index *coarse);

/* Makes the cells fine whose damage has reached the threshold. */
fr_status fr_refiner_split_damaged(fr_refiner *refiner, const double *damage);

/* Splits the mixed cells once that hide a phase weaker than their own. */
fr_status fr_refiner_split_hiding(fr_refiner *refiner);

/* Splits the coarse cells with the largest elastic errors once, if their sum is too large a share
 * of the `stored` energy. Before the `first` step, fine cells may be split too. */
fr_status fr_refiner_split_inexact(fr_refiner *refiner, const double *scales,
                                   const double *displacement, double stored, bool first);

void fr_refiner_free(fr_refiner *refiner);

#endif
