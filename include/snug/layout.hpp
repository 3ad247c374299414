// Which C table holds a type of key and value, and how. Include <snug.hpp>.
#ifndef SNUG_LAYOUT_HPP
#define SNUG_LAYOUT_HPP

#include <algorithm>
#include <array>
#include <cstring>
#include <new>
#include <string>
#include <string_view>
#include <type_traits>

#include "../snug.h"

#include "tag.h"

namespace snug
{

// A struct with floats in it is refused, since its padding cannot be ruled out. Specialize this to
// say that it has none.
template <class K> struct has_no_padding : std::has_unique_object_representations<K> {
};

namespace detail
{

struct nothing {
};

template <class T> T from_bytes(const void *bytes)
{
    alignas(T) unsigned char room[sizeof(T)];
    std::memcpy(room, bytes, sizeof room);
    return *std::launder(reinterpret_cast<T *>(room));
}

// Where the lowest `size` bytes of a word lie.
constexpr size_t low_bytes_at(size_t size)
{
    return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? sizeof(uint64_t) - size : 0;
}

template <class T> uint64_t to_word(const T &object)
{
    uint64_t word = 0;
    if constexpr (!std::is_same_v<T, nothing>)
        std::memcpy(reinterpret_cast<char *>(&word) + low_bytes_at(sizeof(T)), &object, sizeof(T));
    return word;
}

template <class T> T from_word(uint64_t word)
{
    return from_bytes<T>(reinterpret_cast<const char *>(&word) + low_bytes_at(sizeof(T)));
}

// Calls snug_map_CALL, or the like for the handle that the class has.
#define SNUG_CALL(call, ...)                                                                       \
    [&] {                                                                                          \
        if constexpr (std::is_same_v<handle_type, snug_map>)                                       \
            return snug_map_##call(__VA_ARGS__);                                                   \
        else if constexpr (std::is_same_v<handle_type, snug_wide>)                                 \
            return snug_wide_##call(__VA_ARGS__);                                                  \
        else                                                                                       \
            return snug_dict_##call(__VA_ARGS__);                                                  \
    }()

template <class K, bool = std::is_enum_v<K>> struct number_in {
    using type = K;
};
template <class K> struct number_in<K, true> : std::underlying_type<K> {
};

// How keys and values are handed to the C library. An enum's sign counts only if it is to be
// sorted.
template <class K, class V, bool Sorted> struct layout {
    using number = std::conditional_t<Sorted, typename number_in<K>::type, K>;
    static constexpr size_t value_size = std::is_same_v<V, nothing> ? 0 : sizeof(V);
    static constexpr bool is_dict = std::is_same_v<K, std::string>;
    static constexpr bool is_number =
        (std::is_arithmetic_v<K> || std::is_enum_v<K>)&&sizeof(K) <= 8;
    static constexpr bool is_wide = !is_dict && !(is_number && value_size <= 8);
    static constexpr bool is_map = !is_dict && !is_wide;
    static constexpr bool is_signed =
        is_map && std::is_integral_v<number> && std::is_signed_v<number>;
    static constexpr bool is_real = is_number && std::is_floating_point_v<K>;

    static_assert(
        is_dict || is_number ||
            (std::is_trivially_copyable_v<K> && has_no_padding<K>::value && sizeof(K) <= 64),
        "a key is a number, an enum, std::string, or up to 64 plain bytes with no padding");
    static_assert(std::is_trivially_copyable_v<V> && value_size <= (is_dict ? 8 : 4096),
                  "a value is trivially copyable: up to 4096 bytes, or 8 for string keys");

    // As the command and Python know them: see docs/format.md.
    static constexpr uint64_t tag = is_signed           ? SNUG_TAG_SIGNED
                                    : is_real && is_map ? SNUG_TAG_REAL | 8 * sizeof(K)
                                                        : 0;

    using handle_type =
        std::conditional_t<is_map, snug_map, std::conditional_t<is_wide, snug_wide, snug_dict>>;
    using key_argument = std::conditional_t<is_dict, std::string_view, const K &>;
    using held_key = std::conditional_t<is_wide, std::array<unsigned char, sizeof(K)>, uint64_t>;
    using held_value = std::conditional_t<is_wide, std::array<unsigned char, sizeof(V)>, uint64_t>;

    static held_key hold_key(K key)
    {
        if constexpr (is_real)
            key += K(0); // turns -0.0 into 0.0
        if constexpr (is_wide)
            return from_bytes<held_key>(&key);
        else if constexpr (is_signed)
            return uint64_t(number(key)) << 1 ^ -uint64_t(number(key) < 0);
        else
            return to_word(key);
    }

    static K key_of(const held_key &held)
    {
        if constexpr (is_wide)
            return from_bytes<K>(&held);
        else
            return from_word<K>(is_signed ? held >> 1 ^ -(held & 1) : held);
    }

    static held_value hold_value(const V &value)
    {
        if constexpr (is_wide)
            return from_bytes<held_value>(&value);
        else
            return to_word(value);
    }

    static V value_of(const held_value &held)
    {
        if constexpr (is_wide)
            return from_bytes<V>(&held);
        else
            return from_word<V>(held);
    }

    template <class Held> static auto argument(const Held &held)
    {
        if constexpr (is_wide)
            return static_cast<const void *>(&held);
        else
            return held;
    }

    // Calls `use` with the one or two arguments that stand for the key.
    template <class Use> static auto with_key(key_argument key, Use use)
    {
        if constexpr (is_dict)
            return use(key.data(), key.size());
        else
            return use(argument(hold_key(key)));
    }

    template <class T, class Held>
    static constexpr bool is_held_as_it_is = std::is_same_v<T, Held> ||
                                             (is_wide && !std::is_floating_point_v<T>);
    static constexpr size_t block = 256;

    // The same for up to a block of keys.
    template <class Use> static void with_keys(const K *keys, size_t n, Use use)
    {
        if constexpr (is_dict) {
            const void *starts[block];
            size_t sizes[block];
            for (size_t i = 0; i < n; i++) {
                starts[i] = keys[i].data();
                sizes[i] = keys[i].size();
            }
            use(starts, sizes, n);
        } else if constexpr (is_held_as_it_is<K, held_key>) {
            use(keys, n);
        } else {
            held_key held[block];
            std::transform(keys, keys + n, held, hold_key);
            use(held, n);
        }
    }

    // Calls `use` with the place and size of each block. What needs no converting is one block.
    template <class Use> static void in_blocks(size_t n, Use use)
    {
        const bool whole = is_held_as_it_is<K, held_key> &&
                           (is_wide || value_size == 0 || std::is_same_v<V, uint64_t>);
        for (size_t at = 0, step = whole ? n : block; at < n; at += step)
            use(at, std::min(step, n - at));
    }
};

} // namespace detail

} // namespace snug

#endif
