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
    PROOF = (
        "The proof of the worst case stopped at the time limit. A looser worst case that was "
        "proved by then takes its place, so any bound still holds."
    )
    ROWS = (
        "The costs of some rows were not found by the time limit. Those rows count as the worst "
        "case, so the bound still holds. More time would tighten it."
    )
    DIFFERENCES = (
        "The folds were not compared with the anchor by the time limit, so the anchor's decision "
        "and bound are given."
    )
    BOUND = "The bound from the rows was not found by the time limit. Give a longer --time-limit."
    CHECK = "Not all rows were checked against the declared worst case by the time limit."
    FALLBACK = "The robust decision was not found by the time limit. Its bound may be better."
    WORST_CASE = "The decision's worst case was not settled by the time limit."
    GAP = "The bounds on the optimum and the gap are left out: the time limit passed first."
    SAVING = "The bound on the saving is left out: the time limit passed first."


_FOR_A_DECISION = (Stop.TIME_LIMIT, Stop.MILP_CAP, Stop.BIG_M)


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
        gaps = [gap for stop, gap in self._gaps.items() if stop in _FOR_A_DECISION]
        return max(gaps, default=None)

    @property
    def overstated_by(self) -> float:
        """The most by which a row's cost may be too high."""
        return self._gaps.get(Stop.ROW_CAP, 0.0)

    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{stop.value} {_meaning(stop, gap)}".strip() for stop, gap in self._gaps.items()
        )


def _meaning(stop: Stop, gap: float) -> str:
    if stop is Stop.ROW_CAP:
        return (
            f"Their costs may be overstated by up to {gap:.6g}, or their profits understated, so "
            "any bound still holds."
        )
    if stop not in _FOR_A_DECISION:
        return ""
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
