#include "report/slides.h"

#include "picture/raster.h"
#include "report/inline_image.h"

#include <math.h>

/* The most pixels along a picture, of one plane and of three. These keep even the peak and the last
 * step of a field of pure noise within the report's size. */
enum { PLANE_SIDE = 600, SLICE_SIDE = 300, GRAINS = 150, SOLID_VOXELS = 100, CRACK_VOXELS = 128 };

static void add_field(fr_slides *slides, const fr_field *field)
{
    for (int i = 0; i < slides->field_count; i++)
        if (strcmp(slides->fields[i]->title, field->title) == 0)
            return;
    slides->fields[slides->field_count++] = field;
}

static fr_status choose_fields(fr_slides *slides, const fr_scene *scene)
{
    static const char *const names[] = {"damage",       "history",  "dissipated", "plastic-strain",
                                        "von-mises",    "stress-1", "stress-3",   "strain-1",
                                        "displacement", "phase"};
    const fr_field *field =
        slides->look->field != NULL ? slides->look->field : fr_field_default(scene);
    FR_TRY(fr_field_check(field, scene));
    add_field(slides, field);
    for (int i = 0; i < FR_COUNT(names); i++) {
        FR_TRY(fr_field_find(&field, names[i]));
        if (fr_field_is_listed(field, scene))
            add_field(slides, field);
    }
    FR_TRY(fr_field_find(&field, "size"));
    if (scene->fields == NULL || fr_study_adapts(&scene->document->study))
        add_field(slides, field);
    return FR_OK;
}

static fr_status choose_sheets(fr_slides *slides, const fr_study *study)
{
    FR_TRY(fr_look_sheet(&slides->sheets[slides->sheet_count++], slides->look, study));
    fr_look other = *slides->look;
    other.slice_place = NAN;
    for (int axis = 0; study->scan.dimension == 3 && axis < FR_AXES; axis++) {
        other.slice_axis = axis;
        if (axis != slides->sheets[0].axes[2])
            FR_TRY(fr_look_sheet(&slides->sheets[slides->sheet_count++], &other, study));
    }
    return FR_OK;
}

/* One pixel for each of the scan's where that shows all there is. */
static fr_raster size_raster(const fr_slides *slides, const fr_sheet *sheet, const fr_scan *scan,
                             int per_pixel)
{
    const double most = scan->dimension == 2 ? PLANE_SIDE : SLICE_SIDE;
    double sides[2];
    for (int k = 0; k < 2; k++)
        sides[k] = per_pixel * scan->size[sheet->axes[k]];
    if (per_pixel == 0 || slides->look->words.zoom != NULL || sides[0] * sides[1] > most * most)
        for (int k = 0; k < 2; k++)
            sides[k] = fmin(3 * most * fr_range_width(sheet->window[k]) / fr_sheet_span(sheet),
                            most * sqrt(fr_range_width(sheet->window[k]) /
                                        fr_range_width(sheet->window[1 - k])));
    return (fr_raster){(int)fmax(1, sides[0]), (int)fmax(1, sides[1]), NULL};
}

/* The lengths of the runs of empty and full voxels in turn, seven bits to a byte. */
static void write_voxels(fr_text *json, const fr_cubes *voxels)
{
    FR_OWNED(fr_text_free) fr_text runs = {0};
    bool full = false;
    for (fr_index first = 0, end = 0; first < fr_cubes_count(voxels); first = end, full = !full) {
        while (end < fr_cubes_count(voxels) && (voxels->cells[end] != FR_NONE) == full)
            end++;
        fr_index length = end - first;
        do
            fr_text_add_bytes(&runs, &(char){(char)(length % 128 + (length > 127 ? 128 : 0))}, 1);
        while ((length /= 128) > 0);
    }
    fr_text_add(json, "{\"size\":[%d,%d,%d],\"runs\":\"", voxels->size[0], voxels->size[1],
                voxels->size[2]);
    fr_inline_bytes(json, &runs);
    fr_text_add(json, "\"}");
}

