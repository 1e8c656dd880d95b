#include "lfmt/text/units.hpp"

#include "lfmt/text/words.hpp"

namespace lfmt {

std::vector<EnergyUnit> energy_units() {
  // These are exact in the SI.
  constexpr double kBoltzmann = 1.380649e-23;
  constexpr double kCharge = 1.602176634e-19;
  constexpr double kAvogadro = 6.02214076e23;
  return {{"eV", kCharge / kBoltzmann},
          {"meV", kCharge / 1000 / kBoltzmann},
          {"kJ/mol", 1000 / kAvogadro / kBoltzmann}};
}

std::optional<EnergyUnit> energy_unit(std::string_view name) {
  for (const EnergyUnit& unit : energy_units()) {
    if (lower_case(unit.name) == lower_case(trim(name))) return unit;
  }
  return std::nullopt;
}

std::optional<double> in_kelvin(double value, std::string_view unit) {
  constexpr double kZeroCelsius = 273.15;
  const std::string name = lower_case(trim(unit));
  if (name == "k" || name == "kelvin") return value;
  if (name == "°c" || name == "c" || name == "degc") return value + kZeroCelsius;
  const std::optional<EnergyUnit> energy = energy_unit(name);
  return energy ? std::optional(value * energy->kelvin) : std::nullopt;
}

}  // namespace lfmt
