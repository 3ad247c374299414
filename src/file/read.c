#include <errno.h>

#include "bulk/copy.h"
#include "file/mapped.h"
#include "hash/bytes.h"

static bool checksum_matches(struct mapping mapping)
{
    const size_t size = mapping.size - 8;
    XXH3_state_t state;
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset(&state);
    for (size_t at = 0; at < size; at += BYTES_BETWEEN_DROPS) {
        XXH3_64bits_update(&state, mapping.bytes + at, min_u64(BYTES_BETWEEN_DROPS, size - at));
        sn_drop_resident_pages(mapping);
    }
    return XXH3_64bits_digest(&state) == load_word(mapping.bytes + size);
}

int sn_take_header(struct file_reader *reader, const uint8_t *bytes, enum table_kind kind)
{
    struct file_header *header = &reader->header;
    copy_words(header, bytes, sizeof *header);
    if (header->magic != FILE_MAGIC || header->version == 0 || header->kind == 0 ||
        header->checksum != XXH3_64bits(bytes, sizeof *header - 8))
        return SNUG_ECORRUPT;
    const bool is_sorted = header->version == SORTED_VERSION && header->kind == MAP_TABLE;
    if ((header->version != version_of_kind(header->kind) && !is_sorted) ||
        header->required_flags != 0 || header->kind >= TABLE_KINDS)
        return SNUG_EVERSION;
    if (kind != ANY_TABLE && header->kind != kind)
        return SNUG_EINVAL;
    reader->sections_left = header->sections;
    reader->offset = sizeof *header;
    return (header->sections > 0 || header->kind == DICT_TABLE || is_sorted) &&
                   header->size >= sizeof *header + TRAILER_SIZE && header->size >> 56 == 0
               ? 0
               : SNUG_ECORRUPT;
}

int sn_file_open(struct file_reader *reader, const char *path, enum table_kind kind)
{
    *reader = (struct file_reader){0};
    int error = path ? sn_map_file(&reader->mapping, path) : SNUG_EINVAL;
    if (error)
        return error;
    if (reader->mapping.size < sizeof reader->header + TRAILER_SIZE)
        return SNUG_ECORRUPT;
    error = sn_take_header(reader, reader->mapping.bytes, kind);
    return error || (reader->header.size == reader->mapping.size &&
                     checksum_matches(reader->mapping))
               ? error
               : SNUG_ECORRUPT;
}

/* The first tests keep the sizes from overflowing. */
static bool section_fits(const struct section *section, uint64_t room)
{
    return section->key_bits - 1 < 64 && section->value_bits <= 64 * LONGEST_VALUE &&
           section->remainder_bits <= min_u64(section->key_bits, 63) &&
           section->last_hash <= low_mask(section->key_bits) &&
           section->last_hash >> section->remainder_bits < 8 * room &&
           section->count <= 8 * room / max_u64(1, section->remainder_bits + section->value_bits) &&
           layout_of(section).end <= room;
}

static bool index_agrees_with_code(const struct mapped *mapped, const struct section *section)
{
    const bool dense = section->remainder_bits == 0;
    const uint64_t buckets = bucket_count(section);
    uint64_t before = 0;
    for (uint64_t first = 0; first < buckets; first += INDEX_STEP) {
        const uint64_t end = min_u64(first + INDEX_STEP, buckets);
        const uint64_t after =
            end < buckets ? load_word(mapped->index + end / INDEX_STEP * 8) : section->count;
        if (after < before || after > section->count)
            return false;
        if (dense ? ones_between(mapped->code, first, end) != after - before
                  : !test_bit(mapped->code, first + before) ||
                        ones_between(mapped->code, first + before, end + after) != end - first)
            return false;
        if (first % (4 * BYTES_BETWEEN_DROPS) == 0)
            sn_drop_resident_pages(mapped->mapping);
        before = after;
    }
    return load_word(mapped->index) == 0 &&
           (dense || test_bit(mapped->code, buckets + section->count));
}

int sn_take_section(struct file_reader *reader, const uint8_t *bytes)
{
    copy_words(&reader->section, bytes, sizeof reader->section);
    if (!section_fits(&reader->section, room_for_sections(reader)))
        return SNUG_ECORRUPT;
    /* A place in the code is a size_t. */
    if (bucket_count(&reader->section) + reader->section.count > SIZE_MAX - 2 * INDEX_STEP) {
        errno = EFBIG;
        return SNUG_EIO;
    }
    reader->offset += layout_of(&reader->section).end;
    reader->sections_left--;
    return 0;
}

