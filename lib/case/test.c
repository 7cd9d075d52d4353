#include "case/test.h"

static bool is_scaled(const fr_section *section)
{
    return fr_section_choice(section, "constant", 0) == 0;
}

bool fr_places_replace_test(const fr_settings *settings)
{
    bool scaled = fr_settings_first(settings, "move") != NULL;
    FR_EACH_SECTION (section, settings, "force")
        scaled |= is_scaled(section);
    FR_EACH_SECTION (section, settings, "pressure")
        scaled |= is_scaled(section);
    FR_EACH_SECTION (section, settings, "crack")
        scaled |= fr_section_number(section, "pressure", 0) != 0 && is_scaled(section);
    return scaled;
}

fr_test fr_test_of(const fr_settings *settings)
{
    const fr_section *load = fr_settings_first(settings, "load");
    const char *name = fr_section_text(load, "test");
    fr_test test = {FR_NO_TEST, name, FR_NONE, FR_NONE, 1, fr_section_number(load, "ratio", 1)};
    if (name == NULL || fr_places_replace_test(settings))
        return test;
    const int conditions = fr_choice_find("periodic uniform-strain uniform-stress", name);
    if (conditions != FR_NONE) {
        test.kind = (fr_test_kind)(FR_PERIODIC + conditions);
        return test;
    }
    const char *axes = strrchr(name, '-') + 1;
    const bool shears = strstr(name, "shear") != NULL;
    test.kind = shears ? FR_SHEAR : axes[1] != '\0' ? FR_BIAXIAL : FR_UNIAXIAL;
    test.axis = axes[shears] - 'x';
    test.second = test.kind != FR_UNIAXIAL ? axes[!shears] - 'x' : FR_NONE;
    test.sign = strstr(name, "compression") != NULL ? -1 : 1;
    return test;
}
