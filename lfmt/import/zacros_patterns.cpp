#include "lfmt/import/zacros_patterns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/model/validation.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMostPatternSites = 32;

class PatternReader {
 public:
  PatternReader(WordLines& lines, const SiteGraph& graph) : lines_(lines), graph_(graph) {}

  void read_cluster(const WordLine& head, std::vector<ZacrosPattern>& patterns) {
    ZacrosPattern shared{head.size() > 1 ? head.words[1] : "a cluster", head};
    const std::size_t before = patterns.size();
    std::set<std::string> seen;
    for (;;) {
      const WordLine& line = lines_.take("end_cluster of " + shared.name);
      if (line.keyword() == "end_cluster") break;
      if (line.keyword() == "variant") {
        patterns.push_back(read_variant(line, shared));
      } else if (patterns.size() > before) {
        line.fail(
            fmt::format("'{}' follows a variant; put what the variants share before them", line.words[0]));
      } else {
        read_keyword(line, true, seen, shared);
      }
    }
    if (patterns.size() == before) patterns.push_back(checked(shared));
  }

 private:
  ZacrosPattern read_variant(const WordLine& head, ZacrosPattern pattern) {
    if (pattern.energy) head.fail("a cluster with its own cluster_eng can have no variant");
    pattern.name += head.size() > 1 ? " " + head.words[1] : "";
    pattern.head = head;
    std::set<std::string> seen;
    for (;;) {
      const WordLine& line = lines_.take("end_variant of " + pattern.name);
      if (line.keyword() == "end_variant") return checked(pattern);
      read_keyword(line, false, seen, pattern);
    }
  }

  static std::vector<int> sites_in(const WordLine& line, const std::string& text, int size,
                                   const ZacrosPattern& pattern) {
    std::vector<int> sites;
    for (const std::string& part : split(text, '-'))
      sites.push_back(line.integer_in(part, 1, pattern.sites) - 1);
    if (count(sites) != size || count(std::set(sites.begin(), sites.end())) != size)
      line.fail(fmt::format("'{}' is not {} different sites joined by '-'", text, size));
    return sites;
  }

  static void read_angles(const WordLine& line, int size, ZacrosPattern& pattern) {
    std::string text = line.word(1);
    for (int n = 2; n < line.size(); ++n)
      text += (text.ends_with(':') || line.words[n].starts_with(':') ? "" : " ") + line.words[n];
    for (const std::string& entry : split(text, ' ')) {
      const std::vector<std::string> parts = split(entry, ':');
      if (parts.size() != 2)
        line.fail(fmt::format("'{}' is not of the form {}", entry, size == 3 ? "1-2-3:120" : "1-2:60"));
      pattern.angles.push_back({sites_in(line, parts[0], size, pattern), line.number_in(parts[1])});
    }
  }

  void read_state(ZacrosPattern& pattern) {
    while (count(pattern.rows) < pattern.sites) {
      const WordLine& row = lines_.take("all rows of lattice_state");
      row.expect(3, "a row of lattice_state: an entity, a species and a dentate, or '& & &'");
      if (const auto marks = std::ranges::count(row.words, "&"); marks > 0) {
        if (marks < 3) row.fail("a site that is not specified is written '& & &'");
        pattern.rows.push_back({0, "", 1, row});
      } else {
        const bool is_empty = row.words[1] == "*";
        pattern.rows.push_back({row.integer(0, 1, 1000), row.words[1],
                                row.integer(2, is_empty ? 0 : 1, is_empty ? 1 : kMaxClusterSites), row});
      }
    }
  }

  void read_keyword(const WordLine& line, bool is_shared, std::set<std::string>& seen,
                    ZacrosPattern& pattern) {
    const std::string keyword = line.keyword();
    std::vector<std::string> known{"site_types",       "graph_multiplicity", "angles",
                                   "no_mirror_images", "absl_orientation",   "cluster_eng"};
    if (is_shared) known.insert(known.end(), {"sites", "neighboring", "lattice_state", "variant"});
    known.emplace_back(is_shared ? "end_cluster" : "end_variant");
    if (std::ranges::count(known, keyword) == 0)
      line.fail(fmt::format("the keyword '{}' has no place in a {}; {}", line.words[0],
                            is_shared ? "cluster" : "variant", suggestion(keyword, known)));
    if (!seen.insert(keyword).second && keyword != "neighboring" && keyword != "angles")
      line.fail(line.words[0] + " is given twice");
    if (keyword == "sites" || keyword == "graph_multiplicity" || keyword == "cluster_eng")
      line.expect(2, "one value after " + line.words[0]);
    if (keyword == "sites") pattern.sites = line.integer(1, 1, kMostPatternSites);
    if (pattern.sites == 0) line.fail("the number of sites must come first");
    if (keyword == "lattice_state") read_state(pattern);
    if (keyword == "graph_multiplicity") pattern.multiplicity = line.integer(1, 1, 1'000'000);
    if (keyword == "cluster_eng") pattern.energy = line.number(1);
    if (keyword == "no_mirror_images") pattern.has_mirror_images = false;
    if (keyword == "angles" || keyword == "absl_orientation")
      read_angles(line, keyword == "angles" ? 3 : 2, pattern);
    for (int n = 1; n < line.size() && keyword == "neighboring"; ++n) {
      const std::vector<int> ends = sites_in(line, line.words[n], 2, pattern);
      pattern.links.insert({{ends[0], ends[1]}, {ends[1], ends[0]}});
    }
    if (keyword != "site_types") return;
    line.expect(1 + pattern.sites, "a type for each site");
    pattern.types.clear();
    for (int n = 1; n < line.size(); ++n) pattern.types.push_back(graph_.type_called(line, line.words[n]));
  }

  static ZacrosPattern checked(const ZacrosPattern& pattern) {
    if (pattern.rows.empty()) pattern.head.fail(pattern.name + " has no lattice_state");
    if (!pattern.energy) pattern.head.fail(pattern.name + " has no cluster_eng");
    if (pattern.sites > 1 &&
        std::ranges::count(pattern.rows, 0, &ZacrosPattern::Row::entity) == pattern.sites)
      pattern.head.fail(pattern.name + " specifies none of its sites");
    for (auto row = pattern.rows.begin(); row != pattern.rows.end(); ++row) {
      for (auto other = pattern.rows.begin(); other != row; ++other) {
        if (row->entity == other->entity &&
            (row->species != other->species || (row->is_particle() && row->dentate == other->dentate)))
          row->line.fail(fmt::format("entity {} is one molecule, so it has one species and each dentate once",
                                     row->entity));
      }
    }
    return pattern;
  }

  WordLines& lines_;
  const SiteGraph& graph_;
};

}  // namespace

std::vector<ZacrosPattern> read_zacros_patterns(const SourceFile& file, const SiteGraph& graph,
                                                std::vector<std::string>& warnings) {
  WordLines lines(file, warnings);
  if (const WordLine& first = lines.take("the keyword energetics"); first.keyword() != "energetics")
    first.fail("expected the keyword energetics");
  std::vector<ZacrosPattern> patterns;
  for (;;) {
    const WordLine& line = lines.take("end_energetics");
    if (line.keyword() == "end_energetics") break;
    if (line.keyword() != "cluster")
      line.fail(fmt::format("expected cluster or end_energetics, and not '{}'", line.words[0]));
    PatternReader(lines, graph).read_cluster(line, patterns);
  }
  if (!lines.at_end())
    warnings.push_back(lines.take("").location + ": what follows end_energetics is not read");
  return patterns;
}

}  // namespace lfmt::internal
