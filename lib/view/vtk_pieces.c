#include "view/vtk_pieces.h"

#include "base/memory.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PIECE_NAME "piece-%05ld.vtu"

static fr_status name_folder(fr_text *folder, const char *path)
{
    fr_text_add_bytes(folder, path, (fr_index)(strlen(path) - strlen(".pvtu")));
    fr_text_add(folder, ".pieces");
    return fr_text_status(folder);
}

static fr_status name_piece(fr_text *path, const fr_text *folder, fr_index piece)
{
    fr_text_add(path, "%s/" PIECE_NAME, folder->bytes, (long)piece);
    return fr_text_status(path);
}

static void remove_from(const fr_text *folder, fr_index piece)
{
    for (;; piece++) {
        FR_OWNED(fr_text_free) fr_text path = {0};
        if (name_piece(&path, folder, piece) != FR_OK || unlink(path.bytes) != 0)
            return;
    }
}

static const char *last_name(const char *path)
{
    return strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path;
}

static fr_status fail_folder(const fr_vtk_pieces *pieces)
{
    return FR_FAIL(FR_FAILED_IO, "cannot write in the folder %s: %s", pieces->folder.bytes,
                   strerror(errno));
}

fr_status fr_vtk_pieces_begin(fr_vtk_pieces *pieces, const char *path)
{
    for (const char *next = last_name(path); *next != '\0'; next += fr_character_length(next))
        if (fr_character_length(next) == 0 || (unsigned char)*next < ' ')
            return FR_FAIL(FR_BAD_USAGE,
                           "a PVTU file cannot name its pieces after %s\n"
                           "choose a name in UTF-8, without control characters",
                           path);
    pieces->path = path;
    FR_TRY(name_folder(&pieces->folder, path));
    fr_text_add(&pieces->draft, "%s-XXXXXX", pieces->folder.bytes);
    FR_TRY(fr_text_status(&pieces->draft));
    if (mkdtemp(pieces->draft.bytes) != NULL)
        return FR_OK;
    const fr_status status = fail_folder(pieces);
    fr_text_free(&pieces->draft);
    return status;
}

fr_status fr_vtk_pieces_add(fr_vtk_pieces *pieces, const fr_scene *scene)
{
    FR_OWNED(fr_text_free) fr_text path = {0};
    FR_TRY(name_piece(&path, &pieces->draft, pieces->count++));
    return fr_vtk_write(path.bytes, scene, &pieces->next);
}

static void write_source(FILE *file, const char *folder, fr_index piece)
{
    fputs("<Piece Source=\"", file);
    for (; *folder != '\0'; folder++)
        fprintf(file, strchr("<>&\"", *folder) != NULL ? "&#%d;" : "%c", *folder);
    fprintf(file, "/" PIECE_NAME "\"/>\n", (long)piece);
}

static fr_status write_index(FILE *file, const fr_vtk_pieces *pieces, const fr_curve *curve,
                             fr_index step)
{
    FR_TRY(fr_text_status(&pieces->next.point_arrays));
    FR_TRY(fr_text_status(&pieces->next.cell_arrays));
    fputs("<PUnstructuredGrid GhostLevel=\"0\">\n", file);
    if (step != FR_NONE)
        FR_TRY(fr_vtk_write_load(file, curve, step));
    fprintf(file,
            "<PPoints>\n<PDataArray type=\"Float64\" Name=\"position\" NumberOfComponents=\"3\"/>\n"
            "</PPoints>\n<PPointData%s>\n%s</PPointData>\n<PCellData%s>\n%s</PCellData>\n",
            step != FR_NONE ? " Vectors=\"displacement\"" : "",
            fr_text_string(&pieces->next.point_arrays), fr_vtk_cell_roles(step != FR_NONE),
            fr_text_string(&pieces->next.cell_arrays));
    for (fr_index piece = 0; piece < pieces->count; piece++)
        write_source(file, last_name(pieces->folder.bytes), piece);
    fputs("</PUnstructuredGrid>\n</VTKFile>\n", file);
    return fr_flush(file, pieces->path);
}

fr_status fr_vtk_pieces_finish(fr_vtk_pieces *pieces, const fr_curve *curve, fr_index step)
{
    FR_OWNED(fr_output_free) fr_output output = {0};
    FR_TRY(fr_vtk_open(&output, pieces->path, "PUnstructuredGrid"));
    FR_TRY(write_index(output.file, pieces, curve, step));
    if (mkdir(pieces->folder.bytes, 0777) != 0 && errno != EEXIST)
        return fail_folder(pieces);
    /* Backwards, so that what a failure leaves of the draft still begins at 0. */
    for (fr_index piece = pieces->count - 1; piece >= 0; piece--) {
        FR_OWNED(fr_text_free) fr_text from = {0};
        FR_OWNED(fr_text_free) fr_text to = {0};
        FR_TRY(name_piece(&from, &pieces->draft, piece));
        FR_TRY(name_piece(&to, &pieces->folder, piece));
        if (rename(from.bytes, to.bytes) != 0)
            return fail_folder(pieces);
    }
    remove_from(&pieces->folder, pieces->count);
    return fr_output_finish(&output);
}

void fr_vtk_pieces_free(fr_vtk_pieces *pieces)
{
    if (pieces->draft.length > 0) {
        remove_from(&pieces->draft, 0);
        rmdir(pieces->draft.bytes);
    }
    fr_text_free(&pieces->folder);
    fr_text_free(&pieces->draft);
    fr_text_free(&pieces->next.point_arrays);
    fr_text_free(&pieces->next.cell_arrays);
}

void fr_vtk_pieces_remove(const char *path)
{
    FR_OWNED(fr_text_free) fr_text folder = {0};
    remove(path);
    if (name_folder(&folder, path) != FR_OK)
        return;
    remove_from(&folder, 0);
    rmdir(folder.bytes);
}
