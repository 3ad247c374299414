/* The conformance suite: what every engine must do, seen only through the public calls.
 *
 * Time is never measured here. Where a case is about time, the test bounds what would cause it:
 * the fullest bin, the overflow, or the number of allocations. */
#ifndef SNUG_TESTS_SUITE_H
#define SNUG_TESTS_SUITE_H

#include "support/testing.h"

/* The engine under test, and what it promises. */
struct subject {
    const char *name;
    snug_engine engine;
    unsigned moves;
    unsigned threads;
    bool fixed;       /* needs a capacity, and takes all its memory at once */
    bool wide;        /* serves wide tables and dicts too */
    bool splits_bins; /* when they are full, so that the fullest tells nothing */
    double spread;    /* the most that memory differs between tables of one size, as a ratio */
};

extern const struct subject *subject;

/* Whether writers buffer, and large batches are sorted. */
static inline bool can_merge_updates(void)
{
    return subject->engine == SNUG_PACKED;
}

/* Whether it keeps its entries in order of hash. */
static inline bool is_ordered(void)
{
    return subject->wide || subject->engine == SNUG_TIGHT;
}

/* It serves no filters, and has a file of its own. */
static inline bool keeps_keys_sorted(void)
{
    return subject->engine == SNUG_SORTED;
}

/* With a fixed seed. `most` is how many entries the test needs room for. */
snug_options subject_options(uint64_t most);
snug_map *create_with(unsigned key_bits, unsigned value_bits, const snug_options *options);
snug_map *create_map(unsigned key_bits, unsigned value_bits, uint64_t most);

/* The same, with an allocator that spies. */
snug_options spied_options(struct spy *spy, uint64_t most);

/* The key that a table with the subject's seed mixes into that hash. */
uint64_t key_with_hash(uint64_t hash);

/* Entry number i is nth_key(i) with the value i, cut to the map's width. */
void put_range(snug_map *map, uint64_t first, uint64_t end);
void erase_range(snug_map *map, uint64_t first, uint64_t end);
void assert_holds_range(const snug_map *map, uint64_t first, uint64_t end);

int run_model_tests(void);
int run_contract_tests(void);
int run_pattern_tests(void);
int run_memory_tests(void);
int run_wide_tests(void);
int run_file_tests(void);
int run_writer_tests(void);
int run_large_batch_tests(void);
int run_widening_tests(void);
int run_thread_tests(void);
int run_whole_table_tests(void);
int run_stream_tests(void);
int run_wide_whole_tests(void);
int run_wide_writer_tests(void);
int run_dict_tests(void);
int run_dict_memory_tests(void);
int run_dict_file_tests(void);
int run_sorted_tests(void);

#endif
