// This source's calls beside the last release's. Both are loaded as shared libraries, from the
// paths that bench/release.py puts in the environment.
#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <thread>

#include "workloads.hpp"

namespace
{
void *library;

template <class Function> Function *find(const char *name)
{
    void *found = dlsym(library, name);
    require(found != nullptr, name);
    return reinterpret_cast<Function *>(found);
}

// The name in brackets is the function, whatever macro the header has for it.
// NOLINTNEXTLINE(bugprone-macro-parentheses): a declaration
#define LOADED(name) decltype(&(snug_##name)) name = find<decltype(snug_##name)>("snug_" #name)

struct Keys {
    size_t count;
    std::vector<uint64_t> words; // two for each key, and as many that are never stored
    std::vector<const void *> strings;
    std::vector<size_t> sizes;

    explicit Keys(size_t n) : count(n), words(keys_for(0, 4 * n + 8))
    {
        for (size_t i = 0; i < 2 * n; i++) {
            strings.push_back(&words[2 * i]);
            sizes.push_back(i % 16 ? 8 + words[2 * i] % 12 : 40);
        }
    }
};

struct MapCalls {
    const Keys &keys;
    snug_map *table = nullptr;
    LOADED(map_create);
    LOADED(map_get);
    LOADED(map_put);
    LOADED(map_erase);
    LOADED(map_get_many);
    LOADED(map_put_many);

    int create(const snug_options &options)
    {
        return map_create(&table, 64, 64, &options);
    }
    bool put(size_t i) const
    {
        return map_put(table, keys.words[i], i) == 1;
    }
    bool get(size_t i) const
    {
        uint64_t value;
        return map_get(table, keys.words[i], &value);
    }
    bool erase(size_t i) const
    {
        return map_erase(table, keys.words[i], nullptr) == 1;
    }
    int put_many(size_t i, size_t n) const
    {
        return map_put_many(table, &keys.words[i], n, nullptr, nullptr);
    }
    size_t get_many(size_t i, size_t n, uint64_t *values) const
    {
        return map_get_many(table, &keys.words[i], n, values, nullptr);
    }
};

struct WideCalls {
    const Keys &keys;
    snug_wide *table = nullptr;
    snug_wide *copy = nullptr;
    LOADED(wide_create);
    LOADED(wide_get);
    LOADED(wide_put);
    LOADED(wide_erase);
    LOADED(wide_get_many);
    LOADED(wide_put_many);
    LOADED(wide_clone);
    LOADED(wide_save);
    LOADED(wide_load);
    LOADED(wide_destroy);

    const void *key(size_t i) const
    {
        return &keys.words[2 * i];
    }
    int create(const snug_options &options)
    {
        return wide_create(&table, 16, 4, &options);
    }
    bool put(size_t i) const
    {
        return wide_put(table, key(i), &i) == 1;
    }
    bool get(size_t i) const
    {
        uint64_t value;
        return wide_get(table, key(i), &value);
    }
    bool erase(size_t i) const
    {
        return wide_erase(table, key(i), nullptr) == 1;
    }
    int put_many(size_t i, size_t n) const
    {
        return wide_put_many(table, key(i), n, nullptr, nullptr);
    }
    size_t get_many(size_t i, size_t n, uint64_t *values) const
    {
        return wide_get_many(table, key(i), n, values, nullptr);
    }
};

struct DictCalls {
    const Keys &keys;
    snug_dict *table = nullptr;
    LOADED(dict_create);
    LOADED(dict_get);
    LOADED(dict_put);
    LOADED(dict_erase);
    LOADED(dict_get_many);
    LOADED(dict_put_many);

    int create(const snug_options &options)
    {
        return dict_create(&table, 32, &options);
    }
    bool put(size_t i) const
    {
        return dict_put(table, keys.strings[i], keys.sizes[i], i) == 1;
    }
    bool get(size_t i) const
    {
        uint64_t value;
        return dict_get(table, keys.strings[i], keys.sizes[i], &value);
    }
    bool erase(size_t i) const
    {
        return dict_erase(table, keys.strings[i], keys.sizes[i], nullptr) == 1;
    }
    int put_many(size_t i, size_t n) const
    {
        return dict_put_many(table, &keys.strings[i], &keys.sizes[i], n, nullptr, nullptr);
    }
    size_t get_many(size_t i, size_t n, uint64_t *values) const
    {
        return dict_get_many(table, &keys.strings[i], &keys.sizes[i], n, values, nullptr);
    }
};

struct FilterCalls {
    const Keys &keys;
    snug_filter *table = nullptr;
    LOADED(filter_create);
    LOADED(filter_contains_u64);
    LOADED(filter_add_u64);
    LOADED(filter_remove_u64);
    LOADED(filter_contains_many);
    LOADED(filter_add_many);

