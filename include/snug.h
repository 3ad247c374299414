/* snug: hash tables and filters that take barely more memory than information theory allows.
 *
 * Guarantees
 *   - A negative int is an error, and a call that fails leaves the contents as they were. The
 *     exception is a batch, which keeps the *done items that came before the one that failed.
 *   - The library never prints, exits or aborts. Its only global state is the choice of CPU kernel,
 *     and the default allocator's.
 *   - Any number of threads may read a table that nobody is changing. The library starts none.
 *   - Tables grow and shrink a little with each update. No call stops to rehash, except in
 *     SNUG_PERFECT, or at max_bytes, where a dict or trie wins back what was erased before
 *     it refuses.
 *
 * Caveats
 *   - A change needs the table to itself, unless the table was made with `threads`.
 *   - Entries are packed bit to bit, so values are copied in and out, never pointed at.
 *   - Output pointers may be NULL, except a new handle's. Handles may not, except in `destroy`.
 */
#ifndef SNUG_H
#define SNUG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define SNUG_VERSION "0.2.0"

#ifdef __cplusplus
extern "C" {
#endif
#if defined(__GNUC__) && !defined(SNUG_EMBEDDED)
#pragma GCC visibility push(default)
#endif

/* ---- Errors and facts ------------------------------------------------------------------------ */

enum {
    SNUG_ENOMEM = -1,   /* the allocator refused */
    SNUG_ELIMIT = -2,   /* the table would pass max_bytes */
    SNUG_EFULL = -3,    /* the table would pass its fixed capacity */
    SNUG_ERANGE = -4,   /* a key, value or sum is wider than the table's; nothing is truncated */
    SNUG_EINVAL = -5,   /* an argument makes no sense */
    SNUG_EIO = -6,      /* errno holds the cause */
    SNUG_ECORRUPT = -7, /* a file or table is damaged */
    SNUG_EVERSION = -8, /* the file comes from a newer release */
    SNUG_EREADONLY = -9 /* the table is served from a mapped file */
};

/* A sentence fragment for any int, never NULL. */
const char *snug_strerror(int error);

/* The SNUG_VERSION of the library that is linked. */
const char *snug_version(void);

/* The code path in use: "avx512", "avx2", "neon" or "portable". Setting the environment variable
 * SNUG_KERNEL to one of these before the first call lowers the choice; it never raises it. */
const char *snug_kernel(void);

/* The fewest bits that any table of `count` entries can take:
 * log2 C(2^key_bits, count) + count * value_bits. NaN if there are not that many keys. */
double snug_bound_bits(unsigned key_bits, unsigned value_bits, uint64_t count);

/* ---- Options --------------------------------------------------------------------------------- */

/* docs/engines.md helps to choose. All but the backyard engines grow and shrink. */
typedef enum snug_engine {
    SNUG_AUTO = 0,
    SNUG_PACKED,   /* small and quick, for entries of up to some tens of bytes */
    SNUG_KICK,     /* the smallest for larger ones */
    SNUG_BACKYARD, /* a fixed capacity: takes all its memory at once, and never allocates again */
    SNUG_BACKYARD_INDEXED, /* the same, with perfect hashes in bins, and proven permutations */
    SNUG_PERFECT, /* lookups take two probes; updates are amortized, so alone of all it pauses */
    SNUG_TRIE,    /* no hash function */
    SNUG_TRIE_AMPLIFIED, /* the same, and a full bin costs a bounded number of steps */
    SNUG_TRIE_BUDGET,    /* needs few random bits */
    SNUG_TRIE_SUCCINCT,  /* a budget trie, in about a fifth of the memory */
    SNUG_TIGHT,          /* the smallest for short entries and filters, and slower than packed */
    SNUG_TRIE_SUCCINCT_AMPLIFIED /* an amplified trie, made as small as SNUG_TRIE_SUCCINCT */
} snug_engine;

/* "auto", "packed", "backyard-indexed" and so on; NULL for what is no engine. */
const char *snug_engine_name(snug_engine engine);

/* `alloc` returns NULL to refuse, and need not clear the block. `free` is told the size that was
 * asked for. The struct is copied; `context` must outlive the table. */
typedef struct snug_allocator {
    void *(*alloc)(void *context, size_t size, size_t alignment);
    void (*free)(void *context, void *block, size_t size);
    void *context;
} snug_allocator;

/* Start from snug_options_default(). Zero means the default, and so does a NULL pointer to options.
 * An initializer such as {.threads = 4} is not enough: with a `size` of 0 the struct is taken to
 * end at `tag`, as it does in programs built against 0.1.0, so `threads` and `widen` are ignored.
 */
typedef struct snug_options {
    size_t size; /* sizeof(snug_options), so that the struct can grow */
    snug_engine engine;
    unsigned moves;    /* kick: k + 1, up to 4. backyard: L, the cuckoo moves per update */
    uint64_t capacity; /* required and fixed for the backyard engines; a filter's limit; otherwise a
                          hint, which no table needs */
    uint64_t seed;     /* 0 draws one from the operating system */
    size_t max_bytes;  /* the table never holds more, even for a moment */
    double slack;      /* backyard: epsilon, below 1. Less is smaller, down to about 0.04 */
    const snug_allocator *allocator;
    uint64_t tag; /* the caller's own: saved with the table, and shown in its statistics */

    /* With 2 or more, every call but `destroy` is safe from any number of threads, and atomic for
     * each key. A call on the whole table, such as save or clone, sees one moment. The number only
     * tunes: give about as many as will run at once. The allocator is called by one thread at a
     * time. */
    unsigned threads;

    /* For maps and dicts: value_bits is only where values start, and any up to 2^64 - 1 is taken. A
     * few large values do not widen the rest. A value that rises may then fail for lack of memory.
     * Statistics and files have as value_bits what the largest value needs, if that is more. */
    bool widen;
} snug_options;

static inline snug_options snug_options_default(void)
{
    snug_options options;
    memset(&options, 0, sizeof options);
    options.size = sizeof options;
    return options;
}

/* A place in an iteration. Start from all zeros. */
typedef struct snug_cursor {
    uint64_t state[4];
} snug_cursor;

/* What becomes of the value of a key that is already there. */
typedef enum snug_merge { SNUG_KEEP, SNUG_REPLACE, SNUG_ADD } snug_merge;

/* What a table is and how it is doing. A field that means nothing to an engine is 0. */
typedef struct snug_stats {
    snug_engine engine; /* the one in use; SNUG_AUTO for an opened file */
    unsigned key_bits;
    unsigned value_bits;
    uint64_t seed;
    uint64_t tag;
    uint64_t count;
    uint64_t bytes;
    uint64_t capacity; /* if it is a limit */
    double rate;       /* a filter's */
    uint64_t bins;
    uint64_t fullest_bin;   /* the most entries in one bin */
    uint64_t overflow;      /* entries that live outside their bin, in a second level */
    uint64_t most_moves;    /* kick and backyard: the most entries moved to place one. Besides, an
                               update copies up to 48 for a kick sweep. */
    uint64_t longest_queue; /* backyard: so far */
    uint64_t random_bits;   /* tries: drawn so far */
} snug_stats;

/* ---- snug_map: integer keys of 1 to 64 bits, values of 0 to 64 bits -------------------------- */

typedef struct snug_map snug_map;

/* With no value bits the map is a set. Every key of `key_bits` bits is allowed. A wider one is
 * SNUG_ERANGE to store, and absent to look up or erase. On failure *map is NULL. */
int snug_map_create(snug_map **map, unsigned key_bits, unsigned value_bits,
                    const snug_options *options);
void snug_map_destroy(snug_map *map);

/* For the backyard engines: the size of a buffer, aligned for any type, from which an allocator can
 * cut all that `create` will ask for. 0 for other engines, with `threads` or `widen`, or if the
 * arguments make no sense. An insertion past the capacity gives SNUG_EFULL. So does one that finds
 * the queue full, which takes keys chosen with knowledge of the seed, or too few `moves`. */
size_t snug_map_footprint(unsigned key_bits, unsigned value_bits, const snug_options *options);

/* Leaves *value alone if the key is absent. */
bool snug_map_get(const snug_map *map, uint64_t key, uint64_t *value);

/* 1 if the key is new, 0 if its value was replaced. */
int snug_map_put(snug_map *map, uint64_t key, uint64_t value);

/* 1 if the key is new, 0 if it kept its old value. *stored is the value it now has. */
int snug_map_insert(snug_map *map, uint64_t key, uint64_t value, uint64_t *stored);

/* Adds to the key's value; an absent key counts as 0. 1 if the key is new, 0 if not. */
int snug_map_add(snug_map *map, uint64_t key, uint64_t delta, uint64_t *sum);

/* 1 if erased, 0 if absent. Never fails for lack of memory. */
int snug_map_erase(snug_map *map, uint64_t key, uint64_t *value);

uint64_t snug_map_count(const snug_map *map);

/* All the memory held, slack included. */
size_t snug_map_bytes(const snug_map *map);

/* Verifies every invariant, in linear time: 0 or SNUG_ECORRUPT. */
int snug_map_check(const snug_map *map);

/* Fills the first `size` bytes of *stats; pass sizeof *stats. Visits every bin. */
void snug_map_stats(const snug_map *map, snug_stats *stats, size_t size);

/* Yields each entry once, in no useful order, then false. Values may be changed on the way. Adding
 * or erasing keys is safe too, but entries may then be missed or repeated: see erase_if. */
bool snug_map_next(const snug_map *map, snug_cursor *cursor, uint64_t *key, uint64_t *value);

/* What n calls of `next` would yield, several times faster. Returns how many: fewer only at the
 * end. The two may share a cursor. */
size_t snug_map_next_many(const snug_map *map, snug_cursor *cursor, uint64_t *keys,
                          uint64_t *values, size_t n);

/* Iteration that may be left and taken up again. Gives up to n entries, and returns how many.
 * *position is 0 to start, and 0 again at the end. An entry that is there throughout comes exactly
 * once, however the map grows or shrinks between calls, and across a save and load.
 *
 * Entries come in order of hash, so copy them only into a map with another seed. SNUG_EINVAL if n
 * is 0, or the engine is not packed, kick or tight. If keys were aimed at one bin with knowledge of
 * the seed, every call visits all of those. */
int snug_map_scan(const snug_map *map, uint64_t *position, uint64_t *keys, uint64_t *values,
                  size_t n);

/* Shows each entry to `doomed` exactly once, and erases those for which it returns true. `doomed`
 * may read the map but not change it. Returns 0. */
int snug_map_erase_if(snug_map *map, bool (*doomed)(void *context, uint64_t key, uint64_t value),
                      void *context);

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

/* ---- snug_writer: updates whose answer nobody waits for -------------------------------------- */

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

/* ---- snug_wide: keys of 1 to 64 bytes, values of 0 to 4096 bytes, each of one size ----------- */

/* The calls are those of snug_map. Bytes need no alignment, and a batch's keys or values lie end to
 * end. A NULL value to store means zeros. The engine is SNUG_PACKED or SNUG_KICK; SNUG_AUTO takes
 * kick for entries of 80 bytes or more.
 *
 * To `add` is for values of up to 8 bytes, which are then numbers with their lowest byte first. Two
 * tables must have keys of one size to be combined, and values of one size to be merged. Otherwise
 * these give SNUG_EINVAL. A merge borrows one bit per entry of `from`. */
typedef struct snug_wide snug_wide;

int snug_wide_create(snug_wide **table, size_t key_size, size_t value_size,
                     const snug_options *options);
void snug_wide_destroy(snug_wide *table);
bool snug_wide_get(const snug_wide *table, const void *key, void *value);
int snug_wide_put(snug_wide *table, const void *key, const void *value);
int snug_wide_insert(snug_wide *table, const void *key, const void *value, void *stored);
int snug_wide_add(snug_wide *table, const void *key, uint64_t delta, uint64_t *sum);
int snug_wide_erase(snug_wide *table, const void *key, void *value);
uint64_t snug_wide_count(const snug_wide *table);
size_t snug_wide_bytes(const snug_wide *table);
int snug_wide_check(const snug_wide *table);
void snug_wide_stats(const snug_wide *table, snug_stats *stats, size_t size);
bool snug_wide_next(const snug_wide *table, snug_cursor *cursor, void *key, void *value);
size_t snug_wide_next_many(const snug_wide *table, snug_cursor *cursor, void *keys, void *values,
                           size_t n);
int snug_wide_erase_if(snug_wide *table,
                       bool (*doomed)(void *context, const void *key, const void *value),
                       void *context);
int snug_wide_merge(snug_wide *into, const snug_wide *from, snug_merge how);
int snug_wide_intersect(snug_wide *into, const snug_wide *with);
int snug_wide_subtract(snug_wide *into, const snug_wide *without);
int snug_wide_clone(snug_wide **copy, const snug_wide *table);
size_t snug_wide_get_many(const snug_wide *table, const void *keys, size_t n, void *values,
                          bool *found);
int snug_wide_put_many(snug_wide *table, const void *keys, size_t n, const void *values,
                       size_t *done);
int snug_wide_insert_many(snug_wide *table, const void *keys, size_t n, const void *values,
                          bool *added, size_t *done);
int snug_wide_add_many(snug_wide *table, const void *keys, size_t n, const uint64_t *deltas,
                       uint64_t *sums, size_t *done);
int snug_wide_erase_many(snug_wide *table, const void *keys, size_t n, bool *erased);

/* ---- snug_dict: exact keys of any length, values of 0 to 64 bits ----------------------------- */

/* The calls are those of snug_map. A key is 0 to 2^31 bytes of any kind, and is never taken for
 * another. One of up to 32 bytes takes about as much memory as its bytes, or a little less, and a
 * longer one about 2 bytes more. The engine is SNUG_PACKED or SNUG_KICK.
 *
 * The bytes of long keys that were erased are won back a little with each update, once they are a
 * fifth of the whole. That needs room, so under max_bytes a twentieth of them is kept free, and
 * before an insertion is refused all are won back at once.
 *
 * With `widen`, each value that does not fit `value_bits` takes about 8 bytes more. A merge borrows
 * two bits per entry of `from`; with `widen`, a word for each shared key too. */
typedef struct snug_dict snug_dict;

int snug_dict_create(snug_dict **dict, unsigned value_bits, const snug_options *options);
void snug_dict_destroy(snug_dict *dict);
bool snug_dict_get(const snug_dict *dict, const void *key, size_t size, uint64_t *value);
int snug_dict_put(snug_dict *dict, const void *key, size_t size, uint64_t value);
int snug_dict_insert(snug_dict *dict, const void *key, size_t size, uint64_t value,
                     uint64_t *stored);
int snug_dict_add(snug_dict *dict, const void *key, size_t size, uint64_t delta, uint64_t *sum);
int snug_dict_erase(snug_dict *dict, const void *key, size_t size, uint64_t *value);
uint64_t snug_dict_count(const snug_dict *dict);
size_t snug_dict_bytes(const snug_dict *dict);
int snug_dict_check(const snug_dict *dict);
void snug_dict_stats(const snug_dict *dict, snug_stats *stats, size_t size);

/* 1, or 0 at the end. If the key needs more than `capacity` bytes, this gives SNUG_ERANGE and sets
 * *size, and the cursor stays where it was. */
int snug_dict_next(const snug_dict *dict, snug_cursor *cursor, void *key, size_t capacity,
                   size_t *size, uint64_t *value);
int snug_dict_erase_if(snug_dict *dict,
                       bool (*doomed)(void *context, const void *key, size_t size, uint64_t value),
                       void *context);
int snug_dict_merge(snug_dict *into, const snug_dict *from, snug_merge how);
int snug_dict_clone(snug_dict **copy, const snug_dict *dict);

/* Key i is the sizes[i] bytes at keys[i]. */
size_t snug_dict_get_many(const snug_dict *dict, const void *const *keys, const size_t *sizes,
                          size_t n, uint64_t *values, bool *found);
int snug_dict_put_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *values, size_t *done);
int snug_dict_insert_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                          const uint64_t *values, bool *added, size_t *done);
int snug_dict_add_many(snug_dict *dict, const void *const *keys, const size_t *sizes, size_t n,
                       const uint64_t *deltas, uint64_t *sums, size_t *done);

