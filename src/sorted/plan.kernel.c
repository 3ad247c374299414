#include "sorted/plan.h"

enum {
    LEAF_COST = 8 * 80,  /* bits for a header, a share of a node, and rounding up */
    FEWEST_FRAMED = 16,  /* fewer keys agree in some bits by chance */
    SPARE_OFFSETS = 32,  /* so that a bitmap mostly reaches the next leaf */
    MOST_ROOM_ABOVE = 4, /* times what is used */
    WIDE_GAP = 4,        /* times a cluster's span */
    EVEN_GAP = 16,       /* times the average, which the gaps of random keys seldom pass */
    LEAST_PATIENCE = 4
};

#define TOO_MANY_BITS (UINT64_C(1) << 40)

/* ---- Codes ----------------------------------------------------------------------------------- */

struct coding {
    enum leaf_code code;
    uint64_t items, bits;
    unsigned low_bits;
};

/* With the index a bucket costs 1.25 bits, so up to 1.6 an item is better than longer lows. */
static struct coding fano_coding(enum leaf_code code, uint64_t items, uint64_t span)
{
    if (items > MOST_ITEMS)
        return (struct coding){.bits = TOO_MANY_BITS};
    const unsigned low_bits =
        (unsigned)min_u64(SHORT_FIELD_BITS, bit_length(span / (items * 8 / 5 + 1)));
    return (struct coding){code, items, items * (low_bits + 1) + (span >> low_bits) * 5 / 4 + 48,
                           low_bits};
}

/* A bitmap is quickest and runs are slowest, which is worth a few bits. `runs` is 0 if those cannot
 * be coded. */
static struct coding best_coding(uint64_t keys, uint64_t span, size_t runs, uint64_t plain_span)
{
    struct coding best = fano_coding(KEYS, keys, span);
    if (span < MOST_ITEMS && span <= best.bits + best.bits / 16)
        best = (struct coding){BITMAP, keys, span + 1 + SPARE_OFFSETS, 0};
    if (runs == 0 || runs == keys)
        return best;
    const struct coding edges = fano_coding(EDGES, 2 * runs, plain_span);
    return edges.bits + edges.bits / 16 < best.bits ? edges : best;
}

/* ---- Frames ---------------------------------------------------------------------------------- */

static uint64_t common_stride(struct entries entries)
{
    uint64_t stride = entries.runs[1].first - entries.runs[0].first;
    for (size_t i = 2; i < entries.n && stride > 1; i++)
        for (uint64_t rest = (entries.runs[i].first - entries.runs[0].first) % stride; rest > 0;) {
            const uint64_t divisor = rest;
            rest = stride % divisor;
            stride = divisor;
        }
    return stride;
}

/* Sets the frame that gives the least span, and the count of keys. */
static void plan_frame(struct leaf_plan *plan, struct entries entries)
{
    const uint64_t base = entries.runs[0].first;
    const uint64_t last = entries.runs[entries.n - 1].last;
    uint64_t varying = 0;
    uint64_t in_runs = 0;
    uint64_t gaps = 0;
    uint64_t keys = entries.n;
    for (size_t i = 0; i < entries.n; i++) {
        varying |= entries.runs[i].first ^ base;
        in_runs |= entries.runs[i].first ^ entries.runs[i].last;
        keys += entries.runs[i].last - entries.runs[i].first;
        gaps |= entries.runs[i].first - entries.runs[i - (i > 0)].first;
    }
    *plan =
        (struct leaf_plan){{base, PLAIN_FRAME, .code = KEYS}, entries.n, keys, .span = last - base};
    plan->is_even = gaps / EVEN_GAP < plan->span / entries.n;
    if (entries.n < FEWEST_FRAMED)
        return;
    /* The bits above all that vary count too, so that a carry into them needs no new frame. */
    varying |= low_mask(bit_length(in_runs));
    plan->shape.frame = varying | ~low_mask(bit_length(varying));
    find_offset(&plan->shape, last, &plan->span);
    const uint64_t stride = in_runs ? 1 : common_stride(entries);
    if ((last - base) / stride < plan->span) {
        plan->shape.frame = stride;
        plan->shape.flags = STRIDED;
        plan->span = (last - base) / stride;
    }
}

static unsigned width_of_values(const struct tree *tree, struct entries entries)
{
    uint64_t all = 0;
    for (size_t i = 0; tree->widens && i < entries.n; i++)
        all |= entries.values[i];
    return tree->widens ? bit_length(all) : tree->engine.value_bits;
}

struct leaf_plan sn_plan_leaf(const struct tree *tree, struct entries entries)
{
    struct leaf_plan plan;
    struct leaf *shape = &plan.shape;
    plan_frame(&plan, entries);
    const uint64_t plain_span = entries.runs[entries.n - 1].last - shape->base;
    const struct coding coding =
        best_coding(plan.keys, plan.span, tree->codes_runs ? entries.n : 0, plain_span);
    if (coding.code == EDGES) {
        *shape = (struct leaf){shape->base, PLAIN_FRAME, .code = EDGES};
        plan.span = plain_span;
    }
    shape->code = (uint8_t)coding.code;
    shape->low_bits = (uint8_t)coding.low_bits;
    shape->items = shape->room = (uint16_t)coding.items;
    shape->length = (uint16_t)((plan.span >> coding.low_bits) + 1 +
                               (coding.code == BITMAP ? SPARE_OFFSETS : 0));
    shape->value_bits = (uint16_t)width_of_values(tree, entries);
    shape->patience = (uint16_t)(LEAST_PATIENCE + max_u64(entries.n / 4, coding.items / 32));
    plan.bits = coding.bits + coding.items * shape->value_bits;
    return plan;
}

