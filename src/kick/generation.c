#include "kick/generation.h"

enum {
    LARGEST_FACILITY = 2 << 20, /* bytes, since one is laid out in a single step */
    FACILITIES_BITS = 5,        /* a small table still has several, since a resize doubles one */
    SHORT_TAG_BITS = 6,
    /* Entries for each bucket, in eighths. The router is shortest at about 5.5. */
    MOST_LOAD = 9,
    LEAST_LOAD = 3
};

/* ---- Geometry -------------------------------------------------------------------------------- */

unsigned sn_kick_bucket_bits(const struct kick_shape *shape, uint64_t entries)
{
    return (unsigned)min_u64(shape->key_bits,
                             max_u64(BIN_BITS, bit_length(entries / MOST_LOAD * 8 + entries / 32)));
}

/* The cubbies after the first are 1-kick trees. The rungs that share a level have bins of one size.
 */
static void plan_rungs(struct kick_generation *gen)
{
    static const struct rung rungs[MOST_K + 1][MOST_RUNGS] = {
        {{0}},
        {{0}, {.depth = 1}},
        {{0}, {.depth = 1}, {.depth = 2}, {.cubby = 1, .depth = 1}},
        {{0},
         {.depth = 1},
         {.depth = 3},
         {.depth = 2},
         {.cubby = 1, .depth = 1},
         {.cubby = 2, .depth = 1}}};
    gen->cubbies = (uint8_t)max_u64(1, gen->k);
    gen->rung_count = (uint8_t)(gen->k + gen->cubbies);
    gen->level_bits = (uint8_t)bit_length(gen->k);
    gen->name_shifts[FAR] = 16;
    for (unsigned i = 1; i < gen->rung_count; i++) {
        struct rung *rung = &gen->rungs[i];
        *rung = rungs[gen->k][i];
        const unsigned bits = tree_bin_bits(rung->cubby == 0 ? gen->k : 1, rung->depth);
        rung->level = (uint8_t)min_u64(i, LEVELS - 1);
        rung->name = (uint8_t)((i - rung->level) << bits);
        rung->start_mask = (uint16_t)~low_mask(bits);
        gen->name_shifts[rung->level] = (uint8_t)bits;
    }
}

static struct kick_generation plan_generation(const struct kick_shape *shape, unsigned bucket_bits)
{
    const unsigned remainder_bits = shape->key_bits - bucket_bits;
    const uint64_t entry_bits = remainder_bits + (uint64_t)shape->value_bits + 1;
    unsigned facility_bits = (unsigned)min_u64(BIN_BITS, bucket_bits);
    struct kick_generation gen = {.k = (uint8_t)shape->k,
                                  .remainder_bits = (uint8_t)remainder_bits,
                                  .bin_bits = (uint8_t)facility_bits,
                                  .short_tag_bits =
                                      (uint8_t)min_u64(SHORT_TAG_BITS, remainder_bits),
                                  .value_bits = shape->value_bits};
    plan_rungs(&gen);
    while (facility_bits < MOST_FACILITY_BITS && facility_bits + FACILITIES_BITS < bucket_bits &&
           entry_bits << facility_bits < 4 * LARGEST_FACILITY)
        facility_bits++;
    gen.facility_bits = (uint8_t)facility_bits;
    gen.long_tag_bits =
        (uint8_t)min_u64(remainder_bits, gen.short_tag_bits + bin_number_bits(&gen));
    gen.slot_key_bits = (uint8_t)(remainder_bits - gen.long_tag_bits + bin_number_bits(&gen));
    gen.slot_bits = gen.slot_key_bits + gen.value_bits;
    gen.block_bits[TREES] = (uint8_t)(max_u64(facility_bits, 12) - 6);
    /* References to small cubbies cost in inverse proportion to their size, and the tail's empty
     * half in proportion. The sum is least at a square root. */
    gen.block_bits[SMALL] =
        (uint8_t)max_u64(bit_length(square_root((UINT64_C(8) << facility_bits) / entry_bits)), 1);
    return gen;
}

static size_t block_size(const struct kick_generation *gen, enum store store)
{
    return max_u64(sizeof(block_ref),
                   bytes_for_bits((size_t)gen->slot_bits << gen->block_bits[store]));
}

/* A block's owner is its facility's number, and then its own in so many bits. */
static unsigned block_number_bits(const struct kick_generation *gen, enum store store)
{
    return bit_length(most_in_small(gen) >> gen->block_bits[store]);
}

static size_t size_of_refs(const struct kick_generation *gen, enum store store, uint32_t slots)
{
    return blocks_for(gen, store, slots) * gen->blocks[store].ref_size;
}

/* ---- Creation -------------------------------------------------------------------------------- */

static void bin_moved(void *context, uint32_t bin, block_ref block)
{
    const struct kick_generation *gen = context;
    uint8_t *entry = directory_entry(gen, gen->facilities[bin >> bin_number_bits(gen)],
                                     bin & low_mask(bin_number_bits(gen)));
    store_ref(&gen->bins, entry + COUNT_BYTES, 0, block);
}

