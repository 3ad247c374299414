// The fast engine, as a share of packed.
#include "../examples/puzzle.h"
#include "workloads.hpp"

namespace
{

template <class S> void add_one(Snug<S> &table, uint64_t key)
{
    require(snug_map_add(table.map, key, S::value_bits > 0, nullptr) == 0, "adds");
}

template <class S> void add_one(Boost<S> &table, uint64_t key)
{
    if constexpr (S::value_bits > 0)
        table.table[key]++;
    else
        table.table.insert(key);
}

template <class Table> Figures time_calls(const Workload<typename Table::Shape> &work)
{
    using S = typename Table::Shape;
    const Resident resident;
    const size_t count = work.keys.size();
    Table table;
    Figures times = {single_inserts(table, work), single_lookups(table, work.hits),
                     single_lookups(table, work.misses), dependent_lookups(table, work), NAN};
    if constexpr (std::is_base_of_v<Snug<S>, Table>)
        times.back() = batch_lookups(table, work.hits);
    times.push_back(each_of(work.hits.keys.size(), [&] {
        for (const uint64_t key : work.hits.keys)
            add_one(table, key);
    }));
    const size_t kept = count / 100;
    times.push_back(each_of(count - kept, [&] {
        for (size_t i = kept; i < count; i++)
            require(table.erase(work.keys[i]), "erases");
    }));
    times.push_back(100 * resident.now() / resident.peak());
    return times;
}

template <class S> void compare(uint64_t count)
{
    const Workload<S> work(count);
    const std::vector<Contender> all = {{"packed", [&] { return time_calls<Snug<S>>(work); }},
                                        {"fast", [&] { return time_calls<Fast<S>>(work); }},
                                        {"boost", [&] { return time_calls<Boost<S>>(work); }}};
    const std::vector<Figures> times = medians_of(all);
    print_heading(S::name() + ", " + std::to_string(count) + " entries",
                  {"", "insert", "hit", "miss", "dependent", "batch hit", "add", "erase", "left"});
    for (size_t i = 0; i < all.size(); i++) {
        std::vector<std::string> row = {all[i].name};
        for (size_t figure = 0; figure + 1 < times[i].size(); figure++)
            row.push_back(relative_time(times, i, figure));
        row.push_back(count >= 1000000 ? fixed(times[i].back(), 1) + "%" : "");
        print_row(row);
    }
}

const Section fast("fast", [] {
    compare<Map64>(scaled(24000000));
    compare<Set64>(scaled(24000000));
    compare<Map64>(20000);
});

// The search of examples/puzzle.c, with its frontiers in vectors, so that only the visited set
// differs. Nanoseconds a position, and its peak bits.
template <class Table> Figures search()
{
    const Resident resident;
    Table visited;
    size_t positions = 0;
    const double time = each_of(POSITIONS, [&] {
        visited.put(solved, 0);
        for (std::vector<uint64_t> frontier = {solved}, next; !frontier.empty(); next.clear()) {
            for (const uint64_t position : frontier) {
                uint64_t moved[MOST_MOVES];
                for (int i = 0, n = moves_from(position, moved); i < n; i++)
                    if (visited.put(moved[i], 0))
                        next.push_back(moved[i]);
            }
            positions += frontier.size();
            frontier.swap(next);
        }
    });
    require(positions == POSITIONS, "the search");
    return {time, 8 * resident.peak() / double(POSITIONS)};
}

const Section puzzle("puzzle", [] {
    using S = Shape<POSITION_BITS, 0>;
    const std::vector<Contender> all = {
        {"packed", search<Snug<S>>}, {"fast", search<Fast<S>>}, {"boost", search<Boost<S>>}};
    const std::vector<Figures> figures = medians_of(all);
    print_heading("For each of " + std::to_string(POSITIONS) + " positions",
                  {"", "time", "peak bits"});
    for (size_t i = 0; i < all.size(); i++)
        print_row({all[i].name, relative_time(figures, i, 0), fixed(figures[i][1], 1)});
});

} // namespace
