#include "kick/generation.h"

enum {
    /* Larger facilities spread their tail's empty slots thinner, but depth 0 costs more. */
    MOST_FACILITY_BITS = 13,
    LARGEST_FACILITY = 2 << 20, /* bytes, since one is opened or retired in a single step */
    FACILITIES_BITS = 5,        /* a small table still has several, since a rebuild doubles one */
    SHORT_TAG_BITS = 6,
    /* Of the entries, in 64ths. Less growth keeps more of them deep, but takes more rebuilding. */
    GROWTH = 14,
    SHRINKAGE = 10
};

/* ---- Geometry -------------------------------------------------------------------------------- */

static unsigned choose_bucket_bits(const struct kick_shape *shape,
                                   const struct kick_generation *previous, uint64_t entries)
{
    if (!previous)
        return (unsigned)min_u64(BIN_BITS, shape->key_bits);
    const unsigned bits = shape->key_bits - previous->remainder_bits;
    const uint64_t load_in_16ths = 16 * entries >> bits;
    return load_in_16ths >= 20 ? bits + 1 : load_in_16ths < 9 && bits > BIN_BITS ? bits - 1 : bits;
}

static struct kick_generation plan_generation(const struct kick_shape *shape, unsigned bucket_bits)
{
    const unsigned remainder_bits = shape->key_bits - bucket_bits;
    const uint64_t entry_bits = remainder_bits + (uint64_t)shape->value_bits + 1;
    unsigned facility_bits = (unsigned)min_u64(BIN_BITS, bucket_bits);
    struct kick_generation gen = {.k = (uint8_t)shape->k,
                                  .depth_bits = (uint8_t)bit_length(shape->k),
                                  .remainder_bits = (uint8_t)remainder_bits,
                                  .bin_bits = (uint8_t)facility_bits,
                                  .short_tag_bits =
                                      (uint8_t)min_u64(SHORT_TAG_BITS, remainder_bits),
                                  .value_bits = shape->value_bits};
    while (facility_bits < MOST_FACILITY_BITS && facility_bits + FACILITIES_BITS < bucket_bits &&
           entry_bits << facility_bits < 4 * LARGEST_FACILITY)
        facility_bits++;
    gen.facility_bits = (uint8_t)facility_bits;
    gen.long_tag_bits =
        (uint8_t)min_u64(remainder_bits, gen.short_tag_bits + bin_number_bits(&gen));
    gen.slot_key_bits = (uint8_t)(remainder_bits - gen.long_tag_bits + bin_number_bits(&gen));
    /* Unless k is 0, about a third of the records are at depth 0. */
    const unsigned far = gen.long_tag_bits + facility_bits + 1;
    gen.typical_payload_bits =
        (uint8_t)(shape->k == 0 ? far : (far + 2 * (gen.short_tag_bits + 3U)) / 3);
    gen.slot_bits = gen.slot_key_bits + gen.value_bits;
    gen.main_block_bits = (uint8_t)(max_u64(facility_bits, 11) - 5);
    /* References to small cubbies cost in inverse proportion to their size, and the tail's empty
     * half in proportion. The sum is least at a square root. */
    gen.small_bits =
        (uint8_t)max_u64(bit_length(square_root((UINT64_C(16) << facility_bits) / entry_bits)), 1);
    return gen;
}

/* A facility's count strays from what was expected by this much only rarely. */
static uint64_t likely_drift(uint64_t entries)
{
    return 3 * square_root(entries);
}

static uint64_t planned_in_small(const struct kick_generation *gen, uint64_t entries)
{
    return likely_drift(entries) + (gen->shrinking ? entries * SHRINKAGE / 64 : 0);
}

/* Enough for the growth until the next rebuild, and during it. */
static uint64_t room_to_grow(uint64_t entries)
{
    return entries * (GROWTH + 4) / 64 + 2 * likely_drift(entries) + 32;
}

/* ---- Creation -------------------------------------------------------------------------------- */

static void bin_moved(void *context, uint32_t bin, block_ref block)
{
    const struct kick_generation *gen = context;
    uint8_t *entry = directory_entry(gen, gen->facilities[bin >> bin_number_bits(gen)],
                                     bin & low_mask(bin_number_bits(gen)));
    store_ref(&gen->bins, entry + COUNT_BYTES, 0, block);
}

