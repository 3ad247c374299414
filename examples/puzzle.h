/* The rules of the 3 x 3 sliding puzzle. */
#ifndef SNUG_EXAMPLES_PUZZLE_H
#define SNUG_EXAMPLES_PUZZLE_H
#include <stdint.h>

/* A position holds each square's tile in four bits. Tile 0 is the blank. */
enum { SIDE = 3, SQUARES = SIDE * SIDE, POSITION_BITS = 4 * SQUARES, MOST_MOVES = 4 };
enum { POSITIONS = 181440 }; /* that can be solved: half of 9! */
static const uint64_t solved = 0x087654321;

static inline uint64_t tile_at(uint64_t position, int square)
{
    return position >> 4 * square & 15;
}

/* Writes the positions that are one move away, and returns their number. */
static inline int moves_from(uint64_t position, uint64_t moved[MOST_MOVES])
{
    int blank = 0;
    while (tile_at(position, blank) != 0)
        blank++;
    const int neighbours[] = {blank - SIDE, blank + SIDE, blank % SIDE > 0 ? blank - 1 : -1,
                              blank % SIDE < SIDE - 1 ? blank + 1 : -1};
    int n = 0;
    for (int i = 0; i < MOST_MOVES; i++) {
        const int from = neighbours[i];
        if (from < 0 || from >= SQUARES)
            continue;
        const uint64_t tile = tile_at(position, from);
        moved[n++] = position ^ tile << 4 * from ^ tile << 4 * blank;
    }
    return n;
}

#endif
