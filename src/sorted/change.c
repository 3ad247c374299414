#include "sorted/change.h"

#include "sorted/nodes.h"

enum {
    /* Below this, the unused room of the stacks' top chunks would be a large share of the whole. */
    FEWEST_STACKED_BYTES = 3 << 19,
    LARGEST_STACKED_UNIT = 64,
    /* A small chunk loses more at its end, and a large one while it is the top of a stack. */
    SMALL_CHUNK_UNITS = 512,
    LARGE_CHUNK_UNITS = 2048,
    BYTES_FOR_CHUNK = 1024, /* of leaves, for each of its bytes */
    /* A leaf is coded afresh before its old room goes. Under a limit, growth leaves room for that.
     */
    RESERVED_SHARE = 16,
    MOST_RESERVED = 64 << 10
};

/* ---- Taking and releasing -------------------------------------------------------------------- */

static size_t size_of(const struct tree *tree, const struct leaf *leaf)
{
    return (size_t)leaf->units * tree->unit;
}

/* Sets its units, and spends what they leave over on more room. */
static void fill_units(const struct tree *tree, struct leaf *shape)
{
    const size_t needed = parts_of(shape).end;
    shape->units = (uint8_t)divide_up(needed, tree->unit);
    ASSERT(size_of(tree, shape) >= needed && shape->units <= LARGEST_UNITS);
    const size_t spare_bits = 8 * (size_of(tree, shape) - needed);
    if (is_bare_bitmap(shape)) {
        shape->room = shape->length += (uint16_t)spare_bits;
        return;
    }
    const size_t item_bits = (shape->code != BITMAP) + (size_t)shape->low_bits + shape->value_bits;
    shape->room += (uint16_t)(spare_bits / item_bits);
    while (parts_of(shape).end > size_of(tree, shape))
        shape->room--;
}

static void close_stacks_if_empty(struct tree *tree)
{
    if (tree->stacked == 0) {
        sn_stacks_close(tree->stacks);
        tree->stacks = NULL;
    }
}

static struct leaf *take_stacked(struct tree *tree, size_t units)
{
    size_t chunk_units = SMALL_CHUNK_UNITS;
    while (chunk_units < LARGE_CHUNK_UNITS &&
           chunk_units * tree->unit < tree->bytes / BYTES_FOR_CHUNK)
        chunk_units *= 2;
    const struct stacks_shape shape = {
        0, tree->unit, LARGEST_UNITS,
        sn_thrifty_chunk_size(tree->engine.memory, chunk_units * tree->unit)};
    if (!tree->stacks)
        tree->stacks = sn_stacks_open(tree->engine.memory, shape);
    else
        sn_stacks_set_chunk_size(tree->stacks, shape.chunk_size);
    void *block = tree->stacks ? sn_stacks_take(tree->stacks, units) : NULL;
    tree->stacked += block != NULL;
    close_stacks_if_empty(tree);
    return block;
}

static int take_leaf(struct tree *tree, struct leaf shape, bool shrinks, struct leaf **leaf)
{
    struct memory *memory = tree->engine.memory;
    fill_units(tree, &shape);
    const size_t size = size_of(tree, &shape);
    const size_t reserved = min_u64(memory->used / RESERVED_SHARE, MOST_RESERVED);
    if (!shrinks && room_in(memory) < size + reserved)
        return SNUG_ELIMIT;
    *leaf = tree->bytes >= FEWEST_STACKED_BYTES && tree->unit <= LARGEST_STACKED_UNIT
                ? take_stacked(tree, shape.units)
                : NULL;
    shape.flags = (uint8_t)((shape.flags & ~STACKED) | (*leaf ? STACKED : 0));
    if (!*leaf && !(*leaf = sn_memory_take_zeroed(memory, size + STACK_OVERRUN)))
        return refusal_of(memory);
    memset(*leaf, 0, size);
    **leaf = shape;
    tree->bytes += size;
    return 0;
}

static void release_if_loose(struct tree *tree, struct leaf *leaf)
{
    if (!(leaf->flags & STACKED) && !tree->is_borrowed)
        sn_memory_release(tree->engine.memory, leaf, size_of(tree, leaf) + STACK_OVERRUN);
}

/* Every other leaf is in the tree, or else dead, with the number of its step for a base. */
static void release_leaf(struct tree *tree, struct leaf *leaf, struct change_step *steps)
{
    tree->bytes -= size_of(tree, leaf);
    if (!(leaf->flags & STACKED)) {
        release_if_loose(tree, leaf);
        return;
    }
    if (sn_stacks_release(tree->stacks, (uint8_t *)leaf, leaf->units)) {
        struct path path;
        if (steps && (leaf->flags & DEAD)) {
            steps[leaf->base].leaf = leaf;
        } else {
            descend(tree, leaf->base, &path);
            point_at(tree, &path, leaf);
        }
    }
    tree->stacked--;
    close_stacks_if_empty(tree);
}

