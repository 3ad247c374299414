/* Visiting the entries of a wide table or a dict. */
#ifndef SNUG_KEYED_WALK_H
#define SNUG_KEYED_WALK_H

#include "keyed/state.h"

/* A cursor's last word counts parts, through all the layers. */
enum { CURSOR_PART = 3 };

static inline snug_cursor cursor_at_part(uint64_t part)
{
    return (snug_cursor){.state[CURSOR_PART] = part};
}

struct keyed_entry {
    const struct layer *layer; /* NULL for the list */
    const uint8_t *key;        /* in `buffer`, or in the table */
    size_t size;
    uint64_t number;
    const uint8_t *bytes; /* of a long value */
    uint8_t buffer[STEM_SIZE + LARGEST_SMALL_RECORD];
};

/* Fills in an entry from its stem, and from what the part's engine has under that, which is spent.
 */
void sn_restore_entry(const struct keyed *keyed, const struct layer *layer, size_t part,
                      uint64_t stem, uint64_t *words, struct keyed_entry *entry);

/* A lock may be held meanwhile. */
typedef void entry_visitor(void *context, const struct keyed_entry *entry);

/* Shows it the next n entries, or fewer at the end, and returns how many. */
size_t sn_keyed_walk(const struct keyed *keyed, snug_cursor *cursor, size_t n, entry_visitor *visit,
                     void *context);

/* As sn_any_scan, for a table that is not served from a file. */
void sn_keyed_scan(const struct keyed *keyed, uint64_t *position, size_t n, entry_visitor *visit,
                   void *context);

/* As in struct table_calls. */
void sn_keyed_next_block(const struct snug_table *table, struct block *block, size_t most);

/* As snug_wide_next_many, with a `value_size` as in a batch. */
size_t sn_wide_next_many(const struct keyed *keyed, snug_cursor *cursor, void *keys, void *values,
                         size_t value_size, size_t n);

#endif
