#include "mc/settings/simulation_options.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/error.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/options/state_options.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"
#include "mc/options.hpp"

namespace lfmt {
namespace {

Option with_default(Option option, long value) {
  option.help += " (default " + std::to_string(value) + ")";
  return option;
}

Option cells_option() {
  return {"--cells", "BOX",
          "In primitive cells: 6x12, the paper's rectangle rect:L, or rows as in '4,1;-1,5'"};
}

Option phase_option(const std::string& use) {
  return {"--phase", "PHASE",
          use + ": a name from the model, 'p(2x2)', or a supercell and its sites, '2,0;0,2@0,0'"};
}

Option cyclic_option() { return {"--cyclic", "", "Also jump between the empty box and the perfect phase"}; }

template <class Settings>
Options run_length_options(const std::string& sweeps) {
  const Settings defaults;
  Options options{
      with_default({"--sweeps", "N", sweeps}, defaults.sweeps),
      with_default({"--seed", "S", "Picks the random numbers"}, static_cast<long>(defaults.seed))};
  if constexpr (requires { defaults.replicas; }) {
    options.push_back(with_default({"--replicas", "N", "Independent copies of the box"}, defaults.replicas));
  }
  return options;
}

/// Reads what every simulation has.
template <class Settings>
Settings read_common(const Arguments& arguments, const Model& model) {
  Settings options;
  options.beta = read_beta(arguments, model);
  options.sweeps = arguments.integer("--sweeps", 1, mc::kMaxSweeps).value_or(options.sweeps);
  options.seed = arguments.integer("--seed", 0, kLargestWhole).value_or(options.seed);
  if constexpr (requires { options.cells; }) {
    arguments.require("--cells");
    options.cells = arguments.text("--cells").value_or("");
    options.replicas =
        static_cast<int>(arguments.integer("--replicas", 1, mc::kMaxReplicas).value_or(options.replicas));
  }
  if constexpr (requires { options.phase; })
    options.phase = arguments.text("--phase").value_or(options.phase);
  return options;
}

/// Finite numbers between commas; none if the option is absent.
std::vector<double> listed_numbers(const Arguments& arguments, const char* name) {
  std::vector<double> numbers;
  if (!arguments.has(name)) return numbers;
  for (const std::string& word : split(arguments.text(name).value_or(""), ',')) {
    const std::optional<double> number = parse_number(word);
    if (!number || !std::isfinite(*number)) arguments.fail(name, "'" + word + "' is not a finite number");
    numbers.push_back(*number);
  }
  return numbers;
}

std::vector<double> listed_beta_mus(const Arguments& arguments, const char* beta_mu, const char* mu,
                                    double beta, const Model& model) {
  arguments.exclude(beta_mu, mu);
  std::vector<double> values = listed_numbers(arguments, beta_mu);
  if (const auto text = arguments.text(mu)) {
    for (const std::string& word : split(*text, ','))
      values.push_back(beta * typed_energy(arguments, mu, word, model));
  }
  return values;
}

std::vector<int> listed_counts(const Arguments& arguments, const char* name) {
  std::vector<int> counts;
  for (const double number : listed_numbers(arguments, name)) {
    const auto whole = whole_number(number, 1, 1'000'000'000);
    if (!whole) arguments.fail(name, "each must be a whole number from 1 to 1e9");
    counts.push_back(static_cast<int>(*whole));
  }
  return counts;
}

std::string name_of_fluid(const Model& model) {
  const auto named = std::ranges::find(model.phase_names, "fluid", &PhaseName::structure);
  return named == model.phase_names.end() ? "fluid" : named->name;
}

}  // namespace

Options sample_options() {
  return temperature_options() + chemical_potential_options() + pairs_options() +
         Options{{"--density", "R", "Fix the particles per site; for some or all species as in A=0.2,B=0.3"},
                 cells_option(),
                 phase_option("Start from this phase, and measure its order"),
                 {"--start-empty", "", "Start from an empty box, even with --phase"},
                 {"--equilibration", "N", "Sweeps before sampling (default a quarter of --sweeps)"},
                 {"--kernel", "NAME",
                  "hopping (default), tuned (the same without hops) or plain (one site at a time)"}} +
         run_length_options<mc::SampleOptions>("Sampled sweeps of each replica");
}

mc::SampleOptions read_sample_options(const Arguments& arguments, const Model& model) {
  auto options = read_common<mc::SampleOptions>(arguments, model);
  options.fixed_densities = read_fixed_densities(arguments, model);
  if (options.fixed_densities.empty()) options.density = arguments.number("--density");
  bool has_open_species = !arguments.has("--density");
  for (std::size_t n = 0; n < options.fixed_densities.size(); ++n)
    has_open_species =
        has_open_species || (!options.fixed_densities[n] && lfmt::internal::follows_mu(model.species[n]));
  if (!has_open_species && read_beta_mu(arguments, options.beta, model))
    arguments.fail("--density", "it fixes every species, so give no chemical potential");
  options.beta_mu = has_open_species ? required_beta_mu(arguments, options.beta, model) : 0;
  options.pairs = read_pairs(arguments);
  options.start_empty = arguments.has("--start-empty");
  options.equilibration = arguments.integer("--equilibration", 0, mc::kMaxSweeps);
  const std::vector<std::string> kernels(mc::kKernelNames.begin(), mc::kKernelNames.end());
  if (const auto kernel = arguments.choice("--kernel", kernels)) {
    options.kernel = static_cast<mc::Kernel>(std::ranges::find(kernels, *kernel) - kernels.begin());
  }
  return options;
}

Options flat_options() {
  return temperature_options() +
         Options{cells_option(),
                 phase_option("Sample N up to the filling of this phase"),
                 {"--max-density", "R", "Sample N up to this density (default as far as it gets)"},
                 cyclic_option(),
                 {"--beta-mu", "M,M,...", "Also reweight to these"},
                 {"--mu", "M,M,...", "In place of --beta-mu, in the model's energy unit"}} +
         run_length_options<mc::FlatOptions>("Moves per site of each replica, with fixed weights");
}

mc::FlatJob read_flat_job(const Arguments& arguments, const Model& model) {
  auto options = read_common<mc::FlatOptions>(arguments, model);
  options.max_density = arguments.positive("--max-density");
  options.cyclic = arguments.has("--cyclic");
  return {options, listed_beta_mus(arguments, "--beta-mu", "--mu", options.beta, model)};
}

Options locate_options() {
  return temperature_options() +
         Options{
             phase_option("The ordered phase"),
             {"--window", "LOW,HIGH", "The range of beta mu to search"},
             {"--mu-window", "LOW,HIGH", "In place of --window: the range of mu, in the model's energy unit"},
             {"--sizes", "L,L,...", "Three or more, rising"},
             {"--shape", "BOX", "The box of size 1, such as rect (default the primitive cell)"},
             {"--estimator", "NAME", "crossing (default) of the Binder cumulants, or the paper's peak of m2"},
             {"--first-order", "", "Give two densities, and extrapolate in 1/L unless --nu is given"},
             {"--nu", "X", "The correlation-length exponent (the crossing estimator can measure it)"},
             cyclic_option(),
             {"--other-phase", "NAME",
              "What the table calls the phase on the other side (default the fluid)"}} +
         run_length_options<mc::LocateOptions>(
             "Of each replica of the smallest size; they grow as L squared");
}

mc::LocateJob read_locate_job(const Arguments& arguments, const Model& model) {
  auto options = read_common<mc::LocateOptions>(arguments, model);
  if (!arguments.has("--mu-window")) arguments.require("--window");
  arguments.require("--sizes");
  const std::vector<double> window =
      listed_beta_mus(arguments, "--window", "--mu-window", options.beta, model);
  if (window.size() != 2)
    arguments.fail(arguments.has("--window") ? "--window" : "--mu-window", "give two values, as in 2,3");
  options.window = {window[0], window[1]};
  options.sizes = listed_counts(arguments, "--sizes");
  options.shape = arguments.text("--shape").value_or("");
  if (arguments.choice("--estimator", {"crossing", "peak"}) == "peak")
    options.estimator = mc::Estimator::kPeak;
  options.first_order = arguments.has("--first-order");
  options.nu = arguments.positive("--nu");
  options.cyclic = arguments.has("--cyclic");
  return {options, arguments.text("--other-phase").value_or(name_of_fluid(model))};
}

Options gibbs_duhem_options() {
  return temperature_options() + chemical_potential_options() +
         Options{
             cells_option(),
             phase_option("One of the two phases that coexist at the start"),
             {"--other-phase", "PHASE", "The other (default the fluid)"},
             {"--to-beta", "B", "Integrate mu over the temperature, as far as this"},
             {"--to-temperature", "T", "In place of --to-beta"},
             {"--to-beta-mu", "M", "Then, or instead, integrate beta over beta mu, as far as this"},
             with_default({"--steps", "N[,N]", "In each of those legs"}, mc::GibbsDuhemOptions().steps[0])} +
         run_length_options<mc::GibbsDuhemOptions>("Sampled at each step, by each replica of each phase");
}

mc::GibbsDuhemOptions read_gibbs_duhem_options(const Arguments& arguments, const Model& model) {
  auto options = read_common<mc::GibbsDuhemOptions>(arguments, model);
  options.beta_mu = required_beta_mu(arguments, options.beta, model);
  arguments.require("--phase");
  options.phases = {arguments.text("--other-phase").value_or(name_of_fluid(model)),
                    arguments.text("--phase").value_or("")};
  options.to_beta = arguments.has("--to-temperature")
                        ? beta_from_either(arguments, "--to-beta", "--to-temperature", model)
                        : arguments.positive("--to-beta");
  options.to_beta_mu = arguments.number("--to-beta-mu");
  const std::vector<int> steps = listed_counts(arguments, "--steps");
  if (steps.size() > 2) arguments.fail("--steps", "give one number, or one for each leg");
  if (!steps.empty()) options.steps = {steps.front(), steps.back()};
  return options;
}

}  // namespace lfmt
