"""What a forecaster is: it learns rows in the order of time, and gives scenarios for later dates.

It is shown a period's rows only after it has forecast them, so no forecast sees its future.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.holidays import Holidays


@dataclass(eq=False, slots=True)
class Rows:
    """Rows of a history, oldest first."""

    values: Array  # (rows, quantities)
    dates: Array  # (rows,), or where periods count rows, the codes of their groups
    is_sold_out: Array | None = None  # (rows, quantities)

    def take(self, chosen: Array | slice) -> "Rows":
        is_sold_out = None if self.is_sold_out is None else self.is_sold_out[chosen]
        return Rows(self.values[chosen], self.dates[chosen], is_sold_out)


@dataclass(eq=False, slots=True)
class Scenarios:
    """What may come on one date."""

    date: np.datetime64 | int
    values: Array  # (scenarios, quantities), inside the declared ranges
    chances: Array  # (scenarios,), which add up to 1
    is_novel: bool = False  # if nothing like the date has been seen, which widens its promise
    knows_year: bool = True  # whether what happens once a year could be foreseen


class Forecaster(Protocol):
    @property
    def findings(self) -> Sequence[Finding]:
        """What stands out in the rows so far, and bears on the coming dates."""

    def learn(self, rows: Rows) -> None:
        """Takes in one or more rows that are later than all before."""

    def scenarios(self, dates: Array) -> Sequence[Scenarios]:
        """Returns the scenarios for each of these sorted dates, which follow all learned rows."""


class Forecasters(Protocol):
    """Forecasts several series in step. Each has an entry in every list, which may be empty."""

    @property
    def findings(self) -> Sequence[Sequence[Finding]]: ...

    def learn(self, rows: Sequence[Rows]) -> None: ...

    def scenarios(self, dates: Sequence[Array]) -> Sequence[Sequence[Scenarios]]: ...


@dataclass(frozen=True, eq=False)
class Apart:
    """Forecasters of one series each."""

    each: Sequence[Forecaster]

    @property
    def findings(self) -> list[Sequence[Finding]]:
        return [forecaster.findings for forecaster in self.each]

    def learn(self, rows: Sequence[Rows]) -> None:
        for forecaster, own in zip(self.each, rows, strict=True):
            if len(own.dates):
                forecaster.learn(own)

    def scenarios(self, dates: Sequence[Array]) -> list[Sequence[Scenarios]]:
        pairs = zip(self.each, dates, strict=True)
        return [forecaster.scenarios(own) if len(own) else () for forecaster, own in pairs]


@dataclass(frozen=True, eq=False)
class Setting:
    """What a forecaster by the calendar is made from: all that is known ahead."""

    dates: Array  # (dates,) all that it will meet, sorted
    step: np.timedelta64  # from one row to the next, with 31 days for a month
    ranges: Box  # of the quantities
    holidays: Holidays | None
    known: Array  # (dates, quantities, columns), with NaN where there is no value
    most_rows: int  # in a period
    as_paths: bool = False  # whether the dates' k-th scenarios form one of equally likely paths

    @cached_property
    def most_in_a_day(self) -> int:
        return int(np.unique(self.dates.astype("M8[D]"), return_counts=True)[1].max())

    @property
    def shape(self) -> tuple[object, ...]:
        """What the series of one problem must share to be forecast in step. Dates may differ."""
        return self.step, self.most_rows, self.most_in_a_day, self.known.shape[2], self.as_paths
