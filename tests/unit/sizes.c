/* The bytes that tables report, beside the bound, at sizes where pages and shelves are full size.
 */
#include "support/testing.h"

enum { FIRST = 400000, LAST = 3300000, AT_ONCE = 1000 };

static snug_map *create(snug_engine engine, unsigned key_bits, unsigned value_bits)
{
    snug_map *map;
    assert_ok(
        snug_map_create(&map, key_bits, value_bits, &(snug_options){.engine = engine, .seed = 1}));
    return map;
}

static void add_more(snug_map *map, unsigned key_bits)
{
    uint64_t keys[AT_ONCE];
    for (size_t i = 0; i < AT_ONCE; i++)
        keys[i] = nth_key(key_bits, snug_map_count(map) + i);
    assert_ok(snug_map_put_many(map, keys, AT_ONCE, NULL, NULL));
}

TEST(the_default_engine_stays_near_the_bound)
{
    for (unsigned value_bits = 0; value_bits <= 64; value_bits += 64) {
        snug_map *map = create(SNUG_AUTO, 64, value_bits);
        double bytes = 0;
        double goals = 0;
        for (uint64_t n = AT_ONCE; n <= LAST; n += AT_ONCE) {
            add_more(map, 64);
            const double goal = (1.03 * snug_bound_bits(64, value_bits, n) + 1.5 * (double)n) / 8;
            assert_at_most(snug_map_bytes(map), goal + (2 << 20));
            bytes += n >= FIRST ? (double)snug_map_bytes(map) : 0;
            goals += n >= FIRST ? goal + (512 << 10) : 0;
        }
        /* The goal's 2 MiB are for a resize, and on average far less is needed. */
        assert_at_most(bytes, goals);
        snug_map_destroy(map);
    }
}

TEST(tight_is_smaller_than_packed)
{
    for (unsigned key_bits = 32; key_bits <= 64; key_bits += 32) {
        snug_map *packed = create(SNUG_PACKED, key_bits, 0);
        snug_map *tight = create(SNUG_TIGHT, key_bits, 0);
        double packed_sum = 0;
        double tight_sum = 0;
        /* They resize at different sizes, so a whole doubling is compared. */
        for (uint64_t n = AT_ONCE; n <= LAST / 2; n += AT_ONCE) {
            add_more(packed, key_bits);
            add_more(tight, key_bits);
            packed_sum += n > LAST / 4 ? 8 * (double)snug_map_bytes(packed) / (double)n : 0;
            tight_sum += n > LAST / 4 ? 8 * (double)snug_map_bytes(tight) / (double)n : 0;
        }
        assert_true((packed_sum - tight_sum) * AT_ONCE * 4 / LAST > 0.25);
        snug_map_destroy(packed);
        snug_map_destroy(tight);
    }
}

TEST(tiny_tables_are_tiny)
{
    snug_options options = snug_options_default();
    for (options.seed = 1; options.seed <= 400; options.seed++) {
        snug_map *map;
        options.engine = options.seed % 2 ? SNUG_PACKED : SNUG_FAST;
        assert_ok(snug_map_create(&map, 64, 0, &options));
        assert_at_most(snug_map_bytes(map), 256);
        for (uint64_t i = 0; i < 100; i++)
            snug_map_put(map, i, 0);
        assert_at_most(snug_map_bytes(map), 1280);
        snug_map_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiny_tables_are_tiny),
        cmocka_unit_test(the_default_engine_stays_near_the_bound),
        cmocka_unit_test(tight_is_smaller_than_packed),
    };
    return cmocka_run_group_tests_name("sizes", tests, NULL, NULL);
}
