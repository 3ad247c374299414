/* The sorted engine's calls on one key and on one range. */
#include "engine/walk.h"
#include "sorted/change.h"
#include "sorted/combine.h"
#include "sorted/edit.h"
#include "sorted/read.h"
#include "sorted/recode.h"
#include "sorted/whole.h"

enum { NEEDS_RECODING = 2 }; /* a result that is neither an error nor one of `update` */

enum {
    EDITED_BYTES = 12 * CACHE_LINE
}; /* of a usual leaf, which an edit loads before it needs them */

/* ---- Looking up ------------------------------------------------------------------------------ */

ALWAYS_INLINE bool get_from_leaf(const struct leaf *leaf, uint64_t place, uint64_t *value)
{
    uint64_t offset;
    const struct position position = find_in_leaf(leaf, place, &offset);
    if (position.found && value)
        read_value_at(leaf, position.index, value);
    return position.found;
}

/* The index and the code follow the header, and what is read of them depends on it. */
ALWAYS_INLINE void prefetch_leaf(const struct leaf *leaf)
{
    prefetch_span(span_in(leaf, 0, 2 * CACHE_LINE));
}

static bool sorted_get(const struct engine *engine, uint64_t key, uint64_t *value)
{
    const uint64_t place = place_of_key(engine, key);
    const struct leaf *leaf = leaf_for((const struct tree *)engine, place);
    prefetch_leaf(leaf);
    return leaf && get_from_leaf(leaf, place, value);
}

/* Where the place's item would lie, if they were evenly spread. */
ALWAYS_INLINE void prefetch_item(const struct leaf *leaf, uint64_t place)
{
    uint64_t offset;
    if (place < leaf->base || !find_offset(leaf, place, &offset) || !reaches(leaf, offset))
        return;
    const struct leaf_parts parts = parts_of(leaf);
    const uint32_t bucket = (uint32_t)(offset >> leaf->low_bits);
    const size_t index = bucket * leaf->items / leaf->length;
    prefetch(part_at(leaf, parts.code + (bucket + (leaf->code == BITMAP ? 0 : index)) / 8));
    prefetch(part_at(leaf, parts.lows + index * leaf->low_bits / 8));
    prefetch(part_at(leaf, parts.values + index * leaf->value_bits / 8));
}

static void sorted_get_block(const struct engine *engine, const uint64_t *keys, size_t n,
                             uint64_t *values, bool *found)
{
    const struct tree *tree = (const struct tree *)engine;
    uint64_t places[READ_BLOCK];
    const void *children[READ_BLOCK];
    if (!tree->root) {
        memset(found, false, n * sizeof *found);
        return;
    }
    for (size_t i = 0; i < n; i++) {
        places[i] = place_of_key(engine, keys[i]);
        children[i] = tree->root;
    }
    for (size_t level = tree->height; level > 0; level--) {
        for (size_t i = 0; i < n; i++) {
            const struct node *node = children[i];
            children[i] = node->children[child_for(node, places[i])];
            prefetch_span(span_in(children[i], 0, level > 1 ? sizeof node->bases - 1 : CACHE_LINE));
        }
    }
    for (size_t i = 0; i < n; i++)
        prefetch_item(children[i], places[i]);
    for (size_t i = 0; i < n; i++)
        found[i] =
            get_from_leaf(children[i], places[i], values ? values + i * value_words(engine) : NULL);
}

static void sorted_plan_edits(struct engine *engine, const uint64_t *keys, size_t n,
                              enum intent intent UNUSED, struct edit_plan *plans)
{
    const struct tree *tree = (const struct tree *)engine;
    for (size_t i = 0; tree->height > 1 && i < n; i++) {
        const struct leaf *leaf = leaf_for(tree, place_of_key(engine, keys[i]));
        prefetch(leaf);
        plans[i].later = span_in(leaf, 0, (size_t)(tree->bytes / tree->leaves));
    }
}

/* ---- Adding ---------------------------------------------------------------------------------- */

/* Gives the path's leaf room for more items, at an offset that is near those that it reaches. */
NEVER_INLINE int enlarge(struct tree *tree, struct path *path, uint64_t offset, size_t items,
                         bool shrinks)
{
    struct leaf shape = *path->leaf;
    const uint64_t bucket = offset >> shape.low_bits;
    if (bucket > shape.length + shape.length / 8U + 4 ||
        (!shrinks && end_of(tree, path) == UINT64_MAX && offset > last_offset(path->leaf)))
        return NEEDS_RECODING;
    shape.length = (uint16_t)max_u64(shape.length, bucket + 1);
    shape.room = (uint16_t)(shape.items + items);
    shape.flags &= (uint8_t)~ROOMY;
    return parts_of(&shape).end > (size_t)tree->unit * FULL_UNITS
               ? NEEDS_RECODING
               : sn_reshape_leaf(tree, path, &shape, shrinks, copy_parts);
}

ALWAYS_INLINE int need_room(struct tree *tree, struct path *path, uint64_t offset, size_t items,
                            bool shrinks)
{
    const struct leaf *leaf = path->leaf;
    return reaches(leaf, offset) && leaf->items + items <= leaf->room
               ? 0
               : enlarge(tree, path, offset, items, shrinks);
}

