// The filter beside libbloom at the same rate.
#include "workloads.hpp"

extern "C" {
#include <bloom.h>
}

constexpr size_t batch = 1024;

template <snug_engine Engine> struct SnugFilter {
    snug_filter *filter = nullptr;

    SnugFilter(double rate, uint64_t capacity)
    {
        const snug_options options = options_for(Engine, capacity);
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

static void compare(const std::string &name, double rate, uint64_t count, bool growing,
                    bool every_engine = false)
{
    count = count / batch * batch;
    std::vector<Contender> all = {
        {"libbloom, " + name, [=] { return exercise<Bloom>(rate, count, count); }},
        {"snug, " + name + (growing ? ", grown" : ""),
         [=] { return exercise<SnugFilter<SNUG_AUTO>>(rate, count, growing ? 0 : count); }}};
    if (every_engine) {
        all.push_back(
            {"snug, tight", [=] { return exercise<SnugFilter<SNUG_TIGHT>>(rate, count, count); }});
        all.push_back({"snug, backyard",
                       [=] { return exercise<SnugFilter<SNUG_BACKYARD>>(rate, count, count); }});
    }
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
    compare("40M at 2^-8", 1.0 / 256, scaled(40000000), false, true);
    compare("40M at 10^-4", 1e-4, scaled(40000000), false);
    compare("30M at 0.01", 0.01, scaled(30000000), true);
});

static const Section filter_growth("filter-growth", [] {
    const double rate = 0.01;
    print_heading("Bits an item at a rate of 0.01", {"items", "told the size", "grown", "more"});
    for (const uint64_t size : {5000U, 100000U, 150000U, 2000000U, 4500000U, 30000000U}) {
        const uint64_t count = (scaled(size) / batch + 1) * batch;
        double bits[2];
        for (const bool growing : {false, true}) {
            SnugFilter<SNUG_AUTO> table(rate, growing ? 0 : count);
            time_range(0, count, [&](const uint64_t *items) { table.add(items); });
            bits[growing] = 8 * double(snug_filter_bytes(table.filter)) / double(count);
            snug_filter_destroy(table.filter);
        }
        print_row({std::to_string(count), fixed(bits[0], 1), fixed(bits[1], 1),
                   fixed(bits[1] - bits[0], 1)});
    }
});
