"""What `plan` returns."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.base.files import PathLike
from ucbopt.base.targets import check_target, naming_failures
from ucbopt.display.notebook import with_warnings
from ucbopt.display.plans.text import plan_html, plan_text, plans_text, plans_warnings
from ucbopt.planning import tables
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.promises import allowed_breaks
from ucbopt.planning.stock.issued import Shelf

_COUNTED = ("bound", "realised", "kept", "worst_case")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan:
    """The coming period's decisions, a promise for their mean cost or profit, and a replay.

    `decisions` maps each group to its decision, and `other_decision` is for a row of any other
    group. `bound` is the promise. `history` replays the data, with a row for each finished period.
    Of the first T replayed promises, at most 2 + (1 - confidence) * T are broken. That does not
    count the promises that earlier runs gave, so `guarantee` is `replay`. With `record`, it is
    `long-run` if the promise is counted among those that were issued.

    Attributes:
        decisions: Each group's decision. Without `by`, the one group is `all`.
        other_decision: For a row of any other group, or None if there can be none.
        bound: The promise for the coming period's mean cost or profit.
        worst_case: The worst that this mean can be.
        fallback: Whether nothing better than that could be promised.
        start: The period's first row, counted from 0.
        history: `start`, any dates, `bound`, `realised`, `kept`, `worst_case` and `fallback`.
        next: `day`, `week` or `month`. Without it, the four tables below are None.
        schedule: The decisions by date, with a column for each. `decisions` then has them too.
        past: The same for all replayed periods.
        forecast: `date`, `quantity`, `low`, `mean` and `high`. The range holds 80% of the chances.
        recent: The quantities' latest values, by date.
        orders: With `next` and a price list, what is to be ordered in the coming period, by date:
            `item`, `supplier`, `order_date`, `arrives`, `quantity` and `value`. Otherwise None.
        issued: With `record`, the counts of the earlier promises that count: `promises` that are
            settled, `kept`, `allowed_broken` and `unsettled`.
    """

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
    orders: pd.DataFrame | None = None
    issued: dict[str, int] | None = None
    _record_file: str | None = None
    # With a price list, by item: `supplier`, `price`, `cost`, `keeps`, and for the coming period
    # the expected `demand`, `waste` and `shortage` in pieces.
    _items: pd.DataFrame | None = None
    _shelves: tuple[Shelf, ...] = ()  # for a record to keep
    _currency: str = ""
    _findings: tuple[Finding, ...] = ()
    # For people to read: a row for each of `decisions`, and then one for any `other_decision`.
    _rounded: Array | None = None
    _inputs: set[str] = field(default_factory=set)  # the files that `write` must not replace

    @property
    def total_bound(self) -> float:
        """The promise for the whole period: `bound` times its number of rows."""
        return self.bound * self.horizon

    @property
    def record(self) -> dict[str, Any]:
        """The counts of promises made, kept, allowed to break and at the worst case; sharpness."""
        history = {name: self.history[name].to_numpy() for name in _COUNTED}
        count = len(self.history)
        return {
            "promises": count,
            "kept": int(history["kept"].sum()),
            "allowed_broken": int(allowed_breaks(self.confidence, count)),
            "at_worst_case": int((history["bound"] == history["worst_case"]).sum()),
            "sharpness": _sharpness(history, self.sense),
        }

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints.

        Examples:
            >>> plan = ucbopt.plan("examples/bakery.yaml", "examples/history.csv")
            >>> plan.to_dict()["record"]["promises"]
            152
        """
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        values = {name: getattr(self, name) for name in names}
        return values | {
            "schedule": tables.json_by_date(self.schedule),
            "past": tables.json_by_date(self.past),
            "forecast": None if self.forecast is None else tables.json_records(self.forecast),
            "recent": tables.json_by_date(self.recent),
            "orders": None if self.orders is None else tables.json_records(self.orders),
            "total_bound": self.total_bound,
            "record": self.record,
            "history": tables.json_records(self.history),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def write(self, path: PathLike) -> None:
        """Writes what `--output` does: a page, a workbook or a table, by the name's ending.

        Args:
            path: Ends in `.html`, `.xlsx` or `.csv`. A file that the plan was made from is refused.
        """
        _write({"": self}, {}, (), os.fspath(path))

    def __repr__(self) -> str:
        return with_warnings(plan_text(self), self.warnings)

    def _repr_html_(self) -> str:
        return plan_html(self)


def _sharpness(history: Mapping[str, Array], sense: str) -> float | None:
    """Returns how near the median promise came to the median outcome: 1 is exact, less is looser.

    It is None where that ratio would mislead, as for a loss or for no periods.
    """
    if not len(history["bound"]):
        return None
    promised, realised = np.median([history["bound"], history["realised"]], axis=1).tolist()
    if realised <= 0 or (sense == "minimize" and promised <= 0):
        return None
    return float(promised / realised if sense == "maximize" else realised / promised)


@dataclass(eq=False, repr=False)
class Plans(dict[str, Plan]):
    """A plan for each series by name. `failures` says why any other series has none."""

    failures: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        plans = {name: plan.to_dict() for name, plan in self.items()}
        return {"plans": plans, "failures": self.failures, "notes": list(self.notes)}

    def write(self, path: PathLike) -> None:
        """Writes all the series to one file, as `--output` does."""
        _write(self, self.failures, self.notes, os.fspath(path))

    def __repr__(self) -> str:
        return with_warnings(plans_text(self, self.failures), plans_warnings(self))


def keep_inputs(outcome: Plan | Plans, paths: Iterable[str]) -> None:
    """Tells each plan which files it was made from."""
    for plan in outcome.values() if isinstance(outcome, Plans) else [outcome]:
        plan._inputs.update(paths)


def _write(
    plans: Mapping[str, Plan], failures: Mapping[str, str], notes: Sequence[str], path: str
) -> None:
    """Each writer is loaded only when it is needed, as its libraries are slow to start."""
    inputs = {read for plan in plans.values() for read in plan._inputs}
    inputs |= {plan._record_file for plan in plans.values() if plan._record_file}
    check_target("write", path, ("csv", "xlsx", "html"), inputs)
    with naming_failures(path):
        if path.lower().endswith(".html"):
            from ucbopt.display.plans.page import write_page

            write_page(plans, failures, notes, path)
        else:
            from ucbopt.display.plans.tables import write_plan_tables

            write_plan_tables(plans, failures, notes, path)
