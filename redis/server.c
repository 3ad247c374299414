#include "server.h"

#include <string.h>

struct server_calls redis;

#define PLACE_OF_CALL(result, name, ...) {"RedisModule_" #name, &redis.name},

struct call_place {
    const char *name;
    void *pointer;
};

bool find_server_calls(struct context *context)
{
    static const struct call_place required[] = {REQUIRED_CALLS(PLACE_OF_CALL){0}};
    static const struct call_place optional[] = {OPTIONAL_CALLS(PLACE_OF_CALL){0}};
    int (*find)(const char *name, void *pointer);
    memcpy(&find, context, sizeof find); /* its first word */
    bool found_all = true;
    for (const struct call_place *call = required; call->name; call++)
        found_all &= find(call->name, call->pointer) == SERVER_OK;
    for (const struct call_place *call = optional; call->name; call++)
        find(call->name, call->pointer);
    void (*unused)(void);
    redis.is_valkey = find("ValkeyModule_Alloc", &unused) == SERVER_OK;
    return found_all;
}
