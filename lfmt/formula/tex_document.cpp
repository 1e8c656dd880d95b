#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "lfmt/formula/writers.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/drawings.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr const char* kTexOpening = R"(\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{tikz}
\tikzset{place/.style={circle, draw, fill=white, inner sep=0pt, minimum size=4mm, font=\scriptsize},
  hard/.style={thick}, soft/.style={thick, dashed}, cluster/.style={fill opacity=0.15, dotted}}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}
\raggedright
\section*{The density functional of <name>}
The free energy is a weighted sum over cavities,

\hangindent=2em $\displaystyle \beta F = <sum>$.

The class $\mathcal{W}_n$ holds the cavity drawn below, with all its translations and symmetry images,
which may exchange species that are alike. Classes of weight zero are left out.
A cavity $C$ has the partition function $\Xi_C$, in which $z_i$ is the
activity of a particle in place $i$. Its free energy is the Legendre transform
\[ \beta F_C = \max_{z} \Big[ \sum_{i \in C} \rho_i \ln z_i - \ln \Xi_C \Big], \]
where $\rho_i$ is the density in place $i$. The excess part of $\beta F_C$ is
$\Phi_0(C) = \beta F_C - \sum_{i \in C} \rho_i (\ln \rho_i - 1)$. The weights of the cavities that hold a place
add up to 1, so the same sum over $\Phi_0$ gives the excess free energy. The state of equilibrium minimises
$F - \sum_i \mu_i \rho_i$.

)";

constexpr const char* kTexOnGroups = R"(The cavities also share the joint occupancy $\rho_g$ of each group $g$
of places that is listed with them. Every term of $\Xi_C$ that holds all the places of $g$ gains a factor
$y_g$. The bracket above gains $\sum_g \rho_g \ln y_g$, and its maximum is taken over $y$ too. $F$ is then
minimised over the $\rho_g$.

)";

// In typewriter type, every ASCII character is at its own code. One that pdflatex may lack is given by its
// code point.
std::string tex_text(std::string_view text) {
  std::string escaped;
  for (const unsigned point : code_points(on_one_line(text))) {
    const bool is_accented =
        point >= 0xc0 && point <= 0xff && (point & 0x1f) != 0x10 && (point & 0x1f) != 0x1e;
    if (point == ' ' || (point < 0x7f && std::isalnum(static_cast<int>(point)) != 0)) {
      escaped += static_cast<char>(point);
    } else if (is_accented) {
      escaped += {'\xc3', static_cast<char>(point - 0x40)};
    } else {
      escaped += point < 0x7f ? fmt::format("{{\\char{}}}", point) : fmt::format("[U+{:04X}]", point);
    }
  }
  return "\\texttt{" + escaped + "}";
}

std::string tex_number(double value) {
  const std::vector<std::string> parts = split(fmt::format("{}", value), 'e');
  return parts.size() == 1 ? parts[0] : fmt::format("{} \\cdot 10^{{{}}}", parts[0], std::stoi(parts[1]));
}

std::string tex_place(const CavityPlace& place, const Lattice& lattice) {
  std::vector<std::string> sites;
  for (Vector site : place.sites) {
    for (double& coordinate : site) coordinate = std::round(1e4 * coordinate) / 1e4 + 0.0;
    const bool is_spatial = lattice.vectors[2] != Vector{};
    sites.push_back(
        fmt::format("$({})$", fmt::join(std::span(site).first(is_spatial ? 3 : lattice.dimension), ", ")));
  }
  return fmt::format("{} on {}", tex_text(place.label), fmt::join(sites, ", "));
}

// The places as TikZ coordinates. Those that fall on one point are set in a ring around it.
std::string tex_coordinates(const std::vector<Vector>& positions, const Lattice& lattice) {
  constexpr double kWidestCm = 12;
  constexpr double kRingCmOfPlace = 0.13;
  const double spacing = site_spacing(lattice);
  const bool is_flat =
      std::ranges::all_of(positions, [&](const Vector& at) { return at[2] == positions[0][2]; });
  std::map<std::pair<double, double>, std::vector<int>> points;
  double extent = spacing;
  std::size_t crowd = 0;
  for (int n = 0; n < count(positions); ++n) {
    const PlotPoint at = on_page(positions[n] - positions[0], is_flat ? 2 : 3);
    std::vector<int>& here = points[{std::round(1e3 * at.x / spacing), std::round(1e3 * at.y / spacing)}];
    here.push_back(n);
    crowd = std::max(crowd, here.size());
    extent = std::max(extent, length(positions[n] - positions[0]));
  }
  const double usual_cm = (!is_flat || positions.size() > 12 ? 2 : 1.4) + 0.5 * (crowd - 1.0);
  const double scale = 1e-3 * std::min(usual_cm, kWidestCm * spacing / extent);
  std::string text;
  for (const auto& [at, here] : points) {
    const double radius = here.size() > 1 ? kRingCmOfPlace * (count(here) + 1) : 0;
    for (int n = 0; n < count(here); ++n) {
      const double angle = 2.6 + 2 * std::numbers::pi * n / count(here);
      text += fmt::format("\\coordinate (p{}) at ({:.3f}, {:.3f});\n", here[n],
                          scale * at.first + radius * std::cos(angle),
                          scale * at.second + radius * std::sin(angle));
    }
  }
  return text;
}

