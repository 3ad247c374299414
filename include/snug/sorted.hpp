// snug::sorted_set and snug::sorted_map. Include <snug.hpp>.
#ifndef SNUG_SORTED_HPP
#define SNUG_SORTED_HPP

#include "containers.hpp"

namespace snug
{

namespace detail
{

// Ranges include both ends. One whose last key is below its first throws SNUG_EINVAL.
template <class Base, class K> class with_ranges : public Base
{
    using L = typename Base::L;
    static_assert(L::is_map,
                  "a sorted key is a number or an enum, and its value has up to 8 bytes");

  public:
    using Base::Base;
    using typename Base::iterator;
    static constexpr snug_engine default_engine = SNUG_SORTED;

    iterator lower_bound(const K &key) const
    {
        return this->iterator_from(key, false);
    }
    iterator upper_bound(const K &key) const
    {
        return this->iterator_from(key, true);
    }

    size_t count_range(const K &first, const K &last) const
    {
        uint64_t count = 0;
        if (last < first)
            fail(SNUG_EINVAL);
        if (const snug_map *map = this->handle_or_null())
            checked(snug_map_count_range(map, L::hold_key(first), L::hold_key(last), &count));
        return size_t(count);
    }

    void erase_range(const K &first, const K &last)
    {
        checked(snug_map_erase_range(this->native_handle(), L::hold_key(first), L::hold_key(last)));
    }
};

} // namespace detail

template <class K>
class sorted_set : public detail::with_ranges<detail::set_of<sorted_set<K>, K, true>, K>
{
    using L = detail::layout<K, detail::nothing, true>;

  public:
    using detail::with_ranges<detail::set_of<sorted_set, K, true>, K>::with_ranges;

    void insert_range(const K &first, const K &last)
    {
        static_assert(!std::is_floating_point_v<K>, "a range of floats cannot be inserted");
        detail::checked(
            snug_map_put_range(this->native_handle(), L::hold_key(first), L::hold_key(last)));
    }
};

template <class K, class V>
class sorted_map : public detail::with_ranges<detail::map_of<sorted_map<K, V>, K, V, true>, K>
{
  public:
    using detail::with_ranges<detail::map_of<sorted_map, K, V, true>, K>::with_ranges;
};

} // namespace snug

#endif
