"""From a fit in icet to a checked phase diagram: oxygen on a square surface.

The training energies are illustrative. They stand in for first-principles calculations.
"""

import matplotlib.pyplot as plt
import numpy as np
from ase import Atoms
from ase.neighborlist import neighbor_list
from icet import ClusterExpansion, ClusterSpace

import lfmt


def training_energy(structure: Atoms) -> float:
    """In eV: each atom binds, and repels the others as a screened charge would."""
    oxygen = structure[structure.symbols == "O"]
    distances = neighbor_list("d", oxygen, 4.0)
    return float(-0.9 * len(oxygen) + 0.5 * np.sum(0.12 * np.exp(-2.0 * (distances - 2.75))))


# Fit pairs out to the second shell, on random fillings of small cells.
site = Atoms("O", cell=[2.75, 2.75, 20], pbc=True)
space = ClusterSpace(site, [4.0], ["O", "X"])
random = np.random.default_rng(1)
structures = [site.repeat((3, 4, 1)) for _ in range(30)]
for structure in structures:
    structure.symbols = random.choice(["O", "X"], len(structure))
vectors = [space.get_cluster_vector(structure) for structure in structures]
energies = [training_energy(structure) / len(structure) for structure in structures]
expansion = ClusterExpansion(space, np.linalg.lstsq(vectors, energies, rcond=None)[0])

model = lfmt.from_icet(expansion, name="oxygen")
model.save("oxygen.toml")
print(lfmt.ground_states(model))

# A tenth of the usual effort keeps this example short.
theory = lfmt.Theory(model, effort=0.1)
checked = lfmt.check(theory, effort=0.1, window=lfmt.Window(beta_max=model.beta(200)))
print(checked)
checked.plot()
plt.savefig("oxygen.png", dpi=150)
