#include "picture/palette.h"

#include <math.h>

static double encode_gamma(double linear)
{
    return linear < 0.0031308 ? 12.92 * fmax(linear, 0)
                              : fmin(1, 1.055 * pow(linear, 1 / 2.4) - 0.055);
}

/* A helix from dark blue through red to yellow in the Oklab space, where distance matches
 * perception. It stays within sRGB, and its lightness rises evenly, so it also prints in grey. */
fr_colour fr_shade(double share)
{
    share = share > 0 ? fmin(share, 1) : 0;
    const double lightness = 0.28 + 0.66 * share;
    const double chroma = 0.14;
    const double hue = (270 + 195 * share) * FR_PI / 180;
    const double a = chroma * cos(hue);
    const double b = chroma * sin(hue);
    const double l = pow(lightness + 0.39634 * a + 0.21580 * b, 3);
    const double m = pow(lightness - 0.10556 * a - 0.06385 * b, 3);
    const double s = pow(lightness - 0.08948 * a - 1.29149 * b, 3);
    return (fr_colour){encode_gamma(4.07674 * l - 3.30771 * m + 0.23097 * s),
                       encode_gamma(-1.26844 * l + 2.60976 * m - 0.34132 * s),
                       encode_gamma(-0.00420 * l - 0.70342 * m + 1.70761 * s)};
}

int fr_shade_number(fr_range scale, double value)
{
    const double share = (value - scale.low) / (scale.high - scale.low);
    return isnan(share) ? FR_SHADES
           : share <= 0 ? 0
           : share >= 1 ? FR_SHADES - 1
                        : (int)(share * (FR_SHADES - 1) + 0.5);
}

fr_colour fr_shade_numbered(int number)
{
    return number == FR_SHADES ? FR_INERT : fr_shade(number / (FR_SHADES - 1.0));
}

double fr_shade_opacity(int number, bool fades)
{
    const double share = number / (FR_SHADES - 1.0);
    return number == FR_SHADES ? 0 : fades ? 0.8 * share : 0.6;
}

fr_range fr_scale_for(fr_range values)
{
    /* A uniform field would else show its rounding noise in full colour. */
    const double size = fmax(fabs(values.low), fabs(values.high));
    if (!(size > 1e-200 && size < 1e200))
        return (fr_range){0, 1};
    return values.high - values.low < 1e-3 * size
               ? (fr_range){values.low - size / 10, values.high + size / 10}
               : values;
}

fr_range fr_scale_of_phases(int phases)
{
    return (fr_range){-1, phases - 0.5};
}
