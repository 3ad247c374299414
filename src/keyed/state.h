/* Long keys on engines for short ones: the core of wide tables and dicts. This is the reduction
 * behind Theorem 5 of the k-kick paper, which moves bits from the key to the value.
 *
 *   key     | first 8 bytes | rest |
 *   stem    = first 8 bytes xor XXH3(rest)             one Feistel round, so it can be undone
 *
 * A stem is the key of an engine, which drops log n of its bits. A part is the engine for one
 * length of key, which therefore is never stored. A wide table has one part. A dict has one for
 * each short length, and one for all longer keys:
 *
 *   a short part     stem -> | rest | narrow value |
 *   the long part    stem -> a reference, into the strip of the arena that the stem's hash names
 *   record           | size: 1 byte, or 255 and 4 more | narrow value | rest |
 *
 * So a short key takes about a byte less than itself, and a long key about two more. A large record
 * has the whole key, so that it can be shown without a copy.
 *
 * With `widen`, a value that does not fit is kept whole in the part's excess, under the same stem.
 *
 * Two keys of one part share a stem with chance 2^-64. The later goes to the next layer, which has
 * a seed of its own from the operating system. It stays there if the earlier one is erased.
 *
 * With threads, the first layer's engines are sharded. The lock of a stem's shard covers its excess
 * and its strip too. Only who owns the table changes a later layer, so any lock is enough to read
 * those.
 *
 * Invariants
 *   - A key is in one layer at most, or in the list of a mapped file.
 *   - A stem in an excess is in its part, where the narrow value is all ones.
 *   - At most one strip of a layer has stale chunks, and `sweeping` names it.
 *   - Once settled, no engine or arena is empty, and nor is the last layer. But with threads,
 *     nothing of the first layer is ever dropped. */
#ifndef SNUG_KEYED_STATE_H
#define SNUG_KEYED_STATE_H

#include "hash/bytes.h"
#include "keyed/arena.h"
#include "table/table.h"

enum {
    STEM_SIZE = 8,
    LONGEST_WIDE_KEY = 64,
    LONGEST_WIDE_VALUE = 4096,
    LONGEST_SHORT_KEY = 32, /* past this, a small dict's unused room costs more than a record */
    LONG_PART = LONGEST_SHORT_KEY + 1,
    DICT_PARTS,
    ENTRY_WORDS = LONGEST_VALUE + 1, /* with overrun */
    STRIP_BITS = 5,
    STRIPS = 1 << STRIP_BITS,
    NO_STRIP = -1
};

_Static_assert(LONGEST_WIDE_KEY + LONGEST_WIDE_VALUE <= 8 * LONGEST_VALUE, "engines' buffers");

#define LONGEST_DICT_KEY (UINT64_C(1) << 31)

struct part {
    struct engine *_Atomic engine;
    struct engine *_Atomic excess;
};

struct arena {
    struct mixer mixer; /* the long part's */
    struct strip strips[STRIPS];
    atomic_int sweeping;
    uint64_t next_hash; /* of the sweep, from the strip's first */
    bool past_the_bins; /* and so it looks for records that a spill refers to */
    snug_cursor cursor;
};

struct layer {
    uint64_t seed;
    struct arena *_Atomic arena;
    struct layer *_Atomic next;
    struct part parts[];
};

/* A value is passed as a uint64_t, or if it has over 64 bits as its bytes. */
struct keyed {
    struct snug_table table;
    struct layer *_Atomic first;
    uint64_t seed;
    uint16_t narrow_bits;
    uint16_t least_bits; /* that statistics report; no fewer than the narrow */
    uint8_t key_size;    /* of a wide table; 0 in a dict */
    uint8_t engine, moves;
    bool widen;
    _Atomic uint64_t count;       /* with threads, only of the later layers */
    _Atomic uint64_t arena_bytes; /* of small records, if memory has a limit */
    const uint8_t *list;          /* of a dict that is served from a file: see list.h */
};

