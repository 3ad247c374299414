// Writers, and tables that two threads share.
#include <libcuckoo/cuckoohash_map.hh>
#include <tbb/concurrent_hash_map.h>

#include <thread>

#include "workloads.hpp"

// Nanoseconds of wall time for each item. Each thread is given its own part of them.
template <class Work> static double on_threads(unsigned threads, size_t count, Work work)
{
    return each_of(count, [&] {
        std::vector<std::thread> others;
        for (size_t i = 1; i < threads; i++)
            others.emplace_back(work, count * i / threads, count * (i + 1) / threads);
        work(0, count / threads);
        for (std::thread &other : others)
            other.join();
    });
}

static snug_options shared_by(unsigned threads, snug_engine engine = SNUG_AUTO)
{
    snug_options options = options_for(engine);
    options.threads = threads;
    return options;
}

// ---- Writers ----

// Keys are made on the way, so that ten times as many still fit in memory.
template <class S> static void write_range(snug_map *map, uint64_t first, uint64_t end)
{
    constexpr size_t batch = 4096;
    snug_writer *writer;
    require(snug_map_writer(&writer, map, SNUG_REPLACE) == 0, "a writer");
    for (uint64_t at = first; at < end; at += batch) {
        uint64_t keys[batch], values[batch];
        const size_t n = std::min<uint64_t>(batch, end - at);
        for (size_t i = 0; i < n; i++) {
            keys[i] = key_for(at + i);
            values[i] = (at + i) & S::value_mask;
        }
        require(snug_writer_push(writer, keys, n, values, nullptr) == 0, "push");
    }
    require(snug_writer_flush(writer) == 0, "flush");
    snug_writer_destroy(writer);
}

template <class S> static Figures fill_by_writers(uint64_t count, unsigned threads)
{
    const Resident resident;
    const Snug<S> table(shared_by(threads));
    const double time = on_threads(
        threads, count, [&](size_t first, size_t end) { write_range<S>(table.map, first, end); });
    require(snug_map_count(table.map) == count, "the count");
    for (uint64_t i = 0, value; i < count; i += 1000)
        require(table.get(key_for(i), value) && value == (i & S::value_mask), "lookups");
    return {time, 8 * resident.peak() / double(count), 8 * resident.now() / double(count)};
}

template <class S> static void compare_writers()
{
    const uint64_t count = scaled(24000000);
    const std::vector<Contender> all = {
        {"boost",
         [&] {
             Boost<S> table;
             return Figures{each_of(count, [&] {
                 for (uint64_t i = 0; i < count; i++)
                     require(table.put(key_for(i), i), "inserts");
             })};
         }},
        {"one writer", [&] { return fill_by_writers<S>(count, 1); }},
        {"two writers", [&] { return fill_by_writers<S>(count, 2); }},
        {"one writer, 10 n", [&] { return fill_by_writers<S>(10 * count, 1); }},
    };
    const std::vector<Figures> figures = medians_of(all);
    print_heading(S::name() + ", n = " + std::to_string(count),
                  {"", "insert", "B", "peak bits", "bits afterwards"});
    print_row({all[0].name, relative_time(figures, 0, 0), "", "", ""});
    for (size_t i = 1; i < all.size(); i++)
        print_row({all[i].name, relative_time(figures, i, 0),
                   fixed(S::bound(i == 3 ? 10 * count : count), 1), fixed(figures[i][1], 1),
                   fixed(figures[i][2], 1)});
}

static const Section writers("writers", [] {
    compare_writers<Map64>();
    compare_writers<Set64>();
});

// ---- Single calls ----

struct Cuckoo {
    libcuckoo::cuckoohash_map<uint64_t, uint64_t> table;

    bool put(uint64_t key, uint64_t value)
    {
        return table.insert_or_assign(key, value);
    }
    bool get(uint64_t key, uint64_t &value) const
    {
        return table.find(key, value);
    }
};

struct Tbb {
    using Table = tbb::concurrent_hash_map<uint64_t, uint64_t>;
    Table table;

    bool put(uint64_t key, uint64_t value)
    {
        return table.insert({key, value});
    }
    bool get(uint64_t key, uint64_t &value) const
    {
        Table::const_accessor entry;
        const bool found = table.find(entry, key);
        value = found ? entry->second : value;
        return found;
    }
};

template <class Table>
static Figures time_shared(Table &&table, const Workload<Map64> &work, unsigned threads)
{
    const Resident resident;
    const double put = on_threads(threads, work.keys.size(), [&](size_t first, size_t end) {
        for (size_t i = first; i < end; i++)
            require(table.put(work.keys[i], work.values[i]), "inserts");
    });
    const double bits = 8 * resident.peak() / double(work.keys.size());
    std::atomic<uint64_t> total = 0;
    const double get = on_threads(threads, work.hits.keys.size(), [&](size_t first, size_t end) {
        uint64_t sum = 0;
        for (uint64_t i = first, value = 0; i < end; i++)
            sum += table.get(work.hits.keys[i], value) ? value : 0;
        total += sum;
    });
    require(total == work.hits.sum, "lookups");
    return {put, get, bits};
}

static const Section threads("threads", [] {
    const Workload<Map64> work(scaled(24000000));
    const std::vector<Contender> all = {
        {"libcuckoo, two threads", [&] { return time_shared(Cuckoo(), work, 2); }},
        {"TBB, two threads", [&] { return time_shared(Tbb(), work, 2); }},
        {"snug, two threads", [&] { return time_shared(Snug<Map64>(shared_by(2)), work, 2); }},
        {"the same table, one thread",
         [&] { return time_shared(Snug<Map64>(shared_by(2)), work, 1); }},
        {"snug fast, two threads",
         [&] { return time_shared(Snug<Map64>(shared_by(2, SNUG_FAST)), work, 2); }},
    };
    const std::vector<Figures> figures = medians_of(all);
    print_heading("64->64, " + std::to_string(work.keys.size()) + " entries",
                  {"", "put", "hit", "peak bits"});
    for (size_t i = 0; i < all.size(); i++)
        print_row({all[i].name, relative_time(figures, i, 0), relative_time(figures, i, 1),
                   fixed(figures[i][2], 1)});
});
