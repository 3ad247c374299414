#include "bulk/writer.h"

#include "engine/batch.h"

enum {
    MOST_BUFFERS = 256,
    FEWEST_UPDATES = 4096,  /* are buffered even for a tiny table, if there is memory */
    MOST_UPDATES = 1 << 23, /* so that a delivery stays short */
    /* All writers together take this share of the table's bytes, and each has some of its own. */
    SHARE_OF_BYTES = 20,
    OWN_BYTES = 2 << 20,
    /* A delivery has twice the average, and must not crowd its bins. */
    SHARE_OF_ENTRIES = 6,
    SHARE_OF_ROOM = 32 /* under max_bytes. The scratch may be twice as much again. */
};

static uint64_t default_value(const struct writer *writer)
{
    return writer->how == SNUG_ADD;
}

/* Of the updates in buffers that have no values. A set's never have any, and add only zeros. */
static uint64_t unwritten_value(const struct writer *writer)
{
    return default_value(writer) & low_mask(writer->engine->value_bits);
}

/* ---- Sizes ----------------------------------------------------------------------------------- */

struct budget {
    size_t updates, buffers, most_in_buffer;
};

static struct budget budget_of(const struct writer *writer)
{
    const struct memory *memory = writer->engine->memory;
    const size_t peers = writer->peers ? *writer->peers : 1;
    const size_t bytes = min_u64(OWN_BYTES + memory->used / SHARE_OF_BYTES / peers,
                                 room_in(memory) / SHARE_OF_ROOM / peers);
    const uint64_t updates =
        min_u64(min_u64(MOST_UPDATES, bytes / sizeof(uint64_t) / (1 + writer->value_words)),
                max_u64(FEWEST_UPDATES, engine_count(writer->engine) / SHARE_OF_ENTRIES));
    size_t buffers = 1;
    while (buffers < MOST_BUFFERS && updates >= 2 * FEWEST_UPDATES &&
           updates / (4 * buffers) >= 4 * PAGE_UPDATES)
        buffers *= 4;
    const size_t most = min_u64(updates, 5 * updates / 2 / buffers);
    return (struct budget){updates, buffers, most - most % PAGE_UPDATES};
}

/* For each update: two sets of columns, and a value that is too long for those. */
static size_t scratch_words(const struct writer *writer)
{
    const size_t words = writer->buffers.value_words;
    return words > 1 ? 4 + words : 2 + 2 * words;
}

/* With the outcomes. */
static size_t scratch_size(const struct writer *writer, size_t updates)
{
    return updates * (1 + scratch_words(writer) * sizeof(uint64_t));
}

/* Keeps the old scratch if there is no memory for a new one. */
static void resize_scratch(struct writer *writer, size_t updates)
{
    struct memory *memory = writer->engine->memory;
    uint64_t *scratch = updates ? sn_memory_take(memory, scratch_size(writer, updates)) : NULL;
    if (updates && !scratch)
        return;
    sn_memory_release(memory, writer->scratch, scratch_size(writer, writer->most_in_buffer));
    writer->scratch = scratch;
    writer->most_in_buffer = updates;
}

void sn_writer_close(struct writer *writer)
{
    resize_scratch(writer, 0);
    sn_buffers_close(&writer->buffers);
}

/* ---- Delivering ------------------------------------------------------------------------------ */

/* Of a hash, below those that choose its buffer. */
static unsigned bits_in_buffer(const struct writer *writer)
{
    return writer->engine->key_bits - lowest_one(writer->buffers.count);
}

/* Whether so many keys could crowd the bins, if they were new and came in order. Only a small table
 * buffers that many, and it has one buffer, which in the order of arrival crowds nothing. */
static bool could_crowd(const struct writer *writer, const struct updates *sorted)
{
    if (writer->buffers.count > 1)
        return false;
    size_t keys = 1;
    for (size_t i = 1; i < sorted->n; i++)
        keys += sorted->hashes[i] != sorted->hashes[i - 1];
    return keys > engine_count(writer->engine) / 3;
}

