/* Joins loose triangles into closed shells. */
#ifndef FR_SEGMENT_WELDING_H
#define FR_SEGMENT_WELDING_H

#include "segment/stl.h"

/* Makes corners equal that differ by rounding, drops the triangles that then have none but two,
 * and numbers the shells of the rest in `shell_of`. Refuses an open surface, in words that go on
 * from the file's name. */
fr_status fr_triangles_weld(fr_triangles *triangles, fr_id *shell_of, fr_id *shell_count);

#endif
