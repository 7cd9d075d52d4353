/* All that an analysis builds on one mesh, and what of it outlives that mesh. */
#ifndef FR_PATH_PROBLEM_H
#define FR_PATH_PROBLEM_H

#include "path/state.h"
#include "result/document.h"

/* What a test holds to stop rigid motion. */
typedef struct {
    double position[FR_AXES];
    int axis;
} fr_pin;

typedef struct {
    fr_document *document;                    /* borrowed; its model is the one in use */
    const volatile sig_atomic_t *interrupted; /* borrowed; may be NULL */
    fr_cell_materials materials;
    fr_loading loading;
    fr_plan plan;
    fr_system system;
    fr_flow *flow; /* owned; NULL without plasticity or finite strain */
    fr_path path;
    bool built;     /* false between two meshes */
    fr_index guide; /* the number of the plan's probe */
    fr_pin *pins;   /* of the first mesh */
    fr_index pin_count;
} fr_problem;

/* Checks the settings, assembles a mesh, and calibrates. Set the first two members before. */
fr_status fr_problem_create(fr_problem *problem);

/* Frees what depends on the mesh, so that the document's model may be replaced. */
void fr_problem_leave_mesh(fr_problem *problem);

/* Builds it anew, unloaded and sound, with the same laws, plan and pins. */
fr_status fr_problem_enter_mesh(fr_problem *problem);

void fr_problem_free(fr_problem *problem);

/* `phases` need only their elastic constants. */
void fr_warn_of_locking(const fr_material *phases, fr_study *study);

/* A view of the study for work that is being repeated: it passes on only warnings of a new kind. */
fr_study fr_study_hush(fr_study *study);
void fr_hushed_free(fr_study *hushed);

#endif