/* ---- snug_filter: approximate membership, with removal --------------------------------------- */

/* An item that was added more often than removed is always found. Any other is found with chance at
 * most `rate`, at every size. */
typedef struct snug_filter snug_filter;

/* `rate` is between 0 and 1. With a capacity, which counts repeats too, the filter is smallest and
 * gives SNUG_EFULL past it; capacity / rate must be below 2^64. With none it grows without limit,
 * for about 5 to 12 bits an item more, and the rate must be at least 2^-43; until it is merged, it
 * uses at most 0.58 of that rate. Memory follows the items present, except with the backyard
 * engines. */
int snug_filter_create(snug_filter **filter, double rate, const snug_options *options);
void snug_filter_destroy(snug_filter *filter);

/* As snug_map_footprint. */
size_t snug_filter_footprint(double rate, const snug_options *options);

/* Returns 0. Items are counted: one that is added twice and removed once is still in. */
int snug_filter_add(snug_filter *filter, const void *item, size_t size);
bool snug_filter_contains(const snug_filter *filter, const void *item, size_t size);

/* Adds the item unless it seems to be there already: 1 if it did, 0 if not. With chance `rate` a
 * new item seems so. */
int snug_filter_insert(snug_filter *filter, const void *item, size_t size);

/* Its additions less its removals, or with chance `rate` more. Never fewer. */
uint64_t snug_filter_copies(const snug_filter *filter, const void *item, size_t size);

