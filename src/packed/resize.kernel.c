#include "packed/resize.h"

#include "packed/delay.h"
#include "packed/edit.h"
#include "packed/reader.h"
#include "packed/spans.h"

enum {
    LONGEST_HEAD =
        sizeof(block_ref) + MOST_GROUPS * (1 + (GROUP_BUCKETS + MOST_IN_GROUP) / 8 + 1) + 1
};

/* The entries of one bin with hashes from `first` on, and no further than `last`. */
static struct bin_reader read_range(struct generation *gen, uint64_t first, uint64_t last)
{
    const struct place place = place_in(gen, first);
    struct bin_reader reader = read_from(&place);
    if ((last + 1) >> gen->bin_shift == place.bin && last + 1 > first)
        reader.end = search_again(gen, last + 1).index;
    return reader;
}

/* Moves *first to the start of the next bin. False if that is past `last`. */
static inline bool next_range(const struct generation *gen, uint64_t *first, uint64_t last)
{
    *first |= low_mask(gen->bin_shift);
    return (*first)++ < last;
}

static size_t entries_in_range(struct generation *gen, uint64_t first, uint64_t last)
{
    size_t entries = 0;
    do {
        const struct bin_reader reader = read_range(gen, first, last);
        entries += reader.end - reader.index;
    } while (next_range(gen, &first, last));
    return entries;
}

static inline uint64_t last_hash_of_bin(const struct packed *packed, const struct generation *gen,
                                        uint64_t bin)
{
    return min_u64(packed->resizing.last_hash, bin << gen->bin_shift | low_mask(gen->bin_shift));
}

static inline void start_head(const struct generation *gen, uint8_t *head, size_t size)
{
    memset(head, 0, gen->code_offset);
    memset(head + gen->code_offset, gen->dense ? 0 : UINT8_MAX, size - gen->code_offset);
}

/* Moves the first entry from `hash` on to the spill, so that a merged bin can take the rest. There
 * must be one. */
NEVER_INLINE void evict(struct packed *packed, uint64_t hash)
{
    struct generation *from = packed->current;
    struct bin_reader reader = read_range(from, hash, packed->resizing.last_hash);
    while (reader.index == reader.end && next_range(from, &hash, packed->resizing.last_hash))
        reader = read_range(from, hash, packed->resizing.last_hash);
    hash = read_hash(&reader);
    uint64_t value[LONGEST_VALUE];
    read_value(from, reader.body, reader.index - 1, value);
    if (sn_spill_add(&packed->engine, sn_spill_create, unmix(&packed->engine.mixer, hash), value) !=
        0)
        return;
    const struct place place = place_in(from, hash);
    remove_entry(&place, reader.index - 1);
}

/* An incoming bin in the making. */
struct draft {
    struct bit_writer body;
    size_t entries;
    uint16_t counts[MOST_GROUPS];
    uint8_t head[LONGEST_HEAD];
};

ALWAYS_INLINE void copy_entries(struct draft *draft, const struct generation *to,
                                struct bin_reader from)
{
    const size_t remainder_bits = to->remainder_bits;
    const size_t value_bits = from.entry_bits - from.remainder_bits;
    const size_t gained_bits = value_bits_of(to) - value_bits;
    const uint64_t remainder_mask = to->remainder_mask;
    const size_t bucket_mask = to->bucket_mask;
    uint8_t *code = draft->head + to->code_offset;
    struct bit_writer body = draft->body;
    size_t index = draft->entries;
    for (; from.index < from.end; index++) {
        const size_t value_at = from.index * from.entry_bits + from.remainder_bits;
        const uint64_t hash = read_hash(&from);
        const size_t bucket = hash >> remainder_bits & bucket_mask;
        draft->counts[bucket / GROUP_BUCKETS]++;
        if (remainder_bits == 0)
            set_bit(code, bucket);
        else
            clear_bit(code, bucket + 1 + index);
        write_field(&body, remainder_bits, hash & remainder_mask);
        if (value_bits > 0)
            write_copy(&body, from.body, value_at, value_bits);
        if (UNLIKELY(gained_bits > 0))
            write_field(&body, gained_bits, 0);
    }
    draft->body = body;
    draft->entries = index;
}

/* False if a group would be overfull. */
static bool draft_bin(struct packed *packed, struct draft *draft, uint64_t first, uint64_t last)
{
    const struct generation *to = packed->incoming;
    uint64_t next = first;
    do
        copy_entries(draft, to, read_range(packed->current, next, last));
    while (next_range(packed->current, &next, last));
    finish_writing(&draft->body);
    for (uint64_t group = 0; group < to->groups; group++) {
        if (UNLIKELY(draft->counts[group] > MOST_IN_GROUP)) {
            evict(packed, first + (group * GROUP_BUCKETS << to->remainder_bits));
            return false;
        }
        draft->head[counts_offset(to) + group] = (uint8_t)draft->counts[group];
    }
    return true;
}

