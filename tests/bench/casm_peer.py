"""Times lfmt's sampling beside CASM's: python casm_peer.py LFMT

LFMT is a build of the command. Both flip single sites of the same random cluster expansion, which has the
cutoffs of the Ag-Pd fit in icet's tutorial. They run in turns, so that the machine's noise cancels in their
ratio. Their densities and energies must agree. It needs g++ and `pip install libcasm-clexmonte casm-bset`.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from casm.bset import make_clex_basis_specs, write_clexulator
from libcasm import casmglobal, clexmonte, configuration, monte
from libcasm.xtal.prims import FCC

TURNS = 5
KELVIN = 800
SIDE = 12
EQUILIBRATION = 50


class Orbit(NamedTuple):
    cells: list[list[int]]
    clusters_per_site: int
    energy: float  # Of a site of the full lattice, in eV.


class Run(NamedTuple):
    rate: float
    density: float
    energy: float


def write_casm_system(folder: Path) -> tuple[Any, list[Orbit]]:
    prim = configuration.Prim(FCC(a=4.09, occ_dof=["Ag", "Pd"]))
    specs = make_clex_basis_specs(
        prim, max_length=[0, 0, 13.5, 6.5, 6.0], occ_site_basis_functions_specs="occupation"
    )
    source, _, _ = write_clexulator(prim, specs, folder, verbose=False)
    basis = json.loads((folder / "basis.json").read_text())
    random = np.random.default_rng(1)
    orbits = []
    for orbit in basis["orbits"][1:]:  # The first is the empty cluster.
        (function,) = orbit["cluster_functions"]
        function["eci"] = random.normal(0, 0.005)
        cells = [site[1:] for site in orbit["prototype"]["sites"]]
        orbits.append(Orbit(cells, orbit["mult"], function["eci"]))
    (folder / "eci.json").write_text(json.dumps(basis))
    os.environ.setdefault("CASM_PREFIX", str(Path(casmglobal.__file__).parents[1]))
    os.environ.setdefault("CASM_CXXFLAGS", "-O3 -march=native -fPIC --std=c++17")
    os.environ.setdefault("CASM_SOFLAGS", "-shared -Wl,--no-as-needed")
    axes = {"components": ["Ag", "Pd"], "independent_compositions": 1, "origin": [1, 0], "a": [0, 1]}
    system = {
        "prim": prim.to_dict(),
        "composition_axes": axes,
        "basis_sets": {"default": {"source": str(source)}},
        "clex": {"formation_energy": {"basis_set": "default", "coefficients": str(folder / "eci.json")}},
    }
    return clexmonte.System.from_dict(system), orbits


def write_model(orbits: list[Orbit], model: Path) -> None:
    point, *others = orbits  # CASM's fcc has the same vectors as lfmt's, up to their length.
    clusters = "".join(f"{{sites = {o.cells}, energy = {o.energy / o.clusters_per_site}}},\n" for o in others)
    model.write_text(
        '[lattice]\ntype = "fcc"\n[interactions]\nunit = "eV"\n'
        f"site_energies = [{point.energy}]\nclusters = [\n{clusters}]\n"
    )


def run_casm(system: Any, mu: float, sweeps: int, seed: int) -> Run:
    calculator = clexmonte.MonteCalculator("semigrand_canonical", system)
    box = system.make_default_configuration(SIDE * np.eye(3, dtype=int))
    state = clexmonte.MonteCarloState(box, {"temperature": KELVIN, "param_chem_pot": [mu]})
    quantities = ["param_composition", "clex.formation_energy"]
    period = 10  # A sample sums the energy of the whole box, so frequent ones would slow CASM down.
    settings = {
        "sampling": {"sample_by": "pass", "spacing": "linear", "period": period, "quantities": quantities},
        "completion_check": {"cutoff": {"count": {"max": EQUILIBRATION + sweeps}}},
    }
    fixture = calculator.make_sampling_fixture_params_from_dict(settings, "peer")
    engine = monte.RandomNumberEngine()
    engine.seed(seed)
    start = time.process_time()
    results = calculator.run_fixture(state, fixture, engine).results
    rate = (results.n_accept + results.n_reject) / (time.process_time() - start)
    means = [results.samplers[name].component(0)[-sweeps // period :].mean() for name in quantities]
    return Run(rate, *means)


def run_command(command: str, model: Path, mu: float, replicas: int, sweeps: int, seed: int) -> Run:
    options = (
        f"--temperature {KELVIN} --mu {mu} --cells {SIDE} --kernel tuned --replicas {replicas} "
        f"--equilibration {EQUILIBRATION} --sweeps {sweeps} --seed {seed} --threads 1 --json"
    )
    run = subprocess.run([command, "mc", "sample", model, *options.split()], capture_output=True, text=True)
    if run.returncode not in (0, 3):  # So short a run may be incomplete.
        raise RuntimeError(run.stderr)
    result = json.loads(run.stdout)
    energy = result["beta_u"]["mean"] / result["beta"]
    return Run(result["updates_per_second"], result["density"]["mean"], energy)


def mean_and_error(values: tuple[float, ...]) -> str:
    return f"{statistics.mean(values):.6f} ± {statistics.stdev(values) / len(values) ** 0.5:.6f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command")
    command = parser.parse_args().command
    with tempfile.TemporaryDirectory() as folder:
        system, orbits = write_casm_system(Path(folder))
        model = Path(folder) / "random.toml"
        write_model(orbits, model)
        # Near the mean field of a half-filled lattice, so that the box neither fills nor empties.
        mu = 0.04 + sum(len(o.cells) * o.energy / 2 ** (len(o.cells) - 1) for o in orbits)
        samplers = {
            "clexmonte": partial(run_casm, system, mu, 500),
            "lfmt, 1 replica": partial(run_command, command, model, mu, 1, 500),
            "lfmt, 32 replicas": partial(run_command, command, model, mu, 32, 100),
        }
        turns = [[sample(seed) for sample in samplers.values()] for seed in range(1, TURNS + 1)]
    terms = sum(len(o.cells) * o.clusters_per_site for o in orbits[1:])
    print(f"{len(orbits) - 1} kinds of cluster, and {terms} terms touch each site")
    peer = statistics.median(turn[0].rate for turn in turns)
    for name, runs in zip(samplers, zip(*turns, strict=True), strict=True):
        rates, densities, energies = zip(*runs, strict=True)
        rate = statistics.median(rates)
        print(
            f"{rate:9.3g} updates a second, {rate / peer:5.3g} of the first, "
            f"density {mean_and_error(densities)}, eV a site {mean_and_error(energies)}: {name}"
        )


if __name__ == "__main__":
    main()
