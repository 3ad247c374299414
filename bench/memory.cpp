// Peak resident memory while a table grows with no size hint.
#include "workloads.hpp"

constexpr double allowance = 2 << 20; // bytes, for the whole table

template <class Table> static void report(const std::string &name)
{
    using S = typename Table::Shape;
    const std::vector<uint64_t> sizes = sample_sizes(scaled(1000000), scaled(32000000));
    const Figures peaks = in_fresh_process([&] {
        const Resident resident;
        Table table;
        Figures figures = peak_bytes(table, resident, sizes);
        if constexpr (std::is_base_of_v<Snug<S>, Table>)
            require(std::abs(double(snug_map_bytes(table.map)) - resident.now()) <
                        0.03 * resident.now() + allowance,
                    "snug_map_bytes agrees with resident memory");
        return figures;
    });
    double best = INFINITY;
    double worst = 0;
    double margin = INFINITY;
    constexpr bool is_fast = std::is_same_v<Table, Fast<S>>;
    const bool has_goal = name == "snug" || (is_fast && S::key_bits == 64);
    for (size_t i = 0; i < sizes.size(); i++) {
        const double count = double(sizes[i]);
        const double bound = S::bound(sizes[i]);
        const double bits = 8 * peaks[i] / count;
        best = std::min(best, bits - bound);
        worst = std::max(worst, bits - bound);
        const double goal = is_fast ? (S::value_bits ? 1.35 : 1.55) * bound : 1.03 * bound + 1.5;
        margin = std::min(margin, goal + 8 * allowance / count - bits);
        plot_point(S::name(), name, count, bits);
        if (name == "snug")
            plot_point(S::name(), "bound", count, bound);
    }
    print_row({name + ", " + S::name(), fixed(S::bound(sizes.back()), 1),
               fixed(8 * peaks.back() / double(sizes.back()), 1), fixed(best, 1), fixed(worst, 1),
               has_goal ? fixed(margin) : ""});
}

template <class S> static void report_with_peers()
{
    report<Snug<S>>("snug");
    report<Fast<S>>("snug fast");
    report<Boost<S>>("boost");
    report<Abseil<S>>("abseil");
    report<Sparse<S>>("sparsehash");
    report<Judy<S>>("Judy");
}

static void heading()
{
    print_heading("Peak resident bits per entry, from 1 to 32 million entries",
                  {"", "final B", "final", "least waste", "most waste", "margin"});
}

static const Section memory("memory", [] {
    heading();
    report_with_peers<Map64>();
    report_with_peers<Set64>();
    report_with_peers<Set32>();
});

static const Section widths("widths", [] {
    heading();
    report<Snug<Shape<64, 36>>>("snug");
    report<Snug<Shape<62, 3>>>("snug");
    report<Snug<Shape<48, 16>>>("snug");
    report<Snug<Map32>>("snug");
    report<Snug<Shape<40, 0>>>("snug");
    report<Snug<Shape<28, 0>>>("snug");
    report<Snug<Shape<25, 4>>>("snug");
});

static const Section widening("widening", [] {
    using S = Shape<64, 2>;
    const uint64_t count = scaled(24000000);
    print_heading(std::to_string(count) + " counts that start at 2 bits",
                  {"counts of 2^40", "peak waste over the bound for 2-bit values"});
    for (const uint64_t one_in : {1000U, 100U}) {
        const Figures peak = in_fresh_process([&] {
            const Resident resident;
            snug_options options = options_for(SNUG_AUTO);
            options.widen = true;
            Snug<S> table(options);
            for (uint64_t i = 0; i < count; i++)
                require(snug_map_add(table.map, key_for(i),
                                     i % one_in ? 1 + i % 3 : uint64_t(1) << 40, nullptr) == 1,
                        "adds");
            return Figures{resident.peak()};
        });
        print_row({"one in " + std::to_string(one_in),
                   fixed(8 * peak[0] / double(count) - S::bound(count))});
    }
});
