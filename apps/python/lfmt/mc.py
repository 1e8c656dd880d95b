"""Simulation, strips and checks, as the headers of mc/ describe them.

Every function that takes long also has the keywords of `Control`: threads, max_seconds, checkpoint,
checkpoint_seconds and progress. Each takes `temperature` in place of `beta`, and `mu` in place of `beta_mu`.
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
    TruePhase,
    TruePoint,
    TruePointKind,
    TrueState,
    TrueTransition,
    Undecided,
    Verdict,
)
from ._running import Channel, Value, finished, run, run_in_place, warn
from ._theory import Theory, with_axes
from ._units import (
    Conditions,
    Limits,
    Temperature,
    TemperatureLimits,
    for_each_species,
    in_library_units,
    taken,
    with_fixed_densities,
    with_window,
)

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
    "TruePhase",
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
    "check_composition",
    "check_diagram",
    "check_isobar",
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


class _Sample(SampleOptions, Control, Conditions, total=False): ...


class _Flat(FlatOptions, Control, Temperature, total=False): ...


class _Locate(LocateOptions, Control, Temperature, total=False): ...


class _GibbsDuhem(GibbsDuhemOptions, Control, Conditions, total=False):
    to_temperature: float


class _Strip(StripOptions, Conditions, total=False): ...


class _Check(CheckOptions, Control, Conditions, Limits, TemperatureLimits, total=False): ...


def _own(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name not in Control.__annotations__}


def _control(keywords: Mapping[str, Any], channel: Channel) -> dict[str, Any]:
    return {name: keywords[name] for name in Control.__annotations__ if name in keywords} | {
        "progress": channel
    }


def _simulate(function: Callable[..., Value], keywords: Mapping[str, Any], *arguments: Any) -> Value:
    channel = Channel()
    return run(channel, keywords.get("progress"), function, *arguments, _control(keywords, channel))


def sample(model: Model, **options: Unpack[_Sample]) -> Sample:
    """Sampling at a mu, or at a `density`, which may be a dictionary by species.

    It warns if the box does not fit, or the state may be metastable.
    """
    own = with_fixed_densities(model, in_library_units(model, _own(options)))
    result = _simulate(_core.sample, options, model, own)
    for note in result.status.notes:
        warn(note)
    return finished(result, "sample_figures", result, own, model)


def site_positions(model: Model, cells: str) -> Array:
    """In the order of `Sample.occupied`."""
    return _core.site_positions(model, cells)


def flat(
    model: Model, beta_mus: Sequence[float] = (), *, mus: Sequence[float] = (), **options: Unpack[_Flat]
) -> FreeEnergy:
    """Flat-histogram sampling in N, reweighted to each of `beta_mus` and `mus`."""
    own = in_library_units(model, _own(options))
    result = _simulate(_core.flat, options, model, own, [*beta_mus, *(own.get("beta", 1) * mu for mu in mus)])
    return finished(result, "flat_figures", result, own, model)


def locate(model: Model, **options: Unpack[_Locate]) -> Location:
    """A transition of the infinite lattice, by finite-size scaling."""
    own = in_library_units(model, _own(options))
    result = _simulate(_core.locate, options, model, own)
    return finished(result, "locate_figures", result, own, model)


def gibbs_duhem(model: Model, **options: Unpack[_GibbsDuhem]) -> Coexistence:
    """Follows a first-order line."""
    own = in_library_units(model, _own(options))
    result = _simulate(_core.gibbs_duhem, options, model, own)
    return finished(result, "coexistence_figures", result, own, model)


def run_campaign(
    name_or_path: str | Path, *, use_mpi: bool = False, **control: Unpack[Control]
) -> dict[str, Outcome]:
    """Reads a campaign file, or a shipped campaign, and gives the outcome of each job by its name.

    With `use_mpi` the ranks share the jobs, and only the first gets any outcome.
    """
    if unknown := _own(control):
        raise TypeError(f"unknown keyword {next(iter(unknown))!r}")
    channel = Channel()
    outcomes = (run_in_place if use_mpi else run)(
        channel,
        control.get("progress"),
        _core.run_campaign,
        name_or_path,
        _control(control, channel),
        use_mpi,
    )
    return {name: finished(outcome) for name, outcome in outcomes.items()}


def strip(model: Model, **options: Unpack[_Strip]) -> Strip:
    """The exact state of an endless cylinder."""
    channel = Channel()
    return finished(
        run(
            channel,
            options.get("progress"),
            _core.strip,
            model,
            in_library_units(model, options, progress=channel),
        ),
        model=model,
    )


def _model_of(theory: Theory) -> Model:
    if not isinstance(theory, Theory):
        raise TypeError(f"a check needs a Theory, and not a {type(theory).__name__}; write Theory(model)")
    return theory.model


def _check(
    function: Callable[..., Check], theory: Theory, keywords: dict[str, Any], *arguments: Any
) -> Check:
    with theory._lock:
        result = (run_in_place if keywords.get("use_mpi") else run)(
            theory._channel,
            keywords.get("progress", theory._progress),
            function,
            theory._engine,
            *arguments,
            with_window(_own(keywords)),
            _control(keywords, theory._channel),
        )
    return finished(result, "check_figures", result, theory.model)


def check_state(
    theory: Theory, beta: float | None = None, beta_mu: float | None = None, **options: Unpack[_Check]
) -> Check:
    """The true state, in `measured`, and whether the theory's phase is there."""
    own = in_library_units(_model_of(theory), options, beta=beta, beta_mu=beta_mu)
    return _check(_core.check_state, theory, own, taken(own, "beta"), taken(own, "beta_mu"))


