/* The parts of the interface that no engine has a hand in. */
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/cpus.h"
#include "support/testing.h"

TEST(senseless_arguments_are_refused)
{
    snug_map *map;
    assert_int_equal(snug_map_create(NULL, 8, 8, NULL), SNUG_EINVAL);
    assert_int_equal(snug_map_create(&map, 0, 8, NULL), SNUG_EINVAL);
    assert_int_equal(snug_map_create(&map, 65, 8, NULL), SNUG_EINVAL);
    assert_int_equal(snug_map_create(&map, 8, 65, NULL), SNUG_EINVAL);
    snug_options options = snug_options_default();
    options.engine = (snug_engine)99;
    assert_int_equal(snug_map_create(&map, 8, 8, &options), SNUG_EINVAL);
    assert_null(map);
    snug_map_destroy(NULL);
}

TEST(options_from_a_later_release_are_refused_only_if_used)
{
    struct {
        snug_options known;
        uint64_t unknown;
    } options = {snug_options_default(), 0};
    options.known.size = sizeof options;
    snug_map *map;
    assert_ok(snug_map_create(&map, 8, 8, &options.known));
    snug_map_destroy(map);
    options.unknown = 1;
    assert_int_equal(snug_map_create(&map, 8, 8, &options.known), SNUG_EINVAL);
}

TEST(options_from_an_initializer_count_in_full)
{
    const snug_options options = {.threads = 4, .widen = true};
    int (*const create)(snug_map **, unsigned, unsigned, const snug_options *) = snug_map_create;
    snug_map *map;
    assert_ok(create(&map, 8, 1, &options));
    assert_int_equal(snug_map_put(map, 1, 1000), 1);
    assert_ok(snug_map_save(map, scratch_path()));
    snug_map_destroy(map);
    assert_ok(snug_map_load(&map, scratch_path(), &options));
    assert_int_equal(snug_map_put(map, 1, UINT64_MAX), 0);
    snug_map_destroy(map);
}

TEST(quotas_of_control_groups_limit_the_cpus)
{
    static const char *const steps[][2] = {
        {"proc", NULL},
        {"proc/self", NULL},
        {"proc/self/cgroup", "4:memory:/a\n3:cpu,cpuacct:/gone/too\n0::/a/b\n"},
        {"sys", NULL},
        {"sys/fs", NULL},
        {"sys/fs/cgroup", NULL},
        {"sys/fs/cgroup/a", NULL},
        {"sys/fs/cgroup/a/b", NULL},
        {"sys/fs/cgroup/cpu,cpuacct", NULL},
        {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "50000\n"},
        {"sys/fs/cgroup/cpu.max", "max 100000\n"},
        {"sys/fs/cgroup/a/b/cpu.max", "400000 100000\n"},
        {"sys/fs/cgroup/a/cpu.max", "250000 100000\n"},
        {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n"}};
    char root[] = "/tmp/snug-groups-XXXXXX";
    char paths[LENGTH(steps)][128];
    assert_non_null(mkdtemp(root));
    for (size_t i = 0; i < LENGTH(steps); i++) {
        (void)snprintf(paths[i], sizeof paths[i], "%s/%s", root, steps[i][0]);
        FILE *file = steps[i][1] ? fopen(paths[i], "w") : NULL;
        assert_true(file ? (fputs(steps[i][1], file) >= 0) + (fclose(file) == 0) == 2
                         : mkdir(paths[i], 0700) == 0);
        /* Each of the last three lowers it. */
        assert_int_equal(sn_cpus_by_quota(root),
                         i + 3 < LENGTH(steps) ? UINT_MAX : LENGTH(steps) + 1 - i);
    }
    for (size_t i = LENGTH(steps); i-- > 0;)
        assert_ok(remove(paths[i]));
    assert_ok(remove(root));
}

TEST(every_error_has_its_own_message)
{
    for (int error = SNUG_EREADONLY - 1; error < 0; error++)
        for (int other = error + 1; other <= 0; other++)
            assert_string_not_equal(snug_strerror(error), snug_strerror(other));
}

TEST(the_bound_is_the_logarithm_of_a_binomial)
{
    for (unsigned bits = 1; bits <= 64; bits++) {
        long double exact = 0;
        for (uint64_t count = 1; count < 3000 && count - 1 <= low_mask(bits); count++) {
            exact += log2l((ldexpl(1, (int)bits) - (long double)(count - 1)) / (long double)count);
            assert_true(fabsl(snug_bound_bits(bits, 5, count) - exact - 5.0L * count) < 1e-5);
        }
    }
    assert_true(snug_bound_bits(64, 64, 0) == 0);
    assert_true(isnan(snug_bound_bits(3, 0, 9)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(senseless_arguments_are_refused),
        cmocka_unit_test(options_from_a_later_release_are_refused_only_if_used),
        cmocka_unit_test(options_from_an_initializer_count_in_full),
        cmocka_unit_test(quotas_of_control_groups_limit_the_cpus),
        cmocka_unit_test(every_error_has_its_own_message),
        cmocka_unit_test(the_bound_is_the_logarithm_of_a_binomial),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
