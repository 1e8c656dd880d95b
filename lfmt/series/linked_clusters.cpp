// A cluster is a set of places that interactions connect. Its weight in the linked-cluster expansion starts
// at the power of z that is its size. Summing the weights of all clusters of up to N places gives
//   ln Xi = sum over the clusters T of ln Xi(T) sum over k <= N - |T| of (-1)^k binomial(t, k) + O(z^(N+1)),
// where t places outside T interact with it.

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "lfmt/numerics/random.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/series/expansions.hpp"

namespace lfmt::internal {
namespace {

// In counted operations.
constexpr double kWorkOfSubset = 8;
constexpr double kWorkOfLookUp = 100;
constexpr double kWorkOfPartner = 1000;  // To find it and to store it, so that this bounds the memory too.

// An order is enumerated to count its work if it takes less than this share of the limit. Higher ones are
// extrapolated.
constexpr double kShareOfTrial = 0.05;

/// Redelmeier's enumeration of lattice animals (Discrete Math. 36, 191 (1981)), on the graph of interactions.
/// Clusters with one partition function are gathered in a class, so that its logarithm is taken once.
class ClusterCensus {
 public:
  struct Class {
    Shape particles;
    long times = 0;
  };

  std::unordered_map<std::uint64_t, Class> classes;  ///< By a hash of the sizes and energies of the subsets.
  double work = 0;                                   ///< With that of the logarithms.
  double largest_clusters = 0;

  ClusterCensus(const Hamiltonian& hamiltonian, int order) : hamiltonian_(hamiltonian), order_(order) {
    const std::uint64_t of_particle = random_.next();
    for (const ParticleType& type : hamiltonian.types)
      own_codes_.push_back(of_particle + code_of(type.energy));
    for (root_ = {}; root_.basis < count(hamiltonian.types); ++root_.basis) {
      Node& root = node_of(root_);
      ++root.contacts;
      grow({&root}, 1, 0);
      --root.contacts;
    }
  }

 private:
  /// Some members of the cluster, with an energy. Each distinct energy has a random code, and codes add up.
  struct Subset {
    Mask members = 0;
    std::uint64_t code = 0;
  };
  struct Node {
    Site particle;
    std::vector<std::pair<std::vector<Node*>, std::uint64_t>> terms{};  // The partners, and the code.
    Mask bit = 0;                                                       // Zero outside the cluster.
    int contacts = 0;
    std::vector<Subset> links{};  // The terms that it would complete by joining.
  };
  static constexpr std::uint64_t kExcluded = 0;

  std::uint64_t code_of(double energy) {
    return energy == kHard ? kExcluded : codes_.try_emplace(energy, random_.next()).first->second;
  }

  Node& node_of(const Site& particle) { return nodes_.try_emplace(particle, Node{particle}).first->second; }

  const auto& terms_of(Node& node) {
    if (!node.terms.empty()) return node.terms;
    for (const Interaction& term : hamiltonian_.around(node.particle.basis)) {
      node.terms.emplace_back(0, code_of(term.energy));
      for (const Site& other : term.particles)
        node.terms.back().first.push_back(&node_of(other + node.particle.cell));
      work += kWorkOfPartner * count(term.particles);
    }
    return node.terms;
  }

  // Appends the allowed subsets that hold a new member, and returns the sum of their hashes.
  std::uint64_t add_subsets(const Node& node, Mask bit) {
    std::uint64_t hash = 0;
    work += kWorkOfLookUp + (kWorkOfSubset + 2 * count(node.links)) * count(subsets_);
    for (int n = 0, known = count(subsets_); n < known; ++n) {
      Subset subset{subsets_[n].members | bit, subsets_[n].code + own_codes_[node.particle.basis]};
      bool is_allowed = true;
      for (const Subset& link : node.links) {
        const bool acts = (link.members & ~subset.members) == 0;
        is_allowed &= !acts || link.code != kExcluded;
        subset.code += acts ? link.code : 0;
      }
      if (!is_allowed) continue;
      subsets_.push_back(subset);
      const std::uint64_t mixed = (subset.code ^ subset.code >> 31) * 0x9e3779b97f4a7c15;
      hash += (mixed ^ mixed >> 29) * (mixed >> 32 | 1);
    }
    return hash;
  }

