#include "widening/state.h"

enum {
    CARRIES_BETWEEN_CHECKS = 64,
    LEAST_GAIN = 2, /* bits, since counts that have overflowed tend to go on rising */
    FOLDS_PER_UPDATE = 2
};

/* ---- The excess ------------------------------------------------------------------------------ */

static uint64_t drop_excess(struct widening *widening, uint64_t key)
{
    uint64_t excess = 0;
    if (widening->excess->count > 0 && engine_erase(widening->excess, key, &excess))
        widening->lengths[bit_length(excess)]--;
    return excess;
}

static void consider_widening(struct widening *widening)
{
    struct engine *narrow = widening->narrow;
    const struct ordered_calls *ordered = narrow->calls->ordered;
    if (!ordered || !ordered->widen || widening->folded_bits < widening->wanted_bits)
        return;
    const unsigned best = cheapest_width(widening->lengths, narrow->count, bits_of_excess(narrow),
                                         narrow->value_bits);
    if (best > narrow->value_bits) {
        widening->wanted_bits =
            (unsigned)min_u64(64, max_u64(best, narrow->value_bits + LEAST_GAIN));
        ordered->widen(narrow, widening->wanted_bits);
    }
}

/* Gives a key, which may be new, its whole value. `excess` is what it has there now. */
static int store(struct widening *widening, uint64_t key, uint64_t value, uint64_t excess)
{
    struct engine *narrow = widening->narrow;
    if (value <= low_mask(narrow->value_bits)) {
        if (excess > 0)
            drop_excess(widening, key);
        return engine_update(narrow, key, &value, SNUG_REPLACE, NULL);
    }
    int result = engine_update(widening->excess, key, &value, SNUG_REPLACE, NULL);
    if (result < 0)
        return result;
    widening->lengths[bit_length(excess)] -= excess > 0;
    widening->lengths[bit_length(value)]++;
    const uint64_t zero = 0;
    result = engine_update(narrow, key, &zero, SNUG_REPLACE, NULL);
    if (result < 0)
        drop_excess(widening, key);
    else if (excess == 0 && widening->excess->count % CARRIES_BETWEEN_CHECKS == 0)
        consider_widening(widening);
    return result;
}

static void fold_one(struct widening *widening)
{
    uint64_t key, excess, low = 0;
    if (!engine_next(widening->excess, &widening->folding, &key, &excess)) {
        widening->folding = (snug_cursor){0};
        widening->folded_bits = widening->wanted_bits;
    } else if (bit_length(excess) <= widening->wanted_bits) {
        engine_get(widening->narrow, key, &low);
        (void)store(widening, key, low + excess, excess);
    }
}

/* So many updates' share of widening and folding. */
static void rearrange(struct widening *widening, size_t updates)
{
    struct engine *narrow = widening->narrow;
    widening->engine.count = narrow->count;
    for (; UNLIKELY(widening->folded_bits < widening->wanted_bits) && updates > 0; updates--) {
        if (narrow->value_bits < widening->wanted_bits && !narrow->calls->settle(narrow, NULL))
            return;
        for (size_t i = 0; i < FOLDS_PER_UPDATE && narrow->value_bits == widening->wanted_bits &&
                           widening->folded_bits < widening->wanted_bits;
             i++)
            fold_one(widening);
    }
}

/* ---- Single calls ---------------------------------------------------------------------------- */

/* Whether `narrow` can take the update without a look at the excess first. */
static bool fits_narrow(const struct widening *widening, uint64_t value, snug_merge how)
{
    const unsigned bits = widening->narrow->value_bits;
    const bool sum_could_wrap =
        widening->lengths[64] > 0 || (bits == 64 && widening->excess->count > 0);
    return value <= low_mask(bits) && (how != SNUG_ADD || !sum_could_wrap);
}

static int update_whole_value(struct widening *widening, uint64_t key, uint64_t value,
                              snug_merge how, uint64_t *stored)
{
    uint64_t whole = value;
    const bool present = engine_get(widening->narrow, key, &whole);
    const uint64_t excess = present ? excess_of(widening, key) : 0;
    whole += excess;
    int result = present ? update_word(&widening->engine, &whole, value, how, NULL) : 0;
    if (result == 0 && !(present && how == SNUG_KEEP))
        result = store(widening, key, whole, excess);
    if (result >= 0 && stored)
        *stored = whole;
    return result;
}

