#include "sorted/nodes.h"

enum { JOINED_SIZE = FANOUT * 3 / 4 }; /* two nodes with no more children become one */

struct child {
    uint64_t base;
    void *pointer;
    uint64_t count;
};

static struct child child_at(const struct node *node, size_t at)
{
    return (struct child){node->bases[at], node->children[at], node->counts[at]};
}

static void set_child(struct node *node, size_t at, struct child child)
{
    node->bases[at] = child.base;
    node->children[at] = child.pointer;
    node->counts[at] = child.count;
}

static struct child as_child(struct node *node)
{
    struct child child = {node->bases[0], node, 0};
    for (size_t at = 0; at < node->size; at++)
        child.count += node->counts[at];
    return child;
}

static void insert_child(struct node *node, size_t at, struct child child)
{
    for (size_t later = node->size++; later > at; later--)
        set_child(node, later, child_at(node, later - 1));
    set_child(node, at, child);
}

static void remove_child(struct node *node, size_t at)
{
    for (node->size--; at < node->size; at++)
        set_child(node, at, child_at(node, at + 1));
    node->bases[at] = UINT64_MAX;
}

/* Those from `first` on go to the end of another node. */
static void hand_over_children(struct node *from, size_t first, struct node *to)
{
    for (size_t at = first; at < from->size; at++) {
        set_child(to, to->size++, child_at(from, at));
        from->bases[at] = UINT64_MAX;
    }
    from->size = first;
}

static void release_node(const struct tree *tree, struct node *node)
{
    sn_memory_release(tree->engine.memory, node, sizeof *node);
}

static void count_leaf(struct tree *tree, const struct leaf *leaf, int change)
{
    tree->leaves += (uint64_t)change;
    tree->run_leaves += leaf->code == EDGES ? (uint64_t)change : 0;
}

/* ---- Linking --------------------------------------------------------------------------------- */

/* Empty ones, for each level that will split, and for a new root. */
static bool take_nodes(const struct tree *tree, const struct path *path, struct node **nodes)
{
    size_t full = 0;
    while (full < tree->height && path->nodes[full]->size == FANOUT)
        full++;
    for (size_t level = 0; level < full + (full == tree->height); level++) {
        nodes[level] = sn_memory_take_zeroed(tree->engine.memory, sizeof(struct node));
        if (!nodes[level]) {
            while (level > 0)
                release_node(tree, nodes[--level]);
            return false;
        }
        memset(nodes[level]->bases, UINT8_MAX, sizeof nodes[level]->bases);
    }
    return true;
}

int sn_link_leaf(struct tree *tree, struct leaf *leaf, uint64_t keys)
{
    struct path path;
    struct node *nodes[MOST_HEIGHT + 1] = {NULL};
    const struct leaf *neighbour = descend(tree, leaf->base, &path);
    if (neighbour && !take_nodes(tree, &path, nodes))
        return refusal_of(tree->engine.memory);
    struct child old = {neighbour ? neighbour->base : 0, tree->root, tree->engine.count};
    struct child added = {leaf->base, leaf, keys};
    const bool is_last = leaf->base > old.base && end_of(tree, &path) == UINT64_MAX;
    for (size_t level = 0; level < tree->height; level++) {
        struct node *node = path.nodes[level];
        if (level > 0)
            set_child(node, path.turns[level], old);
        const size_t at = path.turns[level] + (size_t)(added.base > old.base);
        if (added.pointer && node->size == FANOUT) {
            const size_t kept = is_last ? FANOUT : FANOUT / 2; /* rising keys leave full nodes */
            hand_over_children(node, kept, nodes[level]);
            insert_child(at < kept ? node : nodes[level], at < kept ? at : at - kept, added);
            added = as_child(nodes[level]);
        } else if (added.pointer) {
            insert_child(node, at, added);
            added.pointer = NULL;
        }
        old = as_child(node);
    }
    if (!neighbour) {
        tree->root = leaf;
    } else if (added.pointer) {
        struct node *root = tree->root = nodes[tree->height++];
        insert_child(root, 0, old);
        insert_child(root, added.base > old.base, added);
    }
    tree->engine.count += keys;
    count_leaf(tree, leaf, 1);
    return 0;
}

/* ---- Unlinking ------------------------------------------------------------------------------- */

/* The children at `at` and after it. */
static bool join_if_small(const struct tree *tree, struct node *parent, size_t at)
{
    struct node *left = parent->children[at];
    if (at + 1 >= parent->size ||
        left->size + ((struct node *)parent->children[at + 1])->size > JOINED_SIZE)
        return false;
    hand_over_children(parent->children[at + 1], 0, left);
    release_node(tree, parent->children[at + 1]);
    remove_child(parent, at + 1);
    set_child(parent, at, as_child(left));
    return true;
}

void sn_unlink_leaf(struct tree *tree, const struct path *path)
{
    tree->engine.count -= keys_in_leaf(tree, path);
    count_leaf(tree, path->leaf, -1);
    if (tree->height == 0)
        tree->root = NULL;
    for (size_t level = 0; level < tree->height; level++) {
        struct node *node = path->nodes[level];
        struct node *below = level > 0 ? path->nodes[level - 1] : NULL;
        const size_t at = path->turns[level];
        if (!below || below->size == 0) {
            release_node(tree, below);
            remove_child(node, at);
            continue;
        }
        set_child(node, at, as_child(below));
        if (!join_if_small(tree, node, at) && at > 0)
            join_if_small(tree, node, at - 1);
    }
    for (struct node *root; tree->height > 0 && (root = tree->root)->size == 1; tree->height--) {
        tree->root = root->children[0];
        release_node(tree, root);
    }
}

void sn_swap_leaf(struct tree *tree, struct path *path, struct leaf *leaf, uint64_t keys)
{
    count_keys(tree, path, keys - keys_in_leaf(tree, path));
    count_leaf(tree, path->leaf, -1);
    count_leaf(tree, leaf, 1);
    point_at(tree, path, leaf);
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the tree is high */
static void drop_under(struct tree *tree, void *child, size_t height,
                       void (*release)(struct tree *tree, struct leaf *leaf))
{
    if (height == 0) {
        release(tree, child);
        return;
    }
    struct node *node = child;
    for (size_t at = 0; at < node->size; at++)
        drop_under(tree, node->children[at], height - 1, release);
    release_node(tree, node);
}

void sn_drop_nodes(struct tree *tree, void (*release)(struct tree *tree, struct leaf *leaf))
{
    if (tree->root)
        drop_under(tree, tree->root, tree->height, release);
    tree->root = NULL;
    tree->engine.count = tree->leaves = tree->run_leaves = tree->height = 0;
}

/* NOLINTNEXTLINE(misc-no-recursion): the same */
static bool child_valid(struct child child, size_t height)
{
    if (height == 0)
        return child.base == ((const struct leaf *)child.pointer)->base;
    struct node *node = child.pointer;
    if (node->size - 1 >= FANOUT || as_child(node).base != child.base ||
        as_child(node).count != child.count)
        return false;
    for (size_t at = 0; at < FANOUT; at++)
        if (at >= node->size ? node->bases[at] != UINT64_MAX
                             : (at > 0 && node->bases[at - 1] >= node->bases[at]) ||
                                   !child_valid(child_at(node, at), height - 1))
            return false;
    return true;
}

bool sn_nodes_valid(const struct tree *tree)
{
    const struct node *root = tree->root;
    return tree->height == 0
               ? (root != NULL) == (tree->engine.count > 0)
               : root->size > 1 &&
                     child_valid((struct child){root->bases[0], tree->root, tree->engine.count},
                                 tree->height);
}
