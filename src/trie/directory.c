#include "trie/directory.h"

/* ---- Children -------------------------------------------------------------------------------- */

static void *as_child(struct branch *branch)
{
    return (uint8_t *)branch + 1;
}

static uint64_t first_key_of(void *child)
{
    return is_branch(child) ? as_branch(child)->prefix : ((struct small_set *)child)->prefix;
}

static uint64_t last_key_of(void *child)
{
    const struct branch *branch = as_branch(child);
    return branch ? branch->prefix | low_mask(branch->shift + (unsigned)BRANCH_DIGIT_BITS)
                  : last_key_in(child);
}

/* The child, if it is a branch whose range has the key. */
static struct branch *branch_around(void *child, uint64_t key)
{
    struct branch *branch = as_branch(child);
    return branch && key >= branch->prefix && key <= last_key_of(child) ? branch : NULL;
}

/* The highest bit that tells a child's keys from this one, which is outside its range. */
static unsigned parting_bit(void *child, uint64_t key)
{
    return bit_length(first_key_of(child) ^ key) - 1;
}

/* ---- One branch ------------------------------------------------------------------------------ */

static size_t branch_size(unsigned fan_bits)
{
    return sizeof(struct branch) + sizeof(uint32_t) +
           ((sizeof(void *) + sizeof(uint32_t) + sizeof(uint16_t)) << fan_bits);
}

static void release_branch(struct memory *memory, struct branch *branch)
{
    sn_memory_release(memory, branch, branch_size(branch->fan_bits));
}

/* Like `model` but for its fan-out, with these children; or NULL. */
static struct branch *create_branch(struct memory *memory, const struct branch *model,
                                    unsigned fan_bits, void *const *children,
                                    const uint16_t *starts)
{
    struct branch *branch = sn_memory_take(memory, branch_size(fan_bits));
    if (!branch)
        return NULL;
    *branch = *model;
    branch->fan_bits = (uint8_t)fan_bits;
    memcpy(branch->children, children, branch->count * sizeof *children);
    memcpy(starts_of(branch), starts, branch->count * sizeof *starts);
    uint32_t *cells = memset(cells_of(branch), 0, sizeof *cells + (sizeof *cells << fan_bits));
    for (size_t rank = 0; rank < branch->count; rank++)
        cells[cell_of_digit(branch, starts[rank]) + 1]++;
    for (size_t cell = 0; cell >> fan_bits == 0; cell++)
        cells[cell + 1] += cells[cell];
    return branch;
}

static bool change_fan_out(struct memory *memory, void **slot, unsigned fan_bits)
{
    struct branch *old = as_branch(*slot);
    struct branch *branch = create_branch(memory, old, fan_bits, old->children, starts_of(old));
    if (!branch)
        return false;
    release_branch(memory, old);
    *slot = as_child(branch);
    return true;
}

static void count_start(struct branch *branch, uint16_t digit, int change)
{
    uint32_t *cells = cells_of(branch);
    const size_t last = (size_t)1 << branch->fan_bits;
    for (size_t cell = cell_of_digit(branch, digit) + 1; cell <= last; cell++)
        cells[cell] += (uint32_t)change;
}

/* The children from one rank on move to another. */
static void shift_children(struct branch *branch, size_t from, size_t to)
{
    const size_t n = branch->count - from;
    memmove(branch->children + to, branch->children + from, n * sizeof(void *));
    memmove(starts_of(branch) + to, starts_of(branch) + from, n * sizeof(uint16_t));
    branch->count = (uint32_t)(to + n);
}

/* ---- Updates --------------------------------------------------------------------------------- */

/* Puts a branch in the slot, above what was there and the set. */
static int fork_at(struct memory *memory, void **slot, struct small_set *set)
{
    const unsigned shift = parting_bit(*slot, set->prefix) / BRANCH_DIGIT_BITS * BRANCH_DIGIT_BITS;
    const struct branch model = {.prefix = prefix_of(set->prefix, shift + BRANCH_DIGIT_BITS),
                                 .count = 2,
                                 .shift = (uint8_t)shift};
    const bool set_is_first = set->prefix < first_key_of(*slot);
    void *const children[] = {set_is_first ? set : *slot, set_is_first ? *slot : set};
    const uint16_t starts[] = {digit_in(&model, first_key_of(children[0])),
                               digit_in(&model, first_key_of(children[1]))};
    struct branch *branch = create_branch(memory, &model, 1, children, starts);
    if (!branch)
        return refusal_of(memory);
    *slot = as_child(branch);
    return 0;
}

static int insert_child(struct memory *memory, void **slot, size_t rank, struct small_set *set)
{
    struct branch *branch = as_branch(*slot);
    if (branch->count >> branch->fan_bits && !change_fan_out(memory, slot, branch->fan_bits + 1U))
        return refusal_of(memory);
    branch = as_branch(*slot);
    shift_children(branch, rank, rank + 1);
    branch->children[rank] = set;
    starts_of(branch)[rank] = digit_in(branch, set->prefix);
    count_start(branch, starts_of(branch)[rank], 1);
    return 0;
}