/* 1 if removed, 0 if absent. Remove only what you have added! With chance `rate` an item that was
 * never added looks like one that was, and removing it removes that one, which may then not be
 * found. */
int snug_filter_remove(snug_filter *filter, const void *item, size_t size);

/* A word is the same item as its 8 bytes, lowest first. */
int snug_filter_add_u64(snug_filter *filter, uint64_t item);
bool snug_filter_contains_u64(const snug_filter *filter, uint64_t item);
int snug_filter_remove_u64(snug_filter *filter, uint64_t item);
int snug_filter_add_many(snug_filter *filter, const uint64_t *items, size_t n, size_t *done);
size_t snug_filter_contains_many(const snug_filter *filter, const uint64_t *items, size_t n,
                                 bool *found);

/* The same batches for byte strings. */
int snug_filter_add_strings(snug_filter *filter, const void *const *items, const size_t *sizes,
                            size_t n, size_t *done);
size_t snug_filter_contains_strings(const snug_filter *filter, const void *const *items,
                                    const size_t *sizes, size_t n, bool *found);

/* Adds every item of `from`, or on failure none. The two must have the same seed, rate and
 * capacity. SNUG_EFULL if that would pass the capacity. Filters with no capacity have enough of
 * their rate to spare for at least three of up to 10^8 items, and dozens of small ones; past that
 * they too give SNUG_EFULL. To merge a SNUG_BACKYARD filter with itself takes a copy from malloc.
 */
