#include "lfmt/transfer/transfer_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "lfmt/error.hpp"
#include "lfmt/numerics/memory.hpp"
#include "lfmt/numerics/parallel.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

namespace {

constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
constexpr int kFillingBits = 17;  // Twice as many slots as a filling's index can count.

// A step with fewer states is over before threads have started.
constexpr int kStatesPerThread = 30000;

}  // namespace

/// Numbers the states in the order in which they are met, which keeps a product's reads close together.
class TransferMatrix::StateIndex {
 public:
  explicit StateIndex(std::size_t most)
      : slots_(std::bit_ceil(2 * most), -1), shift_(65 - std::bit_width(slots_.size())) {}

  std::uint32_t insert(Recent state) {
    const auto low = static_cast<std::uint64_t>(state);
    std::size_t slot =
        ((low ^ low >> 29) + static_cast<std::uint64_t>(state >> 64) * kGolden) * kGolden >> shift_;
    for (; slots_[slot] >= 0; slot = (slot + 1) & (slots_.size() - 1)) {
      if (states[slots_[slot]] == state) return slots_[slot];
    }
    states.push_back(state);
    return slots_[slot] = count(states) - 1;
  }

  std::vector<Recent> states;

 private:
  std::vector<int> slots_;
  int shift_;
};

TransferMatrix::TransferMatrix(CylinderRows cylinder)
    : rows_(std::move(cylinder)), fillings_(2), filling_slots_(1 << kFillingBits, -1) {
  if (rows_.steps.empty()) {
    throw InputError(
        fmt::format("the interactions reach over more than {} places of this cylinder, whose states would "
                    "fit in no memory; use a smaller width",
                    kRecentPlaces));
  }
  // Each step's table; and of one step, the lists of states and the vectors of the eigensolver.
  constexpr double kBytesPerEntry = sizeof(Sources) + 2;
  constexpr double kBytesPerState = 500;
  const double entries = rows_.estimated_states();
  require_memory(entries * (kBytesPerEntry + kBytesPerState / count(rows_.steps)),
                 fmt::format("a transfer matrix of about {:.2g} states", entries / count(rows_.steps)),
                 "use a smaller width");

  // The states between two rows are all that the live places allow.
  StateIndex states(1);
  states.insert(0);
  const int per_row = count(rows_.steps);
  for (int back = kRecentPlaces - 1; back >= 0; --back) {
    if ((rows_.steps.back().live >> back & 1) == 0) continue;
    const RowStep& step = rows_.steps[per_row - 1 - back % per_row];
    StateIndex more(2 * states.states.size());
    for (const Recent state : states.states) {
      more.insert(state);
      if (allows(step, state >> back)) more.insert(state | Recent{1} << back);
    }
    states = std::move(more);
  }
  find_orbits(states);

  StateIndex current = states;
  for (const RowStep& step : rows_.steps) {
    checkpoint();
    most_states_ = std::max(most_states_, count(current.states));
    StateIndex next = &step == &rows_.steps.back() ? states : StateIndex(2 * current.states.size());
    factors_.push_back(factor_of(step, current, next));
    current = std::move(next);
  }
}

TransferMatrix::Factor TransferMatrix::factor_of(const RowStep& step, const StateIndex& from,
                                                 StateIndex& to) {
  Factor factor{count(from.states), std::vector<Sources>(to.states.size()), {}};
  const auto add = [&](Recent state, std::uint32_t source, std::uint16_t filling) {
    const std::uint32_t target = to.insert(state & step.live);
    if (target == factor.rows.size()) factor.rows.push_back({{source, source}});
    Sources& sources = factor.rows[target];
    const int way = sources.filling[0] == kImpossibleFilling ? 0 : 1;
    if (sources.filling[way] != kImpossibleFilling)
      return factor.further.push_back({target, source, filling});
    sources.state[way] = source;
    sources.filling[way] = filling;
  };
  for (std::uint32_t source = 0; source < from.states.size(); ++source) {
    const Recent earlier = from.states[source] << 1;
    add(earlier, source, kEmptyFilling);
    if ((earlier & step.excluded) != 0) continue;
    double energy = 0;
    for (const auto& [partners, term] : step.terms) energy += (partners & ~earlier) == 0 ? term : 0;
    if (energy != kHard) add(earlier | 1, source, filling_of(step.type, energy));
  }
  factor.rows.shrink_to_fit();
  return factor;
}

