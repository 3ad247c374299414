/* The part of the module interface of Redis 7.0 and Valkey that is used here. Debian ships no
 * header for it. Calls keep the servers' names, less the prefix "RedisModule_". */
#ifndef SNUG_REDIS_SERVER_H
#define SNUG_REDIS_SERVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct context;
struct string;
struct key;
struct type;
struct io;
struct digest;
struct defrag;
struct registered_command;

enum { SERVER_OK = 0, SERVER_ERROR = 1, POSTPONED_LENGTH = -1 };
enum key_mode {
    TO_READ = 1,
    TO_CHANGE = 3,
    TO_CHANGE_UNTOUCHED = 3 | 1 << 16 /* leaves its age alone */
};
enum { KEY_IS_EMPTY = 0, KEY_IS_OF_MODULE = 6 };
enum {
    IS_REPLICA = 1 << 3,
    IS_REPLICATED = 1 << 12,
    IS_LOADING = 1 << 13,
    IS_CHILD = 1 << 20,
    IS_RESP3 = 1 << 22
};
enum { NOTIFY_GENERIC = 1 << 2, NOTIFY_MODULE = 1 << 13 };
enum { HANDLES_IO_ERRORS = 1, SIGNALS_CHANGES_ITSELF = 2, HANDLES_ASYNC_LOADING = 4 };
enum { HANDLES_ATOMIC_MIGRATION = 1 << 5 /* Valkey's alone */ };

enum {
    KEY_READ_ONLY = 1 << 0,
    KEY_READ_WRITE = 1 << 1,
    KEY_ACCESS = 1 << 4,
    KEY_UPDATE = 1 << 5,
    KEY_INSERT = 1 << 6,
    KEY_DELETE = 1 << 7
};

typedef int command_function(struct context *context, struct string **argv, int argc);

typedef void timer_function(struct context *context, void *data);
typedef int notice_function(struct context *context, int kind, const char *event,
                            struct string *name);

struct scan_cursor;
typedef void key_visitor(struct context *context, struct string *name, struct key *key, void *data);

struct server_event {
    uint64_t id, data_version;
};

#define SWAPPING_DATABASES ((struct server_event){11, 1})

struct swapped_databases {
    uint64_t version;
    int32_t first, second;
};

typedef void event_function(struct context *context, struct server_event event, uint64_t part,
                            void *data);

enum { TYPE_METHODS_VERSION = 3 };

struct type_methods {
    uint64_t version;
    void *(*rdb_load)(struct io *io, int encoding);
    void (*rdb_save)(struct io *io, void *value);
    void (*aof_rewrite)(struct io *io, struct string *key, void *value);
    size_t (*mem_usage)(const void *value);
    void (*digest)(struct digest *digest, void *value);
    void (*free)(void *value);
    void (*aux_load)(void), (*aux_save)(void);
    int aux_save_triggers;
    size_t (*free_effort)(struct string *key, const void *value);
    void (*unlink)(struct string *key, const void *value);
    void *(*copy)(struct string *from, struct string *to, const void *value);
    int (*defrag)(struct defrag *pass, struct string *key, void **value);
};

enum { BEGINS_AT_INDEX = 2, FINDS_A_RANGE = 2 };

struct key_spec {
    const char *notes;
    uint64_t flags;
    int begin_type;
    union {
        int index;
        const char *keyword[2]; /* gives the union its size */
    } begin;
    int find_type;
    int last_key, key_step, limit;
};

struct command_info_version {
    int version;
    size_t history_size, key_spec_size, argument_size;
};

struct command_info {
    const struct command_info_version *version;
    const char *summary, *complexity, *since;
    const void *history;
    const char *tips;
    int arity;
    const struct key_spec *key_specs; /* up to one that is all zeros */
    const void *arguments;
};