int snug_filter_merge(snug_filter *into, const snug_filter *from);

int snug_filter_clone(snug_filter **copy, const snug_filter *filter);

/* Additions less removals. */
uint64_t snug_filter_count(const snug_filter *filter);
size_t snug_filter_bytes(const snug_filter *filter);
int snug_filter_check(const snug_filter *filter);
void snug_filter_stats(const snug_filter *filter, snug_stats *stats, size_t size);

/* ---- Files ----------------------------------------------------------------------------------- */

/* A file is the same whatever the engine or CPU, and opens in every later release.
 *
 * `save` is atomic and durable: whatever happens, the path has the old file or the new one, whole.
 * It keeps the old one's owner, group, mode and ACL where it may, and writes through a link, even a
 * dangling one. It takes its working memory from malloc: 32 KiB for packed, kick and tight, and 16
 * bytes an entry for other engines, or if keys were aimed at one bin with knowledge of the seed.
 *
 * `open` serves a read-only table straight from the mapped file, shared with other processes. The
 * file may be replaced or removed meanwhile, but not changed in place.
 *
 * `load` makes a writable copy, in any engine that could have made the table: a filter with no
 * capacity cannot be a backyard's. It keeps the file's seed, and a filter's rate and capacity. A
 * backyard engine given no capacity gets just enough. With `widen`, values start as narrow as suits
 * them.
 *
 * Both verify the checksum. A file that holds another kind of table is SNUG_EINVAL. */
