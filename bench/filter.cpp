// The filter beside libbloom at the same rate.
#include "workloads.hpp"

extern "C" {
#include <bloom.h>
}

constexpr size_t batch = 1024;

struct SnugFilter {
    snug_filter *filter = nullptr;

    SnugFilter(double rate, uint64_t capacity)
    {
        const snug_options options = options_for(SNUG_AUTO, capacity);
        require(snug_filter_create(&filter, rate, &options) == 0, "create");
    }

    void add(const uint64_t *items)
    {
        require(snug_filter_add_many(filter, items, batch, nullptr) == 0, "adds");
    }
    size_t find(const uint64_t *items)
    {
        return snug_filter_contains_many(filter, items, batch, nullptr);
    }
};

struct Bloom {
    bloom filter{};

    Bloom(double rate, uint64_t capacity)
    {
        require(bloom_init(&filter, int(capacity), rate) == 0, "create");
    }

    void add(const uint64_t *items)
    {
        for (size_t i = 0; i < batch; i++)
            bloom_add(&filter, &items[i], sizeof *items);
    }

    size_t find(const uint64_t *items)
    {
        size_t found = 0;
        for (size_t i = 0; i < batch; i++)
            found += bloom_check(&filter, &items[i], sizeof *items) == 1;
        return found;
    }
};

enum { ADD_TIME, PRESENT_TIME, ABSENT_TIME, BITS, MEASURED_RATE };

template <class Work> static double time_range(uint64_t first, uint64_t count, Work work)
{
    return each_of(count, [&] {
        for (uint64_t start = first, items[batch]; start < first + count; start += batch) {
            for (size_t i = 0; i < batch; i++)
                items[i] = key_for(start + i);
            work(items);
        }
    });
}

template <class Filter> static Figures exercise(double rate, uint64_t count, uint64_t capacity)
{
    /* A forked process has yet to fault in its code, which is no part of either filter. */
    Filter warm(rate, 4 * batch);
    time_range(0, 2 * batch, [&](const uint64_t *items) { warm.add(items); });
    const Resident resident;
    Filter filter(rate, capacity);
    Figures figures(5);
    figures[ADD_TIME] = time_range(0, count, [&](const uint64_t *items) { filter.add(items); });
    figures[BITS] = 8 * resident.now() / double(count);
    const uint64_t queries = count / 4 / batch * batch;
    figures[PRESENT_TIME] = time_range(0, queries, [&](const uint64_t *items) {
        require(filter.find(items) == batch, "no false negatives");
    });
    size_t mistakes = 0;
    figures[ABSENT_TIME] = time_range(
        count, 2 * queries, [&](const uint64_t *items) { mistakes += filter.find(items); });
    figures[MEASURED_RATE] = double(mistakes) / double(2 * queries);
    return figures;
}

static void compare(const std::string &name, double rate, uint64_t count, bool growing)
{
    count = count / batch * batch;
    const std::vector<Contender> all = {
        {"libbloom, " + name, [=] { return exercise<Bloom>(rate, count, count); }},
        {"snug, " + name + (growing ? ", grown" : ""),
         [=] { return exercise<SnugFilter>(rate, count, growing ? 0 : count); }}};
    const std::vector<Figures> figures = medians_of(all);
    for (size_t i = 0; i < all.size(); i++) {
        const double measured = figures[i][MEASURED_RATE];
        print_row({all[i].name, fixed(measured / rate), fixed(figures[i][BITS]),
                   fixed(figures[i][BITS] + std::log2(growing ? rate : measured)),
                   relative_time(figures, i, ADD_TIME), relative_time(figures, i, PRESENT_TIME),
                   relative_time(figures, i, ABSENT_TIME)});
    }
}

static const Section filter("filter", [] {
    print_heading("Filters", {"", "measured rate / asked", "bits", "over log2(1/rate)", "add",
                              "present", "absent"});
    compare("40M at 2^-8", 1.0 / 256, scaled(40000000), false);
    compare("40M at 10^-4", 1e-4, scaled(40000000), false);
    compare("30M at 0.01", 0.01, scaled(30000000), true);
});
