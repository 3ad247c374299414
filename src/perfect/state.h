/* A perfect engine: one phase at a time. phase.h has the layout. */
#ifndef SNUG_PERFECT_STATE_H
#define SNUG_PERFECT_STATE_H

#include "perfect/perfect.h"
#include "perfect/phase.h"

struct perfect {
    struct engine engine;
    struct phase *phase;   /* NULL when empty */
    uint64_t updates_left; /* M - count */
    uint64_t random;
    uint64_t removals;   /* since RehashAll was last tried */
    size_t refused_room; /* which was too little for it, if it met the memory limit */
};

#endif
