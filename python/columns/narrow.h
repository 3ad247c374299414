/* Integers of a narrow range need no table: each is its own place in an array. */
#ifndef SNUG_PYTHON_COLUMNS_NARROW_H
#define SNUG_PYTHON_COLUMNS_NARROW_H

#include "crew.h"
#include "goal.h"

/* Both return false, having done nothing, unless all the chunks hold integers of one meaning, in a
 * range that is narrow beside their number. Errors go to the crew. */
bool group_narrow(struct crew *crew, enum goal goal, enum missing_cells missing,
                  const struct column_chunks *column, struct answers answers,
                  struct buffer *figures);
bool match_narrow(struct crew *crew, const struct column_chunks *members,
                  const struct column_chunks *asked, bool *found);

#endif
