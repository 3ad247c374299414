/* A lane: the keys of one family and one share of the hashes, which one thread serves at a time.
 * It numbers them from 0 as they come.
 *
 * A *brief* lane sees all its keys in one go and is then emptied, so it is built for speed: a fast
 * map, which for strings goes from the hash to a copy. The dict then has only those whose hash was
 * taken. Other lanes last as long as a stream, so they are small: a packed map, or a dict. */
#ifndef SNUG_PYTHON_COLUMNS_LANE_H
#define SNUG_PYTHON_COLUMNS_LANE_H

#include <snug.h>

#include "keys.h"

/* Brief lanes take turns in this. To map and unmap their memory would stall every thread. */
struct lane_room {
    char *bytes;
    size_t size, used;
    struct strings copies;
};

struct lane {
    snug_map *map;
    snug_dict *dict;
    struct strings *copies; /* one for each number, in a brief lane of strings */
    bool is_open, is_numbered, has_strings;
    uint64_t count;
};

struct lane_plan {
    unsigned family;
    bool is_numbered;
    struct lane_room *room;     /* NULL unless it is brief */
    uint64_t rows, likely_keys; /* of a brief lane */
};

/* These return 0 or an error. A lane starts from zeros. */
int open_lane(struct lane *lane, struct lane_plan plan);

/* Unless the lane is numbered, `numbers` is only scratch. */
int add_to_lane(struct lane *lane, const struct keys *keys, uint64_t *numbers, bool *added);

void find_in_lane(const struct lane *lane, const struct keys *keys, uint64_t *numbers, bool *found);

/* Keeps the count. */
void close_lane(struct lane *lane);

void free_room(struct lane_room *room);

#endif
