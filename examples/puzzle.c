/* A visited set: breadth-first search of every position of the 3 x 3 sliding puzzle. */
#include <stdio.h>

#include <snug.h>

/* A position holds each square's tile in four bits. Tile 0 is the blank. */
enum { SIDE = 3, SQUARES = SIDE * SIDE, POSITION_BITS = 4 * SQUARES };
static const uint64_t solved = 0x087654321;

static uint64_t tile_at(uint64_t position, int square)
{
    return position >> 4 * square & 15;
}

/* Adds to `next` the positions that are one move away and not yet visited. */
static int expand(uint64_t position, snug_map *visited, snug_map *next)
{
    int blank = 0;
    while (tile_at(position, blank) != 0)
        blank++;
    const int neighbours[] = {blank - SIDE, blank + SIDE, blank % SIDE > 0 ? blank - 1 : -1,
                              blank % SIDE < SIDE - 1 ? blank + 1 : -1};
    int result = 0;
    for (int i = 0; i < 4 && result >= 0; i++) {
        const int from = neighbours[i];
        if (from < 0 || from >= SQUARES)
            continue;
        const uint64_t tile = tile_at(position, from);
        const uint64_t moved = position ^ tile << 4 * from ^ tile << 4 * blank;
        result = snug_map_insert(visited, moved, 0, NULL);
        if (result == 1)
            result = snug_map_put(next, moved, 0);
    }
    return result;
}

/* Replaces the frontier by the one that is a move deeper. */
static int advance(snug_map **frontier, snug_map *visited)
{
    snug_map *next;
    int result = snug_map_create(&next, POSITION_BITS, 0, NULL);
    snug_cursor cursor = {{0}};
    for (uint64_t position; result >= 0 && snug_map_next(*frontier, &cursor, &position, NULL);)
        result = expand(position, visited, next);
    snug_map_destroy(*frontier);
    *frontier = next;
    return result;
}

static int start_set(snug_map **set)
{
    const int error = snug_map_create(set, POSITION_BITS, 0, NULL);
    return error ? error : snug_map_put(*set, solved, 0);
}

int main(void)
{
    snug_map *visited = NULL;
    snug_map *frontier = NULL;
    int result = start_set(&visited);
    if (result >= 0)
        result = start_set(&frontier);
    int depth = -1;
    for (; result >= 0 && snug_map_count(frontier) > 0; depth++)
        result = advance(&frontier, visited);
    if (result < 0)
        (void)fprintf(stderr, "puzzle: %s\n", snug_strerror(result));
    else
        printf("%d positions, at most %d moves from solved, in %zu KiB\n",
               (int)snug_map_count(visited), depth, snug_map_bytes(visited) / 1024);
    snug_map_destroy(frontier);
    snug_map_destroy(visited);
    return result < 0;
}
