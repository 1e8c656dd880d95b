import numpy as np
import pytest
from ase.build import bulk, fcc111, make_supercell
from icet import ClusterExpansion, ClusterSpace
from mchammer.calculators import ClusterExpansionCalculator
from mchammer.ensembles import SemiGrandCanonicalEnsemble

import lfmt


def slab(layers):
    return fcc111("Pt", (1, 1, layers), a=4, vacuum=10, periodic=True)


SPACES = {
    "binary": (bulk("Au", a=4), [5, 4.1], ["Au", "Pd"], "Pd", 3),
    "ternary": (bulk("Fe", a=3), [3.1, 3.1, 3.1], ["Fe", "Cr", "X"], None, 3),
    "sublattices": (bulk("NaCl", "rocksalt", a=5.6), [4.1, 4.1], [["Na", "K", "Li"], ["Cl", "X"]], "K", 3),
    "hcp": (bulk("Mg"), [3.3, 3.3], ["Mg", "Zn", "Al"], None, 3),
    "listed in two orders": (bulk("Mg"), [3.3, 3.3], [["Zn", "Mg"], ["Mg", "Zn"]], None, 3),
    "adsorbate": (slab(2), [5, 3], [["Pt"], ["O", "X"]], None, 2),
    "ternary slab": (slab(3), [3, 3], ["Pt", "Ni", "Cu"], None, 2),
}


def random_expansion(structure, cutoffs, symbols, random, size=0.05):
    space = ClusterSpace(structure, cutoffs, symbols)
    return space, ClusterExpansion(space, random.normal(0, size, len(space)))


@pytest.mark.parametrize("name", SPACES)
def test_the_energy_is_icets(name, tmp_path):
    *definition, empty, dimension = SPACES[name]
    random = np.random.default_rng(15)
    space, expansion = random_expansion(*definition, random)
    model = lfmt.from_icet(expansion, empty=empty, per="atom")
    assert lfmt.dimension_of(model) == dimension
    model.save(tmp_path / "model.toml")
    saved = lfmt.load_model(tmp_path / "model.toml")
    saved.energy_offset = model.energy_offset

    primitive = space.primitive_structure
    for rows in ([[3, 0, 0], [0, 3, 0], [0, 0, 2]], [[2, 1, 0], [-1, 2, 0], [0, 1, 1]], np.eye(3)):
        structure = make_supercell(primitive, rows)
        structure.symbols = [
            random.choice(symbols) for symbols in space.chemical_symbols * (len(structure) // len(primitive))
        ]
        for either in (model, saved):
            assert lfmt.structure_energy(either, structure) / len(structure) == pytest.approx(
                expansion.predict(structure), abs=1e-10
            )


def test_the_simulated_density_is_that_of_icets_own_simulation():
    space, expansion = random_expansion(bulk("Au", a=4), [3, 3], ["Au", "Pd"], np.random.default_rng(3), 0.02)
    model = lfmt.from_icet(expansion, empty="Au")
    temperature, mu = 2000, 0.02
    ours = lfmt.mc.sample(
        model, beta=model.beta(temperature), beta_mu=mu * model.beta(temperature), cells="4x4x4"
    ).density

    structure = space.primitive_structure.repeat(4)
    ensemble = SemiGrandCanonicalEnsemble(
        structure,
        ClusterExpansionCalculator(structure, expansion),
        temperature,
        {"Au": 0, "Pd": mu},
        random_seed=1,
        ensemble_data_write_interval=64,
    )
    ensemble.run(64 * 440)
    blocks = ensemble.data_container.get("Pd_count")[-400:].reshape(20, 20).mean(axis=1) / 64
    error = np.hypot(blocks.std(ddof=1) / np.sqrt(len(blocks)), ours.error)
    assert error < 0.01
    assert abs(ours.mean - blocks.mean()) < 3 * error


def test_one_sublattice_has_one_empty_symbol():
    _, expansion = random_expansion(*SPACES["listed in two orders"][:3], np.random.default_rng(1))
    assert [species.name for species in lfmt.from_icet(expansion).species] == ["Mg"]


def test_an_empty_symbol_that_no_site_has_is_refused():
    _, expansion = random_expansion(bulk("Au", a=4), [3], ["Au", "Pd"], np.random.default_rng(1))
    with pytest.raises(lfmt.InputError, match="no active site of the cluster space can hold Ag"):
        lfmt.from_icet(expansion, empty="Ag")


def test_a_fit_for_each_active_site_is_not_scaled_by_the_host():
    random = np.random.default_rng(2)
    space, expansion = random_expansion(bulk("NaCl", "rocksalt", a=5.6), [4.1], [["Na", "K"], ["Cl"]], random)
    structure = space.primitive_structure.repeat(2)
    structure.symbols = [random.choice(symbols) for symbols in space.chemical_symbols * 8]
    model = lfmt.from_icet(expansion, per="active-site")
    assert lfmt.structure_energy(model, structure) == pytest.approx(8 * expansion.predict(structure))
    with pytest.warns(UserWarning, match="active-site"):
        model = lfmt.from_icet(expansion)
    assert lfmt.structure_energy(model, structure) == pytest.approx(16 * expansion.predict(structure))
    with pytest.raises(lfmt.InputError, match="per: 'cell'"):
        lfmt.from_icet(expansion, per="cell")
