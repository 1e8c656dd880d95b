// Each threshold meets a surface that is just to one side of it, and one that is just to the other.

#include "tests/lfmt/surface/closed_form.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

constexpr surface::Thresholds kUsual;
constexpr double kBelow = 0.8;
constexpr double kAbove = 1.25;

// A fluid whose density is a smooth step at a beta mu of 0.3, on top of a straight line.
ClosedForm& with_step(ClosedForm& form, double slope, double height, double width) {
  form.state = [=, &form](const surface::Request& request) {
    const double x = (request.beta_mu - 0.3) / width;
    const double area = std::abs(x) + std::log1p(std::exp(-2 * std::abs(x)));
    return form.settled(0, request, 0.5 + slope * request.beta_mu + height / 2 * std::tanh(x),
                        (0.5 + slope * request.beta_mu / 2) * request.beta_mu + height / 2 * width * area);
  };
  return form;
}

// Nothing settles in a range around a beta mu of zero.
ClosedForm& unsettled(ClosedForm& form, double reach, surface::Outcome outcome) {
  form.state = [=, plain = form.state](const surface::Request& request) {
    surface::State state = plain(request);
    if (std::abs(request.beta_mu) < reach) state.outcome = outcome;
    return state;
  };
  return form;
}

TEST_CASE("significance: a state is that of the higher sheet only if the errors part them") {
  const auto is_decided = [](double share) {
    CrossingSheets form({{0, 0.25}, {1, 0.75}}, 1e-3);
    const double error = std::sqrt(2) * 1e-3 / std::pow(2, form.own.last_level);
    return measure_state(form, 1, share * kUsual.significance * error / 0.5, {}).gaps.empty();
  };
  CHECK_FALSE(is_decided(kBelow));
  CHECK(is_decided(kAbove));
}

TEST_CASE("same_density: two states of one symmetry are two only if they differ by more") {
  const auto transitions = [](double share) {
    CrossingSheets form({{0, 0.4}, {0, 0.4 + share * kUsual.same_density}}, 1e-9, {}, 0.01);
    return isotherm_of(form).transitions.size();
  };
  CHECK(transitions(kBelow) == 0);
  CHECK(transitions(kAbove) == 1);
}

TEST_CASE("largest_rise: a phase is known through a slow range only if its density rises by less") {
  const auto is_decided = [](double share) {
    ClosedForm form;
    with_step(form, 0, share * kUsual.largest_rise, 0.1);
    return isotherm_of(unsettled(form, 1, surface::Outcome::kSlow)).gaps.empty();
  };
  CHECK(is_decided(kBelow));
  CHECK_FALSE(is_decided(kAbove));
}

TEST_CASE("steepest_peak: a small jump is followed up only if it makes a step of the map that much steeper") {
  const auto is_noticed = [](double share) {
    constexpr double kSlope = 0.02;
    constexpr double kStep = 1.5;
    ClosedForm form;
    with_step(form, kSlope, (share * kUsual.steepest_peak - 1) * kSlope * kStep, 1e-12);
    form.own.highest_density = kHard;  // So no states are added for the sake of the curve.
    return !isotherm_of(form).gaps.empty();
  };
  CHECK_FALSE(is_noticed(kBelow));
  CHECK(is_noticed(kAbove));
}

TEST_CASE("share_of_critical_loss: an order is real only if it fades more slowly") {
  const auto is_real = [](double share) {
    ClosedForm form;
    form.phases = {1};
    form.state = [&](const surface::Request& request) {
      return form.settled(0, request, 0.5, 1,
                          0.04 * std::pow(2, -request.level * share * kUsual.share_of_critical_loss));
    };
    return measure_state(form, 1, 0, {}).gaps.empty();
  };
  CHECK(is_real(kBelow));
  CHECK_FALSE(is_real(kAbove));
}

TEST_CASE("unsettled_width: a transition accounts only for a narrower range in which nothing settles") {
  const auto is_decided = [](double share) {
    CrossingSheets form({{0, 0.25}, {1, 0.75}}, 1e-9, {}, 0.5);
    return isotherm_of(unsettled(form, share * kUsual.unsettled_width / 2, surface::Outcome::kLost))
        .gaps.empty();
  };
  CHECK(is_decided(kBelow));
  CHECK_FALSE(is_decided(2 * kAbove));
}