static uint32_t most_main_blocks(const struct kick_generation *gen)
{
    return gen->most_in_main >> gen->main_block_bits;
}

static void main_block_moved(void *context, uint32_t owner, block_ref block)
{
    const struct kick_generation *gen = context;
    store_ref(&gen->main_blocks, gen->facilities[owner / most_main_blocks(gen)]->main_refs,
              owner % most_main_blocks(gen), block);
}

static void small_cubby_moved(void *context, uint32_t owner, block_ref block)
{
    const struct kick_generation *gen = context;
    store_ref(&gen->small_cubbies, gen->facilities[owner / gen->most_small_cubbies]->small_refs,
              owner % gen->most_small_cubbies, block);
}

static int open_slabs(struct kick_generation *gen, struct memory *memory, uint64_t entries)
{
    const uint64_t facilities = gen->facility_count;
    const uint64_t each = entries / facilities;
    const uint64_t in_small =
        planned_in_small(gen, each) + room_to_grow(each) + (UINT64_C(1) << gen->main_block_bits);
    const size_t record_bits = 1U + gen->depth_bits + gen->typical_payload_bits;
    const size_t typical_bin =
        bytes_for_bits((1 + record_bits) << gen->bin_bits) + sizeof(block_ref);
    gen->largest_bin = (uint32_t)(6 * typical_bin);
    const struct slab_demand bins = {facilities << bin_number_bits(gen), typical_bin, 8, bin_moved,
                                     .context = gen};
    const struct slab_demand main_blocks = {1 + (entries >> gen->main_block_bits),
                                            cubby_size(gen, gen->main_block_bits),
                                            0,
                                            main_block_moved,
                                            gen,
                                            .owners = facilities * most_main_blocks(gen)};
    const struct slab_demand small_cubbies = {1 + (facilities * in_small >> gen->small_bits),
                                              cubby_size(gen, gen->small_bits),
                                              0,
                                              small_cubby_moved,
                                              gen,
                                              .owners = facilities * gen->most_small_cubbies};
    int error = sn_slabs_open(&gen->bins, memory, &bins);
    error = error ? error : sn_slabs_open(&gen->main_blocks, memory, &main_blocks);
    return error ? error : sn_slabs_open(&gen->small_cubbies, memory, &small_cubbies);
}

static size_t generation_size(const struct kick_generation *gen)
{
    return sizeof *gen + gen->facility_count * sizeof(struct facility *);
}

struct kick_generation *sn_kick_generation_create(const struct kick_shape *shape,
                                                  const struct kick_generation *previous,
                                                  uint64_t entries)
{
    const unsigned bucket_bits = choose_bucket_bits(shape, previous, entries);
    struct kick_generation plan = plan_generation(shape, bucket_bits);
    plan.most_in_main = (uint32_t)max_u64(4U << plan.facility_bits, 64);
    plan.most_small_cubbies = (uint32_t)divide_up(plan.most_in_main, 1U << plan.small_bits);
    if ((uint64_t)plan.most_small_cubbies << (bucket_bits - plan.facility_bits) > UINT32_MAX) {
        shape->memory->at_limit = false;
        return NULL;
    }
    plan.facility_count = UINT32_C(1) << (bucket_bits - plan.facility_bits);
    plan.shrinking = previous && entries <= previous->grow_above;
    plan.grow_above = entries + entries * GROWTH / 64 + 24;
    plan.shrink_below =
        max_u64(entries / 2, bucket_bits > BIN_BITS ? UINT64_C(3) << (bucket_bits - 3) : 0);
    struct kick_generation *gen = sn_memory_take(shape->memory, generation_size(&plan));
    if (!gen)
        return NULL;
    *gen = plan;
    if (open_slabs(gen, shape->memory, entries) != 0) {
        sn_kick_generation_destroy(gen);
        return NULL;
    }
    return gen;
}

/* ---- Facilities ------------------------------------------------------------------------------ */

static void release_blocks(struct slabs *slabs, uint8_t *refs, size_t count)
{
    while (count-- > 0)
        sn_slabs_release(slabs, load_ref(slabs, refs, count));
}

