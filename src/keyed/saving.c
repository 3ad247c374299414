#include "keyed/saving.h"

#include <stdlib.h>

#include "base/system.h"
#include "engine/ordered.h"
#include "keyed/entries.h"
#include "keyed/inspect.h"
#include "keyed/list.h"
#include "keyed/walk.h"

enum { AT_ONCE = 64 };

/* ---- Sections -------------------------------------------------------------------------------- */

/* A short part as a read-only engine, with whole values in place of narrow ones. */
struct view {
    struct engine engine;
    const struct keyed *keyed;
    const struct part *part;
    size_t rest;
};

static const struct part *part_of(const struct engine *engine)
{
    return ((const struct view *)engine)->part;
}

static void make_whole(const struct engine *engine, uint64_t stem, uint64_t *words, uint64_t *value)
{
    const struct view *view = (const struct view *)engine;
    put_narrow(
        words, view->rest,
        whole_value(view->keyed, view->part, stem, narrow_in(view->keyed, words, view->rest)));
    copy_value(engine, value, words);
}

static bool view_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    uint64_t words[ENTRY_WORDS];
    if (!engine_get(part_of(engine)->engine, key, words))
        return false;
    make_whole(engine, key, words, value);
    return true;
}

static bool view_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                      uint64_t *value)
{
    return engine_next(part_of(engine)->engine, cursor, key, NULL) &&
           (!value || view_get(engine, *key, value));
}

static size_t view_read(const struct engine *engine, uint64_t first, uint64_t last,
                        uint64_t *hashes, uint64_t *values, size_t n)
{
    const struct engine *inner = part_of(engine)->engine;
    n = inner->calls->ordered->read(inner, first, last, hashes, values, n);
    /* From the last, since each may now take a word more. */
    for (size_t i = n; values && i-- > 0;) {
        uint64_t words[LONGEST_WIDE_KEY / 8 + 2] = {0};
        copy_value(inner, words, values + i * value_words(inner));
        make_whole(engine, unmix(&inner->mixer, hashes[i]), words,
                   values + i * value_words(engine));
    }
    return n;
}

/* The part need not have an engine. The view is used if that does not have the file's values. */
static void plan_section(const struct keyed *keyed, const struct layer *layer, size_t number,
                         uint64_t role, struct file_plan *plan, struct view *view)
{
    static const struct ordered_calls ordered = {.read = view_read};
    static const struct engine_calls calls = {
        .get = view_get, .next = view_next, .ordered = &ordered};
    const struct part *part = layer ? &layer->parts[number] : NULL;
    const struct engine *engine = part ? part->engine : NULL;
    const size_t size = size_in_part(keyed, number);
    snug_stats stats = engine ? engine_stats(engine) : (snug_stats){0};
    stats.value_bits = (unsigned)(8 * rest_of_size(size) + plan->header.value_bits);
    const struct engine_config config = {NULL, stem_bits_of(size), stats.value_bits,
                                         .seed = layer ? layer->seed : keyed->seed};
    *view = (struct view){make_engine(&calls, &config), keyed, part, rest_of_size(size)};
    if (engine)
        view->engine.mixer = engine->mixer;
    const bool as_it_is = engine && !part->excess && engine->value_bits == stats.value_bits;
    sn_file_add(plan, as_it_is ? engine : &view->engine, &stats, role, 0);
}

int sn_wide_write(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                  void *context)
{
    const struct keyed *keyed = (const struct keyed *)table;
    const snug_stats stats = sn_keyed_describe(table);
    describe_in_header(plan, &stats);
    struct view views[MOST_SECTIONS];
    const struct layer *layer = keyed->first;
    for (size_t role = 0; role == 0 || (layer && (layer = layer->next)); role++) {
        if (role == MOST_SECTIONS)
            return SNUG_EFULL;
        plan_section(keyed, layer, 0, role, plan, &views[role]);
    }
    return sn_file_write(plan, sink, context);
}

/* ---- The list -------------------------------------------------------------------------------- */

