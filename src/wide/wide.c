#include "wide/wide.h"

#include "base/system.h"
#include "engine/batch.h"
#include "hash/bytes.h"
#include "packed/packed.h"

/* ---- Between bytes and the engine's words ---------------------------------------------------- */

/* memcpy, but a few bytes cost no call. */
ALWAYS_INLINE void copy_bytes(void *to, const void *from, size_t size)
{
    if (size >= 4 && size <= 8) {
        memcpy(to, from, 4);
        memcpy((uint8_t *)to + size - 4, (const uint8_t *)from + size - 4, 4);
    } else if (size > 0) {
        memcpy(to, from, size);
    }
}

/* Words travel lowest bit first, so that on any CPU their bytes are then in order; and back. */
ALWAYS_INLINE uint8_t *reorder(const struct wide *wide, uint64_t *words)
{
    for (size_t i = 0; i < value_words(wide->engine); i++)
        words[i] = little_endian(words[i]);
    return (uint8_t *)words;
}

ALWAYS_INLINE uint64_t hash_of_rest(const struct wide *wide, const uint8_t *key)
{
    return XXH3_64bits_withSeed(key + HEAD_SIZE, wide->key_size - HEAD_SIZE, wide->engine->seed);
}

ALWAYS_INLINE uint64_t head_of_key(const struct wide *wide, const uint8_t *key)
{
    if (wide->key_size > HEAD_SIZE)
        return load_word(key) ^ hash_of_rest(wide, key);
    uint8_t head[HEAD_SIZE] = {0};
    copy_bytes(head, key, wide->key_size);
    return load_word(head);
}

ALWAYS_INLINE void pack(const struct wide *wide, const uint8_t *key, const uint8_t *value,
                        uint64_t *words)
{
    const size_t rest = rest_size_of(wide->key_size);
    words[value_words(wide->engine) - 1] = 0;
    copy_bytes(words, key + head_size_of(wide->key_size), rest);
    if (value)
        copy_bytes((uint8_t *)words + rest, value, wide->value_size);
    else
        memset((uint8_t *)words + rest, 0, wide->value_size);
    reorder(wide, words);
}

/* Whether what the engine has under the key's head is this key's. If so, copies out its value. The
 * words are spent. */
ALWAYS_INLINE bool unpack(const struct wide *wide, const uint8_t *key, uint64_t *words,
                          uint8_t *value)
{
    const size_t rest = rest_size_of(wide->key_size);
    uint64_t difference = 0;
    for (size_t done = 0; done < rest; done += 8) {
        /* The last load ends with the key, and so starts in bytes that are already compared. */
        const size_t size = min_u64(8, rest - done);
        const uint64_t own = load_word(key + HEAD_SIZE + done + size - 8) >> (64 - 8 * size);
        difference |= (words[done / 8] & low_mask(8 * size)) ^ own;
    }
    if (difference == 0 && value)
        copy_bytes(value, reorder(wide, words) + rest, wide->value_size);
    return difference == 0;
}

/* ---- Single calls ---------------------------------------------------------------------------- */

static bool get_from_layer(const struct wide *layer, const uint8_t *key, uint8_t *value)
{
    uint64_t words[LONGEST_VALUE];
    return engine_get(layer->engine, head_of_key(layer, key), words) &&
           unpack(layer, key, words, value);
}

bool sn_wide_get(const struct wide *wide, const uint8_t *key, uint8_t *value)
{
    while (wide && !get_from_layer(wide, key, value))
        wide = wide->next;
    return wide != NULL;
}

int sn_wide_add_layer(struct wide *wide, struct engine *engine)
{
    ASSERT(!wide->next);
    struct memory *memory = engine->memory;
    wide->next = sn_memory_take(memory, sizeof *wide);
    if (!wide->next) {
        engine_destroy(engine);
        return refusal_of(memory);
    }
    *wide->next = (struct wide){engine, NULL, wide->key_size, wide->value_size};
    return 0;
}

static int add_empty_layer(struct wide *wide)
{
    const struct engine_config config = {.memory = wide->engine->memory,
                                         .key_bits = wide->engine->key_bits,
                                         .value_bits = wide->engine->value_bits,
                                         .seed = sn_system_seed()};
    struct engine *engine;
    const int error = sn_packed_create(&engine, &config);
    return error ? error : sn_wide_add_layer(wide, engine);
}

static int update_from(struct wide *layer, uint64_t head, const struct edit_plan *plan,
                       const uint8_t *key, const uint8_t *value, snug_merge how, uint8_t *stored)
{
    uint64_t words[LONGEST_VALUE];
    uint64_t old[LONGEST_VALUE];
    pack(layer, key, value, words);
    for (;; layer = layer->next, head = head_of_key(layer, key), plan = NULL) {
        if (UNLIKELY(layer->next) && sn_wide_get(layer->next, key, NULL))
            continue;
        struct engine *engine = layer->engine;
        int result = engine->calls->update(engine, head, words, SNUG_KEEP, old, plan);
        if (result < 0)
            return result;
        if ((result == 1 && !stored) || unpack(layer, key, old, stored))
            return result == 0 && how == SNUG_REPLACE
                       ? engine->calls->update(engine, head, words, how, NULL, plan)
                       : result;
        result = layer->next ? 0 : add_empty_layer(layer);
        if (result < 0)
            return result;
    }
}

int sn_wide_update(struct wide *wide, const uint8_t *key, const uint8_t *value, snug_merge how,
                   uint8_t *stored)
{
    return update_from(wide, head_of_key(wide, key), NULL, key, value, how, stored);
}

