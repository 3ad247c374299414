/* One kernel's primitives against bit-by-bit versions. Compiled once for each kernel. */
#include "base/primitives.h"
#include "support/testing.h"

enum { SIZE = 400, MARGIN = 80, ROUNDS = 4000 };

struct bytes {
    uint8_t all[SIZE + 2 * MARGIN];
};

static struct bytes random_bytes(uint64_t *random)
{
    struct bytes bytes;
    const uint64_t thinning = random_below(random, 4);
    for (size_t i = 0; i < sizeof bytes.all; i++) {
        bytes.all[i] = (uint8_t)next_random(random);
        for (uint64_t j = 0; j < thinning; j++)
            bytes.all[i] &= (uint8_t)next_random(random);
    }
    return bytes;
}

TEST(select_finds_every_one)
{
    for (uint64_t random = 1, round = 0; round < 300; round++) {
        const struct bytes bytes = random_bytes(&random);
        const size_t start = random_below(&random, 100);
        for (size_t bit = start, rank = 0; bit < 1000; bit++)
            if (test_bit(bytes.all, bit))
                assert_int_equal(select_from(bytes.all, start, rank++), bit);
    }
}

TEST(holes_open)
{
    for (uint64_t random = 9, round = 0; round < ROUNDS; round++) {
        const uint64_t word = next_random(&random);
        const uint64_t holes = next_random(&random) & nth_key(64, round);
        uint64_t expected = 0;
        for (unsigned to = 0, from = 0; to < 64; to++)
            expected |= holes >> to & 1 ? 0 : (word >> from++ & 1) << to;
        assert_int_equal(open_holes(word, holes), expected);
    }
}

TEST(bytes_are_summed)
{
    uint8_t bytes[MAX_SUMMED_BYTES];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(255 - i);
    for (size_t n = 0; n <= sizeof bytes; n++)
        assert_int_equal(sum_bytes(bytes, n), 255 * n - n * (n - 1) / 2);
}

TEST(bytes_are_matched)
{
    for (uint64_t random = 5, round = 0; round < ROUNDS; round++) {
        const struct bytes bytes = random_bytes(&random);
        const uint8_t byte = bytes.all[round % 70];
        const uint64_t matches = match_bytes(bytes.all, byte);
        for (size_t i = 0; i < 64; i++)
            assert_int_equal(matches >> i & 1, bytes.all[i] == byte);
    }
}

TEST(tags_are_matched)
{
    static const uint16_t some[] = {0, 1, 0x100, 0x4001, 0x8001, 0xffff};
    for (uint64_t random = 8, round = 0; round < 300; round++) {
        uint16_t tags[32];
        uint8_t unaligned[1 + sizeof tags];
        for (size_t i = 0; i < LENGTH(tags); i++)
            tags[i] = some[random_below(&random, LENGTH(some))];
        memcpy(unaligned + 1, tags, sizeof tags);
        const uint16_t tag = tags[round % 32];
        uint32_t paired = 0;
        uint32_t masked = 0;
        for (size_t i = 0; i < LENGTH(tags); i++) {
            paired |= (uint32_t)(tags[i] == (i < 16 ? tag : tag ^ 0xc000)) << i;
            masked |= (uint32_t)(i < 16 && (tags[i] & 0x8007) == (tag & 0x8007)) << i;
        }
        assert_int_equal(match_tag_pair(unaligned + 1, unaligned + 33, tag, 0xc000), paired);
        assert_int_equal(match_masked_tags(unaligned + 1, 0x8007, tag & 0x8007), masked);
    }
}

TEST(words_are_matched)
{
    for (uint64_t random = 6, round = 0; round < 300; round++) {
        uint32_t words[32];
        for (size_t i = 0; i < LENGTH(words); i++)
            words[i] = UINT32_C(1) << 8 * random_below(&random, 4);
        const uint32_t word = words[round % 32];
        uint32_t expected = 0;
        for (size_t i = 0; i < LENGTH(words); i++)
            expected |= (uint32_t)(words[i] == word) << i;
        assert_int_equal(match_32_words(words, word), expected);
        assert_int_equal(match_8_words(words, word), expected & 0xff);
    }
}

TEST(fields_keep_their_neighbours)
{
    for (uint64_t random = 2, round = 0; round < ROUNDS; round++) {
        const struct bytes before = random_bytes(&random);
        struct bytes after = before;
        const size_t at = random_below(&random, 64);
        const size_t width = random_below(&random, 65);
        const uint64_t value = next_random(&random) & low_mask(width);
        store_field(after.all, at, width, value);
        assert_int_equal(load_field(after.all, at, width), value);
        for (size_t bit = 0; bit < 200; bit++)
            assert_int_equal(test_bit(after.all, bit), bit - at < width
                                                           ? value >> (bit - at) & 1
                                                           : test_bit(before.all, bit));
    }
}

TEST(a_pair_is_two_fields)
{
    for (uint64_t random = 7, round = 0; round < ROUNDS; round++) {
        struct bytes paired = random_bytes(&random);
        struct bytes apart = paired;
        const size_t at = random_below(&random, 64);
        const size_t widths[] = {1 + random_below(&random, SHORT_FIELD_BITS),
                                 random_below(&random, 65)};
        const uint64_t first = next_random(&random) & low_mask(widths[0]);
        const uint64_t second = next_random(&random) & low_mask(widths[1]);
        store_pair(paired.all, at, widths[0], first, low_mask(widths[1]), second);
        store_field(apart.all, at, widths[0], first);
        store_field(apart.all, at + widths[0], widths[1], second);
        assert_memory_equal(paired.all, apart.all, sizeof apart.all);
    }
}

