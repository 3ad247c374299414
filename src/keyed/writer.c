#include "keyed/writer.h"

#include "keyed/batch.h"
#include "keyed/singles.h"

enum { PUSHED_AT_ONCE = 256, LONGEST_RECORD = LONGEST_WIDE_KEY / 8 };

static struct keyed *keyed_of(const struct engine *face)
{
    return ((const struct keyed_face *)face)->keyed;
}

static size_t rest_words(const struct keyed *keyed)
{
    return words_for_bits(8 * rest_of_size(keyed->key_size));
}

static bool has_numbers(const struct engine *face)
{
    return value_words(face) > rest_words(keyed_of(face));
}

/* NULL while the table is empty. */
static struct engine *engine_of_part(const struct keyed *keyed)
{
    const struct layer *first = keyed->first;
    return first ? first->parts[0].engine : NULL;
}

/* ---- The face's calls ------------------------------------------------------------------------ */

static int update_one(struct engine *face, uint64_t stem, const uint64_t *record, snug_merge how,
                      uint64_t *stored UNUSED, const struct edit_plan *plan UNUSED)
{
    struct keyed *keyed = keyed_of(face);
    const size_t rest = rest_of_size(keyed->key_size);
    uint8_t key[LONGEST_WIDE_KEY] = {0};
    for (size_t i = 0; i < rest_words(keyed); i++)
        store_word(key + STEM_SIZE + 8 * i, record[i]);
    store_word(key, rest ? stem ^ XXH3_64bits_withSeed(key + STEM_SIZE, rest, keyed->seed) : stem);
    const uint64_t number = has_numbers(face) ? record[rest_words(keyed)] : how == SNUG_ADD;
    return sn_update_by_stem(keyed, key, keyed->key_size, stem,
                             &(struct keyed_update){&number, how, NULL, NULL});
}

/* Those before the first number that needs the excess, which must keep its turn. */
static size_t leading_narrow(const struct engine *face, const struct updates *updates)
{
    const struct keyed *keyed = keyed_of(face);
    const size_t stride = value_words(face);
    if (!has_numbers(face) || !updates->values)
        return updates->same_value <= largest_narrow(keyed) ? updates->n : 0;
    size_t n = keyed->widen ? 0 : updates->n;
    while (n < updates->n && updates->values[(n + 1) * stride - 1] <= largest_narrow(keyed))
        n++;
    return n;
}

/* As merge_guarded. */
static size_t merge_in_place(const struct engine *face, struct updates updates)
{
    struct keyed *keyed = keyed_of(face);
    struct engine *engine = engine_of_part(keyed);
    struct sharded *sharded = leader_of(&keyed->table) ? (struct sharded *)engine : NULL;
    const uint64_t mask = face->mixer.mask;
    if (!engine || (updates.n = leading_narrow(face, &updates)) == 0)
        return 1;
    const struct held held = sharded ? enter_shard(sharded, updates.hashes[0], TO_WRITE)
                                     : (struct held){.engine = engine};
    updates.n = updates_up_to(&updates, mask, updates.hashes[0] | mask >> held.bits);
    const uint64_t before = held.engine->count;
    const struct guard guard = {8 * rest_of_size(keyed->key_size), value_words(face)};
    /* A key of a later layer looks absent, and a value in the excess would outlive its entry's. */
    const bool can =
        !has_later_keys(keyed) && !(updates.how == SNUG_REPLACE && keyed->first->parts[0].excess);
    const size_t n =
        can ? held.engine->calls->ordered->merge_guarded(held.engine, &updates, guard) : updates.n;
    if (sharded)
        leave_shard(sharded, &held);
    else
        change_count(keyed, keyed->first, engine->count - before);
    return n;
}

static int merge(struct engine *face, const struct updates *updates)
{
    enum { MOST_AT_ONCE = 4096 };
    for (size_t at = 0, end; at < updates->n; at = end) {
        end = at + merge_in_place(face, some_updates(face, updates, at,
                                                     min_u64(at + MOST_AT_ONCE, updates->n)));
        for (const uint8_t *left; (left = memchr(updates->outcomes + at, PENDING, end - at));) {
            const size_t first = (size_t)(left - updates->outcomes);
            for (at = first + 1; at < end && updates->outcomes[at] == PENDING;)
                at++;
            const struct updates pending = some_updates(face, updates, first, at);
            const int error = sn_apply_singly(face, &pending);
            if (error)
                return error;
        }
    }
    return 0;
}

