#pragma once

#include "lfmt/options/arguments.hpp"
#include "lfmt/scan.hpp"

namespace lfmt::app {

Options scan_options();
Options pressure_options();

inline constexpr const char* kGiveOneCondition =
    "give one of --beta-mu, --mu, --density, --eta, --beta-p and --p, or with a reservoir --voltage or "
    "--pressure";

/// The arguments less any list that gives each species its own values, which is no part of the model.
Arguments without_species_lists(const Arguments& arguments);

ScanPoints read_scan_points(const Arguments& arguments, const Model& model, bool needs_temperature = true);

}  // namespace lfmt::app
