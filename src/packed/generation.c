#include "packed/generation.h"

enum {
    /* Larger bins spread their reference and slot header thinner, but an insert moves more. */
    LARGEST_MEAN_BODY = 1800,
    /* In a filter, every tenth of a bit shows. */
    NARROW_ENTRY_BITS = 14,
    LARGEST_NARROW_BODY = 3100,
    /* Narrower entries cannot spare what a bin of only one group spends on itself. */
    ONE_GROUP_ENTRY_BITS = 100,
    FEWEST_BUCKET_BITS = 2,
    MOST_BUCKET_BITS = 11,
    /* Larger shelves are fewer to keep track of, but take longer to widen. */
    SHELF_BUCKET_BITS = 14,
    MOST_SHELF_BITS = 8,
    /* With 2^12 to 2^17 buckets, a page's unused end or a shelf would be a large share of the
     * whole. So bins are smaller there, and shelves up to eight times the size. */
    FEWEST_MODEST_BITS = 12,
    MOST_MODEST_BITS = 17,
    MODEST_SHELF_BUCKET_BITS = 12,
    /* A generation with 1-bit remainders would be larger than the dense one. */
    FEWEST_REMAINDER_BITS = 2,
    REMOVALS_PER_REFIT = 2048
};

_Static_assert(1 << MOST_BUCKET_BITS == MOST_GROUPS * GROUP_BUCKETS, "the largest bin's groups");
_Static_assert((int)MOST_GROUPS <= (int)MAX_SUMMED_BYTES, "group counts are summed in one step");
_Static_assert((int)SELECT_OVERRUN <= (int)SLAB_OVERRUN, "a select reads past the last head");

/* ---- Geometry -------------------------------------------------------------------------------- */

static unsigned hash_bits(const struct generation_shape *shape)
{
    return bit_length(shape->last_hash | 1);
}

/* log2 of the buckets in a bin of such entries, in a table that is large enough. */
static unsigned bucket_bits_for(size_t entry_bits)
{
    unsigned bits = MOST_BUCKET_BITS;
    const size_t largest =
        entry_bits <= NARROW_ENTRY_BITS ? LARGEST_NARROW_BODY : LARGEST_MEAN_BODY;
    const unsigned fewest = entry_bits < ONE_GROUP_ENTRY_BITS ? GROUP_BITS + 1 : FEWEST_BUCKET_BITS;
    while (bits > fewest && (entry_bits << bits) * 3 / 2 / 8 > largest)
        bits--;
    return bits;
}

/* The same in a table of 2^address_bits buckets. */
static unsigned bucket_bits_at(unsigned address_bits, size_t entry_bits)
{
    const unsigned bits = bucket_bits_for(entry_bits);
    const bool modest = address_bits >= FEWEST_MODEST_BITS && address_bits <= MOST_MODEST_BITS;
    return modest && bits > GROUP_BITS ? bits - 1 : bits;
}

static unsigned smallest_generation(const struct generation_shape *shape)
{
    const unsigned bits = hash_bits(shape);
    const unsigned bucket_bits =
        (unsigned)min_u64(GROUP_BITS, bucket_bits_for(bits + (size_t)shape->value_bits));
    return bits >= bucket_bits + FEWEST_REMAINDER_BITS ? bits - bucket_bits : 0;
}

unsigned sn_generation_larger(const struct generation *gen)
{
    return gen->remainder_bits > FEWEST_REMAINDER_BITS ? gen->remainder_bits - 1U : 0;
}

unsigned sn_generation_smaller(const struct generation *gen)
{
    return gen->dense ? FEWEST_REMAINDER_BITS : gen->remainder_bits + 1U;
}

static uint64_t buckets_in(const struct generation_shape *shape, unsigned remainder_bits)
{
    return (shape->last_hash >> remainder_bits) + 1;
}

