
#include "engine/batch.h"

const struct edit_plan sn_blank_plan;

size_t sn_leading_that_fit(const uint64_t *words, size_t n, unsigned width)
{
    if (width >= 64)
        return n;
    size_t i = 0;
    for (uint64_t all = 0; i + 16 <= n; i += 16) {
        for (size_t j = 0; j < 16; j++)
            all |= words[i + j];
        if (all >> width)
            break;
    }
    while (i < n && words[i] >> width == 0)
        i++;
    return i;
}

static void get_block(const struct engine *engine, const uint64_t *keys, size_t n, uint64_t *values,
                      bool *found)
{
    if (engine->calls->batches)
        engine->calls->batches->get_block(engine, keys, n, values, found);
    else
        get_each(engine, keys, n, values, found);
}

size_t sn_engine_get_many(const struct engine *engine, const uint64_t *keys, size_t n,
                          uint64_t *values, bool *found)
{
    size_t total = 0;
    for (size_t at = 0; at < n;) {
        bool unwanted[LONGEST_BLOCK];
        bool *block_found = found ? found + at : unwanted;
        const size_t size = sn_leading_that_fit(
            keys + at, min_u64(n - at, block_size(engine, READ_BLOCK)), engine->key_bits);
        if (size == 0) {
            *block_found = false;
            at++;
            continue;
        }
        get_block(engine, keys + at, size, values ? values + at * value_words(engine) : NULL,
                  block_found);
        for (size_t i = 0; i < size; i++)
            total += block_found[i];
        at += size;
    }
    return total;
}

/* How many items from `at` on make the next block: 0 if the first is out of range. */
static size_t update_block_size(const struct engine *engine, const struct update_batch *batch,
                                size_t at)
{
    const size_t size = sn_leading_that_fit(batch->keys + at,
                                            min_u64(batch->n - at, block_size(engine, WRITE_BLOCK)),
                                            engine->key_bits);
    if (engine->value_bits >= 64)
        return size;
    if (batch->values)
        return sn_leading_that_fit(batch->values + at, size, engine->value_bits);
    return sn_leading_that_fit(&batch->same_value, 1, engine->value_bits) ? size : 0;
}

/* Returns how many items the engine has taken in one go. */
static size_t try_appending(struct engine *engine, const struct update_batch *batch, size_t at)
{
    const struct batch_calls *batches = engine->calls->batches;
    const size_t n = batches && batches->append ? batches->append(engine, batch, at) : 0;
    for (size_t i = at; batch->added && i < at + n; i++)
        batch->added[i] = true;
    for (size_t i = at; batch->stored && i < at + n; i++)
        batch->stored[i] = batch->values ? batch->values[i] : batch->same_value;
    return n;
}

int sn_engine_update_many(struct engine *engine, const struct update_batch *batch, size_t *done)
{
    const size_t words = value_words(engine);
    size_t at = 0;
    int result = 0;
    enum intent intent = MOSTLY_ADDING;
    while (at < batch->n && result >= 0) {
        const size_t appended = try_appending(engine, batch, at);
        at += appended;
        if (appended > 0)
            continue;
        const size_t size = update_block_size(engine, batch, at);
        if (size == 0) {
            result = SNUG_ERANGE;
            break;
        }
        struct edit_block block;
        plan_block(&block, engine, batch->keys + at, size, intent);
        size_t added = 0;
        for (size_t turn = 0; turn < size; turn++, at++) {
            result = engine->calls->update(
                engine, batch->keys[at],
                batch->values ? batch->values + at * words : &batch->same_value, batch->how,
                batch->stored ? batch->stored + at * words : NULL, take_turn(&block, turn));
            if (result < 0)
                break;
            added += (size_t)result;
            if (batch->added)
                batch->added[at] = result;
        }
        intent = next_intent(added, size);
    }
    if (done)
        *done = at;
    return result < 0 ? result : 0;
}

void sn_engine_erase_many(struct engine *engine, const uint64_t *keys, size_t n, bool *erased)
{
    for (size_t at = 0; at < n;) {
        const size_t size = sn_leading_that_fit(
            keys + at, min_u64(n - at, block_size(engine, WRITE_BLOCK)), engine->key_bits);
        if (size == 0) {
            if (erased)
                erased[at] = false;
            at++;
            continue;
        }
        struct edit_block block;
        plan_block(&block, engine, keys + at, size, REMOVING);
        for (size_t turn = 0; turn < size; turn++, at++) {
            const bool gone =
                engine->calls->remove(engine, keys[at], NULL, take_turn(&block, turn));
            if (gone)
                engine->calls->settle(engine, &keys[at]);
            if (erased)
                erased[at] = gone;
        }
    }
}
