#pragma once

#include <memory>
#include <string>
#include <vector>

#include "lfmt/functional/shifted_phase.hpp"
#include "lfmt/numerics/minimax.hpp"

namespace lfmt::internal {

/// Phases of a mixture, each of which can be followed to any temperature and any beta mu of the free species.
/// It finds the stable ones among them, and searches for no others. Columns have one entry for each free
/// species.
class PhasePool {
 public:
  struct Member {
    ShiftedPhase phase;
    std::string name;
    std::shared_ptr<const void> owner;  ///< Of its functional.
    // Where it was last a minimum of its own, and what it was there.
    Column<double> beta_mus{};
    Column<double> densities{};
    bool is_present = true;  ///< Whether that is the last location to which the pool has moved.

    /// The tangent plane, which is a lower bound of the pressure everywhere.
    [[nodiscard]] double pressure_at(double beta, const Column<double>& at) const;
    [[nodiscard]] double energy() const;
  };

  /// The stable phases at one location.
  struct Balance {
    Column<double> beta_mus;
    std::vector<Member> phases{};  ///< Empty if there is no solution.
    std::vector<double> fractions{};
    /// At a composition: the derivatives of the values of beta mu by the densities.
    Matrix<double> stiffness{};

    [[nodiscard]] Column<double> densities() const;
    [[nodiscard]] double energy() const;
    [[nodiscard]] std::string name() const;
  };

  /// The common beta mu is that of the first free species.
  /// At a composition, the first `open` keep their beta mu, and their densities are not read.
  explicit PhasePool(std::vector<int> free_species, int open = 0)
      : free_(std::move(free_species)), open_(open) {}

  [[nodiscard]] const std::vector<int>& free_species() const { return free_; }
  [[nodiscard]] int open() const { return open_; }
  [[nodiscard]] bool empty() const { return members_.empty(); }

  void move_to(double beta, const Column<double>& beta_mus);

  /// Adds a minimum that `owner` keeps alive, unless a member leads to it. Returns whether it is new.
  bool add(const Branch& minimum, const std::string& name, std::shared_ptr<const void> owner);

  Balance at_potentials(double beta, const Column<double>& beta_mus);

  /// The free energy is the Legendre transform of the largest pressure, so this minimises
  ///   max over the phases of beta p(beta mu) - beta mu . densities,
  /// which is convex. The phases that tie at the minimum coexist, and their multipliers obey the lever rule.
  Balance at_composition(double beta, const Column<double>& densities, Column<double> beta_mus);

 private:
  [[nodiscard]] Member placed(Member member) const;
  [[nodiscard]] std::optional<Member> moved(const Member& member, double beta,
                                            const Column<double>& beta_mus) const;
  [[nodiscard]] Matrix<double> susceptibility_of(const Member& member) const;
  [[nodiscard]] Minimax planes_at(double beta, const Column<double>& densities,
                                  const Column<double>& beta_mus) const;
  Minimax::Solution step_of(Minimax& planes, std::vector<int> active, std::vector<double> weights,
                            double reach) const;
  [[nodiscard]] Balance balance_of(const Minimax& planes, const Minimax::Solution& solution,
                                   const Column<double>& beta_mus) const;

  std::vector<int> free_;
  int open_;
  std::vector<Member> members_;
};

}  // namespace lfmt::internal
