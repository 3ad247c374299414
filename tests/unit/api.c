/* The parts of the interface that no engine has a hand in. */
#include <math.h>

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
        cmocka_unit_test(every_error_has_its_own_message),
        cmocka_unit_test(the_bound_is_the_logarithm_of_a_binomial),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
