"""What a replay starts from, and what it ends with."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.data.extras.carried import Future
from ucbopt.data.timeline.timeline import Timeline
from ucbopt.planning.promises import allowed_breaks

CALENDAR_GROUPS = ("weekday", "month")


@dataclass(frozen=True, eq=False)
class Series:
    """A history's rows in the order of time."""

    values: Array  # (rows, quantities), oldest first
    dates: Array | None = None  # (rows,) on the local clock, so an hour repeats when that goes back
    labels: Array | None = None  # (rows,) the text in the column that `by` names
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    timeline: Timeline | None = None  # None if there are no dates
    # By column, (rows, quantities) floats with NaN for a blank, or labels as objects.
    known: Mapping[str, Array] = field(default_factory=dict)
    sold_out: Array | None = None  # (rows, quantities) whether stock ran out
    future: Future | None = None  # the known columns after the last row; None if none is known


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlanRecord:
    """The fields of a plan. `ucbopt.Plan` describes them."""

    problem: str
    sense: str
    confidence: float
    guarantee: str = "replay"
    horizon: int
    window: int
    by: str | None
    n_samples: int
    start: int
    first_date: str | None
    last_date: str | None
    decisions: dict[str, dict[str, float]]
    other_decision: dict[str, float] | None
    bound: float
    worst_case: float
    fallback: bool
    history: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Only a plan by the calendar has these.
    next: str | None = None
    schedule: pd.DataFrame | None = None
    past: pd.DataFrame | None = None
    forecast: pd.DataFrame | None = None
    recent: pd.DataFrame | None = None
    # For people to read: a row for each of `decisions`, and then one for any `other_decision`.
    _rounded: Array | None = None

    @property
    def total_bound(self) -> float:
        """The promise for the whole period: `bound` times its number of rows."""
        return self.bound * self.horizon

    @property
    def record(self) -> dict[str, Any]:
        """The counts of promises made, kept, allowed to break and at the worst case; sharpness."""
        history = self.history
        return {
            "promises": len(history),
            "kept": int(history["kept"].sum()),
            "allowed_broken": int(allowed_breaks(self.confidence, len(history))),
            "at_worst_case": int((history["bound"] == history["worst_case"]).sum()),
            "sharpness": _sharpness(history, self.sense),
        }


def _sharpness(history: pd.DataFrame, sense: str) -> float | None:
    """Returns how near the median promise came to the median outcome: 1 is exact, less is looser.

    It is None where that ratio would mislead, as for a loss or for no periods.
    """
    if not len(history):
        return None
    promised, realised = float(np.median(history["bound"])), float(np.median(history["realised"]))
    if realised <= 0 or (sense == "minimize" and promised <= 0):
        return None
    return promised / realised if sense == "maximize" else realised / promised
