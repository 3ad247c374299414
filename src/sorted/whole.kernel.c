#include "sorted/whole.h"

#include "sorted/build.h"
#include "sorted/edit.h"
#include "sorted/nodes.h"

/* ---- Checking -------------------------------------------------------------------------------- */

static bool header_valid(const struct leaf *leaf)
{
    const bool is_strided = leaf->flags & STRIDED;
    return leaf->code <= BITMAP && leaf->items > 0 && leaf->length > 0 &&
           (leaf->items <= leaf->room || is_bare_bitmap(leaf)) &&
           leaf->low_bits <= (leaf->code == BITMAP ? 0 : SHORT_FIELD_BITS) &&
           (is_strided ? leaf->frame > 1 && !is_plain(leaf) : leaf->frame >> 63) &&
           (leaf->code != EDGES || (is_plain(leaf) && leaf->items % 2 == 0 && !leaf->value_bits));
}

static bool code_valid(const struct leaf *leaf)
{
    const uint8_t *code = code_in(leaf);
    const size_t bits = code_bits(leaf, leaf->items);
    if (ones_between(code, 0, bits) != leaf->items ||
        (leaf->code != BITMAP && (test_bit(code, 0) || test_bit(code, bits - 1))))
        return false;
    for (size_t step = 0, bit = 0; step < steps_of(leaf); step++) {
        bit = step ? select_flipped(code, bit, STEP_BUCKETS, UINT64_MAX) : 0;
        if (items_before_step(leaf, step) != bit - step * STEP_BUCKETS)
            return false;
    }
    return true;
}

/* Of a leaf with a valid code. 0 if its offsets do not rise. */
static uint64_t count_keys_of(const struct leaf *leaf)
{
    if (leaf->code == BITMAP)
        return leaf->items;
    struct item_reader reader = read_items_from(leaf, 0);
    uint64_t keys = 0;
    for (uint64_t last = 0; reader.index < leaf->items;) {
        const uint64_t first = next_offset(&reader, false);
        if (keys > 0 && (first <= last || first - last <= (leaf->code == EDGES)))
            return 0;
        last = leaf->code == EDGES ? next_offset(&reader, false) : first;
        if (last < first || last - first == UINT64_MAX)
            return 0;
        keys += last - first + 1;
    }
    return keys;
}

/* How many keys it has, or 0 if it makes no sense or has a place above `end`. */
static uint64_t check_leaf(const struct leaf *leaf, uint64_t end)
{
    if (!header_valid(leaf) || !code_valid(leaf))
        return 0;
    const uint64_t offset = last_offset(leaf);
    const uint64_t place = place_at(leaf, offset);
    uint64_t again;
    /* Neither the last bucket's offset nor its place may have wrapped round. */
    const bool fits = leaf->code == BITMAP ||
                      last_one_in_code(leaf) - leaf->items <= UINT64_MAX >> leaf->low_bits;
    return fits && place >= leaf->base && place <= end && find_offset(leaf, place, &again) &&
                   again == offset
               ? count_keys_of(leaf)
               : 0;
}

bool sn_sorted_valid(const struct engine *engine)
{
    const struct tree *tree = (const struct tree *)engine;
    struct tree sum = {0};
    struct leaf_walk walk;
    start_walk(&walk, ALL_PLACES);
    if (!sn_nodes_valid(tree))
        return false;
    for (const struct leaf *leaf; (leaf = next_leaf(tree, &walk)); sum.leaves++) {
        const uint64_t keys = check_leaf(leaf, min_u64(walk.own.last, engine->mixer.mask));
        const size_t size = (size_t)leaf->units * tree->unit;
        if (keys == 0 || keys != keys_in_leaf(tree, &walk.path) || (leaf->flags & (FRESH | DEAD)) ||
            (!tree->is_borrowed && (parts_of(leaf).end > size || last_place(leaf) > tree->highest ||
                                    (!tree->widens && leaf->value_bits != engine->value_bits) ||
                                    (!tree->codes_runs && leaf->code == EDGES))))
            return false;
        sum.run_leaves += leaf->code == EDGES;
        sum.stacked += (leaf->flags & STACKED) != 0;
        sum.bytes += size;
    }
    return sum.leaves == tree->leaves && sum.run_leaves == tree->run_leaves &&
           sum.stacked == tree->stacked && sum.bytes == tree->bytes;
}

void sn_sorted_describe(const struct engine *engine, snug_stats *stats)
{
    const struct tree *tree = (const struct tree *)engine;
    uint64_t all_values = low_mask(tree->least_bits);
    struct leaf_walk walk;
    start_walk(&walk, ALL_PLACES);
    for (const struct leaf *leaf; (leaf = next_leaf(tree, &walk));) {
        stats->fullest_bin = max_u64(stats->fullest_bin, leaf->items);
        for (size_t i = 0;
             tree->widens && i < leaf->items && all_values < low_mask(leaf->value_bits); i++)
            all_values |= low_mask(
                bit_length(load_field(values_in(leaf), i * leaf->value_bits, leaf->value_bits)));
    }
    stats->engine = SNUG_SORTED;
    stats->bins = tree->leaves;
    stats->value_bits = tree->widens ? bit_length(all_values) : engine->value_bits;
}

/* ---- Copying --------------------------------------------------------------------------------- */

/* Its header, with no room to spare and nothing that only this tree knows. */
static struct leaf exact_shape(const struct leaf *leaf)
{
    struct leaf shape = *leaf;
    shape.room = leaf->items;
    shape.flags &= STRIDED;
    shape.patience = shape.unused = shape.units = 0;
    return shape;
}

