// snug and its peers behind one set of calls. A peer keeps its default hash and load factor, and
// uses the narrowest integer types that hold the shape.
#pragma once

#include <Judy.h>
#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>
#include <snug.h>
#include <sparsehash/sparse_hash_map>
#include <sparsehash/sparse_hash_set>

#include "harness.hpp"

template <unsigned KeyBits, unsigned ValueBits> struct Shape {
    static constexpr unsigned key_bits = KeyBits;
    static constexpr unsigned value_bits = ValueBits;
    static constexpr uint64_t value_mask = ValueBits ? UINT64_MAX >> (64 - ValueBits) % 64 : 0;
    using Key = std::conditional_t<KeyBits <= 32, uint32_t, uint64_t>;
    using Value = std::conditional_t<ValueBits <= 32, uint32_t, uint64_t>;

    static std::string name()
    {
        return std::to_string(KeyBits) +
               (ValueBits ? "->" + std::to_string(ValueBits) : "-bit set");
    }

    static double bound(uint64_t count)
    {
        return snug_bound_bits(KeyBits, ValueBits, count) / double(count);
    }
};

using Map64 = Shape<64, 64>;
using Set64 = Shape<64, 0>;
using Set32 = Shape<32, 0>;
using Map32 = Shape<32, 32>;

inline snug_options options_for(snug_engine engine, uint64_t capacity = 0, unsigned moves = 0)
{
    snug_options options = snug_options_default();
    options.engine = engine;
    options.capacity = capacity;
    options.moves = moves;
    options.seed = 1;
    return options;
}

template <class S> struct Snug {
    using Shape = S;
    snug_map *map = nullptr;

    explicit Snug(const snug_options &options = options_for(SNUG_AUTO))
    {
        require(snug_map_create(&map, S::key_bits, S::value_bits, &options) == 0, "create");
    }
    Snug(const Snug &) = delete;
    Snug &operator=(const Snug &) = delete;
    ~Snug()
    {
        snug_map_destroy(map);
    }

    bool put(uint64_t key, uint64_t value)
    {
        return snug_map_put(map, key, value) == 1;
    }
    bool get(uint64_t key, uint64_t &value) const
    {
        return snug_map_get(map, key, &value);
    }
    bool erase(uint64_t key)
    {
        return snug_map_erase(map, key, nullptr) == 1;
    }
};

template <class S> struct Fast : Snug<S> {
    Fast() : Snug<S>(options_for(SNUG_FAST))
    {
    }
};

template <class S, template <class...> class Map, template <class...> class Set> struct Peer {
    using Shape = S;
    using Key = typename S::Key;
    std::conditional_t<S::value_bits == 0, Set<Key>, Map<Key, typename S::Value>> table;

    bool put(uint64_t key, [[maybe_unused]] uint64_t value)
    {
        if constexpr (S::value_bits == 0)
            return table.insert(Key(key)).second;
        else
            return table.insert({Key(key), typename S::Value(value)}).second;
    }

    bool get(uint64_t key, uint64_t &value) const
    {
        const auto entry = table.find(Key(key));
        if (entry == table.end())
            return false;
        if constexpr (S::value_bits == 0)
            value = 0;
        else
            value = entry->second;
        return true;
    }

    bool erase(uint64_t key)
    {
        return table.erase(Key(key)) == 1;
    }
};

template <class S> struct Boost : Peer<S, boost::unordered_flat_map, boost::unordered_flat_set> {
    explicit Boost(uint64_t reserved = 0)
    {
        this->table.reserve(reserved);
    }
};

template <class S> using Abseil = Peer<S, absl::flat_hash_map, absl::flat_hash_set>;

template <class S> struct Sparse : Peer<S, google::sparse_hash_map, google::sparse_hash_set> {
    // It needs one key that is never stored.
    Sparse()
    {
        this->table.set_deleted_key(typename S::Key(key_for(UINT64_MAX, S::key_bits)));
    }
};

// Never freed: each measurement has a process of its own.
template <class S> struct Judy {
    using Shape = S;
    Pvoid_t array = nullptr;

    bool put(uint64_t key, [[maybe_unused]] uint64_t value)
    {
        if constexpr (S::value_bits == 0)
            return Judy1Set(&array, key, nullptr) == 1;
        else
            return std::exchange(*reinterpret_cast<Word_t *>(JudyLIns(&array, key, nullptr)),
                                 value) == 0;
    }

    bool get(uint64_t key, uint64_t &value) const
    {
        if constexpr (S::value_bits == 0) {
            value = 0;
            return Judy1Test(array, key, nullptr) == 1;
        } else {
            const auto *slot = reinterpret_cast<const Word_t *>(JudyLGet(array, key, nullptr));
            value = slot ? *slot : value;
            return slot != nullptr;
        }
    }

    bool erase(uint64_t key)
    {
        return (S::value_bits ? JudyLDel : Judy1Unset)(&array, key, nullptr) == 1;
    }
};
