/* What is wanted of a column's distinct keys. They are numbered as they first come. */
#ifndef SNUG_PYTHON_COLUMNS_GOAL_H
#define SNUG_PYTHON_COLUMNS_GOAL_H

#include "keys.h"

enum goal {
    GOAL_FIRSTS, /* only the row where each first comes */
    GOAL_CODES,  /* and each row's key's number, or -1 */
    GOAL_COUNTS, /* and a figure for each key: its rows */
    GOAL_LASTS,  /* and a figure for each key: its last row */
    GOAL_MEMBERS /* to be asked about them */
};

/* For each row of a column. Flags start false: they mark first rows, or rows that are found. */
struct answers {
    bool *flags;
    int64_t *codes;
};

static inline bool has_figures(enum goal goal)
{
    return goal == GOAL_COUNTS || goal == GOAL_LASTS;
}

/* Figures start from 0. A key's rows are seen in order. */
static inline int64_t figure_after(enum goal goal, int64_t figure, uint64_t row)
{
    return goal == GOAL_COUNTS ? figure + 1 : (int64_t)row;
}

/* `seen` has a bit for each absence among the members. */
static inline bool is_absence_among(unsigned seen, uint64_t absence)
{
    return absence == ABSENT_NULL ? seen != 0 : (seen & (1U << absence | 1U << ABSENT_NULL)) != 0;
}

#endif
