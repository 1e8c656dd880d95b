#pragma once

#include "apps/python/convert.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/theory.hpp"
#include "mc/campaign.hpp"
#include "mc/plot.hpp"
#include "mc/strip.hpp"

namespace lfmt::python {

// Every public type, with its members in their order. A member that is added to one stops this from
// compiling.

LFMT_KIND(TransitionKind);
LFMT_KIND(LineKind);
LFMT_KIND(PointKind);
LFMT_KIND(Ends);
LFMT_KIND(Dash);
LFMT_KIND(Marker);
LFMT_KIND(LayerKind);
LFMT_KIND(mc::Kernel);
LFMT_KIND(mc::Estimator);
LFMT_KIND(mc::Verdict);
LFMT_KIND(mc::CheckMethod);

LFMT_RECORD(Status, problems, notes);
LFMT_RECORD(Site, cell, basis);
LFMT_RECORD(Lattice, name, dimension, vectors, basis);
LFMT_RECORD(Bond, from, to, energy, species);
LFMT_RECORD(Species, name, sites, energy, shape, beta_mu, held);
LFMT_RECORD(Cluster, sites, energy, species, symmetric);
LFMT_RECORD(FunctionalChoice, recipe, shapes, consistency, mean_field_tails, effort);
LFMT_RECORD(PhaseName, name, structure);
LFMT_RECORD(Window, beta_min, beta_max, beta_mu_min, beta_mu_max);
LFMT_RECORD(Model, name, description, source, origin, lattice, bonds, site_energies, energy_unit,
            kelvin_per_unit, functional, phase_names, full_density, window, tables, warnings, species,
            clusters);
LFMT_RECORD(CavityClass, positions, per_site, weight, configurations, weight_denominator);
LFMT_RECORD(Phase, name, structure, cell_sites, cell_vectors, positions);
LFMT_RECORD(PreciseState, beta, beta_mu, beta_p, density, sublattice_densities, sublattice_vacancies);
LFMT_RECORD(ParticleDensity, species, label, sites, density);
LFMT_RECORD(Rung, cavities, consistency, work, sound, outcome);
LFMT_RECORD(LadderPart, functional, beta_min, beta_max);
LFMT_RECORD(Ladder, chosen, rungs, parts);
LFMT_RECORD(State, phase, beta, beta_mu, beta_p, density, energy, entropy, compressibility, thermal_expansion,
            sublattice_densities, sublattice_vacancies, precise, heat_capacity, species_densities,
            species_beta_mu, particles);
LFMT_RECORD(SearchSummary, max_cell_sites, superlattices, patterns, patterns_tried, probes,
            ground_cell_sites);
LFMT_RECORD(Equilibrium, states, fractions, search, status, heat_capacity, ladder);
LFMT_RECORD(Transition, kind, states, wave, beta_mu_uncertainty, converged);
LFMT_RECORD(FreeEnergyCurve, phase, density, beta_f);
LFMT_RECORD(Isotherm, beta, beta_mu_min, beta_mu_max, transitions, states, free_energies, search, status,
            ladder);
LFMT_RECORD(LinePoint, beta, beta_mu, beta_p, density, wave, species_beta_mu, species_densities, uncertainty,
            density_uncertainty);
LFMT_RECORD(Line, kind, stable, complete, phases, cell_sites, points, ends, converged);
LFMT_RECORD(SpecialPoint, kind, states, solved, temperature_uncertainty, converged);
LFMT_RECORD(PotentialPlane, species, beta_mu_min, beta_mu_max, complete_to_beta_mu);
LFMT_RECORD(Diagram, beta_min, beta_max, athermal, lines, points, phases, isotherms, search, status,
            complete_to_beta, plane, ladder);
LFMT_RECORD(TheoryOptions, max_cell_sites, digits, max_seconds, progress, max_total_seconds, threads);
LFMT_RECORD(IsothermOptions, beta_mu_min, beta_mu_max, curves);
LFMT_RECORD(Axes, species, beta, beta_mu_min, beta_mu_max);
LFMT_RECORD(DiagramOptions, window, step, metastable, axes);
LFMT_RECORD(ScanPoints, betas, beta_mus, mus, densities);
LFMT_RECORD(CrossedTransition, kind, phases, beta, beta_mu, density, after);
LFMT_RECORD(StateScan, states, transitions, search, status, ladder);
LFMT_RECORD(GroundState, state, mu_min, mu_max, proved, equals, equals_at_max);
LFMT_RECORD(GroundStates, states, patterns, search, status);
LFMT_RECORD(TableValue, value, error);
LFMT_RECORD(TableEntry, transition, order, point, beta, beta_mu, beta_p, density, phase_densities, eta,
            confidence, note, line);
LFMT_RECORD(SimulationTable, origin, entries, warnings);
LFMT_RECORD(ComparisonRow, table, line, transition, point, beta, quantity, phase, reference, error,
            standard_error, theory, deviation, remark);
LFMT_RECORD(Deviations, quantity, rows, compared, mean, worst);
LFMT_RECORD(Comparison, rows, deviations, point_rows, point_deviations, search, status, ladder);
LFMT_RECORD(LadderTask, beta, transition, tables);
LFMT_RECORD(LadderStep, cavities, consistency, sites, configurations, seconds, transition, deviations,
            failure, simulated);
LFMT_RECORD(Box, cells, ends);
LFMT_RECORD(ProfileOptions, box, beta_v, start);
LFMT_RECORD(Profile, density, beta_omega, particles, bulk, beta_omega_excess, adsorption, wall_area, period,
            iterations, residual, status, partial_densities);
LFMT_RECORD(InterfaceOptions, direction, phases, transition, layers);
LFMT_RECORD(Interface, states, beta_tension, tension_change, layers, normal, periods, positions, density,
            status, partial_densities);
LFMT_RECORD(StructureOptions, points, waves);
LFMT_RECORD(DirectCorrelation, from, to, distance, value, particles);
LFMT_RECORD(Scattering, q, structure_factor, direct_correlation, partial_structure_factors);
LFMT_RECORD(FluidStructure, fluid, direct_correlation, zone, waves, status);
LFMT_RECORD(PlotPoint, x, y, x_error, y_error);
LFMT_RECORD(Style, legend, color, size, dash, marker, filled);
LFMT_RECORD(Axis, label, min, max, logarithmic);
LFMT_RECORD(Disc, x, y, radius, value);
LFMT_RECORD(Layer, kind, points, style, discs, values, text, degrees);
LFMT_RECORD(Figure, name, title, x, y, color, legend_place, equal_scales, framed, width, height, layers);
LFMT_RECORD(mc::Control, threads, checkpoint, checkpoint_seconds, progress, max_seconds);
LFMT_RECORD(mc::SampleOptions, beta, beta_mu, cells, phase, start_empty, sweeps, equilibration, replicas,
            kernel, seed, cautions);
LFMT_RECORD(mc::FlatOptions, beta, cells, phase, max_density, cyclic, sweeps, replicas, seed);
LFMT_RECORD(mc::LocateOptions, beta, phase, window, sizes, shape, estimator, first_order, nu, cyclic, sweeps,
            seed);
LFMT_RECORD(mc::GibbsDuhemOptions, beta, beta_mu, cells, phases, to_beta, to_beta_mu, steps, sweeps, replicas,
            seed);
LFMT_RECORD(mc::Estimate, mean, error);
LFMT_RECORD(mc::Sample, sites, density, beta_u, order, binder, correlation_sweeps, updates_per_second,
            occupied, cpu_seconds, status, species_densities, particles);
LFMT_RECORD(mc::Moments, beta_mu, beta_p, density, beta_u, m2, g4);
LFMT_RECORD(mc::FreeEnergy, sites, beta_f, peaks, states, round_trips, cpu_seconds, status);
LFMT_RECORD(mc::SizeFit, quantity, sizes, values, exponent, coefficients, smallest_size, probability, limit);
LFMT_RECORD(mc::BinderCurve, size, beta_mu, binder);
LFMT_RECORD(mc::Location, beta_mu, density, ordered_above, fits, peaks, curves, cpu_seconds, status);
LFMT_RECORD(mc::CoexistencePoint, beta, beta_mu, density);
LFMT_RECORD(mc::Coexistence, points, congruent, cpu_seconds, status);
LFMT_RECORD(mc::StripOptions, beta, beta_mu, width, threads, progress, max_seconds);
LFMT_RECORD(mc::Strip, beta_p, density, species_densities, energy, correlation_length, scaled_gap,
            wave_number, states, status);
LFMT_RECORD(mc::CheckOptions, effort, precision, window, seed, use_mpi);
LFMT_RECORD(mc::Measured, verdict, method, value, kind, evidence);
LFMT_RECORD(mc::CheckedTransition, phases, beta, theory_beta_mu, theory_kind, found);
LFMT_RECORD(mc::CheckedRegion, phase, beta, beta_mu, theory_density, found);
LFMT_RECORD(mc::CheckedPoint, kind, phases, theory_temperature, theory_beta_mu, found, beta_mu);
LFMT_RECORD(mc::Check, transitions, regions, points, missed, isotherm, diagram, is_first_rank, status);
LFMT_RECORD(mc::Finding, kind, phases, beta, beta_mu, densities, beta_u);
LFMT_RECORD(mc::Outcome, findings, status, cpu_seconds);

/// What `read_potential` gives in its two ways.
struct Potential {
  std::vector<double> beta_v;
  std::vector<std::string> warnings;
};
LFMT_RECORD(Potential, beta_v, warnings);

}  // namespace lfmt::python
