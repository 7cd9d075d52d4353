#include "stream/output.h"

#include "base/memory.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_ATTEMPTS = 100000 };

static const char *cure_for(int cause)
{
    switch (cause) {
    case ENOSPC:
    case EDQUOT:
        return "free some space, or write to another disk";
    case EFBIG:
        return "raise the limit on file size (ulimit -f), or write to another disk";
    case ENOENT:
        return "create its folder first";
    case EISDIR:
        return "name a file in it";
    default:
        return "choose a place where you can write";
    }
}

static fr_status fail_write(const char *name)
{
    const int cause = errno;
    /* One line, so that the message of the tool that stopped stays in sight. */
    if (cause == EPIPE)
        return FR_FAIL(FR_FAILED_IO, "cannot write %s: Broken pipe; the next tool has stopped",
                       name);
    return FR_FAIL(FR_FAILED_IO, "cannot write %s: %s\n%s", name, strerror(cause), cure_for(cause));
}

fr_status fr_flush(FILE *file, const char *name)
{
    return fflush(file) != 0 || ferror(file) ? fail_write(name) : FR_OK;
}

static FILE *create_numbered(fr_text *name, const char *stem, const char *ending)
{
    for (int number = 1; number < MAX_ATTEMPTS; number++) {
        name->length = 0;
        if (number == 1)
            fr_text_add(name, "%s.%s", stem, ending);
        else
            fr_text_add(name, "%s-%d.%s", stem, number, ending);
        FILE *file = name->failed ? NULL : fopen(name->bytes, "wbx");
        if (file != NULL)
            return file;
        if (errno != EEXIST)
            break;
    }
    name->length = 0;
    return NULL;
}

fr_status fr_output_open(fr_output *output, const char *path, bool replace)
{
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    const bool in_place = exists && !S_ISREG(facts.st_mode);
    if (exists && !in_place && !replace)
        return FR_FAIL(FR_FAILED_IO, "%s exists already\nremove it, or choose another name", path);
    /* Renaming would get past the file's own protection. */
    if (exists && !in_place && access(path, W_OK) != 0)
        return fail_write(path);

    /* Renaming onto a symbolic link would replace the link and leave its file stale. */
    FR_SCOPED char *target = exists && !in_place ? realpath(path, NULL) : NULL;
    fr_text_add(&output->path, "%s", target != NULL ? target : path);
    FR_TRY(fr_text_status(&output->path));
    output->file = in_place ? fopen(path, "wb")
                            : create_numbered(&output->draft, output->path.bytes, "partial");
    if (output->file == NULL)
        return fail_write(path);
    if (exists && !in_place)
        fchmod(fileno(output->file), facts.st_mode & ACCESSPERMS);
    return FR_OK;
}

fr_status fr_output_open_binary(fr_output *output, const char *path)
{
    FR_TRY(fr_output_open(output, path, true));
    if (isatty(fileno(output->file)))
        return FR_FAIL(FR_BAD_USAGE, "%s is a terminal, which cannot show binary\nname a file",
                       path);
    return FR_OK;
}

fr_status fr_output_open_new(fr_output *output, const char *stem, const char *ending)
{
    output->file = create_numbered(&output->path, stem, ending);
    return output->file == NULL ? fail_write("a new file in this folder") : FR_OK;
}

void fr_output_publish(fr_output *output)
{
    struct stat older;
    if (!output->readable && output->draft.length > 0 &&
        (stat(output->path.bytes, &older) != 0 || older.st_size == 0) &&
        rename(output->draft.bytes, output->path.bytes) == 0)
        output->draft.length = 0;
    output->readable = true;
}

fr_status fr_output_close(fr_output *output)
{
    FR_TRY(fr_flush(output->file, output->path.bytes));
    FILE *file = output->file;
    output->file = NULL;
    return fclose(file) != 0 ? fail_write(output->path.bytes) : FR_OK;
}

fr_status fr_output_finish(fr_output *output)
{
    FR_TRY(fr_output_close(output));
    if (output->draft.length > 0 && rename(output->draft.bytes, output->path.bytes) != 0)
        return fail_write(output->path.bytes);
    output->draft.length = 0;
    return FR_OK;
}

void fr_output_free(fr_output *output)
{
    if (output->file != NULL)
        fclose(output->file);
    if (output->draft.length > 0 && !output->readable)
        unlink(output->draft.bytes);
    fr_text_free(&output->path);
    fr_text_free(&output->draft);
    output->file = NULL;
}
