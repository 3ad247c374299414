/* The interface of every structure.
 *
 * An engine maps keys of 1 to 64 bits to values of a fixed width. A value travels as an array of
 * value_words(engine) words, lowest first. Only some engines take more than one:
 * catalog/ says what each can do.
 *
 * Every engine has the eight calls of struct engine_calls. It may have capabilities too, which make
 * it faster or let it do more:
 *
 *   ordered    it keeps its entries in order of hash       ordered.h
 *   batches    it overlaps the cache misses of many keys   batch.h
 *   sorted     it keeps its keys in their own order        sorted.h
 *
 * The caller has checked that keys and values fit their widths. Output pointers may be NULL. */
#ifndef SNUG_ENGINE_ENGINE_H
#define SNUG_ENGINE_ENGINE_H

#include "base/assert.h"
#include "base/bits.h"
#include "base/compiler.h"
#include "base/memory.h"
#include "hash/mixer.h"

/* Files have these numbers. */
enum key_order { UNSORTED, BY_UNSIGNED, BY_SIGNED, BY_REAL, BY_HASH };

/* The first member of every engine's own struct. */
struct engine {
    const struct engine_calls *calls;
    struct memory *memory;
    struct engine *spill; /* optional: holds the keys that there was no place for */
    struct mixer mixer;   /* of key_bits and seed */
    uint64_t count;       /* the spill's included; read it through engine_count */
    uint64_t seed;
    uint32_t value_bits;
    uint8_t key_bits;
    bool fixed_capacity; /* and so it never allocates */
    uint8_t order;       /* of a sorted engine, or of one that stands on that */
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
    enum key_order order; /* these two are for a sorted engine */
    bool widens;
};

typedef int engine_creator(struct engine **engine, const struct engine_config *config);

struct edit_plan;

/* A `plan` is NULL for a single call, and in a batch is the key's own: see batch.h. */
struct engine_calls {
    bool (*get)(const struct engine *engine, uint64_t key, uint64_t *value);

    /* 1 if the key is new, 0 if not, or an error and no change. *stored is the key's value
     * afterwards. If the key is not new, this disturbs no cursor, and needs no memory unless the
     * engine keeps a value in fewer bits than value_bits, and it rises. */
    int (*update)(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                  uint64_t *stored, const struct edit_plan *plan);

    /* Cannot fail, but see sorted.h. Removing the entry that a cursor has just yielded does not
     * disturb the cursor. */
    bool (*remove)(struct engine *engine, uint64_t key, uint64_t *value,
                   const struct edit_plan *plan);

    /* One bounded step of the rearranging that `remove` leaves undone. False when nothing more can
     * be done. After a removal, `removed` is its key, and only what is near that need be touched.
     */
    bool (*settle)(struct engine *engine, const uint64_t *removed);

    /* Must be memory-safe with a cursor that the engine has changed under. Leaves the cursor's last
     * word to the caller. */
    bool (*next)(const struct engine *engine, snug_cursor *cursor, uint64_t *key, uint64_t *value);

    /* These three leave the spill to the caller. `describe` fills in stats->engine, and the fields
     * that struct engine does not have. */
    bool (*valid)(const struct engine *engine);
    void (*describe)(const struct engine *engine, snug_stats *stats);
    void (*destroy)(struct engine *engine);

    /* Sets the options that would make another like it, besides `engine`. NULL if there are none.
     */
    void (*settings)(const struct engine *engine, snug_options *options);

    /* NULL if the engine keeps `count` up to date. */
    uint64_t (*count)(const struct engine *engine);

    /* May be NULL. Removes every entry, without visiting them. */
    void (*clear)(struct engine *engine);

    /* NULL if the engine lacks the capability. */
    const struct ordered_calls *ordered;
    const struct batch_calls *batches;
    const struct sorted_calls *sorted;
};

static inline struct engine make_engine(const struct engine_calls *calls,
                                        const struct engine_config *config)
{
    return (struct engine){.calls = calls,
                           .memory = config->memory,
                           .mixer = make_mixer(config->key_bits, config->seed),
                           .seed = config->seed,
                           .key_bits = (uint8_t)config->key_bits,
                           .value_bits = config->value_bits};
}

static inline uint64_t engine_count(const struct engine *engine)
{
    return engine->calls->count ? engine->calls->count(engine) : engine->count;
}

/* For an engine that keeps `count`. */
static inline uint64_t count_outside_spill(const struct engine *engine)
{
    return engine->count - (engine->spill ? engine->spill->count : 0);
}

/* Accepts NULL. */
static inline void engine_destroy(struct engine *engine)
{
    while (engine) {
        struct engine *spill = engine->spill;
        engine->calls->destroy(engine);
        engine = spill;
    }
}

static inline snug_stats engine_stats(const struct engine *engine)
{
    snug_stats stats = {.key_bits = engine->key_bits,
                        .value_bits = engine->value_bits,
                        .seed = engine->seed,
                        .count = engine_count(engine),
                        .overflow = engine->spill ? engine->spill->count : 0};
    engine->calls->describe(engine, &stats);
    return stats;
}

static inline void engine_settings(const struct engine *engine, snug_options *options)
{
    if (engine->calls->settings)
        engine->calls->settings(engine, options);
}

static inline bool engine_valid(const struct engine *engine)
{
    for (; engine->calls->valid(engine); engine = engine->spill)
        if (!engine->spill)
            return true;
    return false;
}

static inline bool engine_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    ASSERT(key <= engine->mixer.mask);
    return engine->calls->get(engine, key, value);
}

static inline int engine_update(struct engine *engine, uint64_t key, const uint64_t *value,
                                snug_merge how, uint64_t *stored)
{
    ASSERT(key <= engine->mixer.mask && *value <= low_mask(engine->value_bits));
    return engine->calls->update(engine, key, value, how, stored, NULL);
}

/* Leaves the engine to be settled. */
static inline bool engine_remove(struct engine *engine, uint64_t key, uint64_t *value)
{
    ASSERT(key <= engine->mixer.mask);
    return engine->calls->remove(engine, key, value, NULL);
}

static inline bool engine_erase(struct engine *engine, uint64_t key, uint64_t *value)
{
    if (!engine_remove(engine, key, value))
        return false;
    engine->calls->settle(engine, &key);
    return true;
}

static inline void engine_settle_fully(struct engine *engine)
{
    while (engine->calls->settle(engine, NULL))
        continue;
}

static inline bool engine_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                               uint64_t *value)
{
    return engine->calls->next(engine, cursor, key, value);
}

static inline void engine_clear(struct engine *engine)
{
    snug_cursor cursor = {0};
    if (engine->calls->clear)
        engine->calls->clear(engine);
    else
        for (uint64_t key; engine_next(engine, &cursor, &key, NULL);)
            engine_remove(engine, key, NULL);
    engine_settle_fully(engine);
}

#endif
