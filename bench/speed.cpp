// Time per operation of the default and fast engines, beside their peers.
#include "workloads.hpp"

template <class S> static void compare(uint64_t count, bool all_peers)
{
    const Workload<S> work(count);
    std::vector<Contender> all = {
        {"boost", [&] { return time_singles(Boost<S>(), work); }},
        {"snug, batches", [&] { return time_batches(Snug<S>(), work); }},
        {"snug, single calls", [&] { return time_singles(Snug<S>(), work); }},
    };
    if (all_peers) {
        all.push_back({"snug fast, batches", [&] { return time_batches(Fast<S>(), work); }});
        all.push_back({"snug fast, single calls", [&] { return time_singles(Fast<S>(), work); }});
        all.push_back({"abseil", [&] { return time_singles(Abseil<S>(), work); }});
        all.push_back({"sparsehash", [&] { return time_singles(Sparse<S>(), work); }});
        all.push_back({"Judy", [&] { return time_singles(Judy<S>(), work); }});
    }
    compare_times(S::name() + ", " + std::to_string(count) + " entries", all);
}

static const Section speed("speed", [] { compare<Map64>(scaled(24000000), true); });

static const Section shapes("shapes", [] {
    compare<Set64>(scaled(24000000), false);
    compare<Set32>(scaled(24000000), false);
    compare<Map32>(scaled(24000000), false);
});

// The kernel is chosen at a process's first call, and each measurement has a process of its own.
static const Section kernels("kernels", [] {
    const Workload<Map64> work(scaled(24000000));
    for (const bool batches : {true, false}) {
        std::vector<Contender> all;
        for (const char *kernel : {"avx512", "avx2", "portable"}) {
            const auto in_use = [=] {
                setenv("SNUG_KERNEL", kernel, 1);
                return std::string(kernel) == snug_kernel();
            };
            if (in_fresh_process([&] { return Figures{double(in_use())}; })[0] == 0)
                continue;
            all.push_back({kernel, [&, in_use] {
                               require(in_use(), "choosing the kernel");
                               return batches ? time_batches(Snug<Map64>(), work)
                                              : time_singles(Snug<Map64>(), work);
                           }});
        }
        const std::vector<Figures> times = medians_of(all);
        print_heading(std::string(batches ? "Batches, " : "Single calls, ") +
                          std::to_string(work.keys.size()) + " entries, 64->64",
                      {"", "insert", "hit", "miss", "erase", "dependent"});
        for (size_t i = 1; i < all.size(); i++)
            print_times(all[i].name, times, i);
    }
});

static void compare_at_size(uint64_t count)
{
    const Workload<Map64> work(count);
    const std::vector<Figures> times = medians({
        [&] {
            Boost<Map64> table;
            return Figures{single_inserts(table, work), single_lookups(table, work.hits),
                           single_lookups(table, work.misses)};
        },
        [&] {
            Snug<Map64> table;
            return Figures{batch_inserts(table, work), batch_lookups(table, work.hits),
                           batch_lookups(table, work.misses), single_lookups(table, work.hits),
                           single_lookups(table, work.misses)};
        },
    });
    const Figures &boost = times[0];
    const Figures &snug = times[1];
    std::vector<std::string> row = {std::to_string(count)};
    row.push_back(fixed(boost[INSERT], 1) + " / " + fixed(boost[HIT], 1) + " / " +
                  fixed(boost[MISS], 1));
    for (const Operation op : {INSERT, HIT, MISS, HIT, MISS})
        row.push_back(fixed(snug[row.size() - 2] / boost[op]));
    print_row(row);
}

static const Section sizes("sizes", [] {
    print_heading("64->64, relative to boost's single calls",
                  {"entries", "boost's insert / hit / miss, ns", "batch insert", "batch hit",
                   "batch miss", "single hit", "single miss"});
    for (const uint64_t count : {uint64_t(24000), scaled(240000000)})
        compare_at_size(count);
});
