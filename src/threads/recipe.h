/* How to make an engine, which a sharded one must remember until it is split. */
#ifndef SNUG_THREADS_RECIPE_H
#define SNUG_THREADS_RECIPE_H

#include "widening/widening.h"

struct recipe {
    engine_creator *create;
    struct engine_config config;
    bool widen;
    unsigned least_bits; /* if it widens */
};

static inline int create_from(struct engine **engine, const struct recipe *recipe)
{
    return recipe->widen
               ? sn_widening_create(engine, recipe->create, &recipe->config, recipe->least_bits)
               : recipe->create(engine, &recipe->config);
}

#endif
