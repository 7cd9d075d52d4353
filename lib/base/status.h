/* Every call that can fail returns a status and leaves a message for its thread. */
#ifndef FR_BASE_STATUS_H
#define FR_BASE_STATUS_H

#include "base/types.h"
#include "fractree.h"

/* The first line names the cause; further lines give the cure. */
void fr_message_set(const char *format, ...) FR_PRINTF(1, 2);

/* Says where the current message arose, in front of it. */
void fr_message_prefix(const char *format, ...) FR_PRINTF(1, 2);

#define FR_FAIL(status, ...) (fr_message_set(__VA_ARGS__), (fr_status)(status))
#define FR_REFUSE(...) FR_FAIL(FR_BAD_INPUT, __VA_ARGS__)

#define FR_TRY(call)                                                                               \
    do {                                                                                           \
        const fr_status tried = (call);                                                            \
        if (tried != FR_OK)                                                                        \
            return tried;                                                                          \
    } while (0)

#endif