/* ---- Cutting --------------------------------------------------------------------------------- */

/* The entries from `first` to before `end`, and how many keys they have. */
struct cluster {
    size_t first, end;
    uint64_t keys, span;
};

static bool pays_to_stand_alone(const struct tree *tree, const struct leaf_plan *plan,
                                struct cluster cluster)
{
    const size_t n = cluster.end - cluster.first;
    const uint64_t value_bits = plan->shape.value_bits * plan->keys;
    const uint64_t its_share = (plan->bits - value_bits) * n / plan->n;
    const uint64_t new_leaves = (uint64_t)(cluster.first > 0) + (cluster.end < plan->n);
    const size_t runs = tree->codes_runs && is_plain(&plan->shape) ? n : 0;
    return its_share > LEAF_COST &&
           best_coding(cluster.keys, cluster.span, runs, cluster.span).bits +
                   new_leaves * LEAF_COST <
               its_share;
}

/* A cluster has two entries or more, and ends at a gap that is far wider than itself. Returns how
 * many entries come before the first edge of one that pays, or all. */
static size_t entries_before_cut(const struct tree *tree, struct entries entries,
                                 const struct leaf_plan *plan)
{
    const struct leaf shape = plan->shape;
    size_t first = 0;
    uint64_t start = 0;
    struct range last = {0, entries.runs[0].last - entries.runs[0].first}; /* as offsets */
    uint64_t keys = last.last + 1;
    for (size_t i = 1; i < plan->n; i++) {
        uint64_t offset;
        find_offset(&shape, entries.runs[i].first, &offset);
        const uint64_t gap = offset - last.last;
        const uint64_t span = last.last - start;
        if (UNLIKELY(i == first + 2 && gap < span / WIDE_GAP)) {
            /* Its first entry is a stray. */
            first++;
            start = last.first;
            keys = last.last - last.first + 1;
        } else if (UNLIKELY(gap / WIDE_GAP > span) && i >= first + 2) {
            if (pays_to_stand_alone(tree, plan, (struct cluster){first, i, keys, span}))
                return first > 0 ? first : i;
            first = i;
            start = offset;
            keys = 0;
        }
        last = (struct range){offset, offset + (entries.runs[i].last - entries.runs[i].first)};
        keys += last.last - last.first + 1;
    }
    const struct cluster final = {first, plan->n, keys, last.last - start};
    return first > 0 && pays_to_stand_alone(tree, plan, final) ? first : plan->n;
}

struct leaf_plan sn_plan_prefix(const struct tree *tree, struct entries entries,
                                struct leaf_plan plan, uint64_t most_bits)
{
    for (;; plan = sn_plan_leaf(tree, entries)) {
        entries.n = plan.is_even ? plan.n : entries_before_cut(tree, entries, &plan);
        if (entries.n == 1 && plan.n == 1)
            return plan;
        if (entries.n == plan.n && plan.bits <= most_bits)
            return plan;
        if (entries.n == plan.n)
            entries.n = (size_t)max_u64(1, plan.n * (most_bits - most_bits / 64) / plan.bits);
    }
}

/* ---- Room to grow ---------------------------------------------------------------------------- */

void sn_leave_room_above(const struct tree *tree, struct leaf_plan *plan, const struct leaf *filled)
{
    struct leaf *shape = &plan->shape;
    if (plan->keys == 1 && filled->items > 0 && filled->value_bits >= shape->value_bits) {
        const uint64_t base = shape->base;
        *shape = *filled;
        shape->base = base;
        shape->items = shape->code == EDGES ? 2 : 1;
        shape->flags |= ROOMY;
        return;
    }
    const uint64_t sixteenths =
        min_u64(16 * MOST_ROOM_ABOVE, max_u64(16, 16 * bits_of_full_leaf(tree) / plan->bits));
    shape->room = (uint16_t)(shape->room * sixteenths / 16);
    shape->length = (uint16_t)(shape->length * sixteenths / 16);
    shape->flags |= ROOMY;
}

void sn_leave_room_below(struct leaf_plan *plan, uint64_t lowest)
{
    struct leaf *shape = &plan->shape;
    uint64_t lead = plan->span / 8;
    for (; lead > 0; lead /= 2) {
        /* Offsets count modulo the frame's size, so one that goes too far comes out above. */
        const uint64_t base = place_at(shape, -lead);
        if (base >= lowest && base < shape->base) {
            shape->base = base;
            break;
        }
    }
    shape->length += (uint16_t)((lead >> shape->low_bits) + 1);
}
