#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <map>

#include "mc/kernels/move.hpp"
#include "mc/kernels/row_update.hpp"
#include "mc/kernels/rows.hpp"
#include "mc/kernels/sweeper.hpp"

namespace lfmt::mc::internal {
namespace {

std::size_t whole_cache_lines(std::size_t bytes) { return (bytes + 63) / 64 * 64; }

/// A move, with the offsets that apply it to every row.
struct Pass {
  Move move;
  std::vector<std::uint32_t> offsets;
};

/// Memory holds the rows of each type of particle, then the masks that pick out sublattices, then the working
/// rows.
class TunedSweeper : public Sweeper {
 public:
  TunedSweeper(const Ensemble& ensemble, const std::vector<Microstate>& starts, bool hopping)
      : system_(ensemble.system) {
    const Rows rows(system_);
    length_ = rows.length;
    row_count_ = system_.box.size() / length_;
    int masks = 0;
    for (const SublatticeOrder& order : ensemble.orders) masks += order.cell().period(rows.step);
    allocate(static_cast<int>(starts.size()), system_.types() * row_count_ + masks);
    for_each_site(rows, [&](int site, std::uint32_t offset) {
      for (int r = 0; r < memory_.replicas; ++r) set(offset + r, starts[r][site] != 0);
    });

    for (Move& move : flip_moves(system_, ensemble.beta_mu)) flips_.push_back(pass_of(rows, std::move(move)));
    if (hopping) {
      for (Move& move : hop_moves(system_, ensemble.beta_mu)) hops_.push_back(pass_of(rows, std::move(move)));
    }
    plan_counts(rows);
    std::uint32_t mask = system_.types() * row_count_ * memory_.stride;
    for (const SublatticeOrder& order : ensemble.orders) plan_sublattices(rows, order, mask);
  }

  std::int64_t sweep(std::int64_t number, Streams& streams) override {
    for (const Pass& pass : flips_) update_rows(memory_, pass.move, pass.offsets, streams);
    // As many hops as flips, along each bond in turn.
    const std::size_t hops = std::min(flips_.size(), hops_.size());
    for (std::size_t k = 0; k < hops; ++k) {
      const Pass& pass = hops_[(number * hops + k) % hops_.size()];
      update_rows(memory_, pass.move, pass.offsets, streams);
    }
    return static_cast<std::int64_t>(flips_.size() + hops) * system_.box.size() * memory_.replicas;
  }

  [[nodiscard]] std::vector<Tally> tally() const override {
    std::vector<Tally> tallies(memory_.replicas);
    const auto add = [&](const RowGroups& pairs, const auto& use) {
      const auto counts = count_common(memory_, pairs);
      for (int r = 0; r < memory_.replicas; ++r) use(tallies[r], counts[r]);
    };
    for (const RowGroups& type : particles_)
      add(type, [](Tally& sums, int count) { sums.particles.push_back(count); });
    for (const auto& term : energies_) {
      add(term.second, [&](Tally& sums, int count) { sums.energy += term.first.first * count; });
    }
    for (const auto& order : sublattices_) {
      for (Tally& sums : tallies) sums.sublattices.emplace_back().reserve(order.size());
      for (const auto& pairs : order) {
        add(pairs, [](Tally& sums, int count) { sums.sublattices.back().push_back(count); });
      }
    }
    return tallies;
  }

  [[nodiscard]] std::vector<Microstate> configurations() const override {
    std::vector<Microstate> result(memory_.replicas, Microstate(system_.places()));
    for_each_site(Rows(system_), [&](int site, std::uint32_t offset) {
      for (int r = 0; r < memory_.replicas; ++r) result[r][site] = memory_.bytes[offset + r] & 1;
    });
    return result;
  }

 private:
  void allocate(int replicas, int rows) {
    const std::size_t lanes = static_cast<std::size_t>(length_) * replicas;
    const std::size_t stride = lanes < 32 ? 2 * lanes : whole_cache_lines(2 * lanes);
    const std::size_t sites = whole_cache_lines(rows * stride + kRowOverrun);
    const std::size_t working = whole_cache_lines(lanes + kRowOverrun);
    reserve(static_cast<double>(sites + 3 * working));
    storage_ = hwy::AllocateAligned<std::uint8_t>(sites + 3 * working);
    if (!storage_) throw std::bad_alloc();
    std::uint8_t* live = storage_.get() + sites;
    std::fill_n(storage_.get(), sites + 3 * working, 0);
    std::fill_n(live, lanes, 0xFF);
    memory_ = {.bytes = storage_.get(),
               .lanes = static_cast<std::uint32_t>(lanes),
               .stride = static_cast<std::uint32_t>(stride),
               .replicas = replicas,
               .live = live,
               .random = live + working,
               .undecided = live + 2 * working};
  }

  void reserve(double bytes) { check_memory(reserved_ += bytes, system_); }

  void set(std::uint32_t offset, bool occupied) const {
    memory_.bytes[offset] = memory_.bytes[offset + memory_.lanes] = occupied ? 0xFF : 0;
  }

  [[nodiscard]] std::uint32_t offset_at(int place, int basis) const {
    return (place / length_ * system_.types() + basis) * memory_.stride + place % length_ * memory_.replicas;
  }

