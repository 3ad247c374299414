/* The rotated radix tries of "A Hash Table Without Hash Functions, and How to Get the Most Out of
 * Your Random Bits". generation.h is the structure that the first three share, calls.c rebuilds it,
 * and succinct.h is the transformation that makes the last two. */
#ifndef SNUG_TRIE_TRIE_H
#define SNUG_TRIE_TRIE_H

#include "engine/engine.h"

int sn_trie_create(struct engine **engine, const struct engine_config *config); /* section III */
int sn_amplified_create(struct engine **engine,
                        const struct engine_config *config);                      /* section IV */
int sn_budget_create(struct engine **engine, const struct engine_config *config); /* section V */
int sn_succinct_create(struct engine **engine, const struct engine_config *config);
int sn_succinct_amplified_create(struct engine **engine, const struct engine_config *config);

#endif
