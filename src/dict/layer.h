/* The calls on one key in one layer. The caller holds the key's shard. */
#ifndef SNUG_DICT_LAYER_H
#define SNUG_DICT_LAYER_H

#include "dict/state.h"
#include "engine/spill.h"

struct dict_update {
    uint64_t value;
    snug_merge how;
    uint64_t *stored;
    const struct edit_plan *plan; /* NULL, or for the engine of the key's part */
};

bool sn_layer_get(const struct dict *dict, const struct layer *layer, const struct probe *probe,
                  uint64_t *value);

/* As an engine's `update`; or NO_PLACE, if another key has the head. */
int sn_layer_update(struct dict *dict, struct layer *layer, const struct probe *probe,
                    const struct dict_update *update);

/* Leaves the part's engine to be settled. */
bool sn_layer_remove(struct dict *dict, struct layer *layer, const struct probe *probe,
                     uint64_t *value);

#endif