static fr_status describe_sheet(fr_slides *slides, const fr_sheet *sheet, const fr_scan *scan)
{
    fr_text *json = &slides->common;
    const fr_range *window = sheet->window;
    const fr_scale_bar bar = fr_scale_bar_within(0.4 * fr_range_width(window[0]));
    fr_text_add(json,
                "%s{\"axes\":\"%c%c%c\",\"place\":%.6g,\"window\":[[%.9g,%.9g],[%.9g,%.9g]],"
                "\"bar\":%.9g,\"barLabel\":\"%s\"",
                sheet > slides->sheets ? "," : "", fr_axis_name(sheet->axes[0]),
                fr_axis_name(sheet->axes[1]), fr_axis_name(sheet->axes[2]),
                fr_sheet_place(sheet, scan), window[0].low, window[0].high, window[1].low,
                window[1].high, bar.length, bar.label);
    if (slides->backdrop != NULL) {
        const fr_raster size = size_raster(slides, sheet, scan, 1);
        FR_SCOPED uint32_t *pixels = NULL;
        if (!FR_NEW(pixels, (fr_index)size.width * size.height))
            return FR_NO_MEMORY;
        FR_TRY(fr_backdrop_paint(slides->backdrop, sheet, pixels, size.width, size.height));
        fr_text_add(json, ",\"scan\":");
        FR_TRY(fr_inline_photograph(json, pixels, size.width, size.height));
    }
    fr_text_add(json, "}");
    return FR_OK;
}

static fr_status describe_solid(fr_slides *slides, const fr_scene *scene)
{
    const fr_study *study = &scene->document->study;
    int upright = 1;
    FR_TRY(fr_upright_axis(&upright, study));
    FR_TRY(fr_look_region(&slides->box, slides->look, &study->scan, fr_scan_extent(&study->scan)));
    FR_OWNED(fr_cubes_free) fr_cubes voxels = {.box = slides->box};
    FR_TRY(fr_cubes_of_solid(&voxels, scene, SOLID_VOXELS));
    const fr_range *box = slides->box.along;
    fr_text_add(&slides->common,
                ",\"upright\":%d,\"from\":[%g,%g],\"box\":[%.6g,%.6g,%.6g],\"solid\":", upright,
                slides->look->from[0], slides->look->from[1], fr_range_width(box[0]),
                fr_range_width(box[1]), fr_range_width(box[2]));
    write_voxels(&slides->common, &voxels);
    return FR_OK;
}

fr_status fr_slides_begin(fr_slides *slides, const fr_scene *scene)
{
    const fr_study *study = &scene->document->study;
    fr_text *json = &slides->common;
    FR_TRY(choose_fields(slides, scene));
    FR_TRY(choose_sheets(slides, study));
    fr_text_add(json, "{\"overScan\":%s,\"shades\":[",
                slides->look->words.over_scan ? "true" : "false");
    for (int shade = 0; shade <= FR_SHADES; shade++)
        fr_text_add(json, "%s\"#%06x\"", shade > 0 ? "," : "",
                    fr_colour_pack(fr_shade_numbered(shade)));
    fr_text_add(json, "],\"phaseShades\":[");
    for (int phase = 0, phases = fr_study_phases(study); phase < phases; phase++)
        fr_text_add(json, "%s%d", phase > 0 ? "," : "",
                    fr_shade_number(fr_scale_of_phases(phases), phase));
    fr_text_add(json, "],\"fields\":[");
    for (int i = 0; i < slides->field_count; i++)
        fr_text_add(json, "%s{\"name\":\"%s\",\"title\":\"%s\"}", i > 0 ? "," : "",
                    slides->fields[i]->name, slides->fields[i]->title);
    fr_text_add(json, "],\"sheets\":[");
    for (int i = 0; i < slides->sheet_count; i++)
        FR_TRY(describe_sheet(slides, &slides->sheets[i], &study->scan));
    fr_text_add(json, "]");
    if (study->scan.dimension == 3)
        FR_TRY(describe_solid(slides, scene));
    fr_text_add(json, "}");
    return fr_text_status(json);
}

static fr_status write_picture(fr_text *json, const fr_slides *slides, const fr_scene *scene,
                               const fr_cross_section *section, const fr_raster *raster, int index)
{
    const fr_field *field = slides->fields[index];
    const fr_look plain = {.scale = {NAN, NAN}};
    fr_range scale;
    FR_TRY(fr_picture_scale(&scale, index == 0 ? slides->look : &plain, field,
                            fr_cross_section_values(section, field), &scene->document->study));
    const fr_index pixels = (fr_index)raster->width * raster->height;
    FR_SCOPED uint8_t *shades = NULL;
    if (!FR_NEW(shades, pixels))
        return FR_NO_MEMORY;
    bool has_inert = false;
    for (fr_index i = 0; i < pixels; i++) {
        const fr_id fleck = raster->flecks[i];
        shades[i] =
            (uint8_t)(fleck == FR_NONE ? FR_NO_SHADE
                                       : fr_shade_number(scale, section->flecks[fleck].value));
        has_inert |= shades[i] == FR_SHADES;
    }
    fr_text_add(json, "%s{\"low\":%.6g,\"high\":%.6g,\"inert\":%s,\"image\":", index > 0 ? "," : "",
                scale.low, scale.high, has_inert ? "true" : "false");
    FR_TRY(fr_inline_shades(json, shades, raster->width, raster->height, false));
    if (slides->backdrop != NULL && fr_field_fades(field)) {
        fr_text_add(json, ",\"faded\":");
        FR_TRY(fr_inline_shades(json, shades, raster->width, raster->height, true));
    }
    fr_text_add(json, "}");
    return FR_OK;
}

