/* Stepping through a bin's entries in order. */
#ifndef SNUG_PACKED_READER_H
#define SNUG_PACKED_READER_H

#include "packed/bin.h"

/* It has copies of the generation's fields, which a compiler would load again after every store. */
struct bin_reader {
    const uint8_t *code, *body;
    uint64_t first_hash; /* the bin's lowest possible */
    uint64_t remainder_mask;
    size_t remainder_bits, entry_bits;
    size_t index; /* of the next entry */
    size_t end;
    size_t marks_from; /* a bit of the code, no later than the next entry's */
    uint64_t marks;    /* a 1 for each entry not yet read, among SHORT_FIELD_BITS bits from there */
};

ALWAYS_INLINE uint64_t load_marks(const struct bin_reader *reader)
{
    const uint64_t code = peek_short(reader->code, reader->marks_from);
    return (reader->remainder_bits == 0 ? code : ~code) & low_mask(SHORT_FIELD_BITS);
}

/* Starts at the first entry whose hash is at least that of the place. */
ALWAYS_INLINE struct bin_reader read_from(const struct place *place)
{
    const struct generation *gen = place->gen;
    const size_t index = search_bin(place).index;
    struct bin_reader reader = {.code = place->head + gen->code_offset,
                                .body = body_at(place),
                                .first_hash = place->bin << gen->bin_shift,
                                .remainder_mask = gen->remainder_mask,
                                .remainder_bits = gen->remainder_bits,
                                .entry_bits = gen->entry_bits,
                                .index = index,
                                .end = entries_at(place),
                                .marks_from = place->bucket + (gen->dense ? 0 : index + 1)};
    reader.marks = load_marks(&reader);
    return reader;
}

/* The next entry's hash. The entry's index is then reader->index - 1. */
ALWAYS_INLINE uint64_t read_hash(struct bin_reader *reader)
{
    ASSERT(reader->index < reader->end);
    while (UNLIKELY(!reader->marks)) {
        reader->marks_from += SHORT_FIELD_BITS;
        reader->marks = load_marks(reader);
    }
    const size_t index = reader->index++;
    const uint64_t bit = reader->marks_from + lowest_one(reader->marks);
    reader->marks &= reader->marks - 1;
    if (reader->remainder_bits == 0)
        return reader->first_hash | bit;
    return reader->first_hash | (bit - index - 1) << reader->remainder_bits |
           (peek_word(reader->body, index * reader->entry_bits) & reader->remainder_mask);
}

#endif