/* clang-format off */
#define REQUIRED_CALLS(X) \
    X(void, SetModuleAttribs, struct context *, const char *name, int version, int api_version) \
    X(int, IsModuleNameBusy, const char *name) \
    X(void, SetModuleOptions, struct context *, int options) \
    X(int, CreateCommand, struct context *, const char *name, command_function *, const char *flags, \
      int first_key, int last_key, int key_step) \
    X(struct registered_command *, GetCommand, struct context *, const char *name) \
    X(int, SetCommandInfo, struct registered_command *, const struct command_info *) \
    X(struct type *, CreateDataType, struct context *, const char *name, int encoding, \
      const struct type_methods *) \
    X(void, Log, struct context *, const char *level, const char *format, ...) \
    X(void, GetRandomBytes, unsigned char *bytes, size_t size) \
    X(int, GetContextFlags, struct context *) \
    X(void, AutoMemory, struct context *) \
    X(void *, TryAlloc, size_t size) \
    X(void, Free, void *block) \
    X(void *, DefragAlloc, struct defrag *, void *block) \
    X(size_t, MallocSize, void *block) \
    X(const char *, StringPtrLen, const struct string *, size_t *size) \
    X(int, StringToDouble, const struct string *, double *number) \
    X(int, StringToLongLong, const struct string *, long long *number) \
    X(struct string *, CreateString, struct context *, const char *bytes, size_t size) \
    X(void, FreeString, struct context *, struct string *) \
    X(struct key *, OpenKey, struct context *, struct string *name, int mode) \
    X(int, KeyType, struct key *) \
    X(void, CloseKey, struct key *) \
    X(int, DeleteKey, struct key *) \
    X(int, UnlinkKey, struct key *) \
    X(int, GetSelectedDb, struct context *) \
    X(int, SelectDb, struct context *, int database) \
    X(int, ModuleTypeReplaceValue, struct key *, struct type *, void *value, void **old) \
    X(struct type *, ModuleTypeGetType, struct key *) \
    X(void *, ModuleTypeGetValue, struct key *) \
    X(int, ModuleTypeSetValue, struct key *, struct type *, void *value) \
    X(int, SignalModifiedKey, struct context *, struct string *name) \
    X(int, NotifyKeyspaceEvent, struct context *, int kind, const char *event, struct string *name) \
    X(int, Replicate, struct context *, const char *command, const char *format, ...) \
    X(int, WrongArity, struct context *) \
    X(int, ReplyWithError, struct context *, const char *text) \
    X(int, ReplyWithSimpleString, struct context *, const char *text) \
    X(int, ReplyWithStringBuffer, struct context *, const char *bytes, size_t size) \
    X(int, ReplyWithLongLong, struct context *, long long number) \
    X(int, ReplyWithBool, struct context *, int flag) \
    X(int, ReplyWithNull, struct context *) \
    X(int, ReplyWithArray, struct context *, long length) \
    X(int, ReplyWithMap, struct context *, long length) \
    X(int, ReplyWithSet, struct context *, long length) \
    X(void, ReplySetArrayLength, struct context *, long length) \
    X(void, ReplySetMapLength, struct context *, long length) \
    X(void, ReplySetSetLength, struct context *, long length) \
    X(void, SaveUnsigned, struct io *, uint64_t number) \
    X(uint64_t, LoadUnsigned, struct io *) \
    X(void, SaveStringBuffer, struct io *, const char *bytes, size_t size) \
    X(char *, LoadStringBuffer, struct io *, size_t *size) \
    X(int, IsIOError, struct io *) \
    X(void, EmitAOF, struct io *, const char *command, const char *format, ...) \
    X(void, DigestAddLongLong, struct digest *, long long number) \
    X(void, DigestAddStringBuffer, struct digest *, const char *bytes, size_t size) \
    X(void, DigestEndSequence, struct digest *) \
    X(const struct string *, GetKeyNameFromIO, struct io *) \
    X(int, GetDbIdFromIO, struct io *) \
    X(long long, Milliseconds, void) \
    X(uint64_t, MonotonicMicroseconds, void) \
    X(uint64_t, CreateTimer, struct context *, long long milliseconds, timer_function *, void *data) \
    X(struct scan_cursor *, ScanCursorCreate, void) \
    X(void, ScanCursorRestart, struct scan_cursor *) \
    X(int, Scan, struct context *, struct scan_cursor *, key_visitor *, void *data) \
    X(int, AvoidReplicaTraffic, void) \
    X(int, SubscribeToKeyspaceEvents, struct context *, int kinds, notice_function *) \
    X(int, SubscribeToServerEvent, struct context *, struct server_event, event_function *)

/* NULL before Redis 7.2 and 7.4. */
#define OPTIONAL_CALLS(X) \
    X(int, SetCommandACLCategories, struct registered_command *, const char *categories) \
    X(int, AddACLCategory, struct context *, const char *name)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses): a declaration */
#define DECLARE_CALL(result, name, ...) result (*name)(__VA_ARGS__);

struct server_calls {
    REQUIRED_CALLS(DECLARE_CALL)
    OPTIONAL_CALLS(DECLARE_CALL)
    bool is_valkey;
};

extern struct server_calls redis;

/* Fills in `redis`. False if the server is older than 7.0. */
bool find_server_calls(struct context *context);

#endif
