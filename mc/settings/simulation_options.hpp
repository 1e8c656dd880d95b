#pragma once

#include "lfmt/options/arguments.hpp"
#include "mc/campaign.hpp"

// The options of each kind of simulation. A job of a campaign has the same ones as the command.
namespace lfmt {

Options sample_options();
mc::SampleOptions read_sample_options(const Arguments& arguments, const Model& model);

Options flat_options();
mc::FlatJob read_flat_job(const Arguments& arguments, const Model& model);

Options locate_options();
mc::LocateJob read_locate_job(const Arguments& arguments, const Model& model);

Options gibbs_duhem_options();
mc::GibbsDuhemOptions read_gibbs_duhem_options(const Arguments& arguments, const Model& model);

}  // namespace lfmt
