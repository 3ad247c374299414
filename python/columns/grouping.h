/* Finds the equal keys of a column, which may come in several pieces.
 *
 * Integers of a narrow range go to narrow.h. Any other piece takes three steps:
 *   1. Threads take stretches of rows, and answer for the keys that are in the front. Each other
 *      row gets a *share*: a byte that names its key's lane.
 *   2. Threads take lanes, and each adds its rows' keys in order.
 *   3. The lanes' numbers are put in the column's order, if the goal needs that.
 * When the first piece is also the last, a lane's tables go as soon as it is served. So only a
 * sixteenth of the keys for each thread are ever held.
 *
 * Calls return 0, the library's error or INTERRUPTED. After an error, only destroy is safe. */
#ifndef SNUG_PYTHON_COLUMNS_GROUPING_H
#define SNUG_PYTHON_COLUMNS_GROUPING_H

#include "crew.h"
#include "goal.h"

struct grouping;

/* NULL if there is no memory. The crew must outlive it. */
struct grouping *create_grouping(enum goal goal, enum missing_cells missing, struct crew *crew);
void destroy_grouping(struct grouping *grouping);

/* Not for GOAL_MEMBERS. Nothing may follow the last piece. */
int group_piece(struct grouping *grouping, const struct column_chunks *piece, bool is_last,
                struct answers answers);

/* Adds members, and then asks about rows. Either column may be empty. */
int match_piece(struct grouping *grouping, const struct column_chunks *members,
                const struct column_chunks *asked, bool is_last, bool *found);

/* Ends it, and gives each key's figure in order. The caller frees them. */
int take_figures(struct grouping *grouping, struct buffer *figures);

#endif
