/* Visiting all of a dict. */
#ifndef SNUG_DICT_WALK_H
#define SNUG_DICT_WALK_H

#include "dict/state.h"

/* A cursor's last word counts parts, through all the layers. */
enum { CURSOR_PART = 3 };

static inline snug_cursor cursor_at_part(uint64_t part)
{
    return (snug_cursor){.state[CURSOR_PART] = part};
}

struct dict_entry {
    const uint8_t *key; /* in `buffer`, or in the dict */
    size_t size;
    uint64_t value;
    struct hold hold;
    _Alignas(max_align_t) uint8_t buffer[DICT_HEAD + LARGEST_SMALL_RECORD];
};

/* Fills in an entry from its head, and from what the part's engine has under that. */
void sn_restore_entry(const struct dict *dict, const struct layer *layer, size_t part,
                      uint64_t head, const uint64_t *words, struct dict_entry *entry);

/* If this returns true, the caller must unlock the entry's hold, and until then the key stays. That
 * can be left out while it owns the dict. */
bool sn_dict_next(const struct dict *dict, snug_cursor *cursor, struct dict_entry *entry);

/* For the next three, the caller holds the whole dict. */
bool sn_dict_valid(const struct dict *dict);
snug_stats sn_dict_stats(const struct dict *dict);

/* The narrow width at which the dict would take least memory. */
unsigned sn_dict_best_narrow_bits(const struct dict *dict);

#endif
