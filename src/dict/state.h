/* A dict: exact keys of any length.
 *
 *   key     | first 8 bytes | rest |
 *   head    = first 8 bytes xor XXH3(rest)             as in a wide table, so it can be undone
 *
 * A head is the key of an engine, which drops log n of its bits. There is a part for each short
 * length, which therefore is never stored, and one for all longer keys:
 *
 *   parts 0 to 32    head -> | rest | narrow value |
 *   the long part    head -> a reference, into the lane of the arena that the head's hash names
 *   record           | size: 1 byte, or 255 and 4 more | narrow value | rest |
 *
 * So a short key takes about a byte less than itself, and a long key about two more. A large record
 * has the whole key, so that it can be shown without a copy.
 *
 * With `widen`, a value that does not fit is kept whole in the part's excess, under the same head.
 *
 * Two keys of one part share a head with chance 2^-64. The later goes to the next layer, which has
 * a seed of its own from the operating system.
 *
 * With threads, engines lock themselves. A key's other bytes are guarded by the shard that its hash
 * in the first layer names, which has whole lanes. Only who owns the dict changes a later layer.
 *
 * Invariants
 *   - A key is in one layer at most, or in the list of a mapped file.
 *   - A head in an excess is in its part, where the narrow value is all ones.
 *   - At most one lane of a layer has stale chunks, and `sweeping` names it.
 *   - Without threads, once settled, no engine or arena is empty, and nor is the last layer. */
#ifndef SNUG_DICT_STATE_H
#define SNUG_DICT_STATE_H

#include "dict/arena.h"
#include "hash/bytes.h"
#include "threads/shards.h"

enum {
    DICT_HEAD = 8,
    LONGEST_SHORT_KEY = 32, /* past this, a small table's unused room costs more than a record */
    LONG_PART = LONGEST_SHORT_KEY + 1,
    PARTS,
    ENTRY_WORDS = (LONGEST_SHORT_KEY - DICT_HEAD) / 8 + 3, /* with a value, and overrun */
    LANE_BITS = 5,
    LANES = 1 << LANE_BITS,
    NO_LANE = -1
};

#define LONGEST_DICT_KEY (UINT64_C(1) << 31)

struct part {
    struct engine *_Atomic engine;
    struct engine *_Atomic excess;
};

struct arena {
    struct lane lanes[LANES];
    atomic_int sweeping;
    uint64_t next_hash; /* of the sweep */
    bool past_the_bins; /* and so it looks for records that a spill refers to */
    snug_cursor cursor;
};

struct layer {
    uint64_t seed;
    struct mixer mixer; /* of 64-bit heads */
    struct part parts[PARTS];
    struct arena *_Atomic arena;
    struct layer *_Atomic next;
};

/* The keys of a file that no section has: see list.h. Stored as little-endian words. */
struct key_list {
    uint64_t count, seed, bucket_bits;
    uint64_t shortest; /* key */
    uint64_t size;     /* of the records */
};

struct dict {
    struct memory *memory;
    engine_creator *create;
    uint64_t seed;
    struct mixer mixer; /* the first layer's, even if there is none */
    unsigned narrow_bits;
    unsigned least_bits; /* that statistics report; no fewer than the narrow */
    bool widen;
    unsigned threads;
    struct shards *shards;        /* if it has threads */
    uint64_t count;               /* if it has none */
    _Atomic uint64_t arena_bytes; /* of small records, if memory has a limit */
    struct layer *_Atomic first;
    struct key_list list;
    const uint8_t *list_index; /* if it is served from a file */
};

/* A key, and its head in one layer. */
struct probe {
    const uint8_t *key;
    size_t size;
    uint64_t head;
};

static inline size_t part_number(size_t size)
{
    return size < LONG_PART ? size : LONG_PART;
}

static inline size_t rest_of_size(size_t size)
{
    return size > DICT_HEAD ? size - DICT_HEAD : 0;
}

/* The empty key has one, since an engine's keys cannot have none. */
static inline unsigned head_bits_of(size_t part)
{
    return part == 0 ? 1 : 8 * (unsigned)min_u64(part, DICT_HEAD);
}

ALWAYS_INLINE uint64_t load_few_bytes(const uint8_t *bytes, size_t size)
{
    uint64_t word = 0;
    for (size_t i = 0; i < size; i++)
        word |= (uint64_t)bytes[i] << 8 * i;
    return word;
}

ALWAYS_INLINE void store_few_bytes(uint8_t *bytes, size_t size, uint64_t word)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(word >> 8 * i);
}

ALWAYS_INLINE struct probe probe_for(uint64_t seed, const uint8_t *key, size_t size)
{
    return (struct probe){key, size,
                          size > DICT_HEAD
                              ? load_word(key) ^
                                    XXH3_64bits_withSeed(key + DICT_HEAD, size - DICT_HEAD, seed)
                              : load_few_bytes(key, size)};
}

static inline uint64_t largest_narrow(const struct dict *dict)
{
    return low_mask(dict->narrow_bits);
}

static inline uint64_t largest_value(const struct dict *dict)
{
    return dict->widen ? UINT64_MAX : largest_narrow(dict);
}

static inline size_t lane_number(const struct layer *layer, uint64_t head)
{
    return (size_t)(mix(&layer->mixer, head) >> (64 - LANE_BITS));
}

static inline struct lane *lane_of(const struct layer *layer, uint64_t head)
{
    return &layer->arena->lanes[lane_number(layer, head)];
}

/* Nothing is held, or need be, without threads. */
ALWAYS_INLINE struct hold hold_hash(const struct dict *dict, uint64_t hash, enum access access)
{
    return UNLIKELY(dict->shards) ? lock_shard(dict->shards, hash, access) : (struct hold){0};
}

ALWAYS_INLINE struct hold hold_head(const struct dict *dict, uint64_t head, enum access access)
{
    return hold_hash(dict, mix(&dict->mixer, head), access);
}

#endif
