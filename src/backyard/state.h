/* A backyard engine: bins for nearly all the entries, and behind them two cuckoo tables and a
 * queue.
 *
 *   hash          chopped into | bin | rest |
 *   bin           | count | strays: 2 bytes | lent | a tag for each slot | rest less tag, value |
 *   indexed bin   | count | strays: 2 bytes | countdown | index          | rest, value          |
 *   cuckoo cell   | used: 1 bit | rest of a second or third permutation | value |
 *
 * The paper's bin of d slots is here a pair of partners with d / 2 each, so that a lookup usually
 * reads one cache line of tags. A bin that outgrows its own slots borrows its partner's, from the
 * last one down. Indexed bins have no partners.
 *
 * The last field is repeated for each slot.
 * A tag is the rest's lowest byte. A bin's strays are its entries that are in the cuckoo tables or
 * the queue; if it has none, a lookup ends there. A stray whose bin has room goes home when an
 * insertion meets it, so the cuckoo tables need room only for those whose bins are full.
 *
 * Invariants
 *   - A bin's entries are in its first `count` slots, borrowed ones included.
 *   - `lent` is how many of its slots the partner has borrowed.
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
    LENT_AT = 3,
    TAGS_AT = 4,
    COUNTDOWN_AT = 3,
    INDEX_AT = 4,
    MOST_STRAYS = UINT16_MAX
};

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
    size_t bin_size;
    size_t entries_at; /* in a bin */
    size_t entry_bits;
    size_t stored_bits; /* of the rest, in an entry */
    uint64_t stored_mask, value_mask;
    size_t slots;        /* of a bin's own */
    uint64_t first_tags; /* a bit for each byte of a bin's first 64 that is a tag */
    uint64_t bin_count;  /* the last may be there only as a partner */
    struct chop bin_chop;
    struct proven_permutation *proven; /* three if indexed, and otherwise NULL */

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

/* How many of our bins make one of the paper's. */
static inline size_t parts_of_bin(bool indexed)
{
    return indexed ? 1 : 2;
}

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
