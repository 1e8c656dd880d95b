import dataclasses
import json
import os
import pickle
import signal
import subprocess
import sys
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest

import lfmt


def command(*words):
    return subprocess.run([sys.executable, "-m", "lfmt", *map(str, words)], capture_output=True, text=True)


@pytest.fixture(scope="module")
def results():
    ramp = lfmt.load_model("ramp")
    theory = lfmt.Theory(ramp)
    diagram = theory.diagram()
    squares = lfmt.Theory(lfmt.model_from_shells("square", ["hard"]), cavities="auto", effort=0.03)
    return {
        "diagram": diagram,
        "athermal": squares.diagram(),
        "state": theory.state_at_density(1, 0.29),
        "isotherm": theory.isotherm(0.63),
        "scan": lfmt.scan(theory, temperatures=np.linspace(1, 2, 9), densities=0.22),
        "ground": lfmt.ground_states(ramp),
        "compare": lfmt.compare(theory, diagram=diagram),
        "profile": lfmt.density_profile(
            theory, 1, 1, box=lfmt.Box((12, 2), (lfmt.Ends.WALL, "periodic", "periodic"))
        ),
        "interface": lfmt.free_interface(theory, 1, phases=("F", "T4")),
        "structure": lfmt.fluid_structure(theory, 1, 2),
        "sample": lfmt.mc.sample(ramp, beta=1, beta_mu=4, cells="rect:12", phase="T4", kernel="hopping"),
        "flat": lfmt.mc.flat(ramp, [1], beta=0, cells="rect:3", phase="T3", sweeps=5000),
        "check": lfmt.check(squares, 1, effort=0.05),
    }


def test_the_true_model(results):
    transition = results["check"].measured.transitions[0]
    assert transition.kind == "continuous"
    assert transition.method == "corners"
    assert transition.beta_mu == pytest.approx(1.334015, abs=3 * transition.beta_mu_error)
    ramp = lfmt.load_model("ramp")
    assert lfmt.mc.table_entries(results["check"].measured, ramp)[0].beta_mu.value == transition.beta_mu
    state = lfmt.check(lfmt.Theory(ramp), 1, 2, method="corners").measured
    assert state.beta_p == pytest.approx(0.582394605, abs=1e-8)


def test_the_triple_point_of_the_ramp(results):
    point = next(point for point in results["diagram"].points if point.kind == lfmt.PointKind.TRIPLE)
    assert point.states[0].beta == pytest.approx(0.675477, abs=1e-6)
    assert point.kind == "triple"


def test_results_print_plot_tabulate_and_pickle(results):
    for name, result in results.items():
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result), name
        assert len(copy.to_frame()) > 0 or name == "athermal"
        for figure in copy.figures():
            ax = plt.figure().add_subplot()
            assert copy.plot(figure, ax) is ax
            assert ax.lines or ax.collections, (name, figure)
            plt.close()
        assert copy._repr_png_().startswith(b"\x89PNG")


def test_every_class_has_the_members_of_its_struct(results):
    def visit(value):
        if isinstance(value, list | tuple):
            for item in value[:2]:
                visit(item)
        elif dataclasses.is_dataclass(value):
            declared = {field.name for field in dataclasses.fields(value)} - {"energy_offset"}
            assert declared == set(vars(value)) - {"_plotted", "_model"}
            visit_all(vars(value)[name] for name in declared)

    def visit_all(values):
        for value in values:
            visit(value)

    visit_all([*results.values(), lfmt.load_model("hard-mixture"), *results["diagram"].figures().values()])


def test_numbers_and_plots_are_those_of_the_command(results, tmp_path):
    printed = json.loads(command("isotherm", "ramp", "--beta", 0.63, "--json", "--out", tmp_path).stdout)
    isotherm = lfmt.Theory(lfmt.load_model("ramp")).isotherm(0.63)
    assert isotherm["density"].tolist() == [state["density"] for state in printed["equation_of_state"]]
    assert set(isotherm.figures()) == {path.stem for path in tmp_path.glob("*.dat")}
    drawn = np.concatenate([line.get_xydata() for line in isotherm.plot().lines])
    for row in (tmp_path / "mu-density.dat").read_text().splitlines():
        if row and row[0] != "#":
            assert np.abs(drawn - np.array(row.split()[:2], float)).max(axis=1).min() < 1e-7


