/* What every command does: being registered, reading arguments, opening its key, and telling of a
 * change. The key is always argv[1]. */
#ifndef SNUG_REDIS_COMMAND_H
#define SNUG_REDIS_COMMAND_H

#include "server.h"

enum effect { READS, INSERTS, UPDATES, DELETES };

struct command {
    const char *name;
    command_function *run;
    int arity; /* counts the name; if negative, at least that many */
    enum effect effect;
    const char *summary;
    enum { SLOW, FAST } speed; /* FAST takes constant time for each argument */
};

/* Up to one with no name, each as "snug." and its name. With a category, they are also under their
 * bare names, unless another module has those. */
bool register_commands(struct context *context, const struct command *commands,
                       const char *category);

bool is_keyword(const struct string *argument, const char *keyword);

/* Only digits, and no more than 2^64 - 1. */
bool read_digits(const char *text, size_t size, uint64_t *number);
bool read_number(const struct string *argument, uint64_t *number);
bool read_number_in(const struct string *argument, uint64_t least, uint64_t most, uint64_t *number);

enum { LONGEST_NUMBER = 20 };

/* Returns how many digits. */
size_t spell_number(uint64_t number, char digits[LONGEST_NUMBER]);

struct opened {
    struct key *key; /* closed when the command ends */
    void *value;     /* NULL unless the key has the type that was asked for */
    bool is_other_type;
};

/* NULL unless it has that type. */
void *value_in(struct key *key, const struct type *type);

struct opened open_key(struct context *context, struct string *name, const struct type *type,
                       enum key_mode mode);

/* Whether the command comes from the primary or from a file, and so must meet no limit. */
bool must_obey(struct context *context);

/* Breaks WATCH, and sends the notification. */
void announce_change(struct context *context, struct string *name, const char *event);
void announce_deletion(struct context *context, struct string *name);

#define NOT_AN_INTEGER "ERR value is not an integer or out of range"

int reply_wrong_type(struct context *context);
int reply_library_error(struct context *context, int error);
int reply_number_as_text(struct context *context, uint64_t number);

/* A name and value of a map. */
void reply_fact(struct context *context, const char *name, uint64_t value);

#endif
