"""The functional in print: its text, its TeX and its Python module."""

import itertools
import math
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest
import sympy

import lfmt

TRIO = [[0, 0], [1, 0], [0, 1]]
TWO = [{"name": "A"}, {"name": "B", "energy": -0.4}]
DIMER = {"name": "dimer", "shape": [[0, 0], [1, 0]], "energy": 0.2}

#: The keys of each model, given a source of random energies.
FAMILIES = {
    "chain": lambda e: {"lattice": "chain", "shells": [e(), e(), e()], "consistency": "full"},
    "hard core": lambda e: {"lattice": "triangular", "shells": ["hard", e()]},
    "pairs": lambda e: {"lattice": "square", "shells": [2 + e()], "cavities": "block:2x2", "consistency": 2},
    "hexagon": lambda e: {
        "lattice": "triangular",
        "shells": ["hard", e()],
        "cavities": "hex10",
        "consistency": 2,
    },
    "mean": lambda e: {"lattice": "square", "shells": [e()], "cavities": "mean:block:3x2", "consistency": 3},
    "trios": lambda e: {
        "lattice": "square",
        "shells": [e(), e()],
        "clusters": [{"sites": TRIO, "energy": e()}],
    },
    "basis": lambda e: {"lattice": "kagome", "shells": [e()], "site_energies": [e(), e(), e()]},
    "large cell": lambda e: {
        "lattice": {"vectors": [[2, 0], [1, 1]], "basis": [[0, 0], [0.5, 0]]},
        "shells": [2 + e()],
        "site_energies": [0.7, 0.7],
    },
    "slab": lambda e: {"lattice": {"vectors": [[1, 0, 0], [0, 0, 9], [0, 1, 0]]}, "shells": ["hard", e()]},
    "fcc": lambda e: {"lattice": "fcc", "shells": [1 + e()], "consistency": "full"},
    "mixture": lambda e: {
        "lattice": "honeycomb",
        "species": TWO,
        "shells": {"A-A": [e()], "A-B": [e()], "B-B": [e()]},
    },
    "held": lambda e: {
        "lattice": "square",
        "species": [TWO[0] | {"energy": e()}, TWO[1] | {"held": True, "beta_mu": -1}],
        "shells": {"A-A": [2 + e()], "A-B": [e()]},
        "cavities": "block:2x2",
        "consistency": 2,
    },
    "shapes": lambda e: {"lattice": "square", "species": [DIMER, TWO[1]], "shells": {"B-B": [e()]}},
    "tails": lambda e: {
        "lattice": "square",
        "shells": [2 + e(), e() / 4, e() / 4],
        "clusters": [{"sites": [[0, 0], [1, 0], [2, 0]], "energy": e() / 4}],
        "cavities": "block:2x2",
        "consistency": 2,
        "tails": "mean-field",
    },
}


def module_of(theory):
    module = sys.modules["functional"] = types.ModuleType("functional")
    exec(lfmt.formula(theory).python, vars(module))
    return module


def free_energies(module, state):
    """The module's and the library's."""
    cell = state.phase.cell_vectors[: len(module.VECTORS)]
    if state.particles:
        densities, sites, labels = zip(*((p.density, p.sites, p.label) for p in state.particles), strict=True)
        found = module.free_energy(state.beta, densities, cell, sites, labels)
    else:
        found = module.free_energy(state.beta, state.sublattice_densities, cell, state.phase.positions)
    return found, state.beta * state.energy - state.entropy


@pytest.mark.parametrize("family", FAMILIES)
def test_the_module_gives_the_free_energy_of_the_states_of_a_random_model(family):
    random = np.random.default_rng(list(family.encode()))
    theory = lfmt.Theory(
        lfmt.make_model(**FAMILIES[family](lambda: random.uniform(-0.7, 1))), max_cell_sites=4
    )
    module = module_of(theory)
    for beta_mu in (-1, 2.5):
        found, expected = free_energies(module, theory.state(1, beta_mu).states[0])
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "beta", "beta_mu", "phase"),
    [("ramp", 1, 4, "T4"), ("ramp", 1, 14, "T3"), ("ramp", 10, 30, "T4"), ("ramp-fine", 1, 4, "T4")],
)
def test_the_module_gives_the_free_energy_of_a_solid(name, beta, beta_mu, phase):
    theory = lfmt.Theory(lfmt.load_model(name), max_cell_sites=4)
    state = theory.state(beta, beta_mu).states[0]
    assert state.phase.name == phase
    found, expected = free_energies(module_of(theory), state)
    assert found == pytest.approx(expected, abs=1e-9)


