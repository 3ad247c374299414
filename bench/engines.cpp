// The engines with guarantees: backyard, perfect and the tries.
#include <algorithm>

#include "workloads.hpp"

static snug_stats stats_of(const snug_map *map)
{
    snug_stats stats;
    snug_map_stats(map, &stats, sizeof stats);
    return stats;
}

// Construction is not timed, for snug or for boost.
static const Section backyard("backyard", [] {
    const uint64_t count = scaled(24000000);
    const Workload<Map64> work(count);
    const auto table = [&](snug_engine engine) { return Snug<Map64>(options_for(engine, count)); };
    compare_times(
        "Full, with " + std::to_string(count) + " entries, 64->64",
        {{"boost, reserved", [&] { return time_singles(Boost<Map64>(count), work); }},
         {"backyard, batches", [&] { return time_batches(table(SNUG_BACKYARD), work); }},
         {"backyard, single calls", [&] { return time_singles(table(SNUG_BACKYARD), work); }}});
});

template <class S> static void report_footprint(uint64_t count, snug_engine engine = SNUG_BACKYARD)
{
    const snug_options options = options_for(engine, count);
    const Figures bytes = in_fresh_process([&] {
        Snug<S> warm(options_for(engine, 1000));
        warm.put(0, 0);
        const Resident resident;
        Snug<S> table(options);
        return peak_bytes(table, resident, {count});
    });
    const double bits = 8 * bytes[0] / double(count);
    const std::string name = S::name() + std::string(engine == SNUG_BACKYARD ? "" : ", indexed");
    print_row({name, std::to_string(count), fixed(bits, 1), fixed(bits / S::bound(count), 3)});
}

static const Section backyard_memory("backyard-memory", [] {
    print_heading("Resident when full", {"", "n", "bits an entry", "memory / B"});
    report_footprint<Map64>(scaled(24000000));
    report_footprint<Set64>(scaled(24000000));
    report_footprint<Set32>(scaled(10000000));
    report_footprint<Set32>(scaled(1000000));
    report_footprint<Map64>(scaled(10000000), SNUG_BACKYARD_INDEXED);
    report_footprint<Set32>(scaled(10000000), SNUG_BACKYARD_INDEXED);
});

static void churn_backyard(snug_engine engine, uint64_t count, double slack, unsigned moves)
{
    snug_options options = options_for(engine, count, moves);
    options.slack = slack;
    const Figures figures = in_fresh_process([&] {
        const Resident resident;
        Snug<Map64> table(options);
        double refusals = 0;
        for (uint64_t i = 0; i < count; i++)
            refusals += !table.put(key_for(i), i);
        const snug_stats filled = stats_of(table.map);
        const double time = each_of(10 * count, [&] {
            for (uint64_t i = count; i < 11 * count; i++) {
                table.erase(key_for(i - count));
                refusals += !table.put(key_for(i), i);
            }
        });
        const snug_stats stats = stats_of(table.map);
        require(stats.bytes == filled.bytes, "no allocation");
        return Figures{double(stats.fullest_bin),
                       8 * resident.peak() / double(count) / Map64::bound(count),
                       100 * double(filled.overflow) / double(count),
                       100 * double(stats.overflow) / double(count),
                       double(stats.most_moves),
                       double(stats.longest_queue),
                       refusals,
                       time};
    });
    print_row({snug_engine_name(engine), std::to_string(count), fixed(slack), fixed(figures[0], 0),
               fixed(figures[1], 3), fixed(figures[2], 1) + " / " + fixed(figures[3], 1),
               fixed(figures[4], 0), fixed(figures[5], 0), fixed(figures[6], 0),
               fixed(figures[7], 0)});
}

static const Section backyard_churn("backyard-churn", [] {
    print_heading("Filled, then through 10 n replacements, in one run",
                  {"", "n", "epsilon", "d", "memory / B", "% in second level, filled / churned",
                   "most moves", "longest queue", "refusals", "ns a replacement"});
    for (const uint64_t count : {100000U, 1000000U, 24000000U})
        churn_backyard(SNUG_BACKYARD, scaled(count), 0.06, 0);
    for (const unsigned moves : {3U, 6U, 24U})
        churn_backyard(SNUG_BACKYARD, scaled(1000000), 0.06, moves);
    for (const double slack : {0.04, 0.1, 0.2})
        churn_backyard(SNUG_BACKYARD, scaled(1000000), slack, 0);
    for (const double slack : {0.04, 0.2})
        churn_backyard(SNUG_BACKYARD_INDEXED, scaled(200000), slack, 0);
});