ALWAYS_INLINE void count_edit(struct tree *tree, struct leaf *leaf)
{
    if (LIKELY(leaf->patience > 1))
        leaf->patience--;
    else
        mark_overdue(tree, leaf);
}

/* After keys have been added to the path's leaf. */
ALWAYS_INLINE int count_added(struct tree *tree, const struct path *path, uint64_t keys)
{
    count_keys(tree, path, keys);
    if (!(path->leaf->flags & ROOMY))
        count_edit(tree, path->leaf);
    if (UNLIKELY(path->leaf->patience == 0))
        sn_sorted_settle(&tree->engine, NULL);
    return 0;
}

/* To a leaf of runs that has none of them, before its edge `index`. */
NEVER_INLINE int add_offsets(struct tree *tree, struct path *path, struct range offsets,
                             size_t index)
{
    const struct neighbours has =
        index == path->leaf->items
            ? (struct neighbours){last_offset(path->leaf) + 1 == offsets.first, false}
            : neighbours_of(path->leaf, offsets);
    const int result = need_room(tree, path, offsets.last, has.below || has.above ? 0 : 2, false);
    if (result != 0)
        return result;
    add_run(path->leaf, offsets, index, has);
    return count_added(tree, path, offsets.last - offsets.first + 1);
}

ALWAYS_INLINE int add_offset(struct tree *tree, struct path *path, uint64_t offset, size_t index,
                             const uint64_t *value)
{
    if (path->leaf->code == EDGES)
        return add_offsets(tree, path, (struct range){offset, offset}, index);
    const int result = *value > low_mask(path->leaf->value_bits)
                           ? NEEDS_RECODING
                           : need_room(tree, path, offset, 1, false);
    if (result != 0)
        return result;
    insert_item(path->leaf, offset, index, value);
    return count_added(tree, path, 1);
}

static int change_value(struct tree *tree, struct leaf *leaf, uint64_t place, size_t index,
                        const uint64_t *value, snug_merge how, uint64_t *stored)
{
    const size_t width = leaf->value_bits;
    if (width > 64)
        return update_value(&tree->engine, values_in(leaf), index * width, value, how, stored);
    uint64_t word;
    read_value_at(leaf, index, &word);
    int error = update_word(&tree->engine, &word, *value, how, NULL);
    if (!error && UNLIKELY(word > low_mask(width)))
        error = sn_recode_with(tree, (struct range){place, place}, &word);
    else if (!error && width > 0 && how != SNUG_KEEP)
        store_field(values_in(leaf), index * width, width, word);
    if (!error && stored)
        *stored = word;
    return error;
}

static int sorted_update(struct engine *engine, uint64_t key, const uint64_t *value, snug_merge how,
                         uint64_t *stored, const struct edit_plan *plan UNUSED)
{
    struct tree *tree = (struct tree *)engine;
    const uint64_t place = place_of_key(engine, key);
    struct path path;
    const bool is_highest = place > tree->highest;
    struct leaf *leaf = is_highest ? descend_to_last(tree, &path) : descend(tree, place, &path);
    tree->highest = max_u64(tree->highest, place);
    prefetch_span(span_in(leaf, 0, is_highest ? 0 : EDITED_BYTES));
    uint64_t offset = 0;
    const bool is_in_frame = leaf && place >= leaf->base && find_offset(leaf, place, &offset);
    const struct position position = !is_in_frame ? (struct position){0}
                                     : is_highest ? (struct position){leaf->items, false}
                                                  : search_leaf(leaf, offset);
    if (position.found)
        return change_value(tree, leaf, place, position.index, value, how, stored);
    if (UNLIKELY(engine->count == UINT64_MAX))
        return SNUG_ERANGE;
    int result =
        is_in_frame ? add_offset(tree, &path, offset, position.index, value) : NEEDS_RECODING;
    if (UNLIKELY(result == NEEDS_RECODING))
        result = sn_recode_with(tree, (struct range){place, place}, value);
    if (result < 0)
        return result;
    copy_value(engine, stored, value);
    return 1;
}

static int sorted_put_range(struct engine *engine, struct range range)
{
    struct tree *tree = (struct tree *)engine;
    const uint64_t present = sn_sorted_count_range(engine, range);
    if (present > range.last - range.first)
        return 0;
    if (range.last - range.first - present >= UINT64_MAX - engine->count)
        return SNUG_ERANGE;
    tree->highest = max_u64(tree->highest, range.last);
    struct path path;
    const struct leaf *leaf = descend(tree, range.first, &path);
    int result = NEEDS_RECODING;
    if (present == 0 && leaf && leaf->code == EDGES && range.first >= leaf->base &&
        range.last <= end_of(tree, &path)) {
        const struct range offsets = {range.first - leaf->base, range.last - leaf->base};
        result = add_offsets(tree, &path, offsets, search_leaf(leaf, offsets.first).index);
    }
    return result == NEEDS_RECODING ? sn_recode_with(tree, range, &(uint64_t){0}) : result;
}

/* ---- Removing -------------------------------------------------------------------------------- */

