/* Text twins of all four formats, through their validators. */
#include "stream.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const fr_text stream = {.bytes = (char *)data, .length = (fr_index)size};
    if (size > 0)
        check_stream(&stream);
    return 0;
}
