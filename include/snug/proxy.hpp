// What map[key] gives. Include <snug.hpp>.
#ifndef SNUG_PROXY_HPP
#define SNUG_PROXY_HPP

#include <type_traits>
#include <utility>

// After `auto x = map[key]`, x is no copy of the value, as it would be with a standard map.
#ifdef SNUG_ALLOW_NAMED_PROXIES
#define SNUG_NAMED
#else
#define SNUG_NAMED                                                                                 \
    [[deprecated("this is a live proxy for map[key], and no copy of its value: write the value's " \
                 "type in place of auto, or define SNUG_ALLOW_NAMED_PROXIES")]]
#endif

namespace snug::detail
{

// Stands for one key's value. Reading it adds the key, with V(), if it is absent.
template <class Map, class K, class V> class proxy
{
  public:
    proxy(const proxy &) = default;

    operator V() const &&
    {
        return read();
    }
    SNUG_NAMED operator V() const &
    {
        return read();
    }

    // They return an rvalue, so that what is done with it next draws no warning.
    // NOLINTBEGIN(misc-unconventional-assign-operator,bugprone-unhandled-self-assignment,cert-oop54-cpp,cert-dcl21-cpp,performance-noexcept-move-constructor)
    proxy &&operator=(const V &value) &&
    {
        return std::move(write(value));
    }
    proxy &&operator=(const proxy &&other) &&
    {
        return std::move(write(other.read()));
    }
    SNUG_NAMED proxy &&operator=(const proxy &other) &&
    {
        return std::move(write(other.read()));
    }
    SNUG_NAMED proxy &operator=(const V &value) &
    {
        return write(value);
    }
    SNUG_NAMED proxy &operator=(const proxy &other) &
    {
        return write(other.read());
    }

#define SNUG_ASSIGNMENT(op, is_addition)                                                           \
    template <class T> proxy &&operator op(const T &other) &&                                      \
    {                                                                                              \
        if constexpr ((is_addition) && std::is_integral_v<T> && Map::holds_counts) {               \
            owner_->add(key_, V(other));                                                           \
        } else {                                                                                   \
            const auto &given = plain(other);                                                      \
            owner_->change(key_, [&](V &value) { value op given; });                               \
        }                                                                                          \
        return std::move(*this);                                                                   \
    }                                                                                              \
    template <class T> SNUG_NAMED proxy &operator op(const T &other) &                             \
    {                                                                                              \
        std::move(*this) op other;                                                                 \
        return *this;                                                                              \
    }                                                                                              \
    SNUG_NAMED proxy &&operator op(proxy &other) &&                                                \
    {                                                                                              \
        return std::move(*this) op other.read();                                                   \
    }

    SNUG_ASSIGNMENT(+=, true)
    SNUG_ASSIGNMENT(-=, false)
    SNUG_ASSIGNMENT(*=, false)
    SNUG_ASSIGNMENT(/=, false)
    SNUG_ASSIGNMENT(%=, false)
    SNUG_ASSIGNMENT(|=, false)
    SNUG_ASSIGNMENT(&=, false)
    SNUG_ASSIGNMENT(^=, false)
    SNUG_ASSIGNMENT(<<=, false)
    SNUG_ASSIGNMENT(>>=, false)
#undef SNUG_ASSIGNMENT

    proxy &&operator++() &&
    {
        return std::move(*this) += V(1);
    }
    proxy &&operator--() &&
    {
        return std::move(*this) -= V(1);
    }
    V operator++(int) &&
    {
        if constexpr (Map::holds_counts)
            return V(std::make_unsigned_t<V>(owner_->add(key_, 1)) - 1U);
        else
            return owner_->change(key_, [](V &value) { value += V(1); }).first;
    }
    V operator--(int) &&
    {
        return owner_->change(key_, [](V &value) { value -= V(1); }).first;
    }
    SNUG_NAMED proxy &operator++() &
    {
        ++std::move(*this);
        return *this;
    }
    SNUG_NAMED proxy &operator--() &
    {
        --std::move(*this);
        return *this;
    }
    SNUG_NAMED V operator++(int) &
    {
        return std::move(*this)++;
    }
    SNUG_NAMED V operator--(int) &
    {
        return std::move(*this)--;
    }
    // NOLINTEND(misc-unconventional-assign-operator,bugprone-unhandled-self-assignment,cert-oop54-cpp,cert-dcl21-cpp,performance-noexcept-move-constructor)

  private:
    friend Map;
    template <class, class, class> friend class proxy;

    proxy(Map *owner, K key) : owner_(owner), key_(std::move(key))
    {
    }

    V read() const
    {
        return owner_->value_or_new(key_);
    }

    proxy &write(const V &value)
    {
        owner_->put(key_, value);
        return *this;
    }

    // Another proxy is read first, so that no thread holds one table while it waits for another.
    template <class T> static const T &plain(const T &other)
    {
        return other;
    }
    template <class... Types> static auto plain(const proxy<Types...> &other)
    {
        return other.read();
    }

    Map *owner_;
    K key_;
};

} // namespace snug::detail

#undef SNUG_NAMED

#endif