NEVER_INLINE int remove_offset_from_run(struct tree *tree, struct path *path, uint64_t offset,
                                        size_t index)
{
    const struct neighbours has = neighbours_of(path->leaf, (struct range){offset, offset});
    const int result = need_room(tree, path, offset, has.below && has.above ? 2 : 0, true);
    if (result == 0)
        remove_from_run(path->leaf, offset, index, has);
    return result;
}

/* 1 if it is removed, 0 if it is absent, or an error. */
static int remove_key(struct tree *tree, uint64_t key, uint64_t *value)
{
    const uint64_t place = place_of_key(&tree->engine, key);
    struct path path;
    uint64_t offset = 0;
    const struct position position = descend(tree, place, &path)
                                         ? find_in_leaf(path.leaf, place, &offset)
                                         : (struct position){0};
    if (!position.found)
        return 0;
    if (path.leaf->code == EDGES) {
        int result = remove_offset_from_run(tree, &path, offset, position.index);
        const bool is_recoded = result == NEEDS_RECODING;
        if (is_recoded)
            result = sn_recode_without(tree, (struct range){place, place});
        if (result == 0 && value)
            *value = 0;
        if (result < 0 || is_recoded)
            return result < 0 ? result : 1;
    } else {
        if (value)
            read_value_at(path.leaf, position.index, value);
        remove_item(path.leaf, offset, position.index);
    }
    count_keys(tree, &path, UINT64_MAX);
    if (path.leaf->items == 0)
        sn_drop_leaf(tree, &path);
    else
        count_edit(tree, path.leaf);
    return 1;
}

static bool sorted_remove(struct engine *engine, uint64_t key, uint64_t *value,
                          const struct edit_plan *plan UNUSED)
{
    return remove_key((struct tree *)engine, key, value) == 1;
}

static int sorted_erase(struct engine *engine, uint64_t key, uint64_t *value)
{
    const int result = remove_key((struct tree *)engine, key, value);
    sn_sorted_settle(engine, NULL);
    return result;
}

static bool erasing_may_fail(const struct engine *engine)
{
    return ((const struct tree *)engine)->run_leaves > 0;
}

static int sorted_erase_range(struct engine *engine, struct range range)
{
    return sn_sorted_count_range(engine, range) > 0
               ? sn_recode_without((struct tree *)engine, range)
               : 0;
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* A cursor has the next place, and whether the last of all has been given. */
static size_t sorted_next_many(const struct engine *engine, snug_cursor *cursor, uint64_t *keys,
                               uint64_t *values, size_t n)
{
    uint64_t *state = cursor->state;
    n = state[CURSOR_SEGMENTS]
            ? 0
            : sn_sorted_read(engine, state[CURSOR_HASH], UINT64_MAX, keys, values, n);
    if (n > 0) {
        state[CURSOR_HASH] = keys[n - 1] + 1;
        state[CURSOR_SEGMENTS] = keys[n - 1] == UINT64_MAX;
    }
    for (size_t i = 0; engine->order != BY_UNSIGNED && i < n; i++)
        keys[i] = key_at_place(engine, keys[i]);
    return n;
}

static bool sorted_next(const struct engine *engine, snug_cursor *cursor, uint64_t *key,
                        uint64_t *value)
{
    uint64_t unwanted;
    return sorted_next_many(engine, cursor, key ? key : &unwanted, value, 1) == 1;
}

static void sorted_settings(const struct engine *engine, snug_options *options)
{
    options->widen = ((const struct tree *)engine)->widens;
}

static void sorted_destroy(struct engine *engine)
{
    sn_sorted_clear(engine);
    sn_memory_release(engine->memory, engine, sizeof(struct tree));
}

static const struct batch_calls batches = {.get_block = sorted_get_block,
                                           .plan_edits = sorted_plan_edits,
                                           .next_many = sorted_next_many,
                                           .append = sn_sorted_append};

static const struct sorted_calls sorted = {
    .erase = sorted_erase,
    .erasing_may_fail = erasing_may_fail,
    .put_range = sorted_put_range,
    .erase_range = sorted_erase_range,
    .count_range = sn_sorted_count_range,
    .read = sn_sorted_read,
    .combine = sn_sorted_combine,
    .copy = sn_sorted_copy,
    .write_leaves = sn_write_leaves,
    .size_of_leaf = sn_size_of_saved_leaf,
    .take_leaf = sn_take_saved_leaf,
};

static const struct ordered_calls ordered = {.read = sn_sorted_read};

#define COMMON_CALLS                                                                               \
    .get = sorted_get, .update = sorted_update, .remove = sorted_remove,                           \
    .settle = sn_sorted_settle, .next = sorted_next, .valid = sn_sorted_valid,                     \
    .describe = sn_sorted_describe, .destroy = sorted_destroy, .settings = sorted_settings,        \
    .clear = sn_sorted_clear, .batches = &batches

const struct engine_calls KERNEL_NAME(sn_sorted_calls) = {COMMON_CALLS, .sorted = &sorted};
const struct engine_calls KERNEL_NAME(sn_spill_calls) = {COMMON_CALLS, .ordered = &ordered};
