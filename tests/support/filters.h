/* Filling filters with consecutive numbers, and checking their promises. */
#ifndef SNUG_TESTS_FILTERS_H
#define SNUG_TESTS_FILTERS_H

#include "support/testing.h"

enum { STRANGERS = 200000 };

/* With a fixed seed. */
snug_filter *create_filter(double rate, uint64_t capacity, snug_engine engine);
void add_range(snug_filter *filter, uint64_t first, uint64_t end);
void assert_contains_range(const snug_filter *filter, uint64_t first, uint64_t end);

/* Allows five standard deviations. Returns how many strangers were found. */
double assert_rate_holds(const snug_filter *filter, double rate);

#endif
