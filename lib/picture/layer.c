#include "picture/layer.h"

#include <math.h>

typedef struct {
    fr_point at; /* in pixels: across, down, and towards the viewer */
    double light;
} lit_corner;

static void project(const fr_layer *layer, const fr_point at, fr_point place)
{
    const fr_picture *picture = layer->picture;
    const fr_chart chart = {.width = layer->width,
                            .height = layer->height,
                            .x = picture->chart.x,
                            .y = picture->chart.y};
    const fr_range *box = picture->box.along;
    const fr_point within = {at[0] - box[0].low, at[1] - box[1].low, at[2] - box[2].low};
    place[0] = fr_chart_x(&chart, fr_space_dot(picture->camera[0], at));
    place[1] = fr_chart_y(&chart, fr_space_dot(picture->camera[1], at));
    place[2] = fr_space_dot(picture->camera[2], within) * layer->width / fr_range_width(chart.x);
}

/* From a lamp above the viewer's left shoulder. Colours that stand for values lose less of it. */
static double light_on(const fr_picture *picture, const fr_point normal)
{
    static const fr_point lamp = {-0.36, 0.69, 0.63};
    fr_point seen;
    for (int k = 0; k < FR_AXES; k++)
        seen[k] = fr_space_dot(picture->camera[k], normal);
    const double lit = fr_space_dot(seen, lamp) / (sqrt(fr_space_dot(seen, seen)) + 1e-300);
    const double share = fmin(1, 0.75 * fmax(0, lit) + 0.25 * (1 + lit) / 2 + 0.05);
    const double least = picture->field != NULL ? 0.62 : 0.36;
    return least + (1 - least) * share;
}

static void fill_triangle(fr_layer *layer, const lit_corner *a, const lit_corner *b,
                          const lit_corner *c, uint8_t shade)
{
    const double u[] = {b->at[0] - a->at[0], b->at[1] - a->at[1]};
    const double v[] = {c->at[0] - a->at[0], c->at[1] - a->at[1]};
    const double area = u[0] * v[1] - u[1] * v[0];
    if (!(fabs(area) > 1e-9))
        return;
    int first[2];
    int last[2];
    for (int k = 0; k < 2; k++) {
        const double size = k == 0 ? layer->width : layer->height;
        first[k] = (int)fmin(size, fmax(0, ceil(fmin(a->at[k], fmin(b->at[k], c->at[k])) - 0.5)));
        last[k] = (int)fmax(-1, fmin(size - 1, fmax(a->at[k], fmax(b->at[k], c->at[k])) - 0.5));
    }
    for (int y = first[1]; y <= last[1]; y++) {
        for (int x = first[0]; x <= last[0]; x++) {
            const double offset[] = {x + 0.5 - a->at[0], y + 0.5 - a->at[1]};
            const double s = (offset[0] * v[1] - offset[1] * v[0]) / area;
            const double t = (u[0] * offset[1] - u[1] * offset[0]) / area;
            if (s < -1e-7 || t < -1e-7 || s + t > 1 + 1e-7)
                continue;
            const double height = (1 - s - t) * a->at[2] + s * b->at[2] + t * c->at[2];
            fr_layer_pixel *pixel = fr_layer_at(layer, x, y);
            if (pixel->light == 0 || height > pixel->height)
                *pixel = (fr_layer_pixel){
                    (float)height, (float)((1 - s - t) * a->light + s * b->light + t * c->light),
                    shade};
        }
    }
}

fr_status fr_layer_fill(fr_layer *layer, const fr_skin *surface)
{
    const fr_picture *picture = layer->picture;
    if (!FR_NEW(layer->pixels, (fr_index)layer->width * layer->height))
        return FR_NO_MEMORY;
    for (const fr_quad *quad = surface->quads; quad < surface->quads + surface->quad_count;
         quad++) {
        fr_point normal;
        fr_quad_normal(surface, quad, normal);
        if (fr_space_dot(normal, picture->camera[2]) < 0)
            fr_space_scale(normal, -1);
        lit_corner corners[4];
        for (int i = 0; i < 4; i++) {
            const fr_skin_point *point = &surface->points[quad->corners[i]];
            const bool flat = quad->is_flat || fr_space_dot(point->normal, normal) <= 0;
            project(layer, point->at, corners[i].at);
            corners[i].light = light_on(picture, flat ? normal : point->normal);
        }
        const int shade = fr_shade_number(picture->bar.chart.y, quad->value);
        for (int i = 1; i < 3; i++)
            fill_triangle(layer, &corners[0], &corners[i], &corners[i + 1], (uint8_t)shade);
    }
    return FR_OK;
}

static double rise_at(const fr_layer *layer, int x, int y, double height)
{
    const bool within = x >= 0 && y >= 0 && x < layer->width && y < layer->height;
    return within && fr_layer_at(layer, x, y)->light > 0 ? fr_layer_at(layer, x, y)->height - height
                                                         : -INFINITY;
}

/* Opposite samples cancel on a slope, and add up in a hollow or behind a ridge. */
double fr_layer_openness(const fr_layer *layer, int x, int y)
{
    static const double ways[][2] = {{0.15, 0},  {0.11, 0.27}, {-0.3, 0.3},  {-0.5, -0.21},
                                     {0, -0.66}, {0.71, -0.3}, {0.63, 0.63}, {-0.38, 0.92}};
    const double reach = 0.02 * (layer->width > layer->height ? layer->width : layer->height);
    const double height = fr_layer_at(layer, x, y)->height;
    double shadow = 0;
    for (int i = 0; i < FR_COUNT(ways); i++) {
        const int across = (int)(reach * ways[i][0]);
        const int down = (int)(reach * ways[i][1]);
        const double rise = rise_at(layer, x + across, y + down, height) +
                            rise_at(layer, x - across, y - down, height);
        shadow += rise > 0 ? rise / (rise + 2 * reach) : 0;
    }
    return 1 - 0.6 * shadow / FR_COUNT(ways);
}

bool fr_layer_hides(const fr_layer *layer, const fr_point at)
{
    fr_point place;
    project(layer, at, place);
    return rise_at(layer, (int)place[0], (int)place[1], place[2]) > 0;
}

void fr_layer_free(fr_layer *layer)
{
    free(layer->pixels);
    layer->pixels = NULL;
}
