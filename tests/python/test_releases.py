import gzip
import pickle
from pathlib import Path

import pytest
import release_782fb6e

import lfmt
import lfmt.plotting


@pytest.fixture(scope="module")
def stored():
    with gzip.open(Path(__file__).parents[1] / "releases/782fb6e.pickle.gz") as file:
        return pickle.load(file)


def curves_of(figure):
    return [layer.points for layer in figure.layers if layer.style.legend in ("continuous", "first order")]


def test_pickled_results_load_print_and_plot(stored):
    results, theory, figures = stored
    for name, result in results.items():
        assert result.status.complete, name
        assert type(result).__name__ in repr(result)
        assert result.to_arrays(), name
        assert result.figures() or name in ("strip", "check")
    assert [state.phase.kind for state in results["diagram"].phases] == ["fluid", "ordered"]
    assert results["auto"].ladder.parts == []
    # Labels and shading may improve, but the plots keep their names and their curves.
    now = results["diagram"].figures()
    assert now.keys() == figures.keys()
    for name in ("temperature-density", "temperature-mu"):
        assert curves_of(now[name]) == curves_of(figures[name]) != []
        assert lfmt.plotting.draw(figures[name]).lines
    assert theory.state(1, 2).states[0].density == pytest.approx(0.5)


def test_a_program_gives_the_answers_that_it_gave(stored):
    old, new = stored[0], release_782fb6e.results()
    for name in ("state", "auto", "scan", "ground", "profile", "strip", "sample"):
        assert set(old[name].to_arrays()) <= set(new[name].to_arrays()), name
        assert new[name]["density"] == pytest.approx(
            old[name]["density"], rel=1e-3 if name == "auto" else 1e-8
        ), name
    assert new["structure"]["structure_factor"] == pytest.approx(old["structure"]["structure_factor"])
    assert (
        new["check"].regions[0].found.verdict
        == old["check"].regions[0].found.verdict
        == lfmt.mc.Verdict.CONFIRMED
    )
    for name, features in (("isotherm", "transitions"), ("diagram", "points")):
        for now, before in zip(getattr(new[name], features), getattr(old[name], features), strict=True):
            assert now.kind == before.kind
            assert now.states[0].beta_mu == pytest.approx(before.states[0].beta_mu, abs=1e-5)