int snug_map_save(const snug_map *map, const char *path);
int snug_map_load(snug_map **map, const char *path, const snug_options *options);
int snug_map_open(snug_map **map, const char *path);
int snug_wide_save(const snug_wide *table, const char *path);
int snug_wide_load(snug_wide **table, const char *path, const snug_options *options);
int snug_wide_open(snug_wide **table, const char *path);
int snug_dict_save(const snug_dict *dict, const char *path);
int snug_dict_load(snug_dict **dict, const char *path, const snug_options *options);
int snug_dict_open(snug_dict **dict, const char *path);
int snug_filter_save(const snug_filter *filter, const char *path);
int snug_filter_load(snug_filter **filter, const char *path, const snug_options *options);
int snug_filter_open(snug_filter **filter, const char *path);

/* Each moves exactly `size` bytes and returns 0, or an error that the call passes on. A sink must
 * not change the table that it is given. */
typedef int (*snug_sink)(void *context, const void *bytes, size_t size);
typedef int (*snug_source)(void *context, void *bytes, size_t size);

/* `write` gives the bytes of the saved file, in the memory that `save` takes.
 *
 * `read` takes those bytes and no more, and is otherwise as `load`. It allocates in step with the
 * bytes that have come, whatever they claim, and holds under 3 bits an entry from the system on the
 * way. The checksum comes last, so damage may show as another error first. For any options but a
 * plain packed table, it fills such a one and drains that into the result. */
