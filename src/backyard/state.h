/* A backyard engine: bins for nearly all the entries, and behind them two cuckoo tables and a
 * queue.
 *
 *   hash          chopped into | bin | rest |
 *   cuckoo cell   | used: 1 bit | rest of a second or third permutation | value |
 *
 * Bins have one of three layouts, which start alike:
 *
 *   tagged        | count | strays: 2 bytes | a tag for each slot | rest less tag, value |  slots.h
 *   indexed       | count | strays: 2 bytes | countdown | index   | rest, value          |  slots.h
 *   coded         | count | strays: 2 bytes | the rests, sorted and in few bits; values  |  coded.h
 *
 * Under proven permutations an entry has one bin, indexed or coded, as in the theorems. Otherwise
 * it has two choices, tagged or coded, as section 6 suggests. One is in the left half of the bins
 * and one in the right, and it takes the emptier.
 *
 * A left bin's strays are its entries that are in the cuckoo tables or the queue; if it has none, a
 * lookup ends with the bins. A stray for which a bin has room goes home when an insertion meets it,
 * so the cuckoo tables need room only for those whose bins are full.
 *
 * Invariants
 *   - `strays` is exact, or else MOST_STRAYS for good.
 *   - The cycle detector and the rehash are about the entry at the head of the queue. */
#ifndef SNUG_BACKYARD_STATE_H
#define SNUG_BACKYARD_STATE_H

#include "backyard/backyard.h"
#include "backyard/index.h"
#include "base/kernel.h"
#include "engine/batch.h"
#include "hash/chop.h"
#include "hash/proven.h"

enum {
    STRAYS_AT = 1,
    TAGS_AT = 3,
    COUNTDOWN_AT = 3,
    INDEX_AT = 4,
    CODE_AT = 3,
    WEIGHED_CODE_AT = 5, /* after the sum of the values */
    MOST_STRAYS = UINT16_MAX,
    MOST_TAGS = CACHE_LINE - TAGS_AT
};

enum bin_layout { TAGGED, INDEXED, CODED };

struct queued {
    uint64_t hash, value;
    size_t side; /* the cuckoo table to try next */
};

/* Brent's method, which finds in constant space what the paper's set of visited entries does. */
struct cycle_detector {
    uint64_t hash;
    size_t side;
    uint64_t steps;
};

/* A bin's next index, built a step at a time while its old one serves. */
struct rehash {
    bool begun;
    size_t done; /* entries */
    uint8_t index[INDEX_SIZE(MOST_SLOTS)];
};

struct backyard {
    struct engine engine;
    uint8_t *bins;
    enum bin_layout layout;
    bool one_choice; /* and so proven permutations */
    bool weighed;    /* and so coded, with values in unary */
    size_t bin_size;
    size_t entries_at; /* in a bin; for a coded one, its code */
    size_t entry_bits;
    size_t stored_bits; /* of the rest, in an entry */
    uint64_t stored_mask, value_mask;
    size_t slots;   /* the entries that a bin is sure to have room for, if their values are 0 */
    size_t buckets; /* of a coded bin */
    uint64_t bin_count;
    struct chop bin_chop;              /* its parts are the left bins */
    uint64_t choice_multipliers[2];    /* 0 if there is no choice */
    struct proven_permutation *proven; /* three, or NULL */

    uint8_t *cells[2];
    size_t cell_bits;
    struct chop cell_chop;
    struct mixer cell_mixers[2];
    uint64_t in_cells;

    struct queued *queue; /* a ring */
    size_t queue_mask, queue_head, queued;
    struct cycle_detector detector;
    struct rehash *rehash; /* if indexed */

    uint64_t random;
    uint64_t capacity;
    double slack;
    size_t moves;
    size_t most_moves, longest_queue;
    size_t size; /* of the one block, which starts with this struct */
};

KERNEL_DECLARE(struct engine_calls, sn_backyard_calls);
KERNEL_DECLARE(struct engine_calls, sn_indexed_calls);

/* The mixer comes first even if there is a proven permutation, whose guarantee holds for any keys
 * and so for mixed ones. It keeps outer bins from all having the same pattern. */
static inline uint64_t hash_of_key(const struct backyard *yard, uint64_t key)
{
    const uint64_t mixed = mix(&yard->engine.mixer, key);
    return yard->proven ? sn_proven_permute(yard->proven, mixed) : mixed;
}

static inline uint64_t key_of_hash(const struct backyard *yard, uint64_t hash)
{
    return unmix(&yard->engine.mixer, yard->proven ? sn_proven_restore(yard->proven, hash) : hash);
}

static inline struct queued *queued_at(const struct backyard *yard, size_t place)
{
    return &yard->queue[(yard->queue_head + place) & yard->queue_mask];
}

/* The calls that are the same for every kernel. */
bool sn_backyard_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                      uint64_t *value);
bool sn_backyard_valid(const struct engine *engine);
void sn_backyard_describe(const struct engine *engine, snug_stats *stats);
void sn_backyard_destroy(struct engine *engine);

#endif
