#include "kick/layout.h"

#include "kick/facility.h"
#include "kick/movers.h"

enum {
    /* To map and unmap the scratch each time would take a tenth of a merge. A generation keeps it
     * if it has this many times its size. */
    SCRATCH_SHARE = 256
};

/* ---- Memory ---------------------------------------------------------------------------------- */

/* Bins that grow keep what they hold. */
static int enlarge_bins(struct layout *layout, const struct facility *plan)
{
    struct kick_generation *gen = layout->gen;
    for (const struct mover *mover = layout->movers; mover < layout->movers + layout->count;
         mover++) {
        struct bin_plan *bin = &layout->bins[mover->hash >> gen->remainder_bits >> gen->bin_bits &
                                             low_mask(bin_number_bits(gen))];
        bin->movers++;
        bin->bits += plan->payload_bits[gen->rungs[mover->rung].level];
    }
    for (size_t i = 0; i >> bin_number_bits(gen) == 0; i++) {
        const struct bin_plan *bin = &layout->bins[i];
        struct router_cursor at = open_bin(gen, first_bin(layout) + i);
        const size_t count = gen == layout->from ? at.count : bin->movers;
        const size_t size = bytes_for_bits(level_bit_in(gen, count, count) + bin->bits);
        if (count > 0 && (at.count == 0 || !block_holds(&gen->bins, at.bits, size)) &&
            !move_bin(&at, size, at.count ? bytes_for_bits(payload_bit(&at, at.count)) : 0))
            return refusal_of(gen->bins.memory);
    }
    return 0;
}

/* Afterwards the facility has blocks for both its old slots and its new. */
static int take_memory(struct layout *layout, const struct facility *plan)
{
    struct kick_generation *gen = layout->gen;
    const uint32_t number = layout->number;
    const struct facility old = *gen->facilities[number];
    const uint32_t in_trees = (uint32_t)max_u64(old.in_trees, plan->in_trees);
    int error = sn_kick_refit_facility(gen, number, in_trees,
                                       (uint32_t)max_u64(old.most_in_small, plan->most_in_small));
    error = error ? error : enlarge_bins(layout, plan);
    error = error ? error : sn_kick_hold_slots(gen, number, TREES, old.in_trees, in_trees);
    if (error)
        return error;
    error = sn_kick_hold_slots(gen, number, SMALL, old.in_small,
                               (uint32_t)max_u64(old.in_small, plan->in_small));
    if (error)
        (void)sn_kick_hold_slots(gen, number, TREES, in_trees, old.in_trees);
    return error;
}

/* ---- The whole ------------------------------------------------------------------------------- */

/* Cannot fail. */
static void carry_out(const struct layout *layout, const struct facility *plan)
{
    struct kick_generation *gen = layout->gen;
    struct facility *facility = gen->facilities[layout->number];
    sn_kick_move_entries(layout, plan);
    struct facility old = *facility;
    const size_t kept_words = tree_plane_words(gen->k, layout->first_slot);
    memcpy(old.trees[0].planes + kept_words, plan->trees[0].planes + kept_words,
           8 * (tree_plane_words(gen->k, plan->in_trees) - kept_words));
    for (unsigned cubby = layout->first_cubby; cubby < gen->cubbies; cubby++) {
        facility->holes = (uint16_t)(facility->holes - old.trees[cubby].free);
        gen->holes -= old.trees[cubby].free;
        facility->trees[cubby] = plan->trees[cubby];
    }
    facility->trees[0].planes = old.trees[0].planes;
    facility->in_small = plan->in_small;
    facility->merge_above = plan->merge_above;
    facility->most_in_small = plan->most_in_small;
    facility->filling = false;
    sn_kick_measure_facility(gen, facility);
    sn_kick_rewrite_bins(layout, &old);
    (void)sn_kick_hold_slots(gen, layout->number, TREES,
                             (uint32_t)max_u64(old.in_trees, plan->in_trees), plan->in_trees);
    (void)sn_kick_hold_slots(gen, layout->number, SMALL,
                             (uint32_t)max_u64(old.in_small, plan->in_small), plan->in_small);
    if (plan->in_trees < old.in_trees || plan->most_in_small < old.most_in_small)
        (void)sn_kick_refit_facility(gen, layout->number, plan->in_trees, plan->most_in_small);
}

/* The facility's struct as it will be, with empty trees on those planes. */
static struct facility plan_facility(const struct kick_generation *gen, uint32_t number,
                                     const struct tier_sizes *sizes, uint64_t *planes)
{
    struct facility plan = *gen->facilities[number];
    for (unsigned cubby = sizes->first; cubby < gen->cubbies; cubby++)
        plan.trees[cubby] = make_tree(cubby == 0 ? gen->k : 1, sizes->slots[cubby], NULL);
    plan.trees[0].planes = memset(planes, 0, 8 * tree_plane_words(gen->k, sizes->in_trees));
    plan.in_small = (uint16_t)sizes->in_small;
    plan.merge_above = (uint16_t)sizes->merge_above;
    plan.most_in_small = (uint16_t)sizes->most_in_small;
    sn_kick_measure_facility(gen, &plan);
    return plan;
}

static bool resize_scratch(struct kick_generation *gen, size_t size)
{
    if (size != gen->scratch_size) {
        sn_memory_release(gen->bins.memory, gen->scratch, gen->scratch_size);
        gen->scratch = size ? sn_memory_take(gen->bins.memory, size) : NULL;
        gen->scratch_size = gen->scratch ? size : 0;
    }
    return gen->scratch;
}

int sn_kick_lay_out(struct kick *kick, struct kick_generation *gen, uint32_t number,
                    const struct tier_sizes *sizes, struct kick_generation *from)
{
    struct layout layout = {gen, from, number, sizes->first,
                            .first_slot = gen->facilities[number]->first_slot[sizes->first]};
    const size_t count = sizes->in_trees - layout.first_slot + sizes->in_small;
    const size_t plane_words = tree_plane_words(gen->k, sizes->in_trees);
    const size_t size =
        8 * plane_words + (count + 1) * (sizeof *layout.movers + sizeof *layout.balls);
    if (!resize_scratch(gen, max_u64(size, gen->scratch_size)))
        return refusal_of(kick->engine.memory);
    uint64_t *scratch = gen->scratch;
    layout.movers = (void *)(scratch + plane_words);
    layout.balls = (void *)(layout.movers + count);
    struct facility plan = plan_facility(gen, number, sizes, scratch);
    sn_kick_gather_movers(&layout);
    ASSERT(layout.count == count);
    sn_kick_choose_slots(&layout, &plan, kick->moved);
    const int error = take_memory(&layout, &plan);
    if (!error) {
        carry_out(&layout, &plan);
        sn_facility_fill_holes(kick, gen, number);
        kick->moved += count;
    }
    if (gen->scratch_size > kick->engine.count * gen->slot_bits / 8 / SCRATCH_SHARE)
        resize_scratch(gen, 0);
    return error;
}
