/* The colours of pictures, in sRGB from 0 to 1. */
#ifndef FR_PICTURE_PALETTE_H
#define FR_PICTURE_PALETTE_H

#include "case/values.h"

typedef struct {
    double red;
    double green;
    double blue;
} fr_colour;

#define FR_WHITE ((fr_colour){1, 1, 1})
#define FR_INK ((fr_colour){0.1, 0.1, 0.1})
#define FR_INERT ((fr_colour){0.66, 0.66, 0.68}) /* solid to which a field does not apply */

enum { FR_SHADES = 240 };

/* The colour scale: equal steps of `share`, from 0 to 1, look equally large. */
fr_colour fr_shade(double share);

/* Which of FR_SHADES a value has; FR_SHADES itself for NaN. */
int fr_shade_number(fr_range scale, double value);

fr_colour fr_shade_numbered(int number);

/* How much of the scan a shade hides that is laid over it. One that `fades` starts from none. */
double fr_shade_opacity(int number, bool fades);

/* The scale for values in this range. */
fr_range fr_scale_for(fr_range values);

/* The scale on which the numbers of so many phases get their colours. */
fr_range fr_scale_of_phases(int phases);

static inline fr_colour fr_colour_mix(fr_colour under, fr_colour over, double share)
{
    return (fr_colour){under.red + share * (over.red - under.red),
                       under.green + share * (over.green - under.green),
                       under.blue + share * (over.blue - under.blue)};
}

/* As 0xrrggbb. */
static inline uint32_t fr_colour_pack(fr_colour colour)
{
    return (uint32_t)(255 * colour.red + 0.5) << 16 | (uint32_t)(255 * colour.green + 0.5) << 8 |
           (uint32_t)(255 * colour.blue + 0.5);
}

static inline fr_colour fr_colour_unpack(uint32_t packed)
{
    return (fr_colour){(packed >> 16 & 0xFF) / 255.0, (packed >> 8 & 0xFF) / 255.0,
                       (packed & 0xFF) / 255.0};
}

#endif
