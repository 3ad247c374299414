// How things are measured. docs/performance.md explains the methods.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

// Distinct for distinct numbers below 2^bits, and unrelated to any table's hash.
inline uint64_t key_for(uint64_t number, unsigned bits = 64)
{
    const uint64_t mask = UINT64_MAX >> (64 - bits);
    for (const uint64_t multiplier : {0xff51afd7ed558ccdU, 0xc4ceb9fe1a85ec53U}) {
        number = (number + 0x2545f4914f6cdd1dU) * multiplier & mask;
        number ^= number >> (bits / 2);
    }
    return number;
}

std::vector<uint64_t> keys_for(uint64_t first, uint64_t end, unsigned bits = 64);
std::vector<uint64_t> shuffled(std::vector<uint64_t> keys);

// Sizes are divided by the environment's BENCH_DIVISOR, for a quick look.
uint64_t scaled(uint64_t size);

// Whether a row's name has the environment's BENCH_ROWS in it, if that is set.
bool is_wanted(const std::string &row);

// Ends the run if an answer is wrong.
void require(bool condition, const char *what);

template <class Work> double seconds(Work work)
{
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Side 1's time as a share of side 0's, when each does `work(side, start, end)` for all of `count`
// items. A machine's speed drifts from second to second, so they take short turns.
template <class Work> double share_by_turns(size_t count, Work work)
{
    constexpr size_t items_in_a_turn = 100000;
    double times[2] = {};
    for (size_t turn = 0, start = 0; start < count; turn++, start += items_in_a_turn) {
        const size_t end = std::min(count, start + items_in_a_turn);
        for (const size_t side : {turn % 2, 1 - turn % 2}) // the second finds the items cached
            times[side] += seconds([&] { work(side, start, end); });
    }
    return times[1] / times[0];
}

using Figures = std::vector<double>;
using Measurement = std::function<Figures()>;

// In a child process, so that no measurement inherits another's heap.
Figures in_fresh_process(const Measurement &measure);

// Each figure's median over three rounds, in which the measurements take turns.
std::vector<Figures> medians(const std::vector<Measurement> &measurements);

// `measure` times a series of windows. Noise is unlikely to hit one window in all three runs.
Figures quietest_windows(const Measurement &measure);

// Resident memory, as growth since construction.
class Resident
{
  public:
    Resident();
    double now() const;
    double peak() const;

  private:
    double start;
};

// Markdown, on standard output.
void print_heading(const std::string &title, const std::vector<std::string> &columns);
void print_row(const std::vector<std::string> &cells);
std::string fixed(double number, int decimals = 2);

// A point for the plots, appended to the file that BENCH_DATA names.
void plot_point(const std::string &plot, const std::string &series, double x, double y);

// Defining one makes `snug-bench NAME` run it.
struct Section {
    Section(const char *name, void (*run)()) noexcept;
    const char *name;
    void (*run)();
    const Section *next;
};
