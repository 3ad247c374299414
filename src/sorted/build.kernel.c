#include "sorted/build.h"

/* ---- Coding one leaf ------------------------------------------------------------------------- */

/* Sets bits in rising order, with no load that would wait for a store. */
struct bit_setter {
    uint8_t *array;
    size_t word_number;
    uint64_t word;
};

ALWAYS_INLINE void set_in_word(struct bit_setter *setter, size_t word_number, uint64_t bits)
{
    setter->word = (setter->word & -(uint64_t)(word_number == setter->word_number)) | bits;
    setter->word_number = word_number;
    store_word(setter->array + 8 * word_number, setter->word);
}

static void code_bitmap(const struct leaf *shape, uint8_t *code, struct entries entries)
{
    struct bit_setter setter = {code, 0, 0};
    for (size_t i = 0; i < entries.n; i++) {
        uint64_t offset;
        find_offset(shape, entries.runs[i].first, &offset);
        const size_t last = (size_t)(offset + (entries.runs[i].last - entries.runs[i].first));
        size_t first = (size_t)offset;
        for (; UNLIKELY(first / 64 < last / 64); first = (first | 63) + 1)
            set_in_word(&setter, first / 64, UINT64_MAX << first % 64);
        set_in_word(&setter, last / 64, UINT64_MAX << first % 64 & UINT64_MAX >> (63 - last % 64));
    }
}

/* The plain frame has a loop of its own. */
ALWAYS_INLINE void code_items(const struct leaf *shape, struct entries entries, uint8_t *code,
                              uint8_t *lows, bool is_known_plain)
{
    struct bit_setter setter = {code, 0, 0};
    struct bit_writer writer = {lows, 0, 0};
    const size_t low_bits = shape->low_bits;
    const uint64_t base = shape->base;
    size_t items = 0;
    for (const struct range *run = entries.runs; run < entries.runs + entries.n; run++) {
        uint64_t offset = run->first - base;
        if (!is_known_plain)
            find_offset(shape, run->first, &offset);
        const uint64_t last = offset + (run->last - run->first);
        for (uint64_t left = shape->code == EDGES ? 1 : last - offset;; left--) {
            const size_t bit = (size_t)(offset >> low_bits) + ++items;
            set_in_word(&setter, bit / 64, UINT64_C(1) << bit % 64);
            write_field(&writer, low_bits, offset & ((UINT64_C(1) << low_bits) - 1));
            if (LIKELY(left == 0))
                break;
            offset = left == 1 ? last : offset + 1;
        }
    }
    finish_writing(&writer);
}

static void code_index(struct leaf *leaf)
{
    for (size_t step = 1, bit = 0; step < steps_of(leaf); step++) {
        bit = select_flipped(code_in(leaf), bit, STEP_BUCKETS, UINT64_MAX);
        set_step(leaf, step, bit - step * STEP_BUCKETS);
    }
}

static void code_values(struct leaf *leaf, struct entries entries, size_t words)
{
    struct bit_writer writer = {values_in(leaf), 0, 0};
    const size_t width = leaf->value_bits;
    for (size_t i = 0; i < entries.n; i++)
        for (size_t done = 0; done < width; done += 64)
            write_field(&writer, min_u64(64, width - done), entries.values[i * words + done / 64]);
    finish_writing(&writer);
}

static void code_leaf(struct builder *builder, struct entries entries, const struct leaf_plan *plan)
{
    enum { LONGEST_CODE = LARGEST_SAVED_LEAF };
    builder->first += entries.n = plan->n;
    builder->lowest = entries.runs[entries.n - 1].last + 1;
    struct tree *tree = builder->change->tree;
    tree->highest = max_u64(tree->highest, entries.runs[entries.n - 1].last);
    struct leaf *leaf = sn_add_leaf(builder->change, &plan->shape, plan->keys);
    if (!leaf)
        return;
    const struct leaf shape = *leaf;
    const struct leaf_parts parts = parts_of(leaf);
    uint8_t code[LONGEST_CODE + 8]; /* apart, since it is written in whole words */
    const size_t size = min_u64(parts.lows - parts.code, LONGEST_CODE);
    memset(code, 0, size);
    if (shape.code == BITMAP)
        code_bitmap(&shape, code, entries);
    else if (is_plain(&shape) && shape.code == KEYS)
        code_items(&shape, entries, code, part_at(leaf, parts.lows), true);
    else
        code_items(&shape, entries, code, part_at(leaf, parts.lows), false);
    memcpy(code_in(leaf), code, size);
    code_index(leaf);
    if (shape.value_bits > 0)
        code_values(leaf, entries, value_words(&tree->engine));
}

/* ---- Cutting entries into leaves ------------------------------------------------------------- */

static struct entries entries_held(const struct builder *builder, size_t most)
{
    const size_t words = value_words(&builder->change->tree->engine);
    return (struct entries){builder->runs + builder->first,
                            builder->values +
                                builder->first * words * has_values(builder->change->tree),
                            min_u64(most, builder->end - builder->first)};
}