static fr_status write_sheet(fr_text *json, const fr_slides *slides, const fr_scene *scene,
                             const fr_sheet *sheet)
{
    const fr_document *document = scene->document;
    const fr_mesh *mesh = &document->model.mesh;
    const bool boxes =
        document->kind == FR_TREE ||
        (mesh->covers == NULL && !document->study.scan.drawn && fr_mesh_is_boxes(mesh));
    FR_OWNED(fr_raster_free)
    fr_raster raster = size_raster(slides, sheet, &document->study.scan,
                                   !boxes            ? 0
                                   : mesh->parts > 1 ? 2
                                                     : 1);
    const double pitch = fmin(fr_range_width(sheet->window[0]) / raster.width,
                              fr_range_width(sheet->window[1]) / raster.height);
    FR_OWNED(fr_cross_section_free)
    fr_cross_section section = {*sheet, fmax(pitch, fr_sheet_span(sheet) / GRAINS), 0.99 * pitch,
                                .smooth = scene->fields != NULL};
    FR_TRY(fr_cross_section_build(&section, scene));
    FR_TRY(fr_raster_fill(&raster, &section,
                          (fr_chart){.x = sheet->window[0], .y = sheet->window[1]}, 0));
    fr_text_add(json, "%s{\"pictures\":[", sheet > slides->sheets ? "," : "");
    for (int i = 0; i < slides->field_count; i++) {
        fr_cross_section_evaluate(&section, scene, slides->fields[i]);
        FR_TRY(write_picture(json, slides, scene, &section, &raster, i));
    }
    fr_text_add(json, "],\"strokes\":[");
    const fr_chart unit = {.width = 1, .height = 1, .x = sheet->window[0], .y = sheet->window[1]};
    for (fr_index i = 0; i < section.stroke_count; i++) {
        const fr_stroke *stroke = &section.strokes[i];
        double ends[2][2];
        for (int end = 0; end < 2; end++)
            fr_vertex_place(&stroke->faces[0].ends[end], &unit, 0, ends[end]);
        fr_text_add(json, "%s[%.4f,%.4f,%.4f,%.4f,%.3f]", i > 0 ? "," : "", ends[0][0], ends[0][1],
                    ends[1][0], ends[1][1], isnan(stroke->damage) ? -1 : stroke->damage);
    }
    fr_text_add(json, "]}");
    return FR_OK;
}

/* The corners of sharp cracks are shares of the box. */
static fr_status write_crack(fr_text *json, const fr_slides *slides, const fr_scene *scene)
{
    const double level = fr_crack_level(scene, slides->look->level);
    if (scene->fields != NULL && scene->fields->damage != NULL) {
        FR_OWNED(fr_cubes_free) fr_cubes voxels = {.box = slides->box};
        FR_TRY(fr_cubes_of_crack(&voxels, scene, CRACK_VOXELS, level));
        fr_text_add(json, ",\"level\":%.8g,\"crack\":", level);
        write_voxels(json, &voxels);
    }
    FR_OWNED(fr_skin_free) fr_skin sharp = {0};
    FR_TRY(fr_skin_add_cracks(&sharp, scene, &slides->box, level));
    fr_text_add(json, ",\"sharp\":[");
    for (fr_index i = 0; i < sharp.point_count * FR_AXES; i++) {
        const fr_range range = slides->box.along[i % FR_AXES];
        fr_text_add(json, "%s%.3f", i > 0 ? "," : "",
                    (sharp.points[i / FR_AXES].at[i % FR_AXES] - range.low) /
                        fr_range_width(range));
    }
    fr_text_add(json, "]");
    return FR_OK;
}

fr_status fr_slides_write(fr_text *json, const fr_slides *slides, const fr_scene *scene)
{
    fr_text_add(json, "{\"step\":%ld,\"sheets\":[",
                (long)(scene->fields != NULL ? scene->fields->step : FR_NONE));
    for (int i = 0; i < slides->sheet_count; i++)
        FR_TRY(write_sheet(json, slides, scene, &slides->sheets[i]));
    fr_text_add(json, "]");
    if (scene->document->study.scan.dimension == 3)
        FR_TRY(write_crack(json, slides, scene));
    fr_text_add(json, "}");
    return fr_text_status(json);
}
