#include "packed/level.h"

#include "packed/bin.h"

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
    /* Larger shelves make the table of them smaller, but take longer to widen. */
    SHELF_BUCKET_BITS = 14,
    MOST_SHELF_BITS = 8,
    /* A level with 1-bit remainders would be larger than the dense one. */
    FEWEST_REMAINDER_BITS = 2,
    REMOVALS_PER_REFIT = 2048
};

_Static_assert(1 << MOST_BUCKET_BITS == MOST_GROUPS * GROUP_BUCKETS, "the largest bin's groups");
_Static_assert((int)MOST_GROUPS <= (int)MAX_SUMMED_BYTES, "group counts are summed in one step");
_Static_assert((int)SELECT_OVERRUN <= (int)SLAB_OVERRUN, "a select reads past the last head");

/* ---- Geometry -------------------------------------------------------------------------------- */

static unsigned hash_bits(const struct level_shape *shape)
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

static unsigned smallest_level(const struct level_shape *shape)
{
    const unsigned bits = hash_bits(shape);
    const unsigned bucket_bits =
        (unsigned)min_u64(GROUP_BITS, bucket_bits_for(bits + (size_t)shape->value_bits));
    return bits >= bucket_bits + FEWEST_REMAINDER_BITS ? bits - bucket_bits : 0;
}

unsigned sn_level_larger(const struct level *level)
{
    return level->remainder_bits > FEWEST_REMAINDER_BITS ? level->remainder_bits - 1U : 0;
}

unsigned sn_level_smaller(const struct level *level)
{
    return level->dense ? FEWEST_REMAINDER_BITS : level->remainder_bits + 1U;
}

static uint64_t buckets_in(const struct level_shape *shape, unsigned remainder_bits)
{
    return (shape->last_hash >> remainder_bits) + 1;
}

static struct level plan_level(const struct level_shape *shape, unsigned remainder_bits)
{
    const unsigned entry_bits = remainder_bits + shape->value_bits;
    /* 64-bit hashes get at least two bins, since a shift by 64 is undefined. */
    const unsigned bucket_bits = (unsigned)min_u64(bucket_bits_for(entry_bits),
                                                   min_u64(hash_bits(shape), 63) - remainder_bits);
    struct level level = {
        .remainder_mask = low_mask(remainder_bits),
        .value_mask = low_mask(shape->value_bits),
        .bucket_mask = (uint16_t)low_mask(bucket_bits),
        .entry_bits = entry_bits,
        .remainder_bits = (uint8_t)remainder_bits,
        .bin_shift = (uint8_t)(remainder_bits + bucket_bits),
        .groups = (uint8_t)divide_up(UINT64_C(1) << bucket_bits, GROUP_BUCKETS),
        .dense = remainder_bits == 0,
        .plain =
            remainder_bits > 0 && remainder_bits <= SHORT_FIELD_BITS && shape->value_bits <= 64,
    };
    level.bins = (uint32_t)min_u64((shape->last_hash >> level.bin_shift) + 1, UINT32_MAX);
    level.shelf_shift = (uint8_t)min_u64(min_u64(SHELF_BUCKET_BITS - bucket_bits, MOST_SHELF_BITS),
                                         bit_length(level.bins - 1));
    level.shelf_mask = (uint16_t)low_mask(level.shelf_shift);
    /* The gap between 3/2 and 6/5 keeps a table that hovers at one size from resizing to
     * and fro. */
    level.grow_above = level.dense ? UINT64_MAX : buckets_in(shape, remainder_bits) * 3 / 2;
    if (remainder_bits != smallest_level(shape))
        level.shrink_below = buckets_in(shape, sn_level_smaller(&level)) * 6 / 5;
    return level;
}

unsigned sn_level_fitting(const struct level_shape *shape, uint64_t entries)
{
    struct level level = plan_level(shape, smallest_level(shape));
    while (entries > level.grow_above)
        level = plan_level(shape, sn_level_larger(&level));
    return level.remainder_bits;
}

static uint64_t shelf_count(const struct level *level)
{
    return ((level->bins - 1) >> level->shelf_shift) + 1;
}

static size_t level_size(const struct level *level)
{
    return sizeof *level + shelf_count(level) * (sizeof(struct shelf) + sizeof(block_ref));
}

static block_ref *shelf_refs(struct level *level)
{
    return (block_ref *)(level->shelves + shelf_count(level));
}

/* ---- Creation -------------------------------------------------------------------------------- */

static void body_moved(void *level, uint32_t bin, block_ref body)
{
    set_body(level, head_of(level, bin), body);
}

static void shelf_moved(void *context, uint32_t shelf, block_ref heads)
{
    struct level *level = context;
    shelf_refs(level)[shelf] = heads;
    level->shelves[shelf].heads = block_at(&level->heads, heads);
}