def test_keywords_dictionaries_and_files_give_one_model(tmp_path):
    model = lfmt.make_model(
        "square", shells=np.array([0.1, -0.025]), unit="eV", cavities="block:2x2", name="a$b"
    )
    other = lfmt.model_from_dict(
        {
            "name": "a$b",
            "lattice": {"type": "square"},
            "interactions": {"shells": (0.1, -0.025), "unit": "eV"},
            "functional": {"cavities": "block:2x2"},
        }
    )
    assert model == other
    model.save(tmp_path / "model.toml")
    printed = json.loads(
        command("state", tmp_path / "model.toml", "--temperature", 300, "--beta-mu", 1, "--json").stdout
    )
    theory = pickle.loads(pickle.dumps(lfmt.Theory(model)))
    assert theory.state(model.beta(300), 1).states[0].density == pytest.approx(printed["density"], abs=1e-12)


def test_bad_input_has_the_message_of_the_command():
    with pytest.raises(lfmt.InputError) as error:
        lfmt.load_model("rmap")
    assert str(error.value) in command("diagram", "rmap").stderr
    with pytest.raises(lfmt.InputError, match="shels"):
        lfmt.make_model("square", interactions={"shels": [1]})
    theory = lfmt.Theory(lfmt.load_model("ramp"))
    with pytest.raises(TypeError, match="unknown keyword 'curve'"):
        theory.isotherm(1, curve=False)
    with pytest.raises(TypeError, match="window: beta_max: 'ten' is not a number"):
        theory.diagram(window=lfmt.Window(beta_max="ten"))


def test_arguments_that_do_not_fit_each_other_are_refused(results):
    with pytest.raises(lfmt.InputError, match="give a beta"):
        lfmt.run_ladder(lfmt.load_model("ramp"), [lfmt.LadderStep("maximal")], lfmt.LadderTask(), 10)
    with pytest.raises(lfmt.InputError, match="its dimension is 99"):
        lfmt.box_sites(lfmt.Lattice(dimension=99), lfmt.Box())
    with pytest.raises(lfmt.InputError, match="1, 2 or 3 vectors, not -1"):
        lfmt.mc.site_positions(lfmt.Model(lattice=lfmt.Lattice(dimension=-1)), "4")
    interface = pickle.loads(pickle.dumps(results["interface"]))
    interface.states.pop()
    with pytest.raises(lfmt.InputError, match="its two states"):
        interface.figures()


def test_an_incomplete_result_warns_and_keeps_its_reasons():
    with pytest.warns(lfmt.IncompleteWarning, match="time allowed") as caught:
        diagram = lfmt.Theory(lfmt.load_model("ramp-fine"), max_seconds=0.2).diagram()
    assert caught[0].filename == __file__
    assert not diagram.status.complete
    assert "INCOMPLETE" in repr(diagram)


def test_users_text_stays_text_in_a_plot():
    model = lfmt.load_model("ramp")
    model.phase_names[0].name = r"_$\frac{$"
    ax = lfmt.Theory(model).isotherm(1).plot()
    ax.figure.canvas.draw()
    assert r"_\$\frac{\$" in ax.get_legend().get_texts()[0].get_text()


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("simulates", [False, True])
def test_a_long_call_frees_the_gil_shows_progress_and_stops_on_ctrl_c(simulates):
    model = lfmt.load_model("ramp")
    has_begun = threading.Event()
    interrupter = threading.Thread(target=lambda: has_begun.wait(60) and os.kill(os.getpid(), signal.SIGINT))
    interrupter.start()
    theory = lfmt.Theory(model, cavities="hex19", consistency=2, progress=lambda message: has_begun.set())
    with pytest.raises(KeyboardInterrupt):
        if simulates:
            lfmt.mc.sample(model, cells="48", sweeps=10**7, progress=lambda message: has_begun.set())
        else:
            theory.diagram()
    interrupter.join()
    assert theory.cavities()[0].configurations == 1425


def test_arguments_of_the_wrong_kind_are_named():
    model = lfmt.load_model("widom-rowlinson")
    with pytest.raises(lfmt.InputError, match="`scan` takes several"):
        lfmt.Theory(model).state(1, {"A": [1, 5], "B": 0})
    with pytest.raises(TypeError, match=r"write Theory\(model\)"):
        lfmt.check(model, 1, 1)
    with pytest.raises(lfmt.InputError, match="consistency: 'x'"):
        lfmt.Theory(model, consistency="x")
