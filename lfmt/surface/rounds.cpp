#include "lfmt/surface/rounds.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace lfmt::surface {

namespace {

// What a decision still waits for is undecided, from one stable state to the next.
void mark_unmeasured(double beta_mu, Isotherm& isotherm) {
  if (isotherm.has_gap_between(beta_mu - kSameNode, beta_mu + kSameNode)) return;
  Gap gap{isotherm.range};
  for (const auto& [location, state] : isotherm.states) {
    const int side = location < beta_mu ? 0 : 1;
    if (location == beta_mu || (side == 1 && location > gap.beta_mu[1])) continue;
    gap.beta_mu[side] = location;
    gap.densities[side] = state.total_density.mean;
  }
  std::erase_if(isotherm.transitions, [&](const Transition& any) {
    return any.beta_mu.mean > gap.beta_mu[0] && any.beta_mu.mean < gap.beta_mu[1];
  });
  isotherm.gaps.insert(std::ranges::upper_bound(isotherm.gaps, gap.beta_mu, {}, &Gap::beta_mu), gap);
}

// A partial isotherm claims nothing beyond its ends, so it need not be undecided at them. A range in which
// every start is lost stays, since it may hold a phase that no other isotherm has.
void shrink_to_known(Isotherm& isotherm) {
  isotherm.is_partial = true;
  auto& [low, high] = isotherm.range;
  std::vector<Gap>& gaps = isotherm.gaps;
  const std::array asked = isotherm.range;
  for (; !gaps.empty() && gaps.front().doubt != Doubt::kLost && gaps.front().beta_mu[0] <= low;
       gaps.erase(gaps.begin()))
    low = std::max(low, gaps.front().beta_mu[1]);
  for (; !gaps.empty() && gaps.back().doubt != Doubt::kLost && gaps.back().beta_mu[1] >= high;
       gaps.pop_back())
    high = std::min(high, gaps.back().beta_mu[0]);
  high = std::max(low, high);
  isotherm.has_shrunk = {low > asked[0], high < asked[1] || low == high};
}

}  // namespace

Rounds::Rounds(Estimator& estimator, const Effort& effort, double usual_work, double least_worth)
    : estimator_(estimator), thresholds_(effort.thresholds), work_before_(estimator.work()) {
  constexpr double kFactorOfPrecision = 64;
  // However small the effort, the first map is finished.
  constexpr double kLeastFactor = 0.25;
  const double factor = effort.factor * (effort.precision ? kFactorOfPrecision : 1);
  allowed_work_ = usual_work * estimator.traits().work_factor * std::max(kLeastFactor, factor);
  least_worth_ = least_worth / factor;
}

void Rounds::add(Samples window, const Goals& goals, double weight) {
  for (double& end : window.range) end = on_grid(end);
  for (double& node : window.marked) node = on_grid(node);

  update(rows_.emplace_back(Row{std::move(window), goals, weight}));
}

std::vector<Isotherm> Rounds::isotherms() const {
  std::vector<Isotherm> all;
  for (const Row& row : rows_) all.push_back(row.result);
  return all;
}

// A small change of a gain is not worth another analysis.
void Rounds::serve(const Diagram& diagram) {
  undecided_ = diagram.undecided;
  const auto is_alike = [](const Focus& a, const Focus& b) {
    const double own = a.gain_of_location + a.gain_of_jump + a.gain_of_phase;
    const double other = b.gain_of_location + b.gain_of_jump + b.gain_of_phase;
    return a.beta_mu == b.beta_mu && own <= 2 * other && other <= 2 * own;
  };
  for (Row& row : rows_) {
    std::vector<Focus> own;
    std::ranges::copy_if(diagram.foci, std::back_inserter(own),
                         [&](const Focus& any) { return any.beta == row.samples.beta; });
    if (std::ranges::equal(own, row.samples.foci, is_alike)) continue;
    row.samples.foci = own;
    update(row);
  }
}

void Rounds::update(Row& row) {
  Analysis analysis(row.samples, estimator_, row.goals, thresholds_);
  row.result = analyse(analysis);
  constexpr double kWorkOfNode = 3e-5;
  work_of_analyses_ += kWorkOfNode * count(row.samples.nodes);
  std::map<Request, double> gains;

  std::set<double> nodes;
  for (const auto& [beta_mu, measurements] : row.samples.nodes) nodes.insert(nodes.end(), beta_mu);
  for (const Need& need : analysis.needs) {
    Request request = estimator_.representative(need.request);
    const auto near = nodes.lower_bound(request.beta_mu - kSameNode);
    if (near == nodes.end() || *near > request.beta_mu + kSameNode)
      nodes.insert(request.beta_mu);
    else
      request.beta_mu = *near;
    if (row.measured.contains(request)) continue;
    if (need.gain >= kGainOfDecision && request.failures == 0)
      mark_unmeasured(need.request.beta_mu, row.result);
    gains[request] = std::max(gains[request], need.gain);
  }
  if (row.samples.is_partial) shrink_to_known(row.result);
  add_brackets(estimator_, thresholds_, row.result);
  // A pressure comes with its state, so that need not be measured too where the two take the same work.
  for (auto& [request, gain] : gains) {
    const auto state = gains.find({request.beta, request.beta_mu, request.start, request.level});
    if (request.quantity != Quantity::kPressure || state == gains.end() ||
        estimator_.batching(request).width > estimator_.batching(state->first).width)
      continue;
    gain = std::max(gain, state->second);
    gains.erase(state);
  }
  row.needs.clear();
  for (const auto& [request, gain] : gains) row.needs.push_back({request, gain});
}

