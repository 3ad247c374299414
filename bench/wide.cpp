// Wide entries: the kick engine's trade-off, where it overtakes packed, and both beside boost.
#include <array>
#include <cstring>

#include "workloads.hpp"

template <size_t Size> using Bytes = std::array<uint8_t, Size>;

template <size_t Size> static Bytes<Size> bytes_for(uint64_t number)
{
    Bytes<Size> bytes;
    for (size_t i = 0; i < Size; i += 8) {
        number = key_for(number);
        std::memcpy(&bytes[i], &number, std::min<size_t>(8, Size - i));
    }
    return bytes;
}

constexpr size_t batch = 256;

// Takes numbers, as the other workloads do, and makes entries of them.
template <size_t KeySize, size_t ValueSize> struct Wide {
    using Key = Bytes<KeySize>;
    using Value = Bytes<ValueSize>;
    snug_wide *table = nullptr;

    explicit Wide(const snug_options &options)
    {
        require(snug_wide_create(&table, KeySize, ValueSize, &options) == 0, "create");
    }

    bool put(uint64_t key, uint64_t value)
    {
        return snug_wide_put(table, bytes_for<KeySize>(key).data(), Value{uint8_t(value)}.data()) ==
               1;
    }

    bool erase(uint64_t key)
    {
        return snug_wide_erase(table, bytes_for<KeySize>(key).data(), nullptr) == 1;
    }

    void put_many(const Key *keys, size_t n, const Value *values)
    {
        require(snug_wide_put_many(table, keys, n, values, nullptr) == 0, "inserts");
    }

    size_t get_many(const Key *keys, size_t n, Value *values) const
    {
        return snug_wide_get_many(table, keys, n, values, nullptr);
    }
};

// With the key as two words, which boost hashes much faster than 16 bytes.
struct WideBoost {
    using Key = Bytes<16>;
    using Value = Bytes<64>;
    boost::unordered_flat_map<std::pair<uint64_t, uint64_t>, Value> table;

    static std::pair<uint64_t, uint64_t> words(const Key &key)
    {
        uint64_t halves[2];
        std::memcpy(halves, key.data(), sizeof halves);
        return {halves[0], halves[1]};
    }

    bool put(uint64_t key, uint64_t value)
    {
        return table.insert({words(bytes_for<16>(key)), Value{uint8_t(value)}}).second;
    }

    bool erase(uint64_t key)
    {
        return table.erase(words(bytes_for<16>(key))) == 1;
    }

    void put_many(const Key *keys, size_t n, const Value *values)
    {
        for (size_t i = 0; i < n; i++)
            table.insert({words(keys[i]), values[i]});
    }

    size_t get_many(const Key *keys, size_t n, Value *values) const
    {
        size_t found = 0;
        for (size_t i = 0; i < n; i++) {
            const auto entry = table.find(words(keys[i]));
            if (entry != table.end()) {
                values[i] = entry->second;
                found++;
            }
        }
        return found;
    }
};

enum { WASTE, INSERT_TIME, HIT_TIME };

// Fills the table, replaces `churn` entries one by one, and looks entries up.
template <class Table, class... Arguments>
static Figures exercise(uint64_t count, uint64_t churn, Arguments... arguments)
{
    using Key = typename Table::Key;
    using Value = typename Table::Value;
    std::vector<Key> keys(batch);
    std::vector<Value> values(batch);
    const Resident resident;
    Table table{arguments...};
    Figures figures(3);
    for (uint64_t start = 0; start < count; start += batch) {
        const size_t n = std::min<uint64_t>(batch, count - start);
        for (size_t i = 0; i < n; i++) {
            keys[i] = bytes_for<sizeof(Key)>(start + i);
            values[i] = Value{uint8_t(start + i)};
        }
        figures[INSERT_TIME] +=
            each_of(count, [&] { table.put_many(keys.data(), n, values.data()); });
    }
    for (uint64_t i = 0; i < churn; i++)
        require(table.erase(i) && table.put(count + i, count + i), "churn");
    figures[WASTE] =
        (8 * resident.peak() - snug_bound_bits(8 * sizeof(Key), 8 * sizeof(Value), count)) /
        double(count);
    const uint64_t hits = count / 2 / batch * batch;
    for (uint64_t start = 0; start < hits; start += batch) {
        const auto number = [&](size_t i) { return churn + key_for(start + i) % count; };
        for (size_t i = 0; i < batch; i++)
            keys[i] = bytes_for<sizeof(Key)>(number(i));
        figures[HIT_TIME] += each_of(hits, [&] {
            require(table.get_many(keys.data(), batch, values.data()) == batch, "hits");
        });
        for (size_t i = 0; i < batch; i++)
            require(values[i][0] == uint8_t(number(i)), "values");
    }
    return figures;
}