/* Of the next leaf, from at most so many entries. It is full if more follow. */
static struct leaf_plan plan_full_leaf(struct builder *builder, size_t most)
{
    const struct tree *tree = builder->change->tree;
    const uint64_t full = bits_of_full_leaf(tree) - bits_of_full_leaf(tree) / 16;
    struct entries entries = entries_held(builder, min_u64(most, builder->guess));
    struct leaf_plan plan = sn_plan_leaf(tree, entries);
    if (entries.n < most && plan.bits < full - full / 8)
        plan = sn_plan_leaf(tree, entries = entries_held(builder, most));
    plan = sn_plan_prefix(tree, entries, plan, full);
    builder->guess = plan.n;
    return plan;
}

/* The last run stays, since the next may extend it. */
static void make_room(struct builder *builder)
{
    const struct tree *tree = builder->change->tree;
    do {
        const struct leaf_plan plan =
            plan_full_leaf(builder, builder->end - builder->first - tree->codes_runs);
        code_leaf(builder, entries_held(builder, plan.n), &plan);
    } while (builder->end - builder->first > max_u64(builder->guess, builder->capacity / 4));
    const struct entries left = entries_held(builder, SIZE_MAX);
    memmove(builder->runs, left.runs, left.n * sizeof *left.runs);
    if (has_values(tree))
        memmove(builder->values, left.values,
                left.n * value_words(&tree->engine) * sizeof *left.values);
    builder->first = 0;
    builder->end = left.n;
}

void sn_finish_leaves(struct builder *builder, enum growth growth)
{
    const struct tree *tree = builder->change->tree;
    const uint64_t full = bits_of_full_leaf(tree) - bits_of_full_leaf(tree) / 16;
    struct leaf filled = {0}; /* by the rising keys before */
    while (builder->first < builder->end) {
        struct entries entries = entries_held(builder, SIZE_MAX);
        const size_t n = entries.n;
        struct leaf_plan plan = sn_plan_leaf(tree, entries);
        /* It would soon be coded again, for little gain. */
        if (growth == RISING && n > 1 && plan.bits > full - full / 8) {
            entries.n--;
            plan = sn_plan_leaf(tree, entries);
        }
        const bool is_halved = (growth == ANYWHERE || growth == FALLING) && plan.bits > full;
        plan = sn_plan_prefix(tree, entries, plan,
                              is_halved ? min_u64(full, plan.bits * 17 / 32) : full);
        if (growth == RISING && plan.n == n)
            sn_leave_room_above(tree, &plan, &filled);
        else if (plan.bits > full / 2)
            filled = plan.shape;
        if (growth == FALLING && builder->first == 0)
            sn_leave_room_below(&plan, builder->lowest);
        code_leaf(builder, entries, &plan);
    }
    builder->first = builder->end = 0;
}

/* ---- Taking entries -------------------------------------------------------------------------- */

/* There is room for them, and a run before them. Whether runs touch is a toss-up, so there is no
 * branch on it. */
static void join_runs(struct builder *builder, const struct range *restrict runs, size_t n)
{
    struct range *restrict top = &builder->runs[builder->end - 1];
    struct range last = *top;
    for (size_t i = 0; i < n; i++) {
        const bool is_apart = runs[i].first - (runs[i].first > 0) > last.last;
        top += is_apart;
        last.first ^= (last.first ^ runs[i].first) & -(uint64_t)is_apart;
        last.last = max_u64(last.last, runs[i].last);
        *top = last;
    }
    builder->end = (size_t)(top + 1 - builder->runs);
}

void sn_push_runs(struct builder *builder, const struct range *runs, const uint64_t *values,
                  size_t n)
{
    const struct tree *tree = builder->change->tree;
    const size_t words = value_words(&tree->engine);
    for (size_t at = 0, taken; at < n; at += taken) {
        if (builder->end == builder->capacity)
            make_room(builder);
        taken = min_u64(n - at, builder->capacity - builder->end);
        if (tree->codes_runs && builder->end > 0) {
            join_runs(builder, runs + at, taken);
            continue;
        }
        taken = tree->codes_runs ? 1 : taken;
        memcpy(builder->runs + builder->end, runs + at, taken * sizeof *runs);
        if (has_values(tree))
            memcpy(builder->values + builder->end * words, values + at * words,
                   taken * words * sizeof *values);
        builder->end += taken;
    }
}

void sn_push_tree(struct builder *builder, const struct tree *tree, struct range range)
{
    struct range runs[RUNS_AT_ONCE];
    uint64_t values[LONGEST_VALUE];
    const bool singly = !builder->change->tree->codes_runs;
    const size_t most = min_u64(RUNS_AT_ONCE, LONGEST_VALUE / value_words(&tree->engine));
    for (size_t n = most; n == most && !builder->change->error;) {
        n = sn_read_runs(tree, range, runs, singly ? values : NULL, most);
        sn_push_runs(builder, runs, values, n);
        range = n > 0 ? range_after(range, runs[n - 1].last) : NO_PLACES;
    }
}
