#include "wide/wide.h"

#include "base/system.h"
#include "engine/batch.h"
#include "engine/walk.h"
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

uint64_t sn_wide_head(const struct wide *layer, const uint8_t *key)
{
    return head_of_key(layer, key);
}

bool sn_wide_get_from_layer(const struct wide *layer, uint64_t head, const uint8_t *key,
                            uint8_t *value)
{
    uint64_t words[LONGEST_VALUE];
    return engine_get(layer->engine, head, words) && unpack(layer, key, words, value);
}

bool sn_wide_get(const struct wide *wide, const uint8_t *key, uint8_t *value)
{
    while (wide && !sn_wide_get_from_layer(wide, head_of_key(wide, key), key, value))
        wide = wide->next;
    return wide != NULL;
}

int sn_wide_add_layer(struct wide *wide, struct engine *engine)
{
    ASSERT(!wide->next);
    struct memory *memory = engine->memory;
    struct wide *layer = sn_memory_take(memory, sizeof *wide);
    if (!layer) {
        engine_destroy(engine);
        return refusal_of(memory);
    }
    *layer = (struct wide){engine, NULL, wide->key_size, wide->value_size};
    wide->next = layer;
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

/* `old` is what the engine has under the head. */
static int add_to_entry(const struct wide *layer, uint64_t head, const struct edit_plan *plan,
                        uint64_t *old, const struct wide_update *update)
{
    uint8_t bytes[sizeof(uint64_t)];
    if (!unpack(layer, update->key, old, bytes))
        return NO_PLACE;
    const uint64_t before = number_in(layer, bytes);
    const uint64_t delta = number_in(layer, update->value);
    if (delta > largest_number(layer) - before)
        return SNUG_ERANGE;
    store_word(bytes, before + delta);
    if (update->stored)
        memcpy(update->stored, bytes, layer->value_size);
    pack(layer, update->key, bytes, old);
    return layer->engine->calls->update(layer->engine, head, old, SNUG_REPLACE, NULL, plan);
}

ALWAYS_INLINE int update_layer(const struct wide *layer, uint64_t head,
                               const struct edit_plan *plan, const struct wide_update *update)
{
    uint64_t words[LONGEST_VALUE];
    uint64_t old[LONGEST_VALUE];
    pack(layer, update->key, update->value, words);
    struct engine *engine = layer->engine;
    const int result = engine->calls->update(engine, head, words, SNUG_KEEP, old, plan);
    if (result < 0 || (result == 1 && !update->stored))
        return result;
    if (UNLIKELY(result == 0 && update->how == SNUG_ADD))
        return add_to_entry(layer, head, plan, old, update);
    if (!unpack(layer, update->key, old, update->stored))
        return NO_PLACE;
    return result == 0 && update->how == SNUG_REPLACE
               ? engine->calls->update(engine, head, words, SNUG_REPLACE, NULL, plan)
               : result;
}

int sn_wide_update_layer(const struct wide *layer, uint64_t head, const struct edit_plan *plan,
                         const struct wide_update *update)
{
    return update_layer(layer, head, plan, update);
}

int sn_wide_update(struct wide *layer, uint64_t head, const struct edit_plan *plan,
                   const struct wide_update *update)
{
    for (;; layer = layer->next, head = head_of_key(layer, update->key), plan = NULL) {
        if (UNLIKELY(layer->next) && sn_wide_get(layer->next, update->key, NULL))
            continue;
        const int result = update_layer(layer, head, plan, update);
        if (LIKELY(result != NO_PLACE))
            return result;
        const int error = layer->next ? 0 : add_empty_layer(layer);
        if (error)
            return error;
    }
}

bool sn_wide_remove(struct wide *wide, const uint8_t *key, uint8_t *value)
{
    for (; wide; wide = wide->next) {
        const uint64_t head = head_of_key(wide, key); /* before `value` can overwrite the key */
        if (sn_wide_get_from_layer(wide, head, key, value))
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
        unsettled |= wide->engine->calls->settle(wide->engine, NULL);
        if (sn_wide_count(wide->next) == 0)
            drop_layers_after(wide);
    }
    return unsettled;
}

bool sn_wide_erase(struct wide *wide, const uint8_t *key, uint8_t *value)
{
    if (!sn_wide_remove(wide, key, value))
        return false;
    sn_wide_settle(wide);
    return true;
}

uint64_t sn_wide_count(const struct wide *wide)
{
    uint64_t count = 0;
    for (; wide; wide = wide->next)
        count += engine_count(wide->engine);
    return count;
}

static void restore_entry(const struct wide *layer, uint64_t head, uint64_t *words, uint8_t *key,
                          uint8_t *value)
{
    const size_t rest = rest_size_of(layer->key_size);
    const uint8_t *bytes = reorder(layer, words);
    uint8_t whole[LONGEST_WIDE_KEY];
    copy_bytes(whole + HEAD_SIZE, bytes, rest);
    store_word(whole, rest ? head ^ hash_of_rest(layer, whole) : head);
    if (key)
        copy_bytes(key, whole, layer->key_size);
    if (value)
        copy_bytes(value, bytes + rest, layer->value_size);
}

size_t sn_wide_next_many(const struct wide *wide, snug_cursor *cursor, uint8_t *keys,
                         uint8_t *values, size_t n)
{
    enum { CURSOR_LAYER = 3, PIECE = 128 };
    size_t given = 0;
    for (uint64_t layer = 0; wide; wide = wide->next, layer++) {
        const size_t words = value_words(wide->engine);
        while (layer == cursor->state[CURSOR_LAYER] && given < n) {
            uint64_t heads[PIECE];
            uint64_t buffer[LONGEST_VALUE];
            const size_t wanted = min_u64(n - given, min_u64(PIECE, LONGEST_VALUE / words));
            const size_t got = sn_engine_next_many(wide->engine, cursor, heads, buffer, wanted);
            for (size_t i = 0; i < got; i++, given++)
                restore_entry(wide, heads[i], buffer + i * words,
                              keys ? keys + given * wide->key_size : NULL,
                              values ? values + given * wide->value_size : NULL);
            if (got < wanted)
                *cursor = (snug_cursor){.state[CURSOR_LAYER] = layer + 1};
        }
    }
    return given;
}

bool sn_wide_valid(const struct wide *wide)
{
    for (const struct wide *layer = wide; layer; layer = layer->next) {
        if (!engine_valid(layer->engine))
            return false;
        const struct wide alone = layer_alone(layer, layer->engine);
        snug_cursor cursor = {0};
        for (uint8_t key[LONGEST_WIDE_KEY];
             layer != wide && sn_wide_next_many(&alone, &cursor, key, NULL, 1);)
            for (const struct wide *earlier = wide; earlier != layer; earlier = earlier->next)
                if (sn_wide_get_from_layer(earlier, head_of_key(earlier, key), key, NULL))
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
    const size_t block = min_u64(block_size(wide->engine, READ_BLOCK), BUFFER_WORDS / words);
    size_t total = 0;
    for (size_t start = 0; start < n; start += block) {
        const size_t size = min_u64(block, n - start);
        uint64_t heads[LONGEST_BLOCK];
        uint64_t buffer[BUFFER_WORDS];
        bool has_head[LONGEST_BLOCK];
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

int sn_wide_update_many(struct wide *wide, wide_updater *update, const struct wide_batch *batch,
                        size_t *done)
{
    const uint8_t *keys = batch->keys;
    const size_t n = batch->n;
    size_t at = 0;
    int result = 0;
    for (enum intent intent = MOSTLY_ADDING; at < n && result >= 0;) {
        const size_t size = min_u64(block_size(wide->engine, WRITE_BLOCK), n - at);
        size_t new_keys = 0;
        uint64_t heads[LONGEST_BLOCK];
        for (size_t i = 0; i < size; i++)
            heads[i] = head_of_key(wide, keys + (at + i) * wide->key_size);
        struct edit_block block;
        plan_block(&block, wide->engine, heads, size, intent);
        for (size_t turn = 0; turn < size; turn++, at++) {
            const struct wide_update item = {
                keys + at * wide->key_size,
                batch->values ? batch->values + at * wide->value_size : NULL, batch->how,
                batch->stored ? batch->stored + at * wide->value_size : NULL};
            result = update(wide, heads[turn], take_turn(&block, turn), &item);
            if (result < 0)
                break;
            new_keys += (size_t)result;
            if (batch->added)
                batch->added[at] = result;
        }
        intent = next_intent(new_keys, size);
    }
    if (done)
        *done = at;
    return result < 0 ? result : 0;
}

void sn_wide_erase_many(struct wide *wide, wide_eraser *erase, const uint8_t *keys, size_t n,
                        bool *erased)
{
    for (size_t at = 0; at < n;) {
        const size_t size = min_u64(block_size(wide->engine, WRITE_BLOCK), n - at);
        uint64_t heads[LONGEST_BLOCK];
        for (size_t i = 0; i < size; i++)
            heads[i] = head_of_key(wide, keys + (at + i) * wide->key_size);
        struct edit_block block;
        plan_block(&block, wide->engine, heads, size, REMOVING);
        for (size_t turn = 0; turn < size; turn++, at++) {
            take_turn(&block, turn);
            const bool gone = erase(wide, keys + at * wide->key_size, NULL);
            if (erased)
                erased[at] = gone;
        }
    }
}
