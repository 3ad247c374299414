/* Making a dict's layers, engines and arenas when they are first needed, and dropping them.
 *
 * With threads, several may make one at once, and the first is kept. Nothing is then dropped until
 * the dict is closed. */
#ifndef SNUG_DICT_PARTS_H
#define SNUG_DICT_PARTS_H

#include "dict/state.h"

/* Each returns 0 or an error, and does nothing if it is there. */
int sn_need_layer(struct dict *dict, struct layer *_Atomic *layer, uint64_t seed);
int sn_need_engine(struct dict *dict, struct layer *layer, size_t part);
int sn_need_excess(struct dict *dict, struct layer *layer, size_t part);

/* Drops what is empty of that part in every layer, and then the last layers if they are empty. */
void sn_drop_empty(struct dict *dict, size_t part);

void sn_drop_layers(struct dict *dict, struct layer *_Atomic *layer);

#endif
