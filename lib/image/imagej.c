#include "image/imagej.h"

#include <math.h>
#include <tiff.h>

enum { TAGS = 15 };

typedef struct {
    uint16_t tag;
    uint16_t type;
    uint32_t count;
    uint32_t value;
} entry;

typedef struct __attribute__((packed)) {
    uint16_t count;
    entry entries[TAGS];
    uint32_t next;
} directory;

/* The slices follow this, and the other directories follow them. */
typedef struct __attribute__((packed)) {
    char magic[4];
    uint32_t first;
    directory page;
    uint32_t resolutions[2][2];
    char description[558];
} head;

static bool is_turned(const fr_stack *stack)
{
    return stack->orientation >= ORIENTATION_LEFTTOP;
}

static fr_index slice_bytes(const fr_stack *stack)
{
    return stack->size[0] * stack->size[1] * (fr_index)sizeof(float);
}

/* ImageJ counts bytes in signed 32 bits. */
fr_status fr_stack_check(const fr_stack *stack)
{
    if (slice_bytes(stack) <= INT32_MAX)
        return FR_OK;
    return FR_REFUSE("a slice of %ld x %ld reals is more than ImageJ opens\n"
                     "use --grid crop or --grid model",
                     (long)stack->size[0], (long)stack->size[1]);
}

/* 0 past the last, and for all but the first where offsets would pass 32 bits. */
static uint32_t place_of_directory(const fr_stack *stack, fr_index slice)
{
    const fr_index tail = (fr_index)sizeof(head) + stack->size[2] * slice_bytes(stack);
    const fr_index length = sizeof(directory);
    return slice < stack->size[2] && tail + stack->size[2] * length <= UINT32_MAX
               ? (uint32_t)(tail + (slice - 1) * length)
               : 0;
}

static directory describe_page(const fr_stack *stack, fr_index slice, size_t description)
{
    const bool turned = is_turned(stack);
    const uint32_t rows = (uint32_t)stack->size[!turned];
    const uint32_t start = (uint32_t)((fr_index)sizeof(head) + slice * slice_bytes(stack));
    directory page = {TAGS,
                      {{TIFFTAG_IMAGEWIDTH, TIFF_LONG, 1, (uint32_t)stack->size[turned]},
                       {TIFFTAG_IMAGELENGTH, TIFF_LONG, 1, rows},
                       {TIFFTAG_BITSPERSAMPLE, TIFF_SHORT, 1, 32},
                       {TIFFTAG_COMPRESSION, TIFF_SHORT, 1, COMPRESSION_NONE},
                       {TIFFTAG_PHOTOMETRIC, TIFF_SHORT, 1, PHOTOMETRIC_MINISBLACK},
                       {TIFFTAG_IMAGEDESCRIPTION, TIFF_ASCII, (uint32_t)description + 1,
                        description > 0 ? offsetof(head, description) : 0},
                       {TIFFTAG_STRIPOFFSETS, TIFF_LONG, 1, start},
                       {TIFFTAG_ORIENTATION, TIFF_SHORT, 1, (uint32_t)stack->orientation},
                       {TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT, 1, 1},
                       {TIFFTAG_ROWSPERSTRIP, TIFF_LONG, 1, rows},
                       {TIFFTAG_STRIPBYTECOUNTS, TIFF_LONG, 1, (uint32_t)slice_bytes(stack)},
                       {TIFFTAG_XRESOLUTION, TIFF_RATIONAL, 1, offsetof(head, resolutions)},
                       {TIFFTAG_YRESOLUTION, TIFF_RATIONAL, 1, offsetof(head, resolutions) + 8},
                       {TIFFTAG_RESOLUTIONUNIT, TIFF_SHORT, 1, RESUNIT_NONE},
                       {TIFFTAG_SAMPLEFORMAT, TIFF_SHORT, 1, SAMPLEFORMAT_IEEEFP}},
                      place_of_directory(stack, slice + 1)};
    /* ImageJ takes an orientation as the sign of another program, and then counts directories. */
    enum { ORIENTATION_ENTRY = 7 };
    if (stack->orientation == ORIENTATION_TOPLEFT ||
        (stack->size[2] > 1 && place_of_directory(stack, 1) == 0)) {
        for (int i = ORIENTATION_ENTRY; i > 0; i--)
            page.entries[i] = page.entries[i - 1];
        page.entries[0] = (entry){TIFFTAG_SUBFILETYPE, TIFF_LONG, 1, 0};
    }
    return page;
}

/* ImageJ ignores the orientation, so it counts along the stored rows and columns. */
static bool runs_back(const fr_stack *stack, int axis)
{
    const int corner = (stack->orientation - 1) % 4; /* of the first pixel, clockwise */
    return axis == 0 ? corner == 1 || corner == 2 : corner >= 2;
}

void fr_stack_write_head(FILE *file, const fr_stack *stack)
{
    static const char *const units[] = {"mm", "micron", "nm"};
    int unit = 0;
    double scale = 1;
    for (; unit < FR_COUNT(units) - 1 && stack->voxel[0] * scale < 0.01; unit++)
        scale *= 1000;
    head start = {.magic = {'I', 'I', 42, 0}, .first = offsetof(head, page)};
    double origin[2];
    for (int stored = 0; stored < 2; stored++) {
        const int axis = stored ^ is_turned(stack);
        const double length = stack->voxel[axis] * scale;
        const double pixels = pow(10, fmin(fmax(floor(9 - log10(length)), 0), 9));
        start.resolutions[stored][0] = (uint32_t)pixels;
        start.resolutions[stored][1] = (uint32_t)fmin(fmax(round(length * pixels), 1), INT32_MAX);
        origin[stored] = runs_back(stack, axis) ? (double)stack->size[axis] - stack->origin[axis]
                                                : stack->origin[axis];
    }
    char depth[200] = "";
    if (stack->size[2] > 1)
        snprintf(
            depth, sizeof depth, "images=%ld\nslices=%ld\nspacing=%.9g\nzorigin=%.9g\nloop=false\n",
            (long)stack->size[2], (long)stack->size[2], stack->voxel[2] * scale, stack->origin[2]);
    snprintf(start.description, sizeof start.description,
             "ImageJ=1.11a\n%sunit=%s\nxorigin=%.9g\nyorigin=%.9g\nmin=%.9g\nmax=%.9g\n", depth,
             units[unit], origin[0], origin[1], stack->shown.low, stack->shown.high);
    start.page = describe_page(stack, 0, strlen(start.description));
    fwrite(&start, sizeof start, 1, file);
}

void fr_stack_write_slice(FILE *file, const fr_stack *stack, const float *values)
{
    if (stack->orientation == ORIENTATION_TOPLEFT) {
        fwrite(values, (size_t)slice_bytes(stack), 1, file);
        return;
    }
    const bool turned = is_turned(stack);
    for (fr_index i = 0; i < stack->size[0] * stack->size[1]; i++) {
        fr_index shown[2];
        shown[turned] = i % stack->size[turned];
        shown[!turned] = i / stack->size[turned];
        for (int axis = 0; axis < 2; axis++)
            shown[axis] =
                runs_back(stack, axis) ? stack->size[axis] - 1 - shown[axis] : shown[axis];
        fwrite_unlocked(&values[shown[1] * stack->size[0] + shown[0]], sizeof(float), 1, file);
    }
}

void fr_stack_write_tail(FILE *file, const fr_stack *stack)
{
    for (fr_index slice = 1; place_of_directory(stack, slice) != 0; slice++) {
        const directory page = describe_page(stack, slice, 0);
        fwrite(&page, sizeof page, 1, file);
    }
}