int sn_reshape_leaf(struct tree *tree, struct path *path, const struct leaf *shape, bool shrinks,
                    void (*copy)(struct leaf *to, const struct leaf *from))
{
    struct leaf *old = path->leaf;
    struct leaf *leaf;
    const int error = take_leaf(tree, *shape, shrinks, &leaf);
    if (error)
        return error;
    copy(leaf, old);
    point_at(tree, path, leaf);
    const uint64_t base = leaf->base;
    release_leaf(tree, old, NULL);
    descend(tree, base, path);
    return 0;
}

void sn_drop_leaf(struct tree *tree, const struct path *path)
{
    sn_unlink_leaf(tree, path);
    release_leaf(tree, path->leaf, NULL);
}

void sn_sorted_clear(struct engine *engine)
{
    struct tree *tree = (struct tree *)engine;
    sn_drop_nodes(tree, release_if_loose);
    tree->stacked = tree->bytes = tree->highest = 0;
    tree->overdue = NO_PLACES;
    close_stacks_if_empty(tree);
}

/* ---- Changes --------------------------------------------------------------------------------- */

static void release_steps(struct change *change)
{
    if (change->steps != change->first_steps)
        sn_memory_release(change->tree->engine.memory, change->steps,
                          change->capacity * sizeof *change->steps);
}

static bool has_room_for_step(struct change *change)
{
    struct memory *memory = change->tree->engine.memory;
    if (change->error || change->count < change->capacity)
        return !change->error;
    struct change_step *steps = sn_memory_take(memory, 2 * change->capacity * sizeof *steps);
    if (!steps) {
        change->error = refusal_of(memory);
        return false;
    }
    memcpy(steps, change->steps, change->count * sizeof *steps);
    release_steps(change);
    change->steps = steps;
    change->capacity *= 2;
    return true;
}

struct leaf *sn_add_leaf(struct change *change, const struct leaf *shape, uint64_t keys)
{
    struct leaf *leaf = NULL;
    if (!has_room_for_step(change) ||
        (change->error = take_leaf(change->tree, *shape, change->shrinks, &leaf)) != 0)
        return NULL;
    change->steps[change->count++] = (struct change_step){leaf, .keys = keys};
    return leaf;
}

void sn_doom_leaves(struct change *change, struct range range)
{
    if (has_room_for_step(change))
        change->steps[change->count++] = (struct change_step){.doomed = range};
}

/* Links those whose bases no old leaf has, and marks them fresh. */
static int link_new_bases(const struct change *change)
{
    struct tree *tree = change->tree;
    for (size_t i = 0; i < change->count; i++) {
        struct leaf *leaf = change->steps[i].leaf;
        if (!leaf || (tree->root && leaf_for(tree, leaf->base)->base == leaf->base))
            continue;
        const int error = sn_link_leaf(tree, leaf, change->steps[i].keys);
        if (error)
            return error;
        leaf->flags |= FRESH;
    }
    return 0;
}

/* Leaves in each step that had a leaf the one that is out of the tree, if any, and marks it dead.
 */
static void sort_out_leaves(const struct change *change)
{
    struct tree *tree = change->tree;
    for (size_t i = 0; i < change->count; i++) {
        struct change_step *step = &change->steps[i];
        struct leaf *leaf = step->leaf;
        if (!leaf)
            continue;
        struct path path;
        struct leaf *linked = descend(tree, leaf->base, &path);
        if (change->error && linked == leaf) {
            sn_unlink_leaf(tree, &path);
        } else if (!change->error && linked == leaf) {
            *step = (struct change_step){.doomed = NO_PLACES};
            continue;
        } else if (!change->error) {
            sn_swap_leaf(tree, &path, leaf, step->keys);
            leaf->flags |= FRESH;
            step->leaf = linked;
        }
        step->leaf->flags |= DEAD;
        step->leaf->base = i;
    }
}

static void drop_doomed(struct tree *tree, struct range doomed)
{
    struct leaf_walk walk;
    start_walk(&walk, doomed);
    for (struct leaf *leaf; (leaf = next_leaf(tree, &walk));) {
        if (leaf->base < doomed.first || leaf->base > doomed.last)
            continue;
        if (leaf->flags & FRESH)
            leaf->flags &= (uint8_t)~FRESH;
        else
            sn_drop_leaf(tree, &walk.path);
    }
}

int sn_end_change(struct change *change)
{
    const int error = change->error = change->error ? change->error : link_new_bases(change);
    sort_out_leaves(change);
    for (size_t i = 0; i < change->count; i++)
        if (change->steps[i].leaf)
            release_leaf(change->tree, change->steps[i].leaf, change->steps);
    for (size_t i = 0; i < change->count && !error; i++)
        if (!change->steps[i].leaf)
            drop_doomed(change->tree, change->steps[i].doomed);
    release_steps(change);
    begin_change(change, change->tree, change->shrinks);
    return error;
}