/* If the whole generation is going, paged blocks can wait for their slabs to close. */
static void close_facility(struct kick_generation *gen, struct facility *facility, bool only_loose)
{
    for (size_t bin = 0; !(only_loose && !is_loose(&gen->bins)) && bin >> bin_number_bits(gen) == 0;
         bin++)
        release_blocks(&gen->bins, directory_entry(gen, facility, bin) + COUNT_BYTES, 1);
    if (!(only_loose && !is_loose(&gen->main_blocks)))
        release_blocks(&gen->main_blocks, facility->main_refs,
                       facility->main.slots >> gen->main_block_bits);
    if (!(only_loose && !is_loose(&gen->small_cubbies)))
        release_blocks(&gen->small_cubbies, facility->small_refs,
                       divide_up(facility->in_small, 1U << gen->small_bits));
    sn_memory_release(gen->bins.memory, facility, facility->size);
}

static struct facility *create_facility(const struct kick_generation *gen, uint32_t in_main,
                                        uint32_t small_cubbies)
{
    const size_t directory = (size_t)(COUNT_BYTES + gen->bins.ref_size) << bin_number_bits(gen);
    const size_t main_refs = (in_main >> gen->main_block_bits) * gen->main_blocks.ref_size;
    const size_t refs = directory + main_refs + small_cubbies * gen->small_cubbies.ref_size;
    const size_t words_before = divide_up(sizeof(struct facility) + refs + FIELD_OVERRUN, 8);
    const size_t size = 8 * (words_before + tree_plane_words(gen->k, in_main));
    struct facility *facility = sn_memory_take_zeroed(gen->bins.memory, size);
    if (!facility)
        return NULL;
    facility->main = make_tree(gen->k, in_main, (uint64_t *)facility + words_before);
    facility->most_in_small = small_cubbies << gen->small_bits;
    facility->main_refs = facility->directory + directory;
    facility->small_refs = facility->main_refs + main_refs;
    facility->size = size;
    for (unsigned depth = 0; depth <= gen->k; depth++) {
        const unsigned bits = depth > 0 ? tree_bin_bits(gen->k, depth)
                                        : bit_length(in_main + facility->most_in_small - 1);
        facility->position_bits[depth] = (uint8_t)bits;
        facility->payload_bits[depth] = (uint8_t)(bits + tag_bits(gen, depth));
    }
    return facility;
}

int sn_kick_open_facility(struct kick_generation *gen, uint64_t entries)
{
    const uint64_t blocks = min_u64(most_main_blocks(gen),
                                    (entries - min_u64(entries, planned_in_small(gen, entries))) >>
                                        gen->main_block_bits);
    const uint64_t in_main = blocks << gen->main_block_bits;
    const uint64_t small_cubbies =
        min_u64(gen->most_small_cubbies,
                divide_up(entries - in_main + room_to_grow(entries), 1U << gen->small_bits));
    struct facility *facility = create_facility(gen, (uint32_t)in_main, (uint32_t)small_cubbies);
    if (!facility)
        return refusal_of(gen->bins.memory);
    gen->facilities[gen->end_facility] = facility;
    for (size_t i = 0; i < blocks; i++) {
        const block_ref block =
            sn_slabs_take(&gen->main_blocks, cubby_size(gen, gen->main_block_bits),
                          gen->end_facility * most_main_blocks(gen) + i);
        if (!block) {
            close_facility(gen, facility, false);
            return refusal_of(gen->bins.memory);
        }
        store_ref(&gen->main_blocks, facility->main_refs, i, block);
    }
    facility->owed_to_small = (uint32_t)min_u64(entries - in_main, facility->most_in_small / 2);
    gen->end_facility++;
    gen->holes += in_main;
    return 0;
}

void sn_kick_retire_facility(struct kick_generation *gen)
{
    struct facility *facility = gen->facilities[gen->first_facility++];
    gen->holes -= facility->main.free;
    close_facility(gen, facility, false);
}

void sn_kick_generation_destroy(struct kick_generation *gen)
{
    if (!gen)
        return;
    for (uint32_t number = gen->first_facility; number < gen->end_facility; number++)
        close_facility(gen, gen->facilities[number], true);
    sn_slabs_close(&gen->bins);
    sn_slabs_close(&gen->main_blocks);
    sn_slabs_close(&gen->small_cubbies);
    sn_memory_release(gen->bins.memory, gen, generation_size(gen));
}
