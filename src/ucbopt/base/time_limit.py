"""Holds a whole run to its time limit.

A search for a decision is handed a `Deadline`, and ends itself in good order. All other work is
ended from here, wherever it reports progress or starts a solver.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from ucbopt.base import progress, stops
from ucbopt.base.errors import SolveError

# Seconds past the limit at which work ends: any that a result can do without, and all.
_GRACE_IF_OPTIONAL, _GRACE = 0.7, 1.7
# One step that cannot be ended, such as a user's own `fit`, must not use up the grace.
_MOST_CHARGED_FOR_A_STEP = 0.3

_Value = TypeVar("_Value")


class _TimeIsUp(BaseException):
    """Unwinds the stack. Like KeyboardInterrupt, it passes through `except Exception`."""


@dataclass(eq=False)
class _Clock:
    charged_until: float  # on the monotonic clock
    overtime: float = 0.0
    activity: str = "reading the problem"

    def lateness(self) -> float:
        """Returns the seconds past the limit, which are negative before it."""
        step = time.monotonic() - self.charged_until
        if step < 0:
            return step
        self.charged_until += step
        self.overtime += min(step, _MOST_CHARGED_FOR_A_STEP)
        return self.overtime


_clock: ContextVar[_Clock | None] = ContextVar("clock", default=None)
_grace: ContextVar[float] = ContextVar("grace", default=_GRACE)
_is_in_full: ContextVar[bool] = ContextVar("is_in_full", default=False)


def is_enforced() -> bool:
    return _clock.get() is not None


def hurry() -> object | None:
    """Returns None unless `optional` work may be dropped, and else a key for this run's caches."""
    return None if _is_in_full.get() else _clock.get()


def check() -> None:
    """Ends the work if its time is up."""
    clock = _clock.get()
    if clock is not None and clock.lateness() > _grace.get():
        raise _TimeIsUp


@contextmanager
def enforced(seconds: float | None) -> Iterator[None]:
    """Raises SolveError if the block goes on for too long after so many seconds."""
    if seconds is None:
        yield
        return
    clock, outer = _Clock(time.monotonic() + seconds), progress.listener.get()

    def listen(activity: str) -> None:
        clock.activity = activity
        check()
        if outer is not None:
            outer(activity)

    try:
        with _setting(_clock, clock), _setting(progress.listener, listen):
            yield
    except _TimeIsUp:
        raise SolveError(
            f"the time limit passed before there was a result, in this step: {clock.activity}. "
            "Give a longer --time-limit."
        ) from None


@contextmanager
def optional(stop: stops.Stop, share: float = 1.0) -> Iterator[None]:
    """The block is left where it stands, with a note, once it has had this share of the time."""
    clock = _clock.get()
    if clock is None or _is_in_full.get():
        yield
        return
    grace = min(_grace.get(), _GRACE_IF_OPTIONAL)
    grace -= (1 - share) * max(grace - clock.lateness(), 0)
    with unless_too_late(stop), _setting(_grace, grace):
        yield


@contextmanager
def unless_too_late(stop: stops.Stop) -> Iterator[None]:
    """The block has all the time that there is. If that is too little, a note says so."""
    try:
        yield
    except _TimeIsUp:
        stops.report(stop, math.inf)


def in_full() -> AbstractContextManager[None]:
    """Inside the block nothing is `optional`, so no value depends on the time."""
    return _setting(_is_in_full, True)


@contextmanager
def _setting(variable: ContextVar[_Value], value: _Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
