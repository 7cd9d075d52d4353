#include "stream/scratch.h"

#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

/* A folder in memory would count against the very limit that the file is to spare. */
static const char *folder(void)
{
    static const char *const usual[] = {"/var/tmp", "/tmp", "."};
    const char *named = getenv("TMPDIR");
    if (named != NULL && named[0] != '\0')
        return named;
    struct statfs facts;
    for (int i = 0; i < FR_COUNT(usual); i++)
        if (access(usual[i], W_OK) == 0 && statfs(usual[i], &facts) == 0 &&
            facts.f_type != TMPFS_MAGIC && facts.f_type != RAMFS_MAGIC)
            return usual[i];
    return "/tmp";
}

fr_status fr_scratch_fail(void)
{
    const int cause = errno;
    return FR_FAIL(FR_FAILED_IO, "cannot write a temporary file in %s: %s\n%s", folder(),
                   strerror(cause),
                   cause == EFBIG ? "raise the limit on file size (ulimit -f)"
                                  : "set TMPDIR to a folder on a disk with room");
}

fr_status fr_scratch_open(fr_scratch *scratch)
{
    if (scratch->file != NULL)
        return FR_OK;
    FR_OWNED(fr_text_free) fr_text path = {0};
    fr_text_add(&path, "%s/fractree-XXXXXX", folder());
    FR_TRY(fr_text_status(&path));
    const int descriptor = mkstemp(path.bytes);
    if (descriptor < 0)
        return fr_scratch_fail();
    unlink(path.bytes);
    scratch->file = fdopen(descriptor, "w+b");
    if (scratch->file != NULL)
        return FR_OK;
    close(descriptor);
    return fr_memory_failure();
}

fr_status fr_scratch_write(fr_scratch *scratch, fr_index offset, const void *items, fr_index bytes)
{
    FR_TRY(fr_scratch_open(scratch));
    for (fr_index done = 0; done < bytes;) {
        const ssize_t count = pwrite(fileno(scratch->file), (const char *)items + done,
                                     (size_t)(bytes - done), offset + done);
        if (count < 0 && errno != EINTR)
            return fr_scratch_fail();
        done += fr_max(count, 0);
    }
    scratch->size = fr_max(scratch->size, offset + bytes);
    return FR_OK;
}

fr_status fr_scratch_append(fr_scratch *scratch, const void *items, fr_index bytes)
{
    return fr_scratch_write(scratch, scratch->size, items, bytes);
}

bool fr_read_at(FILE *file, fr_index offset, void *items, fr_index bytes)
{
    for (fr_index done = 0; done < bytes;) {
        errno = 0;
        const ssize_t count =
            pread(fileno(file), (char *)items + done, (size_t)(bytes - done), offset + done);
        if (count <= 0 && errno != EINTR)
            return false;
        done += fr_max(count, 0);
    }
    return true;
}

fr_status fr_scratch_read(const fr_scratch *scratch, fr_index offset, void *items, fr_index bytes)
{
    if (fr_read_at(scratch->file, offset, items, bytes))
        return FR_OK;
    return FR_FAIL(FR_FAILED_IO,
                   "cannot read a temporary file in %s: %s\nset TMPDIR to another folder", folder(),
                   errno != 0 ? strerror(errno) : "it is cut short");
}

void fr_scratch_free(fr_scratch *scratch)
{
    if (scratch->file != NULL)
        fclose(scratch->file);
    *scratch = (fr_scratch){0};
}
