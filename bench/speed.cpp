// Time per operation of the default engine, beside its peers.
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
        all.push_back({"abseil", [&] { return time_singles(Abseil<S>(), work); }});
        all.push_back({"sparse_hash_map", [&] { return time_singles(Sparse<S>(), work); }});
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
