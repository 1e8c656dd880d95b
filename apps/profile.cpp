#include "lfmt/profile.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/profile_output.hpp"
#include "apps/shared/members.hpp"
#include "apps/shared/messages.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

constexpr std::array kAxisNames{"i", "j", "k"};
constexpr std::size_t kMostPrintedSites = 100;

std::vector<std::string> axis_names(int dimension) {
  return {kAxisNames.begin(), kAxisNames.begin() + dimension};
}

int read_wall_axis(const Arguments& arguments, int dimension) {
  if (!arguments.has("--wall") && !arguments.has("--slit") && arguments.has("--axis")) {
    arguments.fail("--axis", "it goes with --wall or --slit");
  }
  return arguments.choice("--axis", axis_names(dimension)).value_or("i")[0] - 'i';
}

Box read_profile_box(const Arguments& arguments, int dimension, int wall_axis) {
  arguments.require("--cells");
  Box box{read_indices(arguments, "--cells", 'x', dimension)};
  const std::vector<std::string> kinds{"periodic", "open"};
  const auto words = split(lower_case(arguments.text("--boundary").value_or(kinds[0])), ',');
  if (words.size() != 1 && std::ssize(words) != dimension)
    arguments.fail("--boundary", "give one word, or one for each axis");
  for (int axis = 0; axis < dimension; ++axis) {
    const std::string& word = words[axis % words.size()];
    if (std::ranges::count(kinds, word) == 0) arguments.fail("--boundary", suggestion(word, kinds));
    box.ends[axis] = word == kinds[0] ? Ends::kPeriodic : Ends::kOpen;
  }
  arguments.exclude("--wall", "--slit");
  if (arguments.has("--wall") || arguments.has("--slit")) {
    if (arguments.has("--boundary") && box.ends[wall_axis] == Ends::kPeriodic) {
      arguments.fail("--boundary",
                     fmt::format("axis {} has a wall, so it cannot be periodic", kAxisNames[wall_axis]));
    }
    box.ends[wall_axis] = arguments.has("--wall") ? Ends::kWall : Ends::kOpen;
  }
  return box;
}

void add_walls(const Arguments& arguments, int axis, const std::vector<Site>& sites,
               ProfileOptions& options) {
  const bool slit = arguments.has("--slit");
  const char* name = slit ? "--slit" : "--wall";
  if (!arguments.has(name)) return;
  const int cells = options.box.cells[axis];
  const std::vector<std::string> words = split(*arguments.text(name), ',');
  if (std::ssize(words) > cells) arguments.fail(name, fmt::format("the box has only {} layers", cells));
  std::vector<double> layers(cells);
  for (int layer = 0; layer < std::ssize(words); ++layer) {
    const std::optional<double> value = parse_energy(words[layer]);
    if (!value || *value == -kInfinity)
      arguments.fail(name, fmt::format("'{}' is neither a finite number nor inf", words[layer]));
    layers[layer] += *value;
    if (slit) layers[cells - 1 - layer] += *value;
  }
  for (std::size_t n = 0; n < sites.size(); ++n) options.beta_v[n] += layers[sites[n].cell[axis]];
}

struct SolvedBox {
  const Model& model;
  const ProfileOptions& options;
  const std::vector<Site>& sites;
  const Profile& profile;

  [[nodiscard]] int dimension() const { return model.lattice.dimension; }

  [[nodiscard]] std::vector<std::string> index_columns() const {
    std::vector<std::string> columns = axis_names(dimension());
    if (model.lattice.basis.size() > 1) columns.emplace_back("basis");
    return columns;
  }

  [[nodiscard]] std::vector<int> indices(const Site& site) const {
    std::vector<int> result(site.cell.begin(), site.cell.begin() + dimension());
    if (model.lattice.basis.size() > 1) result.push_back(site.basis);
    return result;
  }
};

void report_box_sums(const SolvedBox& box, Report& report) {
  const Profile& profile = box.profile;
  TextTable table;
  const auto add = [&](const char* name, double value, const char* meaning) {
    if (!std::isnan(value)) table.add_row({name, show(value, 10), meaning});
  };

  add("beta_omega", profile.beta_omega, "the grand potential of the box");
  add("particles", profile.particles, "");
  add("beta_omega_excess", profile.beta_omega_excess, "over the bulk on the unblocked sites");
  add("adsorption", profile.adsorption, "particles, likewise");
  add("wall_area", profile.wall_area.value_or(kUnknown), "of all walls");
  add("beta_tension", profile.beta_tension, "the excess per area");
  add("adsorption_per_area", profile.adsorption_per_area, "");
  report.print(table.text());
  set_members<"bulk", "period", "status", "partial_densities">(profile, report.json);
  report.json.set("period", std::vector(profile.period.begin(), profile.period.begin() + box.dimension()));
  report.json.set("site_order", box.index_columns());

  report_partial_densities(profile.partial_densities, report);
}

