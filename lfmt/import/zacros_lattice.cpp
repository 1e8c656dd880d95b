#include "lfmt/import/zacros_lattice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numbers>

#include "lfmt/model/lattice.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/standard_cell.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMostCellSites = 4096;

// The names count each site's neighbours, which are the sites one lattice constant away.
SiteGraph default_graph(const WordLine& line) {
  line.expect(4, "the name of a lattice, its constant, and its copies along two axes");
  const double a = line.number(1);
  if (!(a > 1e-6 && a < 1e6)) line.fail("the lattice constant must lie between 1e-6 and 1e6");
  const double wide = std::numbers::sqrt3 * a;
  const std::map<std::string, Lattice> choices{
      {"triangular_periodic",
       {"",
        2,
        {{{wide, 0, 0}, {0, 3 * a, 0}}},
        {{0, 0, 0}, {0.5, 1.0 / 6, 0}, {0.5, 0.5, 0}, {0, 2.0 / 3, 0}}}},
      {"rectangular_periodic", {"", 2, {{{a, 0, 0}, {0, a, 0}}}, {{0, 0, 0}}}},
      {"hexagonal_periodic", {"", 2, {{{wide, 0, 0}, {0, a, 0}}}, {{0, 0, 0}, {0.5, 0.5, 0}}}}};
  if (!choices.contains(line.keyword()))
    line.fail(
        fmt::format("unknown lattice '{}'; the choices are triangular_periodic, rectangular_periodic and "
                    "hexagonal_periodic",
                    line.words[0]));
  SiteGraph graph{choices.at(line.keyword()), {"StTp1"}, {}};
  graph.lattice.site_types.assign(graph.lattice.basis.size(), "StTp1");
  graph.links.resize(graph.lattice.basis.size());
  for (const Bond& bond : pairs_within(graph.lattice, 1.001 * a)) graph.link(bond.from, bond.to);
  return graph;
}

class PeriodicCellReader {
 public:
  explicit PeriodicCellReader(WordLines& lines) : lines_(lines) { graph_.lattice.dimension = 2; }

  SiteGraph run() {
    for (;;) {
      const WordLine& line = lines_.take("end_lattice");
      if (line.keyword() == "end_lattice") return finished(line);
      if (!given_.try_emplace(line.keyword(), &line).second) line.fail(line.words[0] + " is given twice");
      read(line);
    }
  }

 private:
  [[nodiscard]] const WordLine& given(const char* keyword, const WordLine& needer) const {
    if (!given_.contains(keyword))
      needer.fail(fmt::format("{} must come before {}", keyword, needer.words[0]));
    return *given_.at(keyword);
  }

  Vector row(const char* what) {
    const WordLine& line = lines_.take(what);
    line.expect(2, fmt::format("two numbers of {}", what));
    return {line.number(0), line.number(1), 0};
  }

  void read(const WordLine& line) {
    const std::string keyword = line.keyword();
    if (keyword == "cell_vectors") {
      for (const int axis : {0, 1}) graph_.lattice.vectors[axis] = row("the cell_vectors");
    } else if (keyword == "site_coordinates") {
      for (int n = given("n_cell_sites", line).integer(1, 1, kMostCellSites); n > 0; --n)
        graph_.lattice.basis.push_back(row("the site_coordinates"));
    } else if (keyword == "neighboring_structure") {
      while (links_.emplace_back(&lines_.take("end_neighboring_structure"))->keyword() !=
             "end_neighboring_structure") {
      }
      links_.pop_back();
    } else {
      const std::vector<std::string> known{
          "repeat_cell",  "n_site_types",     "site_type_names",       "n_cell_sites", "site_types",
          "cell_vectors", "site_coordinates", "neighboring_structure", "end_lattice"};
      if (std::ranges::count(known, keyword) == 0)
        line.fail(fmt::format("unknown keyword '{}'; {}", line.words[0], suggestion(keyword, known)));
    }
  }

  void add_link(const WordLine& line) {
    const std::map<std::string, Cell> cells{{"self", {0, 0, 0}},
                                            {"north", {0, 1, 0}},
                                            {"northeast", {1, 1, 0}},
                                            {"east", {1, 0, 0}},
                                            {"southeast", {1, -1, 0}}};
    const std::vector<std::string> ends = split(line.words[0], '-');
    if (line.size() != 2 || ends.size() != 2 || !cells.contains(lower_case(line.words[1])))
      line.fail(
          "expected a link such as '1-2 north', into the cell self, north, northeast, east or southeast");
    const int from = line.integer_in(ends[0], 1, count(graph_.links)) - 1;
    const Site to{cells.at(lower_case(line.words[1])), line.integer_in(ends[1], 1, count(graph_.links)) - 1};
    if (to == Site{{}, from}) line.fail("it links a site to itself");
    graph_.link(from, to);
  }

