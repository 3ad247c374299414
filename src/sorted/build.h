/* A builder takes entries in rising order, and adds leaves for them to a change. */
#ifndef SNUG_SORTED_BUILD_H
#define SNUG_SORTED_BUILD_H

#include "sorted/change.h"
#include "sorted/plan.h"
#include "sorted/read.h"

#define sn_push_runs KERNEL_NAME(sn_push_runs)
#define sn_push_tree KERNEL_NAME(sn_push_tree)
#define sn_finish_leaves KERNEL_NAME(sn_finish_leaves)

enum {
    BUILDER_RUNS = 2688, /* a full bitmap, of which every other offset is set at random */
    BUILDER_WORDS = 4 * LONGEST_VALUE
};

/* Where more keys are expected. */
enum growth { NOWHERE, ANYWHERE, RISING, FALLING };

struct builder {
    struct change *change;
    uint64_t lowest; /* that a base may be, when keys are falling */
    size_t first, end, capacity;
    size_t guess; /* how many entries the next leaf may take */
    struct range runs[BUILDER_RUNS];
    uint64_t values[BUILDER_WORDS];
};

static inline void start_builder(struct builder *builder, struct change *change)
{
    const struct tree *tree = change->tree;
    builder->change = change;
    builder->lowest = builder->first = builder->end = 0;
    builder->guess = builder->capacity =
        has_values(tree) ? BUILDER_WORDS / value_words(&tree->engine) : BUILDER_RUNS;
}

/* If the tree codes runs, one may overlap those before, but not start below them. If not, each is a
 * single place. `values` is read only if the tree has any. */
void sn_push_runs(struct builder *builder, const struct range *runs, const uint64_t *values,
                  size_t n);

/* What a tree has in a range. */
void sn_push_tree(struct builder *builder, const struct tree *tree, struct range range);

/* Codes all that it holds. More may be pushed afterwards. */
void sn_finish_leaves(struct builder *builder, enum growth growth);

#endif
