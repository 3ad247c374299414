// Dicts beside other tables of strings, on the lines of the file that BENCH_KEYS names.
#include <algorithm>
#include <fstream>
#include <numeric>
#include <random>
#include <string_view>

#include "workloads.hpp"

// Each string ends with a NUL, for Judy.
struct Strings {
    std::vector<char> bytes;
    std::vector<const void *> starts;
    std::vector<size_t> sizes;

    Strings(const std::vector<std::string> &lines, uint64_t seed)
    {
        std::vector<size_t> order(lines.size());
        std::iota(order.begin(), order.end(), 0);
        std::shuffle(order.begin(), order.end(), std::mt19937_64(seed));
        for (const size_t number : order) {
            const std::string &line = lines[number];
            bytes.insert(bytes.end(), line.c_str(), line.c_str() + line.size() + 1);
            sizes.push_back(line.size());
        }
        for (size_t i = 0, at = 0; i < sizes.size(); at += sizes[i++] + 1)
            starts.push_back(&bytes[at]);
    }

    std::string_view operator[](size_t i) const
    {
        return {static_cast<const char *>(starts[i]), sizes[i]};
    }
};

// So that a lookup need not make a std::string.
struct ViewHash : boost::hash<std::string_view> {
    using is_transparent = void;
    using is_avalanching = void;
};

struct BoostStrings {
    boost::unordered_flat_map<std::string, bool, ViewHash, std::equal_to<>> table;

    bool put(std::string_view key)
    {
        return table.try_emplace(std::string(key)).second;
    }
    bool get(std::string_view key) const
    {
        return table.contains(key);
    }
};

struct JudyStrings {
    Pvoid_t table = nullptr;

    bool put(std::string_view key)
    {
        auto *value = reinterpret_cast<Word_t *>(
            JudySLIns(&table, reinterpret_cast<const uint8_t *>(key.data()), nullptr));
        return (*value)++ == 0;
    }
    bool get(std::string_view key) const
    {
        return JudySLGet(table, reinterpret_cast<const uint8_t *>(key.data()), nullptr) != nullptr;
    }
};

struct Dict {
    snug_dict *dict = nullptr;

    Dict()
    {
        require(snug_dict_create(&dict, 0, nullptr) == 0, "create");
    }
    bool put(std::string_view key)
    {
        return snug_dict_put(dict, key.data(), key.size(), 0) == 1;
    }
    bool get(std::string_view key) const
    {
        return snug_dict_get(dict, key.data(), key.size(), nullptr);
    }
};

template <class Table> static Figures time_singly(const Strings &keys, const Strings &hits)
{
    const size_t n = keys.sizes.size();
    const Resident resident;
    Table table;
    const double put = each_of(n, [&] {
        for (size_t i = 0; i < n; i++)
            require(table.put(keys[i]), "inserts");
    });
    const double get = each_of(n, [&] {
        for (size_t i = 0; i < n; i++)
            require(table.get(hits[i]), "lookups");
    });
    return {put, get, resident.peak() / double(n)};
}

static Figures time_batches(const Strings &keys, const Strings &hits)
{
    const size_t n = keys.sizes.size();
    const Resident resident;
    const Dict table;
    const double put = each_of(n, [&] {
        snug_dict_put_many(table.dict, keys.starts.data(), keys.sizes.data(), n, nullptr, nullptr);
    });
    const double get = each_of(n, [&] {
        require(snug_dict_get_many(table.dict, hits.starts.data(), hits.sizes.data(), n, nullptr,
                                   nullptr) == n,
                "lookups");
    });
    return {put, get, resident.peak() / double(n)};
}

// They are never freed, or a table would be given their memory and seem to need none.
static const std::vector<std::string> &lines_of(const char *path)
{
    static std::vector<std::string> lines;
    require(path != nullptr, "BENCH_KEYS");
    std::ifstream file(path);
    for (std::string line; std::getline(file, line);)
        lines.push_back(line);
    lines.resize(scaled(lines.size()));
    return lines;
}

static const Section strings("strings", [] {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread
    const std::vector<std::string> &lines = lines_of(std::getenv("BENCH_KEYS"));
    const Strings keys(lines, 1), hits(lines, 2);
    const std::vector<Contender> all = {
        {"boost", [&] { return time_singly<BoostStrings>(keys, hits); }},
        {"JudySL", [&] { return time_singly<JudyStrings>(keys, hits); }},
        {"snug", [&] { return time_singly<Dict>(keys, hits); }},
        {"snug, in batches", [&] { return time_batches(keys, hits); }},
    };
    const std::vector<Figures> figures = medians_of(all);
    print_heading(std::to_string(lines.size()) + " keys of " +
                      fixed(double(keys.bytes.size()) / double(lines.size()) - 1, 1) +
                      " bytes on average",
                  {"", "put", "hit", "peak bytes a key"});
    for (size_t i = 0; i < all.size(); i++)
        print_row({all[i].name, relative_time(figures, i, 0), relative_time(figures, i, 1),
                   fixed(figures[i][2], 1)});
});
