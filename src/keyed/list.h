/* A dict's list: the part of its file with the keys that no section has. docs/format.md specifies
 * it.
 *
 *   list      | description | index: where each bucket ends | record | record | ... |
 *   record    | size: 1 byte, or 255 and 4 more | value | key |
 *
 * A bucket's number is the top bits of its keys' hashes, reversed. So records that are read in turn
 * spread evenly over a table with the same seed.
 *
 * Invariant: the index rises, and ends with the records. Those are checked as they are read. */
#ifndef SNUG_KEYED_LIST_H
#define SNUG_KEYED_LIST_H

#include "keyed/state.h"

enum { KEYS_PER_BUCKET = 8 };

/* The description, which is stored as little-endian words. */
struct key_list {
    uint64_t count, seed, bucket_bits;
    uint64_t shortest; /* key */
    uint64_t size;     /* of the records */
};

/* Of a dict that is served from a file. */
static inline struct key_list list_of(const struct keyed *keyed)
{
    struct key_list list;
    copy_words(&list, keyed->list, sizeof list);
    return list;
}

struct listed {
    const uint8_t *key;
    size_t size;
    uint64_t value;
};

/* Gives a hash's bucket, and a bucket's first hash, each from the other. */
static inline uint64_t reverse_top(uint64_t word, uint64_t bits)
{
    uint64_t reversed = 0;
    for (uint64_t i = 0; i < bits; i++)
        reversed |= (word >> (63 - i) & 1) << i;
    return reversed;
}

static inline uint64_t first_hash_of_bucket(uint64_t bucket, uint64_t bits)
{
    return bits ? reverse_top(bucket << (64 - bits), bits) << (64 - bits) : 0;
}

static inline uint64_t list_size(const struct key_list *list)
{
    return sizeof *list + (UINT64_C(8) << list->bucket_bits) + 8 * divide_up(list->size, 8);
}

/* Whether it makes sense, and fits in so many bytes. */
bool sn_list_fits(const struct key_list *list, uint64_t room);

/* Whether the index of the dict's list is in order. */
bool sn_list_has_index(const struct keyed *keyed);

/* The size of the record at `bytes`, or 0 if there are too few of them to tell. It is only read if
 * it is no more than `available`. */
uint64_t sn_list_parse(const struct keyed *keyed, const uint8_t *bytes, uint64_t available,
                       struct listed *listed);

bool sn_list_get(const struct keyed *keyed, const struct probe *probe, uint64_t *value);
bool sn_list_next(const struct keyed *keyed, uint64_t *offset, struct listed *listed);
bool sn_list_valid(const struct keyed *keyed);

#endif
