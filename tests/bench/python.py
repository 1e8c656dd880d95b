"""Times the Python package beside the C++ library, and `check` beside icet's own simulation."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from ase import Atoms
from icet import ClusterExpansion, ClusterSpace
from mchammer.calculators import ClusterExpansionCalculator
from mchammer.ensembles import SemiGrandCanonicalEnsemble

import lfmt
from lfmt import _core


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def overhead(name: str, work: Callable[[], Any]) -> None:
    """Both times are from the same call, so the machine's noise cancels."""
    ratios = []
    for _ in range(15):
        before = _core.seconds_in_library()
        whole = seconds(work)
        ratios.append(whole / (_core.seconds_in_library() - before))
    print(f"{name}: {whole:.3f} s, {100 * (statistics.median(ratios) - 1):.1f}% more than the library's own")


def beside_icet() -> None:
    site = Atoms("O", cell=[2.75, 2.75, 20], pbc=True)
    expansion = ClusterExpansion(ClusterSpace(site, [3.0], ["O", "X"]), [0, 0, 0.05])
    model = lfmt.from_icet(expansion)
    start = time.perf_counter()
    first = lfmt.check(lfmt.Theory(model, cavities="maximal"), model.beta(460)).transitions[0]
    print(f"check: {time.perf_counter() - start:.1f} s for beta mu = {first.found.value}")

    # The peak of the density's variance in one box, on a grid of 0.1 in beta mu.
    start = time.perf_counter()
    structure = site.repeat((16, 16, 1))
    structure.symbols = "X256"
    calculator = ClusterExpansionCalculator(structure, expansion)
    variances = {}
    for beta_mu in first.theory_beta_mu + np.linspace(0, 2, 21):
        ensemble = SemiGrandCanonicalEnsemble(
            structure,
            calculator,
            460,
            {"X": 0, "O": beta_mu / first.beta},
            random_seed=1,
            ensemble_data_write_interval=256,
        )
        ensemble.run(256 * 1000)
        variances[beta_mu] = ensemble.data_container.get("O_count")[200:].var()
    peak = max(variances, key=lambda beta_mu: variances[beta_mu])
    print(f"icet: {time.perf_counter() - start:.0f} s for beta mu = {peak:.2f}, in one box of 16 x 16")


if __name__ == "__main__":
    ramp = lfmt.load_model("ramp")
    overhead("diagram", lambda: lfmt.Theory(ramp).diagram())
    overhead("scan", lambda: lfmt.scan(lfmt.Theory(ramp), betas=1, beta_mus=np.linspace(-2, 14, 1000)))
    beside_icet()