static void block_moved(const struct kick_generation *gen, enum store store, uint32_t owner,
                        block_ref block)
{
    const unsigned bits = block_number_bits(gen, store);
    store_ref(&gen->blocks[store], gen->facilities[owner >> bits]->refs[store],
              owner & low_mask(bits), block);
}

static void tree_block_moved(void *context, uint32_t owner, block_ref block)
{
    block_moved(context, TREES, owner, block);
}

static void small_cubby_moved(void *context, uint32_t owner, block_ref block)
{
    block_moved(context, SMALL, owner, block);
}

/* In bytes. Unless k is 0, about a third of the records are far. */
static size_t typical_bin(const struct kick_generation *gen)
{
    const size_t fixed = 1U + gen->level_bits;
    const size_t far = gen->long_tag_bits + gen->facility_bits + 1U;
    const size_t usual = gen->k == 0 ? far : (far + 2 * (gen->short_tag_bits + 3U)) / 3;
    const size_t largest = (1U << BIN_BITS) + MOST_RECORDS * (fixed + far + 2);
    return bytes_for_bits(max_u64((1 + fixed + usual) << gen->bin_bits,
                                  gen->bin_bits < BIN_BITS ? 0 : largest / 6)) +
           sizeof(block_ref);
}

static int open_slabs(struct kick_generation *gen, struct memory *memory)
{
    const uint64_t facilities = gen->facility_count;
    const uint64_t each = UINT64_C(1) << gen->facility_bits;
    const uint64_t in_small = gen->reserved_each ? each : min_u64(each, each / 8 + 128);
    const struct slab_demand bins = {facilities << bin_number_bits(gen), typical_bin(gen), 8,
                                     bin_moved, .context = gen};
    int error = sn_slabs_open(&gen->bins, memory, &bins);
    for (enum store store = TREES; store < STORES && !error; store++) {
        const struct slab_demand blocks = {
            1 + (facilities * (store == TREES ? each : in_small) >> gen->block_bits[store]),
            block_size(gen, store),
            0,
            store == TREES ? tree_block_moved : small_cubby_moved,
            gen,
            .owners = facilities << block_number_bits(gen, store)};
        error = sn_slabs_open(&gen->blocks[store], memory, &blocks);
    }
    return error;
}

static size_t generation_size(const struct kick_generation *gen)
{
    return sizeof *gen + gen->facility_count * sizeof(struct facility *);
}

struct kick_generation *sn_kick_generation_create(const struct kick_shape *shape,
                                                  unsigned bucket_bits, uint64_t reserved)
{
    struct kick_generation plan = plan_generation(shape, bucket_bits);
    if (bucket_bits - plan.facility_bits + block_number_bits(&plan, SMALL) > 32) {
        shape->memory->at_limit = false;
        return NULL;
    }
    plan.facility_count = UINT32_C(1) << (bucket_bits - plan.facility_bits);
    plan.reserved_each = (uint32_t)min_u64(reserved / plan.facility_count, most_in_small(&plan));
    plan.grow_above = ((uint64_t)MOST_LOAD << bucket_bits) / 8;
    plan.shrink_below = bucket_bits > BIN_BITS ? (uint64_t)LEAST_LOAD << (bucket_bits - 3) : 0;
    struct kick_generation *gen = sn_memory_take(shape->memory, generation_size(&plan));
    if (!gen)
        return NULL;
    *gen = plan;
    if (open_slabs(gen, shape->memory) != 0) {
        sn_kick_generation_destroy(gen);
        return NULL;
    }
    return gen;
}

/* ---- A facility's blocks --------------------------------------------------------------------- */

static void release_blocks(struct slabs *slabs, uint8_t *refs, size_t first, size_t end)
{
    while (end-- > first)
        sn_slabs_release(slabs, load_ref(slabs, refs, end));
}

int sn_kick_hold_slots(struct kick_generation *gen, uint32_t number, enum store store,
                       uint32_t from, uint32_t to)
{
    struct slabs *slabs = &gen->blocks[store];
    uint8_t *refs = gen->facilities[number]->refs[store];
    const size_t held = blocks_for(gen, store, from);
    const size_t wanted = blocks_for(gen, store, to);
    release_blocks(slabs, refs, wanted, held);
    for (size_t i = held; i < wanted; i++) {
        const block_ref block = sn_slabs_take(
            slabs, block_size(gen, store), (uint64_t)number << block_number_bits(gen, store) | i);
        if (!block) {
            release_blocks(slabs, refs, held, i);
            return refusal_of(slabs->memory);
        }
        store_ref(slabs, refs, i, block);
    }
    return 0;
}

/* ---- Facilities ------------------------------------------------------------------------------ */

