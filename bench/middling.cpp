// Many tables of middling size in one process.
#include <algorithm>
#include <deque>
#include <fstream>

#include "tables.hpp"

static double mappings_in_process()
{
    std::ifstream maps("/proc/self/maps");
    return double(std::count(std::istreambuf_iterator<char>(maps), {}, '\n'));
}

// They grow by turns, which scatters their blocks the most.
template <class S> static Figures grow_together(size_t count, uint64_t entries)
{
    constexpr uint64_t turn = 100;
    const Resident resident;
    std::deque<Snug<S>> tables(count);
    for (uint64_t first = 0, number = 0; first < entries; first += turn)
        for (Snug<S> &table : tables)
            for (uint64_t i = 0; i < turn; i++)
                require(table.put(key_for(number++), 0), "inserts");
    const double bound = S::bound(entries) * double(entries) / 8;
    return {double(snug_map_bytes(tables[0].map)) / bound, resident.now() / double(count) / bound,
            mappings_in_process()};
}

template <class S> static void report()
{
    for (const uint64_t entries : {20000U, 60000U, 300000U}) {
        const size_t count = scaled(18000000) / entries;
        const Figures figures = in_fresh_process([&] { return grow_together<S>(count, entries); });
        print_row({S::name(), std::to_string(count), std::to_string(entries), fixed(figures[0]),
                   fixed(figures[1]), fixed(figures[2], 0)});
    }
}

static const Section middling("middling", [] {
    print_heading("Tables that grow by turns",
                  {"", "tables", "entries each", "bytes / B", "resident / B", "mappings"});
    report<Map64>();
    report<Set64>();
});
