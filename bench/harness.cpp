#include "harness.hpp"

#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <random>
#include <sstream>

constexpr int rounds = 3;

std::vector<uint64_t> keys_for(uint64_t first, uint64_t end, unsigned bits)
{
    std::vector<uint64_t> keys(end - first);
    for (uint64_t &key : keys)
        key = key_for(first++, bits);
    return keys;
}

std::vector<uint64_t> shuffled(std::vector<uint64_t> keys)
{
    std::shuffle(keys.begin(), keys.end(), std::mt19937_64(keys.size()));
    return keys;
}

uint64_t scaled(uint64_t size)
{
    const char *divisor = std::getenv("BENCH_DIVISOR");
    return divisor ? size / std::stoull(divisor) : size;
}

bool is_wanted(const std::string &row)
{
    const char *word = getenv("BENCH_ROWS");
    return !word || row.find(word) != std::string::npos;
}

void require(bool condition, const char *what)
{
    if (condition)
        return;
    std::cerr << "snug-bench: failed: " << what << '\n';
    std::_Exit(1);
}

Figures in_fresh_process(const Measurement &measure)
{
    int ends[2];
    require(pipe(ends) == 0, "pipe");
    std::cout.flush();
    if (fork() == 0) {
        const Figures figures = measure();
        FILE *out = fdopen(ends[1], "w");
        (void)std::fwrite(figures.data(), sizeof(double), figures.size(), out);
        std::_Exit(std::fclose(out));
    }
    close(ends[1]);
    FILE *in = fdopen(ends[0], "r");
    Figures figures;
    for (double figure; std::fread(&figure, sizeof figure, 1, in) == 1;)
        figures.push_back(figure);
    (void)std::fclose(in);
    int status;
    require(wait(&status) > 0 && status == 0, "a measurement");
    return figures;
}

static Figures ranked(const std::vector<Figures> &runs, size_t rank)
{
    Figures result;
    for (size_t i = 0; i < runs[0].size(); i++) {
        double column[rounds];
        for (size_t run = 0; run < rounds; run++)
            column[run] = runs[run][i];
        std::sort(column, column + rounds);
        result.push_back(column[rank]);
    }
    return result;
}

std::vector<Figures> medians(const std::vector<Measurement> &measurements)
{
    std::vector<std::vector<Figures>> runs(measurements.size());
    for (int round = 0; round < rounds; round++)
        for (size_t i = 0; i < measurements.size(); i++)
            runs[i].push_back(in_fresh_process(measurements[i]));
    std::vector<Figures> result(runs.size());
    for (size_t i = 0; i < runs.size(); i++)
        result[i] = ranked(runs[i], rounds / 2);
    return result;
}

Figures quietest_windows(const Measurement &measure)
{
    std::vector<Figures> runs(rounds);
    for (Figures &run : runs)
        run = in_fresh_process(measure);
    return ranked(runs, 0);
}

static double status_bytes(const std::string &field)
{
    std::ifstream status("/proc/self/status");
    std::string word;
    while (status >> word && word != field)
        continue;
    double kibibytes = 0;
    require(bool(status >> kibibytes), "reading /proc/self/status");
    return kibibytes * 1024;
}

Resident::Resident()
{
    // A table would take over for nothing what the heap has freed but still holds.
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << 5;
    status_bytes("VmRSS:"); // pages in the code that reads
    start = status_bytes("VmRSS:");
}

double Resident::now() const
{
    return status_bytes("VmRSS:") - start;
}

double Resident::peak() const
{
    return status_bytes("VmHWM:") - start;
}

void print_heading(const std::string &title, const std::vector<std::string> &columns)
{
    std::cout << '\n' << title << "\n\n";
    print_row(columns);
    std::vector<std::string> rule(columns.size(), "--:");
    rule[0] = "---";
    print_row(rule);
}

void print_row(const std::vector<std::string> &cells)
{
    for (size_t i = 0; i < cells.size(); i++)
        std::cout << "| " << (i ? std::right : std::left) << std::setw(i ? 9 : 24) << cells[i]
                  << ' ';
    std::cout << '|' << std::endl;
}

std::string fixed(double number, int decimals)
{
    std::ostringstream text;
    text << std::fixed << std::setprecision(decimals) << number;
    return text.str();
}

void plot_point(const std::string &plot, const std::string &series, double x, double y)
{
    if (const char *path = std::getenv("BENCH_DATA"))
        std::ofstream(path, std::ios::app)
            << plot << '\t' << series << '\t' << x << '\t' << y << '\n';
}

static const Section *sections;

Section::Section(const char *name_, void (*run_)()) noexcept
    : name(name_), run(run_), next(sections)
{
    sections = this;
}

int main(int argc, char **argv)
{
    for (const Section *section = sections; section && argc == 2; section = section->next) {
        if (std::strcmp(argv[1], section->name) == 0) {
            section->run();
            return 0;
        }
    }
    std::cerr << "usage: snug-bench SECTION, one of";
    for (const Section *section = sections; section; section = section->next)
        std::cerr << ' ' << section->name;
    std::cerr << '\n';
    return 2;
}
