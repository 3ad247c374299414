#include "conformance/mirror.h"

struct mirror open_mirror(unsigned key_bits, unsigned value_bits, size_t size,
                          const snug_options *options)
{
    return (struct mirror){
        create_with(key_bits, value_bits, options), key_bits,
        low_mask(options->widen ? 64 : value_bits), size,
        allocate(size, sizeof(uint64_t)),           allocate(size, sizeof(bool))};
}

void close_mirror(const struct mirror *mirror)
{
    snug_map_destroy(mirror->map);
    free(mirror->values);
    free(mirror->present);
}

int mirror_update(const struct mirror *mirror, size_t number, uint64_t value, snug_merge how)
{
    const bool is_new = !mirror->present[number];
    const uint64_t base = how == SNUG_ADD && !is_new ? mirror->values[number] : 0;
    if (value > mirror->largest_value - base)
        return SNUG_ERANGE;
    if (is_new || how != SNUG_KEEP)
        mirror->values[number] = base + value;
    mirror->present[number] = true;
    return is_new;
}

void assert_mirrors(const struct mirror *mirror, const snug_map *map)
{
    enum { PIECE = 100 };
    assert_ok(snug_map_check(map));
    uint64_t keys[PIECE], values[PIECE];
    uint64_t count = 0, checksum = 0;
    for (size_t at = 0; at < mirror->size; at += PIECE) {
        const size_t n = min_u64(PIECE, mirror->size - at);
        bool found[PIECE];
        for (size_t i = 0; i < n; i++)
            keys[i] = nth_key(mirror->key_bits, at + i);
        count += snug_map_get_many(map, keys, n, values, found);
        for (size_t i = 0; i < n; i++) {
            assert_int_equal(found[i], mirror->present[at + i]);
            assert_true(!found[i] || values[i] == mirror->values[at + i]);
            checksum += found[i] ? (keys[i] | 1) * (values[i] + 1) : 0;
        }
    }
    assert_int_equal(snug_map_count(map), count);
    snug_cursor cursor = {0};
    for (size_t n; (n = snug_map_next_many(map, &cursor, keys, values, PIECE)) > 0; count -= n)
        for (size_t i = 0; i < n; i++)
            checksum -= (keys[i] | 1) * (values[i] + 1);
    assert_true(count == 0 && checksum == 0);
}
