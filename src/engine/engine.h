/* The interface that every structure implements, and what is written once on top of it.
 *
 * An engine maps keys of 1 to 64 bits to values of a fixed width. A value travels as an array of
 * value_words(engine) words, lowest first. That is one word for snug_map. The engines that serve
 * snug_wide also take longer values.
 *
 * The caller has checked that keys and values fit their widths. Output pointers may be NULL. */
#ifndef SNUG_ENGINE_ENGINE_H
#define SNUG_ENGINE_ENGINE_H

#include "base/bits.h"
#include "base/compiler.h"
#include "base/memory.h"
#include "hash/mixer.h"

/* The first member of every engine's own struct. */
struct engine {
    const struct engine_ops *ops;
    struct memory *memory;
    struct engine *spill; /* optional: holds the keys that there was no place for */
    struct mixer mixer;   /* of key_bits and seed */
    uint64_t count;       /* the spill's included */
    uint64_t seed;
    uint32_t value_bits;
    uint8_t key_bits;
    bool fixed_capacity; /* and so it never allocates */
    bool expect_edit; /* a hint: the next update comes unannounced, and will add or remove a key */
};

struct engine_config {
    struct memory *memory;
    unsigned key_bits;
    unsigned value_bits;
    uint64_t seed;
    uint64_t capacity;
    uint64_t universe; /* promises that mix(key) is below this for every key used, unless it is 0 */
    unsigned moves;
    double slack;
};

struct engine_kind {
    int (*create)(struct engine **engine, const struct engine_config *config);
    /* Only for an engine of fixed capacity: the size of the one block that it will take, or 0. */
    size_t (*footprint)(const struct engine_config *config);
};

/* The most keys that one call is given, to read and to write. */
enum { READ_BLOCK = 64, WRITE_BLOCK = 32 };

/* Words in the longest value that snug_wide stores. */
enum { LONGEST_VALUE = (64 + 4096) / 8 };

/* What an engine has found out about a key ahead of its turn. The fields are the engine's own. */
struct forecast {
    uint64_t hash;
    uint32_t stamp;
    uint16_t index;
    bool found;
};

struct engine_ops {
    bool (*get)(const struct engine *engine, uint64_t key, uint64_t *value);

    /* 1 if the key is new, 0 if not, or an error and no change. *stored is the key's value
     * afterwards. If the key is not new, this needs no memory and disturbs no cursor. */
    int (*update)(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                  uint64_t *stored);

    /* Cannot fail. Removing the entry that a cursor has just yielded does not disturb
     * the cursor. */
    bool (*remove)(struct engine *engine, uint64_t key, uint64_t *value);

    /* One bounded step of the rearranging that `remove` leaves undone. False when nothing more can
     * be done. */
    bool (*settle)(struct engine *engine);

    /* Must be memory-safe with a cursor that the table has changed under. Leaves the cursor's last
     * word to the caller. */
    bool (*next)(const struct engine *engine, snug_cursor *cursor, uint64_t *key, uint64_t *value);

    /* Optional, for an engine that keeps its entries in order of mix(key): finds the one, outside
     * the spill, whose hash is lowest from *hash to `last`. */
    bool (*seek)(const struct engine *engine, uint64_t *hash, uint64_t last, uint64_t *value);

    /* Optional: sizes an empty table for so many entries, so that they may come in any order. */
    int (*reserve)(struct engine *engine, uint64_t entries);

    /* Optional: a hint that a few dozen entries will be sought from `soon`, and then
     * from `later`. */
    void (*expect_seeks)(const struct engine *engine, uint64_t soon, uint64_t later);

    /* Starts to load what these keys will need. `change` guesses whether most are about to be added
     * (1), removed (-1) or neither (0). What is too long to load for all keys at once may be named
     * in later[i], for the caller to load just ahead of that key's turn. */
    void (*prefetch)(const struct engine *engine, const uint64_t *keys, size_t n, int change,
                     struct span *later);

    /* Optional: what `prefetch` and then `get` would do, but faster. It may decline, with false. */
    bool (*get_block)(const struct engine *engine, const uint64_t *keys, size_t n, uint64_t *values,
                      bool *found);

    /* Optional, all three or none. `forecast` is `prefetch` for keys that will all be updated (1)
     * or all removed (-1), but it searches too. It may decline, with false. The other two then
     * stand in for `update` and `remove`. Nothing but changes of that sort may come between. */
    bool (*forecast)(struct engine *engine, const uint64_t *keys, size_t n, int change,
                     struct forecast *forecasts, struct span *later);
    int (*update_as_forecast)(struct engine *engine, const struct forecast *forecast,
                              const uint64_t *value, snug_merge how, uint64_t *stored);
    bool (*remove_as_forecast)(struct engine *engine, const struct forecast *forecast);