// Most of the work goes to transitions and gaps, and the rest counts as one more of those.
double Rounds::work_of_isotherm_at(double beta, const std::array<double, 2>& range) const {
  std::array<const Row*, 2> nearest{};
  double mean = 0;
  for (int seen = 0; const Row& row : rows_) {
    if (row.samples.is_partial) continue;
    mean += (row.work - mean) / ++seen;
    const Row*& own = nearest[row.samples.beta > beta ? 1 : 0];
    if (own == nullptr || std::abs(row.samples.beta - beta) < std::abs(own->samples.beta - beta)) own = &row;
  }
  double sum = 0;
  std::array features{0, 0};  // Outside the range, and inside it.
  for (const Row* row : nearest) {
    if (row == nullptr) continue;
    sum += row->work;
    const auto add = [&](double beta_mu) {
      const double moved = Point{row->samples.beta, beta_mu}.moved_to(beta);
      ++features[moved > range[0] && moved < range[1] ? 1 : 0];
    };
    for (const Transition& transition : row->result.transitions) add(transition.beta_mu.mean);
    for (const Gap& gap : row->result.gaps) add(std::midpoint(gap.beta_mu[0], gap.beta_mu[1]));
  }
  return std::clamp(sum / 2, mean / 2, 3 * mean) * (1 + features[1]) / (1 + features[0] + features[1]);
}

bool Rounds::is_worth(double gain, double work) const {
  return gain > least_worth_ * work && spent() + work < allowed_work_ && !estimator_.is_out_of_time();
}

// The more a transition or a gap has taken beyond its `share`, the less likely is more work to mend it. A
// range that leaves a diagram undecided has a larger share than one that its lines pass over.
double Rounds::hope_at(const Row& row, double beta_mu, double share) const {
  constexpr double kReach = 1;  // In beta mu.
  const bool is_open = std::ranges::any_of(undecided_, [&](const Region& any) {
    return any.measured_at == row.samples.beta && beta_mu > any.gap.beta_mu[0] - kReach &&
           beta_mu < any.gap.beta_mu[1] + kReach;
  });
  double work = 0;
  for (auto at = row.work_at.lower_bound(beta_mu - kReach);
       at != row.work_at.end() && at->first < beta_mu + kReach; ++at)
    work += at->second;
  return 1 / (1 + std::pow(work / share / (is_open ? 3 : 1.5), 4));
}

// A small batch has only the best needs, and a large one less overhead. So it is the largest that gains
// nearly as much for its work as any. One that takes long is left in two halves, which can share the threads.
Rounds::Batch Rounds::next_batch(std::span<const std::pair<Need, Batching>> needs) {
  constexpr double kShareOfBest = 0.6;
  constexpr double kLongBatch = 0.8;
  const Batching& first = needs[0].second;
  Batch chosen;
  Batch batch;
  double best = 0;
  for (int halvings = count(first.work_of_halves); halvings >= 0; --halvings) {
    batch.work = halvings == 0 ? first.work : first.work_of_halves[halvings - 1];
    if (batch.work == 0) continue;
    if (!chosen.requests.empty() && batch.work > kLongBatch) break;
    for (const auto& [need, batching] : needs.subspan(batch.requests.size())) {
      if (batching.kind != first.kind || batch.width + batching.width > first.capacity >> halvings) break;
      batch.requests.push_back(need.request);
      batch.gain += need.gain;
      batch.width += batching.width;
    }
    best = std::max(best, batch.gain / batch.work);
    if (batch.requests.size() > chosen.requests.size() && batch.gain / batch.work >= kShareOfBest * best)
      chosen = batch;
  }
  return chosen;
}

