/* snug: hash tables and filters that take barely more memory than information theory allows.
 * This file has the guarantees, the options and the map. docs/guide.md starts from an example.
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

#define SNUG_VERSION "0.3.0"

#ifdef __cplusplus
extern "C" {
#endif
#if defined(__GNUC__) && !defined(SNUG_EMBEDDED)
#pragma GCC visibility push(default)
#endif

/* ---- Errors ---------------------------------------------------------------------------------- */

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

/* ---- Options --------------------------------------------------------------------------------- */

/* Most people want SNUG_PACKED, SNUG_FAST, SNUG_SORTED or SNUG_TIGHT. The others are the engines
 * with guarantees, and docs/engines.md helps to choose. All but the backyard engines grow and
 * shrink. */
typedef enum snug_engine {
    SNUG_AUTO = 0,
    SNUG_PACKED,   /* small and quick, for entries of up to some tens of bytes */
    SNUG_KICK,     /* the smallest for larger ones */
    SNUG_BACKYARD, /* a fixed capacity: takes all its memory at once, and never allocates again */
    SNUG_BACKYARD_INDEXED, /* the same, with proven permutations */
    SNUG_PERFECT, /* lookups take two probes; updates are amortized, so alone of all it pauses */
    SNUG_TRIE,    /* no hash function */
    SNUG_TRIE_AMPLIFIED, /* the same, and a full bin costs a bounded number of steps */
    SNUG_TRIE_BUDGET,    /* needs few random bits */
    SNUG_TRIE_SUCCINCT,  /* a budget trie, in about a fifth of the memory */
    SNUG_TIGHT,          /* the smallest for short entries and filters, and slower than packed */
    SNUG_TRIE_SUCCINCT_AMPLIFIED, /* an amplified trie, made as small as SNUG_TRIE_SUCCINCT */
    SNUG_FAST,                    /* quicker single calls than packed, for more memory */
    SNUG_SORTED /* keys in order: the smallest for serial or dense ids. See snug/sorted.h */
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

/* Start from snug_options_default(), or from an initializer such as {.threads = 4}. Zero means the
 * default, and so does a NULL pointer to options. */
typedef struct snug_options {
    size_t size; /* sizeof(snug_options), so that the struct can grow */
    snug_engine engine;
    unsigned moves;    /* kick: k + 1, up to 4. backyard: L, the cuckoo moves per update */
    uint64_t capacity; /* required and fixed for the backyard engines; a filter's limit; otherwise a
                          hint, which no table needs */
    uint64_t seed;     /* 0 draws one from the operating system */
    size_t max_bytes;  /* the table never holds more, even for a moment */
    double slack;      /* backyard: epsilon, below 1. Compare sizes with snug_map_footprint */
    const snug_allocator *allocator;
    uint64_t tag; /* the caller's own: saved with the table, and shown in its statistics */

    /* With 2 or more, every call but `destroy` is safe from any number of threads, and atomic for
     * each key. A call on the whole table, such as save or clone, sees one moment. The number only
     * tunes: give about as many as will run at once. The allocator is called by one thread at a
     * time. */
    unsigned threads;

    /* For all but filters: value_bits is only where values start, and any up to 2^64 - 1 is taken.
     * A few large values do not widen the rest. A value that rises may then fail for lack of
     * memory. Statistics and files have as value_bits what the largest value needs, if that is
     * more. */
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

/* ---- snug_map: integer keys of 1 to 64 bits, values of 0 to 64 bits -------------------------- */

typedef struct snug_map snug_map;

/* With no value bits the map is a set. Every key of `key_bits` bits is allowed. A wider one is
 * SNUG_ERANGE to store, and absent to look up or erase. On failure *map is NULL. */
int snug_map_create(snug_map **map, unsigned key_bits, unsigned value_bits,
                    const snug_options *options);
void snug_map_destroy(snug_map *map);

/* Leaves *value alone if the key is absent. */
bool snug_map_get(const snug_map *map, uint64_t key, uint64_t *value);

/* 1 if the key is new, 0 if its value was replaced. */
int snug_map_put(snug_map *map, uint64_t key, uint64_t value);

/* 1 if the key is new, 0 if it kept its old value. *stored is the value it now has. */
int snug_map_insert(snug_map *map, uint64_t key, uint64_t value, uint64_t *stored);

/* Adds to the key's value; an absent key counts as 0. 1 if the key is new, 0 if not. */
int snug_map_add(snug_map *map, uint64_t key, uint64_t delta, uint64_t *sum);

/* 1 if erased, 0 if absent. Never fails for lack of memory, but see SNUG_SORTED. */
int snug_map_erase(snug_map *map, uint64_t key, uint64_t *value);

uint64_t snug_map_count(const snug_map *map);

/* All the memory held, slack included. */
size_t snug_map_bytes(const snug_map *map);

/* Yields each entry once, in no useful order unless the map is sorted, then false. Values may be
 * changed on the way. Adding or erasing keys is safe too, but entries may then be missed or
 * repeated: see erase_if. */
bool snug_map_next(const snug_map *map, snug_cursor *cursor, uint64_t *key, uint64_t *value);

/* ---- The rest -------------------------------------------------------------------------------- */

/* Each stands on those before it. */
/* clang-format off */
#include "snug/bulk.h"    /* batches, writers, merging and scanning */
#include "snug/sorted.h"  /* ranges of a map whose keys are in order */
#include "snug/inspect.h" /* statistics, checks and the information bound */
#include "snug/wide.h"    /* keys of one size, up to 64 bytes */
#include "snug/dict.h"    /* keys of any length */
#include "snug/filter.h"  /* approximate membership */
#include "snug/files.h"   /* saving, loading and mapping */
#include "snug/sized.h"   /* passes the size of options */
/* clang-format on */

#if defined(__GNUC__) && !defined(SNUG_EMBEDDED)
#pragma GCC visibility pop
#endif
#ifdef __cplusplus
}
#endif
#endif
