/* What a phase is made of. */
#ifndef FR_MATERIAL_MATERIAL_H
#define FR_MATERIAL_MATERIAL_H

#include "material/hardening.h"

/* Keeps a broken cell's stiffness above zero. */
#define FR_MAX_DAMAGE (1 - 1e-8)

typedef enum { FR_LAW_NONE, FR_LAW_LINEAR, FR_LAW_EXPONENTIAL, FR_LAW_RESIDUAL } fr_law;

typedef enum {
    FR_STRAIN_MAZARS,
    FR_STRAIN_MODIFIED_VON_MISES,
    FR_STRAIN_VON_MISES,
    FR_STRAIN_ENERGY,
    FR_STRAIN_RANKINE,
    FR_STRAIN_MODIFIED_VON_MISES_6K,
} fr_strain_measure;

typedef struct {
    double young;
    double poisson;
    fr_law law;
    fr_strain_measure strain;
    double eps0;
    double epsf;
    double alpha;
    double beta;
    double k;
    double strength; /* this and the rest are 0 when they do not apply */
    double yield;    /* the first yield stress */
    double fracture_energy;
    double variation; /* of the strength */
    double band_size; /* with a crack band, the cell size that the softening is meant for */
} fr_material;

bool fr_phase_can_damage(const fr_section *phase);

/* By damage, or by a yield stress that falls. Either needs a length scale. */
static inline bool fr_phase_softens(const fr_section *phase)
{
    return fr_phase_can_damage(phase) || fr_phase_yield_falls(phase);
}

/* Whether its modulus is a formula of the grey value. */
bool fr_phase_has_formula(const fr_section *phase);

/* "epsf" or "beta", as the law has it. */
const char *fr_phase_softening_key(const fr_section *phase);

/* Refuses an epsf that is not above eps0. */
fr_status fr_material_check_softening(const fr_material *material, const fr_section *phase);

/* Refuses values that contradict each other. A later stage may still supply missing ones. */
fr_status fr_materials_check(const fr_settings *settings);

/* Requires only the elastic constants. A formula leaves `young` at 0. */
fr_status fr_material_read_elastic(fr_material *material, const fr_section *phase);

/* One material for each phase. All that each needs must be there. */
fr_status fr_materials_read(fr_material materials[FR_MAX_PHASES], fr_study *study);

/* The damage once the non-local strain has reached `history`. */
double fr_material_damage(const fr_material *material, double history);

/* The slope of that damage, from eps0 on. */
double fr_material_damage_rate(const fr_material *material, double history);

/* The strain over which softening fades, or ends. */
double fr_material_span(const fr_material *material);

/* The value of the law's own key: epsf or beta. */
double fr_material_softening(const fr_material *material);

/* The area under the stress-strain curve, over the strength. It may be infinite. */
double fr_material_area(const fr_material *material);

/* Changes the softening to give this area, or as little as the law can have. */
void fr_material_set_area(fr_material *material, double area);

/* The strain beyond which nothing more is dissipated, or infinity. */
double fr_material_last_strain(const fr_material *material);

/* The stress of the undamaged material, for a strain with tensor shear. */
void fr_material_stress(const fr_material *material, const double strain[FR_TENSOR],
                        double stress[FR_TENSOR]);

/* Equals the axial strain in uniaxial tension, for all measures but the last. */
double fr_material_equivalent_strain(const fr_material *material, const double strain[FR_TENSOR]);

/* The same for `count` tensors whose components lie `stride` apart. With `plane`, the last two
 * components are zero. */
void fr_material_equivalent_strains(const fr_material *material, const double *restrict strains,
                                    int stride, int count, bool plane, double *restrict result);

/* Largest first. */
void fr_principal_values(const double tensor[FR_TENSOR], double principal[FR_AXES]);

/* J2: half the squared norm of the deviator. */
double fr_deviator_invariant(const double tensor[FR_TENSOR]);

#endif