// States that are wanted at one new node, with the same gain, are to be compared with each other. If the
// cheapest were measured alone, the comparison would move on to another node, time after time. So each gets a
// share of the gain that follows its work, and all are then measured in one round.
std::vector<std::pair<Need, Batching>> Rounds::needs_of(const Row& row) {
  std::vector<std::pair<Need, Batching>> all;
  std::map<std::pair<double, double>, std::vector<int>> opening;  // By the node and the gain.
  for (const Need& need : row.needs) {
    if (need.request.quantity != Quantity::kDecay && !row.samples.nodes.contains(need.request.beta_mu))
      opening[{need.request.beta_mu, need.gain}].push_back(count(all));
    all.emplace_back(need, estimator_.batching(need.request));
  }
  const auto work_of = [&](int n) {
    return all[n].second.work * all[n].second.width / all[n].second.capacity;
  };
  for (const auto& [node, members] : opening) {
    const double work = std::transform_reduce(members.begin(), members.end(), 0.0, std::plus(), work_of);
    for (const int n : members) all[n].first.gain *= count(members) * work_of(n) / work;
  }
  return all;
}

// Each kind of need fills its batches by falling gain.
std::vector<Rounds::Batch> Rounds::batches(double least_gain) {
  // Any measurement may open a new question, so the last of the work is kept for decisions.
  constexpr double kReserve = 0.12;
  int features = 0;
  for (const Row& row : rows_) features += 1 + count(row.result.transitions) + count(row.result.gaps);
  std::vector<std::pair<Need, Batching>> all;
  for (const Row& row : rows_) {
    for (int n = 0; const auto& [shared, batching] : needs_of(row)) {
      const Need& need = row.needs[n++];
      const bool is_decisive = need.gain >= kGainOfDecision / 4;
      const bool is_in_reserve = spent() + batching.work > (1 - kReserve) * allowed_work_;
      if (need.gain < least_gain || (is_in_reserve && need.gain < kGainOfDecision)) continue;
      all.push_back({{need.request, (is_decisive ? row.weight : 1) * shared.gain *
                                        hope_at(row, need.request.beta_mu, allowed_work_ / features)},
                     batching});
    }
  }
  std::ranges::stable_sort(all, {}, [](const auto& need) {
    return std::pair(need.second.kind, -need.first.gain / need.second.width);
  });
  std::vector<Batch> filled;
  for (std::span rest(all); !rest.empty();) {
    if (rest[0].first.gain > 0) filled.push_back(next_batch(rest));
    rest = rest.subspan(rest[0].first.gain > 0 ? filled.back().requests.size() : 1);
  }
  std::ranges::stable_sort(filled, std::greater(),
                           [](const Batch& batch) { return batch.gain / batch.work; });
  return filled;
}

// A round takes all the batches that are nearly as good as the best, and enough to share among threads.
double Rounds::plan(double least_gain) {
  constexpr double kShareOfBest = 0.15;
  constexpr double kShareForThreads = 0.02;
  constexpr double kLargestShareOfRound =
      0.5;  // A batch that takes more of its work leaves other threads idle.
  planned_.clear();
  double best = 0;
  double work = 0;
  double largest = 0;
  for (Batch& batch : batches(least_gain)) {
    const double worth = batch.gain / batch.work;
    if (!is_worth(batch.gain, batch.work) || spent() + work + batch.work > allowed_work_) continue;
    best = std::max(best, worth);
    if (worth < kShareOfBest * best) {
      if (largest <= kLargestShareOfRound * work || worth < kShareForThreads * best) break;
      if (batch.work > 1.5 * largest) continue;
    }
    work += batch.work;
    largest = std::max(largest, batch.work);
    planned_.push_back(std::move(batch));
  }
  return best;
}

void Rounds::measure() {
  // With the longest first, the threads end together.
  std::ranges::stable_sort(planned_, std::greater(), &Batch::work);
  std::vector<std::vector<Request>> requests;
  double expected = 0;
  for (const Batch& batch : planned_) {
    requests.push_back(batch.requests);
    expected += batch.work;
  }
  estimator_.set_progress(share_spent());
  std::set<Row*> changed;
  const double before = spent();
  for (const Measurement& one : estimator_.measure(requests)) {
    for (Row& row : rows_) {
      const auto [low, high] = row.samples.range;
      const bool is_decay = one.request.quantity == Quantity::kDecay;
      if (row.samples.beta != one.request.beta ||
          (!is_decay && (one.request.beta_mu < low - kSameNode || one.request.beta_mu > high + kSameNode)))
        continue;
      (is_decay ? row.samples.decays : row.samples.nodes[one.request.beta_mu]).push_back(one);
      changed.insert(&row);
    }
  }
  for (const Batch& batch : planned_) {
    for (const Request& request : batch.requests) {
      Row& row = *std::ranges::find(rows_, request.beta, [](const Row& any) { return any.samples.beta; });
      const double work =
          (spent() - before) * batch.work / expected * estimator_.batching(request).width / batch.width;
      row.work += work;
      row.work_at[request.beta_mu] += work;
      row.measured.insert(request);
      changed.insert(&row);
    }
  }
  for (Row& row : rows_) {
    if (changed.contains(&row)) update(row);
  }
}

}  // namespace lfmt::surface
