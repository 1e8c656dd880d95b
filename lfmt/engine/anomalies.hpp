#pragma once

#include "lfmt/diagram/network.hpp"
#include "lfmt/scan.hpp"

namespace lfmt::internal {

/// Appends the extrema between two states of one phase on one isobar, in their order.
void add_extrema_between(PhaseFinder& finder, const Branch& from, const Branch& to, StateScan& result);

/// Traces the lines of extrema through the part of a diagram that is complete.
void add_anomalies(PhaseFinder& finder, const Chart& chart, const Network& network,
                   const DiagramOptions& options, Diagram& result);

}  // namespace lfmt::internal
