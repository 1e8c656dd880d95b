"""Simulation, strips and checks, as the headers of mc/ describe them.

Every function that takes long also has the keywords of `Control`: threads, max_seconds, checkpoint,
checkpoint_seconds and progress.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from . import _core
from ._base import Array
from ._records import (
    BinderCurve,
    Check,
    CheckedPoint,
    CheckedRegion,
    CheckedTransition,
    CheckMethod,
    CheckOptions,
    Coexistence,
    CoexistencePoint,
    Control,
    Estimate,
    Estimator,
    Finding,
    FlatOptions,
    FreeEnergy,
    GibbsDuhemOptions,
    Kernel,
    LocateOptions,
    Location,
    Measured,
    Model,
    Moments,
    Outcome,
    Sample,
    SampleOptions,
    SizeFit,
    Strip,
    StripOptions,
    TableEntry,
    TrueLine,
    TrueLinePoint,
    TrueModel,
    TruePoint,
    TruePointKind,
    TrueState,
    TrueTransition,
    Undecided,
    Verdict,
)
from ._running import Value, finished, run, warn
from ._theory import Theory

__all__ = [
    "BinderCurve",
    "Check",
    "CheckMethod",
    "CheckOptions",
    "CheckedPoint",
    "CheckedRegion",
    "CheckedTransition",
    "Coexistence",
    "CoexistencePoint",
    "Control",
    "Estimate",
    "Estimator",
    "Finding",
    "FlatOptions",
    "FreeEnergy",
    "GibbsDuhemOptions",
    "Kernel",
    "LocateOptions",
    "Location",
    "Measured",
    "TrueLine",
    "TrueLinePoint",
    "TrueModel",
    "TruePoint",
    "TruePointKind",
    "TrueState",
    "TrueTransition",
    "Undecided",
    "Moments",
    "Outcome",
    "Sample",
    "SampleOptions",
    "SizeFit",
    "Strip",
    "StripOptions",
    "Verdict",
    "check",
    "check_diagram",
    "check_isotherm",
    "check_state",
    "flat",
    "gibbs_duhem",
    "locate",
    "run_campaign",
    "sample",
    "site_positions",
    "strip",
    "table_entries",
]


class _Sample(SampleOptions, Control, total=False): ...


class _Flat(FlatOptions, Control, total=False): ...


class _Locate(LocateOptions, Control, total=False): ...


class _GibbsDuhem(GibbsDuhemOptions, Control, total=False): ...


class _Check(CheckOptions, Control, total=False): ...


def _own(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name not in Control.__annotations__}


def _control(keywords: Mapping[str, Any], channel: _core.Channel) -> dict[str, Any]:
    return {name: keywords[name] for name in Control.__annotations__ if name in keywords} | {
        "progress": channel
    }


def _simulate(function: Callable[..., Value], keywords: Mapping[str, Any], *arguments: Any) -> Value:
    channel = _core.Channel()
    return run(channel, keywords.get("progress"), function, *arguments, _control(keywords, channel))


def sample(model: Model, **options: Unpack[_Sample]) -> Sample:
    """Grand-canonical sampling. It warns if the box does not fit, or the state may be metastable."""
    result = _simulate(_core.sample, options, model, _own(options))
    for note in result.status.notes:
        warn(note)
    return finished(result, "sample_figures", result, _own(options), model)


def site_positions(model: Model, cells: str) -> Array:
    """In the order of `Sample.occupied`."""
    return _core.site_positions(model, cells)


def flat(model: Model, beta_mus: Sequence[float] = (), **options: Unpack[_Flat]) -> FreeEnergy:
    """Flat-histogram sampling in N, reweighted to each of `beta_mus`."""
    result = _simulate(_core.flat, options, model, _own(options), beta_mus)
    return finished(result, "flat_figures", result, _own(options), model)


def locate(model: Model, **options: Unpack[_Locate]) -> Location:
    """A transition of the infinite lattice, by finite-size scaling."""
    result = _simulate(_core.locate, options, model, _own(options))
    return finished(result, "locate_figures", result, _own(options), model)


def gibbs_duhem(model: Model, **options: Unpack[_GibbsDuhem]) -> Coexistence:
    """Follows a first-order line."""
    result = _simulate(_core.gibbs_duhem, options, model, _own(options))
    return finished(result, "coexistence_figures", result, _own(options), model)


def run_campaign(name_or_path: str | Path, **control: Unpack[Control]) -> dict[str, Outcome]:
    """Reads a campaign file, or a shipped campaign, and gives the outcome of each job by its name."""
    if unknown := _own(control):
        raise TypeError(f"unknown keyword {next(iter(unknown))!r}")
    return {
        name: finished(outcome)
        for name, outcome in _simulate(_core.run_campaign, control, name_or_path).items()
    }


def strip(model: Model, **options: Unpack[StripOptions]) -> Strip:
    """The exact state of an endless cylinder."""
    channel = _core.Channel()
    return finished(
        run(channel, options.get("progress"), _core.strip, model, {**options, "progress": channel})
    )


def _check(function: Callable[..., Check], theory: Theory, options: _Check, *arguments: float) -> Check:
    with theory._lock:
        result = run(
            theory._channel,
            options.get("progress", theory._progress),
            function,
            theory._engine,
            *arguments,
            _own(options),
            _control(options, theory._channel),
        )
    return finished(result, "check_figures", result, theory.model)


def check_state(theory: Theory, beta: float, beta_mu: float, **options: Unpack[_Check]) -> Check:
    """The true state, in `measured`, and whether the theory's phase is there."""
    return _check(_core.check_state, theory, options, beta, beta_mu)


def check_isotherm(theory: Theory, beta: float, **options: Unpack[_Check]) -> Check:
    """The true isotherm, in `measured`, and a verdict on each of the theory's transitions."""
    return _check(_core.check_isotherm, theory, options, beta)


def check_diagram(theory: Theory, **options: Unpack[_Check]) -> Check:
    """The true diagram, in `measured`, and verdicts on the theory's transitions, phases and points."""
    return _check(_core.check_diagram, theory, options)


def check(
    theory: Theory, beta: float | None = None, beta_mu: float | None = None, **options: Unpack[_Check]
) -> Check:
    """As the command: the whole diagram, with `beta` an isotherm, and with `beta_mu` too a state."""
    if beta is None and beta_mu is None:
        return check_diagram(theory, **options)
    if beta is None:
        raise _core.InputError("a state needs beta as well as beta_mu")
    return (
        check_isotherm(theory, beta, **options)
        if beta_mu is None
        else check_state(theory, beta, beta_mu, **options)
    )


def table_entries(result: Check | TrueModel | Outcome, model: Model) -> list[TableEntry]:
    """The measured transitions and points, as `compare` takes them."""
    if isinstance(result, TrueModel):
        return _core.true_entries(result)
    return (
        _core.check_entries(result, model)
        if isinstance(result, Check)
        else _core.outcome_entries(result, model)
    )
