"""Times the sampling of a large fit: python many_terms.py LFMT... [--model FILE]

Each LFMT is a build of the command. They run in turns, so that the machine's noise cancels in their ratio.
The model is a random cluster expansion with the cutoffs of the Ag-Pd fit in icet's tutorial, which icet's own
sampler runs too. A FILE replaces it for the commands.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from ase.build import bulk
from icet import ClusterExpansion, ClusterSpace
from mchammer.calculators import ClusterExpansionCalculator
from mchammer.ensembles import SemiGrandCanonicalEnsemble

import lfmt

TURNS = 3
KELVIN = 800
SIDE = 12


def rate_of_command(command: str, model: Path) -> float:
    options = f"--temperature {KELVIN} --mu 0 --cells {SIDE} --replicas 32 --sweeps 16 --threads 1 --json"
    run = subprocess.run([command, "mc", "sample", model, *options.split()], capture_output=True, text=True)
    if run.returncode not in (0, 3):  # So short a run is incomplete.
        raise RuntimeError(run.stderr)
    return float(json.loads(run.stdout)["updates_per_second"])


def rate_of_icet(expansion: ClusterExpansion) -> float:
    steps = 20000
    box = expansion.primitive_structure.repeat(SIDE)
    ensemble = SemiGrandCanonicalEnsemble(
        box,
        ClusterExpansionCalculator(box, expansion),
        temperature=KELVIN,
        chemical_potentials={"Ag": 0, "Pd": 0},
    )
    start = time.process_time()
    ensemble.run(steps)
    return steps / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="+")
    parser.add_argument("--model", type=Path)
    arguments = parser.parse_args()
    space = ClusterSpace(bulk("Ag", a=4.09), [13.5, 6.5, 6.0], ["Ag", "Pd"])
    expansion = ClusterExpansion(space, np.random.default_rng(1).normal(0, 0.003, len(space)))
    with tempfile.TemporaryDirectory() as folder:
        model = arguments.model or Path(folder) / "random.toml"
        if not arguments.model:
            lfmt.from_icet(expansion).save(model)
        turns = [[rate_of_command(command, model) for command in arguments.commands] for _ in range(TURNS)]
    rates = dict(zip(arguments.commands, map(statistics.median, zip(*turns, strict=True)), strict=True))
    rates["icet"] = rate_of_icet(expansion)
    for name, rate in rates.items():
        print(
            f"{rate:9.3g} updates a second, {rate / rates[arguments.commands[0]]:7.3g} of the first: {name}"
        )


if __name__ == "__main__":
    main()
