/* A dict's calls on one key. state.h draws it. The caller has checked sizes and widths. */
#ifndef SNUG_DICT_DICT_H
#define SNUG_DICT_DICT_H

#include "dict/layer.h"

/* `create` makes the engines of short keys. On failure the dict can still be closed. */
int sn_dict_open(struct dict *dict, struct memory *memory, const snug_options *options,
                 engine_creator *create, unsigned narrow_bits);
void sn_dict_close(struct dict *dict);

static inline struct probe probe_in(const struct dict *dict, const void *key, size_t size)
{
    return probe_for(dict->seed, key, size);
}

bool sn_dict_get(const struct dict *dict, const struct probe *probe, uint64_t *value);

/* The same past the first layer, for a caller who holds the key's shard. */
bool sn_dict_get_later(const struct dict *dict, const struct probe *probe, uint64_t *value);

int sn_dict_update(struct dict *dict, const struct probe *probe, const struct dict_update *update);
bool sn_dict_erase(struct dict *dict, const struct probe *probe, uint64_t *value);

/* To erase without rearranging, and so disturbing no cursor; and to catch up afterwards. The caller
 * owns the dict. */
void sn_dict_remove(struct dict *dict, const uint8_t *key, size_t size);
void sn_dict_settle_fully(struct dict *dict);

uint64_t sn_dict_count(const struct dict *dict);

/* For entries that were put in an engine directly, before any other thread has the dict. */
void sn_dict_count_in(struct dict *dict, uint64_t entries);

#endif
