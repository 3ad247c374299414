#include "chunks.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { CHUNK_VERSION = 1, WORD = 8, PART_SHIFT = 49 };

static void put_word(char *bytes, uint64_t word)
{
    for (size_t i = 0; i < WORD; i++)
        bytes[i] = (char)(word >> 8 * i);
}

static uint64_t word_at(const char *bytes)
{
    uint64_t word = 0;
    for (size_t i = 0; i < WORD; i++)
        word |= (uint64_t)(uint8_t)bytes[i] << 8 * i;
    return word;
}

static bool checksum_holds(const char *bytes, size_t size, uint64_t seed)
{
    return word_at(bytes + size - WORD) == XXH3_64bits_withSeed(bytes, size - WORD, seed);
}

const char *loading_command(enum family family)
{
    return family == BLOOM ? "SNUG.BF.LOADCHUNK" : "SNUG.CF.LOADCHUNK";
}

/* ---- The header ------------------------------------------------------------------------------ */

void write_header(const struct filter *filter, char header[HEADER_SIZE])
{
    const struct filter_settings *settings = &filter->settings;
    uint64_t words[] = {CHUNK_VERSION << 8 | settings->family,
                        0,
                        settings->seed,
                        settings->capacity,
                        settings->expansion,
                        settings->bucket_size,
                        settings->iterations,
                        filter->deleted};
    memcpy(&words[1], &settings->rate, WORD);
    for (size_t i = 0; i < sizeof words / WORD; i++)
        put_word(header + WORD * i, words[i]);
    put_word(header + sizeof words, XXH3_64bits(header, sizeof words));
}

int read_header(struct filter **filter, enum family family, const char *bytes, size_t size)
{
    *filter = NULL;
    if (size != HEADER_SIZE || !checksum_holds(bytes, size, 0))
        return SNUG_ECORRUPT;
    uint64_t words[HEADER_SIZE / WORD];
    for (size_t i = 0; i < HEADER_SIZE / WORD; i++)
        words[i] = word_at(bytes + WORD * i);
    struct filter_settings settings = {family, 0, words[2], words[3], words[4], words[5], words[6]};
    memcpy(&settings.rate, &words[1], WORD);
    if (words[0] != (CHUNK_VERSION << 8 | family) ||
        !(settings.rate > 0 && settings.rate <= 0.25) || settings.seed == 0 ||
        settings.capacity == 0 || settings.capacity > LARGEST_CAPACITY ||
        settings.expansion > LARGEST_EXPANSION || settings.bucket_size > LARGEST_BUCKET ||
        (settings.bucket_size == 0) != (family == BLOOM) || settings.iterations > MOST_ITERATIONS)
        return SNUG_ECORRUPT;
    *filter = create_filter(&settings);
    if (!*filter)
        return SNUG_ENOMEM;
    (*filter)->deleted = words[7];
    (*filter)->loaded_to = AFTER_HEADER;
    return 0;
}

/* ---- Chunks ---------------------------------------------------------------------------------- */

/* There is always room for a checksum after. */
static int append(void *context, const void *bytes, size_t size)
{
    struct chunk *chunk = context;
    if (chunk->size + size + WORD > chunk->room) {
        const size_t room = 2 * (chunk->size + size) + WORD;
        char *larger = redis.TryAlloc(room);
        if (!larger)
            return SNUG_ENOMEM;
        if (chunk->bytes)
            memcpy(larger, chunk->bytes, chunk->size);
        redis.Free(chunk->bytes);
        *chunk = (struct chunk){larger, chunk->size, room};
    }
    memcpy(chunk->bytes + chunk->size, bytes, size);
    chunk->size += size;
    return 0;
}

static int begin_chunk(struct chunk *chunk, uint64_t position, enum part part)
{
    char start[WORD + 1];
    put_word(start, position);
    start[WORD] = (char)part;
    return append(chunk, start, sizeof start);
}

static void end_chunk(struct chunk *chunk, const struct filter *filter, uint64_t position)
{
    put_word(chunk->bytes + chunk->size,
             XXH3_64bits_withSeed(chunk->bytes, chunk->size, filter->settings.seed + position));
    chunk->size += WORD;
}

/* The part that a position is in. PARTS at the end, and more for nonsense. */
static uint64_t part_at(uint64_t position)
{
    return position == AFTER_HEADER ? RESERVED : (position >> PART_SHIFT) - 1;
}

int write_chunk(const struct filter *filter, uint64_t *position, struct chunk *chunk)
{
    char start[HEADER_SIZE];
    *chunk = (struct chunk){0};
    if (*position == 0) {
        write_header(filter, start);
        *position = AFTER_HEADER;
        return append(chunk, start, HEADER_SIZE);
    }
    uint64_t part = part_at(*position);
    uint64_t inner = *position == AFTER_HEADER ? 0 : *position & ((UINT64_C(1) << PART_SHIFT) - 1);
    for (; part < PARTS && !(filter->parts[part] && snug_filter_count(filter->parts[part])); part++)
        inner = 0;
    if (part >= PARTS) {
        *position = 0;
        return part == PARTS ? 0 : SNUG_EINVAL;
    }
    int error = begin_chunk(chunk, *position, (enum part)part);
    error = error ? error : snug_filter_write_piece(filter->parts[part], &inner, append, chunk);
    if (error)
        return error;
    *position = (part + (inner == 0 ? 2 : 1)) << PART_SHIFT | inner;
    end_chunk(chunk, filter, *position);
    return 0;
}

int write_jump(const struct filter *filter, uint64_t from, uint64_t to, struct chunk *chunk)
{
    *chunk = (struct chunk){0};
    const int error = begin_chunk(chunk, from, filter->parts[RESERVED] ? RESERVED : GROWING);
    if (!error)
        end_chunk(chunk, filter, to);
    return error;
}

int load_chunk(struct filter *filter, uint64_t position, const char *bytes, size_t size,
               bool in_any_order)
{
    const size_t framing = WORD + 1 + WORD;
    if (size < framing || !checksum_holds(bytes, size, filter->settings.seed + position))
        return SNUG_ECORRUPT;
    const uint8_t part = (uint8_t)bytes[WORD];
    if (part >= PARTS || !filter->parts[part])
        return SNUG_ECORRUPT;
    if (!in_any_order && word_at(bytes) != filter->loaded_to)
        return OUT_OF_ORDER;
    const int error = snug_filter_add_piece(filter->parts[part], bytes + WORD + 1, size - framing);
    filter->loaded_to = error ? filter->loaded_to : position;
    return error == SNUG_EFULL ? SNUG_ECORRUPT : error;
}
