/* The updates that code leaves afresh. Each returns 0, or an error and no change. */
#ifndef SNUG_SORTED_RECODE_H
#define SNUG_SORTED_RECODE_H

#include "sorted/state.h"

#define sn_recode_with KERNEL_NAME(sn_recode_with)
#define sn_recode_without KERNEL_NAME(sn_recode_without)
#define sn_sorted_settle KERNEL_NAME(sn_sorted_settle)
#define sn_sorted_append KERNEL_NAME(sn_sorted_append)

/* Puts every place of the range, with that value. */
int sn_recode_with(struct tree *tree, struct range range, const uint64_t *value);
int sn_recode_without(struct tree *tree, struct range range);

/* Codes afresh the next leaf that is out of patience, with a neighbour if both are small. */
bool sn_sorted_settle(struct engine *engine, const uint64_t *removed);

size_t sn_sorted_append(struct engine *engine, const struct update_batch *batch, size_t first);

static inline void mark_overdue(struct tree *tree, struct leaf *leaf)
{
    leaf->patience = 0;
    tree->overdue = (struct range){min_u64(tree->overdue.first, leaf->base),
                                   max_u64(tree->overdue.last, leaf->base)};
}

#endif
