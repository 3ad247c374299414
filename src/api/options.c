#include "api/options.h"

#include "base/bits.h"
#include "base/system.h"
#include "catalog/abilities.h"

/* The options of the first release, which is what a size of 0 stands for. */
#define FIRST_OPTIONS_SIZE (offsetof(snug_options, tag) + sizeof(uint64_t))

static bool all_zero(const uint8_t *bytes, size_t first, size_t end)
{
    while (first < end && bytes[first] == 0)
        first++;
    return first >= end;
}

int sn_read_options(snug_options *options, const snug_options *given)
{
    *options = snug_options_default();
    if (given) {
        const size_t size = given->size ? given->size : FIRST_OPTIONS_SIZE;
        if (size < sizeof given->size || !all_zero((const uint8_t *)given, sizeof *options, size))
            return SNUG_EINVAL;
        memcpy(options, given, min_u64(size, sizeof *options));
    }
    if (options->allocator && (!options->allocator->alloc || !options->allocator->free))
        return SNUG_EINVAL;
    if (!(options->slack >= 0) || !snug_engine_name(options->engine))
        return SNUG_EINVAL;
    if (options->seed == 0)
        options->seed = sn_system_seed();
    return 0;
}

bool sn_read_fixed_options(snug_options *options, const snug_options *given)
{
    return sn_read_options(options, given) == 0 && sn_engine_can(options->engine, NEEDS_CAPACITY) &&
           options->threads < 2 && !options->widen;
}
