/* What is hard to reach by running the command: input cut at every byte. */
#include "cli/input/text.h"

#include "support/testing.h"

TEST(text_is_cleaned_however_it_arrives)
{
    static const char clean[] = "a\n\xc3\xa9\n\xf0\x9f\x98\x80\n";
    static const struct {
        const char *bytes;
        size_t size;
    } forms[] = {
        {"a\r\n\xc3\xa9\r\xf0\x9f\x98\x80\r\n", 12},
        {"\xef\xbb\xbf\x61\n\xc3\xa9\n\xf0\x9f\x98\x80\n", 13},
        {"a\n\xef\xbb\xbf\xc3\xa9\r\n\xf0\x9f\x98\x80\n", 14},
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
        cmocka_unit_test(text_is_cleaned_however_it_arrives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
