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

Value = TypeVar("Value")
AnyResult = TypeVar("AnyResult", bound=Result)

_POLL_SECONDS = 0.2
_QUIET_SECONDS = 2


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
    channel: _core.Channel, progress: Progress | None, function: Callable[..., Value], *arguments: Any
) -> Value:
    """The call gets a thread of its own, since Python handles signals only in its main one."""
    outcome: Future[Value] = Future()

    def work() -> None:
        try:
            outcome.set_result(function(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    show = progress or _printer()
    channel.set_stopped(False)
    thread = threading.Thread(target=work)
    try:
        thread.start()
        while not wait([outcome], _POLL_SECONDS).done:
            if message := channel.take_message():
                show(message)
    finally:
        channel.set_stopped(True)
        while not outcome.done() and thread.ident is not None:  # The library must let go of its arguments.
            try:
                thread.join()
            except KeyboardInterrupt:
                continue
    return outcome.result()


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """At the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def finished(result: AnyResult, *plotted: Any) -> AnyResult:
    result._plotted = plotted
    if not result.status.complete:
        warn("the result is incomplete: " + "; ".join(result.status.problems), IncompleteWarning)
    return result
