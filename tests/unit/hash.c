/* The permutations and hash families. Tolerances come from the statistics, and seeds are fixed. */
#include <math.h>

#include "hash/chop.h"
#include "hash/proven.h"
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

TEST(chopping_is_division)
{
    for (uint64_t random = 1, round = 0; round < 50000; round++) {
        const uint64_t last =
            next_random(&random) >> round % 64 | (round % 3 ? 0 : low_mask(64 - round % 64));
        const uint64_t parts = 2 + (next_random(&random) >> (20 + round % 44));
        const struct chop chop = make_chop(last, parts);
        const uint64_t hash = round % 2 ? last : last / 7;
        const struct chopped chopped = chop_hash(&chop, hash);
        assert_true(chopped.part == hash / chop.width && chopped.rest == hash % chop.width);
        assert_true(chopped.part < chop.parts && chop.parts > min_u64(parts - 1, last));
    }
}

enum { DRAWS = 100000 };

static void assert_chance_at_most(double events, double chance)
{
    assert_at_most(events, DRAWS * chance + 5 * sqrt(DRAWS * chance));
}

TEST(multiply_shift_keeps_its_collision_bound)
{
    /* A difference of 3 x 2^56 is near the worst for a range of 64. */
    static const uint64_t differences[] = {
        1, 3, UINT64_C(3) << 56, UINT64_C(1) << 57, UINT64_C(1) << 63, 0x9e3779b9};
    for (uint64_t random = 1, range = 24; range <= 64; range += 40) {
        for (size_t i = 0; i < LENGTH(differences); i++) {
            int collisions = 0;
            for (int draw = 0; draw < DRAWS; draw++) {
                const uint64_t a = draw_multiplier(&random);
                collisions +=
                    multiply_shift(a, 77, range) == multiply_shift(a, 77 + differences[i], range);
                assert_int_equal(a * inverse_of(a), 1);
            }
            assert_chance_at_most(collisions, (range == 64 ? 2.0 : 4.0) / (double)range);
        }
    }
}

/* Chi-squared for how often each combination of values, two bits from each of k consecutive keys,
 * comes up. */
static double unevenness(size_t coefficients, size_t k)
{
    int seen[256] = {0};
    for (uint64_t random = 1, draw = 0; draw < DRAWS; draw++) {
        uint64_t polynomial[4];
        draw_polynomial(polynomial, coefficients, &random);
        size_t combination = 0;
        for (uint64_t key = FIELD_PRIME - k; key < FIELD_PRIME; key++)
            combination =
                4 * combination + field_scale(polynomial_at(polynomial, coefficients, key), 4);
        seen[combination]++;
    }
    const double combinations = pow(4, (double)k);
    double sum = 0;
    for (size_t i = 0; i < (size_t)combinations; i++)
        sum += pow(seen[i] - DRAWS / combinations, 2) / (DRAWS / combinations);
    return (sum - combinations) / sqrt(2 * combinations);
}

TEST(polynomials_are_exactly_as_independent_as_their_degree_says)
{
    assert_int_equal(field_multiply(FIELD_PRIME - 1, FIELD_PRIME - 1), 1);
    for (size_t k = 1; k <= 4; k++)
        assert_true(unevenness(k, k) < 5);
    assert_true(unevenness(2, 3) > 5);
}

TEST(the_proven_permutation_is_undone_and_spreads_strides)
{
    enum { KEYS = 4096, BINS = 64 };
    void *tables = allocate(sn_proven_size(KEYS), 1);
    for (uint64_t random = 1, bits = 1; bits <= 64; bits++) {
        struct proven_permutation permutation;
        sn_proven_draw(&permutation, (unsigned)bits, KEYS, tables, &random);
        int loads[BINS] = {0};
        for (uint64_t i = 0; i < KEYS; i++) {
            const uint64_t key = i << (bits >= 24 ? bits / 2 * (bits % 2) : 0) & low_mask(bits);
            const uint64_t hash = sn_proven_permute(&permutation, key);
            assert_at_most(hash, low_mask(bits));
            assert_int_equal(sn_proven_restore(&permutation, hash), key);
            loads[hash << (64 - bits) >> 58]++;
        }
        for (size_t bin = 0; bin < BINS && bits >= 24; bin++)
            assert_in_range(loads[bin], KEYS / BINS - 40, KEYS / BINS + 40);
    }
    free(tables);
}

/* The outer round leaves the inner bits alone, so this is all Naor and Reingold's doing. */
TEST(each_inner_bit_of_the_proven_permutation_depends_on_each_of_the_key)
{
    enum { KEYS = 400 };
    struct proven_permutation permutation;
    void *tables = allocate(1, sn_proven_size(1000000));
    sn_proven_draw(&permutation, 40, 1000000, tables, &(uint64_t){1});
    for (unsigned from = 0; from < permutation.inner.bits; from++) {
        uint64_t flips[64] = {0};
        for (uint64_t i = 0; i < KEYS; i++) {
            const uint64_t key = nth_key(40, i);
            const uint64_t change = sn_proven_permute(&permutation, key) ^
                                    sn_proven_permute(&permutation, key ^ UINT64_C(1) << from);
            for (unsigned to = 0; to < 64; to++)
                flips[to] += change >> to & 1;
        }
        for (unsigned to = 0; to < permutation.inner.bits; to++)
            assert_in_range(flips[to], KEYS / 2 - 60, KEYS / 2 + 60);
    }
    free(tables);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_mixer_is_undone_at_every_width),
        cmocka_unit_test(the_mixer_spreads_every_stride_as_chance_would),
        cmocka_unit_test(chopping_is_division),
        cmocka_unit_test(multiply_shift_keeps_its_collision_bound),
        cmocka_unit_test(polynomials_are_exactly_as_independent_as_their_degree_says),
        cmocka_unit_test(each_inner_bit_of_the_proven_permutation_depends_on_each_of_the_key),
        cmocka_unit_test(the_proven_permutation_is_undone_and_spreads_strides),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
