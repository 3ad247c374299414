/* The calls on one key in one layer. The caller holds the key's shard, or the whole table. */
#ifndef SNUG_KEYED_LAYER_H
#define SNUG_KEYED_LAYER_H

#include "engine/spill.h"
#include "keyed/entries.h"

struct keyed_update {
    const void *value; /* long ones may be NULL, for zeros */
    snug_merge how;
    void *stored;
    const struct edit_plan *plan; /* NULL, or for the engine of the key's part */
};

ALWAYS_INLINE bool layer_get(const struct keyed *keyed, const struct layer *layer,
                             const struct probe *probe, void *value)
{
    uint64_t words[ENTRY_WORDS];
    return probe->engine && engine_get(probe->engine, probe->word, words) &&
           read_entry(keyed, layer, probe, words, value);
}

/* As an engine's `update`; or NO_PLACE, if another key has the stem. The probe has an engine. */
int sn_layer_update(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                    const struct keyed_update *update);

/* Leaves the part's engine to be settled. */
bool sn_layer_remove(struct keyed *keyed, struct layer *layer, const struct probe *probe,
                     void *value);

#endif
