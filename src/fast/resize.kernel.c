#include "fast/resize.h"

#include "base/slabs.h"
#include "fast/moves.h"

enum { MOST_PUT_OFF = 256 };

/* An entry on its way to a new shelf. */
struct moving {
    uint64_t hash;
    const uint8_t *entry;
};

/* A shelf in the making. While bins only fill, their counts say where the next entry goes. */
struct draft {
    const struct fast_generation *to, *from;
    uint64_t number;
    struct fast_shelf shelf;
    uint8_t counts[MOST_BINS_ON_SHELF];
    size_t put_off; /* entries that must move others, which they do last */
    struct moving waiting[MOST_PUT_OFF];
    struct moving misfit; /* one that has found no place */
};

ALWAYS_INLINE void copy_moving(const struct fast_generation *to, const struct fast_generation *from,
                               uint8_t *entry, struct moving moving, bool alike)
{
    if (alike) {
        copy_few_bytes(entry, moving.entry, to->entry_size);
        return;
    }
    store_few_bytes(entry, to->rest_size, moving.hash >> TAG_BITS);
    if (to->value_size <= 8)
        store_few_bytes(entry + to->rest_size, to->value_size, word_in_entry(from, moving.entry));
    else
        memcpy(entry + to->rest_size, moving.entry + from->rest_size, to->value_size);
}

ALWAYS_INLINE bool place_all(struct draft *draft, const struct moving *all, size_t n, bool alike)
{
    const struct fast_generation to = *draft->to;
    const struct fast_shelf shelf = draft->shelf;
    for (size_t i = 0; i < n; i++) {
        const uint64_t hash = all[i].hash;
        const uint32_t home = (uint32_t)(hash >> to.shift) & to.bin_mask;
        const uint32_t away = (home + distance_for(hash)) & to.bin_mask;
        const uint32_t goes_away = draft->counts[away] < draft->counts[home];
        const uint32_t bin = home ^ ((home ^ away) & -goes_away);
        const uint32_t slot = draft->counts[bin];
        if (LIKELY(slot < slots_of(&shelf))) {
            uint8_t *tags = bin_of(&shelf, bin);
            draft->counts[bin]++;
            set_tag(tags, slot, tag_for(hash, AT_HOME >> goes_away));
            copy_moving(&to, draft->from, entry_in(&to, tags, slot), all[i], alike);
        } else if (draft->put_off < MOST_PUT_OFF) {
            draft->waiting[draft->put_off++] = all[i];
        } else {
            draft->misfit = all[i];
            return false;
        }
    }
    draft->shelf.count = (uint16_t)(shelf.count + n);
    return true;
}

/* Slot by slot, so that no bin gets all its entries before its neighbours get any. */
static bool take_from_shelf(struct draft *draft, uint64_t number)
{
    const struct fast_generation from = *draft->from;
    const struct fast_shelf shelf = shelves_of(draft->from)[number];
    const unsigned shift = draft->to->shift;
    const unsigned bin_bits = draft->to->bin_bits;
    const bool alike =
        from.rest_size == draft->to->rest_size && from.value_size == draft->to->value_size;
    for (uint32_t slot = 0; slot < slots_of(&shelf); slot++) {
        struct moving all[MOST_BINS_ON_SHELF];
        size_t n = 0;
        uint8_t *tags = shelf.bins;
        for (uint32_t bin = 0; bin <= from.bin_mask; bin++, tags += shelf.stride) {
            const uint32_t tag = tag_in(tags, slot);
            const uint8_t *entry = entry_in(&from, tags, slot);
            const uint64_t hash =
                hash_of_entry(&from, home_of_tag(&from, number, bin, tag), tag, entry);
            all[n] = (struct moving){hash, entry};
            n += (tag != 0) & (hash >> shift >> bin_bits == draft->number);
        }
        if (!(alike ? place_all(draft, all, n, true) : place_all(draft, all, n, false)))
            return false;
    }
    return true;
}

static bool place_waiting(struct draft *draft)
{
    for (size_t i = 0; i < draft->put_off; i++) {
        const struct moving moving = draft->misfit = draft->waiting[i];
        const struct choices choices = choices_on(draft->to, &draft->shelf, moving.hash);
        struct slot slot;
        while (!claim_slot(&choices, moving.hash, &slot))
            if (!sn_fast_make_room(draft->to, &draft->shelf, moving.hash))
                return false;
        copy_moving(draft->to, draft->from, slot.entry, moving, false);
    }
    return true;
}

/* Lays out the entries of `from` that belong on the draft's shelf, with so many slots or more.
 * Returns 0, an error, or NO_PLACE if `most` are too few. */
