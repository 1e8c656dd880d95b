"""Runs the library's long calls so that they show progress and stop on Ctrl-C."""

from __future__ import annotations

import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar

from . import _core
from ._base import Progress
from ._methods import IncompleteWarning, Result
from ._records import Model

Value = TypeVar("Value")
AnyResult = TypeVar("AnyResult", bound=Result)

_POLL_SECONDS = 0.2
_QUIET_SECONDS = 2


class Channel:
    """Carries a calculation's progress to the thread that waits for it, and a request to stop back."""

    def __init__(self) -> None:
        self.capsule = _core.new_channel()


def _printer() -> Progress:
    """As the command: silent at first, and then a line now and again on standard error."""
    start = time.monotonic()
    due: float = _QUIET_SECONDS

    def show(message: str) -> None:
        nonlocal due
        seconds = time.monotonic() - start
        if seconds >= due:
            due = seconds + max(_QUIET_SECONDS, seconds / 10)
            print(f"lfmt: {seconds:.0f} s: {message}", file=sys.stderr)

    return show


def run(
    channel: Channel, progress: Progress | None, function: Callable[..., Value], *arguments: Any
) -> Value:
    """The call gets a thread of its own, since Python handles signals only in its main one."""
    outcome: Future[Value] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    show = progress or _printer()
    _core.set_stopped(channel, False)
    thread = threading.Thread(target=work)
    try:
        thread.start()
        while not wait([outcome], _POLL_SECONDS).done:
            if message := _core.take_message(channel):
                show(message)
    finally:
        _core.set_stopped(channel, True)
        while not outcome.done() and thread.ident is not None:  # The library must let go of its arguments.
            try:
                thread.join()
            except KeyboardInterrupt:
                continue
    return outcome.result()


def run_in_place(
    channel: Channel, progress: Progress | None, function: Callable[..., Value], *arguments: Any
) -> Value:
    """As `run`, but on the caller's thread, which is the only one that MPI may allow. Ctrl-C has to wait."""
    show = progress or _printer()
    is_over = threading.Event()

    def watch() -> None:
        while not is_over.wait(_POLL_SECONDS):
            if message := _core.take_message(channel):
                show(message)

    _core.set_stopped(channel, False)
    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        return function(*arguments)
    finally:
        is_over.set()
        watcher.join()


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """At the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def finished(result: AnyResult, *plotted: Any, model: Model | None = None) -> AnyResult:
    """`plotted` is the name of the function that makes its figures, and that function's arguments."""
    result._plotted = plotted
    result._model = model or next((given for given in plotted if isinstance(given, Model)), None)
    measured = getattr(result, "measured", None)
    for part in [*getattr(result, "lines", ()), *([measured, *measured.lines] if measured else ())]:
        part._model = result._model
    if not result.status.complete:
        warn("the result is incomplete: " + "; ".join(result.status.problems), IncompleteWarning)
    return result