int sn_widening_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                       uint64_t *stored, const struct edit_plan *plan)
{
    struct widening *widening = (struct widening *)engine;
    struct engine *narrow = widening->narrow;
    int result = fits_narrow(widening, *value, how)
                     ? narrow->calls->update(narrow, key, value, how, stored, plan)
                     : SNUG_ERANGE;
    if (result == SNUG_ERANGE)
        result = update_whole_value(widening, key, *value, how, stored);
    else if (result == 0 && how == SNUG_REPLACE)
        drop_excess(widening, key);
    else if (result == 0 && stored)
        *stored += excess_of(widening, key);
    rearrange(widening, 1);
    return result;
}

bool sn_widening_remove(struct engine *engine, uint64_t key, uint64_t *value,
                        const struct edit_plan *plan)
{
    struct widening *widening = (struct widening *)engine;
    if (!widening->narrow->calls->remove(widening->narrow, key, value, plan))
        return false;
    const uint64_t excess = drop_excess(widening, key);
    if (value)
        *value += excess;
    engine->count--;
    return true;
}

bool sn_widening_settle(struct engine *engine, const uint64_t *removed)
{
    struct widening *widening = (struct widening *)engine;
    struct engine *narrow = widening->narrow;
    const bool unsettled = narrow->calls->settle(narrow, removed);
    if (engine->count == 0 && widening->wanted_bits > widening->first_bits) {
        widening->wanted_bits = widening->folded_bits = widening->first_bits;
        widening->folding = (snug_cursor){0};
        narrow->calls->ordered->widen(narrow, widening->first_bits);
    }
    return widening->excess->calls->settle(widening->excess, NULL) || unsettled;
}

/* ---- Merging --------------------------------------------------------------------------------- */

/* Adds what `narrow` has refused. A hot key's deltas are summed first, if they are small. */
static int carry_overflows(struct widening *widening, const struct updates *updates)
{
    int error = 0;
    for (uint8_t *at = updates->outcomes, *end = at + updates->n;
         (at = memchr(at, OVERFLOWED, (size_t)(end - at)));) {
        const size_t first = (size_t)(at - updates->outcomes);
        uint64_t delta = value_of_update(updates, first);
        size_t n = 1;
        for (; at + n < end && at[n] == OVERFLOWED &&
               updates->hashes[first + n] == updates->hashes[first] &&
               (delta | value_of_update(updates, first + n)) >> 32 == 0 &&
               widening->narrow->value_bits < 62 && widening->lengths[64] == 0;
             n++)
            delta += value_of_update(updates, first + n);
        const struct mixer *mixer = &widening->engine.mixer;
        const int result =
            error ? error
                  : update_whole_value(widening, unmix(mixer, updates->hashes[first] & mixer->mask),
                                       delta, SNUG_ADD, NULL);
        error = result == SNUG_ERANGE ? 0 : result;
        memset(at, error ? PENDING : result ? OVERFLOWED : CHANGED, n);
        at += n;
    }
    return error;
}

static void drop_replaced(struct widening *widening, const struct updates *updates)
{
    const struct mixer *mixer = &widening->engine.mixer;
    for (size_t i = 0; i < updates->n && widening->excess->count > 0; i++) {
        const uint64_t key = unmix(mixer, updates->hashes[i] & mixer->mask);
        if (updates->outcomes[i] == CHANGED)
            drop_excess(widening, key);
    }
}

static int merge_into_narrow(struct widening *widening, const struct updates *updates)
{
    const int error = apply_sorted(widening->narrow, updates);
    if (updates->how == SNUG_REPLACE)
        drop_replaced(widening, updates);
    const int carry_error = carry_overflows(widening, updates);
    rearrange(widening, updates->n);
    return error ? error : carry_error;
}

int sn_widening_merge(struct engine *engine, const struct updates *updates)
{
    struct widening *widening = (struct widening *)engine;
    int error = 0;
    for (size_t first = 0, end; !error && first < updates->n; first = end) {
        const bool fits = fits_narrow(widening, value_of_update(updates, first), updates->how);
        end = updates->values ? first + 1 : updates->n;
        while (end < updates->n &&
               fits_narrow(widening, updates->values[end], updates->how) == fits)
            end++;
        const struct updates some = some_updates(engine, updates, first, end);
        error = fits ? merge_into_narrow(widening, &some) : sn_apply_singly(engine, &some);
    }
    return error;
}
