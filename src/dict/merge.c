/* A first pass finds what would not fit. A second does all that may need memory, and is undone if
 * it gets none: new keys, and with `widen` values that rise. A third changes the other values. */
#include "dict/merge.h"

#include "dict/dict.h"
#include "dict/walk.h"

struct merge {
    struct dict *into;
    const struct dict *from;
    snug_merge how;
    uint64_t shared;  /* keys that both have */
    uint8_t *handled; /* two bits for each entry of `from`: whether the second pass has dealt with
                         it, and whether its value rose */
    uint64_t *olds;   /* with `widen`, the values that rose */

    uint64_t index, shared_index; /* where a pass has got to */
};

/* One key, as `into` has it now. */
struct pair {
    struct probe probe;
    uint64_t value, old;
    bool present;
};

typedef int step(struct merge *merge, const struct pair *pair);

static int pass(struct merge *merge, step *visit, uint64_t end)
{
    struct dict_entry entry;
    snug_cursor cursor = {0};
    int error = 0;
    merge->shared_index = 0;
    for (merge->index = 0; merge->index < end && sn_dict_next(merge->from, &cursor, &entry);
         merge->index++) {
        unlock_shard(entry.hold);
        struct pair pair = {probe_in(merge->into, entry.key, entry.size), entry.value, 0, false};
        pair.present = sn_dict_get(merge->into, &pair.probe, &pair.old);
        if ((error = visit(merge, &pair)) < 0)
            break;
    }
    return error < 0 ? error : 0;
}

static int apply(struct merge *merge, const struct pair *pair, uint64_t value, snug_merge how)
{
    return sn_dict_update(merge->into, &pair->probe, &(struct dict_update){value, .how = how});
}

static int check(struct merge *merge, const struct pair *pair)
{
    merge->shared += pair->present;
    const uint64_t room = largest_value(merge->into) - (merge->how == SNUG_ADD ? pair->old : 0);
    return pair->value <= room || (pair->present && merge->how == SNUG_KEEP) ? 0 : SNUG_ERANGE;
}

static int take_memory(struct merge *merge, const struct pair *pair)
{
    const bool rises =
        merge->olds && pair->present && (merge->how == SNUG_ADD || pair->value > pair->old);
    if (pair->present && !rises)
        return 0;
    const int result = apply(merge, pair, pair->value, merge->how);
    if (result < 0)
        return result;
    set_bit(merge->handled, 2 * merge->index);
    if (rises) {
        set_bit(merge->handled, 2 * merge->index + 1);
        merge->olds[merge->shared_index++] = pair->old;
    }
    return 0;
}

static int undo(struct merge *merge, const struct pair *pair)
{
    if (test_bit(merge->handled, 2 * merge->index + 1))
        apply(merge, pair, merge->olds[merge->shared_index++], SNUG_REPLACE);
    else if (test_bit(merge->handled, 2 * merge->index))
        sn_dict_remove(merge->into, pair->probe.key, pair->probe.size);
    return 0;
}

static int finish(struct merge *merge, const struct pair *pair)
{
    return test_bit(merge->handled, 2 * merge->index) ? 0
                                                      : apply(merge, pair, pair->value, merge->how);
}

int sn_dict_merge(struct dict *into, const struct dict *from, snug_merge how)
{
    struct merge merge = {into, from, how, .shared = 0};
    int error = pass(&merge, check, UINT64_MAX);
    const uint64_t count = merge.index;
    if (error || count == 0)
        return error;
    const size_t bits_size = aligned_size(bytes_for_bits(2 * (size_t)count));
    const size_t olds = into->widen && how != SNUG_KEEP ? (size_t)merge.shared : 0;
    const size_t size = bits_size + olds * sizeof *merge.olds;
    merge.handled = sn_memory_take_zeroed(into->memory, size);
    if (!merge.handled)
        return refusal_of(into->memory);
    merge.olds = olds ? (uint64_t *)(merge.handled + bits_size) : NULL;
    error = pass(&merge, take_memory, count);
    if (error) {
        pass(&merge, undo, merge.index);
        sn_dict_settle_fully(into);
    } else if (merge.shared > 0 && how != SNUG_KEEP) {
        error = pass(&merge, finish, count);
    }
    sn_memory_release(into->memory, merge.handled, size);
    return error;
}
