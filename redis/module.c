/* The module's entry point. */
#include "collection_type.h"
#include "families.h"
#include "filter_type.h"
#include "rdb.h"
#include "sweep.h"
#include "table.h"

/* The types' names are in every saved file. */
static bool create_types(struct context *context)
{
    const struct type_methods bloom = filter_methods(BLOOM);
    const struct type_methods cuckoo = filter_methods(CUCKOO);
    table_type = redis.CreateDataType(context, "snugtable", RDB_ENCODING, &table_methods);
    filter_types[BLOOM] = redis.CreateDataType(context, "snugbloom", RDB_ENCODING, &bloom);
    filter_types[CUCKOO] = redis.CreateDataType(context, "snugcucko", RDB_ENCODING, &cuckoo);
    const struct type_methods set = collection_methods(SET);
    const struct type_methods hash = collection_methods(HASH);
    collection_types[SET] = redis.CreateDataType(context, "snug--set", RDB_ENCODING, &set);
    collection_types[HASH] = redis.CreateDataType(context, "snug-hash", RDB_ENCODING, &hash);
    return collection_types[SET] && collection_types[HASH] && table_type && filter_types[BLOOM] &&
           filter_types[CUCKOO];
}

__attribute__((visibility("default"))) int RedisModule_OnLoad(struct context *context,
                                                              struct string **argv, int argc)
{
    if (!find_server_calls(context) || redis.IsModuleNameBusy("snug"))
        return SERVER_ERROR;
    redis.SetModuleAttribs(context, "snug", MODULE_VERSION, 1);
    const bool is_told = argc == 2 && is_keyword(argv[0], "short-names");
    const bool short_names = argc == 0 || (is_told && is_keyword(argv[1], "yes"));
    if (!short_names && !(is_told && is_keyword(argv[1], "no"))) {
        redis.Log(context, "warning", "snug takes no arguments but: short-names yes|no");
        return SERVER_ERROR;
    }
    redis.SetModuleOptions(context, HANDLES_IO_ERRORS | SIGNALS_CHANGES_ITSELF |
                                        HANDLES_ASYNC_LOADING |
                                        (redis.is_valkey ? HANDLES_ATOMIC_MIGRATION : 0));
    return create_types(context) && start_sweeping(context) &&
                   register_commands(context, set_commands, NULL) &&
                   register_commands(context, hash_commands, NULL) &&
                   register_commands(context, table_commands, NULL) &&
                   register_commands(context, bloom_commands, short_names ? "bloom" : NULL) &&
                   register_commands(context, cuckoo_commands, short_names ? "cuckoo" : NULL)
               ? SERVER_OK
               : SERVER_ERROR;
}
