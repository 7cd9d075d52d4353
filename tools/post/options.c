#include "post/options.h"

#include "view/field.h"

static const char *field_name(int index)
{
    return fr_field_at(index) != NULL ? fr_field_at(index)->name : NULL;
}

const fr_option options[OPTION_COUNT] = {
    [CURVE] = {"curve", 0, NULL, .help = "print the load curve as CSV"},
    [SUMMARY] = {"summary", 0, NULL, .help = "print the key figures as JSON; the default"},
    [LINE] = {"line", 0, "X,Y[,Z]:X,Y[,Z]", .help = "print the fields along a line as CSV"},
    [TABLE] = {"table", 0, NULL, .help = "print the key figures of each result as a row of CSV"},
    [BINARY] = {"binary", 0, NULL, .help = "write the binary form of a text twin"},
    [REPORT] = {"report", 0, "FILE", .help = "write a report as one HTML file", FR_WRITES_FILE},
    [PNG] = {"png", 0, "FILE", .help = "draw a field with its colour bar", FR_WRITES_FILE},
    [SVG] = {"svg", 0, "FILE", .help = "the same, as SVG", FR_WRITES_FILE},
    [PLOT] = {"plot", 0, "FILE", .help = "draw the load curves, as PNG or FILE.svg",
              FR_WRITES_FILE},
    [ANIMATION] = {"animation", 0, "FILE", .help = "draw each step beside its curve, as GIF",
                   FR_WRITES_FILE},
    [VTK] = {"vtk", 0, "DIR", .help = "write VTK for each stored step, or one step as FILE.pvtu"},
    [TIFF] = {"tiff", 0, "FILE", .help = "write a field as a stack that lies over the scan",
              FR_WRITES_FILE},
    [ABAQUS] = {"abaqus", 0, "FILE", .help = "write an elastic input file for Abaqus or CalculiX",
                FR_WRITES_FILE},
    [FIELD] = {"field", 0, "NAME", .help = "damage, von-mises, stress-yy, strain-1, uy, phase, ...",
               .word = field_name},
    [STEP] = {"step", 0, "N|peak|last", .help = "the default is last, and for --vtk all"},
    [SLICE] = {"slice", 0, "AXIS[=MM]", .help = "the plane in 3D; the default is a middle one"},
    [CRACK] = {"crack", 0, NULL, .help = "in 3D, a shaded view of the crack inside the specimen"},
    [SOLID] = {"solid", 0, NULL, .help = "in 3D, a shaded view of the field on the surface"},
    [LEVEL] = {"level", 0, "DAMAGE", .help = "from which a cell is part of that crack"},
    [FROM] = {"from", 0, "AROUND,ABOVE", .help = "where a shaded view is seen from, in degrees"},
    [MESH] = {"mesh", 0, NULL, .help = "draw the lines of the mesh"},
    [DEFORMED] = {"deformed", 0, NULL, .help = "draw the deformed shape, magnified to be seen"},
    [MAGNIFY] = {"magnify", 0, "FACTOR", .help = "the same, with this factor on the displacements"},
    [OVER_SCAN] = {"over-scan", 0, NULL,
                   .help = "lay the field over the scan, which is read again"},
    [SCAN] = {"scan", 0, "FILE", .help = "the same, over this file", FR_READS_FILE},
    [ZOOM] = {"zoom", 0, "PLACE", .help = "draw only a part, such as 'x=10..20 y=0..5'"},
    [RANGE] = {"range", 0, "LOW..HIGH", .help = "the values at the ends of the colour bar"},
    [TITLE] = {"title", 0, "TEXT", .help = "the heading; '' for none"},
    [WIDTH] = {"width", 0, "PIXELS", .help = "of a picture, a plot or an animation"},
    [MEASURED] = {"measured", 0, "FILE",
                  .help = "lay a curve from a CSV file over the plot; repeatable", FR_READS_FILE},
    [COLUMNS] = {"columns", 0, "X,Y", .help = "its two columns, by heading or by number"},
    [AXES] = {"axes", 0, "X[,Y]", .help = "the columns of --curve to plot, such as a probe"},
    [LABEL] = {"label", 0, "TEXT", .help = "the name of each curve in turn; repeatable"},
    [DERIVE] = {"derive", 0, "NAME=FORMULA", .help = "add a column to the table; repeatable"},
    [SHOW] = {"show", 0, "COLUMN", .help = "plot this column of the table instead of the curves"},
    [AGAINST] = {"against", 0, "COLUMN", .help = "the column along that plot's x axis"},
    [LOG] = {"log", 0, NULL, .help = "give that plot logarithmic axes"},
    [SAMPLES] = {"samples", 0, "N", .help = "the points of --line"},
    [GRID] = {"grid", 0, "scan|crop|model",
              .help = "for --tiff: whose voxels; the default is the whole scan's"},
    [PIECES] = {"pieces", 0, "N", .help = "for --vtk: write each step as a PVTU file of N pieces"},
};

