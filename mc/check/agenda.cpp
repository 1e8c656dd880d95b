#include "mc/check/agenda.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>

#include "mc/campaign/ranks.hpp"
#include "mc/check/by_simulation.hpp"
#include "mc/check/by_strips.hpp"
#include "mc/kernels/random.hpp"

namespace lfmt::mc::internal {

namespace {

// At the usual effort: the entries of the largest transfer matrix, and the updates of the largest box. Each
// takes a few seconds, or a few tens. A diagram has many questions, and gives each this share.
constexpr double kEntries = 2.5e6;
constexpr double kUpdates = 1e10;
constexpr double kShareInDiagram = 0.75;
constexpr std::size_t kFewQuestions = 8;
constexpr int kMaxRefinements = 3;

std::string text_of(const Expected& phase) { return phase.structure; }
std::string text_of(const TransitionQuestion& question) {
  return fmt::format("{}-{} at beta = {:.6g}, near beta mu = {:.6g}", text_of(question.phases[0]),
                     text_of(question.phases[1]), question.beta, question.beta_mu);
}
std::string text_of(const StateQuestion& question) {
  return fmt::format("{} at beta = {:.6g}, beta mu = {:.6g}", text_of(question.phase), question.beta,
                     question.beta_mu);
}
std::string text_of(const TopQuestion& question) {
  return fmt::format("the top of {}-{} near beta = {:.6g}, beta mu = {:.6g}", text_of(question.phases[0]),
                     text_of(question.phases[1]), question.beta, question.beta_mu);
}
std::string text_of(const MissedQuestion& question) {
  return fmt::format("other order at beta = {:.6g}, from beta mu = {:.6g}", question.beta,
                     question.beta_mus.front());
}

// The theory solves for its values to about nine digits, and the rest may differ from one machine to another.
std::string digits_of(const std::vector<double>& values) {
  return fmt::format("{:.9g}", fmt::join(values, " "));
}

std::string in_full(const TransitionQuestion& question) {
  return digits_of({question.beta, question.beta_mu, question.limits[0], question.limits[1]});
}

std::string in_full(const StateQuestion& question) { return digits_of({question.beta, question.beta_mu}); }

std::string in_full(const TopQuestion& question) {
  return digits_of({question.beta, 1.0 * count(question.coexisting)});
}

std::string in_full(const MissedQuestion& question) {
  return digits_of({question.beta}) + " " + digits_of(question.beta_mus);
}

/// A question as a chain of one step, so that a checkpoint keeps its answer.
struct OneStep {
  struct State {
    bool is_done = false;
    bool has_answer = false;
    Answer answer;
    void transfer(auto& archive) { archive(is_done, has_answer, answer); }
  };
  std::function<std::optional<Answer>()> work;
  State state{};

  [[nodiscard]] double done() const { return state.is_done ? 1 : 0; }
  void advance() {
    const std::optional<Answer> answer = work();
    state = {true, answer.has_value(), answer.value_or(Answer())};
  }
  void settle() {}
};

struct Asker {
  const StripChecker* strips;  // Null in three dimensions.
  const SimulationChecker& simulation;

  // Strips decide most quickly. Where they cannot be used, or leave a state open, the simulation is asked.
  template <class ByStrips, class BySimulation>
  [[nodiscard]] Answer ask(const ByStrips& by_strips, const BySimulation& by_simulation,
                           bool asks_again) const {
    OneStep step{[&] { return strips != nullptr ? by_strips() : std::nullopt; }};
    simulation.session.run("strips", "", step);
    if (step.state.has_answer && (step.state.answer.verdict != Verdict::kUndecided || !asks_again))
      return step.state.answer;
    try {
      return by_simulation();
    } catch (const InputError& error) {  // A phase that has no pattern, or a box that is too large.
      return {Verdict::kUndecided, CheckMethod::kMonteCarlo, error.what()};
    }
  }

  Answer operator()(const TransitionQuestion& question) const {
    if (std::ranges::any_of(question.phases, &Expected::is_modulated))
      return {.evidence = "modulated order fits no cylinder or box"};
    return ask([&] { return strips->transition(question); }, [&] { return simulation.transition(question); },
               false);
  }
  Answer operator()(const StateQuestion& question) const {
    if (question.phase.is_modulated) return {.evidence = "modulated order fits no cylinder or box"};
    return ask([&] { return strips->state(question); }, [&] { return simulation.state(question); }, true);
  }
  Answer operator()(const TopQuestion& question) const {
    return ask([&] { return strips->top(question); }, [&] { return simulation.top(question); }, false);
  }
  // It is confirmed if every place is plainly fluid. If there is order, its value is where that was first
  // seen.
  Answer operator()(const MissedQuestion& question) const {
    const auto search = [&]() -> std::optional<Answer> {
      std::vector<double> open;
      for (const double beta_mu : question.beta_mus) {
        const std::optional<std::string> order = strips->order_at(question.beta, beta_mu);
        if (!order) open.push_back(beta_mu);
        if (order && !order->empty())
          return Answer{Verdict::kAbsent, CheckMethod::kStrip, *order, true, {beta_mu, 0}};
      }
      if (open.empty()) return Answer{Verdict::kConfirmed};
      return Answer{.evidence = fmt::format("the cylinders are too narrow to tell at beta mu = {:.4g}",
                                            fmt::join(open, ", "))};
    };
    return ask(
        search, [] { return Answer(); }, false);
  }
};

class Agenda {
 public:
  Agenda(const Model& model, const CheckOptions& options, const Control& control, std::size_t questions)
      : model_(model),
        crystal_(model),
        options_(options),
        control_(control),
        share_(questions > kFewQuestions ? kShareInDiagram : 1) {
    if (crystal_.model.lattice.dimension == 2) cylinders_.emplace(crystal_);
  }

