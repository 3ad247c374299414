#include "fast/read.h"

#include "fast/bins.h"

enum { MOST_AT_HOME = (DISTANCES + 1) * AWAY_BIT, HOMES_IN_SEGMENT = 4 };

/* The entries of one home, from some hash on. */
struct household {
    size_t n;
    uint64_t hashes[MOST_AT_HOME];
    const uint8_t *entries[MOST_AT_HOME];
};

static void gather(const struct fast_generation *gen, uint64_t first, struct household *household)
{
    const uint64_t home = first >> gen->shift;
    const struct fast_shelf *shelf = &shelves_of(gen)[home >> gen->bin_bits];
    uint8_t *bins[DISTANCES + 1];
    uint64_t slots[DISTANCES / 4 + 1] = {0};
    for (uint32_t i = 0; i < DISTANCES; i++) {
        bins[i] = bin_of(shelf, ((uint32_t)home + distance_for(i)) & gen->bin_mask);
        slots[i / 4] |= (uint64_t)(uint16_t)(match_masked_tags(bins[i], AWAY | (DISTANCES - 1),
                                                               (uint16_t)(AWAY | i)) &
                                             shelf->live)
                        << i % 4 * AWAY_BIT;
    }
    bins[DISTANCES] = bin_of(shelf, (uint32_t)home & gen->bin_mask);
    slots[DISTANCES / 4] =
        (uint16_t)(match_masked_tags(bins[DISTANCES], AT_HOME, AT_HOME) & shelf->live);
    size_t n = 0;
    for (size_t word = 0; word <= DISTANCES / 4; word++) {
        for (uint64_t bits = slots[word]; bits; bits &= bits - 1) {
            uint8_t *bin = bins[4 * word + lowest_one(bits) / AWAY_BIT];
            const uint32_t slot = lowest_one(bits) % AWAY_BIT;
            household->entries[n] = bytes_of_entry(gen, entry_in(gen, bin, slot));
            household->hashes[n] =
                hash_of_entry(gen, home, tag_in(bin, slot), household->entries[n]);
            n += household->hashes[n] >= first;
        }
    }
    household->n = n;
}

/* Each entry's place is the number of lower ones, which takes no branch to count. */
static size_t give_lowest(const struct fast_generation *gen, const struct household *household,
                          uint64_t last, uint64_t *hashes, uint64_t *values, size_t words, size_t n)
{
    size_t given = 0;
    for (size_t i = 0; i < household->n; i++) {
        const uint64_t hash = household->hashes[i];
        size_t rank = 0;
        for (size_t other = 0; other < household->n; other++)
            rank += household->hashes[other] < hash;
        if (rank >= n || hash > last)
            continue;
        hashes[rank] = hash;
        read_from_entry(gen, household->entries[i], values ? values + rank * words : NULL,
                        words == 1);
        given++;
    }
    return given;
}

size_t sn_fast_read(const struct engine *engine, uint64_t first, uint64_t last, uint64_t *hashes,
                    uint64_t *values, size_t n)
{
    const struct fast *fast = (const struct fast *)engine;
    const size_t words = value_words(engine);
    last = min_u64(last, fast->resizing.last_hash);
    size_t given = 0;
    for (bool more = has_generation(fast) && first <= last; more && given < n;) {
        const struct fast_generation *gen = fast_generation_for(fast, first);
        struct household household;
        gather(gen, first, &household);
        given += give_lowest(gen, &household, last, hashes + given,
                             values ? values + given * words : NULL, words, n - given);
        first |= low_mask(gen->shift);
        more = first++ < last;
    }
    return given;
}

void sn_fast_prefetch_read(const struct engine *engine, uint64_t hash, enum reach reach)
{
    const struct fast *fast = (const struct fast *)engine;
    if (!has_generation(fast) || hash > fast->resizing.last_hash)
        return;
    const struct fast_generation *gen = fast_generation_for(fast, hash);
    const uint64_t home = hash >> gen->shift;
    const struct fast_shelf *shelf = &shelves_of(gen)[home >> gen->bin_bits];
    prefetch(shelf);
    for (uint32_t i = 0; reach == TO_ENTRIES && i <= DISTANCES; i++) {
        const uint32_t first = (uint32_t)home + (i < DISTANCES ? distance_for(i) : 0);
        for (uint32_t bin = first; bin < first + HOMES_IN_SEGMENT; bin++)
            prefetch(bin_of(shelf, bin & gen->bin_mask));
    }
}
