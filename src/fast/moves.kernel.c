#include "fast/moves.h"

enum { MOST_MOVES = 3 };

/* Empties one slot of a full bin in so many moves. A way that leads back to a bin moves nothing
 * there unless a shorter way would have done, and those were tried first. */
static bool empty_a_slot(const struct fast_generation *gen, const struct fast_shelf *shelf,
                         uint32_t bin, unsigned moves)
{
    uint8_t *from = bin_of(shelf, bin);
    for (uint32_t slot = 0; moves == 1 && slot < slots_of(shelf); slot++)
        prefetch(bin_of(shelf, other_bin(gen, bin, tag_in(from, slot))));
    for (uint32_t slot = 0; slot < slots_of(shelf); slot++) {
        const uint32_t tag = tag_in(from, slot);
        const uint32_t other = other_bin(gen, bin, tag);
        uint8_t *to = bin_of(shelf, other);
        if (moves > 1 ? !empty_a_slot(gen, shelf, other, moves - 1) : !empty_in(shelf, to))
            continue;
        ASSERT(tag_in(from, slot) == tag);
        const uint32_t empty = lowest_one(empty_in(shelf, to));
        copy_few_bytes(entry_in(gen, to, empty), entry_in(gen, from, slot), gen->entry_size);
        set_tag(to, empty, tag ^ (AT_HOME | AWAY));
        set_tag(from, slot, 0);
        return true;
    }
    return false;
}

bool sn_fast_make_room(const struct fast_generation *gen, const struct fast_shelf *shelf,
                       uint64_t hash)
{
    const uint32_t home = (uint32_t)(hash >> gen->shift) & gen->bin_mask;
    /* The longest search spares a shelf with room from growing, and is of no use to any other. */
    const unsigned most = !is_nearly_full(gen, shelf) && slots_of(shelf) < MOST_SLOTS_IN_BIN &&
                                  shelf->count > shelf_limit(gen, slots_of(shelf)) / 2
                              ? MOST_MOVES
                              : MOST_MOVES - 1;
    for (unsigned moves = 1; moves <= most; moves++)
        if (empty_a_slot(gen, shelf, home, moves) ||
            empty_a_slot(gen, shelf, other_bin(gen, home, tag_for(hash, AT_HOME)), moves))
            return true;
    return false;
}
