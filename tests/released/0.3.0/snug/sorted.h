/* Maps whose engine is SNUG_SORTED. Include <snug.h>, which includes this.
 *
 * Such a map keeps its keys in order, and is far smaller than the bound where they are serial,
 * dense, in runs or in steps. `next`, `next_many` and `scan` give keys in rising order. Its file is
 * as small, is served in order by `open`, and with SNUG_AUTO is loaded as a sorted map again.
 *
 * Two guarantees are lifted:
 *   - A call takes time in step with the height of a tree.
 *   - To erase from the middle of a run can need memory. So in a set every call that erases, but
 *     `clear`, may fail as a put does. `erase_many` then keeps what it has erased.
 *
 * With `threads` it has one lock. A merge holds the old leaves that it changes until it has built
 * the new ones.
 *
 * If the map's tag says that its keys stand for signed numbers or floats, as in docs/format.md,
 * their order is that of those numbers. */
#ifndef SNUG_SORTED_H
#define SNUG_SORTED_H

/* Both ends are included. These give SNUG_EINVAL if `first` comes after `last`, or if the map is
 * neither sorted nor opened from a sorted one's file. They take time in step with the leaves that
 * go, and not with the keys.
 *
 * Only a set takes `put_range`. It gives SNUG_ERANGE if a key is too wide, or the count would pass
 * 2^64 - 1. */
int snug_map_put_range(snug_map *map, uint64_t first, uint64_t last);
int snug_map_erase_range(snug_map *map, uint64_t first, uint64_t last);
int snug_map_count_range(const snug_map *map, uint64_t first, uint64_t last, uint64_t *count);

/* The position from which a scan of a sorted map gives this key and those after.
 * It is the key itself, unless the tag orders them otherwise. */
uint64_t snug_map_position(const snug_map *map, uint64_t key);

#endif
