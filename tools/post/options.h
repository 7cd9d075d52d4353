/* The options of post, and which of them go together. */
#ifndef FR_TOOLS_POST_OPTIONS_H
#define FR_TOOLS_POST_OPTIONS_H

#include "common/tool.h"

enum {
    /* what is printed */
    CURVE,
    SUMMARY,
    LINE,
    TABLE,
    BINARY,
    /* what is written to files of its own */
    REPORT,
    PNG,
    SVG,
    PLOT,
    ANIMATION,
    VTK,
    TIFF,
    ABAQUS,
    /* how */
    FIELD,
    STEP,
    SLICE,
    CRACK,
    SOLID,
    LEVEL,
    FROM,
    MESH,
    DEFORMED,
    MAGNIFY,
    OVER_SCAN,
    SCAN,
    ZOOM,
    RANGE,
    TITLE,
    WIDTH,
    MEASURED,
    COLUMNS,
    AXES,
    LABEL,
    DERIVE,
    SHOW,
    AGAINST,
    LOG,
    SAMPLES,
    GRID,
    PIECES,
    OPTION_COUNT
};

extern const fr_option options[OPTION_COUNT];

bool writes_files(const fr_invocation *call);

static inline bool compares(const fr_invocation *call)
{
    return call->values[TABLE] != NULL || call->values[SHOW] != NULL;
}

bool shapes_report(int option);

/* Refuses an option that would have no effect. */
fr_status check_options(const fr_invocation *call);

#endif
