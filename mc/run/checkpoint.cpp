#include "mc/run/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/installation.hpp"
#include "lfmt/numerics/archive.hpp"
#include "lfmt/system/files.hpp"
#include "mc/kernels/random.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::pack;
using lfmt::internal::Packer;
using lfmt::internal::unpack;

namespace {

// The format changes with the layout of any record, and with any change to the random streams.
constexpr std::string_view kCheckpointTitle = "lfmt checkpoint, format ";
constexpr std::string_view kCheckpointFormat = "1\n";
constexpr std::size_t kMaxCheckpointBytes = std::size_t{1} << 33;

/// Of all that a simulation depends on; not of the model's name or its functional.
std::uint64_t fingerprint(Model model) {
  Packer packer;
  packer(model.lattice.dimension, model.lattice.vectors, model.lattice.basis, model.site_energies);
  for (Bond& bond : model.bonds) packer(bond.from, bond.to, bond.energy);
  for (PhaseName& phase : model.phase_names) packer(phase.name, phase.structure);
  for (Species& one : model.species)
    packer(one.name, one.sites, one.energy, one.shape, one.beta_mu, one.held);
  for (Cluster& cluster : model.clusters)
    packer(cluster.sites, cluster.energy, cluster.species, cluster.symmetric);
  for (Bond& bond : model.bonds) {
    if (model.species.size() > 1) packer(bond.species);
  }
  for (Cluster& cluster : model.clusters) {
    if (!cluster.particles.empty()) packer(cluster.particles);
  }
  for (std::string& type : model.lattice.site_types) packer(type);
  for (HostAtom& atom : model.lattice.host) packer(atom.element, atom.position);
  for (Species& one : model.species) {
    if (!one.arms.empty()) packer(one.name, one.arms, model.arm_bond);
  }
  return hash_bytes(packer.text);
}

}  // namespace

Checkpoint::Checkpoint(std::filesystem::path path, const Model& model, std::string settings)
    : path_(std::move(path)), model_(fingerprint(model)), settings_(std::move(settings)) {
  std::error_code unreadable;  // The first write then says why.
  if (std::filesystem::exists(path_, unreadable)) read();
}

const std::string* Checkpoint::find(const std::string& name) const {
  const auto found = std::ranges::find(names_, name);
  return found == names_.end() ? nullptr : &records_[found - names_.begin()];
}

void Checkpoint::put(const std::string& name, std::string bytes) {
  const auto index = std::ranges::find(names_, name) - names_.begin();
  if (index == std::ssize(names_)) {
    names_.push_back(name);
    records_.emplace_back();
  }
  records_[index] = std::move(bytes);
}

void Checkpoint::write() {
  std::string version(program_version());
  std::string text = std::string(kCheckpointTitle) + std::string(kCheckpointFormat) +
                     pack(version, model_, settings_, names_, records_);
  std::uint64_t checksum = hash_bytes(text);
  text += pack(checksum);
  write_file(path_, text);
}

void Checkpoint::read() {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}: {}. It was left as it is; move it away, or name another checkpoint",
                                 path_.string(), cause));
  };
  const std::string file = read_file(path_, kMaxCheckpointBytes);
  std::string_view text = file;
  std::uint64_t checksum = 0;
  const std::size_t header = kCheckpointTitle.size() + kCheckpointFormat.size();
  if (!text.starts_with(kCheckpointTitle) || text.size() < header + sizeof checksum) {
    refuse("this is not a checkpoint, or it is damaged");
  }
  if (!text.substr(kCheckpointTitle.size()).starts_with(kCheckpointFormat)) {
    refuse("the checkpoint has a format that this version of lfmt does not read");
  }
  unpack(text.substr(text.size() - sizeof checksum), checksum);
  text.remove_suffix(sizeof checksum);
  if (checksum != hash_bytes(text)) refuse("the checkpoint is damaged (its checksum is wrong)");

  std::string version;
  std::uint64_t model = 0;
  std::string settings;
  unpack(text.substr(header), version, model, settings, names_, records_);
  if (model != model_) refuse("the model has changed since the checkpoint was written");
  if (settings != settings_) {
    refuse(fmt::format("the checkpoint is of '{}', and this run is '{}'", settings, settings_));
  }
}

}  // namespace lfmt::mc::internal