/* Adds a valid leaf's entries after all that the tree has. */
static int append_leaf(struct tree *tree, const struct leaf *leaf, uint64_t keys)
{
    struct change change;
    struct leaf shape = exact_shape(leaf);
    tree->highest = max_u64(tree->highest, last_place(leaf));
    begin_change(&change, tree, false);
    sn_doom_leaves(&change, (struct range){leaf->base, UINT64_MAX});
    if ((tree->widens || leaf->value_bits == tree->engine.value_bits) &&
        (tree->codes_runs || leaf->code != EDGES) &&
        parts_of(&shape).end <= (size_t)tree->unit * LARGEST_UNITS) {
        shape.patience = (uint16_t)(1 + leaf->items / 4);
        struct leaf *copy = sn_add_leaf(&change, &shape, keys);
        if (copy)
            copy_parts(copy, leaf);
    } else {
        struct builder builder;
        start_builder(&builder, &change);
        sn_push_tree(&builder, &(struct tree){.root = (void *)leaf}, ALL_PLACES);
        sn_finish_leaves(&builder, NOWHERE);
    }
    return sn_end_change(&change);
}

int sn_sorted_copy(struct engine *into, const struct engine *from)
{
    const struct tree *tree = (const struct tree *)from;
    struct leaf_walk walk;
    int error = 0;
    start_walk(&walk, ALL_PLACES);
    for (const struct leaf *leaf; !error && (leaf = next_leaf(tree, &walk));)
        error = append_leaf((struct tree *)into, leaf, keys_in_leaf(tree, &walk.path));
    return error;
}

/* ---- Files ----------------------------------------------------------------------------------- */

union saved_leaf {
    struct leaf leaf;
    uint8_t bytes[LARGEST_SAVED_LEAF + STACK_OVERRUN];
};

_Static_assert(64 * LARGEST_UNITS <= LARGEST_SAVED_LEAF, "a map's leaf fits a file");

/* Between this CPU's order of bytes and a file's, either way. */
static struct leaf turned_round(struct leaf leaf)
{
    leaf.base = little_endian(leaf.base);
    leaf.frame = little_endian(leaf.frame);
    uint16_t *const halves[] = {&leaf.items, &leaf.room, &leaf.length, &leaf.value_bits};
    for (size_t i = 0; i < sizeof halves / sizeof *halves; i++)
        *halves[i] = (uint16_t)load_few_bytes((const uint8_t *)halves[i], 2);
    return leaf;
}

static size_t saved_size(const struct leaf *shape)
{
    return 8 * (size_t)divide_up(parts_of(shape).end, 8);
}

/* A leaf's values may have been wider than any is now, and none may be wider than the file's. */
static void narrow_values(struct leaf *leaf, unsigned width)
{
    uint8_t *values = values_in(leaf);
    const size_t old = leaf->value_bits;
    for (size_t i = 0; i < leaf->items; i++) {
        const uint64_t value = load_field(values, i * old, old);
        store_field(values, i * old, old, 0);
        store_field(values, i * width, width, value);
    }
    leaf->value_bits = (uint16_t)width;
}

int sn_write_leaves(const struct engine *engine, snug_sink sink, void *context, uint64_t *size)
{
    const struct tree *tree = (const struct tree *)engine;
    const unsigned value_bits = tree->widens ? engine_stats(engine).value_bits : engine->value_bits;
    struct leaf_walk walk;
    int error = 0;
    *size = 0;
    start_walk(&walk, ALL_PLACES);
    for (const struct leaf *leaf; !error && (leaf = next_leaf(tree, &walk));) {
        struct leaf shape = exact_shape(leaf);
        union saved_leaf saved;
        if (sink) {
            memset(&saved, 0, saved_size(&shape) + FIELD_OVERRUN);
            saved.leaf = shape;
            copy_parts(&saved.leaf, leaf);
            if (leaf->value_bits > value_bits)
                narrow_values(&saved.leaf, value_bits);
        }
        shape.value_bits = (uint16_t)min_u64(shape.value_bits, value_bits);
        saved.leaf = turned_round(shape);
        *size += saved_size(&shape);
        error = sink ? sink(context, saved.bytes, saved_size(&shape)) : 0;
    }
    return error;
}

static struct leaf header_at(const uint8_t *bytes)
{
    struct leaf header;
    memcpy(&header, bytes, sizeof header);
    return turned_round(header);
}

size_t sn_size_of_saved_leaf(const uint8_t *header)
{
    const struct leaf leaf = header_at(header);
    return header_valid(&leaf) && leaf.room == leaf.items && leaf.flags <= STRIDED &&
                   leaf.units == 0 && leaf.value_bits <= 64 &&
                   saved_size(&leaf) <= LARGEST_SAVED_LEAF
               ? saved_size(&leaf)
               : 0;
}

int sn_take_saved_leaf(struct engine *engine, const uint8_t *bytes, bool lasting)
{
    struct tree *tree = (struct tree *)engine;
    union saved_leaf saved;
    struct leaf *leaf = (struct leaf *)(void *)bytes;
    const bool borrows = lasting && little_endian(1) == 1;
    if (!borrows) {
        const size_t size = sn_size_of_saved_leaf(bytes);
        memcpy(saved.bytes, bytes, size);
        memset(saved.bytes + size, 0, STACK_OVERRUN);
        saved.leaf = header_at(bytes);
        leaf = &saved.leaf;
    }
    const uint64_t keys = check_leaf(leaf, engine->mixer.mask);
    if (keys == 0 || keys > UINT64_MAX - engine->count || leaf->value_bits > engine->value_bits ||
        (leaf->code == EDGES && !tree->codes_runs) ||
        (tree->root && leaf->base <= last_place(leaf_for(tree, UINT64_MAX))))
        return SNUG_ECORRUPT;
    tree->is_borrowed = borrows;
    return borrows ? sn_link_leaf(tree, leaf, keys) : append_leaf(tree, leaf, keys);
}