  void record(std::uint64_t hash, int perimeter) {
    const auto [found, is_new] = classes.try_emplace(hash);
    if (is_new) {
      found->second.particles = members_;
      work += kWorkOfProduct * (3 * count(subsets_) + 2 * order_ * order_);
    }
    for (long k = 0, term = 1; k <= order_ - count(members_); ++k) {
      found->second.times += term;
      term = -term * (perimeter - k) / (k + 1);
    }
  }

  // `reached` counts the members and the places that interact with them.
  void grow(std::vector<Node*> untried, int reached, std::uint64_t hash) {
    const Mask bit = Mask{1} << members_.size();
    const std::size_t known = subsets_.size();
    while (!untried.empty()) {
      checkpoint_at(++steps_);
      Node& node = *untried.back();
      untried.pop_back();
      members_.push_back(node.particle);
      const std::uint64_t joined = hash + add_subsets(node, bit);
      if (count(members_) < order_) {
        node.bit = bit;
        grow_around(node, untried, reached, joined);
        node.bit = 0;
      } else {
        record(joined, 0);
        ++largest_clusters;
      }
      members_.pop_back();
      subsets_.resize(known);
    }
  }

  void grow_around(Node& node, std::vector<Node*> untried, int reached, std::uint64_t hash) {
    std::vector<Node*> linked;
    for (const auto& [partners, code] : terms_of(node)) {
      Mask members = node.bit;
      for (Node* other : partners) {
        members |= other->bit;
        if (other->contacts++ > 0) continue;
        ++reached;
        if (root_ < other->particle) untried.push_back(other);
      }
      work += 2 * kWorkOfSubset * count(partners);
      if (std::popcount(members) != count(partners)) continue;
      linked.push_back(*std::ranges::find(partners, Mask{0}, &Node::bit));
      linked.back()->links.push_back({members, code});
    }
    record(hash, reached - count(members_));
    grow(std::move(untried), reached, hash);
    for (Node* other : linked) other->links.pop_back();
    for (const auto& term : node.terms) {
      for (Node* other : term.first) --other->contacts;
    }
  }

  const Hamiltonian& hamiltonian_;
  int order_;
  Random random_ = Random::stream(0, "energies");
  std::map<double, std::uint64_t> codes_;
  std::vector<std::uint64_t> own_codes_;
  std::map<Site, Node> nodes_;
  Site root_;  // The least member, so that each cluster counts once in a cell.
  Shape members_;
  std::vector<Subset> subsets_{{}};
  std::size_t steps_ = 0;
};

}  // namespace

PowerSeries exact_expansion(const Hamiltonian& hamiltonian, double beta, int order) {
  EnergyTable energies(hamiltonian);
  BoltzmannFactors factor(energies, beta);
  PowerSeries pressure(order + 1);
  for (const ClusterCensus census(hamiltonian, order); const auto& [hash, one] : census.classes) {
    checkpoint();
    PowerSeries sum(order + 1);
    for (const auto& [occupied, energy] : enumerate_configurations(hamiltonian, one.particles, energies))
      sum[std::popcount(occupied)] += factor(energy);
    add_series(pressure, log_series(sum), one.times);
  }
  PowerSeries density(order);
  for (int n = 1; n <= order; ++n) density[n - 1] = n * pressure[n] / hamiltonian.sites_per_cell();
  return density;
}

int exact_reach(const Hamiltonian& hamiltonian, int wanted, double work) {
  double expected = 0;
  double clusters = 1;
  double growth = 1;
  for (int order = 1; order <= wanted; ++order) {
    if (expected * growth > work) return order - 1;
    if (expected * growth > kShareOfTrial * work) {
      expected *= growth;
      continue;
    }
    const ClusterCensus census(hamiltonian, order);
    // Each further place brings more clusters, and up to twice the subsets in each.
    growth = std::max(order == 1 ? 1 : census.work / expected, 2 * census.largest_clusters / clusters);
    expected = census.work;
    clusters = std::max(1.0, census.largest_clusters);
  }
  return wanted;
}

}  // namespace lfmt::internal