/* An entry that belongs in the list, and its place there. */
struct placed {
    uint64_t bucket, stem;
    const struct layer *layer;
    size_t part;
};

struct listing {
    const struct keyed *keyed;
    struct key_list description;
    size_t value_size;
    struct placed *sorted; /* all, unless the long part's engine has them in order */
    snug_sink sink;
    void *context;
    uint64_t offset;
    int error;
};

typedef void lister(struct listing *listing, const struct keyed_entry *entry);

static void visit_in_order(struct listing *listing, uint64_t bucket, lister *visit)
{
    const struct layer *layer = listing->keyed->first;
    const struct engine *engine = layer->parts[LONG_PART].engine;
    const uint64_t bits = listing->description.bucket_bits;
    const uint64_t last = first_hash_of_bucket(bucket, bits) | UINT64_MAX >> bits;
    uint64_t stems[AT_ONCE];
    uint64_t refs[AT_ONCE];
    for (uint64_t first = first_hash_of_bucket(bucket, bits);;) {
        const size_t n = engine->calls->ordered->read(engine, first, last, stems, refs, AT_ONCE);
        const uint64_t reached = n == AT_ONCE ? stems[n - 1] : last;
        for (size_t i = 0; i < n; i++) {
            stems[i] = unmix(&engine->mixer, stems[i]);
            prefetch_span(span_in(record_at(strip_of(layer, stems[i]), refs[i]), 0, CACHE_LINE));
        }
        for (size_t i = 0; i < n; i++) {
            struct keyed_entry entry;
            sn_restore_entry(listing->keyed, layer, LONG_PART, stems[i], &refs[i], &entry);
            visit(listing, &entry);
        }
        if (reached == last)
            return;
        first = reached + 1;
    }
}

static void restore_placed(const struct keyed *keyed, const struct placed *placed,
                           struct keyed_entry *entry)
{
    uint64_t words[ENTRY_WORDS];
    engine_get(placed->layer->parts[placed->part].engine, placed->stem, words);
    sn_restore_entry(keyed, placed->layer, placed->part, placed->stem, words, entry);
}

static void put_bytes(struct listing *listing, const void *bytes, size_t size)
{
    if (!listing->error)
        listing->error = listing->sink(listing->context, bytes, size);
}

static void visit_all(struct listing *listing, lister *visit, bool putting_index)
{
    const struct key_list *list = &listing->description;
    listing->offset = 0;
    uint64_t at = 0;
    for (uint64_t bucket = 0; bucket >> list->bucket_bits == 0 && !listing->error; bucket++) {
        if (!listing->sorted && list->count > 0)
            visit_in_order(listing, bucket, visit);
        for (; listing->sorted && at < list->count && listing->sorted[at].bucket == bucket; at++) {
            struct keyed_entry entry;
            restore_placed(listing->keyed, &listing->sorted[at], &entry);
            visit(listing, &entry);
        }
        const uint64_t end = little_endian(listing->offset);
        if (putting_index)
            put_bytes(listing, &end, sizeof end);
    }
}

static void measure(struct listing *listing, const struct keyed_entry *entry)
{
    listing->offset += size_of_size(entry->size) + listing->value_size + entry->size;
    listing->description.shortest = min_u64(listing->description.shortest, entry->size);
}

static void put_record(struct listing *listing, const struct keyed_entry *entry)
{
    uint8_t start[LONGEST_SIZE + sizeof(uint64_t)];
    store_word(put_size(start, entry->size), entry->number);
    put_bytes(listing, start, size_of_size(entry->size) + listing->value_size);
    put_bytes(listing, entry->key, entry->size);
}

static int put_mapped_list(const void *tail, snug_sink sink, void *context)
{
    const struct keyed *keyed = tail;
    const struct key_list list = list_of(keyed);
    return sink(context, keyed->list, (size_t)list_size(&list));
}

