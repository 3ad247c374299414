// Saving, loading and opening a packed table.
#include <unistd.h>

#include <filesystem>

#include "workloads.hpp"

template <class S> static void report(uint64_t count)
{
    const std::string path =
        std::filesystem::temp_directory_path() / ("snug-bench-" + std::to_string(getpid()));
    const std::vector<uint64_t> keys = keys_for(0, count, S::key_bits);
    const std::vector<Figures> figures = medians(
        {[&] {
             const Resident resident;
             const Snug<S> table;
             snug_map_put_many(table.map, keys.data(), count, nullptr, nullptr);
             const double save = each_of(
                 count, [&] { require(snug_map_save(table.map, path.c_str()) == 0, "save"); });
             return Figures{save, resident.peak() / double(snug_map_bytes(table.map))};
         },
         [&] {
             const Resident resident;
             snug_map *map;
             const double load = each_of(
                 count, [&] { require(snug_map_load(&map, path.c_str(), nullptr) == 0, "load"); });
             const double peak = resident.peak() / double(snug_map_bytes(map));
             const double open =
                 each_of(count, [&] { require(snug_map_open(&map, path.c_str()) == 0, "open"); });
             const double hit = each_of(count, [&] {
                 require(snug_map_get_many(map, keys.data(), count, nullptr, nullptr) == count,
                         "hits");
             });
             return Figures{load, peak, open, hit};
         }});
    print_row(
        {S::name(),
         fixed(8 * double(std::filesystem::file_size(path)) / double(count) - S::bound(count)),
         fixed(figures[0][0], 0), fixed(figures[1][0], 0), fixed(figures[1][2], 1),
         fixed(figures[1][3], 0), fixed(figures[0][1]) + " / " + fixed(figures[1][1])});
    std::filesystem::remove(path);
}

static const Section files("files", [] {
    const uint64_t count = scaled(24000000);
    print_heading(std::to_string(count) + " entries; times in nanoseconds an entry",
                  {"", "file's waste, bits", "save", "load", "open", "batch hit, opened",
                   "peak over table, save / load"});
    report<Map64>(count);
    report<Set32>(count);
});
