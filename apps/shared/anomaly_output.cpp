#include "apps/shared/anomaly_output.hpp"

#include "apps/shared/members.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

std::vector<std::string> with_place(std::vector<std::string> row, const Extremum& at) {
  const auto text = [](double value, const std::optional<double>& error) {
    return error ? show_with_error(value, *error) : show(value);
  };
  row.insert(row.end(),
             {text(at.temperature, at.temperature_error), show(at.p, 6), text(at.density, at.density_error)});
  return row;
}

}  // namespace

void report_extrema(const std::vector<Extremum>& extrema, const Scales& scales, Json& json, Report& report,
                    const std::string& prefix) {
  TextTable table({"kind", "phase", scales.temperature_heading(), "p", scales.density_heading()});
  for (const Extremum& at : extrema) table.add_row(with_place({word_of(at.kind), at.phase}, at));
  report.print(extrema.empty()
                   ? "No extremum of the density, the compressibility or the heat capacity was found."
                   : "Extrema along the isobar:\n" + table.text());
  json.set("extrema", json_of(extrema));
  report.add_file(prefix + "extrema.csv", records_csv({}, extrema, report));
}

void report_anomalies(const std::vector<AnomalyLine>& lines, const Scales& scales, Json& json, Report& report,
                      const std::string& prefix) {
  TextTable table({"kind", "phase", "", scales.temperature_heading(), "p", scales.density_heading()});
  std::vector<Cells> rows;
  for (int number = 0; const AnomalyLine& line : lines) {
    const std::string kind = word_of(line.kind) + std::string(line.stable ? "" : ", metastable");
    table.add_row(
        with_place({kind, line.phase, line.points.size() > 1 ? "from" : "at"}, line.points.front()));
    const auto hottest = std::ranges::max_element(line.points, {}, &Extremum::temperature);
    if (hottest != line.points.begin() && hottest + 1 != line.points.end())
      table.add_row(with_place({"", "", "over"}, *hottest));
    if (line.points.size() > 1) table.add_row(with_place({"", "", "to"}, line.points.back()));
    const Cells shared = with_members(line, {{"line", ++number}});
    for (const Extremum& point : line.points) rows.push_back(with_members(point, shared));
  }
  if (!lines.empty())
    report.print(std::string(prefix.empty() ? "Lines" : "The true lines") + " of extrema along isobars:\n" +
                 table.text());
  json.set("anomalies", Json::list(lines, [](const AnomalyLine& line) {
             Json own = members_json<"points">(line);
             own.set("points", Json::list(line.points, [](const Extremum& point) {
                       return members_json<"kind", "phase">(point);
                     }));
             return own;
           }));
  report.add_file(prefix + "anomalies.csv",
                  cells_csv({"line", "kind", "phase", "stable"}, with_members(Extremum()), rows, report));
}

}  // namespace lfmt::app
