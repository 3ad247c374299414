/* A rotated trie of fixed size, for one generation: entries are added and marked as deleted, but
 * nothing moves.
 *
 * A key's digits, highest first, are its path. A node is an array of children, and a child that is
 * there is a ball. The nodes' arrays are each rotated at random and overlaid on one array of bins,
 * so ball (s, c) is in bin c + r_s, under the name s:
 *
 *   bin      | source of each of 31 balls | count | pointer of each | first overflow ball |
 *   pointer  | 0 | a leaf's number |   or   | 1 0 | the child's rotation |   or   | 1 1 | a
 * shortcut's number | leaf     | key | value |
 *
 * A bin is a fusion node: one vector compare finds a source. A node's name is the place of the ball
 * that points to it. Unlike the paper's, a path stops at a leaf as soon as no other key shares it,
 * and a shortcut passes over digits that all the keys below it share. So there are under two balls
 * to a key, where 64-bit keys would otherwise take up to ten.
 *
 * In a budget trie a pointer is | 1 | a proxy's number |. The proxy holds the subtree's first keys
 * for good, and the node exists only once the proxy is full. Paths are keys reduced by random
 * primes, and go on with zeros for keys that this makes equal. Ball (s, c) is in bin psi(s, c).
 *
 * A ball whose bin is full is an overflow ball. The amplified trie finds it through Q, an unrotated
 * trie. The others chain it to its bin, and are then slow but right.
 *
 * Invariants
 *   - The fan-out is at most the number of bins, so a bin has at most one ball of each source.
 *   - Every leaf is at the end of its key's path, or in a proxy on it. */
#ifndef SNUG_TRIE_GENERATION_H
#define SNUG_TRIE_GENERATION_H

#include "base/kernel.h"
#include "trie/pool.h"
#include "trie/seeds.h"

enum trie_kind { PLAIN_TRIE, AMPLIFIED_TRIE, BUDGET_TRIE };

enum { BIN_BALLS = 31, PROXY_KEYS = 7 };

#define NODE_FLAG (UINT32_C(1) << 31)
#define SHORTCUT_FLAGS (UINT32_C(3) << 30)

/* Names and pointers have 32 bits. */
#define MOST_IN_TRIE UINT64_C(500000000)
#define MOST_BALLS (UINT64_C(1) << 30)

struct trie_bin {
    uint32_t sources[BIN_BALLS];
    uint32_t count;
    uint32_t pointers[BIN_BALLS];
    uint32_t overflow; /* 1 + its number; in an amplified trie, how many there are */
};

struct overflow_ball {
    uint32_t source, pointer, next;
};

struct proxy {
    uint32_t sketches[PROXY_KEYS]; /* a key's two halves, exclusive-ored */
    uint16_t count;
    uint16_t group_shift; /* a_s */
    uint32_t leaves[PROXY_KEYS];
    uint32_t offset; /* b_s, a piece with each key */
};

_Static_assert(sizeof(struct trie_bin) == 256 && sizeof(struct proxy) == 64, "whole cache lines");
_Static_assert((int)OFFSET_PIECES < (int)PROXY_KEYS,
               "b_s is ready by the time that the proxy is full");

/* A node that may lie several digits down. Its name is its number's complement. */
struct shortcut {
    uint64_t path; /* of a key below it */
    uint32_t rotation;
    uint32_t depth;
};

struct leaf {
    uint64_t key, value;
};

/* The source of a table's random bits, which outlives its generations. */
struct trie_randomness {
    uint64_t state;
    uint64_t bits_drawn;
    uint64_t mask;              /* of each rotation: all ones, unless a test forces bad luck */
    struct budget_seeds *seeds; /* if it is a budget trie's */
};

/* A node: its name, and r_s, or a_s and b_s. */
struct node {
    uint32_t source;
    uint32_t rotation;
    uint32_t group_shift;
};

