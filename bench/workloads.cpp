#include "workloads.hpp"

std::vector<Figures> medians_of(const std::vector<Contender> &all)
{
    std::vector<Measurement> measurements(all.size());
    for (size_t i = 0; i < all.size(); i++)
        measurements[i] = all[i].measure;
    return medians(measurements);
}

std::vector<Figures> compare_times(const std::string &title, const std::vector<Contender> &all)
{
    std::vector<Figures> times = medians_of(all);
    print_heading(title, {"", "insert", "hit", "miss", "erase", "dependent"});
    for (size_t i = 0; i < all.size(); i++) {
        std::vector<std::string> row = {all[i].name};
        for (size_t op = 0; op < OPERATIONS; op++)
            row.push_back(!std::isfinite(times[i][op]) ? ""
                          : i == 0                     ? fixed(times[0][op], 1) + " ns"
                                                       : fixed(times[i][op] / times[0][op]));
        print_row(row);
        plot_point("hits", all[i].name, times[i][PEAK_BITS], times[i][HIT]);
        plot_point("inserts from empty", all[i].name, times[i][PEAK_BITS], times[i][INSERT]);
    }
    return times;
}

std::vector<uint64_t> sample_sizes(uint64_t first, uint64_t last)
{
    std::vector<uint64_t> sizes;
    for (int step = 0; double(first) * std::exp2(step / 32.0) < double(last); step++)
        sizes.push_back(uint64_t(double(first) * std::exp2(step / 32.0)));
    sizes.push_back(last);
    return sizes;
}