TEST(gaps_open_and_close_in_place_or_by_copy)
{
    for (uint64_t random = 3, round = 0; round < ROUNDS; round++) {
        const struct bytes original = random_bytes(&random);
        struct bytes first = original;
        struct bytes second = original;
        const size_t length = random_below(&random, 8 * (SIZE - 20));
        const size_t at = random_below(&random, length + 1);
        const size_t width = 1 + random_below(&random, round % 4 < 2 ? 9 : 150);
        uint8_t *from = first.all + MARGIN;
        uint8_t *to = round % 2 ? from : second.all + MARGIN;
        open_gap(to, from, length, at, width);
        for (size_t bit = 0; bit < length; bit++)
            assert_int_equal(test_bit(to, bit < at ? bit : bit + width),
                             test_bit(original.all + MARGIN, bit));
        close_gap(from, to, length + width, at, width);
        for (size_t bit = 0; bit < length; bit++)
            assert_int_equal(test_bit(from, bit), test_bit(original.all + MARGIN, bit));
        const size_t end = MARGIN + bytes_for_bits(length + width);
        assert_memory_equal(to - MARGIN, original.all, MARGIN);
        assert_memory_equal(to - MARGIN + end, original.all + end, MARGIN);
    }
}

TEST(ranks_agree_with_a_scan)
{
    for (uint64_t random = 4, round = 0; round < ROUNDS; round++) {
        struct bytes bytes = random_bytes(&random);
        const size_t width = 5 + random_below(&random, SHORT_FIELD_BITS - 4);
        const struct fields fields = {bytes.all, random_below(&random, 64),
                                      width + random_below(&random, 65), random_below(&random, 8),
                                      low_mask(width)};
        const uint64_t lowest = fields.mask - 15;
        for (size_t i = 0; i < fields.count; i++)
            store_field(bytes.all, fields.bit + i * fields.stride, width, lowest + 2 * i + 1);
        for (uint64_t step = 0; step <= 2 * fields.count; step++) {
            const struct position position = rank_among(fields, lowest + step);
            assert_int_equal(position.index, step / 2);
            assert_int_equal(position.found, step % 2);
        }
    }
}

#ifdef HAS_WINDOWS
TEST(a_window_selects_the_ones_within_its_reach)
{
    for (uint64_t random = 10, round = 0; round < 300; round++) {
        struct bytes bytes = random_bytes(&random);
        for (size_t i = 0; i < WINDOW_BYTES && round % 3 == 0; i++)
            bytes.all[i] = (uint8_t)~bytes.all[i];
        for (size_t bit = 0, rank = 0; rank < 200 && bit < 8 * SIZE; bit++) {
            if (!test_bit(bytes.all, bit))
                continue;
            struct selected_one one = {0};
            assert_int_equal(select_in_window(bytes.all, rank++, &one), bit < SELECTED_BITS);
            if (bit >= SELECTED_BITS)
                continue;
            const size_t zeros = next_one(bytes.all, bit + 1) - bit - 1;
            assert_int_equal(one.bit, bit);
            assert_true(one.zeros == low_mask(zeros) || (zeros >= 8 && one.zeros == UINT64_MAX));
        }
    }
}

TEST(a_window_matches_fields_and_gives_the_words_after_them)
{
    for (uint64_t random = 11, round = 0; round < ROUNDS; round++) {
        const struct bytes bytes = random_bytes(&random);
        const size_t width = 1 + random_below(&random, LANE_FIELD_BITS);
        const size_t stride = width + random_below(&random, 65);
        const size_t first = random_below(&random, 64);
        struct window_lanes fields;
        struct window_lanes words;
        plan_lanes(&fields, 0, stride);
        plan_lanes(&words, width, stride);
        const struct window window = window_at(bytes.all, first);
        const uint32_t among = lanes_within_window(stride) & (uint32_t)low_mask(MATCHED_LANES) &
                               (uint32_t)next_random(&random);
        const uint64_t wanted = peek_word(bytes.all, first + round % MATCHED_LANES * stride);
        uint32_t expected = 0;
        for (size_t i = 0; i < MATCHED_LANES; i++)
            if (load_field(bytes.all, first + i * stride, width) == (wanted & low_mask(width)))
                expected |= among & 1U << i;
        assert_int_equal(match_in_window(window, &fields, wanted, low_mask(width), among),
                         expected);
        if (among)
            assert_int_equal(
                word_in_window(window, &words, among) & low_mask(stride - width),
                load_field(bytes.all, first + lowest_one(among) * stride + width, stride - width));
    }
}
#endif

int run_kernel_tests(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(select_finds_every_one),
        cmocka_unit_test(holes_open),
        cmocka_unit_test(bytes_are_summed),
        cmocka_unit_test(bytes_are_matched),
        cmocka_unit_test(tags_are_matched),
        cmocka_unit_test(words_are_matched),
        cmocka_unit_test(fields_keep_their_neighbours),
        cmocka_unit_test(a_pair_is_two_fields),
        cmocka_unit_test(gaps_open_and_close_in_place_or_by_copy),
        cmocka_unit_test(ranks_agree_with_a_scan),
#ifdef HAS_WINDOWS
        cmocka_unit_test(a_window_selects_the_ones_within_its_reach),
        cmocka_unit_test(a_window_matches_fields_and_gives_the_words_after_them),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