void print_period(const SolvedBox& box, Report& report) {
  const Profile& profile = box.profile;
  report.print(
      fmt::format("A minimum, after {} Newton steps, with residual {:.1e}. It repeats after {} cells.",
                  profile.iterations, profile.residual,
                  fmt::join(profile.period.begin(), profile.period.begin() + box.dimension(), "x")));
  std::vector<std::size_t> period;
  for (std::size_t n = 0; n < box.sites.size(); ++n) {
    if (std::ranges::equal(box.sites[n].cell, profile.period, std::less{})) period.push_back(n);
  }
  if (period.size() > kMostPrintedSites)
    return report.print("For the density of every site, use --out or --json.");
  std::vector<std::string> headings = box.index_columns();
  headings.insert(headings.end(), {"beta_v", "density"});
  const Scales scales(box.model);
  if (scales.has_eta()) headings.emplace_back("eta");
  for (const auto& part : profile.partial_densities) headings.push_back("of " + part.first);
  TextTable table(headings);
  for (const std::size_t n : period) {
    std::vector<std::string> row;
    for (const int index : box.indices(box.sites[n])) row.push_back(std::to_string(index));
    row.insert(row.end(), {show(box.options.beta_v[n]), show(profile.density[n])});
    if (scales.has_eta()) row.push_back(show(scales.packing(profile.density[n])));
    for (const auto& part : profile.partial_densities) row.push_back(show(part.second[n]));
    table.add_row(row);
  }
  report.print(table.text());
}

void write_box_table(const SolvedBox& box, Report& report) {
  std::vector<std::string> columns = box.index_columns();
  for (const std::string& column : coordinate_columns(box.dimension())) columns.push_back(column);
  columns.insert(columns.end(), {"beta_v", "density"});
  for (const auto& part : box.profile.partial_densities) columns.push_back("density_of_" + part.first);
  Csv csv = report.csv(columns);
  for (std::size_t n = 0; n < box.sites.size(); ++n) {
    const std::vector<int> indices = box.indices(box.sites[n]);
    const Vector position = box.model.lattice.position(box.sites[n]);
    std::vector<CsvCell> row(indices.begin(), indices.end());
    row.insert(row.end(), position.begin(), position.begin() + box.dimension());
    row.insert(row.end(), {box.options.beta_v[n], box.profile.density[n]});
    for (const auto& part : box.profile.partial_densities) row.emplace_back(part.second[n]);
    csv.add_row(row);
  }
  report.add_file("profile.csv", csv.text());
}

void run_profile(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const int dimension = model.lattice.dimension;
  const double beta = read_beta(arguments, model);
  const std::optional<double> beta_mu = read_beta_mu(arguments, beta, model);
  if (!beta_mu) throw InputError("--beta-mu or --mu is required");
  const int wall_axis = read_wall_axis(arguments, dimension);
  ProfileOptions options{
      read_profile_box(arguments, dimension, wall_axis), {}, arguments.text("--start").value_or("")};
  const std::vector<Site> sites = box_sites(model.lattice, options.box);
  options.beta_v.resize(sites.size());
  if (const auto file = arguments.text("--potential")) {
    std::vector<std::string> warnings;
    options.beta_v = read_potential(*file, model.lattice, options.box, warnings);
    for (const std::string& warning : warnings) warn(warning);
  }
  add_walls(arguments, wall_axis, sites, options);

  Theory theory(model, read_theory_options(arguments));
  const Profile profile = density_profile(theory, beta, *beta_mu, options);
  report_functional(arguments, theory, {}, report);
  report.add_status(profile.status);
  report_conditions(beta, *beta_mu, profile.bulk, model, report);
  report.json.set("cells", std::vector(options.box.cells.begin(), options.box.cells.begin() + dimension));
  const SolvedBox box{model, options, sites, profile};
  report_box_sums(box, report);
  if (profile.density.empty()) return;
  print_period(box, report);
  if (!report.folder()) return;
  write_box_table(box, report);
  report.add_figures(figures(profile, options, model));
}

const Registration kProfileCommand([] {
  const Options box{
      {"--cells", "BOX", "The cells along each lattice vector, as in 14 or 40x6"},
      {"--boundary", "KINDS",
       "periodic (the default) or open, or one of them for each axis, as in open,periodic"},
      {"--potential", "FILE",
       "A table with the columns i (j, k, basis), from 0, and beta_v; inf blocks a site"},
      {"--wall", "LIST", "A hard wall that faces the bulk, with beta V in its first layers: 0, or -2,-0.5"},
      {"--slit", "LIST", "Two such walls that face each other"},
      {"--axis", "AXIS", "The axis that crosses the walls: i (the default), j or k"},
      {"--start", "PHASE", "A phase's name, or fluid, gas or liquid (the default is the stable phase)"}};
  return Command{"profile",
                 "The density of every site in an external potential",
                 "lfmt profile ramp --beta 1 --beta-mu 1 --cells 40x6 --wall -1 --out out/wall",
                 model_options() + functional_options() + temperature_options() +
                     chemical_potential_options() + box + search_options(),
                 run_profile,
                 HelpTopic::kDetail};
});

}  // namespace
}  // namespace lfmt::app