static int open_slabs(struct level *level, struct memory *memory)
{
    const size_t buckets = (size_t)level->bucket_mask + 1;
    const size_t entries = level->dense ? buckets * 5 / 8 + 1 : buckets * 9 / 8;
    /* Slabs take blocks of six times the typical size. No bin comes near that by chance. */
    level->most_in_bin = (uint16_t)(6 * entries);
    const unsigned uniformity = 1U << bit_length(entries) / 2;
    const struct slab_forecast bodies = {
        level->bins,      body_size(level, entries),
        uniformity,       body_moved,
        .context = level, .overrun = level->plain ? rank_reach(level->entry_bits) : 0};
    const int error = sn_slabs_open(&level->bodies, memory, &bodies);
    level->ref_mask = low_mask(8 * (size_t)level->bodies.ref_size);
    level->code_offset = (uint8_t)(counts_offset(level) + level->groups);
    const struct slab_forecast heads = {shelf_count(level),
                                        head_size(level, entries) << level->shelf_shift,
                                        4 * uniformity, shelf_moved, .context = level};
    return error ? error : sn_slabs_open(&level->heads, memory, &heads);
}

struct level *sn_level_create(const struct level_shape *shape, unsigned remainder_bits)
{
    const struct level plan = plan_level(shape, remainder_bits);
    if (plan.bins == UINT32_MAX) {
        shape->memory->at_limit = false;
        return NULL;
    }
    struct level *level = sn_memory_take(shape->memory, level_size(&plan));
    if (!level)
        return NULL;
    *level = plan;
    if (open_slabs(level, shape->memory) != 0) {
        sn_level_destroy(level);
        return NULL;
    }
    return level;
}

void sn_level_destroy(struct level *level)
{
    if (!level)
        return;
    for (uint64_t shelf = level->first_shelf; shelf < level->end_shelf; shelf++) {
        for (uint64_t i = 0; i <= level->shelf_mask && !level->bodies.pages; i++)
            sn_slabs_release(&level->bodies,
                             body_ref(level, head_of(level, shelf << level->shelf_shift | i)));
        if (!level->heads.pages)
            sn_slabs_release(&level->heads, shelf_refs(level)[shelf]);
    }
    sn_slabs_close(&level->heads);
    sn_slabs_close(&level->bodies);
    sn_memory_release(level->bodies.memory, level, level_size(level));
}

/* ---- Shelves --------------------------------------------------------------------------------- */

static int set_stride(struct level *level, uint32_t number, size_t stride)
{
    const size_t size = stride << level->shelf_shift;
    const block_ref block = sn_slabs_take(&level->heads, size, number);
    if (!block)
        return refusal_of(level->heads.memory);
    uint8_t *heads = memset(block_at(&level->heads, block), 0, size);
    struct shelf *shelf = &level->shelves[number];
    block_ref old = 0;
    if (number < level->end_shelf) {
        old = shelf_refs(level)[number];
        for (size_t i = 0; i <= level->shelf_mask; i++)
            memcpy(heads + i * stride, shelf->heads + i * shelf->stride,
                   min_u64(stride, shelf->stride));
    } else {
        level->end_shelf++;
    }
    *shelf = (struct shelf){.heads = heads, .stride = (uint32_t)stride};
    shelf_refs(level)[number] = block;
    sn_slabs_release(&level->heads, old);
    return 0;
}

int sn_level_make_room(struct level *level, uint64_t bin, size_t entries)
{
    const uint32_t shelf = (uint32_t)(bin >> level->shelf_shift);
    if (shelf < level->end_shelf && head_has_room(level, bin, entries))
        return 0;
    return set_stride(level, shelf, head_size(level, entries));
}

void sn_level_note_removal(struct level *level, uint64_t bin)
{
    const uint32_t number = (uint32_t)(bin >> level->shelf_shift);
    struct shelf *shelf = &level->shelves[number];
    if (++shelf->removals < REMOVALS_PER_REFIT)
        return;
    shelf->removals = 0;
    size_t most = 0;
    for (size_t i = 0; i <= level->shelf_mask; i++)
        most = max_u64(most, entries_in_bin(level, shelf->heads + i * shelf->stride));
    /* Without memory for a narrower shelf, the wide one will do. */
    if (head_size(level, most) < shelf->stride)
        (void)set_stride(level, number, head_size(level, most));
}

void sn_level_clear_bin(struct level *level, uint64_t bin)
{
    uint8_t *head = head_of(level, bin);
    const block_ref body = body_ref(level, head);
    memset(head, 0, level->code_offset);
    sn_slabs_release(&level->bodies, body);
}

void sn_level_retire_bin(struct level *level, uint64_t bin)
{
    sn_level_clear_bin(level, bin);
    if ((bin & level->shelf_mask) == level->shelf_mask)
        sn_slabs_release(&level->heads, shelf_refs(level)[level->first_shelf++]);
}
