#include "collection_type.h"

#include "agenda.h"
#include "change.h"
#include "rdb.h"

enum { ARGUMENTS_PER_COMMAND = 256, BYTES_PER_COMMAND = 1 << 20 };

static void *load_set(struct io *io, int encoding)
{
    struct collection *set = encoding == RDB_ENCODING ? load_collection(io, SET) : NULL;
    const uint64_t first = expiry_of(set, 0).first;
    const struct string *name = redis.GetKeyNameFromIO(io);
    if (first != 0 && name)
        make_appointment(set, redis.GetDbIdFromIO(io), name, first);
    return set;
}

static void *load_hash(struct io *io, int encoding)
{
    return encoding == RDB_ENCODING ? load_collection(io, HASH) : NULL;
}

/* ---- As commands ----------------------------------------------------------------------------- */

struct rewriting {
    struct io *io;
    struct string *name;
    enum flavour flavour;
    uint64_t deadline; /* of the members that wait */
    size_t n, bytes;
    struct string *arguments[ARGUMENTS_PER_COMMAND];
};

static void emit(struct rewriting *own)
{
    if (own->n > 0 && own->flavour == HASH)
        redis.EmitAOF(own->io, "SNUG.HSET", "sv", own->name, own->arguments, own->n);
    else if (own->n > 0)
        redis.EmitAOF(own->io, "SNUG.SADDAT", "slv", own->name, (long long)own->deadline,
                      own->arguments, own->n);
    for (own->bytes = 0; own->n > 0;)
        redis.FreeString(NULL, own->arguments[--own->n]);
}

static void rewrite_member(void *context, const struct member *member, uint64_t value)
{
    struct rewriting *own = context;
    char room[1 + LONGEST_NUMBER];
    if (own->n == ARGUMENTS_PER_COMMAND || own->bytes > BYTES_PER_COMMAND ||
        (own->flavour == SET && value != own->deadline))
        emit(own);
    own->deadline = value;
    own->bytes += member->size;
    own->arguments[own->n++] = string_of_member(member);
    if (own->flavour == HASH)
        own->arguments[own->n++] = redis.CreateString(NULL, room, spell_count(value, room));
}

static void rewrite(struct io *io, struct string *name, const void *collection,
                    enum flavour flavour)
{
    struct rewriting rewriting = {io, name, .flavour = flavour};
    scan_members(collection, 0, SIZE_MAX, rewrite_member, &rewriting);
    emit(&rewriting);
}

static void rewrite_set(struct io *io, struct string *name, void *set)
{
    rewrite(io, name, set, SET);
}

static void rewrite_hash(struct io *io, struct string *name, void *hash)
{
    rewrite(io, name, hash, HASH);
}

/* ---- The rest -------------------------------------------------------------------------------- */

/* The server combines sequences in a way that ignores their order. */
static void digest_member(void *sum, const struct member *member, uint64_t value)
{
    char room[LONGEST_SPELLING];
    size_t size;
    const char *text = spell_member(member, room, &size);
    redis.DigestAddStringBuffer(sum, text, size);
    redis.DigestAddLongLong(sum, (long long)value);
    redis.DigestEndSequence(sum);
}

static void digest(struct digest *sum, void *collection)
{
    scan_members(collection, 0, SIZE_MAX, digest_member, sum);
}

static size_t effort(struct string *key, const void *collection)
{
    (void)key;
    return effort_for(bytes_of_collection(collection));
}

/* It is about to be freed, or to have another name. */
static void unlink_key(struct string *key, const void *collection)
{
    (void)key;
    if (extras_of(collection).appointment != 0)
        set_appointment((struct collection *)collection, STRAY);
}

static int defrag(struct defrag *pass, struct string *key, void **collection)
{
    (void)key;
    const struct type_methods methods = collection_methods(SET);
    return defragment(pass, collection, &methods);
}

struct type_methods collection_methods(enum flavour flavour)
{
    return (struct type_methods){TYPE_METHODS_VERSION,
                                 .rdb_load = flavour == SET ? load_set : load_hash,
                                 .rdb_save = save_collection,
                                 .aof_rewrite = flavour == SET ? rewrite_set : rewrite_hash,
                                 .mem_usage = bytes_of_collection,
                                 .digest = digest,
                                 .free = destroy_collection,
                                 .free_effort = effort,
                                 .unlink = unlink_key,
                                 .copy = copy_collection,
                                 .defrag = defrag};
}
