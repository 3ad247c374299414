/* A widening engine's life, and the calls that only read it. */
#include "catalog/catalog.h"
#include "widening/state.h"
#include "widening/widening.h"

enum { AT_ONCE = 256 };

static const struct widening *widening_of(const struct engine *engine)
{
    return (const struct widening *)engine;
}

static bool widening_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    if (!engine_get(widening_of(engine)->narrow, key, value))
        return false;
    if (value)
        *value += excess_of(widening_of(engine), key);
    return true;
}

static void widening_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                               uint64_t *values, bool *found)
{
    const struct widening *widening = widening_of(engine);
    sn_engine_get_many(widening->narrow, keys, n, values, found);
    if (!values || widening->excess->count == 0)
        return;
    uint64_t excesses[READ_BLOCK] = {0};
    sn_engine_get_many(widening->excess, keys, n, excesses, NULL);
    for (size_t i = 0; i < n; i++)
        if (found[i])
            values[i] += excesses[i];
}

static void widening_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                                enum intent intent, struct edit_plan *plans)
{
    struct engine *narrow = widening_of(engine)->narrow;
    if (narrow->calls->batches)
        narrow->calls->batches->plan_edits(narrow, keys, n, intent, plans);
}

static bool widening_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                          uint64_t *value)
{
    uint64_t unwanted;
    key = key ? key : &unwanted;
    if (!engine_next(widening_of(engine)->narrow, cursor, key, value))
        return false;
    if (value)
        *value += excess_of(widening_of(engine), *key);
    return true;
}

/* The two engines have one seed, and so one order. */
static void add_excesses(const struct engine *excess, const uint64_t *hashes, uint64_t *values,
                         size_t n)
{
    for (size_t at = 0, got = AT_ONCE; at < n && got == AT_ONCE;) {
        uint64_t own_hashes[AT_ONCE];
        uint64_t excesses[AT_ONCE];
        got = excess->calls->ordered->read(excess, hashes[at], hashes[n - 1], own_hashes, excesses,
                                           AT_ONCE);
        for (size_t i = 0; i < got; i++) {
            while (hashes[at] < own_hashes[i])
                at++;
            /* A key that `narrow` has spilled is not among them. */
            if (hashes[at] == own_hashes[i])
                values[at++] += excesses[i];
        }
    }
    for (size_t i = 0; i < n && excess->spill; i++) {
        uint64_t spilled = 0;
        engine_get(excess->spill, unmix(&excess->mixer, hashes[i]), &spilled);
        values[i] += spilled;
    }
}

static size_t widening_read(const struct engine *engine, uint64_t first, uint64_t last,
                            uint64_t *hashes, uint64_t *values, size_t n)
{
    const struct widening *widening = widening_of(engine);
    n = widening->narrow->calls->ordered->read(widening->narrow, first, last, hashes, values, n);
    if (values && widening->excess->count > 0)
        add_excesses(widening->excess, hashes, values, n);
    return n;
}

static size_t widening_read_spills(const struct engine *engine, uint64_t first, uint64_t last,
                                   uint64_t *hashes, uint64_t *values, size_t n)
{
    n = read_spill(widening_of(engine)->narrow, first, last, hashes, values, n);
    for (size_t i = 0; values && i < n; i++)
        values[i] += excess_of(widening_of(engine), unmix(&engine->mixer, hashes[i]));
    return n;
}

static void widening_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach)
{
    const struct engine *narrow = widening_of(engine)->narrow;
    narrow->calls->ordered->prefetch_read(narrow, hash, reach);
}

static int widening_reserve(struct engine *engine, uint64_t entries)
{
    struct engine *narrow = widening_of(engine)->narrow;
    return narrow->calls->ordered->reserve(narrow, entries);
}

/* Adds to lengths[n] for each value that needs n bits. */
static void count_lengths(const struct engine *engine, uint64_t *lengths)
{
    uint64_t keys[AT_ONCE];
    uint64_t values[AT_ONCE];
    const struct ordered_calls *ordered = engine->calls->ordered;
    for (uint64_t first = 0; ordered; first = keys[AT_ONCE - 1] + 1) {
        const size_t n = ordered->read(engine, first, engine->mixer.mask, keys, values, AT_ONCE);
        for (size_t i = 0; i < n; i++)
            lengths[bit_length(values[i])]++;
        if (n < AT_ONCE || keys[AT_ONCE - 1] == engine->mixer.mask)
            break;
    }
    snug_cursor cursor = {.state[CURSOR_DEPTH] = ordered != NULL};
    for (uint64_t value; engine_next(engine, &cursor, NULL, &value);)
        lengths[bit_length(value)]++;
}