  SiteGraph finished(const WordLine& end) {
    for (const char* keyword : {"cell_vectors", "site_coordinates"}) static_cast<void>(given(keyword, end));
    const WordLine& names = given("site_type_names", end);
    names.expect(1 + given("n_site_types", end).integer(1, 1, kMostCellSites),
                 "a name for each of n_site_types");
    graph_.type_names.assign(names.words.begin() + 1, names.words.end());
    if (std::set(names.words.begin() + 1, names.words.end()).size() < graph_.type_names.size())
      names.fail("two types have one name");
    const WordLine& types = given("site_types", end);
    types.expect(1 + count(graph_.lattice.basis), "a type for each of n_cell_sites");
    for (int n = 1; n < types.size(); ++n)
      graph_.lattice.site_types.push_back(graph_.type_called(types, types.words[n]));
    graph_.links.resize(graph_.lattice.basis.size());
    for (const WordLine* line : links_) add_link(*line);
    try {
      check_geometry(graph_.lattice);
    } catch (const InputError& error) {
      given("site_coordinates", end).fail(error.what());
    }
    return graph_;
  }

  WordLines& lines_;
  SiteGraph graph_;
  std::map<std::string, const WordLine*> given_;
  std::vector<const WordLine*> links_;
};

// The same graph in the primitive cell of its sites, if its links repeat as they do.
SiteGraph in_smallest_cell(const SiteGraph& graph, const std::string& name) {
  constexpr int kMostPrimitiveSites = 2 * kMaxBasisSites;  // Some may yet be left out.
  std::vector<Vector> translations;
  for (const Isometry& isometry : lattice_isometries(graph.lattice)) {
    if (isometry.rotation == kIdentity) translations.push_back(isometry.translation);
  }
  if (const int sites = count(graph.links) / count(translations); sites > kMostPrimitiveSites)
    throw InputError(
        fmt::format("{}: n_cell_sites: even its primitive cell has {} sites; the limit of a model is {}",
                    name, sites, kMaxBasisSites));
  SiteGraph small{standard_cell(graph.lattice, translations), graph.type_names, {}};
  small.links.resize(small.lattice.basis.size());
  const auto same = [&](const Site& site) { return site_at(small.lattice, graph.lattice.position(site)); };
  for (int from = 0; from < count(graph.links); ++from) {
    const std::optional<Site> start = same({{}, from});
    for (const Site& to : graph.links[from]) {
      const std::optional<Site> end = same(to);
      if (!start || !end) return graph;
      small.link(start->basis, *end - start->cell);
    }
  }
  for (int from = 0; from < count(graph.links); ++from) {
    const std::optional<Site> start = same({{}, from});
    if (!start || small.links[start->basis].size() != graph.links[from].size()) return graph;
  }
  return small;
}

}  // namespace

const std::string& SiteGraph::type_called(const WordLine& line, const std::string& word) const {
  if (const auto named = std::ranges::find(type_names, word); named != type_names.end()) return *named;
  if (!parse_number(word))
    line.fail(fmt::format("unknown site type '{}'; {}", word, suggestion(word, type_names)));
  return type_names[line.integer_in(word, 1, count(type_names)) - 1];
}

void SiteGraph::link(int from, const Site& to) {
  links[from].insert(to);
  links[to.basis].insert({Cell{} - to.cell, from});
}

SiteGraph read_zacros_lattice(const SourceFile& file, std::vector<std::string>& warnings) {
  WordLines lines(file, warnings);
  const WordLine& first = lines.take("the keyword lattice");
  if (first.keyword() != "lattice" || first.size() != 2)
    first.fail("expected 'lattice default_choice' or 'lattice periodic_cell'");
  const std::string kind = lower_case(first.words[1]);
  if (kind == "explicit")
    first.fail(
        "an explicit lattice is a finite list of sites, and has no phase diagram; give one cell of it as a "
        "periodic_cell");
  if (kind != "default_choice" && kind != "periodic_cell")
    first.fail(fmt::format("unknown kind of lattice '{}'", first.words[1]));
  const SiteGraph graph = kind == "periodic_cell" ? PeriodicCellReader(lines).run()
                                                  : default_graph(lines.take("the name of the lattice"));
  if (kind == "default_choice") {
    if (const WordLine& last = lines.take("end_lattice"); last.keyword() != "end_lattice")
      last.fail("expected end_lattice");
  }
  if (!lines.at_end()) warnings.push_back(lines.take("").location + ": what follows end_lattice is not read");
  return count(graph.links) > kMaxBasisSites ? in_smallest_cell(graph, file.name) : graph;
}

}  // namespace lfmt::internal
