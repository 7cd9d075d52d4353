/* Limits are read from mock control groups, and the advice on memory really fits. */
#include "support.h"

#include "base/control_group.h"
#include "base/machine.h"
#include "base/team.h"
#include "cluster/checks.h"
#include "cluster/engine.h"

#include <ftw.h>
#include <sys/stat.h>
#include <unistd.h>

static void put(const char *root, const char *name, const char *contents)
{
    char path[512];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(contents, file);
    fclose(file);
}

static int remove_one(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts, (void)kind, (void)place;
    return remove(path);
}

static void check_limits(const char *const files[][2], int count, double bytes, double processors)
{
    char root[] = P_tmpdir "/fractree-XXXXXX";
    assert_non_null(mkdtemp(root));
    for (int i = 0; i < count; i++)
        put(root, files[i][0], files[i][1]);
    const double found[] = {fr_control_group_bytes(root), fr_control_group_processors(root)};
    nftw(root, remove_one, 8, FTW_DEPTH | FTW_PHYS);
    assert_true(found[0] == bytes);
    assert_true(found[1] == processors);
}

TEST(version_2_takes_the_tightest_of_nested_groups)
{
    static const char *const files[][2] = {
        {"proc/self/cgroup", "0::/job/step/task\n"},
        {"proc/self/mountinfo", "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n"
                                "2 1 0:2 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw\n"},
        {"sys/fs/cgroup/job/memory.max", "1000000000\n"},
        {"sys/fs/cgroup/job/cpu.max", "400000 100000\n"},
        {"sys/fs/cgroup/job/step/memory.max", "2000000000\n"},
        {"sys/fs/cgroup/job/step/cpu.max", "75000 50000\n"},
        {"sys/fs/cgroup/job/step/task/memory.max", "max\n"},
        {"sys/fs/cgroup/job/step/task/cpu.max", "max 100000\n"},
        {"sys/fs/cgroup/other/memory.max", "5\n"},
    };
    check_limits(files, FR_COUNT(files), 1e9, 1.5);
    check_limits(files, 2, INFINITY, INFINITY);
    check_limits(files, 0, INFINITY, INFINITY);
}

TEST(version_1_is_read_inside_a_container)
{
    static const char *const files[][2] = {
        {"proc/self/cgroup", "5:cpuset:/\n4:memory:/pod/box\n3:cpu,cpuacct:/pod/box/inner\n0::/\n"},
        {"proc/self/mountinfo",
         "2 1 0:2 /pod/box /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
         "3 1 0:3 /pod/box /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"},
        {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n"},
        {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
        {"sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_quota_us", "300000\n"},
        {"sys/fs/cgroup/cpu,cpuacct/inner/cpu.cfs_period_us", "100000\n"},
        {"sys/fs/cgroup/memory/memory.limit_in_bytes", "8000000000\n"},
        {"sys/fs/cgroup/memory/memory.stat", "cache 1\nhierarchical_memory_limit 500000000\n"},
    };
    check_limits(files, FR_COUNT(files), 5e8, 3);
    check_limits(files, FR_COUNT(files) - 1, 8e9, 3);
}

TEST(advised_bin_and_crop_fit)
{
    static const fr_coordinate sizes[][FR_AXES] = {{2048, 2048, 2048}, {4000, 300, 40}};
    const double limit = fr_machine_memory();
    for (int i = 0; i < 2 * FR_COUNT(sizes); i++) {
        const fr_coordinate *size = sizes[i / 2];
        const fr_index bin = 1 + i % 2;
        assert_ok(fr_machine_check_memory("the work", 0.9 * limit, 3, size, bin));
        assert_int_equal(fr_machine_check_memory("the work", 100 * limit, 3, size, bin),
                         FR_NO_MEMORY);
        const double larger = strtod(strstr(fr_message(), "bin = ") + strlen("bin = "), NULL);
        char *cursor = strstr(fr_message(), "crop =") + strlen("crop =");
        double binned = 100;
        double cropped = 100;
        for (int axis = 0; axis < FR_AXES; axis++) {
            const double pixels = (double)(size[axis] * bin);
            const double end = strtod(cursor + strlen(" 0:"), &cursor);
            assert_true(end <= pixels);
            binned *= floor(pixels / larger) / size[axis];
            cropped *= end / pixels;
        }
        assert_true(binned > 0.25 && binned < 1 && cropped > 0.25 && cropped < 1);
    }
    const fr_coordinate thin[FR_AXES] = {4000, 4000, 2};
    assert_int_equal(fr_machine_check_memory("the work", 100 * limit, 3, thin, 1), FR_NO_MEMORY);
    assert_null(strstr(fr_message(), "bin ="));
}

TEST(ranks_refuse_what_they_cannot_count_or_share)
{
    FR_OWNED(fr_study_free) fr_study study = {.scan.dimension = 3};
    fr_section *solver = NULL;
    assert_ok(fr_settings_open(&study.settings, "solver", "", &solver));
    assert_ok(fr_section_set(solver, "linear", "petsc", false));
    fr_engine engine = {.most_unknowns = INT32_MAX};
    fr_team_enter(&(fr_team){&(fr_transport){.size = 64, .neighbours = 1}, .engine = &engine});
    assert_ok(fr_cluster_check(&study, INT32_MAX / 3));
    assert_int_equal(fr_cluster_check(&study, INT32_MAX / 3 + 1), FR_BAD_INPUT);
    assert_non_null(strstr(fr_message(), "2147483649 unknowns"));
    engine.most_unknowns = INT64_MAX;
    assert_ok(fr_cluster_check(&study, FR_ID_MAX));

    fr_section *nonlocal = NULL;
    study.scan.drawn = true;
    assert_int_equal(fr_cluster_check(&study, 8), FR_BAD_INPUT);
    assert_non_null(strstr(fr_message(), "written by hand"));
    study.scan.drawn = false;
    assert_ok(fr_settings_open(&study.settings, "nonlocal", "", &nonlocal));
    assert_ok(fr_section_set(nonlocal, "voids", "block", false));
    assert_int_equal(fr_cluster_check(&study, 8), FR_BAD_INPUT);
    assert_non_null(strstr(fr_message(), "voids = block"));
    fr_team_enter(NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_2_takes_the_tightest_of_nested_groups),
        cmocka_unit_test(version_1_is_read_inside_a_container),
        cmocka_unit_test(advised_bin_and_crop_fit),
        cmocka_unit_test(ranks_refuse_what_they_cannot_count_or_share),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
