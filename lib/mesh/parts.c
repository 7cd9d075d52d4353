/* Gives every cell a row for each of its material points. */
#include "mesh/mesh.h"

#include "base/memory.h"

#include <string.h>

static bool repeat_items(void *address, fr_index count, size_t size, int parts)
{
    char *items = NULL;
    memcpy(&items, address, sizeof items);
    if (items == NULL)
        return true;
    char *repeated = fr_allocate(count * parts, size);
    if (repeated == NULL)
        return false;
    for (fr_index i = 0; i < count * parts; i++)
        memcpy(repeated + (size_t)i * size, items + (size_t)(i / parts) * size, size);
    free(items);
    memcpy(address, &repeated, sizeof repeated);
    return true;
}

#define REPEAT(array) repeat_items((void *)&(array), count, sizeof *(array), parts)

fr_status fr_mesh_split_cells(fr_mesh *mesh)
{
    const int parts = 1 << mesh->dimension;
    const fr_index count = mesh->cells.count;
    if (count * parts > FR_ID_MAX)
        return FR_REFUSE(
            "the model would have more than %d material points\nuse [model] points = centre",
            FR_ID_MAX);
    FR_OWNED(fr_lists_free) fr_lists cells = mesh->cells;
    mesh->cells = (fr_lists){0};
    mesh->parts = parts;
    if (!REPEAT(mesh->cell_shape) || !REPEAT(mesh->cell_frame) || !REPEAT(mesh->cell_size) ||
        !REPEAT(mesh->cell_phase) || !REPEAT(mesh->cell_grey))
        return FR_NO_MEMORY;
    if (!FR_RESERVE(mesh->cells.start, mesh->cells.start_capacity, count * parts + 2) ||
        !FR_RESERVE(mesh->cells.items, mesh->cells.item_capacity,
                    fr_lists_total(&cells) * parts + 1))
        return FR_NO_MEMORY;
    for (fr_index i = 0; i < count * parts; i++)
        FR_TRY(fr_lists_append(&mesh->cells, fr_lists_at(&cells, i / parts),
                               fr_lists_length(&cells, i / parts)));
    return FR_OK;
}
