"""Fixed compositions, pairs and the hull, from Python."""

import io

import ase.io
import ase.neighborlist
import numpy as np
import pytest

import lfmt

TERNARY = """
[lattice]
vectors = [[3, 0, 0], [0, 3, 0], [0, 0, 3]]
basis = [[0, 0, 0], [0.5, 0.5, 0.5]]
empty = "Fe"
[[species]]
name = "Al"
[[species]]
name = "Cr"
[interactions]
shells = {"Al-Al" = [0.12, 0.04], "Al-Cr" = [0.03], "Cr-Cr" = [-0.04]}
"""


def test_ase_reads_every_state_of_the_hull_back_to_its_energy():
    model = lfmt.model_from_text(TERNARY)
    hull = lfmt.ground_states(model).hull
    assert len(hull) > 4
    bonds = {("Al", "Al"): (0.12, 0.04), ("Al", "Cr"): (0.03, 0), ("Cr", "Cr"): (-0.04, 0)}
    for ground in hull:
        atoms = ase.io.read(io.StringIO(lfmt.poscar_text(ground, model)), format="vasp")
        names = atoms.get_chemical_symbols()
        energy = 0
        for one, other, distance in zip(*ase.neighborlist.neighbor_list("ijd", atoms, 3.1), strict=True):
            energy += bonds.get(tuple(sorted((names[one], names[other]))), (0, 0))[int(distance > 2.8)] / 2
        assert energy / len(atoms) == pytest.approx(ground.state.energy, abs=1e-12)
        assert len(lfmt.atat_structure_text(ground, model).splitlines()) == 6 + len(atoms)


def test_some_amounts_are_fixed_while_others_follow_mu():
    theory = lfmt.Theory(lfmt.model_from_text(TERNARY), pairs=1)
    state = theory.state(1, -0.5, density={"Cr": 0.1}).states[0]
    assert state.species_densities[1] == pytest.approx(0.1)
    assert state.species_beta_mu[0] == pytest.approx(-0.5)
    assert len(state.pairs) == 6


def test_the_true_model_takes_a_density():
    model = lfmt.model_from_shells("square", [-1])
    state = lfmt.mc.check(lfmt.Theory(model), temperature=1, density=0.5, pairs=1).measured.state
    assert state.pairs[1].warren_cowley == pytest.approx(0.2786361203, abs=3e-5)
    with pytest.warns(Warning, match="whole box"):
        sample = lfmt.mc.sample(model, beta=1, density=0.5, cells="12x12", sweeps=500)
    assert np.count_nonzero(sample.occupied) == 72