static bool build_bin(struct engine *engine, uint64_t bin)
{
    struct packed *packed = (struct packed *)engine;
    /* A step may send entries to the spill, where a delayed removal would not look. */
    if (packed->delayed_change < 0)
        sn_packed_make_delayed_edit(packed);
    struct generation *to = packed->incoming;
    const uint64_t first = bin << to->bin_shift;
    const uint64_t last = last_hash_of_bin(packed, to, bin);
    const size_t entries = entries_in_range(packed->current, first, last);
    if (UNLIKELY(entries > min_u64(to->most_in_bin, to->groups * MOST_IN_GROUP))) {
        evict(packed, first);
        return false;
    }
    const size_t size = body_size(to, entries);
    const block_ref body = size > 0 ? sn_slabs_take(&to->bodies, size, bin) : 0;
    if (size > 0 && !body)
        return false;
    struct draft draft;
    memset(&draft, 0, offsetof(struct draft, head));
    draft.body.next = block_at(&to->bodies, body);
    start_head(to, draft.head, head_size(to, entries));
    if (!draft_bin(packed, &draft, first, last) || sn_generation_make_room(to, bin, entries) != 0) {
        sn_slabs_release(&to->bodies, body);
        return false;
    }
    set_body(to, draft.head, body);
    memcpy(head_of(to, bin), draft.head, head_size(to, entries));
    return true;
}

/* A spill's values keep their width, so while there is one the bits that were gained stay unused.
 */
static void take_up_wider_values(struct packed *packed, const struct generation *gen)
{
    if (!packed->engine.spill)
        packed->engine.value_bits = value_bits_of(gen);
}

static void unbuild_bin(struct engine *engine, uint64_t bin)
{
    sn_generation_clear_bin(((struct packed *)engine)->incoming, bin);
}

static void retire_bin(struct engine *engine, uint64_t bin)
{
    struct generation *from = ((struct packed *)engine)->current;
    sn_generation_retire_bin(from, bin);
    if (bin + 1 < from->bins) {
        const struct place next = place_in(from, (bin + 1) << from->bin_shift);
        prefetch_span(span_of_entries(&next, (struct run){0, entries_at(&next)}));
    }
}

static void finish_resize(struct engine *engine)
{
    struct packed *packed = (struct packed *)engine;
    sn_generation_destroy(packed->current);
    packed->current = packed->incoming;
    packed->incoming = NULL;
    sn_slabs_drop_passed_chunk(&packed->current->bodies);
    take_up_wider_values(packed, packed->current);
}

static bool wants_wider_values(const struct packed *packed)
{
    return packed->wanted_value_bits > value_bits_of(packed->current);
}

/* False if there is no need, or no memory. */
static bool begin_resize(struct packed *packed)
{
    const struct generation *from = packed->current;
    const uint64_t entries = count_outside_spill(&packed->engine);
    const unsigned remainder_bits = entries > from->grow_above     ? sn_generation_larger(from)
                                    : entries < from->shrink_below ? sn_generation_smaller(from)
                                                                   : from->remainder_bits;
    const struct generation_shape shape = shape_of(packed);
    if ((remainder_bits == from->remainder_bits && !wants_wider_values(packed)) ||
        !room_for_two_generations(shape.memory))
        return false;
    packed->incoming = sn_generation_create(&shape, remainder_bits);
    if (!packed->incoming)
        return false;
    sn_slabs_pass_chunks_to(&packed->current->bodies, &packed->incoming->bodies);
    packed->credit = 0;
    return true;
}

bool sn_packed_resize_step(struct packed *packed, size_t updates)
{
    static const struct resize_calls calls = {build_bin, unbuild_bin, retire_bin, finish_resize};
    if (!packed->incoming && !begin_resize(packed))
        return false;
    const struct resize resize = {&packed->engine, &packed->resizing, &packed->credit,
                                  packed->current->bin_shift, packed->incoming->bin_shift};
    return sn_resize(&resize, &calls, updates);
}

int sn_packed_reserve(struct engine *engine, uint64_t entries)
{
    struct packed *packed = (struct packed *)engine;
    ASSERT(!packed->current);
    const struct generation_shape shape = shape_of(packed);
    struct generation *gen = sn_generation_create(&shape, sn_generation_fitting(&shape, entries));
    for (uint64_t bin = 0; gen && bin < gen->bins; bin++) {
        if (sn_generation_make_room(gen, bin, 1) == 0) {
            start_head(gen, head_of(gen, bin), head_size(gen, 0));
        } else {
            sn_generation_destroy(gen);
            gen = NULL;
        }
    }
    packed->current = gen;
    if (gen)
        take_up_wider_values(packed, gen);
    return gen ? 0 : refusal_of(shape.memory);
}

bool sn_packed_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct packed *packed = (struct packed *)engine;
    bool unsettled = sn_spill_settle(engine);
    if (UNLIKELY(packed->wanted_value_bits > engine->value_bits) && packed->current)
        take_up_wider_values(packed, packed->current);
    if (!packed->current || count_outside_spill(&packed->engine) == 0) {
        sn_generation_destroy(packed->current);
        sn_generation_destroy(packed->incoming);
        packed->current = packed->incoming = NULL;
        packed->resizing.frontier = 0;
        packed->delayed_change = 0;
    } else if (packed->incoming ||
               count_outside_spill(&packed->engine) < packed->current->shrink_below ||
               wants_wider_values(packed)) {
        unsettled |= sn_packed_resize_step(packed, 1);
    }
    return unsettled;
}