  Answer answer(const Question& question) try {
    const std::string text = std::visit([](const auto& any) { return text_of(any); }, question);
    lfmt::internal::checkpoint();
    Answer answer;
    double effort = options_.effort;
    for (int refinements = 0;; ++refinements, effort *= 4) {
      const std::string settings =
          fmt::format("check: {}, effort {}, seed {}", text, effort * share_, options_.seed);
      Control own = control_;

      if (!own.checkpoint.empty()) own.checkpoint = checkpoint_of(question, settings);
      own.progress = [&](const std::string& message) { tell(fmt::format("{}: {}", text, message)); };
      Session session(model_, settings, own);
      std::optional<StripChecker> strips;
      if (cylinders_)
        strips.emplace(
            StripChecker{*cylinders_, kEntries * effort * share_, [&] { tell(text + ": strips"); }});
      const SimulationChecker simulation{model_, crystal_, session, kUpdates * effort * share_,
                                         options_.seed};
      answer = std::visit(Asker{strips ? &*strips : nullptr, simulation}, question);
      session.flush();
      const double error =
          answer.value.error / (std::holds_alternative<TopQuestion>(question) ? answer.value.mean : 1);
      const bool is_enough = !options_.precision || answer.verdict == Verdict::kAbsent ||
                             (answer.verdict == Verdict::kConfirmed && error <= *options_.precision);
      if (is_enough || refinements == kMaxRefinements || std::holds_alternative<MissedQuestion>(question))
        return answer;
    }
  } catch (const lfmt::internal::OutOfTime& late) {
    return {Verdict::kUndecided, cylinders_ ? CheckMethod::kStrip : CheckMethod::kMonteCarlo, late.what()};
  }

 private:
  // `settings` has only six digits of the question, and no window. So the first question that uses a file
  // writes itself into it in full, and any other with the same settings gets a file of its own.
  [[nodiscard]] std::filesystem::path checkpoint_of(const Question& question,
                                                    const std::string& settings) const {
    const auto path_of = [&](const std::string& key) {
      return control_.checkpoint / fmt::format("{:016x}.checkpoint", hash_bytes(key));
    };
    const std::string whole = std::visit([](const auto& any) { return in_full(any); }, question);
    Checkpoint first(path_of(settings), model_, settings);
    if (const std::string* owner = first.find("question"))
      return path_of(*owner == whole ? settings : settings + whole);
    first.put("question", whole);
    first.write();
    return path_of(settings);
  }

  void tell(const std::string& message) {
    const std::scoped_lock lock(progress_);
    if (control_.progress) control_.progress(message);
  }

  const Model& model_;
  Crystal crystal_;
  const CheckOptions& options_;
  const Control& control_;
  double share_;
  std::optional<Cylinders> cylinders_;
  std::mutex progress_;
};

}  // namespace

std::optional<std::vector<Answer>> answer_all(const Model& model, const std::vector<Question>& questions,
                                              const CheckOptions& options, const Control& control) {
  make_checkpoint_folder(control);
  const Ranks ranks(options.use_mpi);
  Agenda agenda(model, options, control, questions.size());
  std::vector<Answer> share(ranks.share_of(questions.size()));
  // A simulation has replicas for every thread, and a cylinder gains little from them.
  const bool is_plane = dimension_of(model) == 2 && !lfmt::internal::Hamiltonian(model).has_shapes();
  using lfmt::internal::TimeLimit;
  TimeLimit* const deadline = TimeLimit::current();
  {
    // A question that runs out of time is undecided, and the loop goes on to say so of the others.
    const TimeLimit::Scope unlimited(nullptr);
    for_each_index(count(share), is_plane, [&](int k) {
      const TimeLimit::Scope scope(deadline);
      share[k] = agenda.answer(questions[k * ranks.count() + ranks.rank()]);
    });
  }
  return ranks.gathered(share, questions.size());
}

}  // namespace lfmt::mc::internal