// A drawing, and its key. Each energy of the model has its own hue.
std::string tex_drawing(const CavitySet& set, const Shape& places, const std::vector<Vector>& positions) {
  const std::vector<double>& levels = set.energies.levels();
  std::string text = "\\begin{tikzpicture}\n" + tex_coordinates(positions, set.hamiltonian().lattice);
  std::map<std::pair<bool, double>, std::string> key;
  for (const auto& [mask, energy] : set.hamiltonian().within(places)) {
    const std::vector<int> ends = places_in(mask);
    const bool is_pair = ends.size() == 2;
    std::string style = !is_pair ? "cluster, fill" : energy == kHard ? "hard" : "soft";
    if (energy != kHard)
      style += fmt::format(", energy{}", std::ranges::find(levels, energy) - levels.begin());
    // A bond is bent where it would pass through another place.
    const auto is_between = [&](const Vector& other) {
      const double first = length(other - positions[ends[0]]);
      const double second = length(other - positions[ends[1]]);
      return first * second > 0 && first + second < 1.001 * length(positions[ends[1]] - positions[ends[0]]);
    };
    const bool is_bent = is_pair && std::ranges::any_of(positions, is_between);
    text +=
        fmt::format("\\draw[{}] (p{}){};\n", style,
                    fmt::join(ends, is_bent ? ") to[bend left] (p" : ") -- (p"), is_pair ? "" : " -- cycle");
    key[{!is_pair, energy}] =
        fmt::format("\\mbox{{\\tikz[baseline=-0.5ex] \\draw[{}] (0, 0) -- (0.6, 0){}; {}}}\\quad\n", style,
                    is_pair ? "" : " -- (0.3, 0.3) -- cycle",
                    energy == kHard ? "excluded" : "energy $" + tex_number(energy) + "$");
  }
  for (int n = 0; n < count(places); ++n) text += fmt::format("\\node[place] at (p{0}) {{{0}}};\n", n);
  text += "\\end{tikzpicture}\n\n";
  for (const auto& [kind, entry] : key) text += entry;
  return text + "\n";
}

}  // namespace

std::string tex_document(const Spelled& spelled) {
  const auto& [set, classes, monomials, formula] = spelled;
  const Lattice& lattice = set.hamiltonian().lattice;
  const Notation tex{
      " ", "z_{{{}}}", "e^{{{}}}", "\\beta", "\\sum_{{C \\in \\mathcal{{W}}_{{{}}}}} \\beta F_C", tex_number};
  std::string text = replace_all(kTexOpening, "<sum>",
                                 weighted_sum_text(classes, tex) + (set.tails.empty() ? "" : " + \\beta W"));
  text = replace_all(text, "<name>", tex_text(set.model().name));
  if (const std::string& unit = set.model().energy_unit; !unit.empty())
    text += "Energies are in " + tex_text(unit) + ", and $\\beta$ is in the inverse of that.\n\n";
  if (set.group_types() > set.crystal.particle_types()) text += kTexOnGroups;
  for (int n = 0, levels = count(set.energies.levels()); n < levels; ++n) {
    text += fmt::format("\\definecolor{{hue}}{{hsb}}{{{:.3f}, 1, 0.75}}\\colorlet{{energy{}}}[rgb]{{hue}}\n",
                        1.0 * n / levels, n);
  }

  for (int n = 0; n < count(classes); ++n) {
    if (classes[n].weight == 0) continue;
    text += fmt::format("\\subsection*{{Class $\\mathcal{{W}}_{{{}}}$: weight ${}$, and {:.6g} per site}}\n",
                        n, weight_text(classes[n]), classes[n].per_site);
    text += tex_drawing(set, set.orbits[n].sites, classes[n].positions);
    text += "\\hangindent=2em $\\Xi = " + replace_all(polynomial_text(monomials[n], tex), " + ", " +\n") +
            "$\n\n";
    const auto& [partition_function, places, groups] = formula.cavities[n];
    for (int place = 0; place < count(places); ++place)
      text += fmt::format("Place~{} is {}.\n", place, tex_place(places[place], lattice));
    if (!groups.empty()) text += "\nShared groups:\n";
    for (const std::vector<int>& group : groups)
      text += fmt::format("$\\{{{}\\}}$\n", fmt::join(group, ", "));
    text += '\n';
  }

  if (!formula.tails.empty()) {
    text +=
        "\\subsection*{Tails in mean field}\n$W$ is the sum of $J$ times the product of the densities of the "
        "places, over these terms and their translations.\n\n";
  }
  for (const auto& [energy, places] : formula.tails) {
    text += "$J = " + tex_number(energy) + "$";
    for (const CavityPlace& place : places) text += "; " + tex_place(place, lattice);
    text += ".\n\n";
  }
  return text + "\\end{document}\n";
}

}  // namespace lfmt::internal
