/* The tree as a map from bases to leaves. Nothing here looks past a leaf's header. */
#ifndef SNUG_SORTED_NODES_H
#define SNUG_SORTED_NODES_H

#include "sorted/state.h"

/* No leaf has its base yet. Returns 0, or an error and no change. */
int sn_link_leaf(struct tree *tree, struct leaf *leaf, uint64_t keys);

/* Leaves it to be released. */
void sn_unlink_leaf(struct tree *tree, const struct path *path);

/* For one with the same base. */
void sn_swap_leaf(struct tree *tree, struct path *path, struct leaf *leaf, uint64_t keys);

/* Frees all nodes, and shows each leaf to `release`. */
void sn_drop_nodes(struct tree *tree, void (*release)(struct tree *tree, struct leaf *leaf));

bool sn_nodes_valid(const struct tree *tree);

#endif