static const snug_engine provable[] = {SNUG_PERFECT,        SNUG_TRIE,
                                       SNUG_TRIE_AMPLIFIED, SNUG_TRIE_BUDGET,
                                       SNUG_TRIE_SUCCINCT,  SNUG_TRIE_SUCCINCT_AMPLIFIED};

static const Section provable_time("provable-time", [] {
    const Workload<Map64> work(scaled(4000000));
    std::vector<Contender> all = {{"boost", [&] { return time_singles(Boost<Map64>(), work); }}};
    for (const snug_engine engine : provable)
        all.push_back({snug_engine_name(engine), [&, engine] {
                           return time_singles(Snug<Map64>(options_for(engine)), work);
                       }});
    compare_times("Single calls, " + std::to_string(work.keys.size()) + " entries, 64->64", all);
});

static const Section provable_memory("provable-memory", [] {
    const std::vector<uint64_t> sizes = sample_sizes(scaled(1000000), scaled(4500000));
    const uint64_t count = scaled(2000000);
    const double boost = longest_window([&] { return time_windows(Boost<Map64>(), count); });
    print_heading(
        "The worst peak from 1 to 4.5 million entries, and the longest pause up to 2 million",
        {"", "bytes an entry", "memory / B", "pause, ms", "boost / this"});
    for (const snug_engine engine : provable) {
        const Figures peaks = in_fresh_process([&] {
            const Resident resident;
            Snug<Map64> table(options_for(engine));
            return peak_bytes(table, resident, sizes);
        });
        double bytes = 0;
        double ratio = 0;
        for (size_t i = 0; i < sizes.size(); i++) {
            bytes = std::max(bytes, peaks[i] / double(sizes[i]));
            ratio = std::max(ratio, 8 * peaks[i] / double(sizes[i]) / Map64::bound(sizes[i]));
        }
        const double pause =
            longest_window([&] { return time_windows(Snug<Map64>(options_for(engine)), count); });
        print_row({snug_engine_name(engine), fixed(bytes, 1), fixed(ratio), fixed(pause * 1e3),
                   fixed(boost / pause, 1)});
    }
});

template <class S> static double bits_in_runs(snug_engine engine, uint64_t count, uint64_t length)
{
    return in_fresh_process([&] {
        Snug<S> warm(options_for(engine));
        peak_bytes(warm, Resident(), {1000});
        const Resident resident;
        Snug<S> table(options_for(engine));
        for (uint64_t i = 0; i < count; i++)
            table.put(key_for(i / length, S::key_bits) + i % length, 0);
        return Figures{8 * resident.now() / double(snug_map_count(table.map))};
    })[0];
}

static const Section trie_runs("trie-runs", [] {
    const uint64_t count = scaled(3000000);
    print_heading("Resident bits a key: 64-bit sets of 3 million, and a 32-bit set of a million",
                  {"", "random", "adjacent pairs", "runs of 300", "32-bit set"});
    for (const snug_engine engine : provable)
        if (engine != SNUG_PERFECT)
            print_row({snug_engine_name(engine), fixed(bits_in_runs<Set64>(engine, count, 1), 1),
                       fixed(bits_in_runs<Set64>(engine, count, 2), 1),
                       fixed(bits_in_runs<Set64>(engine, count, 300), 1),
                       fixed(bits_in_runs<Set32>(engine, count / 3, 1), 1)});
});

static const Section trie_loads("trie-loads", [] {
    print_heading("Fullest bin / overflow",
                  {"", "n", "random", "sequential", "shared prefixes", "random bits"});
    for (const snug_engine engine :
         {SNUG_TRIE, SNUG_TRIE_AMPLIFIED, SNUG_TRIE_BUDGET, SNUG_TRIE_SUCCINCT}) {
        for (const uint64_t count : {10000U, 1000000U}) {
            std::vector<std::string> row = {
                snug_engine_name(engine), std::to_string(count), "", "", "", ""};
            for (size_t pattern = 0; pattern < 3; pattern++) {
                Snug<Map64> table(options_for(engine));
                for (uint64_t i = 0; i < count; i++)
                    require(table.put(pattern == 0   ? key_for(i)
                                      : pattern == 1 ? i
                                                     : key_for(i / 16) << 4 | i % 16,
                                      i),
                            "inserts");
                const snug_stats stats = stats_of(table.map);
                row[2 + pattern] =
                    std::to_string(stats.fullest_bin) + " / " + std::to_string(stats.overflow);
                row[5] = pattern == 0 ? std::to_string(stats.random_bits) : row[5];
            }
            print_row(row);
        }
    }
});
