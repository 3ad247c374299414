/* Many keys of a map at once. Include <snug.h>, which includes this. */
#ifndef SNUG_BULK_H
#define SNUG_BULK_H

/* What becomes of the value of a key that is already there. */
typedef enum snug_merge { SNUG_KEEP, SNUG_REPLACE, SNUG_ADD } snug_merge;

/* ---- Batches --------------------------------------------------------------------------------- */

/* Batches overlap their cache misses, and so are several times faster on a large table. They act as
 * the single calls would, in order, repeated keys included. They return 0, or the first error with
 * *done items applied. NULL values mean 0 and NULL deltas mean 1. get_many returns the number
 * found, and leaves values[i] alone for an absent key. A batch of new keys that is large beside the
 * map is sorted first, for which it borrows under a bit an entry. */
size_t snug_map_get_many(const snug_map *map, const uint64_t *keys, size_t n, uint64_t *values,
                         bool *found);
int snug_map_put_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *values,
                      size_t *done);
int snug_map_insert_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *values,
                         bool *added, size_t *done);
int snug_map_add_many(snug_map *map, const uint64_t *keys, size_t n, const uint64_t *deltas,
                      uint64_t *sums, size_t *done);
int snug_map_erase_many(snug_map *map, const uint64_t *keys, size_t n, bool *erased);

/* ---- Writers: updates whose answer nobody waits for ------------------------------------------ */

/* The fastest way to fill or count. A writer buffers updates, sorts them, and merges them into each
 * bin together. A pushed update reaches the map at some time up to the next successful flush, and
 * one writer's updates to one key keep their order. The map may be read and changed meanwhile.
 *
 * A writer serves one thread at a time, and must be destroyed before its map. A map with `threads`
 * takes any number of them at once. Their buffers count in snug_map_bytes: a twentieth of the map
 * between them, and up to 3 MiB each, but less near max_bytes. Engines other than packed take the
 * updates unbuffered, and a backyard engine's writers come from malloc. */
typedef struct snug_writer snug_writer;

int snug_map_writer(snug_writer **writer, snug_map *map, snug_merge how);

/* NULL values mean 0, or 1 for SNUG_ADD. On an error, *done updates were taken. Those that could
 * not yet be applied stay in the writer, for a later flush. SNUG_ERANGE means that item *done is
 * too wide. */
int snug_writer_push(snug_writer *writer, const uint64_t *keys, size_t n, const uint64_t *values,
                     size_t *done);

/* A sum that does not fit is dropped. The next flush that applies all else then gives SNUG_ERANGE,
 * once. */
int snug_writer_flush(snug_writer *writer);

/* Drops what has not reached the map. */
void snug_writer_destroy(snug_writer *writer);

/* ---- Whole maps ------------------------------------------------------------------------------ */

/* What n calls of `next` would yield, several times faster. Returns how many: fewer only at the
 * end. The two may share a cursor. */
size_t snug_map_next_many(const snug_map *map, snug_cursor *cursor, uint64_t *keys,
                          uint64_t *values, size_t n);

/* Iteration that may be left and taken up again. Gives up to n entries, and returns how many.
 * *position is 0 to start, and 0 again at the end. An entry that is there throughout comes exactly
 * once, however the map grows or shrinks between calls, and across a save and load.
 *
 * Entries come in order of hash, so a map of the same seed that is filled from them is slower than
 * need be. A sorted map's come in order, from the position on. SNUG_EINVAL if n is 0, or the engine
 * is not packed, fast, sorted, kick or tight. In an opened file whose keys were aimed at one bin
 * with knowledge of the seed, every call visits every entry. */
int snug_map_scan(const snug_map *map, uint64_t *position, uint64_t *keys, uint64_t *values,
                  size_t n);

/* Shows each entry to `doomed` exactly once, and erases those for which it returns true. `doomed`
 * may read the map but not change it. Returns 0. */
int snug_map_erase_if(snug_map *map, bool (*doomed)(void *context, uint64_t key, uint64_t value),
                      void *context);

/* Erases every entry, and returns 0. It frees whole blocks, except in the engines with guarantees
 * other than kick, which erase key by key. */
int snug_map_clear(snug_map *map);

/* Brings in every entry of `from`, or on failure none. The maps may differ in engine, seed and
 * widths, so long as every key, value and sum fits `into`. When they share only some keys, this
 * borrows one bit per entry of `from` from the memory of `into`; with `widen`, a word for each
 * shared key too. A backyard engine takes those bits from the stack, or past 32,768 from malloc. It
 * uses a writer's buffers if there is room. */
int snug_map_merge(snug_map *into, const snug_map *from, snug_merge how);

/* These erase the entries whose keys the other map lacks, or has, and return 0. They never fail for
 * lack of memory. The maps may differ in any way, but with one seed and key width they take one
 * ordered pass. */
int snug_map_intersect(snug_map *into, const snug_map *with);
int snug_map_subtract(snug_map *into, const snug_map *without);

/* A writable copy, with the same options and allocator. That of an opened file has the defaults.
 * Its memory is laid out afresh, so one that is at max_bytes may give SNUG_ELIMIT. */
int snug_map_clone(snug_map **copy, const snug_map *map);

/* ---- Holding --------------------------------------------------------------------------------- */

/* Calls `work` while other threads are kept from a table with `threads`, so that the calls which it
 * makes on that table are one atomic step. It must return, and use no writer. */
void snug_map_hold(snug_map *map, void (*work)(void *context), void *context);

#endif
