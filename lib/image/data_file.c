#include "image/data_file.h"

#include "base/memory.h"

#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

int fr_path_stem_length(const char *path)
{
    size_t length = strlen(path);
    length -= length > 3 && strcasecmp(path + length - 3, ".gz") == 0 ? 3 : 0;
    const char *dot = memrchr(path, '.', length);
    return (int)(dot != NULL && strchr(dot, '/') == NULL ? (size_t)(dot - path) : length);
}

fr_status fr_data_file_name(fr_text *name, bool *zipped, const fr_header *header, const char *path)
{
    const char *slash = header->data_file[0] != '/' ? strrchr(path, '/') : NULL;
    if (header->paired)
        fr_text_add(name, "%.*s%s", fr_path_stem_length(path), path,
                    strstr(path, ".HDR") != NULL ? ".IMG" : ".img");
    else
        fr_text_add(name, "%.*s%s", slash != NULL ? (int)(slash - path + 1) : 0, path,
                    header->data_file);
    FR_TRY(fr_text_status(name));
    const fr_index plain = name->length;
    const bool has_plain = access(name->bytes, F_OK) == 0;
    fr_text_add(name, ".gz");
    FR_TRY(fr_text_status(name));
    *zipped = !has_plain && access(name->bytes, F_OK) == 0;
    name->length = *zipped ? name->length : plain;
    name->bytes[name->length] = '\0';
    return FR_OK;
}

fr_status fr_data_file_find(fr_text *name, const char *path)
{
    /* What is read from a pipe would be lost to its decoder. */
    struct stat facts;
    if (stat(path, &facts) != 0 || !S_ISREG(facts.st_mode))
        return FR_OK;
    FR_SCOPED unsigned char *bytes = NULL;
    if (!FR_NEW(bytes, FR_MAX_HEADER))
        return FR_NO_MEMORY;
    gzFile file = gzopen(path, "rb");
    if (file == NULL)
        return FR_OK;
    const fr_index count = fr_max(gzread(file, bytes, FR_MAX_HEADER), 0);
    gzclose(file);
    const fr_header_parser parse = fr_header_parser_find(bytes, fr_min(count, FR_SIGNATURE_BYTES));
    fr_header header = {0};
    bool zipped = false;
    /* A header with a fault may still name its data. */
    if (parse != NULL)
        (void)parse(&header, bytes, count);
    return fr_header_is_separate(&header) ? fr_data_file_name(name, &zipped, &header, path) : FR_OK;
}
