/* Apart from the readers, so that tools which only read do not load OpenBLAS. */
#include "result/document.h"

#include "manifold/manifold.h"

fr_status fr_document_assemble(fr_document *document)
{
    const bool covered = document->model.mesh.covers != NULL;
    if (document->kind != FR_MESH &&
        !(document->kind == FR_MODEL && covered && document->loads_changed))
        return FR_OK;
    return (covered ? fr_manifold_assemble : fr_model_assemble)(&document->model, &document->study);
}
