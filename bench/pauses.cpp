// The longest window of 64 updates, while a table grows from nothing and is emptied again.
#include "workloads.hpp"

// The longest pause, growing or shrinking, while the table has at most `size` entries.
static double longest_below(const Figures &times, uint64_t size)
{
    const auto windows = std::ptrdiff_t(size / window);
    return std::max(*std::max_element(times.begin(), times.begin() + windows),
                    *std::max_element(times.end() - windows, times.end()));
}

template <class Table> static double report(const std::string &name, double boost)
{
    const uint64_t count = scaled(16000000);
    const Figures times = quietest_windows([&] { return time_windows(Table(), count); });
    for (const uint64_t size : sample_sizes(count / 1024, count))
        plot_point("growing and shrinking, 64->64", name, double(size), longest_below(times, size));
    const double longest = longest_below(times, count);
    print_row({name, fixed(longest_below(times, count / 16) * 1e3, 3),
               fixed(longest_below(times, count / 4) * 1e3, 3), fixed(longest * 1e3, 3),
               boost > 0 ? fixed(boost / longest, 1) : ""});
    return longest;
}

static const Section pauses("pauses", [] {
    print_heading("Longest window of 64 updates in milliseconds, 64->64",
                  {"", "to 1M", "to 4M", "to 16M", "boost / this"});
    const double boost = report<Boost<Map64>>("boost", 0);
    report<Snug<Map64>>("snug", boost);
    report<Fast<Map64>>("snug fast", boost);
    report<Abseil<Map64>>("abseil", boost);
    report<Sparse<Map64>>("sparsehash", boost);
    report<Judy<Map64>>("Judy", boost);
});
