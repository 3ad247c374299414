/* What is hard to reach by running the command: huge counts, and input cut at every byte. */
#include "cli/input/text.h"
#include "cli/tables/counter.h"
#include "support/testing.h"

static uint64_t count_for(uint64_t key)
{
    return key % 4 == 0 ? (UINT64_C(1) << key % 62) + 1 : 1 + key % 100;
}

TEST(counts_are_exact_at_every_size)
{
    enum { KEYS = 30000 };
    struct counter counter = open_counter((struct shape){20, FIRST_COUNT_BITS, 0});
    for (uint64_t key = 0; key < KEYS; key++) {
        const uint64_t keys[] = {key, key};
        const uint64_t deltas[] = {count_for(key) - 1, 1};
        count_keys(&counter, keys, 2, deltas);
    }
    assert_in_range(counter.shape.value_bits, 6, 63);
    for (int pass = 0; pass < 2; pass++) {
        snug_cursor cursor = {0};
        uint64_t seen = 0;
        for (uint64_t key, count; next_count(&counter, &cursor, &key, &count); seen++)
            assert_int_equal(count, count_for(key));
        assert_int_equal(seen, KEYS);
        reshape_counter(&counter, flat_shape(&counter));
        assert_int_equal(snug_map_count(counter.excess), 0);
    }
    close_counter(&counter);
}

TEST(text_is_cleaned_however_it_arrives)
{
    static const char clean[] = "a\n\xc3\xa9\n\xf0\x9f\x98\x80\n";
    static const struct {
        const char *bytes;
        size_t size;
    } forms[] = {
        {"a\r\n\xc3\xa9\r\xf0\x9f\x98\x80\r\n", 12},
        {"\xef\xbb\xbf\x61\n\xc3\xa9\n\xf0\x9f\x98\x80\n", 13},
        {"\xff\xfe\x61\0\r\0\n\0\xe9\0\n\0\x3d\xd8\0\xde\n\0", 18},
        {"\xfe\xff\0\x61\0\n\0\xe9\0\n\xd8\x3d\xde\0\0\n", 16},
    };
    for (size_t variant = 0; variant < LENGTH(forms); variant++) {
        for (size_t step = 1; step <= forms[variant].size; step++) {
            struct cleaner *cleaner = allocate(1, sizeof *cleaner);
            char result[64] = "";
            for (size_t at = 0, size = 1; size > 0; at += size) {
                size = min_u64(step, forms[variant].size - at);
                const struct chunk chunk = clean_chunk(
                    cleaner, (struct chunk){(const uint8_t *)forms[variant].bytes + at, size});
                memcpy(result + strlen(result), chunk.bytes, chunk.size);
            }
            assert_string_equal(result, clean);
            free(cleaner);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_are_exact_at_every_size),
        cmocka_unit_test(text_is_cleaned_however_it_arrives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
