/* Checking, copying, saving and loading a whole tree. */
#ifndef SNUG_SORTED_WHOLE_H
#define SNUG_SORTED_WHOLE_H

#include "sorted/state.h"

#define sn_sorted_valid KERNEL_NAME(sn_sorted_valid)
#define sn_sorted_describe KERNEL_NAME(sn_sorted_describe)
#define sn_sorted_copy KERNEL_NAME(sn_sorted_copy)
#define sn_write_leaves KERNEL_NAME(sn_write_leaves)
#define sn_size_of_saved_leaf KERNEL_NAME(sn_size_of_saved_leaf)
#define sn_take_saved_leaf KERNEL_NAME(sn_take_saved_leaf)

bool sn_sorted_valid(const struct engine *engine);
void sn_sorted_describe(const struct engine *engine, snug_stats *stats);
int sn_sorted_copy(struct engine *into, const struct engine *from);
int sn_write_leaves(const struct engine *engine, snug_sink sink, void *context, uint64_t *size);
size_t sn_size_of_saved_leaf(const uint8_t *header);
int sn_take_saved_leaf(struct engine *engine, const uint8_t *bytes, bool lasting);

#endif
