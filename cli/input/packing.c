#include "cli/input/packing.h"

#include "cli/input/archives.h"
#include "cli/input/compressed.h"

#ifdef SNUG_UNPACKING
#define IF_BUILT(opener) opener
#else
#define IF_BUILT(opener) NULL
#endif
#define MAGIC(text) text, sizeof(text) - 1

enum { TAR_NAME_SIZE = 100, TAR_CHECKSUM = 148, TAR_CHECKSUM_SIZE = 8, TAR_MAGIC = 257 };

struct packing {
    const char *name;
    const char *magic; /* ? is any byte */
    size_t size;
    size_t telling; /* so many of those bytes are no text, even if the file ends there */
    struct stream *(*open)(struct stream *below);
};

static const struct packing tar = {"tar", .open = IF_BUILT(open_tar)};
static const struct packing packings[] = {
    {"gzip", MAGIC("\x1f\x8b\x08"), 2, open_gzip},
    {"xz", MAGIC("\xfd\x37zXZ\0"), 2, IF_BUILT(open_xz)},
    {"bzip2", MAGIC("BZh?1AY&SY"), 4, IF_BUILT(open_bzip2)},
    {"bzip2", MAGIC("BZh?\x17rE8P\x90"), 4, IF_BUILT(open_bzip2)}, /* of nothing */
    {"zstd", MAGIC("\x28\xb5\x2f\xfd"), 2, IF_BUILT(open_zstd)},
    {"zstd", MAGIC("?\x2a\x4d\x18"), 4, IF_BUILT(open_zstd)}, /* a skippable frame */
    {"zip", MAGIC("PK\3\4"), 3, IF_BUILT(open_zip)},
    {"zip", MAGIC("PK\5\6"), 3, IF_BUILT(open_zip)}, /* of nothing */
    {"zip, in parts", MAGIC("PK\7\10"), 4, NULL},
    {"7z", MAGIC("7z\xbc\xaf\x27\x1c"), 6, NULL},
    {"rar", MAGIC("Rar!\x1a\7"), 6, NULL},
    {"lz4", MAGIC("\4\x22\x4d\x18"), 4, NULL},
    {"lzip", MAGIC("LZIP\1"), 5, NULL},
    {"compress", MAGIC("\x1f\x9d"), 2, NULL},
};

static bool has_magic(struct stream *stream, const struct packing *packing, uint8_t terminator)
{
    for (size_t i = 0; i < packing->size; i++) {
        if (stream->peeked.size == i && !peek_further(stream))
            return i >= packing->telling;
        const uint8_t byte = stream->start[i];
        if (packing->magic[i] == '?' ? byte == terminator : byte != (uint8_t)packing->magic[i])
            return false;
    }
    return true;
}

/* The oldest kind has no magic, only this. */
static bool has_tar_checksum(struct chunk header)
{
    unsigned sum = 0;
    for (size_t i = 0; i < header.size; i++)
        sum += i - TAR_CHECKSUM < TAR_CHECKSUM_SIZE ? ' ' : header.bytes[i];
    const struct chunk field = trimmed(before(after(header, TAR_CHECKSUM), TAR_CHECKSUM_SIZE));
    unsigned stated = 0;
    for (size_t i = 0; i < leading(field, "01234567"); i++)
        stated = 8 * stated + (field.bytes[i] - (unsigned)'0');
    return sum == stated && header.size == LONGEST_PEEK && header.bytes[header.size - 1] == 0;
}

static bool is_tar(struct stream *stream, uint8_t terminator)
{
    const struct chunk *start = &stream->peeked;
    while (start->size < LONGEST_PEEK) {
        const bool has_line = terminator ? has_byte(*start, terminator)
                                         : start->size > 0 && start->bytes[start->size - 1] == 0;
        if (has_line || !peek_further(stream))
            break;
    }
    return has_tar_checksum(*start) || (starts_with(after(*start, TAR_MAGIC), "ustar") &&
                                        has_byte(before(*start, TAR_CHECKSUM), 0) &&
                                        !has_byte(before(*start, TAR_NAME_SIZE), '\n'));
}

struct stream *unpacked(struct stream *stream, uint8_t terminator)
{
    const struct packing *packing = NULL;
    for (size_t i = 0; i < COUNT_OF(packings) && !packing; i++)
        packing = has_magic(stream, &packings[i], terminator) ? &packings[i] : NULL;
    if (!packing && !is_tar(stream, terminator))
        return NULL;
    packing = packing ? packing : &tar;
    if (!packing->open)
        fail(stream->origin, "this snug cannot unpack %s; unpack it first, or give --raw",
             packing->name);
    return packing->open(stream);
}
