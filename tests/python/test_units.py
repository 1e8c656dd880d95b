import csv
import subprocess
import sys

import numpy as np
import pytest

import lfmt

ELECTRODE = """
[lattice]
type = "diamond"
[[species]]
name = "Li"
energy = -4.1
[interactions]
shells = [0.04, -0.006]
unit = "eV"
[reservoir]
charge = 1
"""

ALLOY = """
[lattice]
type = "square"
empty = "Cu"
[[species]]
name = "Ag"
[[species]]
name = "Au"
[interactions]
shells = {Ag-Ag = [0.1], Ag-Au = [0.02]}
unit = "eV"
"""

QUESTIONS = [
    (
        ELECTRODE,
        "scan --temperature 298 --voltage 3.9,4.05,4.2",
        "scan.csv",
        lambda theory: lfmt.scan(theory, temperatures=298, voltages=[3.9, 4.05, 4.2]),
    ),
    (
        ELECTRODE,
        "isotherm --temperature 298",
        "equation-of-state.csv",
        lambda theory: theory.isotherm(temperature=298),
    ),
    (
        ELECTRODE,
        "diagram --temperature-min 200",
        "lines.csv",
        lambda theory: theory.diagram(temperature_min=200),
    ),
    (
        ALLOY,
        "scan --temperature 500 --density Ag=0.1:0.3:3,Au=0.2",
        "scan.csv",
        lambda theory: lfmt.scan(theory, temperatures=500, densities={"Ag": [0.1, 0.2, 0.3], "Au": 0.2}),
    ),
]


def is_number(text):
    try:
        float(text)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize(("text", "words", "file", "ask"), QUESTIONS)
def test_a_result_has_the_numbers_of_the_commands_file(text, words, file, ask, tmp_path):
    (tmp_path / "m.toml").write_text(text)
    command, *options = words.split()
    subprocess.run(
        [sys.executable, "-m", "lfmt", command, "m.toml", *options, "--out", "o"], cwd=tmp_path, check=True
    )
    lines = (tmp_path / "o" / file).read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    result = ask(lfmt.Theory(lfmt.load_model(tmp_path / "m.toml")))
    # Python counts the lines from 0, as indices of `lines`.
    columns = [name for name in rows[0] if name != "line" and all(is_number(row[name]) for row in rows)]
    assert set(columns) <= result.to_arrays().keys()
    for name in columns:
        assert result[name] == pytest.approx([float(row[name]) for row in rows], rel=1e-6, abs=1e-9), name


def test_kelvin_and_volts_stand_for_beta_and_beta_mu():
    model = lfmt.model_from_text(ELECTRODE)
    theory = lfmt.Theory(model)
    state = theory.state(temperature=298, voltage=4.2).states[0]
    assert state.beta_mu == pytest.approx(-4.2 / (8.617333262e-5 * 298))
    assert theory.state(temperature=298, mu=-4.2).states[0].density == pytest.approx(state.density)
    assert any("temperature=298" in note for note in theory.state(298, 0).status.notes)
    with pytest.raises(TypeError, match="temperature"):
        theory.isotherm(1.0, temperature=298)


def test_the_importers(tmp_path):
    (tmp_path / "lat.in").write_text("1 1 1 90 90 90\n1 0 0\n0 1 0\n0 0 1\n0 0 0 Ag,Pd\n")
    (tmp_path / "clusters.out").write_text("1\n0\n0\n\n3\n1\n2\n1 1 1\n1 1 2\n")
    (tmp_path / "eci.out").write_text("0.5\n0.25\n")
    alloy = lfmt.from_atat(tmp_path, empty="Pd")
    assert (alloy.lattice.empty, alloy.species[0].name) == ("Pd", "Ag")
    checkerboard = np.indices((2, 2, 2)).sum(axis=0).ravel() % 2 - 1
    assert lfmt.box_energy(alloy, (2, 2, 2), checkerboard.tolist()) / 8 + alloy.energy_offset == -0.25

    (tmp_path / "lattice_input.dat").write_text(
        "lattice default_choice\nrectangular_periodic 1 4 4\nend_lattice\n"
    )
    (tmp_path / "energetics_input.dat").write_text(
        "energetics\ncluster O\nsites 1\nlattice_state\n1 O* 1\ncluster_eng -1\nend_cluster\nend_energetics\n"
    )
    layer = lfmt.from_zacros(tmp_path)
    assert (layer.species[0].name, layer.species[0].energy) == ("O", -1)
    with pytest.raises(lfmt.InputError, match="CO"):
        lfmt.from_zacros(tmp_path, species="CO")
