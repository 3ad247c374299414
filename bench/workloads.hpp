// What is done to a table while it is measured.
#pragma once

#include <cmath>

#include "tables.hpp"

// Keys to look up, and what the answers must come to.
struct Queries {
    std::vector<uint64_t> keys;
    size_t present = 0;
    uint64_t sum = 0;
};

// Keys to store, and to look up in another order. Each key's value names the key to look up after
// it, for lookups that must wait for one another.
template <class S> struct Workload {
    std::vector<uint64_t> keys, values;
    Queries hits, misses;

    explicit Workload(uint64_t count) : keys(keys_for(0, count, S::key_bits)), values(count)
    {
        for (uint64_t i = 0; i < count; i++)
            values[i] = i;
        const std::vector<uint64_t> order = shuffled(values);
        for (uint64_t i = 0; i < count; i++)
            values[order[i]] = order[(i + 1) % count] & S::value_mask;
        hits.present = std::max(std::min(count, scaled(8000000)), scaled(4000000));
        hits.keys.resize(hits.present);
        for (uint64_t i = 0; i < hits.present; i++) {
            const uint64_t number = key_for(~i) % count;
            hits.keys[i] = keys[number];
            hits.sum += values[number];
        }
        misses.keys = keys_for(count, count + hits.present, S::key_bits);
    }
};

// Indexes into the figures of time_singles and time_batches, which are nanoseconds an operation.
// PEAK_BITS leaves out what the table took when it was constructed.
enum Operation { INSERT, HIT, MISS, ERASE, DEPENDENT, OPERATIONS, PEAK_BITS = OPERATIONS };

template <class Work> double each_of(size_t count, Work work)
{
    return seconds(work) * 1e9 / double(count);
}

template <class Table, class S> double single_inserts(Table &table, const Workload<S> &work)
{
    return each_of(work.keys.size(), [&] {
        size_t added = 0;
        for (size_t i = 0; i < work.keys.size(); i++)
            added += table.put(work.keys[i], work.values[i]);
        require(added == work.keys.size(), "inserts");
    });
}

template <class S> double batch_inserts(Snug<S> &table, const Workload<S> &work)
{
    const size_t count = work.keys.size();
    return each_of(count, [&] {
        snug_map_put_many(table.map, work.keys.data(), count, work.values.data(), nullptr);
        require(snug_map_count(table.map) == count, "inserts");
    });
}

template <class Table> double single_lookups(const Table &table, const Queries &queries)
{
    return each_of(queries.keys.size(), [&] {
        size_t found = 0;
        uint64_t sum = 0;
        for (const uint64_t key : queries.keys) {
            uint64_t value = 0;
            found += table.get(key, value);
            sum += value;
        }
        require(found == queries.present && sum == queries.sum, "lookups");
    });
}

template <class Table, class S>
double dependent_lookups(const Table &table, const Workload<S> &work)
{
    const size_t steps = S::value_bits ? work.hits.keys.size() / 4 : 0;
    return each_of(steps, [&] {
        uint64_t number = 0;
        for (size_t i = 0; i < steps; i++)
            require(table.get(key_for(number, S::key_bits), number), "dependent lookups");
    });
}

template <class S> double batch_lookups(const Snug<S> &table, const Queries &queries)
{
    const std::vector<uint64_t> &keys = queries.keys;
    return each_of(keys.size(), [&] {
        constexpr size_t batch = 1024;
        size_t found = 0;
        uint64_t sum = 0;
        for (size_t at = 0; at < keys.size(); at += batch) {
            uint64_t values[batch] = {};
            found += snug_map_get_many(table.map, &keys[at], std::min(batch, keys.size() - at),
                                       values, nullptr);
            for (const uint64_t value : values)
                sum += value;
        }
        require(found == queries.present && sum == queries.sum, "lookups");
    });
}

template <class Table, class S> Figures time_singles(Table &&table, const Workload<S> &work)
{
    const Resident resident;
    Figures times(OPERATIONS + 1);
    const size_t count = work.keys.size();
    times[INSERT] = single_inserts(table, work);
    times[PEAK_BITS] = 8 * resident.peak() / double(count);
    times[HIT] = single_lookups(table, work.hits);
    times[MISS] = single_lookups(table, work.misses);
    times[DEPENDENT] = dependent_lookups(table, work);
    times[ERASE] = each_of(count, [&] {
        size_t erased = 0;
        for (const uint64_t key : work.keys)
            erased += table.erase(key);
        require(erased == count, "erases");
    });
    return times;
}

template <class S> Figures time_batches(Snug<S> &&table, const Workload<S> &work)
{
    const Resident resident;
    Figures times(OPERATIONS + 1);
    const size_t count = work.keys.size();
    times[INSERT] = batch_inserts(table, work);
    times[PEAK_BITS] = 8 * resident.peak() / double(count);
    times[HIT] = batch_lookups(table, work.hits);
    times[MISS] = batch_lookups(table, work.misses);
    times[DEPENDENT] = NAN;
    times[ERASE] = each_of(count, [&] {
        snug_map_erase_many(table.map, work.keys.data(), count, nullptr);
        require(snug_map_count(table.map) == 0, "erases");
    });
    return times;
}

struct Contender {
    std::string name;
    Measurement measure;
};

std::vector<Figures> medians_of(const std::vector<Contender> &all);

// In nanoseconds for the first contender, and relative to that for the others.
std::string relative_time(const std::vector<Figures> &figures, size_t contender, size_t figure);

// A row of them, one for each operation.
void print_times(const std::string &name, const std::vector<Figures> &times, size_t contender);

// A row of the medians of figures that are already shares.
void print_shares(const std::string &name, uint64_t entries, const Measurement &measure);

// The longest of the quietest windows.
double longest_window(const Measurement &measure);

// The first contender's times in nanoseconds, and the others' relative to them.
std::vector<Figures> compare_times(const std::string &title, const std::vector<Contender> &all);

// 32 sizes to each doubling, and the last.
std::vector<uint64_t> sample_sizes(uint64_t first, uint64_t last);

// Peak resident bytes at each of the sizes.
template <class Table>
Figures peak_bytes(Table &table, const Resident &resident, const std::vector<uint64_t> &sizes)
{
    using S = typename Table::Shape;
    Figures peaks;
    uint64_t count = 0;
    for (const uint64_t size : sizes) {
        for (; count < size; count++)
            require(table.put(key_for(count, S::key_bits), count & S::value_mask), "inserts");
        peaks.push_back(resident.peak());
    }
    return peaks;
}

constexpr uint64_t window = 64;

// Seconds for each window of inserts up to `count` entries, then of erases down to none.
template <class Table, class Keys>
Figures time_windows(Table &&table, uint64_t count, Keys key_at, uint64_t value_mask)
{
    const uint64_t windows = count / window;
    Figures times(2 * windows);
    for (uint64_t at = 0; at < times.size(); at++) {
        times[at] = seconds([&] {
            for (uint64_t i = at % windows * window; i < (at % windows + 1) * window; i++)
                require(at < windows ? table.put(key_at(i), i & value_mask)
                                     : table.erase(key_at(i)),
                        "update");
        });
    }
    return times;
}

template <class Table> Figures time_windows(Table &&table, uint64_t count)
{
    return time_windows(
        table, count, [](uint64_t i) { return key_for(i); }, UINT64_MAX);
}