static const Section kick("kick", [] {
    const uint64_t count = scaled(7000000);
    std::vector<Contender> all = {
        {"boost, single calls", [&] { return exercise<WideBoost>(count, count); }},
        {"packed", [&] { return exercise<Wide<16, 64>>(count, count, options_for(SNUG_PACKED)); }}};
    for (unsigned k = 0; k <= 3; k++)
        all.push_back({"kick, k = " + std::to_string(k), [=] {
                           return exercise<Wide<16, 64>>(count, count,
                                                         options_for(SNUG_KICK, 0, k + 1));
                       }});
    const std::vector<Figures> figures = medians_of(all);
    print_heading("16-byte keys and 64-byte values, " + std::to_string(count) +
                      " entries, each replaced once",
                  {"", "peak waste, bits", "batch insert", "batch hit"});
    for (size_t i = 0; i < all.size(); i++)
        print_row({all[i].name, fixed(figures[i][WASTE], 1), relative_time(figures, i, INSERT_TIME),
                   relative_time(figures, i, HIT_TIME)});
});

static const Section kick_pauses("kick-pauses", [] {
    const uint64_t count = scaled(7000000);
    const double boost = longest_window([&] { return time_windows(WideBoost(), count); });
    const double own =
        longest_window([&] { return time_windows(Wide<16, 64>(options_for(SNUG_KICK)), count); });
    print_heading("Longest window of 64 updates on those entries",
                  {"boost, ms", "kick, ms", "boost / kick"});
    print_row({fixed(boost * 1e3), fixed(own * 1e3), fixed(boost / own, 0)});
});

template <size_t ValueSize> static void compare_engines(uint64_t count)
{
    std::vector<std::string> row = {
        std::to_string(16 + ValueSize),
        fixed(snug_bound_bits(128, 8 * ValueSize, count) / double(count), 0)};
    for (const snug_engine engine : {SNUG_PACKED, SNUG_KICK}) {
        const Figures figures = in_fresh_process(
            [&] { return exercise<Wide<16, ValueSize>>(count, count / 2, options_for(engine)); });
        row.push_back(fixed(figures[WASTE], 1));
        row.push_back(fixed(figures[INSERT_TIME], 0));
    }
    print_row(row);
}

static const Section crossover("crossover", [] {
    const uint64_t count = scaled(7000000);
    print_heading(
        "Peak waste in bits and batch inserts in nanoseconds, " + std::to_string(count) +
            " entries, one run",
        {"entry bytes", "B", "packed waste", "packed insert", "kick waste", "kick insert"});
    compare_engines<16>(count);
    compare_engines<32>(count);
    compare_engines<48>(count);
    compare_engines<256>(count);
});

// Keys of 8 bytes go to a 64-bit snug_map, and longer ones to a snug_wide.
template <size_t Size> static Figures time_set(uint64_t count)
{
    std::vector<Bytes<Size>> keys(count);
    for (uint64_t i = 0; i < count; i++)
        keys[i] = bytes_for<Size>(i);
    const auto *words = reinterpret_cast<const uint64_t *>(keys.data());
    const Resident resident;
    Snug<Set64> narrow;
    Wide<Size, 0> wide(options_for(SNUG_AUTO));
    Figures figures(3);
    figures[INSERT_TIME] = each_of(count, [&] {
        require((Size == 8
                     ? snug_map_put_many(narrow.map, words, count, nullptr, nullptr)
                     : snug_wide_put_many(wide.table, keys.data(), count, nullptr, nullptr)) == 0,
                "inserts");
    });
    figures[WASTE] = (8 * resident.peak() - snug_bound_bits(8 * Size, 0, count)) / double(count);
    figures[HIT_TIME] = each_of(count, [&] {
        require((Size == 8 ? snug_map_get_many(narrow.map, words, count, nullptr, nullptr)
                           : snug_wide_get_many(wide.table, keys.data(), count, nullptr,
                                                nullptr)) == count,
                "hits");
    });
    return figures;
}

static const Section fingerprints("fingerprints", [] {
    const uint64_t count = scaled(24000000);
    const std::vector<Contender> all = {{"64-bit set", [&] { return time_set<8>(count); }},
                                        {"12-byte set", [&] { return time_set<12>(count); }}};
    const std::vector<Figures> figures = medians_of(all);
    print_heading("Sets of " + std::to_string(count) + " keys",
                  {"", "B", "peak waste", "batch insert", "batch hit"});
    for (unsigned i = 0; i < all.size(); i++)
        print_row({all[i].name, fixed(snug_bound_bits(64 + 32 * i, 0, count) / double(count), 1),
                   fixed(figures[i][WASTE]), relative_time(figures, i, INSERT_TIME),
                   relative_time(figures, i, HIT_TIME)});
});