static struct generation plan_generation(const struct generation_shape *shape,
                                         unsigned remainder_bits)
{
    const unsigned entry_bits = remainder_bits + shape->value_bits;
    const unsigned address_bits = hash_bits(shape) - remainder_bits;
    /* 64-bit hashes get at least two bins, since a shift by 64 is undefined. */
    const unsigned bucket_bits = (unsigned)min_u64(bucket_bits_at(address_bits, entry_bits),
                                                   min_u64(hash_bits(shape), 63) - remainder_bits);
    const unsigned shelf_bucket_bits =
        address_bits <= MOST_MODEST_BITS + 3 ? MODEST_SHELF_BUCKET_BITS : SHELF_BUCKET_BITS;
    struct generation gen = {
        .remainder_mask = low_mask(remainder_bits),
        .value_mask = low_mask(shape->value_bits),
        .bucket_mask = (uint16_t)low_mask(bucket_bits),
        .entry_bits = entry_bits,
        .remainder_bits = (uint8_t)remainder_bits,
        .bin_shift = (uint8_t)(remainder_bits + bucket_bits),
        .groups = (uint8_t)divide_up(UINT64_C(1) << bucket_bits, GROUP_BUCKETS),
        .stamp = (uint16_t)(shape->value_bits << 8 | (remainder_bits + 1)),
        .dense = remainder_bits == 0,
        .word_sized =
            remainder_bits > 0 && remainder_bits <= SHORT_FIELD_BITS && shape->value_bits <= 64,
    };
    /* A smaller one is in the cache, and cannot spare the bytes. */
    gen.guided =
        gen.word_sized && address_bits > MOST_MODEST_BITS && remainder_bits <= LANE_FIELD_BITS;
    gen.bins = (uint32_t)min_u64((shape->last_hash >> gen.bin_shift) + 1, UINT32_MAX);
    gen.shelf_shift = (uint8_t)min_u64(min_u64(shelf_bucket_bits - bucket_bits, MOST_SHELF_BITS),
                                       bit_length(gen.bins - 1));
    gen.shelf_mask = (uint16_t)low_mask(gen.shelf_shift);
    /* The gap between 3/2 and 6/5 keeps a table that hovers at one size from resizing to
     * and fro. */
    gen.grow_above = gen.dense ? UINT64_MAX : buckets_in(shape, remainder_bits) * 3 / 2;
    if (remainder_bits != smallest_generation(shape))
        gen.shrink_below = buckets_in(shape, sn_generation_smaller(&gen)) * 6 / 5;
    return gen;
}

unsigned sn_generation_fitting(const struct generation_shape *shape, uint64_t entries)
{
    struct generation gen = plan_generation(shape, smallest_generation(shape));
    while (entries > gen.grow_above)
        gen = plan_generation(shape, sn_generation_larger(&gen));
    return gen.remainder_bits;
}

static uint64_t shelf_count(const struct generation *gen)
{
    return ((gen->bins - 1) >> gen->shelf_shift) + 1;
}

static size_t guide_size(const struct generation *gen)
{
    return gen->guided ? sizeof(struct guide) : 0;
}

static size_t generation_size(const struct generation *gen)
{
    return guide_size(gen) + sizeof *gen +
           shelf_count(gen) * (sizeof(struct shelf) + sizeof(block_ref));
}

static block_ref *shelf_refs(struct generation *gen)
{
    return (block_ref *)(gen->shelves + shelf_count(gen));
}

/* ---- Creation -------------------------------------------------------------------------------- */

static void body_moved(void *gen, uint32_t bin, block_ref body)
{
    set_body(gen, head_of(gen, bin), body);
}

static void shelf_moved(void *context, uint32_t shelf, block_ref heads)
{
    struct generation *gen = context;
    shelf_refs(gen)[shelf] = heads;
    gen->shelves[shelf].heads = block_at(&gen->heads, heads);
}

static int open_slabs(struct generation *gen, struct memory *memory)
{
    const size_t buckets = (size_t)gen->bucket_mask + 1;
    const size_t entries = gen->dense ? buckets * 5 / 8 + 1 : buckets * 9 / 8;
    /* Slabs take blocks of six times the typical size. No bin comes near that by chance. */
    gen->most_in_bin = (uint16_t)(6 * entries);
    const unsigned uniformity = 1U << bit_length(entries) / 2;
    const size_t window = gen->guided ? WINDOW_BYTES : 0;
    const size_t search = gen->word_sized ? max_u64(rank_reach(gen->entry_bits), window) : 0;
    const struct slab_demand bodies = {gen->bins,  body_size(gen, entries), uniformity,
                                       body_moved, .context = gen,          .overrun = search};
    const int error = sn_slabs_open(&gen->bodies, memory, &bodies);
    gen->ref_mask = low_mask(8 * (size_t)gen->bodies.ref_size);
    gen->code_offset = (uint8_t)(counts_offset(gen) + gen->groups);
    const struct slab_demand heads = {shelf_count(gen), head_size(gen, entries) << gen->shelf_shift,
                                      4 * uniformity,   shelf_moved,
                                      .context = gen,   .overrun = window,
                                      .steady = true};
    return error ? error : sn_slabs_open(&gen->heads, memory, &heads);
}

