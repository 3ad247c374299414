// The tight engine beside the packed one.
#include "workloads.hpp"

template <class S> static void report_waste(uint64_t count)
{
    const std::vector<uint64_t> sizes = sample_sizes(count / 2, count);
    std::vector<std::string> row = {S::name(), std::to_string(count), fixed(S::bound(count))};
    for (const snug_engine engine : {SNUG_PACKED, SNUG_TIGHT}) {
        const Figures peaks = in_fresh_process([&] {
            /* A forked process has yet to fault in its code, which is no part of the table. */
            Snug<S> warm(options_for(engine));
            peak_bytes(warm, Resident(), {20000});
            const Resident resident;
            Snug<S> table(options_for(engine));
            return peak_bytes(table, resident, sizes);
        });
        double waste = 0;
        double worst = 0;
        for (size_t i = 0; i < sizes.size(); i++) {
            waste = 8 * peaks[i] / double(sizes[i]) - S::bound(sizes[i]);
            worst = std::max(worst, waste);
        }
        row.push_back(fixed(waste) + " / " + fixed(worst));
    }
    print_row(row);
}

static const Section tight("tight", [] {
    print_heading("Peak resident waste, at n / at its worst from half of n",
                  {"", "n", "B", "packed", "tight"});
    report_waste<Set32>(scaled(40000000));
    report_waste<Shape<28, 0>>(scaled(20000000));
    report_waste<Shape<40, 0>>(scaled(20000000));
    report_waste<Shape<32, 4>>(scaled(20000000));

    const Workload<Set32> work(scaled(10000000));
    const auto table = [](snug_engine engine) { return Snug<Set32>(options_for(engine)); };
    const std::string size = ", on a 32-bit set of " + std::to_string(work.keys.size());
    compare_times("Single calls" + size,
                  {{"packed", [&] { return time_singles(table(SNUG_PACKED), work); }},
                   {"tight", [&] { return time_singles(table(SNUG_TIGHT), work); }}});
    compare_times("Batches" + size,
                  {{"packed", [&] { return time_batches(table(SNUG_PACKED), work); }},
                   {"tight", [&] { return time_batches(table(SNUG_TIGHT), work); }}});
});
