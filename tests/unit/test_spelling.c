/* Values as people type them, and their plain forms. */
#include "support.h"

static const fr_entry *assign(fr_settings *settings, const char *assignment)
{
    return fr_settings_assign(settings, assignment) == FR_OK ? settings->first->entries : NULL;
}

static void check_plain(const char *const cases[][2], int count, bool in_doubt)
{
    for (int i = 0; i < count; i++) {
        FR_OWNED(fr_settings_free) fr_settings settings = {0};
        const fr_entry *entry = assign(&settings, cases[i][0]);
        assert_string_equal(entry != NULL ? entry->value : fr_message(), cases[i][1]);
        if (entry != NULL && entry->spelling.comma_in_doubt != in_doubt)
            fail_msg("%s is wrongly in doubt, or not", cases[i][0]);
    }
}

TEST(units_give_the_very_numbers)
{
    static const char *const cases[][2] = {
        {"phase.a.young=30 GPa", "30000"},
        {"phase.a.young=30gpa", "30000"},
        {"phase.a.young=3E10 Pa", "30000"},
        {"phase.a.young=30 kN/mm\xC2\xB2", "30000"},
        {"phase.a.strength=3 MPA", "3"},
        {"phase.a.strength=3 N/mm^2", "3"},
        {"phase.a.eps0=0.01 %", "0.0001"},
        {"phase.a.fracture_energy=70 J/m2", "0.07"},
        {"phase.a.density=2.4 g/cm\xC2\xB3", "2400"},
        {"image.pixel=19.5 um", "0.0195"},
        {"image.pixel=19.5\xC2\xA0\xC2\xB5m", "0.0195"},
        {"image.pixel=25 nm 1 \xCE\xBCm 1 m", "2.5e-05 0.001 1000"},
        {"image.pixel=10 10 40 um", "0.01 0.01 0.04"},
        {"image.pixel=2 in", "50.8"},
        {"force.a.fx=\xE2\x88\x92"
         "2 kN",
         "-2000"},
        {"force.a.fx=2 mN", "0.002"},
        {"force.a.fx=2 MN", "2000000"},
        {"gravity.g=0 -9810 mm/s^2", "0 -9.81"},
        {"shape.a.radius=1..2 cm", "10..20"},
        {"shape.a.radius=500um..2mm", "0.5..2"},
        {"fix.a.where=X = 0, y = 1 .. 2 cm z=MAX", "x=0 y=10..20 z=MAX"},
        {"fix.a.where=x=1..2 cm y=300 um", "x=10..20 y=0.3"},
        {"fix.a.where=x=5..max cm", "x=50..max"},
        {"load.to=50 0 um", "0.05 0 mm"},
        {"load.to=0.05 0 mm", "0.05 0 mm"},
    };
    check_plain(cases, FR_COUNT(cases), false);
}

TEST(commas_with_one_reading)
{
    static const char *const cases[][2] = {
        {"phase.a.poisson=0,200", "0.200"},
        {"phase.a.young=30,5 GPa", "30500"},
        {"phase.a.young=1,000,000", "1000000"},
        {"phase.a.young=30,000.5", "30000.5"},
        {"phase.a.eps0=1,000E-4", "1.000E-4"},
        {"phase.a.young=6850*(GREY/255)^1,49", "6850*(grey/255)^1.49"},
        {"phase.a.young=max(100,2*grey)", "max(100,2*grey)"},
        {"phase.a.values=0,5..1,5", "0.5..1.5"},
        {"phase.a.values=1, 002, 7..9", "1 2 7..9"},
        {"image.pixel=0,5 0,25", "0.5 0.25"},
        {"image.crop=0 : 100,200:300", "0:100 200:300"},
        {"fix.a.where=x=1,5,y=2", "x=1.5 y=2"},
        {"load.to=0,05", "0.05"},
        {"load.test=\"Tension-X\"", "tension-x"},
    };
    check_plain(cases, FR_COUNT(cases), false);
}

TEST(commas_with_a_likely_reading)
{
    static const char *const cases[][2] = {
        {"image.pixel=1,5", "1.5"},           {"image.pixel=1,2,3", "1 2 3"},
        {"image.pixel=0.5,0.25", "0.5 0.25"}, {"image.size=100,100", "100 100"},
        {"phase.a.values=1,2,3", "1 2 3"},
    };
    check_plain(cases, FR_COUNT(cases), true);
}

TEST(what_could_be_misread_is_refused)
{
    static const char *const cases[][2] = {
        {"phase.a.young=30,000", "'30.000' or '30000'"},
        {"load.steps=1,000", "ambiguous"},
        {"phase.a.values=1,2", "'1.2' or '1 2'"},
        {"phase.a.values=100,200,300", "ambiguous"},
        {"phase.a.values=1 000..2 000", "thousands"},
        {"shape.a.polygon=0,0 4,0 4,4 2,6 0,4 1,2", "ambiguous"},
        {"phase.a.young=6,850*grey", "ambiguous"},
        {"phase.a.young=min(900, 1,5*grey)", "ambiguous"},
        {"phase.a.young=6.85 GPa * grey", "no unit"},
        {"phase.a.poisson=0,7", "below 0.5"},
        {"load.to=,5", "begins with a comma"},
        {"phase.a.young=30 mm", "wrong kind of unit"},
        {"phase.a.young=30 mPa", "known unit"},
        {"force.a.fx=1 mn", "known unit"},
        {"phase.a.young=1e308 GPa", "young"},
        {"image.blur=2 mm", "takes no unit"},
        {"image.pixel=1 um 2 3", "has no unit"},
        {"image.pixel=1 um um", "not a number"},
        {"fix.a.where=x=1 cm y=2", "has no unit"},
        {"load.to=1 mm 2 N", "different kinds"},
        {"phase.a.values=1-5", "10..20"},
        {"phase.a.values=1..", "missing"},
    };
    for (int i = 0; i < FR_COUNT(cases); i++) {
        FR_OWNED(fr_settings_free) fr_settings settings = {0};
        if (assign(&settings, cases[i][0]) != NULL || strstr(fr_message(), cases[i][1]) == NULL)
            fail_msg("%s: %s", cases[i][0], fr_message());
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(units_give_the_very_numbers),
        cmocka_unit_test(commas_with_one_reading),
        cmocka_unit_test(commas_with_a_likely_reading),
        cmocka_unit_test(what_could_be_misread_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
