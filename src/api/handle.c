#include "api/handle.h"

#include "backyard/backyard.h"
#include "base/system.h"
#include "kick/kick.h"
#include "packed/packed.h"
#include "perfect/perfect.h"
#include "threads/sharded_calls.h"
#include "tight/tight.h"
#include "trie/trie.h"

/* The options of the first release, which is what a size of 0 stands for. */
#define FIRST_OPTIONS_SIZE (offsetof(snug_options, tag) + sizeof(uint64_t))

static bool all_zero(const uint8_t *bytes, size_t first, size_t end)
{
    while (first < end && bytes[first] == 0)
        first++;
    return first >= end;
}

int sn_read_options(snug_options *options, const snug_options *given)
{
    *options = snug_options_default();
    if (given) {
        const size_t size = given->size ? given->size : FIRST_OPTIONS_SIZE;
        if (size < sizeof given->size || !all_zero((const uint8_t *)given, sizeof *options, size))
            return SNUG_EINVAL;
        memcpy(options, given, min_u64(size, sizeof *options));
    }
    if (options->allocator && (!options->allocator->alloc || !options->allocator->free))
        return SNUG_EINVAL;
    if (!(options->slack >= 0) || !snug_engine_name(options->engine))
        return SNUG_EINVAL;
    if (options->seed == 0)
        options->seed = sn_system_seed();
    return 0;
}

void *sn_handle_create(size_t size, const snug_options *options, int *error)
{
    struct memory memory = sn_memory_open(options);
    struct handle *handle = sn_memory_take_zeroed(&memory, size);
    if (handle)
        *handle = (struct handle){memory, .tag = options->tag};
    *error = handle ? 0 : refusal_of(&memory);
    return handle;
}

void sn_handle_destroy(struct handle *handle, size_t size)
{
    sn_unmap_file(handle->file);
    handle->memory.shared = false;
    sn_memory_release(&handle->memory, handle, size);
}

struct engine_config sn_engine_config(struct memory *memory, const snug_options *options,
                                      unsigned key_bits, unsigned value_bits)
{
    return (struct engine_config){.memory = memory,
                                  .key_bits = key_bits,
                                  .value_bits = value_bits,
                                  .seed = options->seed,
                                  .capacity = options->capacity,
                                  .moves = options->moves,
                                  .slack = options->slack};
}

/* Where kick becomes 1% smaller, to pay for its slower inserts: see docs/performance/wide.md. */
enum { KICK_ENTRY_BITS = 640 };

snug_engine sn_best_engine(unsigned entry_bits)
{
    return entry_bits >= KICK_ENTRY_BITS ? SNUG_KICK : SNUG_PACKED;
}

static int create_best(struct engine **engine, const struct engine_config *config)
{
    return sn_engine_kind(sn_best_engine(config->key_bits + config->value_bits))
        .create(engine, config);
}

static const struct {
    const char *name;
    struct engine_kind kind;
} engines[] = {
    [SNUG_AUTO] = {"auto", {.create = create_best}},
    [SNUG_PACKED] = {"packed", {.create = sn_packed_create}},
    [SNUG_KICK] = {"kick", {.create = sn_kick_create}},
    [SNUG_BACKYARD] = {"backyard", {sn_backyard_create, sn_backyard_footprint, .can_weigh = true}},
    [SNUG_BACKYARD_INDEXED] = {"backyard-indexed",
                               {sn_indexed_create, .footprint = sn_indexed_footprint}},
    [SNUG_PERFECT] = {"perfect", {.create = sn_perfect_create}},
    [SNUG_TRIE] = {"trie", {.create = sn_trie_create}},
    [SNUG_TRIE_AMPLIFIED] = {"trie-amplified", {.create = sn_amplified_create}},
    [SNUG_TRIE_BUDGET] = {"trie-budget", {.create = sn_budget_create}},
    [SNUG_TRIE_SUCCINCT] = {"trie-succinct", {.create = sn_succinct_create}},
    [SNUG_TIGHT] = {"tight", {.create = sn_tight_create}},
    [SNUG_TRIE_SUCCINCT_AMPLIFIED] = {"trie-succinct-amplified",
                                      {.create = sn_succinct_amplified_create}},
};

const char *snug_engine_name(snug_engine engine)
{
    return (size_t)engine < sizeof engines / sizeof *engines ? engines[engine].name : NULL;
}

struct engine_kind sn_engine_kind(snug_engine engine)
{
    return engines[engine].kind;
}

int sn_create_engine(struct engine **engine, const snug_options *options,
                     const struct engine_config *config, unsigned least_bits)
{
    const struct recipe recipe = {engines[options->engine].kind.create, *config,
                                  options->widen && config->value_bits < 64, least_bits};
    return options->threads > 1
               ? sn_sharded_create(engine, &recipe,
                                   sn_shard_bits_for(options->threads, config->memory), true)
               : create_from(engine, &recipe);
}

snug_stats sn_engine_stats(const struct handle *handle, const struct engine *engine)
{
    snug_stats stats = engine_stats(engine);
    stats.tag = handle->tag;
    stats.bytes = bytes_held(handle);
    return stats;
}

void sn_export_stats(const snug_stats *known, snug_stats *stats, size_t size)
{
    if (!stats)
        return;
    memset(stats, 0, size);
    memcpy(stats, known, min_u64(size, sizeof *known));
}
