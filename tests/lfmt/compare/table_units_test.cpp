#include "lfmt/compare/table_file.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

SimulationTable table_in(const std::string& text, const Model& model) {
  return internal::simulation_table(internal::Table(text, "t.csv", internal::simulation_columns()), model);
}

TEST_CASE("a header may be in any unit, or reduced") {
  const Model model = stored_model("layer.toml");
  const double beta = model.kelvin_per_unit.value() / 400;
  for (const char* text :
       {"T (K),mu (eV)\n400,-0.0188", "T [°C];μ/meV\n126,85;-18,8", "T/K mu_eV coverage\n400 -0.0188 0.3",
        "T (K)  mu (kJ/mol)\n400 -1.81392", "kT/ε,μ/ε\n1.72347,-0.94", "T*,mu*,theta\n1.72347,-0.94,0.3",
        "βε,mu in eV\n0.580226,-0.0188", "kT (meV),mu\n34.4693,-0.0188",
        "beta (1/eV),mu/kT\n29.0113,-0.545412", "T_c,mu_c\n400,-0.0188"}) {
    INFO(text);
    const TableEntry entry = table_in(text, model).entries.at(0);
    CHECK_WITHIN(entry.beta.value, beta, 2e-4);
    CHECK_WITHIN(entry.beta_mu.value().value, -0.0188 * beta, 1e-5);
  }
  check_contains(table_in("T*,mu*\n1.72,-0.94", model).warnings.at(0), "epsilon is taken as 0.02 eV");
  const TableEntry entry = table_in("T (C),error,mu (meV),error\n126.85,4,-18.8,0.1", model).entries.at(0);
  CHECK_WITHIN(entry.beta.error.value(), beta / 100, 1e-9);
  CHECK_WITHIN(entry.beta_mu.value().error.value(), 1e-4 * beta, 1e-12);
  CHECK_WITHIN(table_in(simulation_table_text({entry}, model), model).entries.at(0).beta_mu.value().value,
               entry.beta_mu.value().value, 1e-15);
}

TEST_CASE("a header that does not fit the model is refused by its name") {
  const auto refusal = [](const char* text, const Model& model) {
    return refusal_of([&] { table_in(text, model); });
  };
  check_contains(refusal("kT,mu\n1.72,-0.94", stored_model("layer.toml")), "column 'kT': it is ambiguous");
  check_contains(refusal("T*,mu\n1.72,-0.94", load_model("adsorbate")),
                 "column 'T*': it is in reduced units");
  check_contains(refusal("T (K),mu\n400,1", load_model("ramp")),
                 "column 'T (K)': it is in K, but the model has no unit");
  check_contains(refusal("T,mu (eV)\n1,1", load_model("ramp")), "column 'mu (eV)'");
  check_contains(refusal("T (F),mu\n400,1", stored_model("layer.toml")), "column 'T (F)': the unit 'F'");
  check_contains(refusal("T,mu (K)\n400,1", stored_model("layer.toml")), "column 'mu (K)'");
  check_contains(refusal("coverage\n0.7", stored_model("rods-7.toml")), "column 'coverage': it is ambiguous");
  check_contains(refusal("T,kind,height\n1,first,2", load_model("ramp")), "the column 'height' is not used");
}

TEST_CASE("tables are read as people copy them from papers and scripts") {
  Theory theory(load_model("ramp"));
  for (const char* text :
       {"\\begin{tabular}{lcc}\n\\toprule\nPhases & $\\beta$ & $\\beta\\mu_c$ \\\\ \\hline\nF--T4 & 1 & "
        "$3.246 \\pm 0.002$ \\\\\n\\bottomrule\n\\end{tabular}",
        "Table 2\n\n| transition | β | **βμ** |\n|:--|--:|--:|\n| F → T4 | 1 | 3.246(2) |\n\nFrom a paper of "
        "2009.",
        "\"transition\" \"beta\" \"beta_mu\" \"beta_mu_error\"\n\"1\" \"F/T4\" 1 3.246 0.002",
        "transition,beta,beta_mu,error,eta,error\nF->T4,1,3.246×10^0,2 x 10^{-3},0.6,0.01\nSource: Almarza "
        "and others, 2009",
        "```csv\ntransition,beta,beta_mu,error\n,-,-,-\nF-T4,1,3.246,0.002\n```",
        "transition;beta;beta_mu;±\nF to T4;1;32.46·10⁻¹;0.002"}) {
    INFO(text);
    const ComparisonRow row = compare(theory, {table_in(text, theory.model())}).rows.at(0);
    CHECK_WITHIN(row.reference, 3.246, 1e-12);
    CHECK_WITHIN(row.error.value(), 0.002, 1e-12);
    CHECK(row.theory.has_value());
  }
}

TEST_CASE("a table of many temperatures gets what single isotherms give") {
  Theory theory(load_model("ramp"));
  SimulationTable table;
  for (int n = 0; n < 40; ++n)
    table.entries.push_back(
        {.transition = "F-T4", .beta = {0.6 + 0.02 * n}, .beta_mu = TableValue{5.5 - 0.08 * n}});
  const Comparison comparison = completed(compare(theory, {table}));
  CHECK_FALSE(comparison.rows.at(0).theory.has_value());  // Above the top of the line.
  for (const int n : {1, 7, 23, 38})
    CHECK_WITHIN(comparison.rows.at(n).theory.value(),
                 transitions_at(theory, 0.6 + 0.02 * n).at(0).states[0].beta_mu, 1e-9);
}

}  // namespace

}  // namespace lfmt::testing
