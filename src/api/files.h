/* Files, streams and clones, for any kind of table.
 *
 *   open    assembles a table from the mapped sections
 *   load    opens, and copies into a new table
 *   read    assembles one from packed engines, and if the options want others, drains it into those
 *   clone   copies into a new table with the same options */
#ifndef SNUG_API_FILES_H
#define SNUG_API_FILES_H

#include "api/handle.h"
#include "file/file.h"

/* Each `table` is a public handle of the kind. */
struct table_kind {
    enum file_kind file_kind;
    size_t handle_size;
    const struct engine *(*first_engine)(const void *table);

    /* For a kind that may have no engine, in place of `first_engine` and `plan`. The first sets the
     * engine, seed, threads and `widen` that would make another like it. */
    void (*settings)(const void *table, snug_options *options);
    int (*write)(const void *table, struct file_plan *plan, snug_sink sink, void *context);

    const struct shards *(*shards)(const void *table);

    /* Adds its sections, and fills in the header's fields that depend on the kind. */
    void (*plan)(const void *table, struct file_plan *plan);

    /* Gives a zeroed table its engines. It can be destroyed afterwards, whatever happens. */
    int (*assemble)(void *table, struct file_reader *reader);

    /* May be NULL. Whether one that was assembled from packed engines can be changed as it is. */
    bool (*is_usable)(const void *table);

    /* Makes a new table with these options, and copies into it. *copy may be set on failure too. */
    int (*copy)(void **copy, const void *table, const snug_options *options, bool draining);
    void (*destroy)(void *table);
};

int sn_table_write(const struct table_kind *kind, const void *table, snug_sink sink, void *context);
int sn_table_save(const struct table_kind *kind, const void *table, const char *path);

/* `result` is the address of the caller's handle, which is NULL after a failure. */
int sn_table_open(const struct table_kind *kind, void *result, const char *path);
int sn_table_load(const struct table_kind *kind, void *result, const char *path,
                  const snug_options *options);
int sn_table_read(const struct table_kind *kind, void *result, snug_source source, void *context,
                  const snug_options *options);
int sn_table_clone(const struct table_kind *kind, void *result, const void *table);

/* For `assemble`: the next section, which must have this role and these widths. */
int sn_expect_section(struct file_reader *reader, struct handle *handle, struct engine **engine,
                      uint64_t role, uint64_t key_bits, uint64_t value_bits);

/* For `copy`: one of the table's engines. */
int sn_copy_engine_of(const struct handle *handle, struct engine *into, struct engine *from,
                      bool draining);

#endif
