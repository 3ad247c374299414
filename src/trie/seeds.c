#include "trie/seeds.h"

/* Celis, Reingold, Segev and Wieder's family: each piece gives about a quarter of the bits that are
 * left, and is about 4/3 as independent as the last. Theirs are only nearly independent, to save
 * seed bits; at this size exact polynomials fit the budget. */
static const struct {
    uint8_t bits, shift, independence, first_coefficient;
} pieces[OFFSET_PIECES] = {{6, 16, 3, 0}, {4, 12, 4, 3},  {4, 8, 6, 7},
                           {3, 5, 8, 13}, {3, 2, 10, 21}, {2, 0, 14, 31}};

enum { PRIME_BITS = 15 };

static bool is_prime(unsigned odd)
{
    for (unsigned divisor = 3; divisor * divisor <= odd; divisor += 2)
        if (odd % divisor == 0)
            return false;
    return true;
}

/* One odd number in five is prime here, so running out of tries is as good as impossible. */
static uint16_t draw_prime(uint64_t *random, uint32_t *bits_drawn)
{
    enum { MOST_BITS = 4096 };
    unsigned odd;
    do {
        *bits_drawn += PRIME_BITS - 2;
        odd = (unsigned)(next_random(random) >> (64 - PRIME_BITS)) | 1U << (PRIME_BITS - 1) | 1;
    } while (!is_prime(odd) && *bits_drawn + PRIMES * PRIME_BITS < MOST_BITS);
    return (uint16_t)odd;
}

/* Returns how many bits that took. */
static uint32_t draw_node_seeds(struct budget_seeds *seeds, uint64_t *random)
{
    draw_polynomial(seeds->group, GROUP_INDEPENDENCE, random);
    draw_polynomial(seeds->offset, OFFSET_COEFFICIENTS, random);
    return (GROUP_INDEPENDENCE + OFFSET_COEFFICIENTS) * FIELD_BITS;
}

void sn_draw_budget_seeds(struct budget_seeds *seeds, uint64_t *random)
{
    seeds->bits_drawn = draw_node_seeds(seeds, random);
    for (size_t i = 0; i < PRIMES; i++)
        seeds->primes[i] = draw_prime(random, &seeds->bits_drawn);
}

uint32_t sn_offset_piece(const struct budget_seeds *seeds, uint64_t node, unsigned piece)
{
    const uint64_t value = polynomial_at(seeds->offset + pieces[piece].first_coefficient,
                                         pieces[piece].independence, node);
    return (uint32_t)(value >> (FIELD_BITS - pieces[piece].bits) << pieces[piece].shift);
}

uint64_t sn_reduction_modulus(const struct budget_seeds *seeds, uint64_t keys)
{
    uint64_t modulus = 1;
    for (size_t i = 0; i < PRIMES && bit_length(modulus) < 2 * bit_length(keys) + 4; i++)
        modulus *= seeds->primes[i];
    return modulus;
}
