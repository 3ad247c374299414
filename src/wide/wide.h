/* Long keys on an engine for short ones: the reduction behind Theorem 5 of the k-kick paper, which
 * moves bits from the key to the value.
 *
 *   key     | first 8 bytes | rest |
 *   head    = first 8 bytes xor XXH3(rest)            one Feistel round, so it can be undone
 *
 *   engine  head -> | rest | value |                  which drops log n bits of the head as usual
 *
 * Two keys share a head with chance 2^-64. The later one goes to the next layer, a table like this
 * one with a seed of its own from the operating system. It stays there if the earlier one is
 * erased.
 *
 * Invariants
 *   - A key is in one layer at most.
 *   - Once settled, the last layer is not empty, unless it is the first. */
#ifndef SNUG_WIDE_WIDE_H
#define SNUG_WIDE_WIDE_H

#include "engine/spill.h"
#include "engine/values.h"

enum { LONGEST_WIDE_KEY = 64, LONGEST_WIDE_VALUE = 4096, HEAD_SIZE = 8 };

_Static_assert(LONGEST_WIDE_KEY + LONGEST_WIDE_VALUE <= 8 * LONGEST_VALUE, "engines' buffers");

struct wide {
    struct engine *engine;
    struct wide *_Atomic next;
    size_t key_size, value_size;
};

static inline size_t head_size_of(size_t key_size)
{
    return key_size < HEAD_SIZE ? key_size : HEAD_SIZE;
}

static inline size_t rest_size_of(size_t key_size)
{
    return key_size - head_size_of(key_size);
}

/* That layer's shape, on an engine, as a table with no other layer. */
static inline struct wide layer_alone(const struct wide *layer, struct engine *engine)
{
    return (struct wide){engine, NULL, layer->key_size, layer->value_size};
}

/* A value of up to 8 bytes is a number, with its lowest byte first. */
static inline uint64_t number_in(const struct wide *wide, const uint8_t *value)
{
    uint8_t bytes[sizeof(uint64_t)] = {0};
    memcpy(bytes, value, wide->value_size);
    return load_word(bytes);
}

static inline uint64_t largest_number(const struct wide *wide)
{
    return low_mask(8 * wide->value_size);
}

/* Adds a layer after `wide`, which must be the last. The layer owns the engine, even on failure. */
int sn_wide_add_layer(struct wide *wide, struct engine *engine);

/* Leaves `wide` itself to its owner. */
void sn_wide_close(struct wide *wide);

struct wide_update {
    const uint8_t *key, *value;
    snug_merge how;
    uint8_t *stored;
};

/* `head` is the key's in the first layer, and `plan` is for that layer's engine. */
typedef int wide_updater(struct wide *wide, uint64_t head, const struct edit_plan *plan,
                         const struct wide_update *update);

typedef bool wide_eraser(struct wide *wide, const uint8_t *key, uint8_t *value);

/* These three look at one layer alone. NO_PLACE if another key has the head. */
uint64_t sn_wide_head(const struct wide *layer, const uint8_t *key);
bool sn_wide_get_from_layer(const struct wide *layer, uint64_t head, const uint8_t *key,
                            uint8_t *value);
int sn_wide_update_layer(const struct wide *layer, uint64_t head, const struct edit_plan *plan,
                         const struct wide_update *update);

bool sn_wide_get(const struct wide *wide, const uint8_t *key, uint8_t *value);
wide_updater sn_wide_update;
bool sn_wide_remove(struct wide *wide, const uint8_t *key, uint8_t *value);
bool sn_wide_settle(struct wide *wide);
wide_eraser sn_wide_erase; /* removes, and settles a step */
size_t sn_wide_next_many(const struct wide *wide, snug_cursor *cursor, uint8_t *keys,
                         uint8_t *values, size_t n);
uint64_t sn_wide_count(const struct wide *wide);
bool sn_wide_valid(const struct wide *wide);

struct wide_batch {
    const uint8_t *keys, *values;
    size_t n;
    snug_merge how;
    bool *added;
    uint8_t *stored;
};

size_t sn_wide_get_many(const struct wide *wide, const uint8_t *keys, size_t n, uint8_t *values,
                        bool *found);
int sn_wide_update_many(struct wide *wide, wide_updater *update, const struct wide_batch *batch,
                        size_t *done);
void sn_wide_erase_many(struct wide *wide, wide_eraser *erase, const uint8_t *keys, size_t n,
                        bool *erased);

#endif
