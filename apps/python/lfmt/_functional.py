"""The functional in print, and its virial series."""

from __future__ import annotations

from typing import Unpack

from . import _core
from ._records import Formula, Model, TheoryOptions, VirialSeries
from ._running import Channel, finished, run
from ._theory import Theory
from ._units import in_library_units, taken


def formula(theory: Theory | Model) -> Formula:
    """The functional, written out. With "auto", that which gave the theory's last result."""
    return (theory if isinstance(theory, Theory) else Theory(theory))._ask(_core.formula)


def series(
    model: Model | Theory,
    beta: float | None = None,
    order: int | None = None,
    *,
    temperature: float | None = None,
    **options: Unpack[TheoryOptions],
) -> VirialSeries:
    """The virial coefficients up to `order`, of the functional and of the true model."""
    if order is None:
        raise TypeError("give the order")
    if isinstance(model, Theory):
        options = {"progress": model._progress, **model._options, **options}
        model = model.model
    if beta is None and temperature is None and _core.energy_scale(model) == 0:
        beta = 1
    own_beta = taken(in_library_units(model, {}, beta=beta, temperature=temperature), "beta")
    channel = Channel()
    limits = {**options, "progress": channel}
    return finished(
        run(channel, options.get("progress"), _core.series, model, own_beta, order, limits), model=model
    )