static void put_back_pending(struct writer *writer, struct buffer *buffer,
                             const struct updates *updates, size_t words)
{
    for (size_t i = 0; i < updates->n; i++) {
        if (updates->outcomes[i] != PENDING)
            continue;
        if (buffer->count % PAGE_UPDATES == 0)
            sn_buffer_extend(&writer->buffers, buffer, 0); /* with a page just given up */
        append_update(buffer, updates->hashes[i], words ? updates->values + i * words : NULL,
                      words);
    }
}

/* Long values are sorted by their addresses. */
static void gather_values(const uint64_t *addresses, size_t n, size_t words, uint64_t *values)
{
    for (size_t i = 0; i < n; i++) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
        const uint64_t *value = (const uint64_t *)(uintptr_t)addresses[i];
        for (size_t word = 0; word < words; word++)
            *values++ = value[word];
    }
}

static int deliver(struct writer *writer, struct buffer *buffer)
{
    const size_t n = buffer->count;
    const size_t words = writer->buffers.value_words;
    uint64_t *scratch = writer->scratch;
    const struct columns columns = {scratch, words ? scratch + 2 * n : NULL};
    const struct columns spare = {scratch + n, words ? scratch + 3 * n : NULL};
    const struct updates updates = {columns.hashes,
                                    words > 1 ? scratch + 4 * n : columns.values,
                                    memset(scratch + scratch_words(writer) * n, PENDING, n),
                                    n,
                                    unwritten_value(writer),
                                    writer->how};
    sn_buffer_copy(&writer->buffers, buffer, columns);
    sn_sort_by_hash(columns, spare, n, bits_in_buffer(writer));
    const bool sorted = !could_crowd(writer, &updates);
    if (!sorted)
        sn_buffer_copy(&writer->buffers, buffer, columns);
    if (words > 1)
        gather_values(columns.values, n, words, scratch + 4 * n);
    const int error = (sorted ? apply_sorted : sn_apply_singly)(writer->engine, &updates);
    writer->dropped_a_sum |= memchr(updates.outcomes, OVERFLOWED, n) != NULL;
    sn_buffer_clear(&writer->buffers, buffer);
    if (error)
        put_back_pending(writer, buffer, &updates, words);
    return error;
}

/* One whose shard another thread has counts as half as full. NULL if all are empty. */
static struct buffer *fullest_buffer(const struct writer *writer)
{
    const struct engine *engine = writer->engine;
    struct buffer *fullest = NULL;
    size_t most = 0;
    for (size_t i = 0; i < writer->buffers.count; i++) {
        struct buffer *buffer = &writer->buffers.each[i];
        if (2 * buffer->count <= most)
            continue;
        const bool busy = engine->calls->ordered->is_busy &&
                          engine->calls->ordered->is_busy(engine, buffer->first->words[0]);
        if (buffer->count << !busy > most) {
            most = buffer->count << !busy;
            fullest = buffer;
        }
    }
    return fullest;
}

int sn_writer_deliver(struct writer *writer)
{
    int error = 0;
    for (struct buffer *buffer; !error && (buffer = fullest_buffer(writer));)
        error = deliver(writer, buffer);
    return error;
}

/* Follows the table's size. Buffers that must be cut anew, or shrink, are emptied first. */
static int follow_budget(struct writer *writer)
{
    struct buffers *buffers = &writer->buffers;
    struct budget budget = budget_of(writer);
    if (buffers->each &&
        (budget.buffers > buffers->count || buffers->value_words != writer->value_words ||
         buffers->pages * PAGE_UPDATES > budget.updates + budget.updates / 2)) {
        const int error = sn_writer_deliver(writer);
        if (error)
            return error;
        sn_writer_close(writer);
        budget = budget_of(writer);
    }
    if (!buffers->each &&
        (!can_merge(writer->engine) || budget.most_in_buffer == 0 ||
         !sn_buffers_open(buffers, writer->engine->memory, budget.buffers, writer->value_words)))
        return 0;
    writer->most_pages = budget.updates / PAGE_UPDATES;
    if (budget.buffers == buffers->count &&
        budget.most_in_buffer > writer->most_in_buffer + writer->most_in_buffer / 8)
        resize_scratch(writer, budget.most_in_buffer);
    if (!writer->scratch)
        sn_writer_close(writer);
    return 0;
}

/* ---- Pushing --------------------------------------------------------------------------------- */

