/* The capability of an engine that keeps its keys in their own order.
 *
 * A key's place is its rank among all keys of its width, in the engine's `order`. Ranges are of
 * places, with both ends included. A call that fails changes nothing. */
#ifndef SNUG_ENGINE_SORTED_H
#define SNUG_ENGINE_SORTED_H

#include "engine/engine.h"

struct range {
    uint64_t first, last;
};

#define ALL_PLACES ((struct range){0, UINT64_MAX})
#define NO_PLACES ((struct range){UINT64_MAX, 0})

enum combination { UNITE, INTERSECT, SUBTRACT };

/* A leaf in a file: docs/format.md has its layout. */
enum { LEAF_HEADER_SIZE = 32, LARGEST_SAVED_LEAF = 4096 };

struct sorted_calls {
    /* As `remove` and `settle`, but to split a run may need memory. `remove` then leaves the key.
     */
    int (*erase)(struct engine *engine, uint64_t key, uint64_t *value);
    bool (*erasing_may_fail)(const struct engine *engine);

    int (*put_range)(struct engine *engine, struct range range); /* of a set */
    int (*erase_range)(struct engine *engine, struct range range);
    uint64_t (*count_range)(const struct engine *engine, struct range range);

    /* As in ordered.h, with places for hashes. */
    size_t (*read)(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *places,
                   uint64_t *values, size_t n);

    /* For two engines with the same places, which may be one. Unless erasing may fail, INTERSECT
     * and SUBTRACT may leave some of their work done when they fail. */
    int (*combine)(struct engine *into, const struct engine *other, enum combination combination,
                   snug_merge how);

    /* Into an empty one with the same places, whose values are wide enough. */
    int (*copy)(struct engine *into, const struct engine *from);

    /* Gives the sink a file's leaves. With no sink it only counts their bytes. */
    int (*write_leaves)(const struct engine *engine, snug_sink sink, void *context, uint64_t *size);

    /* The size of a file's leaf, from its header. 0 if that makes no sense. */
    size_t (*size_of_leaf)(const uint8_t *header);

    /* Checks a file's next leaf, and adds it. One that is `lasting` need not be copied, and the
     * engine is then only to be read. A trailer's worth of bytes must follow it. */
    int (*take_leaf)(struct engine *engine, const uint8_t *leaf, bool lasting);
};

static inline bool is_sorted(const struct engine *engine)
{
    return engine->order != UNSORTED;
}

static inline bool have_same_places(const struct engine *a, const struct engine *b)
{
    return a->order == b->order && (a->order == BY_UNSIGNED || a->key_bits == b->key_bits);
}

/* Signed keys are 0, -1, 1, -2 and so on. Floats are a sign and a magnitude. */
ALWAYS_INLINE uint64_t place_of_key(const struct engine *engine, uint64_t key)
{
    if (LIKELY(engine->order == BY_UNSIGNED))
        return key;
    const uint64_t half = engine->mixer.mask / 2 + 1;
    if (engine->order == BY_SIGNED)
        return (key >> 1 ^ -(key & 1)) + half;
    if (engine->order == BY_REAL)
        return key & half ? key ^ engine->mixer.mask : key | half;
    return mix(&engine->mixer, key);
}

ALWAYS_INLINE uint64_t key_at_place(const struct engine *engine, uint64_t place)
{
    if (LIKELY(engine->order == BY_UNSIGNED))
        return place;
    const uint64_t half = engine->mixer.mask / 2 + 1;
    if (engine->order == BY_SIGNED)
        return (place - half) << 1 ^ -(uint64_t)(place < half);
    if (engine->order == BY_REAL)
        return place & half ? place ^ half : place ^ engine->mixer.mask;
    return unmix(&engine->mixer, place);
}

#endif
