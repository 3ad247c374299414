// snug for C++17: snug::set<K>, snug::map<K, V> and snug::filter, over the C library of snug.h.
// snug::fast_set and snug::fast_map are the same on the fast engine, and snug::sorted_set and
// snug::sorted_map on the sorted one.
//
// K is an integer, a float, an enum, std::string, or a trivially copyable type of up to 64 bytes
// with no padding. V is trivially copyable: up to 4096 bytes, or 8 if K is std::string.
//
// They are used as the standard containers are, except that entries are packed bit to bit:
//   - Iterators give copies, and map[key] gives a proxy, which does nothing until it is used.
//   - Adding or erasing keys leaves iterators safe, but they may then miss or repeat entries. So
//     erase(iterator) returns nothing: use erase_if.
//
// A failure throws std::bad_alloc, std::system_error for a file, or else snug::error. It leaves the
// contents as they were, but for the items of a batch that came before.
#ifndef SNUG_HPP
#define SNUG_HPP

#include "snug/containers.hpp"
#include "snug/filter.hpp"
#include "snug/sorted.hpp"

#undef SNUG_CALL

#endif
