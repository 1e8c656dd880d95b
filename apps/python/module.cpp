#include <chrono>
#include <tuple>

#include "apps/python/convert.hpp"

namespace lfmt::python {

namespace {

// For the benchmark. The GIL guards it.
std::chrono::duration<double> time_in_library{};

/// One argument, converted; a Theory is passed on as it is.
template <class Value>
struct Argument {
  explicit Argument(py::handle given) { from_python(given, value); }
  Value value{};
};

template <>
struct Argument<Theory> {
  explicit Argument(py::handle given) : value(given.cast<Theory&>()) {}
  Theory& value;
};

/// Makes a function of the library one of the module's. It runs without the GIL.
template <class Result, class... Parameters>
void expose(py::module_& module, const char* name, Result (*function)(Parameters...)) {
  const auto call = [function]<std::size_t... Index>(const py::args& given,
                                                     std::index_sequence<Index...> /*places*/)
                        ->py::object {
    if (given.size() != sizeof...(Index)) throw py::type_error("the number of arguments is wrong");
    std::tuple<Argument<std::remove_cvref_t<Parameters>>...> arguments{py::handle(given[Index])...};
    std::optional<py::gil_scoped_release> release(std::in_place);
    const auto start = std::chrono::steady_clock::now();
    Result result = function(std::get<Index>(arguments).value...);
    const auto end = std::chrono::steady_clock::now();
    release.reset();
    time_in_library += end - start;
    if constexpr (std::is_same_v<Result, Theory>) {
      return py::cast(std::move(result));
    } else {
      return to_python(result);
    }
  };
  module.def(name, std::function<py::object(const py::args&)>([call](const py::args& given) {
               return call(given, std::index_sequence_for<Parameters...>());
             }));
}

using Tables = std::vector<SimulationTable>;

template <class... Parameters>
std::vector<Figure> figures_of(const Parameters&... parameters) {
  return figures(parameters...);
}

void expose_models(py::module_& module) {
  expose(
      module, "version", +[] { return std::string(program_version()); });
  expose(
      module, "named_lattice", +[](const std::string& name) { return named_lattice(name); });
  expose(module, "model_from_shells", model_from_shells);
  expose(
      module, "load_model", +[](const std::filesystem::path& path) { return load_model(path.string()); });
  expose(module, "shipped_models", shipped_models);
  expose(
      module, "model_from_text",
      +[](const std::string& text, const std::string& origin) { return model_from_text(text, origin); });
  expose(module, "model_text", model_text);
  expose(
      module, "species_index",
      +[](const Model& model, const std::string& name) { return species_index(model, name); });
  expose(module, "box_energy", box_energy);
  expose(module, "dimension_of", dimension_of);
  expose(module, "energy_scale", energy_scale);
  expose(module, "roughness", roughness);
  expose(module, "cavity_ladder", cavity_ladder);
  expose(module, "read_simulation_table", read_simulation_table);
  expose(module, "simulation_table_text", simulation_table_text);
}

void expose_theory(py::module_& module) {
  expose(
      module, "make_theory",
      +[](const Model& model, const TheoryOptions& options) { return Theory(model, options); });
  expose(
      module, "cavities", +[](Theory& theory) { return theory.cavities(); });
  expose(
      module, "chosen", +[](Theory& theory) { return theory.chosen(); });
  expose(
      module, "state",
      +[](Theory& theory, double beta, double beta_mu) { return theory.state(beta, beta_mu); });
  expose(
      module, "state_at_density",
      +[](Theory& theory, double beta, double density) { return theory.state_at_density(beta, density); });
  expose(
      module, "isotherm", +[](Theory& theory, double beta, const IsothermOptions& options) {
        return theory.isotherm(beta, options);
      });
  expose(
      module, "diagram",
      +[](Theory& theory, const DiagramOptions& options) { return theory.diagram(options); });
  expose(module, "overall_state", overall_state);
  expose(module, "scan", scan);
  expose(module, "ground_states", ground_states);
  expose(
      module, "compare", +[](Theory& theory, const Tables& tables, const std::optional<Diagram>& diagram) {
        return compare(theory, tables, diagram ? &*diagram : nullptr);
      });
  expose(module, "run_ladder", run_ladder);
  expose(module, "box_sites", box_sites);
  expose(
      module, "read_potential",
      +[](const std::filesystem::path& path, const Lattice& lattice, const Box& box) {
        std::vector<std::string> warnings;
        const std::vector<double> beta_v = read_potential(path, lattice, box, warnings);
        return std::pair(beta_v, warnings);
      });
  expose(module, "density_profile", density_profile);
  expose(module, "free_interface", free_interface);
  expose(module, "fluid_structure", fluid_structure);
}

void expose_simulation(py::module_& module) {
  expose(module, "sample", mc::sample);
  expose(module, "site_positions", mc::site_positions);
  expose(module, "flat", mc::flat);
  expose(module, "locate", mc::locate);
  expose(module, "gibbs_duhem", mc::gibbs_duhem);
  expose(module, "strip", strip);
  expose(module, "check_state", mc::check_state);
  expose(module, "check_isotherm", mc::check_isotherm);
  expose(module, "check_diagram", mc::check_diagram);
  expose(
      module, "check_entries",
      +[](const mc::Check& check, const Model& model) { return table_entries(check, model); });
  expose(
      module, "true_entries", +[](const mc::TrueModel& measured) { return table_entries(measured); });
  expose(
      module, "outcome_entries",
      +[](const mc::Outcome& outcome, const Model& model) { return table_entries(outcome, model); });
  expose(
      module, "run_campaign", +[](const std::filesystem::path& path, const mc::Control& control) {
        const mc::Campaign campaign = mc::read_campaign(path.string());
        std::vector<mc::Outcome> outcomes = run_campaign(campaign, control);
        std::ranges::copy(campaign.warnings, std::back_inserter(outcomes.at(0).status.notes));
        std::map<std::string, mc::Outcome> by_name;
        for (std::size_t n = 0; n < outcomes.size(); ++n) by_name[campaign.jobs[n].name] = outcomes[n];
        return by_name;
      });
}

void expose_plots(py::module_& module) {
  expose(module, "plotted_waves", plotted_waves);
  expose(module, "state_figures", figures_of<std::vector<State>, Model>);
  expose(module, "isotherm_figures", figures_of<Isotherm, Model, Tables>);
  expose(module, "diagram_figures", figures_of<Diagram, Model, Tables>);
  expose(module, "scan_figures", figures_of<StateScan, ScanPoints, Model>);
  expose(module, "ground_figures", figures_of<GroundStates, Model>);
  expose(module, "cavity_figures", figures_of<std::vector<CavityClass>, Model>);
  expose(module, "ladder_figures", figures_of<std::vector<LadderStep>, LadderTask, Model>);
  expose(module, "profile_figures", figures_of<Profile, ProfileOptions, Model>);
  expose(module, "interface_figures", figures_of<Interface, Model>);
  expose(module, "structure_figures", figures_of<FluidStructure, Model>);
  expose(module, "sample_figures", figures_of<mc::Sample, mc::SampleOptions, Model>);
  expose(module, "flat_figures", figures_of<mc::FreeEnergy, mc::FlatOptions, Model>);
  expose(module, "locate_figures", figures_of<mc::Location, mc::LocateOptions, Model>);
  expose(module, "coexistence_figures", figures_of<mc::Coexistence, mc::GibbsDuhemOptions, Model>);
  expose(module, "check_figures", figures_of<mc::Check, Model>);
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_exception<InputError>(module, "InputError", PyExc_ValueError);
  const py::class_<Theory> theory(module, "Theory");
  py::class_<Channel, std::shared_ptr<Channel>>(module, "Channel")
      .def(py::init())
      .def("take_message", [](Channel& channel) { return to_python(channel.take_message()); })
      .def("set_stopped", [](Channel& channel, bool is_stopped) { channel.is_stopped = is_stopped; });
  module.def("seconds_in_library", [] { return time_in_library.count(); });
  expose_models(module);
  expose_theory(module);
  expose_simulation(module);
  expose_plots(module);
}

}  // namespace lfmt::python
