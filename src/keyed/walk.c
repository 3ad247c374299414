#include "keyed/walk.h"

#include "bulk/scan.h"
#include "engine/walk.h"
#include "keyed/entries.h"
#include "keyed/list.h"

/* The part that comes last, where the cursor has an offset. */
#define IN_LIST UINT64_MAX
enum { CURSOR_OFFSET };

enum { AT_ONCE = 128 };

ALWAYS_INLINE void restore_entry(const struct keyed *keyed, const struct layer *layer, size_t part,
                                 uint64_t stem, uint64_t *words, struct keyed_entry *entry)
{
    uint8_t *rest = entry->buffer + STEM_SIZE;
    uint64_t narrow = 0;
    entry->layer = layer;
    entry->key = entry->buffer;
    if (part == LONG_PART) {
        const struct record record = read_record(keyed, record_at(strip_of(layer, stem), *words));
        entry->size = record.key_size;
        narrow = load_few_bytes(record.narrow, narrow_size(keyed));
        if (record.size > LARGEST_SMALL_RECORD)
            entry->key = record.rest - STEM_SIZE;
        else
            memcpy(rest, record.rest, record.key_size - STEM_SIZE);
    } else {
        entry->size = size_in_part(keyed, part);
        const size_t rest_size = rest_of_size(entry->size);
        for (size_t word = 0; 8 * word < rest_size; word++)
            store_word(rest + 8 * word, words[word]);
        if (holds_numbers(keyed))
            narrow = narrow_in(keyed, words, rest_size);
        else
            entry->bytes = reorder(keyed, words, rest_size) + rest_size;
    }
    const bool mixed = entry->size > STEM_SIZE && entry->key == entry->buffer;
    store_word(entry->buffer,
               mixed ? stem ^ XXH3_64bits_withSeed(rest, entry->size - STEM_SIZE, layer->seed)
                     : stem);
    entry->number = whole_value(keyed, &layer->parts[part], stem, narrow);
}

void sn_restore_entry(const struct keyed *keyed, const struct layer *layer, size_t part,
                      uint64_t stem, uint64_t *words, struct keyed_entry *entry)
{
    restore_entry(keyed, layer, part, stem, words, entry);
}

struct walk {
    const struct keyed *keyed;
    snug_cursor *cursor;
    size_t left;
    entry_visitor *visit;
    void *context;
};

/* What a shared engine has given leads to a record or an excess only while its lock is held. So
 * such an entry is looked up again, and passed over if it has gone. */
static void visit_stem(struct walk *walk, const struct layer *layer, size_t part, uint64_t stem,
                       uint64_t *words)
{
    const struct keyed *keyed = walk->keyed;
    struct probe probe;
    probe.stem = stem;
    probe.engine = layer->parts[part].engine;
    const bool again =
        is_shared(keyed, layer) &&
        (part == LONG_PART ||
         (keyed->widen && narrow_in(keyed, words, rest_of_size(size_in_part(keyed, part))) ==
                              largest_narrow(keyed)));
    const struct hold hold = again ? hold_probe(&probe, TO_READ).hold : (struct hold){0};
    if (!again || engine_get(probe.engine, probe.word, words)) {
        struct keyed_entry entry;
        restore_entry(keyed, layer, part, stem, words, &entry);
        walk->visit(walk->context, &entry);
        walk->left--;
    }
    unlock_shard(hold);
}

/* `first` is the number of its first part. */
static void walk_layer(struct walk *walk, const struct layer *layer, uint64_t first)
{
    snug_cursor *cursor = walk->cursor;
    for (uint64_t part;
         walk->left > 0 && (part = cursor->state[CURSOR_PART] - first) < part_count(walk->keyed);) {
        const struct engine *engine = layer->parts[part].engine;
        uint64_t stems[AT_ONCE];
        uint64_t words[ENTRY_WORDS];
        const size_t stride = engine ? value_words(engine) : 1;
        const size_t wanted = min_u64(walk->left, min_u64(AT_ONCE, LONGEST_VALUE / stride));
        const size_t got = engine ? sn_engine_next_many(engine, cursor, stems, words, wanted) : 0;
        for (size_t i = 0; i < got; i++)
            visit_stem(walk, layer, (size_t)part, stems[i], words + i * stride);
        if (got < wanted)
            *cursor = cursor_at_part(first + part + 1);
    }
}

