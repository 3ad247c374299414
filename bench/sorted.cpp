// The sorted engine on ids of several shapes, beside packed, Roaring and Judy1.
#include <roaring/roaring64map.hh>

#include <fstream>
#include <random>

#include "workloads.hpp"

namespace
{
using Ids = std::vector<uint64_t>;

// In rising order.
Ids ids_of(const std::string &shape, size_t count, uint64_t seed = 1)
{
    std::mt19937_64 random(seed);
    Ids ids;
    uint64_t at = 1000000000000;
    while (ids.size() < count) {
        if (shape == "serial") {
            ids.push_back(at++);
        } else if (shape == "half") {
            if (at++, random() % 2)
                ids.push_back(at);
        } else if (shape == "sparse") {
            ids.push_back(at += 1 + random() % 199);
        } else if (shape == "runs") {
            at += 2 + random() % 100000;
            for (uint64_t length = 1 + random() % 100; length > 0; length--)
                ids.push_back(at++);
        } else if (shape == "snowflake") {
            at += 1 + random() % 500;
            const uint64_t machine = random() % 32;
            ids.push_back(at << 22 | machine << 12 | (random() % 8 ? 0 : random() % 4));
        } else if (shape == "clusters") {
            at += random() % 1000000000;
            for (int i = 0; i < 1000; i++)
                ids.push_back(at += 1 + random() % 3);
        } else if (shape == "seconds") {
            ids.push_back((at += 1 + random() % 3) % 10000000000 * 1000000000);
        } else {
            ids.push_back(key_for(ids.size()));
        }
    }
    ids.resize(count);
    std::sort(ids.begin(), ids.end());
    return ids;
}

struct Sorted : Snug<Set64> {
    Sorted() : Snug(options_for(SNUG_SORTED, 0))
    {
    }
    void put_range(uint64_t first, uint64_t last)
    {
        require(snug_map_put_range(map, first, last) == 0, "a range");
    }
};

struct Roaring64 {
    Roaring64Map bitmap;
    bool put(uint64_t key, uint64_t)
    {
        bitmap.add(key);
        return true;
    }
    bool get(uint64_t key, uint64_t &) const
    {
        return bitmap.contains(key);
    }
};

double bits_each(double bytes, size_t count)
{
    return 8 * bytes / double(count);
}

enum { PUT, LOOKUP, PEAK, LAST };

template <class Table> Figures fill(const Ids &ids, const Queries &hits)
{
    const Resident resident;
    Table table;
    const double put = each_of(ids.size(), [&] {
        for (const uint64_t id : ids)
            require(table.put(id, 0), "puts");
    });
    const double peak = resident.peak();
    double bytes = NAN;
    if constexpr (std::is_same_v<Table, Roaring64>)
        table.bitmap.runOptimize();
    if constexpr (std::is_base_of_v<Snug<Set64>, Table>)
        bytes = double(snug_map_bytes(table.map));
    return {put, single_lookups(table, hits), bits_each(peak, ids.size()),
            bits_each(bytes, ids.size())};
}

Figures fill_in_batches(const Ids &ids)
{
    Sorted table;
    return {each_of(ids.size(), [&] {
        for (size_t at = 0, n; at < ids.size(); at += n) {
            n = std::min<size_t>(1 << 16, ids.size() - at);
            require(snug_map_put_many(table.map, &ids[at], n, nullptr, nullptr) == 0, "a batch");
        }
    })};
}

void print_table(const std::string &title, const std::vector<std::string> &columns,
                 const std::vector<std::vector<std::string>> &rows)
{
    print_heading(title, columns);
    for (const auto &row : rows)
        print_row(row);
}

const Section sorted("sorted", [] {
    const size_t count = scaled(10000000);
    std::vector<std::vector<std::string>> sizes;
    std::vector<std::vector<std::string>> times;
    for (const char *shape :
         {"serial", "half", "sparse", "runs", "snowflake", "random", "clusters", "seconds"}) {
        if (!is_wanted(shape))
            continue;
        const Ids rising = ids_of(shape, count);
        const Ids mixed = shuffled(rising);
        const Queries hits = {Ids(mixed.rbegin(), mixed.rbegin() + ptrdiff_t(count / 10)),
                              count / 10};
        enum { RISING, MIXED, BATCHES, PACKED, JUDY };
        const std::vector<Figures> all = medians({[&] { return fill<Sorted>(rising, hits); },
                                                  [&] { return fill<Sorted>(mixed, hits); },
                                                  [&] { return fill_in_batches(rising); },
                                                  [&] { return fill<Snug<Set64>>(mixed, hits); },
                                                  [&] { return fill<Judy<Set64>>(rising, hits); }});
        // On sparse keys it takes gigabytes and most of a minute, so it has one round.
        const Figures roaring = in_fresh_process([&] { return fill<Roaring64>(rising, hits); });
        sizes.push_back({shape, fixed(all[RISING][PEAK]), fixed(all[RISING][LAST]),
                         fixed(all[MIXED][LAST]), fixed(all[PACKED][PEAK]), fixed(roaring[PEAK]),
                         fixed(all[JUDY][PEAK])});
        const auto share = [&](const Figures &figures, size_t figure) {
            return fixed(figures[figure] / all[PACKED][figure]);
        };
        times.push_back({shape, fixed(all[PACKED][LOOKUP], 0) + " ns", share(all[MIXED], LOOKUP),
                         share(roaring, LOOKUP), share(all[JUDY], LOOKUP),
                         fixed(all[PACKED][PUT], 0) + " ns", share(all[RISING], PUT),
                         share(all[MIXED], PUT), fixed(all[BATCHES][0], 1) + " ns"});
    }
    print_table("Bits a key, for " + std::to_string(count) + " keys",
                {"", "sorted", "held", "held, shuffled", "packed", "Roaring", "Judy1"}, sizes);
    print_table("Time as a share of packed's",
                {"", "packed's hit", "hit", "Roaring's hit", "Judy1's hit", "packed's put",
                 "rising put", "shuffled put", "rising batch"},
                times);
});

// Seconds for a union, an intersection and a difference, and the counts that they leave.
Figures combine_sorted(const Ids &left, const Ids &right)
{
    Figures figures(6);
    for (size_t how = 0; how < 3; how++) {
        Sorted a;
        Sorted b;
        snug_map_put_many(a.map, left.data(), left.size(), nullptr, nullptr);
        snug_map_put_many(b.map, right.data(), right.size(), nullptr, nullptr);
        figures[how] = seconds([&] {
            require((how == 0   ? snug_map_merge(a.map, b.map, SNUG_KEEP)
                     : how == 1 ? snug_map_intersect(a.map, b.map)
                                : snug_map_subtract(a.map, b.map)) == 0,
                    "combining");
        });
        figures[3 + how] = double(snug_map_count(a.map));
    }
    return figures;
}

Figures combine_roaring(const Ids &left, const Ids &right)
{
    Figures figures(6);
    for (size_t how = 0; how < 3; how++) {
        Roaring64Map a(left.size(), left.data());
        const Roaring64Map b(right.size(), right.data());
        figures[how] = seconds([&] { how == 0 ? a |= b : how == 1 ? a &= b : a -= b; });
        figures[3 + how] = double(a.cardinality());
    }
    return figures;
}

const Section combining("combining", [] {
    const size_t count = scaled(10000000);
    print_heading("Milliseconds for two sets of " + std::to_string(count) + " keys",
                  {"", "merge", "Roaring's", "intersect", "Roaring's", "subtract", "Roaring's"});
    for (const char *shape : {"half", "sparse", "snowflake"}) {
        if (!is_wanted(shape))
            continue;
        const Ids left = ids_of(shape, count);
        const Ids right = ids_of(shape, count, 2);
        const std::vector<Figures> all = medians({[&] { return combine_sorted(left, right); },
                                                  [&] { return combine_roaring(left, right); }});
        std::vector<std::string> row = {shape};
        for (size_t how = 0; how < 3; how++) {
            require(all[0][3 + how] == all[1][3 + how], "the counts agree");
            row.insert(row.end(), {fixed(1000 * all[0][how]), fixed(1000 * all[1][how])});
        }
        print_row(row);
    }
});

const Section sorted_pauses("sorted-pauses", [] {
    print_heading("Longest window of 64 updates in milliseconds, filling with " +
                      std::to_string(scaled(4000000)) + " keys and emptying",
                  {"", "rising", "falling", "shuffled"});
    for (const char *shape : {"serial", "half", "sparse", "runs", "snowflake", "random"}) {
        if (!is_wanted(shape))
            continue;
        const Ids rising = ids_of(shape, scaled(4000000));
        std::vector<std::string> row = {shape};
        for (const Ids &ids : {rising, Ids(rising.rbegin(), rising.rend()), shuffled(rising)})
            row.push_back(fixed(1000 * longest_window([&] {
                                    Sorted table;
                                    return time_windows(
                                        table, ids.size(), [&](uint64_t i) { return ids[i]; }, 0);
                                }),
                                3));
        print_row(row);
    }
});

// The ranges of a few countries, from the file of "first,last,country" that BENCH_GEOIP names.
template <class Table> Figures add_ranges(const std::string &country)
{
    std::ifstream file(getenv("BENCH_GEOIP"));
    std::vector<std::pair<uint64_t, uint64_t>> ranges;
    for (std::string line; std::getline(file, line);)
        if (line[0] != '#' && line.substr(line.size() - 2) == country)
            ranges.emplace_back(std::stoull(line), std::stoull(line.substr(line.find(',') + 1)));
    const Resident resident;
    Table table;
    const double time = seconds([&] {
        for (const auto &[first, last] : ranges) {
            if constexpr (std::is_same_v<Table, Sorted>)
                table.put_range(first, last);
            else if constexpr (std::is_same_v<Table, Roaring>)
                table.addRange(first, last + 1);
            else
                for (uint64_t address = first; address <= last; address++)
                    table.put(address, 0);
        }
    });
    if constexpr (std::is_same_v<Table, Sorted>) {
        return {time, double(snug_map_bytes(table.map)), double(snug_map_count(table.map)),
                double(ranges.size())};
    } else if constexpr (std::is_same_v<Table, Roaring>) {
        table.runOptimize();
        return {time, double(table.getSizeInBytes()), double(table.cardinality())};
    } else {
        return {time, resident.now()};
    }
}

const Section geoip("geoip", [] {
    print_heading("KiB, and milliseconds to fill",
                  {"", "ranges", "addresses", "sorted", "Roaring", "Judy1", "sorted's time",
                   "Roaring's", "Judy1's"});
    for (const std::string country : {"DE", "BR", "NZ"}) {
        const std::vector<Figures> all =
            medians({[&] { return add_ranges<Sorted>(country); },
                     [&] { return add_ranges<Roaring>(country); },
                     [&] { return add_ranges<Judy<Set64>>(country); }});
        require(all[0][2] == all[1][2], "the counts agree");
        std::vector<std::string> row = {country, fixed(all[0][3], 0), fixed(all[0][2], 0)};
        for (const Figures &figures : all)
            row.push_back(fixed(figures[1] / 1024, 0));
        for (const Figures &figures : all)
            row.push_back(fixed(1000 * figures[0], 1));
        print_row(row);
    }
});
} // namespace
