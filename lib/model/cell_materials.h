/* The material of each cell: that of its phase, varied by grey value, chance and cell size. */
#ifndef FR_MODEL_CELL_MATERIALS_H
#define FR_MODEL_CELL_MATERIALS_H

#include "material/material.h"
#include "mesh/mesh.h"

typedef struct {
    const fr_mesh *mesh; /* borrowed */
    fr_material phases[FR_MAX_PHASES];
    bool can_damage;
    double *young; /* of each cell; NULL unless a phase has a formula */
    float *
        weakness; /* each cell's strength over its phase's; 0, or NULL for all, if they are equal */
    fr_material *interfaces; /* of each crack; NULL without joints */
    bool varies;             /* some cell differs from its phase */
} fr_cell_materials;

/* Sets only `young`, as stresses need. `phases` must hold the elastic constants. */
fr_status fr_cell_materials_build_elastic(fr_cell_materials *materials, const fr_mesh *mesh,
                                          const fr_study *study);

/* `phases` must be read. Also refuses or warns when the cells are too coarse for the materials. */
fr_status fr_cell_materials_build(fr_cell_materials *materials, const fr_mesh *mesh,
                                  fr_study *study);

/* A perfect block has nowhere to crack, so it could not dissipate a fracture energy. Under a test
 * along `axis`, this makes the middle of such a block its weakest part, and says so. */
fr_status fr_cell_materials_add_flaw(fr_cell_materials *materials, int axis, fr_study *study);

static inline const fr_material *fr_phase_material(const fr_cell_materials *materials,
                                                   fr_index cell)
{
    return &materials->phases[materials->mesh->cell_phase[cell]];
}

static inline double fr_cell_young(const fr_cell_materials *materials, fr_index cell)
{
    return materials->young != NULL ? materials->young[cell]
                                    : fr_phase_material(materials, cell)->young;
}

void fr_cell_material_vary(const fr_cell_materials *materials, fr_index cell,
                           fr_material *material);

/* The phase's own material if all its cells share it, else `scratch` filled for this cell. */
static inline const fr_material *fr_cell_material(const fr_cell_materials *materials, fr_index cell,
                                                  fr_material *scratch)
{
    if (!materials->varies)
        return fr_phase_material(materials, cell);
    fr_cell_material_vary(materials, cell, scratch);
    return scratch;
}

/* The size of a phase's largest cell, with [adapt] once it is refined; or 0 if there is none. */
double fr_largest_cell_of(const fr_mesh *mesh, int phase, const fr_study *study);

void fr_cell_materials_free(fr_cell_materials *materials);

#endif
