#include <cstdio>
#include <memory>
#include <snug.h>

int main()
{
    const snug_options options = snug_options_default();
    snug_filter *created;
    if (snug_filter_create(&created, 0.01, &options) != 0)
        return 1;
    const std::unique_ptr<snug_filter, decltype(&snug_filter_destroy)> filter(created,
                                                                              snug_filter_destroy);
    for (uint64_t item = 0; item < 7; item++)
        snug_filter_add_u64(filter.get(), item);
    return std::printf("%d\n", int(snug_filter_count(filter.get()))) < 0;
}