static bool is_busy(const struct engine *face, uint64_t hash)
{
    const struct engine *engine = engine_of_part(keyed_of(face));
    return engine && engine->calls->ordered->is_busy &&
           engine->calls->ordered->is_busy(engine, hash);
}

static uint64_t count(const struct engine *face)
{
    return sn_keyed_count(keyed_of(face));
}

struct keyed_face sn_face_of(struct keyed *keyed)
{
    static const struct ordered_calls ordered = {.merge = merge, .is_busy = is_busy};
    static const struct engine_calls calls = {
        .update = update_one, .count = count, .ordered = &ordered};
    const struct engine_config config = {memory_of(keyed), stem_bits_of(keyed->key_size),
                                         64 * (unsigned)max_u64(1, rest_words(keyed)),
                                         .seed = keyed->seed};
    return (struct keyed_face){make_engine(&calls, &config), keyed};
}

/* ---- Pushing --------------------------------------------------------------------------------- */

/* Every number fits, so SNUG_ERANGE is a sum's. */
static int push_unbuffered(struct writer *writer, const struct table_batch *batch, size_t *done)
{
    const int error = sn_keyed_update_many(&keyed_of(writer->engine)->table, batch, done);
    writer->dropped_a_sum |= error == SNUG_ERANGE;
    *done += error == SNUG_ERANGE;
    return error == SNUG_ERANGE ? 0 : error;
}

static int make_room_for_numbers(struct writer *writer)
{
    const int error = sn_writer_deliver(writer);
    if (!error) {
        sn_writer_close(writer);
        writer->engine->value_bits += 64;
    }
    return error;
}

static int push_buffered(struct writer *writer, const struct table_batch *batch, size_t *done)
{
    const struct engine *face = writer->engine;
    const struct keyed *keyed = keyed_of(face);
    const int error = batch->values && !has_numbers(face) ? make_room_for_numbers(writer) : 0;
    if (error)
        return error;
    const size_t size = keyed->key_size;
    const size_t words = rest_words(keyed);
    const size_t stride = value_words(face);
    uint64_t stems[PUSHED_AT_ONCE];
    uint64_t records[PUSHED_AT_ONCE * LONGEST_RECORD];
    for (size_t i = 0; i < batch->n; i++) {
        const struct probe probe = {(const uint8_t *)batch->keys + i * size, .size = size};
        stems[i] = stem_of(keyed->seed, probe.key, size);
        for (size_t word = 0; word < words; word++)
            records[i * stride + word] = word_of_rest(&probe, word);
        if (stride > words)
            records[i * stride + words] = batch->values
                                              ? load_number(batch->values, batch->value_size, i)
                                              : batch->how == SNUG_ADD;
    }
    return sn_writer_push(writer, stems, batch->n, records, done);
}

int sn_push_wide(struct writer *writer, const uint8_t *keys, size_t n, const uint8_t *values,
                 size_t *done)
{
    const struct keyed *keyed = keyed_of(writer->engine);
    const size_t value_size = passed_size(keyed);
    /* A set's values have no bytes, so there is nothing to add. */
    int error = n > 0 && value_size == 0 && writer->how == SNUG_ADD ? SNUG_ERANGE : 0;
    size_t at = 0;
    while (!error && at < n) {
        const struct table_batch batch = {
            keys + at * keyed->key_size, .n = min_u64(n - at, PUSHED_AT_ONCE), .how = writer->how,
            .values = values && value_size ? values + at * value_size : NULL,
            .value_size = value_size};
        const struct engine *engine = engine_of_part(keyed);
        const bool buffers =
            writer->buffers.each || (engine && can_merge(engine) && holds_numbers(keyed));
        size_t taken = 0;
        error = (buffers ? push_buffered : push_unbuffered)(writer, &batch, &taken);
        at += taken;
    }
    if (done)
        *done = at;
    return error;
}
