#include "lfmt/plot/captioned.hpp"

#include <algorithm>
#include <map>

#include "lfmt/options/captions.hpp"

namespace lfmt::internal {
namespace {

class Captioner {
 public:
  explicit Captioner(const Model& model) : model_(model) {}

  void add(std::string& name, int cell_sites) {
    names_.push_back(&name);
    if (cell_sites > 0 && !captions_.contains(name)) captions_[name] = caption_of(name, cell_sites, model_);
  }
  void add(State& state) { add(state.phase.name, state.phase.cell_sites); }
  void add(Isotherm& isotherm) {
    for (State& state : isotherm.states) add(state);
    for (Transition& transition : isotherm.transitions) {
      for (State& state : transition.states) add(state);
    }
    for (FreeEnergyCurve& curve : isotherm.free_energies) add(curve.phase, 0);
  }

  void rename() {
    for (std::string* name : names_) {
      const auto own = captions_.find(*name);
      const auto is_same = [&](const auto& other) { return other.second == own->second; };
      if (own != captions_.end() && std::ranges::count_if(captions_, is_same) == 1) *name = own->second;
    }
  }

 private:
  const Model& model_;
  std::vector<std::string*> names_;
  std::map<std::string, std::string> captions_;
};

}  // namespace

Diagram captioned(Diagram diagram, const Model& model) {
  Captioner captioner(model);
  for (Line& line : diagram.lines) {
    for (const int side : {0, 1}) captioner.add(line.phases[side], line.cell_sites[side]);
  }
  for (State& state : diagram.phases) captioner.add(state);
  for (Isotherm& isotherm : diagram.isotherms) captioner.add(isotherm);
  captioner.rename();
  return diagram;
}

Isotherm captioned(Isotherm isotherm, const Model& model) {
  Captioner captioner(model);
  captioner.add(isotherm);
  captioner.rename();
  return isotherm;
}

}  // namespace lfmt::internal