struct trie_generation {
    const struct path_calls *calls;
    struct memory *memory;
    struct trie_randomness *randomness;
    enum trie_kind kind;
    unsigned digit_bits;
    unsigned path_shift; /* brings a path's first digit to the top of the word */
    uint64_t modulus;    /* 0 if keys are not reduced */
    uint64_t bin_count;
    uint64_t group_size;
    struct node root;
    uint64_t balls, most_balls; /* that the bins were sized for */
    uint64_t most_leaves;
    uint32_t q_root; /* 1 + its number */
    unsigned q_digit_bits;
    struct pool bins, leaves, deleted, shortcuts, proxies, overflow, q_nodes;
};

/* For so many leaves, with so many balls to each 16 of them. Its bins are not yet there. NULL if
 * there is no memory. */
struct trie_generation *sn_trie_generation_create(struct memory *memory,
                                                  struct trie_randomness *randomness,
                                                  enum trie_kind kind, unsigned key_bits,
                                                  uint64_t leaves, uint64_t balls_per_16);

/* Besides its bins and leaves. */
size_t sn_trie_generation_extras(const struct trie_generation *gen);

/* Frees a segment, or with the last the generation itself, and then returns false. */
bool sn_trie_generation_retire(struct trie_generation *gen);

/* A bin overflows about once in 10^4 at this mean. */
enum { BALLS_PER_BIN = 15 };

#define NO_LEAF UINT32_MAX

struct path_calls {
    uint32_t (*find)(const struct trie_generation *gen, uint64_t key);
    int (*add)(struct trie_generation *gen, uint64_t key, uint64_t value);
    void (*prefetch)(const struct trie_generation *gen, const uint64_t *keys, size_t n);
};

KERNEL_DECLARE(struct path_calls, sn_trie_path_calls);

/* The key's leaf, deleted or not. */
static inline uint32_t trie_find(const struct trie_generation *gen, uint64_t key)
{
    return gen->calls->find(gen, key);
}

/* For a key that has no leaf. */
static inline int trie_add(struct trie_generation *gen, uint64_t key, uint64_t value)
{
    return gen->calls->add(gen, key, value);
}

static inline bool generation_is_ready(const struct trie_generation *gen)
{
    return pool_room(&gen->bins) >= gen->bin_count;
}

static inline struct leaf *leaf_at(const struct trie_generation *gen, uint64_t number)
{
    return pool_item(&gen->leaves, number);
}

static inline bool is_deleted(const struct trie_generation *gen, uint64_t leaf)
{
    return test_bit(pool_item(&gen->deleted, leaf / 64), leaf % 64);
}

static inline void set_deleted(const struct trie_generation *gen, uint64_t leaf, bool deleted)
{
    (deleted ? set_bit : clear_bit)(pool_item(&gen->deleted, leaf / 64), leaf % 64);
}

/* A node's rotation is drawn, or in a budget trie its a_s and b_s are worked out. */
static inline uint32_t draw_rotation(struct trie_generation *gen)
{
    struct trie_randomness *randomness = gen->randomness;
    randomness->bits_drawn += bit_length(gen->bin_count - 1);
    return (uint32_t)multiply_high(next_random(&randomness->state) & randomness->mask,
                                   gen->bin_count);
}

ALWAYS_INLINE struct node budget_node(const struct trie_generation *gen, uint32_t source,
                                      const struct proxy *proxy)
{
    return (struct node){source, (uint32_t)(proxy->offset * gen->group_size >> OFFSET_BITS),
                         proxy->group_shift};
}

/* The proxy's share of the work of making its node. */
static inline void prepare_node(const struct trie_generation *gen, uint32_t source,
                                struct proxy *proxy)
{
    const struct trie_randomness *randomness = gen->randomness;
    if (proxy->count < OFFSET_PIECES)
        proxy->offset |=
            sn_offset_piece(randomness->seeds, source, proxy->count) & (uint32_t)randomness->mask;
    else
        proxy->group_shift =
            (uint16_t)(group_shift_of(randomness->seeds, source, UINT64_C(1) << gen->digit_bits) &
                       randomness->mask);
}

#endif
