#include "packed/splice.h"

#include "packed/edit.h"

enum {
    /* Stretches are copied in steps so long that most take one, with no branch to guess wrong. */
    COPY_STEP = 128,
    CODE_WORDS = LONGEST_CODE / 8 + 1
};

_Static_assert(COPY_STEP + LANE_OVERRUN <= PAGED_OVERRUN, "a copy reads past the last body");

/* Copies bits as they lie, and overwrites up to COPY_STEP bytes after them. The byte before `from`
 * must be readable. */
ALWAYS_INLINE void copy_stretch(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit,
                                size_t length)
{
    /* Counted from the byte before `from`, so as not to go below 0. */
    const size_t source_bit = 8 + from_bit - to_bit % 8;
    const uint8_t *source = from - 1 + source_bit / 8;
    const uint8_t *end = to + (to_bit + length) / 8;
    to += to_bit / 8;
    do {
        for (size_t at = 0; at < COPY_STEP; at += LANE_BYTES)
            store_lane(to + at, shifted_lane(source + at, source_bit % 8));
        to += COPY_STEP;
        source += COPY_STEP;
    } while (to <= end);
}

/* The old entries, with a gap for each arrival. */
ALWAYS_INLINE void spread_entries(uint8_t *to, const uint8_t *from, size_t entries, size_t width,
                                  const struct arrival *arrivals, size_t n)
{
    size_t copied = 0;
    for (size_t i = 0; i <= n; i++) {
        const size_t end = i < n ? arrivals[i].index : entries;
        const size_t bit = (copied + i) * width;
        /* A gap of under a byte does not keep a stretch's first byte from the one before. */
        const uint8_t before = width < 8 && i > 0 ? to[bit / 8] : 0;
        copy_stretch(to, bit, from, copied * width, (end - copied) * width);
        if (width < 8)
            to[bit / 8] ^= (uint8_t)((to[bit / 8] ^ before) & low_mask(bit % 8));
        copied = end;
    }
}

ALWAYS_INLINE void fill_gaps(const struct generation *gen, uint8_t *body,
                             const struct arrival *arrivals, size_t n)
{
    const size_t width = gen->entry_bits;
    const size_t remainder_bits = gen->remainder_bits;
    const uint64_t value_mask = gen->value_mask;
    for (size_t i = 0; i < n; i++) {
        const size_t bit = (arrivals[i].index + i) * width;
        if (width <= SHORT_FIELD_BITS) {
            store_field(body, bit, width,
                        arrivals[i].remainder | arrivals[i].value << remainder_bits);
        } else if (gen->word_sized) {
            store_pair(body, bit, remainder_bits, arrivals[i].remainder, value_mask,
                       arrivals[i].value);
        } else {
            store_field(body, bit, remainder_bits, arrivals[i].remainder);
            store_field(body, bit + remainder_bits, min_u64(64, width - remainder_bits),
                        arrivals[i].value);
        }
    }
}

/* The body is drafted on the stack, where copies may overrun. */
static bool splice_body(const struct place *place, size_t entries, const struct arrival *arrivals,
                        size_t n)
{
    struct generation *gen = place->gen;
    const size_t size = body_size(gen, entries + n);
    if (UNLIKELY(size > LONGEST_BODY))
        return false;
    const block_ref old = body_ref(gen, place->head);
    const uint8_t *from = body_at(place);
    const block_ref body = old && block_holds(&gen->bodies, from, size)
                               ? old
                               : sn_slabs_take(&gen->bodies, size, place->bin);
    if (!body)
        return false;
    _Alignas(CACHE_LINE) uint8_t draft[LONGEST_BODY + COPY_STEP];
    uint8_t padded[1 + LONGEST_BODY + PAGED_OVERRUN];
    if (UNLIKELY(old && gen->bodies.layout != CLASSED))
        from = (uint8_t *)memcpy(padded, from - 1, 1 + body_size(gen, entries)) + 1;
    if (LIKELY(old))
        spread_entries(draft, from, entries, gen->entry_bits, arrivals, n);
    else
        memset(draft, 0, size + 2 * sizeof(uint64_t));
    fill_gaps(gen, draft, arrivals, n);
    memcpy(block_at(&gen->bodies, body), draft, size);
    replace_body(place, old, body);
    return true;
}

ALWAYS_INLINE void splice_code(const struct place *place, size_t entries,
                               const struct arrival *arrivals, size_t n)
{
    uint8_t *code = place->head + place->gen->code_offset;
    if (place->gen->dense) {
        for (size_t i = 0; i < n; i++)
            set_bit(code, arrivals[i].bucket);
        return;
    }
    const size_t length = code_bits(place->gen, entries + n);
    const size_t words = words_for_bits(length);
    uint64_t draft[CODE_WORDS];
    memset(draft, 0, words * sizeof *draft);
    for (size_t i = 0; i < n; i++) {
        const size_t bit = arrivals[i].bucket + 1 + arrivals[i].index + i;
        draft[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    for (size_t i = 0, read = 0; i < words; i++) {
        const uint64_t holes = draft[i];
        draft[i] = little_endian(open_holes(peek_word(code, read), holes));
        read += 64 - count_ones(holes);
    }
    memcpy(code, draft, bytes_for_bits(length));
}

/* Adds them to the group counts, or takes them off again. False if a count has wrapped. */
ALWAYS_INLINE bool count_arrivals(const struct place *place, const struct arrival *arrivals,
                                  size_t n, int change)
{
    uint8_t *counts = place->head + counts_offset(place->gen);
    bool wrapped = false;
    for (size_t i = 0; i < n; i++) {
        uint8_t *count = &counts[arrivals[i].bucket / GROUP_BUCKETS];
        wrapped |= *count == MOST_IN_GROUP;
        *count = (uint8_t)(*count + change);
    }
    return !wrapped;
}

bool sn_packed_splice(struct place *place, const struct arrival *arrivals, size_t n)
{
    struct generation *gen = place->gen;
    const size_t entries = entries_at(place);
    ASSERT(n > 0 && n <= MOST_ARRIVALS);
    if (entries + n > gen->most_in_bin)
        return false;
    if (!head_has_room(gen, place->bin, entries + n)) {
        if (sn_generation_make_room(gen, place->bin, entries + n) != 0)
            return false;
        place->head = head_of(gen, place->bin);
    }
    if (!count_arrivals(place, arrivals, n, 1) ||
        (gen->entry_bits > 0 && !splice_body(place, entries, arrivals, n))) {
        count_arrivals(place, arrivals, n, -1);
        return false;
    }
    splice_code(place, entries, arrivals, n);
    return true;
}