static struct buffer *buffer_for(const struct writer *writer, uint64_t hash)
{
    return &writer->buffers.each[hash >> 1 >> (bits_in_buffer(writer) - 1)];
}

/* Returns how many there was room for. */
ALWAYS_INLINE size_t append_all(struct writer *writer, const uint64_t *keys, size_t n,
                                const uint64_t *values, size_t words)
{
    const struct mixer mixer = writer->engine->mixer;
    const unsigned shift = bits_in_buffer(writer) - 1;
    const uint64_t same_value = default_value(writer);
    struct buffer *each = writer->buffers.each;
    for (size_t i = 0; i < n; i++) {
        const uint64_t hash = mix(&mixer, keys[i]);
        struct buffer *buffer = &each[hash >> 1 >> shift];
        if (UNLIKELY(buffer->count % PAGE_UPDATES == 0) &&
            (buffer->count == writer->most_in_buffer ||
             !sn_buffer_extend(&writer->buffers, buffer, writer->most_pages)))
            return i;
        append_update(buffer, hash, values ? &values[i * words] : &same_value, words);
    }
    return n;
}

/* For a key that there was no room for. With no pages at all, it closes the buffers. */
static int make_room_for(struct writer *writer, uint64_t key)
{
    struct buffer *own = buffer_for(writer, mix(&writer->engine->mixer, key));
    struct buffer *buffer = own->count == writer->most_in_buffer ? own : fullest_buffer(writer);
    if (!buffer) {
        sn_writer_close(writer);
        return 0;
    }
    const int error = deliver(writer, buffer);
    return error ? error : follow_budget(writer);
}

/* Moves *at past those that it has dealt with. */
static int pass_through(struct writer *writer, const uint64_t *keys, size_t n,
                        const uint64_t *values, size_t *at)
{
    const struct update_batch batch = {keys + *at, min_u64(n - *at, FEWEST_UPDATES), writer->how,
                                       values ? values + *at * value_words(writer->engine) : NULL,
                                       .same_value = default_value(writer)};
    size_t done;
    const int error = sn_engine_update_many(writer->engine, &batch, &done);
    writer->dropped_a_sum |= error == SNUG_ERANGE;
    *at += done + (error == SNUG_ERANGE);
    return error && error != SNUG_ERANGE ? error : follow_budget(writer);
}

int sn_writer_push(struct writer *writer, const uint64_t *keys, size_t n, const uint64_t *values,
                   size_t *done)
{
    const struct engine *engine = writer->engine;
    size_t fitting = sn_leading_that_fit(keys, n, engine->key_bits);
    if (values)
        fitting = sn_leading_that_fit(values, fitting, engine->value_bits);
    else if (default_value(writer) > low_mask(engine->value_bits))
        fitting = 0;
    if (values && engine->value_bits > 0)
        writer->value_words = value_words(engine);
    int error =
        fitting > 0 && (!writer->buffers.each || writer->buffers.value_words != writer->value_words)
            ? follow_budget(writer)
            : 0;
    size_t at = 0;
    while (!error && at < fitting) {
        if (!writer->buffers.each) {
            error = pass_through(writer, keys, fitting, values, &at);
            continue;
        }
        const size_t words = writer->buffers.value_words;
        const uint64_t *rest = values ? values + at * words : NULL;
        at += words == 0   ? append_all(writer, keys + at, fitting - at, NULL, 0)
              : words == 1 ? append_all(writer, keys + at, fitting - at, rest, 1)
                           : append_all(writer, keys + at, fitting - at, rest, words);
        error = at < fitting ? make_room_for(writer, keys[at]) : 0;
    }
    if (done)
        *done = at;
    return error ? error : fitting < n ? SNUG_ERANGE : 0;
}

int sn_writer_flush(struct writer *writer)
{
    const int error = sn_writer_deliver(writer);
    if (error)
        return error;
    /* Under a limit, idle buffers would keep others from the room. */
    if (writer->engine->memory->limit != SIZE_MAX)
        sn_writer_close(writer);
    const bool dropped = writer->dropped_a_sum;
    writer->dropped_a_sum = false;
    return dropped ? SNUG_ERANGE : 0;
}
