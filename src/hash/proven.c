#include "hash/proven.h"

/* So that the right part of a 64-bit key is below FIELD_PRIME. */
enum { FEWEST_OUTER_BITS = 4 };

/* ---- Dietzfelbinger-Woelfel functions -------------------------------------------------------- */

/* There are about the square root of a table's size. */
static unsigned displacement_bits(unsigned table_bits)
{
    return (table_bits + 1) / 2;
}

static size_t dw_words(unsigned table_bits)
{
    return ((size_t)2 << table_bits) + ((size_t)2 << displacement_bits(table_bits));
}

static void draw_dw(struct dw_function *function, unsigned table_bits, uint32_t *words,
                    uint64_t *random)
{
    function->table_bits = table_bits;
    draw_polynomial(function->f, DW_INDEPENDENCE, random);
    draw_polynomial(function->g, DW_INDEPENDENCE, random);
    for (size_t i = 0; i < 2; i++) {
        draw_polynomial(function->fi[i], DW_INDEPENDENCE, random);
        function->tables[i] = words + i * dw_words(table_bits) / 2;
        function->displacements[i] = function->tables[i] + ((size_t)1 << table_bits);
    }
    for (size_t i = 0; i < dw_words(table_bits); i++)
        words[i] = (uint32_t)next_random(random);
}

/* 32 random bits. */
static uint64_t dw_at(const struct dw_function *function, uint64_t key)
{
    const uint64_t g = polynomial_at(function->g, DW_INDEPENDENCE, key) &
                       low_mask(displacement_bits(function->table_bits));
    uint64_t value = polynomial_at(function->f, DW_INDEPENDENCE, key);
    for (size_t i = 0; i < 2; i++) {
        const uint64_t h =
            polynomial_at(function->fi[i], DW_INDEPENDENCE, key) ^ function->displacements[i][g];
        value ^= function->tables[i][h & low_mask(function->table_bits)];
    }
    return (uint32_t)value;
}

/* ---- The Naor-Reingold construction ---------------------------------------------------------- */

/* The outer permutations need only make collisions of the half that a round reads unlikely. The
 * upper half of a product does that, so the second is applied with the halves swapped. */
static uint64_t affine(const struct naor_reingold *pi, size_t side, uint64_t word)
{
    return (word * pi->multipliers[side] + pi->addends[side]) & low_mask(pi->bits);
}

static uint64_t affine_inverse(const struct naor_reingold *pi, size_t side, uint64_t word)
{
    return (word - pi->addends[side]) * pi->inverses[side] & low_mask(pi->bits);
}

/* From side 0 to side 1 is the permutation, and from 1 to 0 its inverse. */
static uint64_t cross(const struct naor_reingold *pi, size_t side, uint64_t word)
{
    const unsigned lower_bits = side == 0 ? pi->bits / 2 : (pi->bits + 1) / 2;
    const unsigned upper_bits = pi->bits - lower_bits;
    word = affine(pi, side, word);
    uint64_t upper = word >> lower_bits;
    const uint64_t lower = (word ^ dw_at(&pi->rounds[side], upper)) & low_mask(lower_bits);
    upper ^= dw_at(&pi->rounds[!side], lower) & low_mask(upper_bits);
    return affine_inverse(pi, !side, lower << upper_bits | upper);
}

/* ---- The whole ------------------------------------------------------------------------------- */

static unsigned outer_bits_for(uint64_t keys)
{
    return (unsigned)max_u64(FEWEST_OUTER_BITS, bit_length(keys) / 2);
}

/* Each lookup array has more entries than an outer bin has keys. */
static unsigned table_bits_for(uint64_t keys)
{
    return bit_length((keys >> outer_bits_for(keys)) * 5 / 4 + 8);
}

size_t sn_proven_size(uint64_t keys)
{
    return 3 * dw_words(table_bits_for(keys)) * sizeof(uint32_t);
}

void sn_proven_draw(struct proven_permutation *permutation, unsigned bits, uint64_t keys,
                    void *tables, uint64_t *random)
{
    const unsigned table_bits = table_bits_for(keys);
    uint32_t *words = tables;
    struct naor_reingold *pi = &permutation->inner;
    permutation->outer_bits = (unsigned)min_u64(outer_bits_for(keys), bits / 2);
    pi->bits = bits - permutation->outer_bits;
    draw_dw(&permutation->feistel, table_bits, words, random);
    for (size_t side = 0; side < 2; side++) {
        draw_dw(&pi->rounds[side], table_bits, words + (side + 1) * dw_words(table_bits), random);
        pi->multipliers[side] = draw_multiplier(random);
        pi->inverses[side] = inverse_of(pi->multipliers[side]);
        pi->addends[side] = next_random(random);
    }
}

static uint64_t feistel_round(const struct proven_permutation *permutation, uint64_t left,
                              uint64_t right)
{
    return ((left ^ dw_at(&permutation->feistel, right)) & low_mask(permutation->outer_bits))
           << permutation->inner.bits;
}

uint64_t sn_proven_permute(const struct proven_permutation *permutation, uint64_t key)
{
    const struct naor_reingold *pi = &permutation->inner;
    const uint64_t right = key & low_mask(pi->bits);
    return feistel_round(permutation, key >> pi->bits, right) | cross(pi, 0, right);
}

uint64_t sn_proven_restore(const struct proven_permutation *permutation, uint64_t hash)
{
    const struct naor_reingold *pi = &permutation->inner;
    const uint64_t right = cross(pi, 1, hash & low_mask(pi->bits));
    return feistel_round(permutation, hash >> pi->bits, right) | right;
}