static void walk_list(struct walk *walk)
{
    if (walk->cursor->state[CURSOR_PART] != IN_LIST)
        *walk->cursor = cursor_at_part(IN_LIST);
    for (struct listed listed;
         walk->left > 0 && walk->keyed->list &&
         sn_list_next(walk->keyed, &walk->cursor->state[CURSOR_OFFSET], &listed);
         walk->left--) {
        struct keyed_entry entry;
        entry.layer = NULL;
        entry.key = listed.key;
        entry.size = listed.size;
        entry.number = listed.value;
        walk->visit(walk->context, &entry);
    }
}

size_t sn_keyed_walk(const struct keyed *keyed, snug_cursor *cursor, size_t n, entry_visitor *visit,
                     void *context)
{
    struct walk walk = {keyed, cursor, n, visit, context};
    const struct layer *layer = keyed->first;
    if (layer)
        walk_layer(&walk, layer, 0);
    if (layer && layer->next && walk.left > 0) {
        const struct hold hold = hold_any(keyed, TO_READ);
        for (uint64_t first = 0; (layer = layer->next);)
            walk_layer(&walk, layer, first += part_count(keyed));
        unlock_shard(hold);
    }
    if (walk.left > 0)
        walk_list(&walk);
    return n - walk.left;
}

/* ---- Scanning -------------------------------------------------------------------------------- */

/* A position is | part | the upper bits of a hash |. The later layers are the part after the last.
 */
enum { PLACE_BITS = SCAN_POSITION_BITS - 6 };

_Static_assert(DICT_PARTS < 1 << (SCAN_POSITION_BITS - PLACE_BITS), "a position names its part");

/* Visits up to n entries with hashes from *first to `last`, and moves *first to the last of them.
 */
static size_t visit_some(struct walk *walk, size_t part, uint64_t *first, uint64_t last, size_t n)
{
    const struct layer *layer = walk->keyed->first;
    const struct engine *engine = layer->parts[part].engine;
    const size_t stride = value_words(engine);
    const bool may_spill = engine->spill || engine->calls->ordered->read_spills;
    const bool asks_again = may_spill && stride > 1;
    uint64_t hashes[AT_ONCE];
    uint64_t words[ENTRY_WORDS];
    n = (may_spill ? sn_read_with_spill : engine->calls->ordered->read)(
        engine, *first, last, hashes, asks_again ? NULL : words, n);
    for (size_t i = 0; i < n; i++) {
        const uint64_t stem = unmix(&engine->mixer, *first = hashes[i]);
        if (!asks_again || engine_get(engine, stem, words))
            visit_stem(walk, layer, part, stem, asks_again ? words : words + i * stride);
    }
    return n;
}

/* Returns the place to go on from, which is past the last if the part is done. */
static uint64_t scan_part(struct walk *walk, size_t part, uint64_t place, size_t *wanted)
{
    const struct engine *engine = walk->keyed->first->parts[part].engine;
    const unsigned dropped = engine->key_bits > PLACE_BITS ? engine->key_bits - PLACE_BITS : 0;
    const size_t most = min_u64(AT_ONCE, LONGEST_VALUE / value_words(engine));
    uint64_t last = engine->mixer.mask;
    for (uint64_t hash = place << dropped; hash <= last; hash++) {
        const size_t asked = *wanted > 0 ? min_u64(*wanted, most) : most;
        const size_t got = visit_some(walk, part, &hash, last, asked);
        *wanted -= min_u64(*wanted, got);
        /* A position cannot tell these from the hash. */
        last = *wanted == 0 && got > 0 ? hash | low_mask(dropped) : last;
        if (got < asked || hash == last)
            break;
    }
    return last == engine->mixer.mask ? UINT64_C(1) << PLACE_BITS : (last >> dropped) + 1;
}

