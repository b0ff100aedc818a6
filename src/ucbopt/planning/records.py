"""What a replay starts from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ucbopt.base.arrays import Array
from ucbopt.data.extras.carried import Future
from ucbopt.data.timeline.timeline import Timeline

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
    # With a record: the breaks that it has left for a plan of some dates, if that plan counts.
    spare_for: Callable[[Array], Fraction | None] | None = None
