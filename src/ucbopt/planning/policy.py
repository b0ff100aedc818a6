"""What a policy is: it decides a period from its state, and then lives through what came.

A state is whatever one period leaves to the next, such as stock. It is never changed in place.
All values are costs in the user's units, so a profit is negative.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.interface import Rows, Scenarios

UNPLANNED = -1


@dataclass(eq=False, slots=True)
class Decision:
    """What to do on one date, and what a row may then cost."""

    x: Array  # (decisions,)
    expected: float
    worst: float  # The count of promises holds only if no row inside the ranges costs more.
    variance: float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    rows: Rows  # that came
    chosen: Array  # (rows,) the position of the decision that was in force, or UNPLANNED


State = TypeVar("State")
Decided = TypeVar("Decided", bound=Decision)


class Policy(Protocol[State, Decided]):
    """One that has no state derives from `Stateless`, and is asked about many periods at once."""

    @property
    def start(self) -> State:
        """The state before the first period."""

    @property
    def present(self) -> State:
        """The state in which the coming period begins, whatever the replay has led to."""

    @property
    def reach(self) -> np.timedelta64:
        """How far it looks beyond a period. If at all, its scenarios come as paths."""

    def decide(
        self, state: State, scenarios: Sequence[Scenarios], later: Sequence[Sequence[Scenarios]]
    ) -> Sequence[Decided]:
        """Returns a decision for each date of a period. The `later` periods are in its reach."""

    def advance(
        self, state: State, decisions: Sequence[Decided], outcome: Outcome
    ) -> tuple[State, Array]:
        """Returns the state after the outcome's rows, and their (rows,) costs.

        It sees every row from the first period on. An unplanned row's cost is not counted.
        """