#define BIT(option) ((uint64_t)1 << (option))
#define PICTURES (BIT(PNG) | BIT(SVG) | BIT(ANIMATION))
#define CURVES (BIT(PLOT) | BIT(ANIMATION) | BIT(REPORT))
#define OF_ONE_STEP (BIT(PNG) | BIT(SVG) | BIT(LINE) | BIT(TIFF) | BIT(SUMMARY))

/* Each of these needs one of its companions. */
static const uint64_t companions[OPTION_COUNT] = {
    [FIELD] = OF_ONE_STEP | BIT(ANIMATION) | BIT(REPORT),
    [STEP] = OF_ONE_STEP | BIT(VTK),
    [SLICE] = PICTURES | BIT(REPORT),
    [CRACK] = PICTURES,
    [SOLID] = PICTURES,
    [LEVEL] = BIT(CRACK) | BIT(REPORT),
    [FROM] = BIT(CRACK) | BIT(SOLID) | BIT(REPORT),
    [MESH] = PICTURES,
    [DEFORMED] = PICTURES,
    [MAGNIFY] = PICTURES,
    [OVER_SCAN] = PICTURES | BIT(REPORT),
    [SCAN] = PICTURES | BIT(REPORT),
    [ZOOM] = PICTURES | BIT(REPORT),
    [RANGE] = PICTURES | BIT(REPORT),
    [TITLE] = PICTURES | BIT(PLOT) | BIT(REPORT),
    [WIDTH] = PICTURES | BIT(PLOT),
    [MEASURED] = CURVES,
    [COLUMNS] = BIT(MEASURED),
    [AXES] = CURVES,
    [LABEL] = CURVES,
    [DERIVE] = BIT(TABLE) | BIT(SHOW),
    [SHOW] = BIT(PLOT),
    [AGAINST] = BIT(SHOW),
    [LOG] = BIT(SHOW),
    [SAMPLES] = BIT(LINE),
    [GRID] = BIT(TIFF),
    [PIECES] = BIT(VTK),
};

static uint64_t given_among(const fr_invocation *call, int first, int end)
{
    uint64_t given = 0;
    for (int option = first; option < end; option++)
        given |= call->values[option] != NULL ? BIT(option) : 0;
    return given;
}

bool writes_files(const fr_invocation *call)
{
    return given_among(call, REPORT, FIELD) != 0;
}

bool shapes_report(int option)
{
    return (companions[option] & (BIT(REPORT) | BIT(MEASURED))) != 0;
}

static fr_status fail_alone(int option)
{
    FR_OWNED(fr_text_free) fr_text names = {0};
    uint64_t left = companions[option];
    for (int other = 0; left != 0; other++) {
        if ((left & BIT(other)) == 0)
            continue;
        left -= BIT(other);
        fr_text_add(&names, "%s--%s",
                    names.length == 0 ? ""
                    : left != 0       ? ", "
                                      : " or ",
                    options[other].name);
    }
    return FR_FAIL(FR_BAD_USAGE, "--%s goes with %s", options[option].name, fr_text_string(&names));
}

static fr_status check_comparison(const fr_invocation *call, uint64_t given)
{
    const uint64_t own = BIT(TABLE) | BIT(DERIVE) | BIT(PLOT) | BIT(SHOW) | BIT(AGAINST) |
                         BIT(LOG) | BIT(TITLE) | BIT(WIDTH);
    if ((given & ~own) != 0)
        return FR_FAIL(FR_BAD_USAGE, "--%s does not go with --table or --show",
                       options[__builtin_ctzll(given & ~own)].name);
    if (call->changes.count > 0)
        return FR_FAIL(FR_BAD_USAGE, "--table and --show take no settings");
    if (call->values[PLOT] != NULL && (call->values[SHOW] == NULL || call->values[AGAINST] == NULL))
        return FR_FAIL(FR_BAD_USAGE, "a plot of the table needs both --show and --against");
    return FR_OK;
}

fr_status check_options(const fr_invocation *call)
{
    const bool converts = call->text || call->values[BINARY] != NULL;
    if (call->text + __builtin_popcountll(given_among(call, CURVE, REPORT)) > 1 ||
        (converts && (writes_files(call) || call->changes.count > 0)))
        return FR_FAIL(FR_BAD_USAGE, "choose one of --curve, --summary, --line, --text and "
                                     "--binary; the last two take no other views and no settings");
    uint64_t given = given_among(call, 0, OPTION_COUNT);
    if (compares(call))
        FR_TRY(check_comparison(call, given));
    else if (call->input_count > 1 && (given_among(call, 0, FIELD) != BIT(PLOT) ||
                                       call->output_path != NULL || call->changes.count > 0))
        return FR_FAIL(FR_BAD_USAGE,
                       "several files go with --table or --plot alone; the other views take one");
    /* A summary has a step only when it has a field. */
    if (call->values[FIELD] == NULL)
        given &= ~BIT(SUMMARY);
    for (int option = FIELD; option < OPTION_COUNT; option++)
        if (call->values[option] != NULL && (given & companions[option]) == 0)
            return fail_alone(option);
    return FR_OK;
}