static int put_list(const void *tail, snug_sink sink, void *context)
{
    struct listing listing = *(const struct listing *)tail;
    listing.sink = sink;
    listing.context = context;
    uint8_t description[sizeof listing.description];
    copy_words(description, &listing.description, sizeof description);
    put_bytes(&listing, description, sizeof description);
    visit_all(&listing, measure, true);
    visit_all(&listing, put_record, false);
    put_bytes(&listing, &(uint64_t){0}, (size_t)(-listing.description.size % 8));
    return listing.error;
}

static int compare_buckets(const void *left, const void *right)
{
    const uint64_t a = ((const struct placed *)left)->bucket;
    const uint64_t b = ((const struct placed *)right)->bucket;
    return (a > b) - (a < b);
}

static size_t first_listed_part(const struct keyed *keyed, const struct layer *layer)
{
    return layer == keyed->first ? LONG_PART : 0;
}

/* Keys that were aimed with the seed would crowd the list's buckets too, so it gets another. */
static int sort_listing(struct listing *listing)
{
    const struct keyed *keyed = listing->keyed;
    struct key_list *list = &listing->description;
    struct placed *next = listing->sorted = calloc((size_t)list->count, sizeof *next);
    if (!next)
        return SNUG_ENOMEM;
    list->seed = sn_system_seed();
    const struct mixer mixer = make_mixer(64, list->seed);
    for (const struct layer *layer = keyed->first; layer; layer = layer->next) {
        for (size_t part = first_listed_part(keyed, layer); part < DICT_PARTS; part++) {
            const struct engine *engine = layer->parts[part].engine;
            snug_cursor cursor = {0};
            for (uint64_t stem; engine && engine_next(engine, &cursor, &stem, NULL); next++) {
                struct keyed_entry entry;
                *next = (struct placed){0, stem, layer, part};
                restore_placed(keyed, next, &entry);
                next->bucket = reverse_top(mix(&mixer, stem_of(list->seed, entry.key, entry.size)),
                                           list->bucket_bits);
            }
        }
    }
    qsort(listing->sorted, (size_t)list->count, sizeof *next, compare_buckets);
    return 0;
}

static int plan_list(struct listing *listing)
{
    const struct keyed *keyed = listing->keyed;
    struct key_list *list = &listing->description;
    uint64_t out_of_order = 0;
    for (const struct layer *layer = keyed->first; layer; layer = layer->next) {
        for (size_t part = first_listed_part(keyed, layer); part < DICT_PARTS; part++) {
            const struct engine *engine = layer->parts[part].engine;
            const snug_stats stats = engine ? engine_stats(engine) : (snug_stats){0};
            list->count += stats.count;
            out_of_order += layer == keyed->first ? stats.overflow : stats.count;
        }
    }
    list->seed = keyed->seed;
    list->bucket_bits = bit_length(list->count / KEYS_PER_BUCKET / 2);
    list->shortest = list->count > 0 ? UINT64_MAX : 0;
    const int error = out_of_order > 0 ? sort_listing(listing) : 0;
    if (!error)
        visit_all(listing, measure, false);
    list->size = listing->offset;
    return error;
}

int sn_dict_write(const struct snug_table *table, struct file_plan *plan, snug_sink sink,
                  void *context)
{
    const struct keyed *keyed = (const struct keyed *)table;
    const snug_stats stats = sn_keyed_describe(table);
    describe_in_header(plan, &stats);
    struct view views[LONG_PART];
    for (size_t part = 0; keyed->first && part < LONG_PART; part++) {
        const struct engine *engine = keyed->first->parts[part].engine;
        if (engine && engine_count(engine) > 0)
            plan_section(keyed, keyed->first, part, part, plan, &views[part]);
    }
    struct listing listing = {keyed, .value_size = bytes_for_bits(stats.value_bits)};
    int error = plan_list(&listing);
    const struct key_list list = keyed->list ? list_of(keyed) : listing.description;
    plan->tail = keyed->list ? (struct file_tail){list_size(&list), put_mapped_list, keyed}
                             : (struct file_tail){list_size(&list), put_list, &listing};
    error = error ? error : sn_file_write(plan, sink, context);
    free(listing.sorted);
    return error;
}
