// Lays the cavities over a box: the unknowns, their start, and the entries of the Hessian.

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "lfmt/boxes/box_functional.hpp"
#include "lfmt/numerics/memory.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr double kMaxHessianTerms = 3e8;
constexpr double kLeastOccupancy = 1e-250;  // A group that starts below this is blocked.
constexpr int kBlockedMember = -1;
constexpr int kUnseenMember = std::numeric_limits<int>::min();

}  // namespace

// Removing particles at random from a possible state leaves a possible state, so the start needs no repair.
class BoxFunctional::Builder {
 public:
  Builder(BoxFunctional& target, const std::array<const Domain*, 2>& domains)
      : target_(target),
        domains_(domains),
        member_of_slot_(target.box_.cells() * target.set_->group_types(), kUnseenMember) {
    for (const BoxSite& site : target.sites_) {
      const double density = domains[0]->occupancy(site.site);
      const double odds = std::max(1 - density, 1e-15) * std::exp(site.beta_v);
      survival_.push_back(site.beta_v > 0 ? std::min(1.0, 1 / (density + odds)) : 1);
    }
  }

  void place(const Site& cavity) {
    const OrientedCavity& oriented = target_.set_->oriented[cavity.basis];
    const Cavity& shape = target_.set_->cavities[oriented.cavity];
    listed_.clear();
    std::array<double, 2> shares{};
    for (int n = 0; n < count(shape.sites); ++n) {
      const int site =
          listed_.emplace_back(target_.site_of_slot_[target_.box_.slot(oriented.groups[n] + cavity.cell)]);
      if (site < 0) continue;
      anchor_ = target_.sites_[site].site.cell - oriented.groups[n].cell;
      for (const int side : {0, 1}) shares[side] += target_.sites_[site].shares[side];
    }
    if (shares[0] + shares[1] == 0) return;

    const Domain& nearer = *domains_[shares[1] > shares[0] ? 1 : 0];
    target_.cavities_.push_back({cavity, count(fields_)});
    for (int n = 0; n < count(shape.groups); ++n) {
      int& member = member_of_slot_[target_.box_.slot(oriented.groups[n] + cavity.cell)];
      if (member == kUnseenMember) member = add_group(oriented.groups[n] + anchor_, shape.groups[n]);
      target_.members_.push_back(member);
      const bool thinned = n < count(listed_) && member != kBlockedMember;
      fields_.push_back(nearer.field({anchor_, cavity.basis}, n) +
                        (thinned ? std::log(survival_[listed_[n]]) : 0));
    }
  }

  // After all the cavities, which give every particle its unknown.
  void place_tail(const Cell& cell, int index) {
    listed_.clear();
    for (const Site& particle : target_.set_->tails[index].particles) {
      const int member = listed_.emplace_back(member_of_slot_[target_.box_.slot(particle + cell)]);
      if (member == kUnseenMember || member == kBlockedMember) return;
    }
    target_.cavities_.push_back({{cell, count(target_.set_->oriented) + index}, count(fields_)});
    target_.members_.insert(target_.members_.end(), listed_.begin(), listed_.end());
    fields_.resize(target_.members_.size());
  }

  void finish() {
    for (const BoxSite& site : target_.sites_) {
      const int member = member_of_slot_[target_.box_.slot(site.site)];
      target_.site_unknowns_.push_back(member == kUnseenMember ? kBlockedMember : member);
    }
    target_.start_ = {Column<double>::Map(occupancies_.data(), count(occupancies_)),
                      Column<double>::Map(fields_.data(), count(fields_))};
  }

 private:
  int add_group(const Site& group, Mask sites) {
    std::array<double, 2> shares{1, 1};
    double occupancy = 1;
    bool held = true;
    for (; sites != 0; sites &= sites - 1) {
      const int site = listed_[std::countr_zero(sites)];
      if (site < 0) return kBlockedMember;
      for (const int side : {0, 1}) shares[side] = std::min(shares[side], target_.sites_[site].shares[side]);
      occupancy *= survival_[site];
      held = held && target_.sites_[site].held;
    }
    occupancy *= shares[0] * domains_[0]->occupancy(group) + shares[1] * domains_[1]->occupancy(group);
    if (occupancy < kLeastOccupancy) return kBlockedMember;
    std::vector<double>& list = held ? target_.constants_ : occupancies_;
    list.push_back(occupancy);
    return held ? -count(list) : count(list) - 1;
  }