static inline struct memory *memory_of(const struct keyed *keyed)
{
    return (struct memory *)&keyed->table.memory;
}

static inline bool holds_numbers(const struct keyed *keyed)
{
    return keyed->narrow_bits <= 64;
}

static inline uint64_t largest_narrow(const struct keyed *keyed)
{
    return low_mask(keyed->narrow_bits);
}

static inline uint64_t largest_value(const struct keyed *keyed)
{
    return keyed->widen ? UINT64_MAX : largest_narrow(keyed);
}

/* Of a wide table's value, in a public call. */
static inline size_t passed_size(const struct keyed *keyed)
{
    return keyed->widen ? sizeof(uint64_t) : keyed->narrow_bits / 8U;
}

/* ---- Parts ----------------------------------------------------------------------------------- */

static inline size_t part_count(const struct keyed *keyed)
{
    return keyed->key_size ? 1 : DICT_PARTS;
}

static inline size_t part_number(const struct keyed *keyed, size_t size)
{
    return keyed->key_size ? 0 : min_u64(size, LONG_PART);
}

/* Of its keys; in the long part, the least. */
static inline size_t size_in_part(const struct keyed *keyed, size_t part)
{
    return keyed->key_size + part;
}

static inline size_t rest_of_size(size_t size)
{
    return size > STEM_SIZE ? size - STEM_SIZE : 0;
}

/* The empty key has one, since an engine's keys cannot have none. */
static inline unsigned stem_bits_of(size_t size)
{
    return size == 0 ? 1 : 8 * (unsigned)min_u64(size, STEM_SIZE);
}

static inline size_t strip_number(const struct arena *arena, uint64_t stem)
{
    return (size_t)(mix(&arena->mixer, stem) >> (64 - STRIP_BITS));
}

static inline struct strip *strip_of(const struct layer *layer, uint64_t stem)
{
    struct arena *arena = layer->arena;
    return &arena->strips[strip_number(arena, stem)];
}

/* ---- Keys ------------------------------------------------------------------------------------ */

ALWAYS_INLINE uint64_t stem_of(uint64_t seed, const uint8_t *key, size_t size)
{
    return size > STEM_SIZE
               ? load_word(key) ^ XXH3_64bits_withSeed(key + STEM_SIZE, size - STEM_SIZE, seed)
               : load_few_bytes(key, size);
}

/* A key, and where it would be in one layer. */
struct probe {
    const uint8_t *key;
    size_t size;
    size_t part;
    uint64_t stem;
    struct engine *engine; /* the part's, or that of its shard if that is held; may be NULL */
    uint64_t word;         /* the stem, as that engine knows it */
};

/* The layer may be NULL. */
ALWAYS_INLINE struct probe probe_with(const struct keyed *keyed, const struct layer *layer,
                                      const uint8_t *key, size_t size, uint64_t stem)
{
    const size_t part = part_number(keyed, size);
    return (struct probe){key, size, part, stem, layer ? layer->parts[part].engine : NULL, stem};
}

/* ---- Locks ----------------------------------------------------------------------------------- */

static inline bool is_shared(const struct keyed *keyed, const struct layer *layer)
{
    return UNLIKELY(leader_of(&keyed->table)) && layer == keyed->first;
}

/* Takes the lock of a probe of a shared layer, and points it at its shard's engine. */
ALWAYS_INLINE struct held hold_probe(struct probe *probe, enum access access)
{
    const struct sharded *sharded = (const struct sharded *)probe->engine;
    const uint64_t hash = mix(&sharded->engine.mixer, probe->stem);
    const struct held held = enter_shard(sharded, hash, access);
    probe->engine = held.engine;
    probe->word = key_in_shard(sharded, &held, probe->stem, hash);
    return held;
}

/* One of the table's locks, if it has any. */
static inline struct hold hold_any(const struct keyed *keyed, enum access access)
{
    const struct shards *locks = locks_of(leader_of(&keyed->table));
    return locks ? sn_lock_shard(locks, 0, access) : (struct hold){0};
}

#endif