bool sn_wide_remove(struct wide *wide, const uint8_t *key, uint8_t *value)
{
    for (; wide; wide = wide->next) {
        const uint64_t head = head_of_key(wide, key); /* before `value` can overwrite the key */
        if (get_from_layer(wide, key, value))
            return engine_remove(wide->engine, head, NULL);
    }
    return false;
}

static void drop_layers_after(struct wide *wide)
{
    while (wide->next) {
        struct wide *layer = wide->next;
        wide->next = layer->next;
        engine_destroy(layer->engine);
        sn_memory_release(wide->engine->memory, layer, sizeof *layer);
    }
}

void sn_wide_close(struct wide *wide)
{
    drop_layers_after(wide);
    engine_destroy(wide->engine);
}

bool sn_wide_settle(struct wide *wide)
{
    bool unsettled = false;
    for (; wide; wide = wide->next) {
        unsettled |= wide->engine->calls->settle(wide->engine);
        if (sn_wide_count(wide->next) == 0)
            drop_layers_after(wide);
    }
    return unsettled;
}

uint64_t sn_wide_count(const struct wide *wide)
{
    uint64_t count = 0;
    for (; wide; wide = wide->next)
        count += wide->engine->count;
    return count;
}

static bool next_in_layer(const struct wide *layer, snug_cursor *cursor, uint8_t *key,
                          uint8_t *value)
{
    uint64_t head;
    uint64_t words[LONGEST_VALUE];
    if (!engine_next(layer->engine, cursor, &head, words))
        return false;
    const size_t rest = rest_size_of(layer->key_size);
    const uint8_t *bytes = reorder(layer, words);
    uint8_t whole[LONGEST_WIDE_KEY];
    copy_bytes(whole + HEAD_SIZE, bytes, rest);
    store_word(whole, rest ? head ^ hash_of_rest(layer, whole) : head);
    if (key)
        copy_bytes(key, whole, layer->key_size);
    if (value)
        copy_bytes(value, bytes + rest, layer->value_size);
    return true;
}

bool sn_wide_next(const struct wide *wide, snug_cursor *cursor, uint8_t *key, uint8_t *value)
{
    enum { CURSOR_LAYER = 3 };
    for (uint64_t layer = 0; wide; wide = wide->next, layer++) {
        if (layer < cursor->state[CURSOR_LAYER])
            continue;
        if (next_in_layer(wide, cursor, key, value))
            return true;
        *cursor = (snug_cursor){.state[CURSOR_LAYER] = layer + 1};
    }
    return false;
}

bool sn_wide_valid(const struct wide *wide)
{
    for (const struct wide *layer = wide; layer; layer = layer->next) {
        if (!engine_valid(layer->engine))
            return false;
        snug_cursor cursor = {0};
        for (uint8_t key[LONGEST_WIDE_KEY];
             layer != wide && next_in_layer(layer, &cursor, key, NULL);)
            for (const struct wide *earlier = wide; earlier != layer; earlier = earlier->next)
                if (get_from_layer(earlier, key, NULL))
                    return false;
    }
    return true;
}

/* ---- Batches --------------------------------------------------------------------------------- */

size_t sn_wide_get_many(const struct wide *wide, const uint8_t *keys, size_t n, uint8_t *values,
                        bool *found)
{
    enum { BUFFER_WORDS = 4 * LONGEST_VALUE };
    const size_t words = value_words(wide->engine);
    const size_t block = min_u64(READ_BLOCK, BUFFER_WORDS / words);
    size_t total = 0;
    for (size_t start = 0; start < n; start += block) {
        const size_t size = min_u64(block, n - start);
        uint64_t heads[READ_BLOCK];
        uint64_t buffer[BUFFER_WORDS];
        bool has_head[READ_BLOCK];
        for (size_t i = 0; i < size; i++)
            heads[i] = head_of_key(wide, keys + (start + i) * wide->key_size);
        sn_engine_get_many(wide->engine, heads, size, buffer, has_head);
        for (size_t i = 0; i < size; i++) {
            const uint8_t *key = keys + (start + i) * wide->key_size;
            uint8_t *value = values ? values + (start + i) * wide->value_size : NULL;
            const bool present = (has_head[i] && unpack(wide, key, buffer + i * words, value)) ||
                                 (UNLIKELY(wide->next) && sn_wide_get(wide->next, key, value));
            total += present;
            if (found)
                found[start + i] = present;
        }
    }
    return total;
}

int sn_wide_update_many(struct wide *wide, const uint8_t *keys, size_t n, const uint8_t *values,
                        snug_merge how, bool *added, size_t *done)
{
    size_t at = 0;
    int result = 0;
    for (enum intent intent = MOSTLY_ADDING; at < n && result >= 0;) {
        const size_t size = min_u64(WRITE_BLOCK, n - at);
        const uint64_t before = wide->engine->count;
        uint64_t heads[WRITE_BLOCK];
        for (size_t i = 0; i < size; i++)
            heads[i] = head_of_key(wide, keys + (at + i) * wide->key_size);
        struct edit_block block;
        plan_block(&block, wide->engine, heads, size, intent);
        for (size_t turn = 0; turn < size; turn++, at++) {
            result =
                update_from(wide, heads[turn], take_turn(&block, turn), keys + at * wide->key_size,
                            values ? values + at * wide->value_size : NULL, how, NULL);
            if (result < 0)
                break;
            if (added)
                added[at] = result;
        }
        intent = next_intent(wide->engine->count - before, size);
    }
    if (done)
        *done = at;
    return result < 0 ? result : 0;
}
