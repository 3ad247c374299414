#include "filter/pieces.h"

#include "bulk/scan.h"

enum {
    SEGMENT_ENTRIES = 32, /* at most, on average */
    PIECE_SEGMENTS = 256,
    TURN_BITS = 40,
    STAGE_SHIFT = TURN_BITS + 6,
    GROWTH_BITS = 4, /* a filter that has grown by more since the first piece must start again */
    LONGEST_RECORD = 31
};

/* ---- Writing --------------------------------------------------------------------------------- */

struct piece_writer {
    const struct tally *tally;
    snug_sink sink;
    void *context;
    int error;
    uint64_t last_hash;
    size_t size;
    uint8_t bytes[4096];
};

static void put_number(struct piece_writer *writer, uint64_t number)
{
    for (; number >= 128; number >>= 7)
        writer->bytes[writer->size++] = (uint8_t)(number | 128);
    writer->bytes[writer->size++] = (uint8_t)number;
}

static void flush(struct piece_writer *writer)
{
    if (!writer->error)
        writer->error = writer->sink(writer->context, writer->bytes, writer->size);
    writer->size = 0;
}

static void put_record(struct piece_writer *writer, uint64_t hash, struct fingerprint print)
{
    if (writer->size + LONGEST_RECORD > sizeof writer->bytes)
        flush(writer);
    put_number(writer, (hash - writer->last_hash) & writer->tally->tiers[0]->mixer.mask);
    writer->last_hash = hash;
    if (writer->tally->check_bits)
        put_number(writer, print.check);
    const uint64_t copies = sn_tally_count(writer->tally, print);
    if (copies > 1) {
        put_number(writer, 0);
        put_number(writer, copies - 1);
    }
}

static void put_segment(struct piece_writer *writer, unsigned segment_bits, uint64_t turn)
{
    const struct engine *engine = writer->tally->tiers[0];
    const struct mixer mixer = make_mixer(engine->key_bits, engine->seed);
    uint64_t position = 0;
    for (unsigned bit = 0; bit < segment_bits; bit++)
        position |= (turn >> bit & 1) << (engine->key_bits - 1 - bit);
    const uint64_t last = position | low_mask(engine->key_bits - segment_bits);
    do {
        uint64_t keys[SEGMENT_ENTRIES];
        uint64_t values[SEGMENT_ENTRIES];
        const size_t n = sn_engine_scan(engine, &position, keys, values, SEGMENT_ENTRIES);
        for (size_t i = 0; i < n && mix(&mixer, keys[i]) <= last; i++)
            put_record(writer, mix(&mixer, keys[i]),
                       (struct fingerprint){keys[i],
                                            values[i] & low_mask(writer->tally->check_bits), NULL});
    } while (position != 0 && position <= last);
}

static size_t first_stage_in_use(const struct filter *filter, size_t stage)
{
    while (stage < MOST_STAGES &&
           !(filter->stages[stage].tiers[0] && engine_count(filter->stages[stage].tiers[0]) > 0))
        stage++;
    return stage;
}

int sn_filter_write_piece(const struct filter *filter, uint64_t *position, snug_sink sink,
                          void *context)
{
    if (!filter->stages[0].tiers[0]->calls->ordered || *position >> STAGE_SHIFT >= MOST_STAGES)
        return SNUG_EINVAL;
    const size_t stage = first_stage_in_use(filter, (size_t)(*position >> STAGE_SHIFT));
    if (stage == MOST_STAGES) {
        *position = 0;
        return 0;
    }
    const struct engine *engine = filter->stages[stage].tiers[0];
    const unsigned fitting_bits = bit_length(engine_count(engine) / SEGMENT_ENTRIES);
    uint64_t turn = stage == *position >> STAGE_SHIFT ? *position & low_mask(TURN_BITS) : 0;
    const unsigned bits = turn > 0 ? *position >> TURN_BITS & 63 : fitting_bits;
    if (bits + GROWTH_BITS < fitting_bits || bits > min_u64(TURN_BITS, engine->key_bits) ||
        turn >> bits)
        return SNUG_EINVAL;

    struct piece_writer writer = {&filter->stages[stage], sink, .context = context};
    put_number(&writer, stage);
    for (size_t i = 0; i < PIECE_SEGMENTS && turn >> bits == 0; i++)
        put_segment(&writer, bits, turn++);
    flush(&writer);
    if (writer.error)
        return writer.error;
    if (turn >> bits == 0)
        *position = (uint64_t)stage << STAGE_SHIFT | (uint64_t)bits << TURN_BITS | turn;
    else
        *position = (uint64_t)(first_stage_in_use(filter, stage + 1) % MOST_STAGES) << STAGE_SHIFT;
    return 0;
}

/* ---- Reading --------------------------------------------------------------------------------- */

struct piece_reader {
    const struct filter *filter;
    size_t stage;
    const uint8_t *at, *end;
    bool damaged;
    uint64_t hash, check, copies; /* of the last record */
};

static uint64_t take_number(struct piece_reader *reader)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64 && reader->at < reader->end; shift += 7) {
        number |= (uint64_t)(*reader->at & 127) << shift;
        if (*reader->at++ < 128)
            return number;
    }
    reader->damaged = true;
    return 0;
}

static bool take_record(struct piece_reader *reader)
{
    if (reader->at == reader->end)
        return false;
    const uint64_t mask = low_mask(sn_filter_key_bits(reader->filter, reader->stage));
    const unsigned check_bits = reader->filter->stages[reader->stage].check_bits;
    reader->hash = (reader->hash + take_number(reader)) & mask;
    reader->check = check_bits ? take_number(reader) : 0;
    reader->copies = 1;
    if (reader->at < reader->end && *reader->at == 0) {
        reader->at++;
        reader->copies += take_number(reader);
    }
    reader->damaged |= reader->copies == 0 || reader->check > low_mask(check_bits) ||
                       reader->hash > reader->filter->config.universe - 1;
    return !reader->damaged;
}

static struct fingerprint fingerprint_read(const struct piece_reader *reader)
{
    const struct engine *engine = reader->filter->stages[reader->stage].tiers[0];
    return (struct fingerprint){unmix(&engine->mixer, reader->hash), reader->check, NULL};
}

static int check_piece(struct piece_reader reader)
{
    for (uint64_t room = room_left(reader.filter); take_record(&reader); room -= reader.copies)
        if (reader.copies > room)
            return SNUG_EFULL;
    return reader.damaged ? SNUG_ECORRUPT : 0;
}

int sn_filter_add_piece(struct filter *filter, const uint8_t *bytes, size_t size)
{
    if (size == 0)
        return 0;
    const struct piece_reader start = {filter, bytes[0], bytes + 1, .end = bytes + size};
    int error = start.stage < stage_count(filter) ? check_piece(start) : SNUG_ECORRUPT;
    error = error ? error : sn_filter_open_stage(filter, start.stage);
    size_t added = 0;
    for (struct piece_reader reader = start; !error && take_record(&reader); added += !error)
        error = sn_filter_add_fingerprint(filter, start.stage, fingerprint_read(&reader),
                                          reader.copies);
    for (struct piece_reader reader = start; error && added-- > 0 && take_record(&reader);)
        sn_filter_take_back(filter, start.stage, fingerprint_read(&reader), reader.copies);
    return error;
}