  template <class Visit>
  void for_each_site(const Rows& rows, const Visit& visit) const {
    for (int site = 0; site < system_.places(); ++site) {
      visit(site, offset_at(rows.places[site / system_.types()], site % system_.types()));
    }
  }

  Pass pass_of(const Rows& rows, Move move) {
    reserve(sizeof(std::uint32_t) * static_cast<double>(row_count_ * move.sites.size()));
    const std::size_t room =
        move.counted ? (move.counted->groups.size() + move.counted->partners) * kRowOverrun : 0;
    if (room > room_) {
      counts_ = hwy::AllocateAligned<std::uint8_t>(room_ = room);
      if (!counts_) throw std::bad_alloc();
      memory_.counts = counts_.get();
    }
    std::vector<std::uint32_t> offsets = offsets_of(rows, move.sites);
    return {std::move(move), std::move(offsets)};
  }

  /// For one row after another, the rotated rows whose lanes lie at each of `sites` from its own.
  [[nodiscard]] std::vector<std::uint32_t> offsets_of(const Rows& rows, std::span<const Site> sites) {
    std::vector<std::uint32_t> offsets(row_count_ * sites.size());
    for (std::size_t n = 0; n < sites.size(); ++n) {
      std::vector<std::uint32_t>& own = first_offsets_[system_.box.index(sites[n].cell)];
      for (int row = count(own); row < row_count_; ++row) {
        const Cell first = system_.box.cell(rows.cells[static_cast<std::size_t>(row) * length_]);
        own.push_back(offset_at(rows.places[system_.box.index(first + sites[n].cell)], 0));
      }
      for (int row = 0; row < row_count_; ++row)
        offsets[row * sites.size() + n] = own[row] + sites[n].basis * memory_.stride;
    }
    return offsets;
  }

  void plan_counts(const Rows& rows) {
    std::map<std::pair<double, int>, std::vector<Site>> terms;
    for (int type = 0; type < system_.types(); ++type) {
      const Site here{{}, type};
      particles_.push_back({1, offsets_of(rows, {&here, 1})});
      // The first of an interaction's particles counts it.
      const auto add = [&](double energy, std::span<const Site> partners) {
        if (energy == 0 || energy == kHard ||
            std::ranges::any_of(partners, [&](const Site& other) { return other < here; }))
          return;
        std::vector<Site>& sites = terms[{energy, 1 + count(partners)}];
        sites.push_back(here);
        sites.insert(sites.end(), partners.begin(), partners.end());
      };
      add(system_.own_energy(type), {});
      for (const Interaction& term : system_.terms[type]) add(term.energy, term.particles);
    }
    for (const auto& [key, sites] : terms) {
      reserve(sizeof(std::uint32_t) * static_cast<double>(row_count_ * sites.size()));
      energies_.try_emplace(key, RowGroups{key.second, offsets_of(rows, sites)});
    }
    first_offsets_.clear();
  }

  /// Along a row the sublattices repeat with a short period. One mask for each phase of it picks them out.
  void plan_sublattices(const Rows& rows, const SublatticeOrder& order, std::uint32_t& mask) {
    auto& pairs = sublattices_.emplace_back(order.sublattices());
    const int period = order.cell().period(rows.step);
    for (int phase = 0; phase < period; ++phase, mask += memory_.stride) {
      for (std::uint32_t lane = 0; lane < memory_.lanes; ++lane) {
        set(mask + lane, static_cast<int>(lane) / memory_.replicas % period == phase);
      }
      for (int row = 0; row < row_count_; ++row) {
        const Cell cell = system_.box.cell(rows.cells[row * length_ + phase]);
        for (int basis = 0; basis < system_.types(); ++basis) {
          std::vector<std::uint32_t>& offsets = pairs[order.sublattice({cell, basis})].offsets;
          offsets.insert(offsets.end(), {offset_at(row * length_, basis), mask});
        }
      }
    }
  }

  const System& system_;
  int length_ = 1;
  int row_count_ = 1;
  double reserved_ = 0;
  hwy::AlignedFreeUniquePtr<std::uint8_t[]> storage_;
  hwy::AlignedFreeUniquePtr<std::uint8_t[]> counts_;
  std::size_t room_ = 0;                                     // Of those.
  std::map<int, std::vector<std::uint32_t>> first_offsets_;  // During the set-up: of type 0, by cell and row.
  RowMemory memory_;
  std::vector<Pass> flips_;
  std::vector<Pass> hops_;
  std::vector<RowGroups> particles_;                      // By type.
  std::map<std::pair<double, int>, RowGroups> energies_;  // By energy and number of particles.
  std::vector<std::vector<RowGroups>> sublattices_;
};

}  // namespace

std::unique_ptr<Sweeper> tuned_sweeper(const Ensemble& ensemble, const std::vector<Microstate>& starts,
                                       bool hopping) {
  return std::make_unique<TunedSweeper>(ensemble, starts, hopping);
}

int replicas_per_sweeper(const System& system, int replicas) {
  constexpr int kAmpleLanes = 900;
  // Checkpoints know the replicas by these groups, so this must not follow a change of the rows.
  const int length = row_length_apart(system);
  int count = 1;
  while (count < kMaxInterleaved && count * length < kAmpleLanes && replicas % (2 * count) == 0) count *= 2;
  return count;
}

}  // namespace lfmt::mc::internal
