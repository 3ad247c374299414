#include "dict/parts.h"

#include "dict/entries.h"
#include "packed/packed.h"
#include "threads/sharded_calls.h"

int sn_need_layer(struct dict *dict, struct layer *_Atomic *layer, uint64_t seed)
{
    if (*layer)
        return 0;
    struct layer *created = sn_memory_take_zeroed(dict->memory, sizeof *created);
    if (!created)
        return refusal_of(dict->memory);
    created->seed = seed;
    created->mixer = make_mixer(64, seed);
    if (!atomic_compare_exchange_strong(layer, &(struct layer *){NULL}, created))
        sn_memory_release(dict->memory, created, sizeof *created);
    return 0;
}

static int need_arena(struct dict *dict, struct layer *layer)
{
    if (layer->arena)
        return 0;
    struct arena *created = sn_memory_take_zeroed(dict->memory, sizeof *created);
    if (!created)
        return refusal_of(dict->memory);
    created->sweeping = NO_LANE;
    if (!atomic_compare_exchange_strong(&layer->arena, &(struct arena *){NULL}, created))
        sn_memory_release(dict->memory, created, sizeof *created);
    return 0;
}

static int install(const struct dict *dict, struct engine *_Atomic *engine,
                   const struct recipe *recipe)
{
    struct engine *created;
    const int error = dict->shards
                          ? sn_sharded_create(&created, recipe,
                                              sn_shard_bits_for(dict->threads, dict->memory), true)
                          : create_from(&created, recipe);
    if (!error && !atomic_compare_exchange_strong(engine, &(struct engine *){NULL}, created))
        engine_destroy(created);
    return error;
}

int sn_need_engine(struct dict *dict, struct layer *layer, size_t part)
{
    if (layer->parts[part].engine)
        return 0;
    struct recipe recipe = {dict->create,
                            {dict->memory, head_bits_of(part),
                             8 * (unsigned)rest_of_size(part) + dict->narrow_bits,
                             .seed = layer->seed},
                            .widen = false};
    if (part == LONG_PART) {
        const int error = need_arena(dict, layer);
        if (error)
            return error;
        /* References widen as the arena grows. */
        recipe.create = sn_packed_create;
        recipe.config.value_bits = CHUNK_OFFSET_BITS + 6;
        recipe.widen = true;
    }
    return install(dict, &layer->parts[part].engine, &recipe);
}

int sn_need_excess(struct dict *dict, struct layer *layer, size_t part)
{
    const struct recipe recipe = {sn_packed_create,
                                  {dict->memory, head_bits_of(part),
                                   (unsigned)min_u64(63, dict->narrow_bits + 8),
                                   .seed = layer->seed},
                                  .widen = true};
    return layer->parts[part].excess ? 0 : install(dict, &layer->parts[part].excess, &recipe);
}

static size_t size_of_record(const void *dict, const uint8_t *record)
{
    return record_size(dict, size_in(record) + LONG_PART);
}

static void drop_arena(struct dict *dict, struct layer *layer)
{
    struct arena *arena = atomic_exchange(&layer->arena, NULL);
    for (size_t lane = 0; arena && lane < LANES; lane++)
        sn_lane_close(&arena->lanes[lane], dict->memory, size_of_record, dict);
    sn_memory_release(dict->memory, arena, sizeof *arena);
}

void sn_drop_layers(struct dict *dict, struct layer *_Atomic *layer)
{
    for (struct layer *gone = atomic_exchange(layer, NULL), *next; gone; gone = next) {
        for (size_t part = 0; part < PARTS; part++) {
            engine_destroy(gone->parts[part].engine);
            engine_destroy(gone->parts[part].excess);
        }
        drop_arena(dict, gone);
        next = gone->next;
        sn_memory_release(dict->memory, gone, sizeof *gone);
    }
}

static void drop_if_empty(struct engine *_Atomic *engine)
{
    if (*engine && engine_count(*engine) == 0)
        engine_destroy(atomic_exchange(engine, NULL));
}

static bool has_engines(const struct layer *layer)
{
    for (size_t part = 0; part < PARTS; part++)
        if (layer->parts[part].engine)
            return true;
    return false;
}

void sn_drop_empty(struct dict *dict, size_t part)
{
    if (dict->shards)
        return;
    struct layer *_Atomic *unused = &dict->first;
    for (struct layer *layer = dict->first; layer; layer = layer->next) {
        drop_if_empty(&layer->parts[part].engine);
        drop_if_empty(&layer->parts[part].excess);
        if (!layer->parts[LONG_PART].engine && layer->arena)
            drop_arena(dict, layer);
        if (layer->parts[part].engine || has_engines(layer))
            unused = &layer->next;
    }
    if (*unused)
        sn_drop_layers(dict, unused);
}
