#include "sorted/recode.h"

#include "sorted/build.h"

enum {
    FEWEST_APPENDED = 32,
    MOST_APPENDED = 1 << 14, /* which stay in the cache between passes */
    PATIENCE_WITHOUT_MEMORY = 8
};

/* Replaces the leaves whose bases lie in `span`. They lose what they have in `cut`, and with a
 * value gain all of it. */
static int recode(struct tree *tree, struct range span, struct range cut, const uint64_t *value,
                  enum growth growth)
{
    struct change change;
    struct builder builder;
    begin_change(&change, tree, !value);
    start_builder(&builder, &change);
    builder.lowest = span.first;
    sn_doom_leaves(&change, span);
    if (cut.first > cut.last) {
        sn_push_tree(&builder, tree, span);
    } else {
        if (cut.first > span.first)
            sn_push_tree(&builder, tree, (struct range){span.first, cut.first - 1});
        if (value)
            sn_push_runs(&builder, &cut, value, 1);
        sn_push_tree(&builder, tree, range_after(span, cut.last));
    }
    sn_finish_leaves(&builder, growth);
    return sn_end_change(&change);
}

static uint64_t end_of_leaf_for(const struct tree *tree, uint64_t place)
{
    struct path path;
    descend(tree, place, &path);
    return end_of(tree, &path);
}

int sn_recode_with(struct tree *tree, struct range range, const uint64_t *value)
{
    struct path path;
    const struct leaf *leaf = descend(tree, range.first, &path);
    if (!leaf)
        return recode(tree, ALL_PLACES, range, value, NOWHERE);
    struct range span = {min_u64(leaf->base, range.first), end_of_leaf_for(tree, range.last)};
    const uint64_t below = last_place(leaf);
    const uint64_t end = end_of(tree, &path);
    if (range.first < leaf->base)
        return recode(tree, (struct range){0, span.last}, range, value, FALLING);
    if (range.first <= below || range.last > end)
        return recode(tree, span, range, value, ANYWHERE);
    if (end == UINT64_MAX)
        return recode(tree, span, range, value, RISING);
    /* It lies between two leaves, and goes to the nearer. */
    if (range.first - below <= end - range.last + 1)
        return recode(tree, span, range, value, ANYWHERE);
    span = (struct range){below + 1 + (range.first - below) / 2, end_of_leaf_for(tree, end + 1)};
    return recode(tree, span, range, value, FALLING);
}

int sn_recode_without(struct tree *tree, struct range range)
{
    const struct range span = {min_u64(leaf_for(tree, range.first)->base, range.first),
                               end_of_leaf_for(tree, range.last)};
    return recode(tree, span, range, NULL, ANYWHERE);
}

/* ---- Settling -------------------------------------------------------------------------------- */

static size_t bytes_in_use(const struct leaf *leaf)
{
    struct leaf exact = *leaf;
    exact.room = leaf->items;
    return parts_of(&exact).end;
}

/* The leaf's places, and those of the smaller neighbour if they would fit in one. */
static struct range span_with_neighbour(const struct tree *tree, const struct path *path)
{
    const struct range own = {path->leaf->base, end_of(tree, path)};
    const size_t most = (size_t)tree->unit * FULL_UNITS * 7 / 8;
    const size_t used = bytes_in_use(path->leaf);
    const struct leaf *before = leaf_for(tree, own.first - (own.first > 0));
    const struct leaf *after = leaf_for(tree, own.last + (own.last < UINT64_MAX));
    const size_t with_before = before == path->leaf ? SIZE_MAX : used + bytes_in_use(before);
    const size_t with_after = after == path->leaf ? SIZE_MAX : used + bytes_in_use(after);
    if (min_u64(with_before, with_after) > most)
        return own;
    return with_before <= with_after
               ? (struct range){before->base, own.last}
               : (struct range){own.first, end_of_leaf_for(tree, after->base)};
}

bool sn_sorted_settle(struct engine *engine, const uint64_t *removed UNUSED)
{
    struct tree *tree = (struct tree *)engine;
    struct leaf_walk walk;
    start_walk(&walk, tree->overdue);
    struct leaf *leaf = next_leaf(tree, &walk);
    tree->overdue = leaf ? walk.left : NO_PLACES;
    if (leaf && leaf->patience == 0) {
        leaf->patience = PATIENCE_WITHOUT_MEMORY;
        (void)recode(tree, span_with_neighbour(tree, &walk.path), NO_PLACES, NULL, ANYWHERE);
    }
    return leaf && walk.left.first <= walk.left.last;
}

/* ---- Appending ------------------------------------------------------------------------------- */

/* Of the batch's items from `first` on: how many fit, and rise from above all that the tree has
 * had. */
static size_t rising_items(const struct tree *tree, const struct update_batch *batch, size_t first)
{
    const struct engine *engine = &tree->engine;
    const uint64_t *keys = batch->keys + first;
    const size_t most =
        min_u64(min_u64(batch->n - first, MOST_APPENDED), UINT64_MAX - engine->count);
    if (most < FEWEST_APPENDED || engine->value_bits > 64 ||
        (tree->root && place_of_key(engine, *keys) <= tree->highest))
        return 0;
    size_t n = 1;
    while (n < most && place_of_key(engine, keys[n - 1]) < place_of_key(engine, keys[n]))
        n++;
    if (n < FEWEST_APPENDED)
        return 0;
    n = sn_leading_that_fit(keys, n, engine->key_bits);
    return batch->values ? sn_leading_that_fit(batch->values + first, n, engine->value_bits)
           : batch->same_value <= low_mask(engine->value_bits) ? n
                                                               : 0;
}

size_t sn_sorted_append(struct engine *engine, const struct update_batch *batch, size_t first)
{
    struct tree *tree = (struct tree *)engine;
    const size_t n = rising_items(tree, batch, first);
    if (n == 0)
        return 0;
    struct change change;
    struct builder builder;
    begin_change(&change, tree, false);
    start_builder(&builder, &change);
    const struct leaf *last = leaf_for(tree, UINT64_MAX);
    const bool is_joined =
        last && ((last->flags & ROOMY) || bytes_in_use(last) < (size_t)tree->unit * FULL_UNITS / 2);
    const struct range span = {is_joined ? last->base : place_of_key(engine, batch->keys[first]),
                               UINT64_MAX};
    sn_doom_leaves(&change, span);
    sn_push_tree(&builder, tree, span);
    struct range runs[RUNS_AT_ONCE];
    uint64_t same_values[RUNS_AT_ONCE];
    for (size_t i = 0; i < RUNS_AT_ONCE; i++)
        same_values[i] = batch->same_value;
    for (size_t at = first, taken; at < first + n && !change.error; at += taken) {
        taken = min_u64(RUNS_AT_ONCE, first + n - at);
        for (size_t i = 0; i < taken; i++)
            runs[i].first = runs[i].last = place_of_key(engine, batch->keys[at + i]);
        sn_push_runs(&builder, runs, batch->values ? batch->values + at : same_values, taken);
    }
    sn_finish_leaves(&builder, NOWHERE);
    return sn_end_change(&change) == 0 ? n : 0; /* single calls will find out what is wrong */
}
