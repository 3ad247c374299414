/* What every engine does to a value, once it has found it. */
#ifndef SNUG_ENGINE_VALUES_H
#define SNUG_ENGINE_VALUES_H

#include "engine/engine.h"

/* Words in the longest value that snug_wide stores. */
enum { LONGEST_VALUE = (64 + 4096) / 8 };

static inline size_t value_words(const struct engine *engine)
{
    return engine->value_bits <= 64 ? 1 : words_for_bits(engine->value_bits);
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

#endif
