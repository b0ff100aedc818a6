"""What a forecaster is: it learns rows in the order of time, and gives scenarios for later dates.

It is shown a period's rows only after it has forecast them, so no forecast sees its future.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.holidays import Holidays


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of a history, oldest first."""

    values: Array  # (rows, quantities)
    dates: Array  # (rows,), or where periods count rows, the codes of their groups
    is_sold_out: Array | None = None  # (rows, quantities)

    def take(self, chosen: Array | slice) -> "Rows":
        is_sold_out = None if self.is_sold_out is None else self.is_sold_out[chosen]
        return Rows(self.values[chosen], self.dates[chosen], is_sold_out)


@dataclass(frozen=True, eq=False)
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


@dataclass(frozen=True, eq=False)
class Setting:
    """What a forecaster by the calendar is made from: all that is known ahead."""

    dates: Array  # (dates,) all that it will meet, sorted
    step: np.timedelta64  # from one row to the next, with 31 days for a month
    ranges: Box  # of the quantities
    holidays: Holidays | None
    known: Array  # (dates, quantities, columns), with NaN where there is no value
    as_paths: bool = False  # whether the dates' k-th scenarios form one of equally likely paths
