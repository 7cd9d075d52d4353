#include "path/conclusion.h"

#include "base/team.h"
#include "path/crack_area.h"

/* The number of a cell's phase, or after the phases that of a joint's [crack] section. */
static fr_index owner_of(const fr_mesh *mesh, const fr_study *study, fr_index cell)
{
    const fr_index joint = cell - fr_mesh_solid_cells(mesh);
    if (joint < 0)
        return mesh->cell_phase[cell];
    const fr_section *own = mesh->covers->cracks.items[mesh->covers->joints[joint].crack].section;
    fr_index owner = fr_study_phases(study);
    for (const fr_section *section = fr_study_section(study, "crack");
         section != own && fr_section_next(section) != NULL; section = fr_section_next(section))
        owner++;
    return owner;
}

fr_status fr_path_conclude(fr_document *document, const fr_problem *problem,
                           const fr_writer *writer)
{
    const fr_damage *damage = &problem->system.damage;
    fr_findings *findings = &document->findings;
    fr_findings_free(findings);
    if (!problem->built)
        return FR_OK;
    if (damage->possible) {
        if (!FR_NEW(findings->crack_area, 1))
            return FR_NO_MEMORY;
        FR_TRY(fr_crack_area(findings->crack_area, damage, &document->study));
    }
    if (damage->dissipated != NULL &&
        !FR_NEW(findings->dissipated, fr_findings_owners(&document->study)))
        return FR_NO_MEMORY;
    for (fr_index cell = 0; damage->dissipated != NULL && cell < damage->count; cell++)
        findings->dissipated[owner_of(&document->model.mesh, &document->study, cell)] +=
            damage->dissipated[cell];
    if (damage->dissipated != NULL)
        fr_team_reduce(findings->dissipated, fr_findings_owners(&document->study), FR_SUM);
    fr_findings_write(findings, &document->study, writer);
    return FR_OK;
}
