#include "sorted/read.h"

/* Each place goes to `copies` words in a row: two make it a run. */
ALWAYS_INLINE size_t read_items(const struct leaf *shape, struct item_reader reader, uint64_t last,
                                uint64_t *restrict out, size_t n, size_t copies, bool is_bitmap,
                                bool is_known_plain)
{
    const uint64_t base = shape->base;
    for (size_t i = 0; i < n; i++) {
        const uint64_t offset = next_offset(&reader, is_bitmap);
        const uint64_t place = is_known_plain ? base + offset : place_at(shape, offset);
        if (UNLIKELY(place > last))
            return i;
        out[copies * i] = out[copies * i + copies - 1] = place;
    }
    return n;
}

ALWAYS_INLINE size_t read_keys(const struct leaf *leaf, struct range range, uint64_t *out,
                               uint64_t *values, size_t n, size_t copies)
{
    const struct leaf shape = *leaf;
    const struct item_reader reader = read_items_from(leaf, offset_from(leaf, range.first));
    n = min_u64(n, leaf->items - reader.index);
    n = leaf->code == BITMAP ? read_items(&shape, reader, range.last, out, n, copies, true, false)
        : is_plain(leaf)     ? read_items(&shape, reader, range.last, out, n, copies, false, true)
                             : read_items(&shape, reader, range.last, out, n, copies, false, false);
    const size_t words = max_u64(1, words_for_bits(leaf->value_bits));
    for (size_t i = 0; values && i < n; i++)
        read_value_at(leaf, reader.index + i, values + i * words);
    return n;
}

/* Gives whole runs, or with `singly` their places one by one. */
ALWAYS_INLINE size_t read_edges(const struct leaf *leaf, struct range range, uint64_t *out,
                                size_t n, size_t copies, bool singly)
{
    struct item_reader reader = read_items_from(leaf, offset_from(leaf, range.first));
    size_t given = 0;
    while (given < n && reader.index < leaf->items) {
        const uint64_t first =
            reader.index % 2 ? range.first : leaf->base + next_offset(&reader, false);
        if (first > range.last)
            break;
        const uint64_t last = min_u64(range.last, leaf->base + next_offset(&reader, false));
        const size_t count = singly ? 1 + min_u64(last - first, n - given - 1) : 1;
        for (size_t i = 0; i < count; i++, given++) {
            out[copies * given] = first + i;
            out[copies * given + copies - 1] = singly ? first + i : last;
        }
    }
    return given;
}

ALWAYS_INLINE size_t read_tree(const struct tree *tree, struct range range, uint64_t *out,
                               uint64_t *values, size_t n, size_t copies)
{
    struct leaf_walk walk;
    size_t given = 0;
    start_walk(&walk, range);
    for (const struct leaf *leaf; given < n && (leaf = next_leaf(tree, &walk));) {
        uint64_t *own_values = values ? values + given * value_words(&tree->engine) : NULL;
        if (leaf->code != EDGES) {
            given += read_keys(leaf, walk.own, out + copies * given, own_values, n - given, copies);
            continue;
        }
        const size_t got = read_edges(leaf, walk.own, out + copies * given, n - given, copies,
                                      values || copies == 1);
        if (values)
            memset(own_values, 0, got * sizeof *values);
        given += got;
    }
    return given;
}

size_t sn_read_runs(const struct tree *tree, struct range range, struct range *runs,
                    uint64_t *values, size_t n)
{
    _Static_assert(sizeof *runs == 2 * sizeof(uint64_t), "runs are written as words");
    return read_tree(tree, range, (uint64_t *)runs, values, n, 2);
}

size_t sn_sorted_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *places,
                      uint64_t *values, size_t n)
{
    return read_tree((const struct tree *)engine, (struct range){first, last}, places, values, n,
                     1);
}

/* ---- Counting -------------------------------------------------------------------------------- */

static uint64_t keys_below_in_leaf(const struct leaf *leaf, uint64_t place)
{
    const uint64_t offset = offset_from(leaf, place);
    if (leaf->code != EDGES)
        return read_items_from(leaf, offset).index;
    uint64_t count = 0;
    for (struct item_reader reader = read_items_from(leaf, 0); reader.index < leaf->items;) {
        const uint64_t first = next_offset(&reader, false);
        if (first >= offset)
            break;
        count += min_u64(next_offset(&reader, false), offset - 1) - first + 1;
    }
    return count;
}

static uint64_t keys_below(const struct tree *tree, uint64_t place)
{
    struct path path;
    if (!descend(tree, place, &path))
        return 0;
    uint64_t count = keys_below_in_leaf(path.leaf, place);
    for (size_t level = 0; level < tree->height; level++)
        for (size_t at = 0; at < path.turns[level]; at++)
            count += path.nodes[level]->counts[at];
    return count;
}

uint64_t sn_sorted_count_range(const struct engine *engine, struct range range)
{
    const struct tree *tree = (const struct tree *)engine;
    return (range.last == UINT64_MAX ? engine->count : keys_below(tree, range.last + 1)) -
           keys_below(tree, range.first);
}
