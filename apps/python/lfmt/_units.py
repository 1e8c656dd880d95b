"""Turns the keywords of the command's units, such as temperature and mu, into beta and beta mu."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, TypedDict

from . import _core
from ._records import Model, Window


class Temperature(TypedDict, total=False):
    #: In place of beta: kT, or kelvin if the model has a unit.
    temperature: float


class Conditions(Temperature, total=False):
    """Each of these stands in place of beta_mu."""

    #: In the model's energy unit.
    mu: float
    voltage: float
    #: Of the gas, in bar.
    pressure: float


class Limits(TypedDict, total=False):
    """These stand in place of beta_mu_min and beta_mu_max, at one temperature."""

    mu_min: float
    mu_max: float
    voltage_min: float
    voltage_max: float
    pressure_min: float
    pressure_max: float


class TemperatureLimits(TypedDict, total=False):
    temperature_min: float
    temperature_max: float


_BETAS = {
    "temperature": "beta",
    "to_temperature": "to_beta",
    "temperature_min": "beta_max",
    "temperature_max": "beta_min",
}


def _replace(keywords: dict[str, Any], given: str, own: str, value: float) -> None:
    if own in keywords:
        raise TypeError(f"{given} sets {own}, which is given as well")
    del keywords[given]
    keywords[own] = value


def _beta_mu(model: Model, quantity: str, beta: float, value: float) -> float:
    if quantity == "mu":
        return beta * value
    convert = _core.beta_mu_at_voltage if quantity == "voltage" else _core.beta_mu_at_pressure
    return convert(model, beta, value)


def in_library_units(model: Model, keywords: Mapping[str, Any], **positional: Any) -> dict[str, Any]:
    """With beta and beta mu in place of the others. Those of `positional` that are None were not given."""
    own = dict(keywords) | {name: value for name, value in positional.items() if value is not None}
    for given in _BETAS.keys() & own.keys():
        if own[given] < 0:
            raise _core.InputError(f"{given}: {own[given]} is negative")
        _replace(own, given, _BETAS[given], model.beta(own[given]))
    for given in [name for name in own if name.partition("_")[0] in ("mu", "voltage", "pressure")]:
        quantity, _, end = given.partition("_")
        if end not in ("", "min", "max"):
            continue
        if "beta" not in own:
            raise TypeError(f"{given} needs one temperature")
        beta_mu = _beta_mu(model, quantity, own["beta"], own[given])
        if end and _beta_mu(model, quantity, own["beta"], own[given] + 1) < beta_mu:
            end = "max" if end == "min" else "min"
        _replace(own, given, f"beta_mu_{end}".rstrip("_"), beta_mu)
    return own


def taken(keywords: dict[str, Any], name: str) -> Any:
    """Removes beta or beta_mu from the keywords, which must have it."""
    if name not in keywords:
        raise TypeError(
            "give beta or temperature" if name == "beta" else "give beta_mu, mu, voltage or pressure"
        )
    return keywords.pop(name)


def with_window(keywords: dict[str, Any]) -> dict[str, Any]:
    """Moves the limits that are among the keywords into their `window`."""
    names = [field.name for field in dataclasses.fields(Window)]
    limits = {name: keywords.pop(name) for name in names if name in keywords}
    if limits:
        window = keywords.get("window") or Window()
        keywords["window"] = Window(**((window if isinstance(window, dict) else vars(window)) | limits))
    return keywords


def for_each_species(model: Model, values: Mapping[str, Any], absent: float) -> list[Any]:
    """In the model's order. A species that is held or removed gets `absent`, and any other needs a value."""
    for name in values:
        if model.species[_core.species_index(model, name)].held:
            raise _core.InputError(f"{name} is held, so it takes no other value")
    for species in model.species:
        if species.name not in values and not species.held and species.beta_mu != float("-inf"):
            raise _core.InputError(f"give a value for {species.name} too; {absent} leaves it out")
    return [values.get(species.name, absent) for species in model.species]


def with_fixed_densities(model: Model, keywords: dict[str, Any]) -> dict[str, Any]:
    """Turns a `density` that names species into an entry for each species of the model."""
    if isinstance(keywords.get("density"), Mapping):
        named = {_core.species_index(model, name): value for name, value in keywords.pop("density").items()}
        keywords["fixed_densities"] = [named.get(n) for n in range(len(model.species))]
    return keywords