TEST_CASE("the bounds on 1 / nu: a transition is called continuous only between them") {
  const auto kind = [](double inverse_nu) {
    ContinuousOrder form([](double /*beta*/, double beta_mu) { return beta_mu - 0.4; }, inverse_nu);
    return isotherm_of(form).transitions.at(0).kind;
  };
  CHECK_FALSE(kind(kBelow * kUsual.least_inverse_nu));
  CHECK(kind(kAbove * kUsual.least_inverse_nu) == TransitionKind::kContinuous);
  CHECK(kind(ClosedForm().own.largest_inverse_nu - 0.1) == TransitionKind::kContinuous);
  CHECK_FALSE(kind(ClosedForm().own.largest_inverse_nu + 0.1));
}

TEST_CASE("unsettled_share: pressures that are equal within wider errors do not say which phase is stable") {
  const auto is_decided = [](double share) {
    const double error = share * kUsual.unsettled_share / kUsual.significance / std::sqrt(2);
    CrossingSheets form({{0, 0.5, 0, 0}, {1, 0.5, -1, -1.001}}, error, {}, kHard);
    form.own.last_level = 1;
    form.state = [=, exact = form.state](const surface::Request& request) {
      surface::State state = exact(request);
      state.pressure.error = error;
      state.density.error = 1;  // So neighbours do not improve it.
      return state;
    };
    return isotherm_of(form).gaps.empty();
  };
  CHECK(is_decided(kBelow));
  CHECK_FALSE(is_decided(kAbove));
}

TEST_CASE("widest_error: a transition is located only with a smaller error") {
  const auto is_located = [](double share) {
    CrossingSheets form({{0, 0.25}, {1, 0.75}});
    const surface::Effort effort{
        .thresholds = {.widest_error = isotherm_of(form).transitions.at(0).beta_mu.error / share}};
    return measure_isotherm(form, 1, {-6, 6}, effort).gaps.empty();
  };
  CHECK(is_located(kBelow));
  CHECK_FALSE(is_located(10));
}

TEST_CASE("doublings_if_marginal: the order of four Potts states is open until it is followed so far") {
  const auto kind = [](int doublings) {
    ContinuousOrder form([](double /*beta*/, double beta_mu) { return beta_mu - 0.4; }, 1.5);
    form.order = {.domains = 4, .has_cubic_invariant = true, .components = 3};
    form.own.dimension = 2;
    form.own.last_decay_level = doublings - 3;
    return isotherm_of(form).transitions.at(0).kind;
  };
  CHECK_FALSE(kind(kUsual.doublings_if_marginal - 1));
  CHECK(kind(kUsual.doublings_if_marginal) == TransitionKind::kContinuous);
}

TEST_CASE("widest_junction: lines meet behind an undecided isotherm only between nearer ones") {
  const auto is_whole = [](double ratio) {
    CrossingSheets form({{0, 0.1, 0, 0}, {1, 0.5, -0.8, -0.85}, {2, 0.9, 0, 0}});
    const surface::Isotherm open{1.1, {-6, 6}, {}, {}, {{{-1, 1}, surface::Doubt::kSlow, {0.1, 0.9}}}};
    return diagram_of({isotherm_of(form), open, isotherm_of(form, ratio)}, 3, {.beta_mu = 1}, kUsual)
        .undecided.empty();
  };
  CHECK(is_whole(kUsual.widest_junction - 0.05));
  CHECK_FALSE(is_whole(kUsual.widest_junction + 0.05));
}

TEST_CASE("widest_bridge: a line passes over an undecided isotherm only between nearer ones") {
  const auto is_whole = [](double share) {
    CrossingSheets form({{0, 0.25}, {1, 0.75}});
    const surface::Isotherm open{1.1, {-6, 6}, {}, {}, {{{-1, 1}, surface::Doubt::kSlow, {0.25, 0.75}}}};
    return diagram_of({isotherm_of(form), open, isotherm_of(form, share * kUsual.widest_bridge)}, 3,
                      {.beta_mu = 1}, kUsual)
        .undecided.empty();
  };
  CHECK(is_whole(kBelow));
  CHECK_FALSE(is_whole(kAbove));
}

TEST_CASE("closest_isotherms: another is wanted only between two that are farther apart") {
  const auto wants_another = [](double share) {
    CrossingSheets form({{0, 0.1, 0, 0}, {1, 0.5, -80, -80}, {2, 0.9, 0, 0}});
    const double step = share * kUsual.closest_isotherms / 2;
    return !diagram_of({isotherm_of(form, 1 - step), isotherm_of(form, 1 + step)}, 3, {.beta_mu = 1e-3},
                       kUsual)
                .wanted.empty();
  };
  CHECK_FALSE(wants_another(kBelow));
  CHECK(wants_another(kAbove));
}

}  // namespace

}  // namespace lfmt::testing
