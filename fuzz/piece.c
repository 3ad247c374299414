/* Any bytes are added as a piece of a filter, which the first byte chooses. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const double rates[] = {0.25, 0.01, 1e-6, 0x1p-43};
    if (size == 0)
        return 0;
    const snug_options options = {.seed = 1, .capacity = data[0] & 4 ? 1000 : 0};
    snug_filter *filter;
    require(snug_filter_create(&filter, rates[data[0] % 4], &options) == 0);
    const int error = snug_filter_add_piece(filter, data + 1, size - 1);
    require(snug_filter_check(filter) == 0 && (!error || snug_filter_count(filter) == 0));
    snug_filter_destroy(filter);
    return 0;
}
