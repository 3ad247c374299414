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

static Figures time_wrapper(const Workload<Map64> &work)
{
    Snug<Map64> plain;
    Wrapped wrapped;
    // `call` says whether the answer was the right one.
    const auto each = [&](const std::vector<uint64_t> &keys, auto call) {
        const auto take_turn = [&](auto &table, size_t start, size_t end) {
            size_t right = 0;
            for (size_t i = start; i < end; i++)
                right += call(table, keys[i]);
            require(right == end - start, "an answer");
        };
        return share_by_turns(keys.size(), [&](size_t side, size_t start, size_t end) {
            side ? take_turn(wrapped, start, end) : take_turn(plain, start, end);
        });
    };
    const auto holds = [](const auto &table, uint64_t key) {
        uint64_t value = 0;
        return table.get(key, value) && value == ~key;
    };
    const auto lacks = [](const auto &table, uint64_t key) {
        uint64_t value = 0;
        return !table.get(key, value);
    };
    return {each(work.keys, [](auto &table, uint64_t key) { return table.put(key, ~key); }),
            each(work.hits.keys, holds), each(work.misses.keys, lacks),
            each(work.keys, [](auto &table, uint64_t key) { return table.erase(key); })};
}

static const Section wrapper("cpp", [] {
    const Workload<Map64> work(scaled(8000000));
    print_heading("Time as a share of the C calls', 64->64",
                  {"", "entries", "insert", "hit", "miss", "erase"});
    print_shares("snug::map", work.keys.size(), [&] { return time_wrapper(work); });
});
