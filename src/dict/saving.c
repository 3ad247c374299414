#include "dict/saving.h"

#include <stdlib.h>

#include "base/system.h"
#include "dict/entries.h"
#include "dict/list.h"
#include "dict/walk.h"
#include "engine/ordered.h"

enum { PIECE = 64 };

/* ---- Sections -------------------------------------------------------------------------------- */

/* A short part as a read-only engine, with whole values in place of narrow ones. */
struct view {
    struct engine engine;
    const struct dict *dict;
    size_t part;
};

static const struct part *part_of(const struct engine *engine)
{
    const struct view *view = (const struct view *)engine;
    return &view->dict->first->parts[view->part];
}

static void make_whole(const struct engine *engine, uint64_t head, uint64_t *words, uint64_t *value)
{
    const struct view *view = (const struct view *)engine;
    const size_t rest = rest_of_size(view->part);
    put_narrow(words, rest,
               whole_value(view->dict, part_of(engine), head, narrow_in(view->dict, words, rest)));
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
        uint64_t words[ENTRY_WORDS] = {0};
        copy_value(inner, words, values + i * value_words(inner));
        make_whole(engine, unmix(&inner->mixer, hashes[i]), words,
                   values + i * value_words(engine));
    }
    return n;
}

static void plan_sections(const struct dict *dict, struct file_plan *plan, struct view *views)
{
    static const struct ordered_calls ordered = {.read = view_read};
    static const struct engine_calls calls = {
        .get = view_get, .next = view_next, .ordered = &ordered};
    for (size_t part = 0; dict->first && part < LONG_PART; part++) {
        const struct engine *engine = dict->first->parts[part].engine;
        if (!engine || engine_count(engine) == 0)
            continue;
        snug_stats stats = engine_stats(engine);
        stats.value_bits = (unsigned)(8 * rest_of_size(part) + plan->header.value_bits);
        views[part] = (struct view){{.calls = &calls,
                                     .mixer = engine->mixer,
                                     .seed = engine->seed,
                                     .value_bits = stats.value_bits,
                                     .key_bits = engine->key_bits},
                                    dict,
                                    part};
        sn_file_add(plan, &views[part].engine, &stats, part, 0);
    }
}

/* ---- The list -------------------------------------------------------------------------------- */

/* An entry that belongs in the list, and its place there. */
struct placed {
    uint64_t bucket, head;
    const struct layer *layer;
    size_t part;
};

struct listing {
    const struct dict *dict;
    struct key_list description;
    size_t value_size;
    struct placed *sorted; /* all, unless the long part's engine has them in order */
    snug_sink sink;
    void *context;
    uint64_t offset;
    int error;
};

typedef void lister(struct listing *listing, const struct dict_entry *entry);

static void visit_in_order(struct listing *listing, uint64_t bucket, lister *visit)
{
    const struct layer *layer = listing->dict->first;
    const struct engine *engine = layer->parts[LONG_PART].engine;
    const uint64_t bits = listing->description.bucket_bits;
    const uint64_t last = first_hash_of_bucket(bucket, bits) | UINT64_MAX >> bits;
    uint64_t heads[PIECE];
    uint64_t refs[PIECE];
    for (uint64_t first = first_hash_of_bucket(bucket, bits);;) {
        const size_t n = engine->calls->ordered->read(engine, first, last, heads, refs, PIECE);
        const uint64_t reached = n == PIECE ? heads[n - 1] : last;
        for (size_t i = 0; i < n; i++) {
            heads[i] = unmix(&layer->mixer, heads[i]);
            prefetch_span(span_in(record_at(lane_of(layer, heads[i]), refs[i]), 0, CACHE_LINE));
        }
        for (size_t i = 0; i < n; i++) {
            struct dict_entry entry;
            sn_restore_entry(listing->dict, layer, LONG_PART, heads[i], &refs[i], &entry);
            visit(listing, &entry);
        }
        if (reached == last)
            return;
        first = reached + 1;
    }
}

