/* Making layers, engines and arenas when they are first needed, and dropping them.
 *
 * The caller holds a lock to write. Those who hold other locks may make the same one meanwhile, and
 * the first is kept. */
#ifndef SNUG_KEYED_PARTS_H
#define SNUG_KEYED_PARTS_H

#include "keyed/state.h"

/* Each returns 0 or an error, and does nothing if it is there. */
int sn_need_layer(struct keyed *keyed, struct layer *_Atomic *layer, uint64_t seed);
int sn_need_engine(struct keyed *keyed, struct layer *layer, size_t part);
int sn_need_excess(struct keyed *keyed, struct layer *layer, size_t part);
int sn_need_arena(struct keyed *keyed, struct layer *layer);

/* Makes the first engine of a new table, which with threads is the leader. */
int sn_open_first_part(struct keyed *keyed, unsigned threads);

/* Drops what is empty of that part in every layer that is not shared, and then the last layers if
 * they are empty. The caller owns the table. */
void sn_drop_empty(struct keyed *keyed, size_t part);

void sn_drop_layers(struct keyed *keyed, struct layer *_Atomic *layer);

/* Removes every entry. The caller owns the table. */
void sn_clear_layers(struct keyed *keyed);

#endif
