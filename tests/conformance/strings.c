#include "conformance/strings.h"

#include "hash/bytes.h"

static _Thread_local struct string string;

static size_t size_for(enum lengths lengths, uint64_t number)
{
    const uint64_t random = nth_key(64, number) >> 8;
    if (lengths != EVERY_LENGTH)
        return lengths == WORD_LENGTHS ? 8 + random % 12 : 40 + random % 161;
    if (number < 600)
        return bytes_for_bits(bit_length(number));
    return 3 + (number % 64 ? random % 60 : random % (LONGEST_STRING - 3));
}

const struct string *nth_string(enum lengths lengths, uint64_t number)
{
    string.size = size_for(lengths, number);
    memset(string.bytes, 0, string.size + sizeof number);
    uint8_t *digits = string.bytes + (number % 2 && string.size > 8 ? string.size - 4 : 0);
    store_word(digits, number);
    return &string;
}

const struct string *string_with_hash(uint64_t hash, size_t size, uint64_t number)
{
    string.size = size;
    memset(string.bytes, 0, size);
    store_word(string.bytes + 8, number);
    store_word(string.bytes, key_with_hash(hash) ^ XXH3_64bits_withSeed(string.bytes + 8, size - 8,
                                                                        subject_options(0).seed));
    return &string;
}

snug_dict *create_dict(unsigned value_bits, const snug_options *options)
{
    const snug_options usual = subject_options(1);
    snug_dict *dict;
    assert_int_equal(snug_dict_create(&dict, value_bits, options ? options : &usual),
                     subject->wide ? 0 : SNUG_EINVAL);
    /* The other settings of kick would only repeat the same paths. */
    if (!subject->wide || subject->moves) {
        snug_dict_destroy(dict);
        skip();
    }
    return dict;
}

void put_strings(snug_dict *dict, enum lengths lengths, uint64_t first, uint64_t end, uint64_t mask)
{
    for (uint64_t i = first; i < end; i++) {
        const struct string *key = nth_string(lengths, i);
        assert_int_equal(snug_dict_put(dict, key->bytes, key->size, i & mask), 1);
    }
}

void erase_strings(snug_dict *dict, enum lengths lengths, uint64_t first, uint64_t end)
{
    for (uint64_t i = first; i < end; i++) {
        const struct string *key = nth_string(lengths, i);
        assert_int_equal(snug_dict_erase(dict, key->bytes, key->size, NULL), 1);
    }
}

void assert_holds_strings(const snug_dict *dict, enum lengths lengths, uint64_t first, uint64_t end,
                          uint64_t mask)
{
    assert_ok(snug_dict_check(dict));
    assert_int_equal(snug_dict_count(dict), end - first);
    for (uint64_t i = first, value; i < end + 100; i++) {
        const struct string *key = nth_string(lengths, i);
        assert_int_equal(snug_dict_get(dict, key->bytes, key->size, &value), i < end);
        assert_true(i >= end || value == (i & mask));
    }
}

static void assert_within(const snug_dict *part, const snug_dict *whole)
{
    struct string key;
    snug_cursor cursor = {0};
    uint64_t count = 0;
    for (uint64_t value, found;
         snug_dict_next(part, &cursor, key.bytes, sizeof key.bytes, &key.size, &value) == 1;
         count++)
        assert_true(snug_dict_get(whole, key.bytes, key.size, &found) && found == value);
    assert_int_equal(count, snug_dict_count(whole));
    assert_ok(snug_dict_check(part));
}

void assert_same_dicts(const snug_dict *a, const snug_dict *b)
{
    assert_within(a, b);
    assert_within(b, a);
}
