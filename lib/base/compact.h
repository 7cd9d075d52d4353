/* Numbers a few of many ids from 0, in their order. */
#ifndef FR_BASE_COMPACT_H
#define FR_BASE_COMPACT_H

#include "base/status.h"

/* Replaces each id, which is below `limit`, by its place in *distinct, the rising list of them. */
fr_status fr_ids_compact(fr_id *ids, fr_index count, fr_index limit, fr_id **distinct,
                         fr_index *distinct_count);

#endif
