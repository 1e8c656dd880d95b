#include "lfmt/estimators/model_estimator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/random.hpp"
#include "lfmt/patterns/waves.hpp"
#include "lfmt/surface/samples.hpp"

namespace lfmt::estimators {
namespace {

Occupation holes_of(Occupation occupation) {
  for (double& density : occupation.densities) density = 1 - density;
  return occupation;
}

// No state has more entropy than its sites would if they were independent. Particles that have the same first
// site exclude each other.
double most_entropy(const Crystal& crystal, const Occupation& occupation) {
  const auto term = [](double chance) { return chance > 0 ? -chance * std::log(chance) : 0; };
  std::vector<double> vacancies(static_cast<std::size_t>(occupation.cell.cells()) * crystal.basis_sites(), 1);
  double entropy = 0;
  for (int slot = 0; slot < count(occupation.densities); ++slot) {
    const Site particle = occupation.cell.site(slot);
    vacancies[occupation.cell.slot(
        {particle.cell, crystal.hamiltonian.types[particle.basis].sites[0].basis})] -=
        occupation.densities[slot];
    entropy += term(occupation.densities[slot]);
  }
  for (const double vacancy : vacancies) entropy += term(vacancy);
  return entropy / count(vacancies);
}

}  // namespace

ModelEstimator::ModelEstimator(Candidates& candidates, Tasks& runner)
    : candidates_(candidates), crystal_(candidates.crystal()), runner_(runner) {
  // A species that is biased has another axis at each temperature.
  if (crystal_.amounts_of(0).bias == 0 && crystal_.amounts_of(0).particles == 1)
    axis_ = crystal_.hamiltonian.particle_hole_axis();
}

// They are the changes of ground state, as far as the temperature parts them.
std::vector<double> ModelEstimator::landmarks(double beta) const {
  constexpr double kLeastApart = 0.5;
  std::vector<double> changes = candidates_.patterns().ground_state_changes();
  if (changes.empty()) changes = {0};
  const std::array reach = candidates_.patterns().reach_past_changes(crystal_);
  std::vector marks{beta * changes.front() - reach[0]};
  for (const double change : changes) {
    if (beta * change > marks.back() + kLeastApart) marks.push_back(beta * change);
  }
  marks.push_back(beta * changes.back() + reach[1]);
  return marks;
}

double ModelEstimator::highest_density() const {
  const internal::Pattern& densest =
      candidates_.patterns().patterns[candidates_.patterns().ground_states.back()];
  const auto particles = static_cast<double>(std::ranges::count(densest.occupied.colours, 1));
  return particles > 0 ? particles / densest.cell_sites : 1;
}

std::optional<surface::Ordering> ModelEstimator::ordering(surface::Phase parent, Start child) {
  const std::optional<LandauOrder>& order = candidates_.order_parameter(parent, child);
  if (!order) return std::nullopt;
  return surface::Ordering{order->domains, order->has_cubic_invariant, order->is_irreducible,
                           order->components};
}

double ModelEstimator::order_of(const Request& decay, const Occupation& occupation) const {
  const std::vector<double>& weights = candidates_.known_order_parameter(decay.parent, decay.start).weights;
  double sum = 0;
  for (int slot = 0; slot < count(occupation.densities); ++slot)
    sum += weights[candidates_[decay.start].occupation.cell.slot(occupation.cell.site(slot))] *
           occupation.densities[slot];
  return sum / occupation.cell.cells();
}

bool ModelEstimator::is_jammed(const Occupation& occupation, double frozen) const {
  constexpr double kTrace = 0.1;  // Of the sites. A species that covers fewer cannot jam.
  if (!candidates_.has_rival_packings()) return false;
  const auto& types = crystal_.hamiltonian.types;
  const int cells = occupation.cell.cells();
  std::vector<double> covered(crystal_.hamiltonian.species.size());
  for (int slot = 0; slot < count(occupation.densities); ++slot)
    covered[types[slot / cells].species] += occupation.densities[slot] * count(types[slot / cells].sites);
  for (int type = 0; type < count(types); ++type) {
    const auto first = occupation.densities.begin() + static_cast<long>(type) * cells;
    if (types[type].sites.size() > 1 &&
        covered[types[type].species] >= kTrace * cells * crystal_.basis_sites() &&
        std::all_of(first, first + cells,
                    [&](double density) { return std::abs(density - 0.5) > 0.5 - frozen; }))
      return true;
  }
  return false;
}

Request ModelEstimator::image_of(Request request) {
  const auto [image, is_new] = images_.try_emplace(request.start);
  if (is_new)
    image->second =
        candidates_.start_of(candidates_.symmetrised(holes_of(candidates_[request.start].occupation)));
  request.start = image->second;
  request.beta_mu = 2 * surface::on_grid(request.beta * axis_.value()) - request.beta_mu;
  return request;
}

Reading ModelEstimator::image_of(const Request& request, Reading reading) const {
  const std::vector<double>& densities = reading.occupation.densities;
  reading.energy.mean +=
      axis_.value() * (1 - 2 * std::reduce(densities.begin(), densities.end()) / count(densities));
  reading.pressure.mean += request.beta * axis_.value() - request.beta_mu;
  reading.occupation = holes_of(reading.occupation);
  reading.other_order = holes_of(reading.other_order);
  for (Uncertain& density : reading.decay.densities) density.mean = 1 - density.mean;
  return reading;
}

Request ModelEstimator::representative(const Request& request) {
  const Request chosen = axis_ ? std::min(request, image_of(request)) : request;
  if (chosen.quantity == Quantity::kDecay) candidates_.order_parameter(chosen.parent, chosen.start);
  return chosen;
}

std::string ModelEstimator::name_of(const std::vector<Request>& batch) const {
  // One question may put the same request to both methods, and to models whose species differ in their
  // weights.
  internal::Packer packer;
  bool has_noise = traits().has_noise;
  packer(has_noise);
  for (int type = 0; type < crystal_.particle_types(); ++type) {
    internal::Amounts own = crystal_.amounts_of(type);
    packer(own.energy, own.particles, own.bias);
  }
  for (Request request : batch) {
    Occupation start = candidates_[request.start].occupation;
    packer(request.beta, request.beta_mu, start, request.level, request.quantity, request.failures,
           request.repeats, request.bias);
    if (request.takes_other_way) packer(request.takes_other_way);
    if (std::size_t sums = pairs_.sums.size(); request.quantity == Quantity::kMoments) packer(sums);
    if (request.quantity != Quantity::kDecay) continue;
    std::vector<double> weights = candidates_.known_order_parameter(request.parent, request.start).weights;
    packer(weights);
  }
  return fmt::format("{:016x}", internal::hash_bytes(packer.text));
}

// With noise, of the symmetries that a wave has as it slides, the one that was known first names them all. A
// ground state keeps its own.
Symmetrised ModelEstimator::symmetrised(const Occupation& measured) {
  Symmetrised first = candidates_.symmetrised(measured);
  if (!traits().has_noise || candidates_.is_of_ground_state(first.symmetry)) return first;
  for (const Occupation& slide : internal::slides_of(first.occupation)) {
    Symmetrised other = candidates_.symmetrised(slide);
    if (other.symmetry < first.symmetry && !other.is_faint && other.sorted.size() == first.sorted.size())
      first = std::move(other);
  }
  return first;
}

surface::Measurement ModelEstimator::measurement_of(const Request& request, const Reading& reading) {
  if (request.quantity == Quantity::kDecay) return {request, {}, reading.decay};
  Symmetrised found = symmetrised(reading.occupation);
  const Occupation& own = found.occupation;
  surface::State state{
      .outcome = found.is_faint ? std::max(reading.outcome, Outcome::kSlow) : reading.outcome,
      .phase = surface::Phase{found.symmetry},
      .own_start = request.start,
      .density = {0, reading.density_error},
      .total_density = {0, reading.total_density_error},
      .energy = reading.energy,
      .pressure = reading.pressure,
      .sublattice_error = reading.sublattice_error,
      .order = found.order,
      .critical_scale = reading.critical_scale,
      .correlation_length = reading.correlation_length,
      .species_densities = std::vector<double>(crystal_.model.species.size()),
      .drift = {reading.drift, reading.drift * crystal_.energy_scale()}};
  if (reading.is_pressure_of_start && state.phase != phase_of(request.start))
    state.pressure = surface::kUnknown;
  if (reading.outcome != Outcome::kLost && !found.is_faint) {
    state.own_start = candidates_.start_near(found);
  } else if (!reading.other_order.densities.empty()) {
    const Symmetrised other = symmetrised(reading.other_order);
    if (!other.is_faint && !candidates_.is_stacking(candidates_.start_near(other)))
      state.own_start = candidates_.start_near(other);
  }
  const double sites = own.cell.cells() * crystal_.basis_sites();
  double bias = 0;
  for (int slot = 0; slot < count(own.densities); ++slot) {
    const int type = slot / own.cell.cells();
    state.total_density.mean += own.densities[slot] / sites;
    state.density.mean += crystal_.amounts_of(type).particles * own.densities[slot] / sites;
    bias += request.bias * crystal_.amounts_of(type).bias * own.densities[slot] / sites;
    if (!state.species_densities.empty())
      state.species_densities[crystal_.hamiltonian.types[type].species] += own.densities[slot] / sites;
  }
  const Uncertain most = request.beta_mu * state.density - request.beta * state.energy +
                         Uncertain{bias + most_entropy(crystal_, own)};
  if (state.energy.is_known()) state.most_pressure = most.mean + std::min(most.error, state.sublattice_error);
  state.sublattices = std::move(found.sorted);
  return {request, std::move(state)};
}

std::vector<std::optional<Readings>> ModelEstimator::read_all(
    const std::vector<std::vector<Request>>& batches) {
  std::vector<std::string> names(batches.size());
  std::ranges::transform(batches, names.begin(),
                         [&](const std::vector<Request>& batch) { return name_of(batch); });
  return runner_.run<Readings>(
      batches.empty() || batches[0][0].quantity == Quantity::kMoments
          ? "the true model: responses and pairs"
          : fmt::format("the true model, after {:.0f}% of the work that this search may take",
                        100 * share_spent_),
      names, [&](int n) { return read(batches[n], names[n]); });
}

// Several requests make at least two batches, so that they share the threads.
std::vector<std::vector<Fluctuations>> ModelEstimator::moments(std::vector<Request> requests, int level) {
  std::vector<std::vector<Request>> batches;
  std::vector<std::array<int, 2>> places;
  std::map<int, int> last_of_kind;
  for (Request& request : requests) {
    request.level = level;
    request.quantity = Quantity::kMoments;
    const surface::Batching own = batching(request);
    const int size = std::min(own.capacity / own.width, (count(requests) + 1) / 2);
    if (!last_of_kind.contains(own.kind) || count(batches[last_of_kind[own.kind]]) == size) {
      last_of_kind[own.kind] = count(batches);
      batches.emplace_back();
    }
    places.push_back({last_of_kind[own.kind], count(batches[last_of_kind[own.kind]])});
    batches[places.back()[0]].push_back(request);
  }
  const std::vector<std::optional<Readings>> results = read_all(batches);
  std::vector<std::vector<Fluctuations>> all;
  all.reserve(places.size());
  for (const auto& [batch, n] : places)
    all.push_back(results[batch] ? results[batch]->all.at(n).moments : std::vector<Fluctuations>());
  return all;
}

std::vector<Responses> ModelEstimator::responses(const std::vector<Probe>& probes, bool is_map) {
  std::vector<Request> requests;
  requests.reserve(probes.size());
  for (const Probe& probe : probes)
    requests.push_back(
        {probe.beta, probe.beta_mu.mean + (probe.seeks() ? 0 : probe.beta_mu.error), probe.start});
  std::vector<Responses> all(probes.size());
  // Newton's steps find the beta mu of a density or a pressure, with one more run before the two levels. On a
  // plateau they do not converge, and the guess stands, since any beta mu there gives that density.
  constexpr double kLinearStep = 0.25;
  constexpr double kOnPlateau = 1e-3;  // These two are densities.
  constexpr double kOtherPhase = 0.05;
  const bool seeks = std::ranges::any_of(probes, &Probe::seeks);
  for (int pass = seeks ? -1 : 0; pass < 2; ++pass) {
    const int level = std::max(pass, 0);
    for (int n = 0; std::vector<Fluctuations> & parts : moments(requests, level + (is_map ? 0 : 2))) {
      const Probe& probe = probes[n];
      Request& request = requests[n];
      Responses& own = all[n++];
      own.beta_mu = probe.beta_mu;
      own.levels[level] = std::move(parts);
      if (!probe.seeks() && pass == 0) request.beta_mu = probe.beta_mu.mean;
      if (!probe.seeks() || own.levels[level].empty()) continue;
      const auto lack_by = [&](double errors) {
        return [&, errors](const Fluctuations& part) {
          if (probe.density)
            return *probe.density * crystal_.basis_sites() - Fluctuations::particles(crystal_, part.means);
          const Uncertain found = probe.lack_of_pressure(part);
          return (found.mean + errors * found.error) * crystal_.basis_sites();
        };
      };
      const auto lack = lack_by(1 - level);
      const Responses last{{own.levels[level], own.levels[level]}};
      const double softness =
          last.particles(crystal_, probe.density ? &Fluctuations::by_beta_mu : &Fluctuations::means).mean;
      const double step = last.of(lack_by(pass < 0 ? 1 : 0)).mean / softness;
      const double reach = 2 * probe.beta_mu.error + traits().beta_mu_goal;
      if (!std::isnan(step))
        request.beta_mu = std::clamp(request.beta_mu + std::clamp(step, -1.0, 1.0),
                                     probe.beta_mu.mean - reach, probe.beta_mu.mean + reach);
      if (std::abs(step) < kLinearStep && std::abs(last.of(lack).mean) < kOtherPhase) {
        for (Fluctuations& part : own.levels[level]) part.shift(lack(part) / softness);
        if (own.is_known()) own.beta_mu = own.of([](const Fluctuations& part) { return part.beta_mu; });
      } else if (!probe.density || std::abs(last.of(lack).mean) > kOnPlateau) {
        own.levels[level].clear();
      }
    }
  }
  return all;
}

std::vector<surface::Measurement> ModelEstimator::measure(const std::vector<std::vector<Request>>& batches) {
  const std::vector<std::optional<Readings>> results = read_all(batches);
  std::vector<surface::Measurement> all;
  for (int n = 0; n < count(batches); ++n) {
    if (!results[n]) continue;
    work_ += results[n]->work;
    count_work(batches[n], results[n]->work);
    for (int k = 0; const Request& request : batches[n]) {
      const Reading& reading = results[n]->all.at(k++);
      all.push_back(measurement_of(request, reading));
      if (axis_ && image_of(request) != request)
        all.push_back(measurement_of(image_of(request), image_of(request, reading)));
    }
  }
  return all;
}

}  // namespace lfmt::estimators
