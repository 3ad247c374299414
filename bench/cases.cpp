// Keys, orders and churn that make other tables slow, each relative to its harmless twin.
#include <cstring>

#include "hash/mixer.h"
#include "workloads.hpp"

using Keys = std::vector<uint64_t>;

// Seconds to insert and then find the keys, and the bytes that they take.
static Figures fill(const Keys &keys, uint64_t seed = 1)
{
    snug_options options = options_for(SNUG_AUTO);
    options.seed = seed;
    Snug<Map64> table(options);
    const double time = seconds([&] {
        uint64_t value;
        for (const uint64_t key : keys)
            require(table.put(key, key), "inserts");
        for (const uint64_t key : keys)
            require(table.get(key, value), "lookups");
    });
    return {time, double(snug_map_bytes(table.map))};
}

template <class Formula> static Measurement filling(uint64_t count, Formula formula)
{
    return [=] {
        Keys keys(count);
        for (uint64_t i = 0; i < count; i++)
            keys[i] = formula(i);
        return fill(keys);
    };
}

static Measurement copying(uint64_t count, uint64_t seed)
{
    return [=] {
        Snug<Map64> table;
        Keys keys = keys_for(0, count);
        snug_map_put_many(table.map, keys.data(), count, nullptr, nullptr);
        snug_cursor cursor = {};
        for (uint64_t &key : keys)
            snug_map_next(table.map, &cursor, &key, nullptr);
        return fill(keys, seed);
    };
}

static void patterns(uint64_t count)
{
    const mixer known = make_mixer(64, 1);
    const std::vector<Contender> all = {
        {"random", filling(count, [](uint64_t i) { return key_for(i); })},
        {"i", filling(count, [](uint64_t i) { return i; })},
        {"i << 32", filling(count, [](uint64_t i) { return i << 32; })},
        {"doubles", filling(count,
                            [](uint64_t i) {
                                const double number = double(i) / 10;
                                std::memcpy(&i, &number, sizeof i);
                                return i;
                            })},
        {"aimed at one bin", filling(count, [&](uint64_t i) { return unmix(&known, i); })},
        {"copy, same seed", copying(count, 1)},
        {"copy, another seed", copying(count, 2)},
    };
    const std::vector<Figures> figures = medians_of(all);
    print_heading("Inserting and finding " + std::to_string(count) +
                      " keys, relative to random ones",
                  {"keys", "time", "memory"});
    for (size_t i = 1; i < all.size(); i++)
        print_row({all[i].name, fixed(figures[i][0] / figures[0][0]),
                   fixed(figures[i][1] / figures[0][1])});
}

// The last of four turnovers relative to the first; then what is left after erasing 99%.
static Figures churn(uint64_t count)
{
    const Resident resident;
    Snug<Map64> table;
    for (uint64_t i = 0; i < count; i++)
        table.put(key_for(i), i);
    Figures times;
    Figures sizes;
    for (uint64_t start = 0; start < 4 * count; start += count) {
        times.push_back(seconds([&] {
            for (uint64_t i = start; i < start + count; i++)
                require(table.put(key_for(i + count), i) && table.erase(key_for(i)), "churn");
        }));
        sizes.push_back(resident.now());
    }
    for (uint64_t i = 4 * count + count / 100; i < 5 * count; i++)
        table.erase(key_for(i));
    return {times[3] / times[0], sizes[3] / sizes[0], sizes[3], resident.now()};
}

static const Section cases("cases", [] {
    patterns(scaled(2000000));
    const uint64_t threshold = scaled(3 << 19);
    const Figures figures = medians({[&] { return churn(threshold); }})[0];
    print_heading("Replacing all of " + std::to_string(threshold) +
                      " entries four times, at a growth threshold; then erasing 99%",
                  {"time, last / first", "memory, last / first", "MiB, full", "MiB, at 1%"});
    print_row({fixed(figures[0]), fixed(figures[1]), fixed(figures[2] / (1 << 20)),
               fixed(figures[3] / (1 << 20))});
});