int snug_map_write(const snug_map *map, snug_sink sink, void *context);
int snug_map_read(snug_map **map, snug_source source, void *context, const snug_options *options);
int snug_wide_write(const snug_wide *table, snug_sink sink, void *context);
int snug_wide_read(snug_wide **table, snug_source source, void *context,
                   const snug_options *options);
int snug_dict_write(const snug_dict *dict, snug_sink sink, void *context);
int snug_dict_read(snug_dict **dict, snug_source source, void *context,
                   const snug_options *options);
int snug_filter_write(const snug_filter *filter, snug_sink sink, void *context);
int snug_filter_read(snug_filter **filter, snug_source source, void *context,
                     const snug_options *options);

/* These move a filter with no call that takes long. Each `write_piece` gives the sink a few
 * thousand items. *position is 0 to start, below 2^57, and 0 again at the end. An item that is
 * there throughout comes once. SNUG_EINVAL if the engine is not packed, kick or tight, or if the
 * filter has grown over sixteenfold since the start.
 *
 * `add_piece` adds all the items of what one call gave, or on failure none. The filter must have
 * the same seed, rate and capacity, and keeps its rate if it holds nothing else. A piece has no
 * checksum: only one that makes no sense is SNUG_ECORRUPT. */
int snug_filter_write_piece(const snug_filter *filter, uint64_t *position, snug_sink sink,
                            void *context);
int snug_filter_add_piece(snug_filter *filter, const void *bytes, size_t size);

#if defined(__GNUC__) && !defined(SNUG_EMBEDDED)
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
