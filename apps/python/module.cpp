#include "apps/python/convert.hpp"  // Python.h must come first.

#include <chrono>
#include <tuple>

namespace lfmt::python {

namespace {

// For the benchmark. The GIL guards it.
std::chrono::duration<double> time_in_library{};

constexpr const char* kTheoryCapsule = "lfmt.theory";
constexpr const char* kFunctionCapsule = "lfmt.function";

PyObject* input_error = nullptr;  // The class, which lives as long as the process.

/// One argument, converted; a Theory is passed on as it is.
template <class Value>
struct Argument {
  explicit Argument(const Object& given) { from_python(given, value); }
  Value value{};
};

template <>
struct Argument<Theory> {
  explicit Argument(const Object& given) : value(inside<Theory>(given, kTheoryCapsule)) {}
  Theory& value;
};

class WithoutGil {
 public:
  WithoutGil() = default;
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { PyEval_RestoreThread(state_); }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

/// Runs `work`, and turns what it throws into Python's exception and a null result.
PyObject* guarded(const std::function<Object()>& work) {
  const auto raise = [](PyObject* type, const std::exception& error) {
    PyErr_SetObject(type, to_python(std::string(error.what())).get());
  };
  try {
    return work().release();
  } catch (const PythonError&) {
    return nullptr;
  } catch (const InputError& error) {
    raise(input_error, error);
  } catch (const WrongType& error) {
    raise(PyExc_TypeError, error);
  } catch (const std::bad_alloc& error) {
    raise(PyExc_MemoryError, error);
  } catch (const std::out_of_range& error) {
    raise(PyExc_IndexError, error);
  } catch (const std::exception& error) {
    raise(PyExc_RuntimeError, error);
  }
  return nullptr;
}

struct Function {
  PyMethodDef method;
  std::size_t arguments;
  std::function<Object(const std::vector<Object>&)> call;
};

void define(const Object& module, const char* name, std::size_t arguments,
            std::function<Object(const std::vector<Object>&)> call) {
  const auto entry = [](PyObject* self, PyObject* tuple) {
    return guarded([&] {
      const Function& function = inside<Function>(Object::borrowed(self), kFunctionCapsule);
      const std::vector<Object> given = items_of(Object::borrowed(tuple));
      if (given.size() != function.arguments) throw WrongType("the number of arguments is wrong");
      return function.call(given);
    });
  };
  const Object self = capsule_of(Function{{name, entry, METH_VARARGS, nullptr}, arguments, std::move(call)},
                                 kFunctionCapsule);
  const Object function(
      PyCFunction_NewEx(&inside<Function>(self, kFunctionCapsule).method, self.get(), nullptr));
  checked(PyModule_AddObjectRef(module.get(), name, function.get()));
}

/// Makes a function of the library one of the module's. It runs without the GIL.
template <class Result, class... Parameters>
void expose(const Object& module, const char* name, Result (*function)(Parameters...)) {
  const auto call = [function]<std::size_t... Index>(const std::vector<Object>& given,
                                                     std::index_sequence<Index...> /*places*/) {
    std::tuple<Argument<std::remove_cvref_t<Parameters>>...> arguments{given[Index]...};
    std::optional<WithoutGil> released(std::in_place);
    const auto start = std::chrono::steady_clock::now();
    Result result = function(std::get<Index>(arguments).value...);
    const auto end = std::chrono::steady_clock::now();
    released.reset();
    time_in_library += end - start;
    if constexpr (std::is_same_v<Result, Theory>) {
      return capsule_of(std::move(result), kTheoryCapsule);
    } else {
      return to_python(result);
    }
  };
  define(module, name, sizeof...(Parameters), [call](const std::vector<Object>& given) {
    return call(given, std::index_sequence_for<Parameters...>());
  });
}

void expose_channels(const Object& module) {
  using Given = const std::vector<Object>&;
  define(module, "new_channel", 0,
         [](Given) { return capsule_of(std::make_shared<Channel>(), kChannelCapsule); });
  define(module, "take_message", 1,
         [](Given given) { return to_python(channel_of(given[0]).take_message()); });
  define(module, "set_stopped", 2, [](Given given) {
    channel_of(given[0]).is_stopped = truth_of(given[1]);
    return Object::borrowed(Py_None);
  });
  define(module, "seconds_in_library", 0, [](Given) { return to_python(time_in_library.count()); });
}

using Tables = std::vector<SimulationTable>;

template <class... Parameters>
std::vector<Figure> figures_of(const Parameters&... parameters) {
  return figures(parameters...);
}

void expose_models(const Object& module) {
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
  expose(module, "import_zacros", import_zacros);
  expose(module, "import_atat", import_atat);
  expose(module, "beta_mu_at_voltage", beta_mu_at_voltage);
  expose(module, "beta_mu_at_pressure", beta_mu_at_pressure);
  expose(module, "reading_name", reading_name);
  expose(module, "reservoir_readings", reservoir_readings);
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

void expose_theory(const Object& module) {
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
      module, "state_at_pressure",
      +[](Theory& theory, double beta, double beta_p) { return theory.state_at_pressure(beta, beta_p); });
  expose(
      module, "isotherm", +[](Theory& theory, double beta, const IsothermOptions& options) {
        return theory.isotherm(beta, options);
      });
  expose(
      module, "diagram",
      +[](Theory& theory, const DiagramOptions& options) { return theory.diagram(options); });
  expose(
      module, "state_at_composition", +[](Theory& theory, double beta, const std::vector<double>& densities) {
        return theory.state_at_composition(beta, densities);
      });
  expose(module, "overall_state", overall_state);
  expose(module, "scan", scan);
  expose(module, "ground_states", ground_states);
  expose(module, "poscar_text", poscar_text);
  expose(module, "atat_structure_text", atat_structure_text);
  expose(
      module, "compare", +[](Theory& theory, const Tables& tables, const std::optional<Diagram>& diagram) {
        return compare(theory, tables, diagram ? &*diagram : nullptr);
      });
  expose(module, "run_ladder", run_ladder);
  expose(module, "formula", formula);
  expose(module, "series", series);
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

void expose_simulation(const Object& module) {
  expose(module, "sample", mc::sample);
  expose(module, "site_positions", mc::site_positions);
  expose(module, "flat", mc::flat);
  expose(module, "locate", mc::locate);
  expose(module, "gibbs_duhem", mc::gibbs_duhem);
  expose(module, "strip", strip);
  expose(module, "check_state", mc::check_state);
  expose(module, "check_isotherm", mc::check_isotherm);
  expose(module, "check_diagram", mc::check_diagram);
  expose(module, "check_isobar", mc::check_isobar);
  expose(module, "check_composition", mc::check_composition);
  expose(
      module, "check_entries",
      +[](const mc::Check& check, const Model& model) { return table_entries(check, model); });
  expose(
      module, "true_entries", +[](const mc::TrueModel& measured) { return table_entries(measured); });
  expose(
      module, "outcome_entries",
      +[](const mc::Outcome& outcome, const Model& model) { return table_entries(outcome, model); });
  expose(
      module, "run_campaign",
      +[](const std::filesystem::path& path, const mc::Control& control, bool use_mpi) {
        const mc::Campaign campaign = mc::read_campaign(path.string());
        std::vector<mc::Outcome> outcomes = run_campaign(campaign, control, use_mpi);
        if (!outcomes.empty())
          std::ranges::copy(campaign.warnings, std::back_inserter(outcomes[0].status.notes));
        std::map<std::string, mc::Outcome> by_name;
        for (std::size_t n = 0; n < outcomes.size(); ++n) by_name[campaign.jobs[n].name] = outcomes[n];
        return by_name;
      });
}

void expose_plots(const Object& module) {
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

Object make_module() {
  static PyModuleDef definition{PyModuleDef_HEAD_INIT, "lfmt._core", nullptr, -1};
  Object module(PyModule_Create(&definition));
  input_error = Object(PyErr_NewException("lfmt._core.InputError", PyExc_ValueError, nullptr)).release();
  checked(PyModule_AddObjectRef(module.get(), "InputError", input_error));
  expose_channels(module);
  expose_models(module);
  expose_theory(module);
  expose_simulation(module);
  expose_plots(module);
  return module;
}

}  // namespace

}  // namespace lfmt::python

// NOLINTNEXTLINE(bugprone-reserved-identifier, readability-identifier-naming): Python looks for this name.
PyMODINIT_FUNC PyInit__core() { return lfmt::python::guarded(lfmt::python::make_module); }
