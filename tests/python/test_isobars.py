"""Isobars, anomalies and arms, from Python."""

import math
import pickle

import numpy as np
import pytest

import lfmt

RAMP_CHAIN = lfmt.model_from_shells("chain", [math.inf, 1])


def exact_density(temperature, p):
    """The gap between neighbours is 2 sites with the energy 1, or longer with none."""
    gaps = np.arange(2, 400)
    weights = np.exp(-(p * gaps + (gaps == 2)) / temperature)
    return weights.sum() / (gaps * weights).sum()


def test_an_isobar_has_the_exact_densities_and_their_maximum():
    temperatures = np.linspace(0.1, 1, 7)
    found = lfmt.scan(lfmt.Theory(RAMP_CHAIN), temperatures=temperatures, ps=0.6)
    assert found["density"] == pytest.approx(np.array([exact_density(t, 0.6) for t in temperatures]))
    (top,) = (one for one in found.extrema if one.kind == "density-maximum")
    assert all(exact_density(top.temperature + step, 0.6) < top.density for step in (-1e-3, 1e-3))


def test_a_line_of_density_maxima_is_exact_and_can_be_pickled_and_plotted():
    diagram = pickle.loads(pickle.dumps(lfmt.Theory(RAMP_CHAIN).diagram(anomalies=True)))
    points = [one for line in diagram.anomalies if line.kind == "density-maximum" for one in line.points]
    assert len(points) > 10
    for one in points:
        assert one.density == pytest.approx(exact_density(one.temperature, one.p))
    assert "anomalies-temperature-pressure" in diagram.figures()


def test_the_true_state_at_a_pressure_is_that_of_the_theory_in_a_thin_gas():
    theory = lfmt.Theory(lfmt.load_model("bell-lavis"))
    true = lfmt.check(theory, 0.5, beta_p=0.01).measured.state
    assert true.density == pytest.approx(theory.state_at_pressure(0.5, 0.01).states[0].density, rel=1e-3)
