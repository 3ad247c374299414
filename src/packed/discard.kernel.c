#include "packed/discard.h"

#include "packed/edit.h"
#include "packed/reader.h"
#include "packed/update.h"

/* A bin that loses less than this share of its entries is not worth rewriting. */
enum { FEWEST_IN = 16 };

/* Rewrites a bin of a word-sized generation without the entries that have these hashes. */
static void thin_out(struct place place, const uint64_t *hashes, size_t n, uint64_t hash_mask)
{
    struct generation *gen = place.gen;
    const size_t width = gen->entry_bits;
    const size_t entries = entries_at(&place);
    const size_t size = body_size(gen, entries - n);
    ASSERT(size <= LONGEST_BODY);
    uint8_t code[LONGEST_CODE + FIELD_OVERRUN];
    memset(code, UINT8_MAX, bytes_for_bits(code_bits(gen, entries)) + FIELD_OVERRUN);
    uint8_t draft[LONGEST_BODY + sizeof(uint64_t)];
    struct bit_writer body = {.next = draft};

    place.bucket = place.remainder = 0;
    struct bin_reader reader = read_from(&place);
    for (size_t index = 0, gone = 0; index < entries; index++) {
        const uint64_t hash = read_hash(&reader);
        const size_t bucket = hash >> reader.remainder_bits & gen->bucket_mask;
        if (gone < n && hash == (hashes[gone] & hash_mask)) {
            place.head[counts_offset(gen) + bucket / GROUP_BUCKETS]--;
            gone++;
        } else {
            clear_bit(code, bucket + 1 + index - gone);
            write_copy(&body, reader.body, index * width, width);
        }
    }
    finish_writing(&body);
    memcpy(place.head + gen->code_offset, code, bytes_for_bits(code_bits(gen, entries - n)));

    const block_ref block = size > 0 ? smaller_body(&place, size) : 0;
    if (block)
        memcpy(block_at(&gen->bodies, block), draft, size);
    replace_body(&place, body_ref(gen, place.head), block);
    sn_generation_note_removals(gen, place.bin, n);
}

void sn_packed_discard(struct engine *engine, const uint64_t *hashes, size_t n)
{
    struct packed *packed = (struct packed *)engine;
    const uint64_t mask = engine->mixer.mask;
    for (size_t first = 0, end; first < n; first = end) {
        const uint64_t hash = hashes[first] & mask;
        const struct place place = place_in(generation_for(packed, hash), hash);
        for (end = first + 1; end < n && (hashes[end] & mask) >> place.gen->bin_shift == place.bin;)
            end++;
        if (packed->delayed_change == 0 && place.gen->word_sized &&
            (end - first) * FEWEST_IN >= entries_at(&place)) {
            thin_out(place, hashes + first, end - first, mask);
            engine->count -= end - first;
            continue;
        }
        /* From the last, so that little is left to shift. */
        for (size_t i = end; i-- > first;)
            sn_packed_remove(engine, unmix(&engine->mixer, hashes[i] & mask), NULL, &sn_blank_plan);
    }
}
