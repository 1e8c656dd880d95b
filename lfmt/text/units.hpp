#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lfmt {

struct EnergyUnit {
  std::string name;
  double kelvin = 0;  ///< The temperature at which kT is one unit.
};

std::vector<EnergyUnit> energy_units();

/// By its name, in any letter case.
std::optional<EnergyUnit> energy_unit(std::string_view name);

/// A temperature in "K", "°C", "C" or "degC", or kT in a unit of energy. Nothing for any other unit.
std::optional<double> in_kelvin(double value, std::string_view unit);

}  // namespace lfmt
