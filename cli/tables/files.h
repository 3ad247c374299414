/* The files of tables: opening them, and replacing them without harm. */
#ifndef SNUG_CLI_TABLES_FILES_H
#define SNUG_CLI_TABLES_FILES_H

#include "cli/tables/tables.h"

#define TABLE_MAGIC_START "\x89SNUG"

/* From a mapping if it can be, and otherwise read into memory: from a pipe, or unpacked. */
struct table open_table(const char *path);

/* A copy that can be changed. */
struct table load_table(const char *path, const snug_options *options);

/* Whether the file starts as a table does. */
bool is_table(const char *path);

/* Fails early, before long work, if the path cannot be saved to; or unless `force`, if it has
 * anything but a table. */
void check_output(const char *path, bool force);

/* For when the input has yielded no key. If it had text, that may be a server's error message. */
void refuse_to_empty(const char *path, bool force);

/* Waits until no other run has claimed the path, and claims it until it is replaced, or the program
 * ends. A path with no file gets an empty one, which goes if the program fails. */
void claim_path(const char *path);

void save_table(const struct table *table, const char *path);

#endif
