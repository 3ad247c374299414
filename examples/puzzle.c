/* A visited set: breadth-first search of every position of the 3 x 3 sliding puzzle.
 *
 * Usage: puzzle [--engine NAME] */
#include <stdio.h>
#include <string.h>

#include <snug.h>

#include "puzzle.h"

/* Adds to `next` the positions that are one move away and not yet visited. */
static int expand(uint64_t position, snug_map *visited, snug_map *next)
{
    uint64_t moved[MOST_MOVES];
    int result = 0;
    for (int i = 0, n = moves_from(position, moved); i < n && result >= 0; i++) {
        result = snug_map_insert(visited, moved[i], 0, NULL);
        if (result == 1)
            result = snug_map_put(next, moved[i], 0);
    }
    return result;
}

/* Replaces the frontier by the one that is a move deeper. */
static int advance(snug_map **frontier, snug_map *visited, const snug_options *options)
{
    snug_map *next;
    int result = snug_map_create(&next, POSITION_BITS, 0, options);
    snug_cursor cursor = {{0}};
    for (uint64_t position; result >= 0 && snug_map_next(*frontier, &cursor, &position, NULL);)
        result = expand(position, visited, next);
    snug_map_destroy(*frontier);
    *frontier = next;
    return result;
}

static int start_set(snug_map **set, const snug_options *options)
{
    const int error = snug_map_create(set, POSITION_BITS, 0, options);
    return error ? error : snug_map_put(*set, solved, 0);
}

static bool find_engine(const char *name, snug_engine *engine)
{
    for (*engine = SNUG_AUTO; snug_engine_name(*engine); ++*engine)
        if (strcmp(snug_engine_name(*engine), name) == 0)
            return true;
    return false;
}

int main(int argc, char **argv)
{
    snug_options options = snug_options_default();
    if (argc > 1 &&
        (argc != 3 || strcmp(argv[1], "--engine") != 0 || !find_engine(argv[2], &options.engine))) {
        (void)fputs("usage: puzzle [--engine NAME], where NAME is such as packed or fast\n",
                    stderr);
        return 2;
    }
    if (options.engine == SNUG_BACKYARD || options.engine == SNUG_BACKYARD_INDEXED)
        options.capacity = POSITIONS;
    snug_map *visited = NULL;
    snug_map *frontier = NULL;
    int result = start_set(&visited, &options);
    if (result >= 0)
        result = start_set(&frontier, &options);
    int depth = -1;
    for (; result >= 0 && snug_map_count(frontier) > 0; depth++)
        result = advance(&frontier, visited, &options);
    if (result < 0)
        (void)fprintf(stderr, "puzzle: %s\n", snug_strerror(result));
    else
        printf("%d positions, at most %d moves from solved, in %zu KiB\n",
               (int)snug_map_count(visited), depth, snug_map_bytes(visited) / 1024);
    snug_map_destroy(frontier);
    snug_map_destroy(visited);
    return result < 0;
}
