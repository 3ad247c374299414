/* Reading a file whose bytes come once, in order.
 *
 * A section's index and code come before its entries, and are held until those have come: under 3
 * bits an entry. Nothing is sized by what the file claims until the code has borne that out. */
#include <stdlib.h>

#include "base/system.h"
#include "catalog/catalog.h"
#include "file/mapped.h"
#include "hash/bytes.h"

enum { BUFFER_SIZE = 64 << 10 };

_Static_assert(8 * (LONGEST_VALUE + 1) * 8 <= BUFFER_SIZE, "eight entries, which fill whole bytes");

struct stream {
    XXH3_state_t checksum;
    snug_source source;
    void *context;
    uint8_t buffer[BUFFER_SIZE + FIELD_OVERRUN];
};

/* A section's index and code. */
struct directory {
    uint8_t *bytes;
    size_t room;
};

static int take_bytes(struct stream *stream, uint8_t *bytes, size_t size)
{
    const int error = size > 0 ? stream->source(stream->context, bytes, size) : 0;
    if (!error)
        XXH3_64bits_update(&stream->checksum, bytes, size);
    return error;
}

static int skip_bytes(struct stream *stream, uint64_t size)
{
    int error = 0;
    for (size_t part; !error && size > 0; size -= part)
        error = take_bytes(stream, stream->buffer, part = min_u64(size, BUFFER_SIZE));
    return error;
}

int sn_stream_begin(struct file_reader *reader, snug_source source, void *context,
                    enum table_kind kind)
{
    *reader = (struct file_reader){0};
    if (!source)
        return SNUG_EINVAL;
    struct stream *stream = reader->stream = aligned_alloc(_Alignof(struct stream), sizeof *stream);
    if (!stream)
        return SNUG_ENOMEM;
    *stream = (struct stream){.source = source, .context = context};
    XXH3_64bits_reset(&stream->checksum);
    const int error = take_bytes(stream, stream->buffer, sizeof reader->header);
    return error ? error : sn_take_header(reader, stream->buffer, kind);
}

static void free_directory(struct directory directory)
{
    if (directory.bytes)
        sn_system_allocator.free(NULL, directory.bytes, directory.room + SELECT_OVERRUN);
}

/* Its room doubles as its bytes come. */
static int take_directory(struct stream *stream, struct directory *directory, uint64_t size)
{
    int error = 0;
    while (!error && directory->room < size) {
        const uint64_t room = min_u64(size, max_u64(BUFFER_SIZE, 2 * (uint64_t)directory->room));
        uint8_t *bytes = room < SIZE_MAX / 16
                             ? sn_system_allocator.alloc(NULL, (size_t)room + SELECT_OVERRUN, 1)
                             : NULL;
        if (!bytes)
            return SNUG_ENOMEM;
        const size_t held = directory->room;
        if (held > 0)
            memcpy(bytes, directory->bytes, held);
        memset(bytes + room, 0, SELECT_OVERRUN);
        free_directory(*directory);
        *directory = (struct directory){bytes, (size_t)room};
        error = take_bytes(stream, bytes + held, (size_t)room - held);
    }
    return error;
}

static int take_entries(struct stream *stream, struct mapped *mapped, struct engine *into)
{
    const uint64_t count = mapped->engine.count;
    const size_t at_once = 8 * (BUFFER_SIZE / max_u64(1, mapped->entry_bits));
    int error = count > 0 ? into->calls->ordered->reserve(into, count) : 0;
    mapped->entries = stream->buffer;
    for (struct section_copy copy = {0}; !error && copy.reader.entry < count;) {
        const size_t n = min_u64(at_once, count - copy.reader.entry);
        copy.reader.skipped = copy.reader.entry;
        error = take_bytes(stream, stream->buffer, bytes_for_bits(n * mapped->entry_bits));
        error = error ? error : sn_copy_entries(into, mapped, &copy, copy.reader.entry + n);
        if (copy.reader.entry / at_once % 16 == 0)
            sn_system_discard((uint8_t *)mapped->index,
                              (size_t)(mapped->code - mapped->index) + copy.reader.code_bit / 8);
    }
    return error ? error : skip_bytes(stream, -divide_up(count * mapped->entry_bits, 8) % 8);
}

int sn_stream_next(struct file_reader *reader, struct memory *memory, struct engine **engine)
{
    struct stream *stream = reader->stream;
    const struct section *section = &reader->section;
    int error = room_for_sections(reader) < sizeof *section
                    ? SNUG_ECORRUPT
                    : take_bytes(stream, stream->buffer, sizeof *section);
    error = error ? error : sn_take_section(reader, stream->buffer);
    if (error)
        return error;
    struct directory directory = {0};
    struct mapped mapped;
    error = take_directory(stream, &directory, layout_of(section).entries - sizeof *section);
    if (!error && !sn_map_section(&mapped, reader, directory.bytes, memory))
        error = SNUG_ECORRUPT;
    const struct engine_config config = {
        memory, (unsigned)section->key_bits, (unsigned)section->value_bits, section->seed,
        .universe = reader->header.kind == FILTER_TABLE ? section->last_hash + 1 : 0};
    struct engine *created = NULL;
    /* A filter's hashes are its fingerprints, and another permutation would take them out of range.
     */
    if (!error && reader->header.kind == FILTER_TABLE && section->permutation_seed != section->seed)
        error = SNUG_ECORRUPT;
    error = error ? error : sn_create_helper(&created, &config);
    error = error ? error : take_entries(stream, &mapped, created);
    free_directory(directory);
    if (error)
        engine_destroy(created);
    else
        *engine = created;
    return error;
}

int sn_stream_take(struct file_reader *reader, uint8_t *bytes, uint64_t size)
{
    ASSERT(size <= room_for_sections(reader));
    reader->offset += size;
    return bytes ? take_bytes(reader->stream, bytes, (size_t)size)
                 : skip_bytes(reader->stream, size);
}

int sn_stream_end(struct file_reader *reader, int error)
{
    struct stream *stream = reader->stream;
    error = error ? error
                  : skip_bytes(stream, room_for_sections(reader) + TRAILER_SIZE - sizeof(uint64_t));
    if (!error) {
        const uint64_t checksum = XXH3_64bits_digest(&stream->checksum);
        error = take_bytes(stream, stream->buffer, sizeof checksum);
        error = error || load_word(stream->buffer) == checksum ? error : SNUG_ECORRUPT;
    }
    free(stream);
    return error;
}
