"""Lets a search that ended early say so in the result, however deep inside a method it ran."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum

from ucbopt.base import limits


class Stop(Enum):
    """Why a search ended, and what its gap is a limit on."""

    TIME_LIMIT = "The search for a decision stopped at the time limit."
    MILP_CAP = (
        f"The search for a decision stopped at its cap of {limits.MILP_SECONDS} seconds, which "
        "--time-limit changes."
    )
    BIG_M = (
        "A very large factor of an integer misled the search for a decision. Make it no larger "
        "than it needs to be."
    )
    ROW_CAP = "The search for the best recourse stopped at its cap on some rows."


class Stops:
    """The largest gap for each kind of stop, in the user's money."""

    def __init__(self, outer: "Stops | None") -> None:
        self._outer = outer
        self._gaps: dict[Stop, float] = {}

    def add(self, stop: Stop, gap: float) -> None:
        self._gaps[stop] = max(self._gaps.get(stop, 0.0), gap)
        if self._outer is not None:
            self._outer.add(stop, gap)

    @property
    def search_gap(self) -> float | None:
        """How much better a decision may be on what was minimised, or None if no search stopped."""
        gaps = [gap for stop, gap in self._gaps.items() if stop is not Stop.ROW_CAP]
        return max(gaps, default=None)

    @property
    def overstated_by(self) -> float:
        """The most by which a row's cost may be too high."""
        return self._gaps.get(Stop.ROW_CAP, 0.0)

    def notes(self) -> tuple[str, ...]:
        return tuple(f"{stop.value} {_meaning(stop, gap)}" for stop, gap in self._gaps.items())


def _meaning(stop: Stop, gap: float) -> str:
    if stop is Stop.ROW_CAP:
        return f"Their costs may be overstated by up to {gap:.6g}, so any bound still holds."
    if gap == math.inf:
        return "How much better another could be is not known. Any bound still holds."
    return (
        f"Another may be better on the objective that was searched by up to {gap:.6g}. Any bound "
        "still holds."
    )


_current: ContextVar[Stops | None] = ContextVar("stops", default=None)


def report(stop: Stop, gap: float) -> None:
    stops = _current.get()
    if stops is not None:
        stops.add(stop, gap)


@contextmanager
def collected() -> Iterator[Stops]:
    """Gathers the stops that are reported inside the block. A block around it gets them too."""
    stops = Stops(_current.get())
    token = _current.set(stops)
    try:
        yield stops
    finally:
        _current.reset(token)