static void restore_placed(const struct dict *dict, const struct placed *placed,
                           struct dict_entry *entry)
{
    uint64_t words[ENTRY_WORDS];
    engine_get(placed->layer->parts[placed->part].engine, placed->head, words);
    sn_restore_entry(dict, placed->layer, placed->part, placed->head, words, entry);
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
            struct dict_entry entry;
            restore_placed(listing->dict, &listing->sorted[at], &entry);
            visit(listing, &entry);
        }
        const uint64_t end = little_endian(listing->offset);
        if (putting_index)
            put_bytes(listing, &end, sizeof end);
    }
}

static void measure(struct listing *listing, const struct dict_entry *entry)
{
    listing->offset += size_of_size(entry->size) + listing->value_size + entry->size;
    listing->description.shortest = min_u64(listing->description.shortest, entry->size);
}

static void put_record(struct listing *listing, const struct dict_entry *entry)
{
    uint8_t start[LONGEST_SIZE + sizeof(uint64_t)];
    store_word(put_size(start, entry->size), entry->value);
    put_bytes(listing, start, size_of_size(entry->size) + listing->value_size);
    put_bytes(listing, entry->key, entry->size);
}

static int put_mapped_list(const void *tail, snug_sink sink, void *context)
{
    const struct dict *dict = tail;
    return sink(context, dict->list_index - sizeof dict->list, (size_t)list_size(&dict->list));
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

static size_t first_listed_part(const struct dict *dict, const struct layer *layer)
{
    return layer == dict->first ? LONG_PART : 0;
}

/* Keys that were aimed with the seed would crowd the list's buckets too, so it gets another. */
static int sort_listing(struct listing *listing)
{
    const struct dict *dict = listing->dict;
    struct key_list *list = &listing->description;
    struct placed *next = listing->sorted = calloc((size_t)list->count, sizeof *next);
    if (!next)
        return SNUG_ENOMEM;
    list->seed = sn_system_seed();
    const struct mixer mixer = make_mixer(64, list->seed);
    for (const struct layer *layer = dict->first; layer; layer = layer->next) {
        for (size_t part = first_listed_part(dict, layer); part < PARTS; part++) {
            const struct engine *engine = layer->parts[part].engine;
            snug_cursor cursor = {0};
            for (uint64_t head; engine && engine_next(engine, &cursor, &head, NULL); next++) {
                struct dict_entry entry;
                *next = (struct placed){0, head, layer, part};
                restore_placed(dict, next, &entry);
                next->bucket =
                    reverse_top(mix(&mixer, probe_for(list->seed, entry.key, entry.size).head),
                                list->bucket_bits);
            }
        }
    }
    qsort(listing->sorted, (size_t)list->count, sizeof *next, compare_buckets);
    return 0;
}

static int plan_list(struct listing *listing)
{
    const struct dict *dict = listing->dict;
    struct key_list *list = &listing->description;
    uint64_t out_of_order = 0;
    for (const struct layer *layer = dict->first; layer; layer = layer->next) {
        for (size_t part = first_listed_part(dict, layer); part < PARTS; part++) {
            const struct engine *engine = layer->parts[part].engine;
            const snug_stats stats = engine ? engine_stats(engine) : (snug_stats){0};
            list->count += stats.count;
            out_of_order += layer == dict->first ? stats.overflow : stats.count;
        }
    }
    list->seed = dict->seed;
    list->bucket_bits = bit_length(list->count / KEYS_PER_BUCKET / 2);
    list->shortest = list->count > 0 ? UINT64_MAX : 0;
    const int error = out_of_order > 0 ? sort_listing(listing) : 0;
    if (!error)
        visit_all(listing, measure, false);
    list->size = listing->offset;
    return error;
}

int sn_dict_write(const struct dict *dict, struct file_plan *plan, snug_sink sink, void *context)
{
    const snug_stats stats = sn_dict_stats(dict);
    plan->header.value_bits = stats.value_bits;
    plan->header.count = stats.count;
    plan->header.seed = stats.seed;
    struct view views[LONG_PART];
    plan_sections(dict, plan, views);
    struct listing listing = {dict, .value_size = bytes_for_bits(stats.value_bits)};
    int error = plan_list(&listing);
    plan->tail = dict->list_index
                     ? (struct file_tail){list_size(&dict->list), put_mapped_list, dict}
                     : (struct file_tail){list_size(&listing.description), put_list, &listing};
    error = error ? error : sn_file_write(plan, sink, context);
    free(listing.sorted);
    return error;
}
