// snug.hpp beside the C calls that it makes.
#include <snug.hpp>

#include "workloads.hpp"

struct Wrapped {
    snug::map<uint64_t, uint64_t> map{options_for(SNUG_AUTO)};

    bool put(uint64_t key, uint64_t value)
    {
        return map.insert_or_assign(key, value).second;
    }

    bool get(uint64_t key, uint64_t &value) const
    {
        const auto entry = map.find(key);
        value = entry == map.end() ? value : entry->second;
        return entry != map.end();
    }

    bool erase(uint64_t key)
    {
        return map.erase(key) == 1;
    }
};

static const Section wrapper("cpp", [] {
    const Workload<Map64> work(scaled(8000000));
    compare_times("Single calls, " + std::to_string(work.keys.size()) + " entries, 64->64",
                  {{"C", [&] { return time_singles(Snug<Map64>(), work); }},
                   {"snug::map", [&] { return time_singles(Wrapped(), work); }}});
});
