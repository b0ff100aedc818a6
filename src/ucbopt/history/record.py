"""The table of finished periods, and the figures that sum it up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ucbopt.api.problem import Problem, as_problem
from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, UcboptError, quote
from ucbopt.base.files import PathLike
from ucbopt.engines.interface import Capability
from ucbopt.history.series import Histories, Series

_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class PeriodCosts:
    """Costs of the finished periods, as (periods,) arrays."""

    bound: Array
    realised: Array
    worst: Array
    fallback: Array


def history_table(
    series: Series, starts: Array, horizon: int, sign: int, outcomes: PeriodCosts
) -> pd.DataFrame:
    """A row for each of the `starts`, in the problem's own sense."""
    columns: dict[str, Any] = {"start": starts}
    if series.dates is not None:
        columns["first_date"] = series.dates[starts]
        columns["last_date"] = series.dates[starts + horizon - 1]
    columns |= {
        "bound": sign * outcomes.bound + 0.0,
        "realised": sign * outcomes.realised + 0.0,
        "kept": outcomes.realised <= outcomes.bound,
        "worst_case": sign * outcomes.worst + 0.0,
        "fallback": outcomes.fallback,
    }
    return pd.DataFrame(columns)


def sharpness(history: pd.DataFrame, sense: str) -> float | None:
    """How near the median promise came to the median outcome: 1 is exact, and less is looser.

    It is None where that ratio would mislead, as for a loss or for no periods.
    """
    if not len(history):
        return None
    promised, realised = float(np.median(history["bound"])), float(np.median(history["realised"]))
    if realised <= 0 or (sense == "minimize" and promised <= 0):
        return None
    return promised / realised if sense == "maximize" else realised / promised


def each_series(
    histories: Histories, work: Callable[[Series], _Outcome], failures: dict[str, str]
) -> Iterator[tuple[str, _Outcome]]:
    """The outcome of each series that has one. Why the others have none goes into `failures`."""
    for number, (name, load) in enumerate(histories.loaders.items(), start=1):
        try:
            with progress.within(f"series {number:,} of {len(histories.loaders):,}"):
                outcome = work(load())
        except UcboptError as error:
            failures[name] = str(error)
        else:
            yield name, outcome
    if len(failures) == len(histories.loaders):
        name, reason = next(iter(failures.items()))
        raise InputError(f"no series could be used. The first, {quote(name)}: {reason}")


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    dates = {name: table[name].astype(str) for name in table.select_dtypes("datetime").columns}
    return [{str(k): v for k, v in row.items()} for row in table.assign(**dates).to_dict("records")]


def with_ranges(given: Problem | PathLike) -> Problem:
    """A record holds each period's worst case, which only finite ranges have."""
    problem = as_problem(given)
    try:
        problem.engine.able_to(Capability.WORST_CASE)
    except InputError as error:
        raise InputError(f"nothing can be promised for {quote(problem.name)}: {error}.") from None
    return problem