static int lay_out(struct draft *draft, struct fast_generation *to, size_t slots, size_t most)
{
    const struct fast_generation *from = draft->from;
    const uint64_t first = draft->number << to->bin_bits << to->shift;
    const uint64_t last = first | low_mask(shelf_shift_of(to));
    for (; slots <= most; slots++) {
        if (!sn_make_shelf(to, draft->number, slots, &draft->shelf))
            return refusal_of(to->pool.memory);
        memset(draft->counts, 0, sizeof draft->counts);
        draft->put_off = 0;
        bool fits = true;
        for (uint64_t number = first >> from->shift >> from->bin_bits;
             fits && number < from->end_shelf && number <= last >> from->shift >> from->bin_bits;
             number++)
            fits = take_from_shelf(draft, number);
        if (fits && place_waiting(draft))
            return 0;
        sn_release_shelf(to, draft->shelf);
    }
    return NO_PLACE;
}

void sn_fast_trim(struct fast_generation *gen, uint64_t number)
{
    const struct fast_shelf old = shelves_of(gen)[number];
    struct draft draft;
    draft.to = draft.from = gen;
    draft.number = number;
    const size_t slots = slots_for(gen, old.count);
    if (lay_out(&draft, gen, slots, min_u64(slots + 1, slots_of(&old) - 1U)) != 0)
        return;
    shelves_of(gen)[number] = draft.shelf;
    sn_release_shelf(gen, old);
}

/* ---- Resizing -------------------------------------------------------------------------------- */

/* Moves an entry to the spill, so that a merged shelf can take the rest. */
NEVER_INLINE void evict(struct fast *fast, struct moving moving)
{
    const struct choices choices = choices_in(fast->current, moving.hash);
    uint64_t value[LONGEST_VALUE];
    struct slot slot;
    read_from_entry(choices.gen, moving.entry, value, choices.gen->value_bits <= 64);
    if (find_slot(&choices, moving.hash, &slot) &&
        sn_spill_add(&fast->engine, sn_spill_create, unmix(&fast->engine.mixer, moving.hash),
                     value) == 0) {
        set_tag(slot.bin, slot.number, 0);
        choices.shelf->count--;
    }
}

/* About how many of the current generation's belong on that shelf of the incoming one. */
static uint64_t entries_expected(const struct fast *fast, uint64_t number)
{
    const struct fast_generation *from = fast->current;
    const unsigned old_shift = shelf_shift_of(from);
    const unsigned new_shift = shelf_shift_of(fast->incoming);
    if (new_shift <= old_shift)
        return (uint64_t)shelves_of(from)[number >> (old_shift - new_shift)].count >>
               (old_shift - new_shift);
    uint64_t entries = 0;
    for (uint64_t old = number << (new_shift - old_shift);
         old < from->end_shelf && old >> (new_shift - old_shift) == number; old++)
        entries += shelves_of(from)[old].count;
    return entries;
}

static bool build_shelf(struct engine *engine, uint64_t number)
{
    struct fast *fast = (struct fast *)engine;
    struct fast_generation *to = fast->incoming;
    finish_delayed(fast->current);
    finish_delayed(to);
    struct draft draft;
    draft.to = to;
    draft.from = fast->current;
    draft.number = number;
    const int result =
        lay_out(&draft, to, slots_for(to, entries_expected(fast, number)), MOST_SLOTS_IN_BIN);
    if (result == 0)
        shelves_of(to)[to->end_shelf++] = draft.shelf;
    else if (result == NO_PLACE)
        evict(fast, draft.misfit);
    return result == 0;
}

static void unbuild_shelf(struct engine *engine, uint64_t number)
{
    struct fast_generation *to = ((struct fast *)engine)->incoming;
    sn_release_shelf(to, shelves_of(to)[to->end_shelf = (uint32_t)number]);
}

static void retire_shelf(struct engine *engine, uint64_t number)
{
    struct fast_generation *from = ((struct fast *)engine)->current;
    from->first_shelf++;
    sn_release_shelf(from, shelves_of(from)[number]);
}

static void finish_resize(struct engine *engine)
{
    struct fast *fast = (struct fast *)engine;
    sn_fast_generation_destroy(fast->current);
    fast->current = fast->incoming;
    fast->incoming = NULL;
    take_up_wider_values(fast);
}

static bool begin_resize(struct fast *fast)
{
    struct fast_generation *from = fast->current;
    const uint64_t entries = count_outside_spill(&fast->engine);
    const unsigned shift =
        from->shift - (entries > from->grow_above) + (entries < from->shrink_below);
    const struct fast_shape shape = fast_shape_of(fast);
    if ((shift == from->shift && shape.value_bits == from->value_bits) ||
        !room_for_two_generations(shape.memory) ||
        !(fast->incoming = sn_fast_generation_create(&shape, shift)))
        return false;
    if (from->pool.stacks)
        sn_stacks_pass_chunks_to(from->pool.stacks, fast->incoming->pool.stacks);
    fast->credit = 0;
    return true;
}

bool sn_fast_resize_step(struct fast *fast)
{
    static const struct resize_calls calls = {build_shelf, unbuild_shelf, retire_shelf,
                                              finish_resize};
    if (!fast->incoming && !begin_resize(fast))
        return false;
    const struct resize resize = {&fast->engine, &fast->resizing, &fast->credit,
                                  shelf_shift_of(fast->current), shelf_shift_of(fast->incoming)};
    return sn_resize(&resize, &calls, 1);
}
