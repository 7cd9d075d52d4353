/* Images and bytes within the text of a page. */
#ifndef FR_REPORT_INLINE_IMAGE_H
#define FR_REPORT_INLINE_IMAGE_H

#include "base/text.h"
#include "picture/palette.h"

enum { FR_NO_SHADE = FR_SHADES + 1 /* lets the page show */ };

/* As base64. */
void fr_inline_bytes(fr_text *text, const fr_text *bytes);

/* These add a PNG file as a data address in quotes. Pixels come by rows from the top: here as the
 * numbers of their shades, and below as 0xrrggbb. */
fr_status fr_inline_shades(fr_text *text, const uint8_t *shades, int width, int height, bool fades);
fr_status fr_inline_photograph(fr_text *text, const uint32_t *pixels, int width, int height);

#endif
