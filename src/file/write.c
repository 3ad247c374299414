#include <stdlib.h>

#include "base/system.h"
#include "engine/ordered.h"
#include "engine/values.h"
#include "file/file.h"
#include "hash/bytes.h"

enum { STREAM_BUFFER = 32 << 10, PIECE = 256 };

/* One of a section's three parts, which are all written in one pass. */
struct stream {
    uint64_t offset;
    struct bit_writer bits;
    uint8_t buffer[STREAM_BUFFER];
};

struct file_writer {
    struct replacement file;
    struct file_header header;
    int error;
    struct section section; /* the one being written */
    uint64_t written;       /* its entries so far */
    uint64_t bucket;        /* its first bucket that is not yet in the code */
    struct stream index, code, entries;
};

static void write_bytes(struct file_writer *writer, const uint8_t *bytes, size_t size,
                        uint64_t offset)
{
    if (!writer->error)
        writer->error = sn_write_at(&writer->file, bytes, size, offset);
}

static void start_stream(struct stream *stream, uint64_t offset)
{
    stream->offset = offset;
    stream->bits = (struct bit_writer){.next = stream->buffer};
}

static void flush_stream(struct file_writer *writer, struct stream *stream)
{
    const size_t size = (size_t)(stream->bits.next - stream->buffer);
    write_bytes(writer, stream->buffer, size, stream->offset);
    stream->offset += size;
    stream->bits.next = stream->buffer;
}

static void put_bits(struct file_writer *writer, struct stream *stream, size_t width,
                     uint64_t value)
{
    write_field(&stream->bits, width, value);
    if (stream->bits.next == stream->buffer + STREAM_BUFFER)
        flush_stream(writer, stream);
}

static void end_stream(struct file_writer *writer, struct stream *stream)
{
    put_bits(writer, stream, -stream->bits.pending_bits % 64, 0);
    flush_stream(writer, stream);
}

/* Brings the code and the index up to a bucket, as if those before it got no more entries. */
static void open_buckets(struct file_writer *writer, uint64_t end)
{
    while (writer->bucket < end) {
        if (writer->bucket % INDEX_STEP == 0)
            put_bits(writer, &writer->index, 64, writer->written);
        const size_t width = min_u64(end - writer->bucket, 64 - writer->bucket % 64);
        put_bits(writer, &writer->code, width,
                 writer->section.remainder_bits ? low_mask(width) : 0);
        writer->bucket += width;
    }
}

static void put_entry(struct file_writer *writer, uint64_t hash, const uint64_t *value)
{
    const size_t remainder_bits = writer->section.remainder_bits;
    if (remainder_bits > 0) {
        open_buckets(writer, (hash >> remainder_bits) + 1);
        put_bits(writer, &writer->code, 1, 0);
    } else {
        open_buckets(writer, hash);
        if (writer->bucket++ % INDEX_STEP == 0)
            put_bits(writer, &writer->index, 64, writer->written);
        put_bits(writer, &writer->code, 1, 1);
    }
    put_bits(writer, &writer->entries, remainder_bits, hash & low_mask(remainder_bits));
    for (size_t done = 0; done < writer->section.value_bits; done += 64)
        put_bits(writer, &writer->entries, min_u64(64, writer->section.value_bits - done),
                 value[done / 64]);
    writer->written++;
}

static void put_in_order(struct file_writer *writer, const struct engine *engine)
{
    const size_t words = value_words(engine);
    const size_t most = min_u64(PIECE, LONGEST_VALUE / words);
    uint64_t hashes[PIECE];
    uint64_t values[LONGEST_VALUE];
    for (uint64_t first = 0; !writer->error; first = hashes[most - 1] + 1) {
        const size_t n = engine->calls->ordered->read(engine, first, writer->section.last_hash,
                                                      hashes, values, most);
        for (size_t i = 0; i < n; i++)
            put_entry(writer, hashes[i], values + i * words);
        if (n < most || hashes[most - 1] == writer->section.last_hash)
            break;
    }
}