static void fill_guide(struct guide *guide, const struct generation *gen)
{
    plan_lanes(&guide->remainders, 0, gen->entry_bits);
    plan_lanes(&guide->values, gen->remainder_bits, gen->entry_bits);
    guide->whole_entries = lanes_within_window(gen->entry_bits);
}

struct generation *sn_generation_create(const struct generation_shape *shape,
                                        unsigned remainder_bits)
{
    const struct generation plan = plan_generation(shape, remainder_bits);
    if (plan.bins == UINT32_MAX) {
        shape->memory->at_limit = false;
        return NULL;
    }
    uint8_t *block = sn_memory_take(shape->memory, generation_size(&plan));
    if (!block)
        return NULL;
    struct generation *gen = (struct generation *)(block + guide_size(&plan));
    *gen = plan;
    if (gen->guided)
        fill_guide((struct guide *)block, gen);
    if (open_slabs(gen, shape->memory) != 0) {
        sn_generation_destroy(gen);
        return NULL;
    }
    return gen;
}

void sn_generation_destroy(struct generation *gen)
{
    if (!gen)
        return;
    for (uint64_t shelf = gen->first_shelf; shelf < gen->end_shelf; shelf++) {
        for (uint64_t i = 0; i <= gen->shelf_mask && is_loose(&gen->bodies); i++)
            sn_slabs_release(&gen->bodies,
                             body_ref(gen, head_of(gen, shelf << gen->shelf_shift | i)));
        if (is_loose(&gen->heads))
            sn_slabs_release(&gen->heads, shelf_refs(gen)[shelf]);
    }
    sn_slabs_close(&gen->heads);
    sn_slabs_close(&gen->bodies);
    sn_memory_release(gen->bodies.memory, (uint8_t *)gen - guide_size(gen), generation_size(gen));
}

/* ---- Shelves --------------------------------------------------------------------------------- */

static int set_stride(struct generation *gen, uint32_t number, size_t stride)
{
    const size_t size = stride << gen->shelf_shift;
    const block_ref block = sn_slabs_take(&gen->heads, size, number);
    if (!block)
        return refusal_of(gen->heads.memory);
    uint8_t *heads = memset(block_at(&gen->heads, block), 0, size);
    struct shelf *shelf = &gen->shelves[number];
    block_ref old = 0;
    if (number < gen->end_shelf) {
        old = shelf_refs(gen)[number];
        for (size_t i = 0; i <= gen->shelf_mask; i++)
            memcpy(heads + i * stride, shelf->heads + i * shelf->stride,
                   min_u64(stride, shelf->stride));
    } else {
        gen->end_shelf++;
    }
    *shelf = (struct shelf){.heads = heads, .stride = (uint32_t)stride};
    shelf_refs(gen)[number] = block;
    sn_slabs_release(&gen->heads, old);
    return 0;
}

int sn_generation_make_room(struct generation *gen, uint64_t bin, size_t entries)
{
    const uint32_t shelf = (uint32_t)(bin >> gen->shelf_shift);
    ASSERT(shelf <= gen->end_shelf && entries <= gen->most_in_bin);
    if (shelf < gen->end_shelf && head_has_room(gen, bin, entries))
        return 0;
    return set_stride(gen, shelf, head_size(gen, entries));
}

void sn_generation_note_removals(struct generation *gen, uint64_t bin, size_t n)
{
    const uint32_t number = (uint32_t)(bin >> gen->shelf_shift);
    struct shelf *shelf = &gen->shelves[number];
    shelf->removals += (uint32_t)n;
    if (shelf->removals < REMOVALS_PER_REFIT)
        return;
    shelf->removals = 0;
    size_t most = 0;
    for (size_t i = 0; i <= gen->shelf_mask; i++)
        most = max_u64(most, entries_in_bin(gen, shelf->heads + i * shelf->stride));
    /* Without memory for a narrower shelf, the wide one will do. */
    if (head_size(gen, most) < shelf->stride)
        (void)set_stride(gen, number, head_size(gen, most));
}

void sn_generation_clear_bin(struct generation *gen, uint64_t bin)
{
    uint8_t *head = head_of(gen, bin);
    const block_ref body = body_ref(gen, head);
    memset(head, 0, gen->code_offset);
    sn_slabs_release(&gen->bodies, body);
}

void sn_generation_retire_bin(struct generation *gen, uint64_t bin)
{
    ASSERT(bin >> gen->shelf_shift == gen->first_shelf);
    sn_generation_clear_bin(gen, bin);
    if ((bin & gen->shelf_mask) == gen->shelf_mask)
        sn_slabs_release(&gen->heads, shelf_refs(gen)[gen->first_shelf++]);
}
