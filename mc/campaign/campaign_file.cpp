#include "mc/campaign.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "lfmt/installation.hpp"
#include "lfmt/io/field.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"
#include "mc/kernels/random.hpp"
#include "mc/options.hpp"
#include "mc/settings/simulation_options.hpp"

namespace lfmt::mc {
namespace {

using lfmt::internal::Field;

constexpr int kCampaignFormat = 1;

/// "--beta-mu" is written beta_mu.
std::string key_of(const Option& option) { return replace_all(option.name.substr(2), "-", "_"); }

std::string typed_value(const Field& field) {
  if (field.is_text()) return field.text();
  if (!field.is_list()) return fmt::format("{}", field.number());
  std::string text;
  for (const Field& item : field.items()) text += (text.empty() ? "" : ",") + typed_value(item);
  return text;
}

/// Names of jobs and tables become names of files.
std::string file_stem(const Field& field) {
  const std::string& name = field.text();
  const auto allowed = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_' || c == '.';
  };
  if (name.empty() || name.size() > 100 || name.front() == '.' || !std::ranges::all_of(name, allowed)) {
    field.fail("use up to 100 letters, digits, '-', '_' and '.', because it names a file");
  }
  return name;
}

/// A file, or else the name of a shipped campaign.
std::filesystem::path campaign_path(const std::string& name) {
  const std::filesystem::path shipped = data_folder() / "campaigns" / (name + ".toml");
  std::error_code unreadable;
  return !std::filesystem::is_regular_file(name, unreadable) && exists(shipped, unreadable)
             ? shipped
             : std::filesystem::path(name);
}

class CampaignReader {
 public:
  CampaignReader(const Field& file, std::filesystem::path folder) : file_(file), folder_(std::move(folder)) {
    file.allow_only({"format_version", "model", "seed", "job"});
    if (const Field* version = file.find("format_version")) {
      if (version->number() != kCampaignFormat)
        version->fail(fmt::format("this lfmt reads format {}", kCampaignFormat));
    }
    if (const Field* seed = file.find("seed")) campaign_.seed = seed->integer(0, kLargestWhole);
  }

  Campaign read() {
    for (const Field& entry : file_.at("job").items()) add_job(entry);
    if (campaign_.jobs.empty()) file_.at("job").fail("there is none");
    return campaign_;
  }

 private:
  void add_job(const Field& entry) {
    Job job{file_stem(entry.at("name")), model_of(entry), {}};
    if (std::ranges::count(campaign_.jobs, job.name, &Job::name) != 0)
      entry.at("name").fail("an earlier job has this name");
    const std::string kind = entry.at("kind").text();
    std::string settings;
    const auto read_task = [&](const Options& options, const auto& reader, const auto& options_of) {
      const Arguments arguments = arguments_of(entry, options, job.name);
      try {
        const auto task = reader(arguments, job.model);
        settings = checked_settings(job.model, std::invoke(options_of, task));
        job.task = task;
      } catch (const InputError& error) {
        entry.at("name").fail(fmt::format("in the job '{}', {}", job.name, error.what()));
      }
    };
    if (kind == "sample") {
      read_task(sample_options(), read_sample_options, std::identity());
    } else if (kind == "flat") {
      read_task(flat_options(), read_flat_job, &FlatJob::options);
    } else if (kind == "locate") {
      read_task(locate_options(), read_locate_job, &LocateJob::options);
    } else if (kind == "gibbs-duhem") {
      read_task(gibbs_duhem_options(), read_gibbs_duhem_options, std::identity());
    } else if (kind == "triple") {
      job.task = triple_of(entry, settings);
    } else {
      entry.at("kind").fail(
          fmt::format("'{}' is unknown; {}", kind,
                      suggestion(kind, {"sample", "flat", "locate", "gibbs-duhem", "triple"})));
    }
    const bool states = kind == "sample" || kind == "flat";
    const std::string table =
        table_of(entry.find("table"), job.model.name + (states ? "-states" : "-transitions"), job, states);
    campaign_.labels.push_back({table, table_of(entry.find("points_table"), table, job, states), settings});
    campaign_.jobs.push_back(std::move(job));
  }

