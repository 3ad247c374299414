/* Keys of any type: telling the type from a key or a tag, and bringing two types together. */
#ifndef SNUG_CLI_KEYS_KEYS_H
#define SNUG_CLI_KEYS_KEYS_H

#include "api/any.h"
#include "cli/console/messages.h"
#include "cli/keys/type.h"

#define TYPE_NAMES "int, signed, hex, ip, uuid, kmer or text"

/* The kind of table that holds such keys. */
enum table_kind home_of(const struct key_format *format);

/* Of the part of a union key that is in use. */
size_t key_size_of(const struct key_format *format);

/* As --keys has it. Fails if there is none. */
const struct key_type *type_named(const char *name);

/* See docs/format.md. `counts` says that the values are. */
uint64_t tag_of(const struct key_format *format, bool counts);

/* False if the tag is none of the command's. */
bool read_tag(uint64_t tag, struct key_format *format, bool *counts);

/* The format of which the text is a key: of the named type, or with NULL of any that the text
 * leaves no doubt about. That is never text. */
bool recognise_key(const struct key_type *named, struct chunk text, struct key_format *format);

/* The format that has the keys of both, if there is one. */
bool join_formats(const struct key_format *a, const struct key_format *b, struct key_format *both);

/* Whether a key has the same bytes in both. */
bool are_held_alike(const struct key_format *a, const struct key_format *b);

/* For formats that join. False if `to` has no such key. */
bool convert_key(const struct key_format *from, const struct key_format *to, union key *key);

/* For a key to look up: false if it makes sense, but the format has no such key. Otherwise fails.
 */
bool parse_query(const struct key_format *format, struct chunk text, struct origin origin,
                 union key *key);

_Noreturn void refuse_key(const struct key_format *format, struct chunk text, struct origin origin);

/* As strcmp. The keys need no alignment. */
int compare_keys(const struct key_format *format, const void *left, const void *right);

#endif
