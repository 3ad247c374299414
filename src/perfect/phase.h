/* The table during one phase, which is for as long as its top-level function h is in use.
 *
 *   h(x)        a x + b mod 2^64, chopped into | j | rest |
 *   h_j(x)      a_j rest mod p, scaled to s_j
 *
 *   headers     a cell for each j
 *   cell        | state: 2 bits | rest | value |
 *   or header   | SUBTABLE | m_j | b_j | live | where T_j is | a_j |
 *
 * As in Remark 2.6, a block W_j of one key has no subtable: the key is in the header. A subtable
 * for m_j keys has s_j = 2 m_j (m_j - 1) cells, cut from chunks that last as long as the phase.
 *
 * Both families meet inequality (2.1) on any range, so half of the a_j are injective on a block.
 *
 * Invariants
 *   - There are over 8 blocks, so a rest is below p.
 *   - live <= b_j <= m_j, where b_j also counts the keys that are tagged as deleted.
 *   - Condition (2.3): the s_j sum to at most 32 M^2 / s(M) + 4 M. */
#ifndef SNUG_PERFECT_PHASE_H
#define SNUG_PERFECT_PHASE_H

#include "base/memory.h"
#include "hash/chop.h"
#include "hash/families.h"

enum cell_state { EMPTY, LIVE, DELETED, SUBTABLE };

enum {
    LARGEST_BLOCK = 1023,
    LARGEST_REUSED = 8, /* of the subtables that are given up */
    BAD_FUNCTION = 2    /* a result that is not an error: h must be drawn again */
};

struct cell {
    uint64_t label, value;
};

struct subtable {
    size_t capacity, keys, live; /* m_j, b_j, and the keys that are not deleted */
    uint64_t where;              /* its first cell, in fours */
    uint64_t multiplier;
};

struct chunk {
    struct cell *cells;
    size_t size;
};

struct phase {
    struct memory *memory;
    uint64_t multiplier, inverse, addend;
    struct chop chop;
    struct cell *headers;
    uint64_t random;
    uint64_t most_keys;                /* M */
    uint64_t cells_in_use, most_cells; /* the two sides of (2.3) */

    unsigned chunk_bits;
    size_t chunk_count, most_chunks;
    size_t used_of_last;
    uint64_t
        unused[LARGEST_REUSED + 1]; /* by capacity: 1 + where one is, whose first value leads on */
    struct chunk chunks[];
};

/* With a new h, for up to M keys; or NULL. */
struct phase *sn_phase_create(struct memory *memory, uint64_t most_keys, uint64_t seed);
void sn_phase_destroy(struct phase *phase);

/* RehashAll's first two steps: each key that is to come is announced, and then the subtables are
 * sized. */
void sn_phase_announce(struct phase *phase, uint64_t key);
uint64_t sn_phase_cells_needed(const struct phase *phase);
int sn_phase_allocate(struct phase *phase);

/* Figure 1, for a key that is not live. 0, BAD_FUNCTION or an error. */
int sn_phase_insert(struct phase *phase, uint64_t key, uint64_t value);

/* For a key that is live. */
void sn_phase_delete(struct phase *phase, uint64_t key);

static inline uint64_t make_label(enum cell_state state, uint64_t rest)
{
    return (uint64_t)state << 62 | rest;
}

static inline enum cell_state state_of(const struct cell *cell)
{
    return (enum cell_state)(cell->label >> 62);
}

static inline uint64_t rest_of(const struct cell *cell)
{
    return cell->label & low_mask(62);
}

static inline struct subtable subtable_of(const struct cell *header)
{
    const uint64_t label = header->label;
    return (struct subtable){label >> 52 & LARGEST_BLOCK, label >> 42 & LARGEST_BLOCK,
                             label >> 32 & LARGEST_BLOCK, (uint32_t)label, header->value};
}

static inline size_t cells_for(size_t capacity)
{
    return 2 * capacity * (capacity - 1);
}

static inline struct cell *cells_at(const struct phase *phase, uint64_t where)
{
    return phase->chunks[4 * where >> phase->chunk_bits].cells +
           (4 * where & low_mask(phase->chunk_bits));
}

static inline struct cell *cell_in(const struct phase *phase, struct subtable subtable,
                                   uint64_t rest)
{
    return cells_at(phase, subtable.where) +
           field_hash(subtable.multiplier, rest, cells_for(subtable.capacity));
}

static inline struct chopped top_level(const struct phase *phase, uint64_t key)
{
    return chop_hash(&phase->chop, key * phase->multiplier + phase->addend);
}

static inline uint64_t key_at(const struct phase *phase, uint64_t block, uint64_t rest)
{
    return (rejoin(&phase->chop, block, rest) - phase->addend) * phase->inverse;
}

/* The only cell where the key can be. */
static inline struct cell *probe(const struct phase *phase, struct chopped key)
{
    struct cell *header = &phase->headers[key.part];
    return state_of(header) == SUBTABLE ? cell_in(phase, subtable_of(header), key.rest) : header;
}

#endif
