/* The insertion procedure of the paper's Figure 2, with section 4's steps for an indexed bin. The
 * paper's current element y stays at the head of the queue while it is worked on. */
#ifndef SNUG_BACKYARD_MOVES_H
#define SNUG_BACKYARD_MOVES_H

#include "backyard/places.h"

#define sn_backyard_move_head KERNEL_NAME(sn_backyard_move_head)

/* One move of the entry at the head of the queue. */
void sn_backyard_move_head(struct backyard *yard);

/* The head of the queue, or its bin, has changed. */
static inline void forget_head(struct backyard *yard)
{
    yard->detector.steps = 0;
    if (yard->rehash)
        yard->rehash->begun = false;
}

static inline void push_queue(struct backyard *yard, struct queued entry)
{
    ASSERT(yard->queued <= yard->queue_mask);
    *queued_at(yard, yard->queued++) = entry;
}

/* Up to L moves, of which `made` have been. Returns how many that makes. */
static inline size_t work_queue(struct backyard *yard, size_t made)
{
    for (; made < yard->moves && yard->queued > 0; made++)
        sn_backyard_move_head(yard);
    yard->most_moves = max_u64(yard->most_moves, made);
    return made;
}

static inline bool queue_is_full(const struct backyard *yard)
{
    return yard->queued > yard->queue_mask;
}

/* False if the queue is full. */
ALWAYS_INLINE bool insert_new(struct backyard *yard, uint64_t hash, struct home left,
                              struct home right, uint64_t value)
{
    /* What the queue would do with it in its turn. */
    const struct home home = emptier_of(yard, left, right);
    if (LIKELY(yard->layout != INDEXED && has_room(yard, home, value))) {
        append(yard, home, value);
        work_queue(yard, 1);
        return true;
    }
    const size_t made = queue_is_full(yard) ? work_queue(yard, 0) : 0;
    if (queue_is_full(yard))
        return false;
    push_queue(yard, (struct queued){hash, value, 0});
    count_stray(left.bin, 1);
    yard->longest_queue = max_u64(yard->longest_queue, yard->queued);
    work_queue(yard, made);
    return true;
}

#endif
