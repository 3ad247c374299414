// snug::set and snug::map, and the same on the fast engine. Include <snug.hpp>.
#ifndef SNUG_CONTAINERS_HPP
#define SNUG_CONTAINERS_HPP

#include "proxy.hpp"
#include "table.hpp"

namespace snug
{

namespace detail
{

template <class Self, class K, bool Sorted = false>
class set_of : public table<Self, K, nothing, Sorted>
{
  public:
    using table<Self, K, nothing, Sorted>::table;

    // Returns how many were new.
    size_t insert_many(const K *keys, size_t n, bool *added = nullptr)
    {
        return this->store_many_if_new(keys, n, nullptr, added);
    }
};

template <class Self, class K, class V, bool Sorted = false>
class map_of : public table<Self, K, V, Sorted>
{
    using base = table<Self, K, V, Sorted>;

  protected:
    using L = typename base::L;
    using typename base::held_value;
    using typename base::key_argument;

  public:
    using base::base;
    using typename base::handle_type;
    using typename base::iterator;
    using mapped_type = V;

    using reference = proxy<map_of, K, V>;

    [[nodiscard]] reference operator[](key_argument key)
    {
        return {this, K(key)};
    }

    std::optional<V> get(key_argument key) const
    {
        held_value value;
        return this->look_up(key, &value) ? std::optional<V>(L::value_of(value)) : std::nullopt;
    }

    V at(key_argument key) const
    {
        if (const std::optional<V> value = get(key))
            return *value;
        throw std::out_of_range("snug::map::at");
    }

    std::pair<iterator, bool> insert_or_assign(key_argument key, const V &value)
    {
        const bool added = put(key, value);
        return {this->iterator_at(key, L::hold_value(value)), added};
    }

    template <class... Parts>
    std::pair<iterator, bool> try_emplace(key_argument key, Parts &&...parts)
    {
        return this->insert({K(key), V(std::forward<Parts>(parts)...)});
    }

    // Returns how many were found, and leaves the values of the others alone.
    size_t get_many(const K *keys, size_t n, V *values, bool *found = nullptr) const
    {
        return this->look_up_many(keys, n, values, found);
    }

    // Returns how many were new.
    size_t insert_many(const K *keys, size_t n, const V *values, bool *added = nullptr)
    {
        return this->store_many_if_new(keys, n, values, added);
    }

    void put_many(const K *keys, size_t n, const V *values)
    {
        this->in_batch(keys, n, values, [&](size_t, auto given, auto... held) {
            checked(SNUG_CALL(put_many, this->native_handle(), held..., given, nullptr));
        });
    }

    // Null deltas mean 1. A sum that does not fit throws SNUG_ERANGE.
    void add_many(const K *keys, size_t n, const uint64_t *deltas = nullptr)
    {
        static_assert(std::is_unsigned_v<V>, "only unsigned values can be added to in batches");
        L::in_blocks(n, [&](size_t at, size_t size) {
            L::with_keys(keys + at, size, [&](auto... held) {
                checked(SNUG_CALL(add_many, this->native_handle(), held..., this->from(deltas, at),
                                  nullptr, nullptr));
            });
        });
    }

  private:
    friend reference;
    static constexpr bool holds_counts =
        std::is_integral_v<V> && !std::is_same_v<V, bool> && sizeof(V) <= 8;

    V value_or_new(key_argument key)
    {
        held_value value = L::hold_value(V());
        this->store_if_new(key, value);
        return L::value_of(value);
    }

    // In one atomic step. Returns the value before, and after.
    template <class Change> std::pair<V, V> change(key_argument key, Change apply)
    {
        std::pair<V, V> values;
        std::exception_ptr thrown;
        auto work = [&]() noexcept {
            try {
                values.first = values.second = get(key).value_or(V());
                apply(values.second);
                put(key, values.second);
            } catch (...) {
                thrown = std::current_exception();
            }
        };
        void (*const call)(void *) = [](void *own) { (*static_cast<decltype(work) *>(own))(); };
        SNUG_CALL(hold, this->native_handle(), call, &work);
        if (thrown)
            std::rethrow_exception(thrown);
        return values;
    }

    // Holds only the key's shard, unless the bits wrap around. Returns the sum.
    V add(key_argument key, V delta)
    {
        const uint64_t bits = to_word(delta);
        uint64_t sum = 0;
        const int result = L::with_key(key, [&](auto... held) {
            return SNUG_CALL(add, this->native_handle(), held..., bits, &sum);
        });
        if (result != SNUG_ERANGE && checked(result) >= 0)
            return from_word<V>(sum);
        return change(key, [&](V &value) { value = from_word<V>(to_word(value) + bits); }).second;
    }

    bool put(key_argument key, const V &value)
    {
        const held_value given = L::hold_value(value);
        return L::with_key(key, [&](auto... held) {
            return checked(SNUG_CALL(put, this->native_handle(), held..., L::argument(given)));
        });
    }
};

} // namespace detail

template <class K> class set : public detail::set_of<set<K>, K>
{
  public:
    using detail::set_of<set, K>::set_of;
    static constexpr snug_engine default_engine = SNUG_AUTO;
};

template <class K, class V> class map : public detail::map_of<map<K, V>, K, V>
{
  public:
    using detail::map_of<map, K, V>::map_of;
    static constexpr snug_engine default_engine = SNUG_AUTO;
};

template <class K> class fast_set : public detail::set_of<fast_set<K>, K>
{
  public:
    using detail::set_of<fast_set, K>::set_of;
    static constexpr snug_engine default_engine = SNUG_FAST;
};

template <class K, class V> class fast_map : public detail::map_of<fast_map<K, V>, K, V>
{
  public:
    using detail::map_of<fast_map, K, V>::map_of;
    static constexpr snug_engine default_engine = SNUG_FAST;
};

} // namespace snug

#endif
