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

int sn_file_open(struct file_reader *reader, const char *path, enum file_kind kind)
{
    *reader = (struct file_reader){.offset = sizeof reader->header};
    const int error = path ? sn_map_file(&reader->mapping, path) : SNUG_EINVAL;
    if (error)
        return error;
    struct file_header *header = &reader->header;
    if (reader->mapping.size < sizeof *header + TRAILER_SIZE)
        return SNUG_ECORRUPT;
    copy_words(header, reader->mapping.bytes, sizeof *header);
    if (header->magic != FILE_MAGIC || header->version == 0 || header->kind == 0 ||
        header->checksum != XXH3_64bits(reader->mapping.bytes, sizeof *header - 8))
        return SNUG_ECORRUPT;
    if (header->version > FILE_VERSION || header->required_flags != 0 || header->kind > FILE_FILTER)
        return SNUG_EVERSION;
    if (header->kind != kind)
        return SNUG_EINVAL;
    reader->sections_left = header->sections;
    return header->size == reader->mapping.size && header->sections > 0 &&
                   checksum_matches(reader->mapping)
               ? 0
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

int sn_file_next(struct file_reader *reader, struct memory *memory, struct engine **engine,
                 uint64_t *role)
{
    const uint8_t *start = reader->mapping.bytes + reader->offset;
    const uint64_t room = reader->mapping.size - TRAILER_SIZE - reader->offset;
    struct section section;
    if (room < sizeof section)
        return SNUG_ECORRUPT;
    copy_words(&section, start, sizeof section);
    if (!section_fits(&section, room))
        return SNUG_ECORRUPT;
    const struct section_layout layout = layout_of(&section);
    const struct engine_config config = {memory, (unsigned)section.key_bits,
                                         (unsigned)section.value_bits,
                                         .seed = section.permutation_seed};
    struct mapped mapped = {.engine = make_engine(KERNEL_PICK(sn_mapped_calls), &config),
                            .mapping = reader->mapping,
                            .index = start + layout.index,
                            .code = start + layout.code,
                            .entries = start + layout.entries,
                            .last_hash = section.last_hash,
                            .remainder_bits = section.remainder_bits,
                            .entry_bits = section.remainder_bits + section.value_bits};
    mapped.engine.seed = section.seed;
    mapped.engine.count = section.count;
    if (!index_agrees_with_code(&mapped, &section))
        return SNUG_ECORRUPT;
    struct mapped *created = sn_memory_take(memory, sizeof mapped);
    if (!created)
        return refusal_of(memory);
    *created = mapped;
    *engine = &created->engine;
    *role = section.role;
    reader->offset += layout.end;
    reader->sections_left--;
    return 0;
}

uint64_t sn_file_last_hash(const struct engine *section)
{
    return ((const struct mapped *)section)->last_hash;
}

/* Checks the order of the entries, and copies them if there is somewhere to. */
static int pass_over(const struct mapped *mapped, struct engine *into)
{
    enum { PIECE = 512 };
    const size_t words = value_words(&mapped->engine);
    const size_t between_drops = 8 * BYTES_BETWEEN_DROPS / (mapped->entry_bits + 4);
    const bool same_order = into && same_mixer(into->mixer, mapped->engine.mixer);
    uint64_t previous = 0;
    int error = 0;
    for (struct mapped_reader reader = {0}; !error && reader.entry < mapped->engine.count;) {
        uint64_t hashes[PIECE];
        uint64_t values[2 * LONGEST_VALUE];
        uint8_t outcomes[PIECE] = {PENDING};
        const size_t n =
            min_u64(min_u64(PIECE, 2 * LONGEST_VALUE / words), mapped->engine.count - reader.entry);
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
    return error;
}

bool sn_mapped_valid(const struct engine *engine)
{
    return pass_over((const struct mapped *)engine, NULL) == 0;
}

int sn_file_copy(const struct engine *section, struct engine *into)
{
    const struct mapped *mapped = (const struct mapped *)section;
    /* In order of hash, a table that is already of the right size fills one hot bin after another.
     * One that must grow would get everything in its first. */
    const struct ordered_calls *ordered = into->calls->ordered;
    if (ordered && ordered->reserve && section->count > 0) {
        const int error = ordered->reserve(into, section->count);
        return error ? error : pass_over(mapped, into);
    }
    int result = pass_over(mapped, NULL);
    snug_cursor cursor = {0};
    for (uint64_t key, value[LONGEST_VALUE];
         result >= 0 && sn_engine_walk(section, &cursor, &key, value);)
        result = engine_update(into, key, value, SNUG_KEEP, NULL);
    return result < 0 ? result : 0;
}
