#include "dict/batch.h"

#include "dict/dict.h"
#include "dict/entries.h"

enum { BLOCK = 256, KEYS_AHEAD = 8, RECORDS_AHEAD = 8, MOST_PREFETCHED = 256 };

struct block {
    size_t n;
    struct probe probes[BLOCK];
    uint16_t starts[PARTS + 2]; /* of each part, in `items` and `heads` */
    uint16_t items[BLOCK];
    uint64_t heads[BLOCK];
};

/* It stops short of a key that is too long. */
static void group_block(struct block *block, const struct dict *dict,
                        const struct dict_batch *batch, size_t first)
{
    memset(block->starts, 0, sizeof block->starts);
    size_t n = 0;
    for (size_t at = first; n < BLOCK && at < batch->n && batch->sizes[at] <= LONGEST_DICT_KEY;
         n++, at++) {
        if (at + KEYS_AHEAD < batch->n)
            prefetch_span(span_in(batch->keys[at + KEYS_AHEAD], 0,
                                  min_u64(batch->sizes[at + KEYS_AHEAD], MOST_PREFETCHED)));
        block->probes[n] = probe_in(dict, batch->keys[at], batch->sizes[at]);
        block->starts[part_number(batch->sizes[at]) + 2]++;
    }
    block->n = n;
    for (size_t part = 0; part < PARTS; part++)
        block->starts[part + 2] += block->starts[part + 1];
    for (size_t i = 0; i < n; i++) {
        const size_t place = block->starts[part_number(block->probes[i].size) + 1]++;
        block->items[place] = (uint16_t)i;
        block->heads[place] = block->probes[i].head;
    }
}

/* ---- Lookups --------------------------------------------------------------------------------- */

ALWAYS_INLINE void prefetch_record(const struct layer *layer, const struct probe *probe,
                                   uint64_t ref)
{
    prefetch_span(span_in(record_at(lane_of(layer, probe->head), ref), 0,
                          min_u64(probe->size, MOST_PREFETCHED)));
}

/* With threads, what the engine has said may no longer hold, and has only warmed the cache. */
static void get_from_part(const struct dict *dict, const struct block *block, size_t part,
                          uint64_t *values, bool *found)
{
    const struct layer *layer = dict->first;
    const struct engine *engine = layer->parts[part].engine;
    const uint16_t *items = block->items + block->starts[part];
    const size_t n = block->starts[part + 1] - (size_t)block->starts[part];
    if (!engine || n == 0)
        return;
    uint64_t words[BLOCK * ENTRY_WORDS];
    bool has_head[BLOCK];
    sn_engine_get_many(engine, block->heads + block->starts[part], n, words, has_head);
    if (dict->shards)
        return;
    for (size_t turn = 0; turn < n + RECORDS_AHEAD; turn++) {
        if (part == LONG_PART && turn < n && has_head[turn])
            prefetch_record(layer, &block->probes[items[turn]], words[turn]);
        const size_t i = turn - RECORDS_AHEAD;
        uint64_t narrow;
        if (i >= n || !has_head[i] ||
            !is_entry_of(dict, layer, &block->probes[items[i]], words + i * value_words(engine),
                         &narrow))
            continue;
        found[items[i]] = true;
        if (values)
            values[items[i]] =
                whole_value(dict, &layer->parts[part], block->probes[items[i]].head, narrow);
    }
}

size_t sn_dict_get_many(const struct dict *dict, const struct dict_batch *batch, uint64_t *values,
                        bool *found)
{
    size_t total = 0;
    struct block block;
    for (size_t at = 0; at < batch->n; at += max_u64(1, block.n)) {
        bool unwanted[BLOCK];
        bool *own = found ? found + at : unwanted;
        group_block(&block, dict, batch, at);
        memset(own, false, max_u64(1, block.n));
        for (size_t part = 0; dict->first && part < PARTS; part++)
            get_from_part(dict, &block, part, values ? values + at : NULL, own);
        for (size_t i = 0; i < block.n; i++) {
            if (!own[i])
                own[i] = (dict->shards ? sn_dict_get : sn_dict_get_later)(
                    dict, &block.probes[i], values ? values + at + i : NULL);
            total += own[i];
        }
    }
    return total;
}

/* ---- Updates --------------------------------------------------------------------------------- */

static void plan_part(struct dict *dict, const struct block *block, size_t part, enum intent intent,
                      struct edit_block *edits)
{
    struct engine *engine = dict->first->parts[part].engine;
    const size_t end = block->starts[part + 1];
    for (size_t at = block->starts[part], n; engine && at < end; at += n) {
        struct edit_plan plans[BLOCK];
        n = min_u64(end - at, block_size(engine, WRITE_BLOCK));
        memset(plans, 0, n * sizeof *plans);
        engine->calls->batches->plan_edits(engine, block->heads + at, n, intent, plans);
        for (size_t i = 0; i < n; i++)
            edits->plans[block->items[at + i]] = plans[i];
    }
}

/* The turns are not grouped, since a batch that fails must have done exactly the items before. */
int sn_dict_update_many(struct dict *dict, const struct dict_batch *batch, size_t *done)
{
    size_t at = 0;
    int result = 0;
    for (enum intent intent = MOSTLY_ADDING; at < batch->n && result >= 0;) {
        struct block block;
        struct edit_block edits;
        group_block(&block, dict, batch, at);
        memset(edits.plans, 0, (block.n + LOOKAHEAD) * sizeof *edits.plans);
        for (size_t part = 0; dict->first && part < PARTS; part++)
            plan_part(dict, &block, part, intent, &edits);
        size_t added = 0;
        result = block.n > 0 ? 0 : SNUG_ERANGE;
        for (size_t turn = 0; turn < block.n; turn++, at++) {
            const struct dict_update update = {
                batch->values ? batch->values[at] : batch->how == SNUG_ADD, batch->how,
                batch->stored ? batch->stored + at : NULL, take_turn(&edits, turn)};
            result = update.value <= largest_value(dict)
                         ? sn_dict_update(dict, &block.probes[turn], &update)
                         : SNUG_ERANGE;
            if (result < 0)
                break;
            added += (size_t)result;
            if (batch->added)
                batch->added[at] = result;
        }
        intent = next_intent(added, block.n);
    }
    if (done)
        *done = at;
    return result < 0 ? result : 0;
}
