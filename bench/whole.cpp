// Calls on a whole table.
#include "workloads.hpp"

constexpr size_t batch = 1024;

static void fill(snug_map *map, const std::vector<uint64_t> &keys)
{
    require(snug_map_put_many(map, keys.data(), keys.size(), nullptr, nullptr) == 0, "filling");
}

static bool is_absent(void *other, uint64_t key, uint64_t)
{
    return !snug_map_get(static_cast<const snug_map *>(other), key, nullptr);
}

template <class S> static Figures time_whole_calls(uint64_t count)
{
    const Snug<S> table, other;
    fill(table.map, keys_for(0, count));
    fill(other.map, keys_for(count / 2, count / 2 + count));
    uint64_t keys[batch], values[batch], listed = 0;
    const double next = each_of(count, [&] {
        for (snug_cursor cursor = {}; snug_map_next(table.map, &cursor, keys, values);)
            listed++;
    });
    const double next_many = each_of(count, [&] {
        snug_cursor cursor = {};
        while (const size_t n = snug_map_next_many(table.map, &cursor, keys, values, batch))
            listed += n;
    });
    const double scan = each_of(count, [&] {
        uint64_t position = 0;
        do
            listed += uint64_t(snug_map_scan(table.map, &position, keys, values, batch));
        while (position != 0);
    });
    require(listed == 3 * count, "listing");

    snug_map *copy;
    const double clone =
        each_of(count, [&] { require(snug_map_clone(&copy, table.map) == 0, "clone"); });
    const double intersect = each_of(count, [&] { snug_map_intersect(table.map, other.map); });
    const double erase_if = each_of(count, [&] { snug_map_erase_if(copy, is_absent, other.map); });
    for (const snug_map *map : {table.map, copy})
        require(snug_map_count(map) == count - count / 2, "the intersection");
    snug_map_destroy(copy);
    return {next, next_many, scan, clone, intersect, erase_if};
}

template <class S> static void report(uint64_t count)
{
    const std::vector<Figures> figures = medians({[&] { return time_whole_calls<S>(count); }});
    std::vector<std::string> row = {S::name()};
    for (const double time : figures[0])
        row.push_back(fixed(time, 1));
    print_row(row);
}

static const Section whole("whole", [] {
    const uint64_t count = scaled(24000000);
    print_heading(std::to_string(count) + " entries; nanoseconds an entry",
                  {"", "next", "next_many", "scan", "clone", "intersect", "erase_if with get"});
    report<Map64>(count);
    report<Set64>(count);
});
