#include "keyed/parts.h"

#include "catalog/catalog.h"
#include "keyed/entries.h"
#include "threads/sharded_calls.h"

static size_t layer_size(const struct keyed *keyed)
{
    return sizeof(struct layer) + part_count(keyed) * sizeof(struct part);
}

int sn_need_layer(struct keyed *keyed, struct layer *_Atomic *layer, uint64_t seed)
{
    if (*layer)
        return 0;
    struct layer *created = sn_memory_take_zeroed(memory_of(keyed), layer_size(keyed));
    if (!created)
        return refusal_of(memory_of(keyed));
    created->seed = seed;
    *layer = created;
    return 0;
}

int sn_need_arena(struct keyed *keyed, struct layer *layer)
{
    struct arena *created = sn_memory_take_zeroed(memory_of(keyed), sizeof *created);
    if (!created)
        return refusal_of(memory_of(keyed));
    created->mixer = make_mixer(64, layer->seed);
    created->sweeping = NO_STRIP;
    if (!atomic_compare_exchange_strong(&layer->arena, &(struct arena *){NULL}, created))
        sn_memory_release(memory_of(keyed), created, sizeof *created);
    return 0;
}

static int install(struct engine *_Atomic *engine, const struct recipe *recipe,
                   struct sharing *sharing)
{
    if (*engine)
        return 0;
    struct engine *created;
    const int error = sn_create_engine(&created, recipe, sharing);
    if (!error && !atomic_compare_exchange_strong(engine, &(struct engine *){NULL}, created))
        engine_destroy(created);
    return error;
}

static struct recipe helper_recipe(const struct keyed *keyed, const struct layer *layer,
                                   size_t part, unsigned value_bits, bool widen)
{
    return (struct recipe){sn_create_helper,
                           {memory_of(keyed), stem_bits_of(size_in_part(keyed, part)), value_bits,
                            .seed = layer->seed},
                           .widen = widen};
}

static struct recipe recipe_for_part(const struct keyed *keyed, const struct layer *layer,
                                     size_t part)
{
    /* References widen as the arena grows. */
    if (part == LONG_PART)
        return helper_recipe(keyed, layer, part, CHUNK_OFFSET_BITS + 6, true);
    const size_t rest = rest_of_size(size_in_part(keyed, part));
    struct recipe recipe =
        helper_recipe(keyed, layer, part, 8 * (unsigned)rest + keyed->narrow_bits, false);
    if (layer == keyed->first) {
        recipe.create = sn_catalog_row(keyed->engine)->create;
        recipe.config.moves = keyed->moves;
    }
    return recipe;
}

static struct sharing sharing_in(const struct keyed *keyed, const struct layer *layer, bool locking)
{
    return sharing_with(is_shared(keyed, layer) ? leader_of(&keyed->table) : NULL, locking);
}

int sn_need_engine(struct keyed *keyed, struct layer *layer, size_t part)
{
    const struct recipe recipe = recipe_for_part(keyed, layer, part);
    struct sharing sharing = sharing_in(keyed, layer, true);
    return install(&layer->parts[part].engine, &recipe, &sharing);
}

int sn_need_excess(struct keyed *keyed, struct layer *layer, size_t part)
{
    const struct recipe recipe =
        helper_recipe(keyed, layer, part, (unsigned)min_u64(63, keyed->narrow_bits + 8U), true);
    struct sharing sharing = sharing_in(keyed, layer, false);
    return install(&layer->parts[part].excess, &recipe, &sharing);
}

/* A dict's is the long part, each of whose shards must have whole strips. */
int sn_open_first_part(struct keyed *keyed, unsigned threads)
{
    int error = sn_need_layer(keyed, &keyed->first, keyed->seed);
    if (error)
        return error;
    const size_t part = part_count(keyed) - 1;
    const struct recipe recipe = recipe_for_part(keyed, keyed->first, part);
    struct sharing sharing = sharing_for(threads, memory_of(keyed), true);
    if (part == LONG_PART)
        sharing.shard_bits = (unsigned)min_u64(sharing.shard_bits, STRIP_BITS);
    error = install(&keyed->first->parts[part].engine, &recipe, &sharing);
    keyed->table.engine = (struct engine *)sharing.leader;
    return error;
}

static size_t size_of_record(const void *keyed, const uint8_t *record)
{
    return record_size(keyed, size_in(record) + LONG_PART);
}

static void empty_arena(struct keyed *keyed, struct arena *arena)
{
    for (size_t strip = 0; arena && strip < STRIPS; strip++) {
        sn_strip_close(&arena->strips[strip], memory_of(keyed), size_of_record, keyed);
        arena->strips[strip] = (struct strip){0};
        arena->sweeping = NO_STRIP;
    }
}

static void drop_arena(struct keyed *keyed, struct layer *layer)
{
    struct arena *arena = atomic_exchange(&layer->arena, NULL);
    empty_arena(keyed, arena);
    sn_memory_release(memory_of(keyed), arena, sizeof *arena);
}

void sn_drop_layers(struct keyed *keyed, struct layer *_Atomic *layer)
{
    for (struct layer *gone = atomic_exchange(layer, NULL), *next; gone; gone = next) {
        for (size_t part = 0; part < part_count(keyed); part++) {
            engine_destroy(gone->parts[part].engine);
            engine_destroy(gone->parts[part].excess);
        }
        drop_arena(keyed, gone);
        next = gone->next;
        sn_memory_release(memory_of(keyed), gone, layer_size(keyed));
    }
}

void sn_clear_layers(struct keyed *keyed)
{
    struct layer *kept = leader_of(&keyed->table) ? keyed->first : NULL;
    sn_drop_layers(keyed, kept ? &kept->next : &keyed->first);
    for (size_t part = 0; kept && part < part_count(keyed); part++) {
        if (kept->parts[part].engine)
            engine_clear(kept->parts[part].engine);
        if (kept->parts[part].excess)
            engine_clear(kept->parts[part].excess);
    }
    empty_arena(keyed, kept ? kept->arena : NULL);
    keyed->count = keyed->arena_bytes = 0;
}

static void drop_if_empty(struct engine *_Atomic *engine)
{
    if (*engine && engine_count(*engine) == 0)
        engine_destroy(atomic_exchange(engine, NULL));
}

static bool has_engines(const struct keyed *keyed, const struct layer *layer)
{
    for (size_t part = 0; part < part_count(keyed); part++)
        if (layer->parts[part].engine)
            return true;
    return false;
}

void sn_drop_empty(struct keyed *keyed, size_t part)
{
    struct layer *_Atomic *unused = leader_of(&keyed->table) ? &keyed->first->next : &keyed->first;
    for (struct layer *layer = *unused; layer; layer = layer->next) {
        drop_if_empty(&layer->parts[part].engine);
        drop_if_empty(&layer->parts[part].excess);
        if (layer->arena && !layer->parts[LONG_PART].engine)
            drop_arena(keyed, layer);
        if (layer->parts[part].engine || has_engines(keyed, layer))
            unused = &layer->next;
    }
    if (*unused)
        sn_drop_layers(keyed, unused);
}