  /// A shipped model, or a file relative to the campaign's.
  Model model_of(const Field& entry) {
    const Field& field = entry.find("model") != nullptr || file_.find("model") == nullptr ? entry.at("model")
                                                                                          : file_.at("model");
    const std::filesystem::path beside = folder_ / field.text();
    std::error_code unreadable;
    try {
      Model model = load_model(is_regular_file(beside, unreadable) ? beside.string() : field.text());
      campaign_.warnings.insert(campaign_.warnings.end(), model.warnings.begin(), model.warnings.end());
      return model;
    } catch (const InputError& error) {
      field.fail(error.what());
    }
  }

  /// A table holds states or transitions, of one model.
  std::string table_of(const Field* field, const std::string& otherwise, const Job& job, bool states) {
    std::string table = field != nullptr ? file_stem(*field) : replace_all(otherwise, "/", "-");
    const std::string contents = fmt::format("{} of {}", states ? "states" : "transitions", job.model.origin);
    if (const std::string& earlier = tables_.emplace(table, contents).first->second; earlier != contents) {
      file_.at("job").fail(fmt::format("'{}' puts {} into the table '{}', which holds {}", job.name, contents,
                                       table, earlier));
    }
    return table;
  }

  [[nodiscard]] Arguments arguments_of(const Field& entry, const Options& options,
                                       const std::string& name) const {
    std::vector<std::string> keys{"name", "kind", "model", "table", "points_table"};
    // From its name and not its place, so that other jobs can come and go.
    const std::uint64_t seed = internal::Random::stream(campaign_.seed, name).next() % 1'000'000'000;
    Arguments::Values values{{"--seed", {std::to_string(seed)}}};
    for (const Option& option : options) {
      keys.push_back(key_of(option));
      const Field* field = entry.find(keys.back());
      if (field == nullptr || (option.value.empty() && !field->boolean())) continue;
      values[option.name] = {option.value.empty() ? "" : typed_value(*field)};
    }
    entry.allow_only(keys);
    return Arguments(values);
  }

  template <class Task>
  [[nodiscard]] std::size_t earlier_job(const Field& field, const char* kind) const {
    const auto found = std::ranges::find(campaign_.jobs, field.text(), &Job::name);
    if (found == campaign_.jobs.end() || !std::holds_alternative<Task>(found->task)) {
      field.fail(fmt::format("no earlier {} job is named '{}'", kind, field.text()));
    }
    return found - campaign_.jobs.begin();
  }

  TripleJob triple_of(const Field& entry, std::string& settings) const {
    entry.allow_only({"name", "kind", "model", "table", "line", "located"});
    const std::vector<Field>& located = entry.at("located").items();
    if (located.size() != 2) entry.at("located").fail("name two locate jobs");
    settings = fmt::format("triple: where {} meets the line through {} and {}", entry.at("line").text(),
                           located[0].text(), located[1].text());
    return {earlier_job<GibbsDuhemOptions>(entry.at("line"), "gibbs-duhem"),
            {earlier_job<LocateJob>(located[0], "locate"), earlier_job<LocateJob>(located[1], "locate")}};
  }

  const Field& file_;
  std::filesystem::path folder_;
  Campaign campaign_;
  std::map<std::string, std::string> tables_;
};

}  // namespace

Campaign read_campaign(const std::string& name_or_path) {
  const std::filesystem::path path = campaign_path(name_or_path);
  std::vector<std::string> warnings;
  const Field file = Field::read(path, warnings);
  Campaign campaign = CampaignReader(file, path.parent_path()).read();
  campaign.warnings.insert(campaign.warnings.begin(), warnings.begin(), warnings.end());
  campaign.file = path;
  return campaign;
}

}  // namespace lfmt::mc
