#include "kick/tree.h"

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

unsigned sn_tree_choose_depth(const struct kick_tree *tree, uint32_t home, uint64_t random)
{
    unsigned depth = 0;
    while (depth < min_u64(tree->k, MOST_K) && random % 256 >= capped_above[depth + 1] &&
           !saturated(tree, home, depth + 1))
        depth++;
    return depth;
}

/* A tree that is being filled in order of home would soon evict a ball put just ahead of `near`. */
static uint32_t free_slot(struct kick_tree *tree, uint32_t near)
{
    while (ranked_below(tree, 64U * tree->first_free, 1) == 0)
        tree->first_free++;
    while (ranked_below(tree, 64U * tree->last_free, 1) == 0)
        tree->last_free--;
    const uint32_t start =
        64U * (tree->first_free < near / 64 ? tree->first_free : tree->last_free);
    return start + lowest_one(ranked_below(tree, start, 1));
}

/* A free slot of an unsaturated bin, or else its shallowest ball's, which ends the
 * chain soonest. */
static uint32_t weakest_slot(struct kick_tree *tree, uint32_t slot, unsigned depth)
{
    if (depth == 0)
        return free_slot(tree, slot);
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

void sn_tree_remove(struct kick_tree *tree, uint32_t slot)
{
    set_rank(tree, slot, 0);
    const uint16_t word = (uint16_t)(slot / 64);
    if (tree->free == 0 || word < tree->first_free)
        tree->first_free = word;
    if (tree->free == 0 || word > tree->last_free)
        tree->last_free = word;
    tree->free++;
}

bool sn_tree_valid(const struct kick_tree *tree)
{
    uint32_t free = 0;
    for (uint32_t slot = 0; slot < tree->slots; slot++) {
        const unsigned rank = sn_tree_rank(tree, slot);
        if (rank > 1U + tree->k ||
            (rank == 0 && (slot / 64 < tree->first_free || slot / 64 > tree->last_free)))
            return false;
        free += rank == 0;
    }
    return free == tree->free;
}