  BoxFunctional& target_;
  std::array<const Domain*, 2> domains_;
  std::vector<int> member_of_slot_;
  std::vector<double> survival_;  // By site: the share of the bulk's particles that the potential leaves.
  std::vector<double> occupancies_;
  std::vector<double> fields_;
  std::vector<int> listed_;  // The sites of the cavity in hand; -1 if blocked.
  Cell anchor_{};            // Its cell, unwrapped so that it lies among the listed sites.
};

void BoxFunctional::require_room(const CavitySet& set, double sites) {
  double terms = 0;
  double fields = 0;
  for (const OrientedCavity& cavity : set.oriented) {
    terms += std::pow(count(cavity.groups), 2) * sites / set.crystal.particle_types();
    fields += count(cavity.groups) * sites / set.crystal.particle_types();
  }
  for (const Interaction& tail : set.tails)
    terms += std::pow(count(tail.particles), 2) * sites / set.crystal.particle_types();
  if (terms > kMaxHessianTerms) {
    throw InputError(
        fmt::format("cells: {} sites must be solved for, but with these cavities the limit is {:.0f}", sites,
                    kMaxHessianTerms * sites / terms));
  }
  // About a fifth of the terms are distinct entries of the Hessian, which is kept in six copies.
  constexpr double kBytesPerTerm = 4 + 52 / 5.0;
  constexpr double kBytesPerField = 44;
  constexpr double kBytesPerSite = 250;
  require_memory(kBytesPerTerm * terms + kBytesPerField * fields + kBytesPerSite * sites,
                 fmt::format("cells: a profile of {} sites", sites),
                 "use fewer cells, or periodic boundaries");
}

BoxFunctional::BoxFunctional(Functionals& functionals, const Branch& bulk, const Superlattice& box,
                             std::vector<BoxSite> sites, const std::array<const Domain*, 2>& domains)
    : set_(&functionals.set()),
      beta_(bulk.beta),
      beta_mu_(bulk.beta_mu),
      box_(box),
      sites_(std::move(sites)) {
  require_room(*set_, count(sites_));
  for (int cavity = 0; cavity < count(set_->cavities); ++cavity) {
    kinds_.push_back(
        {{*set_, functionals.plain_block(cavity)}, Column<double>(set_->cavities[cavity].groups.size())});
  }
  site_of_slot_.assign(box.cells() * set_->crystal.particle_types(), -1);
  for (int site = 0; site < count(sites_); ++site) {
    if (sites_[site].beta_v != kInfinity) site_of_slot_[box.slot(sites_[site].site)] = site;
  }
  Builder builder(*this, domains);
  for (int index = 0; index < box.cells(); ++index) {
    checkpoint_at(index);
    for (int type = 0; type < count(set_->oriented); ++type) builder.place({box.cell(index), type});
  }
  for (int index = 0; index < box.cells(); ++index) {
    checkpoint_at(index);
    for (int tail = 0; tail < count(set_->tails); ++tail) builder.place_tail(box.cell(index), tail);
  }
  builder.finish();
  find_sparsity();
}

void BoxFunctional::find_sparsity() {
  struct Use {
    int cavity = 0;
    int first_place = 0;
  };
  // Each unknown's uses by cavities, sorted by counting.
  const int unknowns = count(start_.occupancies);
  std::vector<int> ends(unknowns + 1);
  for (const int member : members_) {
    if (member >= 0) ++ends[member + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Use> uses(ends.back());
  int places = 0;
  for (int cavity = 0; cavity < count(cavities_); ++cavity) {
    const std::span<const int> all = members(cavities_[cavity]);
    const auto width = std::count_if(all.begin(), all.end(), [](int member) { return member >= 0; });
    for (const int member : all) {
      if (member >= 0) uses[ends[member]++] = {cavity, std::exchange(places, places + width)};
    }
  }

  places_.resize(places);
  std::vector<int>& columns = sparsity_.columns;
  std::vector<int> place_of(unknowns, -1);
  for (int row = 0; row < unknowns; ++row) {
    checkpoint_at(row);
    const std::span own(uses.begin() + (row == 0 ? 0 : ends[row - 1]), uses.begin() + ends[row]);
    const int first = count(columns);
    for (const Use& use : own) {
      for (const int column : members(cavities_[use.cavity])) {
        if (column >= 0 && std::exchange(place_of[column], first) < first) columns.push_back(column);
      }
    }
    std::sort(columns.begin() + first, columns.end());
    for (int place = first; place < count(columns); ++place) place_of[columns[place]] = place;
    for (Use use : own) {
      for (const int column : members(cavities_[use.cavity])) {
        if (column >= 0) places_[use.first_place++] = place_of[column];
      }
    }
    sparsity_.starts.push_back(count(columns));
    sparsity_.diagonal.push_back(place_of[row]);
  }
}

}  // namespace lfmt::internal
