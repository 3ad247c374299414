// The probe-complexity problem: bits to say where a ball is, and moves to put it there, with n
// balls in n slots. The sequence is that of section 3.2 of the k-kick paper: fill, then by turns
// delete a random ball and insert a new one.
#include <cmath>
#include <numeric>
#include <random>

#include "harness.hpp"

extern "C" {
#include "kick/tree.h"
}

constexpr uint32_t slots = 4096;

// Position bits for each slot's ball, -1 if there is none; and the moves so far.
struct Ledger {
    std::vector<double> bits = std::vector<double>(slots, -1);
    double moves = 0;
    unsigned most_moves = 0;
    std::mt19937_64 random{slots}; // NOLINT(cert-msc32-c,cert-msc51-cpp): runs should repeat
};

// A position is the depth in unary, deepest first, and the place in that depth's bin.
struct Tree : Ledger {
    std::vector<uint64_t> planes;
    kick_tree tree;

    explicit Tree(unsigned k)
        : planes(tree_plane_words(k, slots)), tree(make_tree(k, slots, planes.data()))
    {
    }

    void insert()
    {
        const auto home = uint32_t(random() % slots);
        const kick_path path =
            sn_tree_insert(&tree, home, sn_tree_choose_depth(&tree, home, random()));
        for (unsigned i = 0; i < path.moves; i++) {
            const unsigned depth = sn_tree_rank(&tree, path.slots[i]) - 1;
            bits[path.slots[i]] =
                tree.k - depth + (depth ? 1 + tree_bin_bits(tree.k, depth) : std::log2(slots));
        }
        moves += path.moves;
        most_moves = std::max(most_moves, path.moves);
    }

    void remove(uint32_t slot)
    {
        sn_tree_remove(&tree, slot);
    }
};

// A position is the number i of the probe that found a free slot, charged 1 + log2 i bits as in the
// paper. No prefix code is that short.
struct Probing : Ledger {
    bool linear;

    explicit Probing(bool linear_) : linear(linear_)
    {
        most_moves = 1;
    }

    void insert()
    {
        uint64_t probes = 1;
        uint64_t slot = random() % slots;
        for (; bits[slot] >= 0; probes++)
            slot = (linear ? slot + 1 : random()) % slots;
        bits[slot] = 1 + std::log2(double(probes));
        moves++;
    }

    void remove(uint32_t)
    {
    }
};

template <class Scheme> static void report(const std::string &name, Scheme &&scheme)
{
    constexpr uint32_t rounds = 50 * slots;
    const auto mean_bits = [&] {
        return std::accumulate(scheme.bits.begin(), scheme.bits.end(), 0.0) / slots;
    };
    for (uint32_t i = 0; i < slots; i++)
        scheme.insert();
    const double filled = mean_bits();
    scheme.moves = 0;
    for (uint32_t i = 0; i < rounds; i++) {
        const auto slot = uint32_t(scheme.random() % slots);
        scheme.remove(slot);
        scheme.bits[slot] = -1;
        scheme.insert();
    }
    print_row({name, fixed(filled, 1), fixed(mean_bits(), 1), fixed(scheme.moves / rounds),
               std::to_string(scheme.most_moves)});
    plot_point("4096 balls in 4096 slots, after churn", name, scheme.moves / rounds, mean_bits());
}

static const Section probes("probes", [] {
    print_heading("4096 balls in 4096 slots",
                  {"", "bits, filled", "bits, churned", "mean moves", "most moves"});
    report("linear probing", Probing(true));
    report("random probing", Probing(false));
    for (unsigned k = 0; k <= MOST_K; k++)
        report(std::to_string(k) + "-kick tree", Tree(k));
});
