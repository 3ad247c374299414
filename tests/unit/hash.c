/* The permutations and hash families. Tolerances come from the statistics, and seeds are fixed. */
#include <math.h>

#include "support/testing.h"

TEST(the_mixer_is_undone_at_every_width)
{
    for (uint64_t random = 1, round = 0; round < 64000; round++) {
        const unsigned bits = 1 + (unsigned)(round % 64);
        const struct mixer mixer = make_mixer(bits, next_random(&random));
        const uint64_t key = next_random(&random) & mixer.mask;
        assert_at_most(mix(&mixer, key), mixer.mask);
        assert_int_equal(unmix(&mixer, mix(&mixer, key)), key);
    }
}

TEST(the_mixer_spreads_every_stride_as_chance_would)
{
    enum { KEY_BITS = 14, BIN_BITS = 8, BINS = 1 << BIN_BITS, MEAN = (1 << KEY_BITS) / BINS };
    for (unsigned bits = 24; bits <= 64; bits += 8) {
        for (unsigned shift = 0; shift + KEY_BITS <= bits; shift++) {
            const struct mixer mixer = make_mixer(bits, shift);
            int loads[BINS] = {0};
            for (uint64_t i = 0; i < 1 << KEY_BITS; i++)
                loads[mix(&mixer, i << shift) >> (bits - BIN_BITS)]++;
            double chi_squared = 0;
            for (size_t bin = 0; bin < BINS; bin++)
                chi_squared += pow(loads[bin] - MEAN, 2) / MEAN;
            assert_at_most(chi_squared, BINS + 6 * sqrt(2 * BINS));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_mixer_is_undone_at_every_width),
        cmocka_unit_test(the_mixer_spreads_every_stride_as_chance_would),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