std::uint16_t TransferMatrix::filling_of(int type, double energy) {
  const auto bits = std::bit_cast<std::uint64_t>(energy);
  std::size_t slot = ((bits ^ bits >> 32) + type) * kGolden >> (64 - kFillingBits);
  for (; filling_slots_[slot] >= 0; slot = (slot + 1) % filling_slots_.size()) {
    const Filling& known = fillings_[filling_slots_[slot]];
    if (known.type == type && known.energy == energy) return filling_slots_[slot];
  }
  if (fillings_.size() > std::numeric_limits<std::uint16_t>::max())
    throw InputError(fmt::format(
        "a particle can have more than the limit of {} distinct energies on a cylinder", fillings_.size()));
  fillings_.push_back({type, energy});
  return filling_slots_[slot] = count(fillings_) - 1;
}

void TransferMatrix::find_orbits(StateIndex& states) {
  orbit_of_.assign(states.states.size(), -1);
  turns_of_.resize(states.states.size());
  for (int first = 0; first < count(orbit_of_); ++first) {
    if (orbit_of_[first] >= 0) continue;
    int& size = orbit_sizes_.emplace_back(0);
    for (std::uint32_t state = first; orbit_of_[state] < 0;
         state = states.insert(rows_.turned(states.states[state]))) {
      orbit_of_[state] = count(orbit_sizes_) - 1;
      turns_of_[state] = static_cast<std::uint8_t>(size++);
    }
  }
}

void TransferMatrix::multiply(std::span<const double> weights, std::vector<double>& vector,
                              Workspace& room) const {
  for (std::vector<double>& buffer : room) buffer.resize(std::max(most_states_, states()));
  const double* weight = weights.data();
  const double* in = vector.data();
  for (std::size_t step = 0; step < factors_.size(); ++step) {
    const Factor& factor = factors_[step];
    const Sources* rows = factor.rows.data();
    double* out = room[step % 2].data();
    const int size = count(factor.rows);
    // Vector gathers take four times as long as these loads, on a Xeon with AVX-512.
    const auto sum_row = [=](int row) {
      const Sources& sources = rows[row];
      out[row] = weight[sources.filling[0]] * in[sources.state[0]] +
                 weight[sources.filling[1]] * in[sources.state[1]];
    };
    const int parts = std::clamp(size / kStatesPerThread, 1, ThreadLimit::current());
    for_each_index(parts, parts > 1, [=](int part) {
      const int last = static_cast<int>((part + 1L) * size / parts);
      for (int row = static_cast<int>(1L * part * size / parts); row < last; ++row) sum_row(row);
    });
    for (const FurtherSource& entry : factor.further)
      out[entry.target] += weight[entry.filling] * in[entry.state];
    in = out;
  }
  std::copy_n(in, vector.size(), vector.begin());
}

void TransferMatrix::multiply_transposed(std::span<const double> weights, std::vector<double>& vector) const {
  std::vector<double> out;
  for (std::size_t step = factors_.size(); step-- > 0;) {
    const Factor& factor = factors_[step];
    out.assign(factor.columns, 0);
    factor.for_each_entry([&](std::size_t row, std::size_t column, int filling) {
      out[column] += weights[filling] * vector[row];
    });
    vector.swap(out);
  }
}

void TransferMatrix::multiply_derivative(std::span<const double> weights, std::span<const double> slopes,
                                         std::vector<double>& vector) const {
  std::vector<std::array<double, 2>> in(vector.size());  // The product so far, and its derivative.
  for (std::size_t n = 0; n < in.size(); ++n) in[n] = {vector[n], 0};
  std::vector<std::array<double, 2>> out;
  for (const Factor& factor : factors_) {
    out.assign(factor.rows.size(), {});
    factor.for_each_entry([&](std::size_t row, std::size_t column, int filling) {
      out[row][0] += weights[filling] * in[column][0];
      out[row][1] += weights[filling] * (in[column][1] + slopes[filling] * in[column][0]);
    });
    in.swap(out);
  }
  for (std::size_t n = 0; n < in.size(); ++n) vector[n] = in[n][1];
}

}  // namespace lfmt::internal