void sn_kick_measure_facility(const struct kick_generation *gen, struct facility *facility)
{
    uint32_t slots = 0;
    for (unsigned cubby = 0; cubby < gen->cubbies; cubby++) {
        facility->first_slot[cubby] = (uint16_t)slots;
        facility->trees[cubby].planes = facility->trees[0].planes + tree_plane_words(gen->k, slots);
        slots += facility->trees[cubby].slots;
    }
    facility->in_trees = (uint16_t)slots;
    for (const struct rung *rung = gen->rungs; rung < gen->rungs + gen->rung_count; rung++) {
        const unsigned bits =
            bit_length(rung->level == FAR ? slots + facility->most_in_small - 1
                                          : rung->name | (uint16_t)~rung->start_mask);
        facility->position_bits[rung->level] = (uint8_t)bits;
        facility->payload_bits[rung->level] = (uint8_t)(bits + tag_bits(gen, rung->level));
    }
}

/* One block: the struct, the directory, the two lists of references and the trees' ranks. It takes
 * over all that `old` has, which may be NULL. */
static struct facility *create_facility(const struct kick_generation *gen,
                                        const struct facility *old, uint32_t in_trees,
                                        uint32_t in_small)
{
    const size_t directory = (size_t)(COUNT_BYTES + gen->bins.ref_size) << bin_number_bits(gen);
    const size_t tree_refs = size_of_refs(gen, TREES, in_trees);
    const size_t small_refs = size_of_refs(gen, SMALL, in_small);
    const size_t header = offsetof(struct facility, directory) + directory;
    const size_t words_before = divide_up(header + tree_refs + small_refs + FIELD_OVERRUN, 8);
    const size_t size = 8 * (words_before + tree_plane_words(gen->k, in_trees));
    struct facility *facility = sn_memory_take_zeroed(gen->bins.memory, size);
    if (!facility)
        return NULL;
    if (old)
        memcpy(facility, old, header);
    facility->refs[TREES] = facility->directory + directory;
    facility->refs[SMALL] = facility->refs[TREES] + tree_refs;
    facility->trees[0].planes = (uint64_t *)facility + words_before;
    facility->size = (uint32_t)size;
    if (old) {
        memcpy(facility->refs[TREES], old->refs[TREES], size_of_refs(gen, TREES, old->in_trees));
        memcpy(facility->refs[SMALL], old->refs[SMALL], size_of_refs(gen, SMALL, old->in_small));
        memcpy(facility->trees[0].planes, old->trees[0].planes,
               8 * tree_plane_words(gen->k, old->in_trees));
    } else {
        facility->most_in_small = (uint16_t)in_small;
    }
    sn_kick_measure_facility(gen, facility);
    return facility;
}

int sn_kick_refit_facility(struct kick_generation *gen, uint32_t number, uint32_t in_trees,
                           uint32_t in_small)
{
    struct facility *old = gen->facilities[number];
    struct facility *facility = create_facility(gen, old, in_trees, in_small);
    if (!facility)
        return refusal_of(gen->bins.memory);
    gen->facilities[number] = facility;
    sn_memory_release(gen->bins.memory, old, old->size);
    return 0;
}

int sn_kick_open_facility(struct kick_generation *gen, uint32_t most_in_small)
{
    struct facility *facility = create_facility(gen, NULL, 0, most_in_small);
    if (!facility)
        return refusal_of(gen->bins.memory);
    facility->merge_above = facility->most_in_small;
    facility->filling = gen->reserved_each > 0;
    gen->facilities[gen->end_facility++] = facility;
    return 0;
}

/* If the whole generation is going, paged blocks can wait for their slabs to close. */
static void destroy_facility(struct kick_generation *gen, uint32_t number, bool only_loose)
{
    struct facility *facility = gen->facilities[number];
    for (size_t bin = 0; (!only_loose || is_loose(&gen->bins)) && bin >> bin_number_bits(gen) == 0;
         bin++)
        release_blocks(&gen->bins, directory_entry(gen, facility, bin) + COUNT_BYTES, 0, 1);
    if (!only_loose || is_loose(&gen->blocks[TREES]))
        (void)sn_kick_hold_slots(gen, number, TREES, facility->in_trees, 0);
    if (!only_loose || is_loose(&gen->blocks[SMALL]))
        (void)sn_kick_hold_slots(gen, number, SMALL, facility->in_small, 0);
    gen->holes -= facility->holes;
    sn_memory_release(gen->bins.memory, facility, facility->size);
}

void sn_kick_close_facility(struct kick_generation *gen, uint32_t number)
{
    destroy_facility(gen, number, false);
    if (number + 1 == gen->end_facility)
        gen->end_facility--;
    else
        gen->first_facility++;
}

void sn_kick_generation_destroy(struct kick_generation *gen)
{
    if (!gen)
        return;
    for (uint32_t number = gen->first_facility; number < gen->end_facility; number++)
        destroy_facility(gen, number, true);
    sn_memory_release(gen->bins.memory, gen->scratch, gen->scratch_size);
    sn_slabs_close(&gen->bins);
    sn_slabs_close(&gen->blocks[TREES]);
    sn_slabs_close(&gen->blocks[SMALL]);
    sn_memory_release(gen->bins.memory, gen, generation_size(gen));
}