bool sn_map_section(struct mapped *mapped, const struct file_reader *reader, const uint8_t *index,
                    struct memory *memory)
{
    const struct section *section = &reader->section;
    const struct section_layout layout = layout_of(section);
    const struct engine_config config = {memory, (unsigned)section->key_bits,
                                         (unsigned)section->value_bits,
                                         .seed = section->permutation_seed};
    *mapped = (struct mapped){.engine = make_engine(KERNEL_PICK(sn_mapped_calls), &config),
                              .mapping = reader->mapping,
                              .index = index,
                              .code = index + (layout.code - layout.index),
                              .entries = index + (layout.entries - layout.index),
                              .last_hash = section->last_hash,
                              .remainder_bits = section->remainder_bits,
                              .entry_bits = section->remainder_bits + section->value_bits};
    mapped->engine.seed = section->seed;
    mapped->engine.count = section->count;
    return index_agrees_with_code(mapped, section);
}

int sn_file_next(struct file_reader *reader, struct memory *memory, struct engine **engine)
{
    const uint8_t *start = reader->mapping.bytes + reader->offset;
    struct mapped mapped;
    const int error = room_for_sections(reader) < sizeof(struct section)
                          ? SNUG_ECORRUPT
                          : sn_take_section(reader, start);
    if (error || !sn_map_section(&mapped, reader, start + sizeof(struct section), memory))
        return error ? error : SNUG_ECORRUPT;
    struct mapped *created = sn_memory_take(memory, sizeof mapped);
    if (!created)
        return refusal_of(memory);
    *created = mapped;
    *engine = &created->engine;
    return 0;
}

int sn_copy_entries(struct engine *into, const struct mapped *mapped, struct section_copy *copy,
                    uint64_t end)
{
    enum { AT_ONCE = 512 };
    const size_t words = value_words(&mapped->engine);
    const size_t between_drops = 8 * BYTES_BETWEEN_DROPS / (mapped->entry_bits + 4);
    const bool same_order = into && same_mixer(into->mixer, mapped->engine.mixer);
    struct mapped_reader reader = copy->reader;
    uint64_t previous = copy->previous;
    int error = 0;
    while (!error && reader.entry < end) {
        uint64_t hashes[AT_ONCE];
        uint64_t values[2 * LONGEST_VALUE];
        uint8_t outcomes[AT_ONCE] = {PENDING};
        const size_t n = min_u64(min_u64(AT_ONCE, 2 * LONGEST_VALUE / words), end - reader.entry);
        for (size_t i = 0; i < n; i++) {
            const uint64_t hash = read_mapped(mapped, &reader, into ? values + i * words : NULL);
            if ((reader.entry > 1 && hash <= previous) || hash > mapped->last_hash)
                return SNUG_ECORRUPT;
            previous = hash;
            hashes[i] =
                into && !same_order ? mix(&into->mixer, unmix(&mapped->engine.mixer, hash)) : hash;
        }
        const struct updates updates = {hashes, values, outcomes, n, .how = SNUG_KEEP};
        error = !into ? 0 : (same_order ? apply_sorted : sn_apply_singly)(into, &updates);
        if (reader.entry % between_drops < n)
            sn_drop_resident_pages(mapped->mapping);
    }
    *copy = (struct section_copy){reader, previous};
    return error;
}

bool sn_mapped_valid(const struct engine *engine)
{
    return sn_copy_entries(NULL, (const struct mapped *)engine, &(struct section_copy){0},
                           engine->count) == 0;
}

int sn_file_copy(struct engine *into, struct engine *section)
{
    const struct ordered_calls *ordered = into->calls->ordered;
    if (!ordered || !ordered->reserve || section->count == 0)
        return sn_mapped_valid(section) ? sn_engine_copy(into, section, false) : SNUG_ECORRUPT;
    const int error = ordered->reserve(into, section->count);
    return error ? error
                 : sn_copy_entries(into, (const struct mapped *)section, &(struct section_copy){0},
                                   section->count);
}