    /* These three leave the spill to the caller. */
    bool (*valid)(const struct engine *engine);

    /* Fills in `engine` and the fields that struct engine does not have. */
    void (*describe)(const struct engine *engine, snug_stats *stats);

    void (*destroy)(struct engine *engine);
};

static inline struct engine make_engine(const struct engine_ops *ops,
                                        const struct engine_config *config)
{
    return (struct engine){.ops = ops,
                           .memory = config->memory,
                           .mixer = make_mixer(config->key_bits, config->seed),
                           .seed = config->seed,
                           .key_bits = (uint8_t)config->key_bits,
                           .value_bits = config->value_bits};
}

static inline size_t value_words(const struct engine *engine)
{
    return engine->value_bits <= 64 ? 1 : words_for_bits(engine->value_bits);
}

static inline uint64_t count_outside_spill(const struct engine *engine)
{
    return engine->count - (engine->spill ? engine->spill->count : 0);
}

static inline void copy_value(const struct engine *engine, uint64_t *to, const uint64_t *from)
{
    for (size_t i = 0; to && i < value_words(engine); i++)
        to[i] = from[i];
}

/* The part of `update` for a key that is present, with a value of one word. */
static inline int update_word(const struct engine *engine, uint64_t *word, uint64_t value,
                              snug_merge how, uint64_t *stored)
{
    if (how == SNUG_ADD && value > low_mask(engine->value_bits) - *word)
        return SNUG_ERANGE;
    if (how != SNUG_KEEP)
        *word = value + (how == SNUG_ADD ? *word : 0);
    if (stored)
        *stored = *word;
    return 0;
}

/* The same for a value at `bit` of `array`. Only values of one word can be added to. */
static inline int update_value(const struct engine *engine, uint8_t *array, size_t bit,
                               const uint64_t *value, snug_merge how, uint64_t *stored)
{
    uint64_t sum;
    if (how == SNUG_ADD) {
        sum = load_field(array, bit, engine->value_bits);
        if (update_word(engine, &sum, *value, how, NULL) != 0)
            return SNUG_ERANGE;
        value = &sum;
    }
    if (how != SNUG_KEEP) {
        store_long_field(array, bit, engine->value_bits, value);
        copy_value(engine, stored, value);
    } else if (stored) {
        load_long_field(array, bit, engine->value_bits, stored);
    }
    return 0;
}

/* Accepts NULL. */
static inline void engine_destroy(struct engine *engine)
{
    while (engine) {
        struct engine *spill = engine->spill;
        engine->ops->destroy(engine);
        engine = spill;
    }
}

static inline bool engine_valid(const struct engine *engine)
{
    while (engine && engine->ops->valid(engine))
        engine = engine->spill;
    return !engine;
}

/* The forecast may be NULL. */
static inline int engine_update(struct engine *engine, uint64_t key,
                                const struct forecast *forecast, const uint64_t *value,
                                snug_merge how, uint64_t *stored)
{
    return forecast ? engine->ops->update_as_forecast(engine, forecast, value, how, stored)
                    : engine->ops->update(engine, key, value, how, stored);
}

static inline bool engine_erase(struct engine *engine, uint64_t key, uint64_t *value)
{
    if (!engine->ops->remove(engine, key, value))
        return false;
    engine->ops->settle(engine);
    return true;
}

static inline void engine_settle_fully(struct engine *engine)
{
    while (engine->ops->settle(engine))
        continue;
}

/* `next`, for an engine that has `seek`, and whose spill has too. */
bool sn_engine_walk(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                    uint64_t *value);

/* Unlike the primitives, the calls below check widths themselves. */

struct update_batch {
    const uint64_t *keys;
    size_t n;
    snug_merge how;
    const uint64_t *values; /* or NULL, for `same_value` every time */
    uint64_t same_value;
    bool *added;
    uint64_t *stored;
};

size_t sn_engine_get_many(const struct engine *engine, const uint64_t *keys, size_t n,
                          uint64_t *values, bool *found);
int sn_engine_update_many(struct engine *engine, const struct update_batch *batch, size_t *done);
void sn_engine_erase_many(struct engine *engine, const uint64_t *keys, size_t n, bool *erased);

/* For values of one word. All or nothing. */
int sn_engine_merge(struct engine *into, const struct engine *from, snug_merge how);

#endif
