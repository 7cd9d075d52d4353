#include "image/request.h"

#include <math.h>

static bool wants_colour(const fr_request *request, const fr_pixel_format *format)
{
    return format->colouring == FR_COLOUR && request->channel == FR_NONE;
}

static int chosen_sample(const fr_request *request, const fr_pixel_format *format)
{
    return (int)(fr_max(request->channel, 0) % format->samples);
}

bool fr_request_needs(const fr_request *request, const fr_pixel_format *format, int sample)
{
    return sample == chosen_sample(request, format) ||
           (wants_colour(request, format) && sample < 3) ||
           (format->has_alpha && !request->opaque && sample == format->samples - 1);
}

static void read_sample(double *values, const fr_request *request, const fr_pixel_format *format,
                        const fr_raw_row *row, int sample)
{
    const fr_index count = request->end[0] - request->first[0];
    const fr_sample_type type = format->type;
    fr_samples_read(values, count, row->bytes + (row->separate ? sample * row->plane_bytes : 0),
                    request->first[0] * row->step + (row->separate ? 0 : sample), row->step, type);
    if (type.bits < 8 && type.kind == FR_UNSIGNED && format->colouring != FR_INDEXED)
        for (fr_index x = 0; x < count; x++)
            values[x] = (int)(values[x] * 255 / ((1 << type.bits) - 1) + 0.5);
}

static double brightness(double red, double green, double blue)
{
    return green + 0.299 * (red - green) + 0.114 * (blue - green);
}

static fr_status stop_at_colour(const fr_request *request)
{
    *request->met_colour = true;
    return FR_STOPPED;
}

static fr_status mix_colours(double *red, const fr_request *request, const fr_pixel_format *format,
                             const fr_raw_row *row)
{
    const fr_index count = request->end[0] - request->first[0];
    double *green = red + count;
    double *blue = green + count;
    read_sample(green, request, format, row, 1);
    read_sample(blue, request, format, row, 2);
    const int shift = (int)fr_max(format->type.bits - 8, 0);
    for (fr_index x = 0; x < count; x++) {
        if (isnan(red[x]))
            continue;
        if (request->colours == FR_AS_BRIGHTNESS)
            red[x] = brightness(red[x], green[x], blue[x]);
        else if (request->colours == FR_AS_STORED)
            red[x] =
                (int)red[x] >> shift << 16 | (int)green[x] >> shift << 8 | (int)blue[x] >> shift;
        else if (red[x] != green[x] || red[x] != blue[x])
            return stop_at_colour(request);
    }
    return FR_OK;
}

static fr_status look_up_colours(double *values, const fr_request *request, const fr_raw_row *row)
{
    for (fr_index x = 0; x < request->end[0] - request->first[0]; x++) {
        if (isnan(values[x]))
            continue;
        const fr_index index = (fr_index)values[x];
        if (index >= row->palette_size)
            return FR_REFUSE("slice %ld has a pixel outside its palette\nexport the image again",
                             (long)request->slice);
        const int32_t colour = row->palette[index];
        if (colour == FR_NONE)
            values[x] = NAN;
        else if (request->colours == FR_WHILE_GREY && colour % 0x010101 != 0)
            return stop_at_colour(request);
        else if (request->colours != FR_AS_STORED)
            values[x] = brightness(colour >> 16, colour >> 8 & 0xFF, colour & 0xFF);
        else if (request->palette[index] == FR_NONE)
            request->palette[index] = colour;
        else if (request->palette[index] != colour)
            return FR_REFUSE("the slices have different palettes\nsave them as grey or RGB");
    }
    return FR_OK;
}

fr_status fr_request_take(const fr_request *request, const fr_pixel_format *format,
                          const fr_raw_row *row)
{
    const fr_index count = request->end[0] - request->first[0];
    double *values = request->scratch;
    read_sample(values, request, format, row, chosen_sample(request, format));
    if (format->has_alpha && !request->opaque) {
        double *alpha = values + count;
        read_sample(alpha, request, format, row, format->samples - 1);
        for (fr_index x = 0; x < count; x++)
            values[x] = alpha[x] == 0 ? NAN : values[x];
    }
    if (wants_colour(request, format))
        FR_TRY(mix_colours(values, request, format, row));
    if (format->colouring == FR_INDEXED && chosen_sample(request, format) == 0)
        FR_TRY(look_up_colours(values, request, row));
    return fr_sink_take(request->sink, values);
}
