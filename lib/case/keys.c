/* The table of keys. The order of choices is that of the enumerations that they stand for. */
#include "case/schema.h"

#define NUMBER(what) .grammar = FR_VALUE_NUMBERS, .rule = (what), .fewest = 1, .most = 1
#define NUMBERS(what, from, to)                                                                    \
    .grammar = FR_VALUE_NUMBERS, .rule = (what), .fewest = (from), .most = (to)
#define CHOICE(words) .grammar = FR_VALUE_CHOICE, .choices = (words)
#define TEXT .grammar = FR_VALUE_TEXT
#define RANGES .grammar = FR_VALUE_RANGES
#define REGION .grammar = FR_VALUE_REGION
#define ANY NUMBER(FR_ANY_NUMBER)

static const fr_key keys[] = {
    {"image", "file", FR_TREE, TEXT, .help = "an image, a stack or a folder of slices"},
    {"image", "pixel", FR_TREE, NUMBERS(FR_POSITIVE, 1, 3), .quantity = FR_IN_LENGTH,
     .help = "the file's pixel size, mm"},
    {"image", "crop", FR_TREE, .grammar = FR_VALUE_CROP, .help = "columns, rows, slices to keep"},
    {"image", "blur", FR_TREE, NUMBER(FR_NOT_NEGATIVE), .help = "Gauss blur, in pixels"},
    {"image", "bin", FR_TREE, NUMBER(FR_COUNTING), .help = "pixels merged along each axis"},
    {"image", "size", FR_TREE, NUMBERS(FR_COUNTING, 2, 3), .help = "pixels of a blank image"},

    {"shape", "phase", FR_TREE, TEXT, .help = "the phase to paint, or void"},
    {"shape", "box", FR_TREE, REGION, .quantity = FR_IN_LENGTH, .help = "x=a..b y=c..d, mm"},
    {"shape", "circle", FR_TREE, NUMBERS(FR_ANY_NUMBER, 3, 3), .quantity = FR_IN_LENGTH,
     .help = "x y r, mm"},
    {"shape", "sphere", FR_TREE, NUMBERS(FR_ANY_NUMBER, 4, 4), .quantity = FR_IN_LENGTH,
     .help = "x y z r, mm"},
    {"shape", "cylinder", FR_TREE, NUMBERS(FR_ANY_NUMBER, 7, 7), .quantity = FR_IN_LENGTH,
     .help = "two ends and r, mm"},
    {"shape", "polygon", FR_TREE, NUMBERS(FR_ANY_NUMBER, 6, 512), .quantity = FR_IN_LENGTH,
     .help = "x0 y0 x1 y1 ..., mm"},
    {"shape", "scatter", FR_TREE, NUMBER(FR_OPEN_FRACTION), .help = "share filled by particles"},
    {"shape", "around", FR_TREE, TEXT, .help = "the phase to wrap in a layer"},
    {"shape", "width", FR_TREE, NUMBER(FR_POSITIVE), .quantity = FR_IN_LENGTH,
     .help = "of that layer, mm"},
    {"shape", "radius", FR_TREE, RANGES, .quantity = FR_IN_LENGTH,
     .help = "radii of scattered particles, mm"},
    {"shape", "gap", FR_TREE, NUMBER(FR_NOT_NEGATIVE), .quantity = FR_IN_LENGTH,
     .help = "least gap between particles, mm"},
    {"shape", "seed", FR_TREE, NUMBER(FR_WHOLE), .help = "seed of the scatter"},

    {"tree", "min", FR_TREE, NUMBER(FR_POWER_OF_TWO), .help = "smallest cell, pixels"},
    {"tree", "max", FR_TREE, NUMBER(FR_COUNTING), .help = "largest cell, pixels"},
    {"tree", "tolerance", FR_TREE, NUMBER(FR_FRACTION), .help = "grey spread that splits a cell"},

    {"mesh", "element", FR_MESH, CHOICE("sbfem"), .planned = "vetfem ddpfem nmm4 nmm9",
     .help = "element family"},
    {"mesh", "smooth", FR_MESH, CHOICE("no"), .planned = "yes", .help = "cut cells at surfaces"},

    {"model", "plane", FR_MODEL, CHOICE("stress strain"), .help = "in 2D"},
    {"model", "points", FR_MODEL, CHOICE("centre gauss"), .help = "material points of a cell"},
    {"model", "thickness", FR_RESULT, NUMBER(FR_POSITIVE), .quantity = FR_IN_LENGTH,
     .help = "in 2D, mm"},

    {"phase", "values", FR_TREE, RANGES, .help = "pixel values; unclaimed values are void"},
    {"phase", "young", FR_RESULT, .grammar = FR_VALUE_FORMULA, .rule = FR_POSITIVE, .fewest = 1,
     .most = 1, .quantity = FR_IN_STRESS, .help = "Young's modulus, MPa"},
    {"phase", "poisson", FR_MODEL, NUMBER(FR_POISSON), .help = "Poisson's ratio"},
    {"phase", "law", FR_RESULT, CHOICE("none linear exponential residual"), .help = "softening"},
    {"phase", "eps0", FR_RESULT, NUMBER(FR_OPEN_FRACTION), .rivals = "strength",
     .help = "strain at which damage starts"},
    {"phase", "epsf", FR_RESULT, NUMBER(FR_POSITIVE), .rivals = "fracture_energy",
     .help = "strain scale of softening"},
    {"phase", "alpha", FR_RESULT, NUMBER(FR_FRACTION), .help = "share of the strength lost"},
    {"phase", "beta", FR_RESULT, NUMBER(FR_NOT_NEGATIVE), .rivals = "fracture_energy",
     .help = "rate of residual softening"},
    {"phase", "strain", FR_RESULT,
     CHOICE("mazars modified-von-mises von-mises energy rankine modified-von-mises-6k"),
     .help = "equivalent strain"},
    {"phase", "k", FR_RESULT, NUMBER(FR_AT_LEAST_ONE), .help = "compressive over tensile strength"},
    {"phase", "strength", FR_RESULT, NUMBER(FR_POSITIVE), .rivals = "eps0",
     .quantity = FR_IN_STRESS, .help = "in tension, MPa; for eps0"},
    {"phase", "fracture_energy", FR_RESULT, NUMBER(FR_POSITIVE), .rivals = "epsf beta",
     .quantity = FR_IN_ENERGY_PER_AREA, .help = "N/mm; for epsf or beta"},
    {"phase", "variation", FR_RESULT, NUMBER(FR_FRACTION),
     .help = "random scatter of the strength"},
    {"phase", "correlation", FR_RESULT, NUMBER(FR_POSITIVE), .quantity = FR_IN_LENGTH,
     .help = "length of that scatter, mm"},
    {"phase", "seed", FR_RESULT, NUMBER(FR_WHOLE), .help = "seed of that scatter"},
    {"phase", "density", FR_RESULT, NUMBER(FR_NOT_NEGATIVE), .quantity = FR_IN_DENSITY,
     .help = "for self-weight, kg/m^3"},

    {"nonlocal", "weight", FR_MODEL, CHOICE("none gauss bell"), .planned = "gradient",
     .help = "weight of the average"},
    {"nonlocal", "length", FR_MODEL, NUMBER(FR_POSITIVE), .quantity = FR_IN_LENGTH,
     .help = "of the gauss weight, mm"},
    {"nonlocal", "radius", FR_MODEL, NUMBER(FR_POSITIVE), .quantity = FR_IN_LENGTH,
     .help = "of the bell weight, mm"},
    {"nonlocal", "across", FR_RESULT, CHOICE("damageable phase all"), .help = "cells averaged"},
    {"nonlocal", "boundary", FR_RESULT, CHOICE("scaled local"),
     .help = "for weight that is cut off"},
    {"nonlocal", "voids", FR_RESULT, CHOICE("cross block"),
     .help = "whether the average crosses them"},

    {"load", "test", FR_RESULT,
     CHOICE("tension-x tension-y tension-z compression-x compression-y compression-z"),
     .help = "frictionless uniaxial test"},
    {"load", "to", FR_RESULT, NUMBERS(FR_ANY_NUMBER, 1, 512),
     .help = "last load factor, or several in turn"},
    {"load", "steps", FR_RESULT, NUMBER(FR_COUNTING), .help = "equal increments up to each"},
    {"load", "cycles", FR_RESULT, NUMBER(FR_COUNTING), .help = "times to run through them"},
    {"load", "control", FR_RESULT, CHOICE("auto displacement arc-length probe"),
     .help = "path control"},
    {"load", "probe", FR_RESULT, TEXT, .help = "the probe that control = probe follows"},
    {"load", "failure", FR_RESULT, NUMBER(FR_OPEN_FRACTION),
     .help = "share of the peak force below which the specimen has failed"},

    {"fix", "where", FR_RESULT, REGION, .quantity = FR_IN_LENGTH, .help = "nodes held, mm"},
    {"fix", "ux", FR_RESULT, ANY, .quantity = FR_IN_LENGTH, .help = "constant displacement, mm"},
    {"fix", "uy", FR_RESULT, ANY, .quantity = FR_IN_LENGTH, .help = "constant displacement, mm"},
    {"fix", "uz", FR_RESULT, ANY, .quantity = FR_IN_LENGTH, .help = "constant displacement, mm"},

    {"move", "where", FR_RESULT, REGION, .quantity = FR_IN_LENGTH, .help = "nodes moved, mm"},
    {"move", "ux", FR_RESULT, ANY, .quantity = FR_IN_LENGTH, .help = "times the load factor, mm"},
    {"move", "uy", FR_RESULT, ANY, .quantity = FR_IN_LENGTH, .help = "times the load factor, mm"},
    {"move", "uz", FR_RESULT, ANY, .quantity = FR_IN_LENGTH, .help = "times the load factor, mm"},

    {"force", "where", FR_RESULT, REGION, .quantity = FR_IN_LENGTH, .help = "surface loaded, mm"},
    {"force", "fx", FR_RESULT, ANY, .quantity = FR_IN_FORCE,
     .help = "total, times the load factor, N"},
    {"force", "fy", FR_RESULT, ANY, .quantity = FR_IN_FORCE,
     .help = "total, times the load factor, N"},
    {"force", "fz", FR_RESULT, ANY, .quantity = FR_IN_FORCE,
     .help = "total, times the load factor, N"},
    {"force", "constant", FR_RESULT, CHOICE("no yes"),
     .help = "whether it ignores the load factor"},

    {"pressure", "where", FR_RESULT, REGION, .quantity = FR_IN_LENGTH,
     .help = "box whose free surfaces are pressed, mm"},
    {"pressure", "p", FR_RESULT, ANY, .quantity = FR_IN_STRESS,
     .help = "times the load factor, MPa"},
    {"pressure", "constant", FR_RESULT, CHOICE("no yes"),
     .help = "whether it ignores the load factor"},

    {"gravity", "g", FR_RESULT, NUMBERS(FR_ANY_NUMBER, 2, 3), .quantity = FR_IN_ACCELERATION,
     .help = "along each axis, m/s^2"},

    {"probe", "where", FR_RESULT, REGION, .quantity = FR_IN_LENGTH,
     .help = "nodes whose mean displacement is read, mm"},
    {"probe", "from", FR_RESULT, REGION, .quantity = FR_IN_LENGTH,
     .help = "nodes whose mean displacement is subtracted, mm"},
    {"probe", "along", FR_RESULT, CHOICE("x y z"), .help = "component"},

    {"solver", "method", FR_RESULT, CHOICE("auto modified-newton explicit"), .help = "iteration"},
    {"solver", "linear", FR_RESULT, CHOICE("auto direct multigrid"), .planned = "petsc",
     .help = "approximate solve"},
    {"solver", "tolerance", FR_RESULT, NUMBER(FR_OPEN_FRACTION), .help = "relative residual"},
    {"solver", "kernel", FR_RESULT, CHOICE("auto reference portable avx2 avx512"),
     .help = "stiffness kernel"},

    {"output", "fields", FR_RESULT, NUMBER(FR_WHOLE),
     .help = "steps whose fields are stored, besides the peak and the last"},
    {0},
};

const fr_key *fr_schema_keys(void)
{
    return keys;
}
