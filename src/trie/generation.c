#include "trie/generation.h"
#include "engine/engine.h"

static struct node make_root(struct trie_generation *gen)
{
    if (gen->kind != BUDGET_TRIE)
        return (struct node){.rotation = draw_rotation(gen)};
    struct proxy proxy = {0};
    for (; proxy.count < PROXY_KEYS; proxy.count++)
        prepare_node(gen, 0, &proxy);
    return budget_node(gen, 0, &proxy);
}

struct trie_generation *sn_trie_generation_create(struct memory *memory,
                                                  struct trie_randomness *randomness,
                                                  enum trie_kind kind, unsigned key_bits,
                                                  uint64_t leaves, uint64_t balls_per_16)
{
    const uint64_t balls = min_u64(MOST_BALLS, leaves * balls_per_16 / 16);
    struct trie_generation *gen = sn_memory_take(memory, sizeof *gen);
    if (!gen)
        return NULL;
    const uint64_t bins = 2 + balls / BALLS_PER_BIN;
    /* The fan-out is n, or n^delta with delta = 1/3. */
    const unsigned most_digit_bits = bit_length(bins / 2);
    const unsigned digit_bits =
        kind == PLAIN_TRIE ? most_digit_bits
                           : (unsigned)min_u64(most_digit_bits, (bit_length(leaves) + 2) / 3);
    const uint64_t group_size = divide_up(bins, UINT64_C(1) << digit_bits);
    uint64_t modulus = kind == BUDGET_TRIE ? sn_reduction_modulus(randomness->seeds, leaves) : 0;
    modulus = modulus > low_mask(key_bits) ? 0 : modulus;
    *gen = (struct trie_generation){
        .calls = KERNEL_PICK(sn_trie_path_calls),
        .memory = memory,
        .randomness = randomness,
        .kind = kind,
        .digit_bits = digit_bits,
        .path_shift = 64 - (modulus ? bit_length(modulus) : key_bits),
        .modulus = modulus,
        .bin_count = kind == BUDGET_TRIE ? group_size << digit_bits : bins,
        .group_size = group_size,
        .most_balls = balls,
        .most_leaves = leaves,
        .q_digit_bits = (unsigned)max_u64(2, bit_length(leaves) / 5),
        .bins = sn_pool_plan(sizeof(struct trie_bin), bins),
        .leaves = sn_pool_plan(sizeof(struct leaf), leaves + 256),
        .deleted = sn_pool_plan(sizeof(uint64_t), leaves / 4),
        .shortcuts = sn_pool_plan(sizeof(struct shortcut), leaves / 4),
        .proxies = sn_pool_plan(sizeof(struct proxy), leaves / 4),
        .overflow = sn_pool_plan(sizeof(struct overflow_ball), leaves / 64)};
    gen->q_nodes = sn_pool_plan(sizeof(uint32_t) << gen->q_digit_bits, leaves / 64);
    gen->root = make_root(gen);
    return gen;
}

size_t sn_trie_generation_extras(const struct trie_generation *gen)
{
    return pool_bytes(&gen->shortcuts) + pool_bytes(&gen->proxies) + pool_bytes(&gen->overflow) +
           pool_bytes(&gen->q_nodes);
}

bool sn_trie_generation_retire(struct trie_generation *gen)
{
    struct pool *pools[] = {&gen->bins,    &gen->leaves,   &gen->deleted, &gen->shortcuts,
                            &gen->proxies, &gen->overflow, &gen->q_nodes};
    for (size_t i = 0; i < sizeof pools / sizeof(struct pool *); i++)
        if (sn_pool_retire(pools[i], gen->memory))
            return true;
    sn_memory_release(gen->memory, gen, sizeof *gen);
    return false;
}
