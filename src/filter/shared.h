/* The calls of a filter that threads share.
 *
 * An item's fingerprints start alike in every stage and tier, so one set of locks serves all their
 * engines, which are sharded alike. Engines are made only by a thread that owns the whole filter.
 * The count, and each stage's, is one number that every addition changes. */
#ifndef SNUG_FILTER_SHARED_H
#define SNUG_FILTER_SHARED_H

#include "filter/filter.h"

/* For a filter that is planned, and has no engines yet. Opens its first stage. */
int sn_filter_share(struct filter *filter, unsigned threads);
void sn_filter_unshare(struct filter *filter);

/* With the whole held: splits it, if so many items call for that and there is memory. Accepts a
 * filter that is not shared. */
void sn_filter_expect(struct filter *filter, uint64_t items);

int sn_shared_filter_add(struct filter *filter, struct item_hash hash);
int sn_shared_filter_insert(struct filter *filter, struct item_hash hash);
uint64_t sn_shared_filter_copies(const struct filter *filter, struct item_hash hash);
bool sn_shared_filter_contains(const struct filter *filter, struct item_hash hash);
bool sn_shared_filter_remove(struct filter *filter, struct item_hash hash);
int sn_shared_filter_add_many(struct filter *filter, struct items items, size_t n, size_t *done);
size_t sn_shared_filter_contains_many(const struct filter *filter, struct items items, size_t n,
                                      bool *found);

#endif
