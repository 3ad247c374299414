/* The steps of laying cubbies out, and what they pass on. `plan` is the facility's struct as it
 * will be. */
#ifndef SNUG_KICK_MOVERS_H
#define SNUG_KICK_MOVERS_H

#include "base/kernel.h"
#include "kick/slots.h"

enum { MOST_BINS = 1 << (MOST_FACILITY_BITS - BIN_BITS) };

/* An entry that gets a new slot. */
struct mover {
    uint64_t hash;
    uint16_t from;        /* a place */
    uint16_t to;          /* a slot's number */
    uint16_t payload_bit; /* of its old record */
    unsigned index : 9;   /* of that */
    unsigned rung : 3;    /* at first the old record's level */
};

_Static_assert(MOST_RECORDS <= 1 << 9 && MOST_RUNGS <= 1 << 3, "a mover's fields");

/* What the router's bin will hold. */
struct bin_plan {
    uint32_t movers;
    uint32_t bits; /* of the payloads */
};

struct layout {
    struct kick_generation *gen, *from;
    uint32_t number;
    unsigned first_cubby; /* of those that are laid out */
    uint32_t first_slot;
    size_t count;
    struct mover *movers;    /* in order of hash */
    struct kick_ball *balls; /* afterwards the same memory has the order of the moves */
    struct bin_plan bins[MOST_BINS];
};

#define sn_kick_gather_movers KERNEL_NAME(sn_kick_gather_movers)
#define sn_kick_choose_slots KERNEL_NAME(sn_kick_choose_slots)
#define sn_kick_move_entries KERNEL_NAME(sn_kick_move_entries)
#define sn_kick_rewrite_bins KERNEL_NAME(sn_kick_rewrite_bins)

/* Lists them, and notes what stays in each bin. */
void sn_kick_gather_movers(struct layout *layout);

/* Each tree takes the entries that it can place deepest, and leaves the others to the next. */
void sn_kick_choose_slots(const struct layout *layout, struct facility *plan, uint64_t random);

/* The facility has blocks for both its old slots and its new. */
void sn_kick_move_entries(const struct layout *layout, const struct facility *plan);

/* `old` is the facility's struct as its bins were written. */
void sn_kick_rewrite_bins(const struct layout *layout, const struct facility *old);

ALWAYS_INLINE struct slot old_slot(const struct layout *layout, const struct mover *mover)
{
    const struct kick_generation *from = layout->from;
    return slot_in(from, from->facilities[facility_of(from, mover->hash)], mover->from);
}

static inline uint64_t first_bin(const struct layout *layout)
{
    return (uint64_t)layout->number << bin_number_bits(layout->gen);
}

#endif