int sn_directory_add(struct set_directory *directory, struct small_set *set)
{
    void **slot = &directory->root;
    for (struct branch *branch; (branch = branch_around(*slot, set->prefix));) {
        const size_t rank = children_up_to(branch, set->prefix);
        if (rank == 0 || starts_of(branch)[rank - 1] != digit_in(branch, set->prefix))
            return insert_child(directory->memory, slot, rank, set);
        slot = &branch->children[rank - 1];
    }
    if (*slot)
        return fork_at(directory->memory, slot, set);
    *slot = set;
    return 0;
}

/* Where a set hangs. The root has no parent. */
struct hook {
    void **slot, **parent_slot;
    struct branch *parent;
    size_t rank;
};

static struct hook hook_of(struct set_directory *directory, uint64_t prefix)
{
    struct hook hook = {.slot = &directory->root};
    for (struct branch *branch; (branch = as_branch(*hook.slot));) {
        const size_t rank = children_up_to(branch, prefix) - 1;
        hook = (struct hook){&branch->children[rank], hook.slot, branch, rank};
    }
    return hook;
}

void sn_directory_replace(struct set_directory *directory, uint64_t prefix, struct small_set *set)
{
    const struct hook hook = hook_of(directory, prefix);
    *hook.slot = set;
    if (!hook.parent || set->prefix == prefix)
        return;
    uint16_t *start = &starts_of(hook.parent)[hook.rank];
    count_start(hook.parent, *start, -1);
    *start = digit_in(hook.parent, set->prefix);
    count_start(hook.parent, *start, 1);
}

void sn_directory_remove(struct set_directory *directory, uint64_t prefix)
{
    const struct hook hook = hook_of(directory, prefix);
    struct branch *branch = hook.parent;
    *hook.slot = NULL;
    if (!branch)
        return;
    count_start(branch, starts_of(branch)[hook.rank], -1);
    shift_children(branch, hook.rank + 1, hook.rank);
    if (branch->count == 1) {
        *hook.parent_slot = branch->children[0];
        release_branch(directory->memory, branch);
    } else if (4 * branch->count <= UINT32_C(1) << branch->fan_bits) {
        (void)change_fan_out(directory->memory, hook.parent_slot, branch->fan_bits - 1U);
    }
}

static void destroy_child(void *child, struct set_store *store)
{
    struct branch *branch = as_branch(child);
    for (size_t rank = 0; branch && rank < branch->count; rank++)
        destroy_child(branch->children[rank], store);
    if (branch)
        release_branch(store->memory, branch);
    else if (child && !((struct small_set *)child)->pooled)
        sn_set_destroy(store, child);
}

void sn_directory_clear(struct set_directory *directory, struct set_store *store)
{
    destroy_child(directory->root, store);
    directory->root = NULL;
}

/* ---- Questions ------------------------------------------------------------------------------- */

unsigned sn_directory_gap(const struct set_directory *directory, uint64_t key, unsigned most)
{
    void *before = directory->root;
    for (struct branch *branch; (branch = branch_around(before, key));) {
        const size_t rank = children_up_to(branch, key);
        if (rank < branch->count)
            most = (unsigned)min_u64(most, parting_bit(branch->children[rank], key));
        before = rank > 0 ? branch->children[rank - 1] : NULL;
    }
    return before ? (unsigned)min_u64(most, parting_bit(before, key)) : most;
}

/* Of the child so many places on from a hook's. Past the ends, more than any. */
static unsigned parting_bit_at(struct hook hook, ptrdiff_t places)
{
    return hook.rank + (size_t)places < hook.parent->count
               ? parting_bit(hook.slot[places], first_key_of(*hook.slot))
               : 64;
}

struct small_set *sn_directory_twin(struct set_directory *directory, const struct small_set *set)
{
    const struct hook hook = hook_of(directory, set->prefix);
    if (!hook.parent)
        return NULL;
    const ptrdiff_t side = parting_bit_at(hook, -1) < parting_bit_at(hook, 1) ? -1 : 1;
    const bool is_alone = parting_bit_at(hook, 2 * side) > parting_bit_at(hook, side);
    return is_alone && !is_branch(hook.slot[side]) ? hook.slot[side] : NULL;
}

static struct small_set *first_below(void *child, uint64_t key)
{
    if (!child || key > last_key_of(child))
        return NULL;
    struct branch *branch = as_branch(child);
    if (!branch)
        return child;
    const size_t rank = key < branch->prefix ? 0 : children_up_to(branch, key);
    struct small_set *set = rank > 0 ? first_below(branch->children[rank - 1], key) : NULL;
    return set || rank == branch->count ? set : first_below(branch->children[rank], key);
}

struct small_set *sn_directory_first(const struct set_directory *directory, uint64_t key)
{
    return first_below(directory->root, key);
}

static bool branch_valid(struct branch *branch)
{
    bool valid = branch->count >= 2 && branch->count <= UINT32_C(1) << branch->fan_bits;
    for (size_t rank = 0; valid && rank < branch->count; rank++) {
        void *child = branch->children[rank];
        struct branch *lower = as_branch(child);
        valid = branch_around(as_child(branch), first_key_of(child)) &&
                starts_of(branch)[rank] == digit_in(branch, first_key_of(child)) &&
                children_up_to(branch, first_key_of(child)) == rank + 1 &&
                children_up_to(branch, last_key_of(child)) == rank + 1 &&
                (!lower || (lower->shift < branch->shift && branch_valid(lower)));
    }
    return valid;
}

bool sn_directory_valid(const struct set_directory *directory)
{
    return !as_branch(directory->root) || branch_valid(as_branch(directory->root));
}
