#ifndef SNUG_FUZZ_H
#define SNUG_FUZZ_H

#include "support/testing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition)
{
    if (!condition)
        abort();
}

#endif