static int compare_words(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static void put_by_sorting(struct file_writer *writer, const struct engine *engine)
{
    const struct mixer mixer = make_mixer(engine->key_bits, writer->section.permutation_seed);
    uint64_t *hashes = calloc((size_t)writer->section.count + 1, sizeof *hashes);
    if (!hashes) {
        writer->error = SNUG_ENOMEM;
        return;
    }
    size_t n = 0;
    snug_cursor cursor = {0};
    for (uint64_t key; n < writer->section.count && engine_next(engine, &cursor, &key, NULL);)
        hashes[n++] = mix(&mixer, key);
    qsort(hashes, n, sizeof *hashes, compare_words);
    for (size_t i = 0; i < n && !writer->error; i++) {
        uint64_t value[LONGEST_VALUE];
        engine_get(engine, unmix(&mixer, hashes[i]), value);
        put_entry(writer, hashes[i], value);
    }
    free(hashes);
}

static uint64_t best_remainder_bits(struct section section)
{
    uint64_t best = 0;
    uint64_t least = UINT64_MAX;
    for (section.remainder_bits = 0; section.remainder_bits <= min_u64(section.key_bits, 63);
         section.remainder_bits++) {
        /* Far too many buckets could overflow the size. */
        if (section.last_hash >> section.remainder_bits <= 16 * section.count + 1 &&
            layout_of(&section).end < least) {
            least = layout_of(&section).end;
            best = section.remainder_bits;
        }
    }
    return best;
}

void sn_file_add(struct file_writer *writer, const struct engine *engine, const snug_stats *stats,
                 uint64_t role, uint64_t universe)
{
    if (writer->error)
        return;
    /* A spill means that keys were aimed with the seed. They would crowd the file's buckets too.
     * But a filter must keep its hashes, since they are its fingerprints. */
    const bool aimed =
        engine->calls->ordered && stats->overflow > 0 && writer->header.kind != FILE_FILTER;
    struct section *section = &writer->section;
    *section = (struct section){.role = role,
                                .key_bits = engine->key_bits,
                                .value_bits = stats->value_bits,
                                .count = stats->count,
                                .seed = engine->seed,
                                .permutation_seed = aimed ? sn_system_seed() : engine->seed,
                                .last_hash = (universe - 1) & low_mask(engine->key_bits)};
    section->remainder_bits = best_remainder_bits(*section);
    const uint64_t start = writer->header.size;
    const struct section_layout layout = layout_of(section);
    uint8_t description[sizeof *section];
    copy_words(description, section, sizeof description);
    write_bytes(writer, description, sizeof description, start);

    writer->written = writer->bucket = 0;
    start_stream(&writer->index, start + layout.index);
    start_stream(&writer->code, start + layout.code);
    start_stream(&writer->entries, start + layout.entries);
    if (engine->calls->ordered && stats->overflow == 0 &&
        same_mixer(engine->mixer, make_mixer(engine->key_bits, engine->seed)))
        put_in_order(writer, engine);
    else
        put_by_sorting(writer, engine);
    open_buckets(writer, bucket_count(section));
    put_bits(writer, &writer->code, section->remainder_bits > 0, section->remainder_bits > 0);
    end_stream(writer, &writer->index);
    end_stream(writer, &writer->code);
    end_stream(writer, &writer->entries);
    if (!writer->error &&
        (writer->written != section->count || writer->code.offset != start + layout.entries))
        writer->error = SNUG_ECORRUPT;
    writer->header.size += layout.end;
    writer->header.sections++;
}

int sn_file_begin(struct file_writer **writer, const char *path, const struct file_header *header)
{
    if (!path)
        return SNUG_EINVAL;
    struct file_writer *created = malloc(sizeof *created);
    if (!created)
        return SNUG_ENOMEM;
    created->header = *header;
    created->header.magic = FILE_MAGIC;
    created->header.version = FILE_VERSION;
    created->header.size = sizeof *header;
    const int error = created->error = sn_begin_replacement(&created->file, path);
    if (error)
        free(created);
    else
        *writer = created;
    return error;
}

/* The parts were written side by side, so the checksum must read them back. */
static uint64_t checksum_of_file(struct file_writer *writer, uint64_t size)
{
    XXH3_state_t state;
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset(&state);
    for (uint64_t at = 0; at < size && !writer->error; at += STREAM_BUFFER) {
        const size_t part = min_u64(STREAM_BUFFER, size - at);
        writer->error = sn_read_at(&writer->file, writer->code.buffer, part, at);
        XXH3_64bits_update(&state, writer->code.buffer, part);
    }
    return XXH3_64bits_digest(&state);
}

int sn_file_end(struct file_writer *writer)
{
    const uint64_t size = writer->header.size += TRAILER_SIZE;
    uint8_t bytes[sizeof writer->header] = {0};
    write_bytes(writer, bytes, TRAILER_SIZE, size - TRAILER_SIZE);
    copy_words(bytes, &writer->header, sizeof bytes);
    store_word(bytes + sizeof bytes - 8, XXH3_64bits(bytes, sizeof bytes - 8));
    write_bytes(writer, bytes, sizeof bytes, 0);
    store_word(bytes, checksum_of_file(writer, size - 8));
    write_bytes(writer, bytes, 8, size - 8);
    const int error = sn_end_replacement(&writer->file, writer->error);
    free(writer);
    return error;
}
