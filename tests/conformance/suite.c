#include "conformance/suite.h"

#include <stdio.h>

static const struct subject subjects[] = {
    {"packed", SNUG_PACKED, .spread = 1.25, .wide = true},
    {"packed-threads", SNUG_PACKED, .threads = 2, .spread = 1.5, .wide = true},
    {"kick", SNUG_KICK, .spread = 1.5, .wide = true},
    {"kick-0", SNUG_KICK, .moves = 1, .spread = 1.5, .wide = true},
    {"kick-1", SNUG_KICK, .moves = 2, .spread = 1.5, .wide = true},
    {"kick-3", SNUG_KICK, .moves = 4, .spread = 1.5, .wide = true},
    {"backyard", SNUG_BACKYARD, .fixed = true, .spread = 1},
    {"backyard-indexed", SNUG_BACKYARD_INDEXED, .fixed = true, .spread = 1},
    {"perfect", SNUG_PERFECT, .spread = 3},
    {"trie", SNUG_TRIE, .spread = 3},
    {"trie-amplified", SNUG_TRIE_AMPLIFIED, .spread = 3},
    {"trie-budget", SNUG_TRIE_BUDGET, .spread = 3},
    {"trie-succinct", SNUG_TRIE_SUCCINCT, .splits_bins = true, .spread = 1.5},
    {"trie-succinct-amplified", SNUG_TRIE_SUCCINCT_AMPLIFIED, .splits_bins = true, .spread = 1.5},
    {"fast", SNUG_FAST, .spread = 1.5, .wide = true},
    {"fast-threads", SNUG_FAST, .threads = 2, .spread = 1.5, .wide = true},
    {"sorted", SNUG_SORTED, .splits_bins = true, .spread = 1.5},
    {"sorted-threads", SNUG_SORTED, .threads = 2, .splits_bins = true, .spread = 1.5},
    {"tight", SNUG_TIGHT, .spread = 1.25},
};

const struct subject *subject;

snug_options subject_options(uint64_t most)
{
    snug_options options = snug_options_default();
    options.engine = subject->engine;
    options.moves = subject->moves;
    options.capacity = subject->fixed ? most : 0;
    options.seed = 1;
    options.threads = subject->threads;
    return options;
}

snug_options spied_options(struct spy *spy, uint64_t most)
{
    spy_open(spy);
    snug_options options = subject_options(most);
    options.allocator = &spy->allocator;
    return options;
}

uint64_t key_with_hash(uint64_t hash)
{
    const struct mixer mixer = make_mixer(64, subject_options(0).seed);
    return unmix(&mixer, hash);
}

snug_map *create_with(unsigned key_bits, unsigned value_bits, const snug_options *options)
{
    snug_map *map;
    assert_ok(snug_map_create(&map, key_bits, value_bits, options));
    return map;
}

snug_map *create_map(unsigned key_bits, unsigned value_bits, uint64_t most)
{
    const snug_options options = subject_options(most);
    return create_with(key_bits, value_bits, &options);
}

void put_range(snug_map *map, uint64_t first, uint64_t end)
{
    const snug_stats shape = stats_of(map);
    for (uint64_t i = first; i < end; i++)
        assert_int_equal(
            snug_map_put(map, nth_key(shape.key_bits, i), i & low_mask(shape.value_bits)), 1);
}

void erase_range(snug_map *map, uint64_t first, uint64_t end)
{
    const unsigned key_bits = stats_of(map).key_bits;
    for (uint64_t i = first; i < end; i++)
        assert_int_equal(snug_map_erase(map, nth_key(key_bits, i), NULL), 1);
}

void assert_holds_range(const snug_map *map, uint64_t first, uint64_t end)
{
    const snug_stats shape = stats_of(map);
    assert_ok(snug_map_check(map));
    assert_int_equal(snug_map_count(map), end - first);
    for (uint64_t i = first, value; i < end; i++) {
        assert_true(snug_map_get(map, nth_key(shape.key_bits, i), &value));
        assert_int_equal(value, i & low_mask(shape.value_bits));
    }
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--list") == 0) {
        for (size_t i = 0; i < LENGTH(subjects); i++)
            puts(subjects[i].name);
        return 0;
    }
    for (size_t i = 0; argc > 1 && i < LENGTH(subjects); i++)
        if (strcmp(argv[1], subjects[i].name) == 0)
            subject = &subjects[i];
    if (!subject) {
        (void)fputs("usage: conformance ENGINE [TEST_PATTERN] | --list\n", stderr);
        return 2;
    }
    if (kernel_is_missing())
        return KERNEL_MISSING;
    if (argc > 2)
        cmocka_set_test_filter(argv[2]);
    return run_model_tests() + run_contract_tests() + run_pattern_tests() + run_memory_tests() +
               run_wide_tests() + run_file_tests() + run_writer_tests() + run_large_batch_tests() +
               run_widening_tests() + run_thread_tests() + run_whole_table_tests() +
               run_stream_tests() + run_wide_whole_tests() + run_wide_writer_tests() +
               run_dict_tests() + run_dict_memory_tests() + run_dict_file_tests() +
               run_sorted_tests() >
           0;
}