unsigned sn_best_narrow_bits(const struct engine *engine)
{
    uint64_t lengths[65] = {0};
    count_lengths(engine, lengths);
    return cheapest_width(lengths, engine_count(engine), bits_of_excess(engine), 0);
}

static bool widening_valid(const struct engine *engine)
{
    const struct widening *widening = widening_of(engine);
    if (!engine_valid(widening->narrow) || !engine_valid(widening->excess))
        return false;
    uint64_t lengths[65] = {0};
    snug_cursor cursor = {0};
    for (uint64_t key, excess, low; engine_next(widening->excess, &cursor, &key, &excess);) {
        if (excess == 0 || !engine_get(widening->narrow, key, &low) || low > UINT64_MAX - excess)
            return false;
        lengths[bit_length(excess)]++;
    }
    return engine->count == widening->narrow->count &&
           memcmp(lengths, widening->lengths, sizeof lengths) == 0;
}

static unsigned bits_needed(const struct widening *widening)
{
    uint64_t all = low_mask(widening->least_bits);
    snug_cursor cursor = {0};
    for (uint64_t key, value = 0; engine_next(widening->excess, &cursor, &key, NULL); all |= value)
        widening_get(&widening->engine, key, &value);
    uint64_t lengths[65] = {0};
    if (bit_length(all) < widening->narrow->value_bits)
        count_lengths(widening->narrow, lengths);
    for (unsigned bits = 0; bits <= 64; bits++)
        all |= lengths[bits] ? low_mask(bits) : 0;
    return bit_length(all);
}

static void widening_describe(const struct engine *engine, snug_stats *stats)
{
    *stats = engine_stats(widening_of(engine)->narrow);
    stats->value_bits = bits_needed(widening_of(engine));
}

static void widening_settings(const struct engine *engine, snug_options *options)
{
    engine_settings(widening_of(engine)->narrow, options);
    options->widen = true;
}

static void widening_clear(struct engine *engine)
{
    struct widening *widening = (struct widening *)engine;
    engine_clear(widening->narrow);
    engine_clear(widening->excess);
    memset(widening->lengths, 0, sizeof widening->lengths);
    engine->count = 0;
}

static void widening_destroy(struct engine *engine)
{
    engine_destroy(widening_of(engine)->narrow);
    engine_destroy(widening_of(engine)->excess);
    sn_memory_release(engine->memory, engine, sizeof(struct widening));
}

int sn_widening_create(struct engine **engine, engine_creator *create,
                       const struct engine_config *config, unsigned least_bits)
{
    static const struct ordered_calls ordered = {
        .read = widening_read,
        .read_spills = widening_read_spills,
        .prefetch_read = widening_prefetch_read,
        .reserve = widening_reserve,
        .merge = sn_widening_merge,
    };
    static const struct batch_calls batches = {.get_block = widening_get_block,
                                               .plan_edits = widening_plan_edits};
    static const struct engine_calls calls = {
        .get = widening_get,
        .update = sn_widening_update,
        .remove = sn_widening_remove,
        .settle = sn_widening_settle,
        .next = widening_next,
        .valid = widening_valid,
        .describe = widening_describe,
        .destroy = widening_destroy,
        .settings = widening_settings,
        .clear = widening_clear,
        .ordered = &ordered,
        .batches = &batches,
    };
    struct widening *widening = sn_memory_take(config->memory, sizeof *widening);
    if (!widening)
        return refusal_of(config->memory);
    const struct engine_config whole = {config->memory, config->key_bits, 64, .seed = config->seed};
    *widening = (struct widening){make_engine(&calls, &whole), .first_bits = config->value_bits,
                                  .least_bits = least_bits, .wanted_bits = config->value_bits,
                                  .folded_bits = config->value_bits};
    int error = create(&widening->narrow, config);
    error = error ? error : sn_create_helper(&widening->excess, &whole);
    if (error) {
        widening_destroy(&widening->engine);
        return error;
    }
    widening->engine.calls = sn_wrap_calls(&widening->calls, &calls, widening->narrow);
    *engine = &widening->engine;
    return 0;
}
