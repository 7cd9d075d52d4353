#include "stream/scratch.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <math.h>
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

fr_status fr_scratch_claim(fr_scratch *scratch, fr_index bytes)
{
    FR_TRY(fr_scratch_open(scratch));
    if (bytes <= scratch->size)
        return FR_OK;
    /* A claim that fails would first fill the disk for everyone else. */
    errno = (double)(bytes - scratch->size) > fr_scratch_room()
                ? ENOSPC
                : posix_fallocate(fileno(scratch->file), scratch->size, bytes - scratch->size);
    if (errno != 0)
        return fr_scratch_fail();
    scratch->size = bytes;
    return FR_OK;
}

double fr_scratch_room(void)
{
    struct statfs facts;
    return statfs(folder(), &facts) == 0 && facts.f_blocks > 0
               ? (double)facts.f_bavail * (double)facts.f_bsize
               : INFINITY;
}

bool fr_scratch_is_needed(double bytes, double budget)
{
    return bytes > budget && (bytes > fr_machine_memory() || bytes < fr_scratch_room());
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