def test_the_ramp_has_the_equations_of_the_paper_at_any_densities():
    """Almarza and others, J. Chem. Phys. 131, 124506 (2009), section III."""
    beta, size = 0.8, (3, 2)
    kappa = math.exp(-beta)

    def phi(*densities):
        rho = sum(densities)
        if len(densities) < 4:
            return rho + (1 - rho) * math.log(1 - rho)
        first, _, _, last = densities
        b = 1 - rho + kappa * (first + last)
        both = (math.sqrt(b**2 + 4 * kappa * (1 - kappa) * first * last) - b) / (2 * (1 - kappa))
        return (
            rho
            + (1 - rho) * math.log(1 - rho + both)
            + sum(x * math.log(1 - both / x) for x in (first, last))
        )

    rhombi = [
        [(0, 0), (1, 0), (0, 1), (1, 1)],
        [(1, 0), (0, 0), (0, 1), (-1, 1)],
        [(0, 1), (0, 0), (1, 0), (1, -1)],
    ]
    cavities = [(1, one) for one in rhombi] + [(-2, rhombi[0][:3]), (-2, rhombi[0][1:]), (1, [(0, 0)])]
    rho = np.random.default_rng(1).uniform(0.01, 0.24, size)
    expected = np.sum(rho * (np.log(rho) - 1))
    for (i, j), (weight, sites) in itertools.product(np.ndindex(size), cavities):
        expected += weight * phi(*(rho[(i + a) % size[0], (j + b) % size[1]] for a, b in sites))

    vectors = np.array([[1, 0], [0.5, math.sqrt(0.75)]])
    module = module_of(lfmt.load_model("ramp"))
    found = module.free_energy(beta, rho.ravel(), np.diag(size) @ vectors, list(np.ndindex(size)) @ vectors)
    assert found == pytest.approx(expected / rho.size, abs=1e-11)


def test_the_module_takes_perfect_crystals_and_refuses_what_cannot_be():
    module = module_of(lfmt.load_model("ramp-fine"))
    cell = [[1.5, 0.866], [0, 1.732]]
    assert len(module.places(cell)) == 3
    assert module.free_energy(2, [1, 0, 0], cell) == pytest.approx(2, abs=1e-12)  # One bond for each site.
    assert module.free_energy(2, 0) == 0
    for cause, arguments in {
        "hard cores": (1, 0.34),
        "hard cores do not": (1, [1, 0.1, 0], cell),
        "each of the 3 places": (1, [0.1, 0.1], cell),
        "from 0 to 1": (1, math.nan),
        "independent lattice vectors": (1, 0.1, [[1, 0], [0, 1]]),
        "0 places lie": (1, [0.1], None, [[0.5, 0]]),
        "once": (1, [0.1] * 3, cell, [[0, 0], [1, 0], [3, 0]]),
        "beta": (math.inf, 0.1),
    }.items():
        with pytest.raises(ValueError, match=cause):
            module.free_energy(*arguments)


def parsed(cavity):
    return sympy.sympify(cavity.partition_function, {"beta": sympy.Symbol("beta")})


def test_sympy_reads_a_partition_function_that_sums_the_energies_of_the_model():
    model = lfmt.make_model(
        "square",
        species=[{"name": "A", "energy": 0.25}, {"name": "B", "energy": -1e-5}],
        shells={"A-A": [0.1, -0.3], "A-B": [0.2, "hard"]},
        clusters=[{"sites": TRIO, "energy": 0.7, "species": ["A"] * 3}],
        cavities="block:2x2",
    )
    cavity = lfmt.formula(model).cavities[0]
    activities = np.random.default_rng(2).uniform(0.5, 2, 8)
    expected = 0
    for occupied in itertools.product([False, True], repeat=8):
        box = np.full((5, 5), -1)
        for place in itertools.compress(cavity.places, occupied):
            box[tuple(place.sites[0, :2].astype(int))] = lfmt.species_index(model, place.label)
        if np.sum(box >= 0) == sum(occupied):
            energy = lfmt.box_energy(model, (5, 5, 1), box.ravel())
            expected += math.exp(-1.3 * energy) * activities.prod(where=occupied)
    values = {"beta": 1.3} | {f"z{n}": z for n, z in enumerate(activities)}
    found = parsed(cavity).subs({sympy.Symbol(name): value for name, value in values.items()})
    assert float(found) == pytest.approx(expected, rel=1e-13)


def test_auto_has_a_formula_once_it_has_chosen():
    theory = lfmt.Theory(lfmt.load_model("hard-squares"), cavities="auto", effort=0.001)
    with pytest.raises(lfmt.InputError, match="ask for a state"):
        lfmt.formula(theory)
    state = theory.state(1, 0).states[0]
    found, expected = free_energies(module_of(theory), state)
    assert found == pytest.approx(expected, abs=1e-9)


def with_odd_names():
    name = 'a"""\\ \\input{x} $&%#^_~ <sum> é ð ß × ζ 水'
    model = lfmt.make_model(**FAMILIES["tails"](lambda: 1e-7) | {"species": [{"name": "A_1"}]})
    model.name = name + "\nraise SystemExit"
    return model


def test_names_stay_text_in_the_module():
    model = with_odd_names()
    assert model.name == module_of(model).MODEL


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex with TikZ")
def test_the_document_compiles(tmp_path):
    (tmp_path / "functional.tex").write_text(lfmt.formula(with_odd_names()).tex, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "functional.tex"]
    assert subprocess.run(command, cwd=tmp_path, check=False).returncode == 0


def test_the_series_is_a_table():
    found = lfmt.series(lfmt.Theory(lfmt.load_model("ramp")), temperature=1 / math.log(2), order=3)
    assert found["theory"] == pytest.approx([1, 5, 107 / 6], rel=1e-14)
    assert found.exact == pytest.approx([1, 5, 55 / 3], rel=1e-14)
    assert "exact to order 2" in repr(found)
    with pytest.raises(lfmt.InputError, match="is a mixture"):
        lfmt.series(lfmt.load_model("widom-rowlinson"), order=3)