def check_isotherm(theory: Theory, beta: float | None = None, **options: Unpack[_Check]) -> Check:
    """The true isotherm, in `measured`, and a verdict on each of the theory's transitions."""
    own = in_library_units(_model_of(theory), options, beta=beta)
    return _check(_core.check_isotherm, theory, own, taken(own, "beta"))


def check_diagram(theory: Theory, **options: Unpack[_Check]) -> Check:
    """The true diagram, in `measured`, and verdicts on the theory's transitions, phases and points.

    `temperature` is that of the `axes`.
    """
    return _check(_core.check_diagram, theory, with_axes(in_library_units(_model_of(theory), options)))


def _check_along(
    function: Callable[..., Check],
    theory: Theory,
    options: Mapping[str, Any],
    points: dict[str, Any],
    betas: Sequence[float],
    temperatures: Sequence[float],
) -> Check:
    """A check at the fixed values of `points`, for every temperature that is given in any way."""
    model = _model_of(theory)
    own = in_library_units(model, options)
    points["betas"] = [*betas, *map(model.beta, temperatures), *([own.pop("beta")] if "beta" in own else [])]
    return _check(function, theory, own, points)


def check_composition(
    theory: Theory,
    density: float | Mapping[str, float],
    *,
    betas: Sequence[float] = (),
    temperatures: Sequence[float] = (),
    **options: Unpack[_Check],
) -> Check:
    """The true model at one composition: a state at one temperature, and else states and transitions.

    Species that `density` leaves out follow `beta_mu`, `mu`, `voltage` or `pressure`.
    """
    model = _model_of(theory)
    own: dict[str, Any] = dict(options)
    lists = {"beta_mu": "beta_mus", "mu": "mus", "voltage": "voltages", "pressure": "gas_pressures"}
    points: dict[str, Any] = {name: [own.pop(one)] for one, name in lists.items() if one in own}
    if not isinstance(density, Mapping):
        points["densities"] = [density]
    elif points:
        points |= with_fixed_densities(model, {"density": density})
    else:
        points["species_densities"] = [for_each_species(model, density, 0)]
    return _check_along(_core.check_composition, theory, own, points, betas, temperatures)


def check_isobar(
    theory: Theory,
    p: float | None = None,
    *,
    beta_p: float | None = None,
    betas: Sequence[float] = (),
    temperatures: Sequence[float] = (),
    **options: Unpack[_Check],
) -> Check:
    """The true model at one pressure: one state, or the states, transitions and extrema of a list."""
    points = {name: [value] for name, value in (("ps", p), ("beta_ps", beta_p)) if value is not None}
    return _check_along(_core.check_isobar, theory, options, points, betas, temperatures)


def check(
    theory: Theory,
    beta: float | None = None,
    beta_mu: float | None = None,
    *,
    density: float | Mapping[str, float] | None = None,
    p: float | None = None,
    beta_p: float | None = None,
    **options: Unpack[_Check],
) -> Check:
    """As the command: the whole diagram, at a temperature an isotherm, and with a mu too a state."""
    given: dict[str, Any] = {"beta": beta, "beta_mu": beta_mu, "p": p, "beta_p": beta_p}
    given = {name: value for name, value in given.items() if value is not None}
    if density is not None:
        return check_composition(theory, density, **given, **options)
    if p is not None or beta_p is not None:
        return check_isobar(theory, **given, **options)
    own = in_library_units(_model_of(theory), options, beta=beta, beta_mu=beta_mu)
    if "beta" in own and not own.get("axes"):
        return check_state(theory, **own) if "beta_mu" in own else check_isotherm(theory, **own)
    if "beta_mu" in own:
        raise _core.InputError("a state needs beta as well as beta_mu")
    return check_diagram(theory, **own)


def table_entries(result: Check | TrueModel | Outcome, model: Model) -> list[TableEntry]:
    """The measured transitions and points, as `compare` takes them."""
    if isinstance(result, TrueModel):
        return _core.true_entries(result)
    return (
        _core.check_entries(result, model)
        if isinstance(result, Check)
        else _core.outcome_entries(result, model)
    )
