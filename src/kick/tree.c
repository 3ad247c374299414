#include "kick/tree.h"

#include "hash/mixer.h"

/* Pr[s(x) < i], out of 256. The cap keeps room in the bins, which the proof needs. At these sizes
 * it only costs, so it is set low. */
static const uint8_t capped_above[MOST_K + 1] = {0, 1, 2, 4};

static unsigned plane_count(const struct kick_tree *tree)
{
    return bit_length(tree->k + 1U);
}

static uint64_t *planes_at(const struct kick_tree *tree, uint32_t slot)
{
    return tree->planes + slot / 64 * plane_count(tree);
}

/* Which of the 64 slots around this one have a rank below `rank`. */
static uint64_t ranked_below(const struct kick_tree *tree, uint32_t slot, unsigned rank)
{
    const uint64_t *planes = planes_at(tree, slot);
    uint64_t below = 0;
    for (unsigned bit = 0; bit < plane_count(tree); bit++)
        below = rank >> bit & 1 ? below | ~planes[bit] : below & ~planes[bit];
    return below;
}

static uint64_t bin_mask(const struct kick_tree *tree, uint32_t slot, unsigned depth)
{
    return low_mask(1U << tree_bin_bits(tree->k, depth))
           << tree_bin_start(tree->k, depth, slot) % 64;
}

unsigned sn_tree_rank(const struct kick_tree *tree, uint32_t slot)
{
    unsigned rank = 0;
    for (unsigned bit = 0; bit < plane_count(tree); bit++)
        rank |= (unsigned)(planes_at(tree, slot)[bit] >> slot % 64 & 1) << bit;
    return rank;
}

static void set_rank(struct kick_tree *tree, uint32_t slot, unsigned rank)
{
    uint64_t *planes = planes_at(tree, slot);
    for (unsigned bit = 0; bit < plane_count(tree); bit++)
        planes[bit] = (planes[bit] & ~(UINT64_C(1) << slot % 64)) | (uint64_t)(rank >> bit & 1)
                                                                        << slot % 64;
}

/* No slot is free, and no ball is shallower than the bin. */
static bool saturated(const struct kick_tree *tree, uint32_t slot, unsigned depth)
{
    return (ranked_below(tree, slot, 1 + depth) & bin_mask(tree, slot, depth)) == 0;
}

/* s(x), which may be deeper than the tree. */
static unsigned cap_for(uint64_t random)
{
    unsigned cap = 0;
    for (unsigned depth = 1; depth <= MOST_K; depth++)
        cap += random % 256 >= capped_above[depth];
    return cap;
}

unsigned sn_tree_choose_depth(const struct kick_tree *tree, uint32_t home, uint64_t random)
{
    unsigned depth = 0;
    while (depth < min_u64(tree->k, cap_for(random)) && !saturated(tree, home, depth + 1))
        depth++;
    return depth;
}

static uint32_t free_slot(struct kick_tree *tree)
{
    while (ranked_below(tree, 64U * tree->first_free, 1) == 0)
        tree->first_free++;
    return 64U * tree->first_free + lowest_one(ranked_below(tree, 64U * tree->first_free, 1));
}

/* A free slot of an unsaturated bin, or else its shallowest ball's, which ends the
 * chain soonest. */
static uint32_t weakest_slot(struct kick_tree *tree, uint32_t slot, unsigned depth)
{
    if (depth == 0)
        return free_slot(tree);
    uint64_t weakest = 0;
    for (unsigned rank = 1; weakest == 0; rank++)
        weakest = ranked_below(tree, slot, rank) & bin_mask(tree, slot, depth);
    return slot / 64 * 64 + lowest_one(weakest);
}

struct kick_path sn_tree_insert(struct kick_tree *tree, uint32_t home, unsigned depth)
{
    struct kick_path path = {0};
    /* An evicted ball's bin is the one that it lies in, so its slot will do for its home. */
    for (unsigned rank = 1 + depth; rank > 0;) {
        home = path.slots[path.moves++] = weakest_slot(tree, home, rank - 1);
        const unsigned evicted = sn_tree_rank(tree, home);
        set_rank(tree, home, rank);
        rank = evicted;
    }
    tree->free--;
    return path;
}

/* Whether a ball finds room is a toss-up, so this does not branch on it. */
static void fill_depth(struct kick_tree *tree, struct kick_ball *balls, size_t n, unsigned depth)
{
    const unsigned bin_bits = tree_bin_bits(tree->k, depth);
    const uint64_t first_bin = low_mask(1U << bin_bits);
    const struct kick_ball *end = balls + n;
    for (struct kick_ball *ball = balls; ball < end;) {
        const uint32_t start = ball->home / 64U * 64;
        const uint64_t was_free = ranked_below(tree, start, 1);
        uint64_t free = was_free;
        for (; ball < end && ball->home - start < 64; ball++) {
            const bool wants = (ball->rank == 0) & (ball->cap >= depth);
            const uint64_t open =
                free & first_bin << (ball->home % 64 >> bin_bits << bin_bits) & -(uint64_t)wants;
            const unsigned placed = -(unsigned)(open != 0);
            free ^= open & -open;
            ball->slot |= (uint16_t)((start + lowest_one(open | UINT64_C(1) << 63)) & placed);
            ball->rank |= (uint8_t)((1 + depth) & placed);
        }
        for (unsigned bit = 0; bit < plane_count(tree); bit++)
            planes_at(tree, start)[bit] |= (1 + depth) >> bit & 1 ? was_free ^ free : 0;
    }
}

void sn_tree_fill(struct kick_tree *tree, struct kick_ball *balls, size_t n, uint64_t *random)
{
    for (uint64_t i = 0, bits = 0; i < n; i++, bits >>= 8) {
        bits = i % 8 == 0 ? next_random(random) : bits;
        balls[i].slot = balls[i].rank = 0;
        balls[i].cap = (uint8_t)cap_for(bits);
    }
    for (unsigned depth = tree->k; depth > 0; depth--)
        fill_depth(tree, balls, n, depth);
    size_t waiting = 0;
    for (size_t i = 0; i < n; i++)
        waiting += balls[i].rank == 0;
    /* Of each `waiting` balls, `free` get a slot. */
    const size_t free = waiting - (n - tree->slots);
    uint64_t open = 0;
    for (size_t i = 0, owed = 0, end = 0; i < n; i++) {
        owed += balls[i].rank == 0 ? free : 0;
        if (owed < waiting || free == 0)
            continue;
        owed -= waiting;
        for (; open == 0; end += 64)
            open = ranked_below(tree, (uint32_t)end, 1);
        balls[i].slot = (uint16_t)(end - 64 + lowest_one(open));
        balls[i].rank = 1;
        planes_at(tree, balls[i].slot)[0] |= open & -open;
        open &= open - 1;
    }
    tree->free = 0;
}

void sn_tree_remove(struct kick_tree *tree, uint32_t slot)
{
    set_rank(tree, slot, 0);
    const uint16_t word = (uint16_t)(slot / 64);
    if (tree->free == 0 || word < tree->first_free)
        tree->first_free = word;
    tree->free++;
}

bool sn_tree_valid(const struct kick_tree *tree)
{
    uint32_t free = 0;
    for (uint32_t slot = 0; slot < tree->slots; slot++) {
        const unsigned rank = sn_tree_rank(tree, slot);
        if (rank > 1U + tree->k || (rank == 0 && slot / 64 < tree->first_free))
            return false;
        free += rank == 0;
    }
    return free == tree->free;
}
