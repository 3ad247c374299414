/* Numbered keys for dicts. */
#ifndef SNUG_TESTS_STRINGS_H
#define SNUG_TESTS_STRINGS_H

#include "conformance/suite.h"

enum { LONGEST_STRING = 2600 };

/* How a key's size follows from its number. */
enum lengths { EVERY_LENGTH, WORD_LENGTHS, PATH_LENGTHS };

struct string {
    size_t size;
    uint8_t bytes[LONGEST_STRING];
};

/* Distinct for distinct numbers. Most of each is zeros, which they share as prefix or suffix. The
 * result is good until this thread's next call. */
const struct string *nth_string(enum lengths lengths, uint64_t number);

/* One of `size` bytes, over 8, whose head has this hash under the subject's seed. */
const struct string *string_with_hash(uint64_t hash, size_t size, uint64_t number);

/* Skips the test if the subject serves no dicts. */
snug_dict *create_dict(unsigned value_bits, const snug_options *options);

/* String number i has the value i & mask. */
void put_strings(snug_dict *dict, enum lengths lengths, uint64_t first, uint64_t end,
                 uint64_t mask);
void erase_strings(snug_dict *dict, enum lengths lengths, uint64_t first, uint64_t end);
void assert_holds_strings(const snug_dict *dict, enum lengths lengths, uint64_t first, uint64_t end,
                          uint64_t mask);

/* By iteration, and by lookups. */
void assert_same_dicts(const snug_dict *a, const snug_dict *b);

#endif
