#include "workloads.hpp"

std::vector<Figures> medians_of(const std::vector<Contender> &all)
{
    std::vector<Measurement> measurements(all.size());
    for (size_t i = 0; i < all.size(); i++)
        measurements[i] = all[i].measure;
    return medians(measurements);
}

std::string relative_time(const std::vector<Figures> &figures, size_t contender, size_t figure)
{
    const double time = figures[contender][figure];
    if (!std::isfinite(time))
        return "";
    return contender == 0 ? fixed(time, 1) + " ns" : fixed(time / figures[0][figure]);
}

void print_times(const std::string &name, const std::vector<Figures> &times, size_t contender)
{
    std::vector<std::string> row = {name};
    for (size_t op = 0; op < OPERATIONS; op++)
        row.push_back(relative_time(times, contender, op));
    print_row(row);
}

void print_shares(const std::string &name, uint64_t entries, const Measurement &measure)
{
    const Figures shares = medians({measure})[0];
    std::vector<std::string> row = {name, std::to_string(entries)};
    for (const double share : shares)
        row.push_back(fixed(share));
    print_row(row);
}

double longest_window(const Measurement &measure)
{
    const Figures times = quietest_windows(measure);
    return *std::max_element(times.begin(), times.end());
}

std::vector<Figures> compare_times(const std::string &title, const std::vector<Contender> &all)
{
    std::vector<Figures> times = medians_of(all);
    print_heading(title, {"", "insert", "hit", "miss", "erase", "dependent"});
    for (size_t i = 0; i < all.size(); i++) {
        print_times(all[i].name, times, i);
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
