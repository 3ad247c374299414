/* The memory of leaves, and replacing some leaves by others, all or nothing.
 *
 * To release a leaf may move another. So a change first only takes leaves, while the old ones can
 * still be read. It then links them, which can be undone, and releases the old ones last. */
#ifndef SNUG_SORTED_CHANGE_H
#define SNUG_SORTED_CHANGE_H

#include "sorted/state.h"

/* A leaf that comes; or with none, a range in which the bases of those that go lie. */
struct change_step {
    struct leaf *leaf;
    union {
        uint64_t keys;
        struct range doomed;
    };
};

enum { STEPS_IN_PLACE = 8 };

struct change {
    struct tree *tree;
    bool shrinks; /* and so may use the memory that is kept back under a limit */
    int error;    /* the first. Later calls then do nothing. */
    size_t count, capacity;
    struct change_step *steps;
    struct change_step first_steps[STEPS_IN_PLACE];
};

static inline void begin_change(struct change *change, struct tree *tree, bool shrinks)
{
    *change = (struct change){tree, shrinks, .capacity = STEPS_IN_PLACE};
    change->steps = change->first_steps;
}

/* A new leaf with that header, and as much more room as its size allows. Its parts are zeroed. Its
 * base must lie in a doomed range. NULL on an error. */
struct leaf *sn_add_leaf(struct change *change, const struct leaf *shape, uint64_t keys);

/* Dooms the leaves whose bases lie in the range. Ranges rise, and do not overlap. */
void sn_doom_leaves(struct change *change, struct range range);

/* Carries it out, unless there has been an error or is one now. Another may then be made. */
int sn_end_change(struct change *change);

/* Moves the path's leaf to one of another room or length. Returns 0 or an error. */
int sn_reshape_leaf(struct tree *tree, struct path *path, const struct leaf *shape, bool shrinks,
                    void (*copy)(struct leaf *to, const struct leaf *from));

void sn_drop_leaf(struct tree *tree, const struct path *path);
void sn_sorted_clear(struct engine *engine);

#endif
