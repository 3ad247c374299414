#include "catalog/catalog.h"

#include <stdio.h>

#include "backyard/backyard.h"
#include "fast/fast.h"
#include "kick/kick.h"
#include "packed/packed.h"
#include "perfect/perfect.h"
#include "sorted/sorted.h"
#include "tight/tight.h"
#include "trie/trie.h"

/* Where kick becomes 1% smaller, to pay for its slower inserts: see docs/performance/wide.md. */
enum { KICK_ENTRY_BITS = 640 };

snug_engine sn_best_engine(unsigned entry_bits)
{
    return entry_bits >= KICK_ENTRY_BITS ? SNUG_KICK : SNUG_PACKED;
}

static int create_best(struct engine **engine, const struct engine_config *config)
{
    return sn_catalog_row(sn_best_engine(config->key_bits + config->value_bits))
        ->create(engine, config);
}

static const struct catalog_row weighed_backyard = {.create = sn_weighed_create,
                                                    .footprint = sn_weighed_footprint};

static const struct catalog_row rows[] = {
    [SNUG_AUTO] = {"auto", create_best, .abilities = TAKES_LONG_VALUES | KEEPS_HASH_ORDER},
    [SNUG_PACKED] = {"packed", sn_packed_create, .abilities = TAKES_LONG_VALUES | KEEPS_HASH_ORDER},
    [SNUG_KICK] = {"kick", sn_kick_create, .abilities = TAKES_LONG_VALUES | KEEPS_HASH_ORDER},
    [SNUG_BACKYARD] = {"backyard", sn_backyard_create, NEEDS_CAPACITY, sn_backyard_footprint,
                       &weighed_backyard},
    [SNUG_BACKYARD_INDEXED] = {"backyard-indexed", sn_indexed_create, NEEDS_CAPACITY,
                               .footprint = sn_indexed_footprint},
    [SNUG_PERFECT] = {"perfect", .create = sn_perfect_create},
    [SNUG_TRIE] = {"trie", .create = sn_trie_create},
    [SNUG_TRIE_AMPLIFIED] = {"trie-amplified", .create = sn_amplified_create},
    [SNUG_TRIE_BUDGET] = {"trie-budget", .create = sn_budget_create},
    [SNUG_TRIE_SUCCINCT] = {"trie-succinct", .create = sn_succinct_create},
    [SNUG_TIGHT] = {"tight", sn_tight_create, .abilities = KEEPS_HASH_ORDER},
    [SNUG_TRIE_SUCCINCT_AMPLIFIED] = {"trie-succinct-amplified",
                                      .create = sn_succinct_amplified_create},
    [SNUG_FAST] = {"fast", sn_fast_create, .abilities = TAKES_LONG_VALUES | KEEPS_HASH_ORDER},
    [SNUG_SORTED] = {"sorted", sn_sorted_create, .abilities = KEEPS_KEY_ORDER},
};

enum { ENGINES = sizeof rows / sizeof *rows };

const char *snug_engine_name(snug_engine engine)
{
    return (size_t)engine < ENGINES ? rows[engine].name : NULL;
}

const struct catalog_row *sn_catalog_row(snug_engine engine)
{
    return &rows[engine];
}

int sn_create_helper(struct engine **engine, const struct engine_config *config)
{
    return rows[HELPER_ENGINE].create(engine, config);
}

bool sn_engine_can(snug_engine engine, enum ability ability)
{
    return rows[engine].abilities & ability;
}

bool sn_engine_named(const char *name, snug_engine *engine)
{
    for (*engine = SNUG_AUTO; (size_t)*engine < ENGINES; ++*engine)
        if (strcmp(name, rows[*engine].name) == 0)
            return true;
    return false;
}

struct engine_names sn_engine_names(void)
{
    struct engine_names names = {""};
    for (size_t i = 0, length = 0; i < ENGINES; i++, length = strlen(names.text))
        (void)snprintf(names.text + length, sizeof names.text - length, " %s", rows[i].name);
    return names;
}
