/* The fields that a user may name, and which scenes hold them. */
#include "view/field.h"

#include <strings.h>

/* A second name follows the first. */
static const fr_field known[] = {
    {"phase", "Phase", FR_OF_PHASE, 0},
    {"damage", "Damage", FR_OF_DAMAGE, 0},
    {"history", "Largest non-local strain so far", FR_OF_HISTORY, 0},
    {"dissipated", "Dissipated energy, mJ/mm³", FR_OF_DISSIPATED, 0},
    {"displacement", "Displacement, mm", FR_OF_DISPLACEMENT, FR_MAGNITUDE},
    {"ux", "Displacement x, mm", FR_OF_DISPLACEMENT, 0},
    {"uy", "Displacement y, mm", FR_OF_DISPLACEMENT, 1},
    {"uz", "Displacement z, mm", FR_OF_DISPLACEMENT, 2},
    {"von-mises", "Von Mises stress, MPa", FR_OF_STRESS, FR_VON_MISES},
    {"stress", "Von Mises stress, MPa", FR_OF_STRESS, FR_VON_MISES},
    {"stress-1", "Largest principal stress, MPa", FR_OF_STRESS, FR_LARGEST_PRINCIPAL},
    {"stress-2", "Middle principal stress, MPa", FR_OF_STRESS, FR_MIDDLE_PRINCIPAL},
    {"stress-3", "Least principal stress, MPa", FR_OF_STRESS, FR_LEAST_PRINCIPAL},
    {"stress-xx", "Stress xx, MPa", FR_OF_STRESS, 0},
    {"stress-yy", "Stress yy, MPa", FR_OF_STRESS, 1},
    {"stress-zz", "Stress zz, MPa", FR_OF_STRESS, 2},
    {"stress-xy", "Stress xy, MPa", FR_OF_STRESS, 3},
    {"stress-yz", "Stress yz, MPa", FR_OF_STRESS, 4},
    {"stress-xz", "Stress xz, MPa", FR_OF_STRESS, 5},
    {"von-mises-strain", "Von Mises strain", FR_OF_STRAIN, FR_VON_MISES_STRAIN},
    {"strain-1", "Largest principal strain", FR_OF_STRAIN, FR_LARGEST_PRINCIPAL},
    {"strain", "Largest principal strain", FR_OF_STRAIN, FR_LARGEST_PRINCIPAL},
    {"strain-2", "Middle principal strain", FR_OF_STRAIN, FR_MIDDLE_PRINCIPAL},
    {"strain-3", "Least principal strain", FR_OF_STRAIN, FR_LEAST_PRINCIPAL},
    {"strain-xx", "Strain xx", FR_OF_STRAIN, 0},
    {"strain-yy", "Strain yy", FR_OF_STRAIN, 1},
    {"strain-zz", "Strain zz", FR_OF_STRAIN, 2},
    {"strain-xy", "Strain xy", FR_OF_STRAIN, 3},
    {"strain-yz", "Strain yz", FR_OF_STRAIN, 4},
    {"strain-xz", "Strain xz", FR_OF_STRAIN, 5},
    {"plastic-strain", "Equivalent plastic strain", FR_OF_FLOW, 0},
    {"plastic-strain-xx", "Plastic strain xx", FR_OF_PLASTIC_STRAIN, 0},
    {"plastic-strain-yy", "Plastic strain yy", FR_OF_PLASTIC_STRAIN, 1},
    {"plastic-strain-zz", "Plastic strain zz", FR_OF_PLASTIC_STRAIN, 2},
    {"plastic-strain-xy", "Plastic strain xy", FR_OF_PLASTIC_STRAIN, 3},
    {"plastic-strain-yz", "Plastic strain yz", FR_OF_PLASTIC_STRAIN, 4},
    {"plastic-strain-xz", "Plastic strain xz", FR_OF_PLASTIC_STRAIN, 5},
    {"size", "Cell size, pixels", FR_OF_SIZE, 0},
};

const fr_field *fr_field_at(int index)
{
    return index < FR_COUNT(known) ? &known[index] : NULL;
}

fr_status fr_field_find(const fr_field **field, const char *name)
{
    FR_OWNED(fr_text_free) fr_text names = {0};
    for (int i = 0; i < FR_COUNT(known); i++) {
        *field = &known[i];
        if (strcasecmp(name, known[i].name) == 0)
            return FR_OK;
        fr_text_add(&names, "%s%s", i % 7 == 0 ? "\n" : " ", known[i].name);
    }
    return FR_FAIL(FR_BAD_USAGE, "unknown field '%s'; choose from%s", name, fr_text_string(&names));
}

const fr_field *fr_field_default(const fr_scene *scene)
{
    const fr_fields *fields = scene->fields;
    const fr_field *field = NULL;
    fr_field_find(&field, fields == NULL            ? "phase"
                          : fields->damage != NULL  ? "damage"
                          : fields->point_count > 0 ? "plastic-strain"
                                                    : "stress");
    return field;
}

fr_status fr_field_check(const fr_field *field, const fr_scene *scene)
{
    const fr_fields *fields = scene->fields;
    if (fields == NULL && field->quantity > FR_OF_SIZE)
        return FR_REFUSE("a %s has no %s\nchoose its phase or size, or solve it first",
                         fr_kind_name(scene->document->kind), field->name);
    if (fields != NULL && field->quantity == FR_OF_DISSIPATED && fields->dissipated == NULL &&
        (fields->damage != NULL || fields->flow != NULL))
        return FR_REFUSE("the result does not hold the energy that each cell has dissipated\n"
                         "solve it again, from the start");
    return FR_OK;
}

bool fr_field_is_listed(const fr_field *field, const fr_scene *scene)
{
    const fr_fields *fields = scene->fields;
    if (field > known && field[-1].quantity == field->quantity &&
        field[-1].component == field->component)
        return false;
    if (fields == NULL || field->quantity <= FR_OF_SIZE)
        return field->quantity <= FR_OF_SIZE;
    const bool plane = scene->document->study.scan.dimension == 2;
    const bool leaves_plane = field->component == 4 || field->component == 5;
    switch (field->quantity) {
    case FR_OF_DAMAGE:
    case FR_OF_HISTORY:
        return fields->damage != NULL;
    case FR_OF_DISSIPATED:
        return fields->dissipated != NULL;
    case FR_OF_DISPLACEMENT:
        return !(plane && field->component == 2);
    case FR_OF_PLASTIC_STRAIN:
    case FR_OF_FLOW:
        return fields->flow != NULL && !(plane && leaves_plane);
    default:
        return !(plane && leaves_plane);
    }
}