void sn_keyed_scan(const struct keyed *keyed, uint64_t *position, size_t n, entry_visitor *visit,
                   void *context)
{
    snug_cursor cursor = cursor_at_part(part_count(keyed));
    struct walk walk = {keyed, &cursor, SIZE_MAX, visit, context};
    const struct layer *layer = keyed->first;
    for (uint64_t part; layer && (part = *position >> PLACE_BITS) < part_count(keyed);) {
        if (n == 0)
            return;
        *position = (part << PLACE_BITS) +
                    (layer->parts[part].engine
                         ? scan_part(&walk, (size_t)part, *position & low_mask(PLACE_BITS), &n)
                         : UINT64_C(1) << PLACE_BITS);
    }
    /* They have hardly any keys, and no key ever moves from one layer to another. */
    const struct hold hold = hold_any(keyed, TO_READ);
    for (uint64_t first = 0; layer && (layer = layer->next);)
        walk_layer(&walk, layer, first += part_count(keyed));
    unlock_shard(hold);
    *position = 0;
}

/* ---- Into arrays ----------------------------------------------------------------------------- */

struct arrays {
    const struct keyed *keyed;
    uint8_t *keys, *values; /* either may be NULL */
    size_t value_size, n;
    struct block *block; /* if the keys are its strings */
};

static void append_value(struct arrays *arrays, const struct keyed_entry *entry)
{
    if (arrays->values && holds_numbers(arrays->keyed))
        store_number(arrays->values, arrays->value_size, arrays->n, entry->number);
    else if (arrays->values)
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): a long value has bytes */
        memcpy(arrays->values + arrays->n * arrays->value_size, entry->bytes, arrays->value_size);
    arrays->n++;
}

static void append_wide(void *context, const struct keyed_entry *entry)
{
    struct arrays *arrays = context;
    if (arrays->keys)
        memcpy(arrays->keys + arrays->n * entry->size, entry->key, entry->size);
    append_value(arrays, entry);
}

size_t sn_wide_next_many(const struct keyed *keyed, snug_cursor *cursor, void *keys, void *values,
                         size_t value_size, size_t n)
{
    return sn_keyed_walk(keyed, cursor, n, append_wide,
                         &(struct arrays){keyed, keys, values, .value_size = value_size});
}

static void append_string(void *context, const struct keyed_entry *entry)
{
    struct arrays *arrays = context;
    const bool copied = entry->key == entry->buffer;
    arrays->block->strings[arrays->n] =
        copied ? memcpy(arrays->keys, entry->key, entry->size) : entry->key;
    arrays->block->sizes[arrays->n] = entry->size;
    arrays->keys += copied ? aligned_size(entry->size) : 0;
    append_value(arrays, entry);
}

void sn_keyed_next_block(const struct snug_table *table, struct block *block, size_t most)
{
    const struct keyed *keyed = (const struct keyed *)table;
    const size_t longest =
        aligned_size(keyed->key_size ? keyed->key_size : STEM_SIZE + LARGEST_SMALL_RECORD);
    struct arrays arrays = {keyed, block->text, (uint8_t *)block->values,
                            holds_numbers(keyed) ? 0 : keyed->narrow_bits / 8U, .block = block};
    most = min_u64(most, sizeof block->values / max_u64(1, arrays.value_size));
    for (size_t wanted;
         (wanted = min_u64(most - arrays.n,
                           (size_t)(block->text + BLOCK_TEXT - arrays.keys) / longest));)
        if (sn_keyed_walk(keyed, &block->cursor, wanted, append_string, &arrays) < wanted)
            break;
    block->entries = (struct table_batch){block->strings, block->sizes, arrays.n,
                                          .values = block->values, .value_size = arrays.value_size};
}