    int create(const snug_options &options)
    {
        return filter_create(&table, 1e-11, &options);
    }
    bool put(size_t i) const
    {
        return filter_add_u64(table, keys.words[i]) == 0;
    }
    bool get(size_t i) const
    {
        return filter_contains_u64(table, keys.words[i]);
    }
    bool erase(size_t i) const
    {
        return filter_remove_u64(table, keys.words[i]) == 1;
    }
    int put_many(size_t i, size_t n) const
    {
        return filter_add_many(table, &keys.words[i], n, nullptr);
    }
    size_t get_many(size_t i, size_t n, uint64_t *) const
    {
        return filter_contains_many(table, &keys.words[i], n, nullptr);
    }
};

constexpr size_t batch = 1000;

template <class Calls> Calls load(const char *path, const Keys &keys)
{
    library = dlopen(getenv(path), RTLD_NOW | RTLD_LOCAL);
    require(library != nullptr, path);
    return Calls{keys};
}

// A table of each library. Times are the current one's, as a share of the released one's.
template <class Calls> struct Rivals {
    std::array<Calls, 2> both;
    unsigned threads;

    Rivals(const Keys &keys, unsigned thread_count)
        : both{load<Calls>("BENCH_RELEASED", keys), load<Calls>("BENCH_CURRENT", keys)},
          threads(std::max(1U, thread_count))
    {
    }

    template <class Work> double once(Work work)
    {
        return share_by_turns(1, [&](size_t side, size_t, size_t) { work(both[side]); });
    }

    // The threads share the keys, `step` at a time, and `work` says how many went as expected.
    template <class Work> double each_key(size_t step, Work work)
    {
        return share_by_turns(both[0].keys.count, [&](size_t side, size_t start, size_t end) {
            Calls &calls = both[side];
            const auto share = [&](size_t first) {
                for (size_t i = start + first * step; i < end; i += threads * step)
                    require(size_t(work(calls, i)) == step, "an answer");
            };
            std::vector<std::thread> others;
            for (unsigned number = 1; number < threads; number++)
                others.emplace_back(share, number);
            share(0);
            for (std::thread &other : others)
                other.join();
        });
    }
};

template <class Calls> Figures time_calls(const Keys &keys, snug_options options)
{
    Rivals<Calls> rivals(keys, options.threads);
    for (Calls &calls : rivals.both)
        require(calls.create(options) == 0, "create");
    return {
        rivals.each_key(1, [](Calls &calls, size_t i) { return calls.put(i); }),
        rivals.each_key(1, [](Calls &calls, size_t i) { return calls.get(i); }),
        rivals.each_key(1, [&](Calls &calls, size_t i) { return !calls.get(keys.count + i); }),
        rivals.each_key(batch,
                        [](Calls &calls, size_t i) {
                            uint64_t values[batch];
                            return calls.get_many(i, batch, values);
                        }),
        rivals.each_key(1, [](Calls &calls, size_t i) { return calls.erase(i); }),
        rivals.each_key(
            batch, [](Calls &calls, size_t i) { return calls.put_many(i, batch) ? 0 : batch; }),
    };
}

// Kick's own entries, which are wide.
Figures time_wide_kick(const Keys &keys)
{
    Rivals<WideCalls> rivals(keys, 1);
    const snug_options options = options_for(SNUG_KICK);
    const std::string file =
        std::filesystem::temp_directory_path() / ("kick-" + std::to_string(getpid()) + ".snug");
    uint64_t value[8] = {};
    for (WideCalls &calls : rivals.both)
        require(calls.wide_create(&calls.table, 16, sizeof value, &options) == 0, "create");
    Figures figures = {rivals.each_key(1,
                                       [&](WideCalls &calls, size_t i) {
                                           return calls.wide_put(calls.table, calls.key(i),
                                                                 value) == 1;
                                       }),
                       rivals.each_key(1,
                                       [&](WideCalls &calls, size_t i) {
                                           return calls.wide_get(calls.table, calls.key(i), value);
                                       }),
                       rivals.once([](WideCalls &calls) {
                           require(calls.wide_clone(&calls.copy, calls.table) == 0, "clone");
                       })};
    for (WideCalls &calls : rivals.both)
        calls.wide_destroy(calls.copy);
    const WideCalls &released = rivals.both[0];
    require(released.wide_save(released.table, file.c_str()) == 0, "save");
    figures.push_back(rivals.once([&](WideCalls &calls) {
        require(calls.wide_load(&calls.copy, file.c_str(), &options) == 0, "load");
    }));
    std::filesystem::remove(file);
    figures.push_back(
        rivals.each_key(1, [](WideCalls &calls, size_t i) { return calls.erase(i); }));
    return figures;
}

template <class Calls>
void compare(const std::string &name, uint64_t count, snug_engine engine, unsigned threads = 0)
{
    if (!is_wanted(name))
        return;
    const Keys keys(scaled(count) / batch * batch);
    snug_options options = options_for(engine, keys.count);
    options.threads = threads;
    print_shares(name, keys.count, [&] { return time_calls<Calls>(keys, options); });
}

const Section release("release", [] {
    print_heading("Time as a share of the last release's",
                  {"", "entries", "put", "hit", "miss", "batch hit", "erase", "batch put"});
    compare<MapCalls>("packed", 8000000, SNUG_PACKED);
    compare<MapCalls>("packed, two threads", 4000000, SNUG_PACKED, 2);
    compare<MapCalls>("backyard", 4000000, SNUG_BACKYARD);
    for (const snug_engine engine :
         {SNUG_TIGHT, SNUG_KICK, SNUG_BACKYARD_INDEXED, SNUG_PERFECT, SNUG_TRIE,
          SNUG_TRIE_AMPLIFIED, SNUG_TRIE_BUDGET, SNUG_TRIE_SUCCINCT, SNUG_TRIE_SUCCINCT_AMPLIFIED})
        compare<MapCalls>(snug_engine_name(engine), 500000, engine);
    for (const unsigned threads : {0U, 2U}) {
        const std::string on = threads ? ", two threads" : "";
        compare<WideCalls>("wide table" + on, 2000000, SNUG_PACKED, threads);
        compare<DictCalls>("dict" + on, 2000000, SNUG_PACKED, threads);
        compare<FilterCalls>("filter" + on, 2000000, SNUG_PACKED, threads);
    }
    if (!is_wanted("kick"))
        return;
    print_heading("The same, for 16-byte keys and 64-byte values",
                  {"", "entries", "put", "hit", "clone", "load", "erase"});
    const Keys keys(scaled(7000000));
    print_shares("kick", keys.count, [&] { return time_wide_kick(keys); });
});
} // namespace
