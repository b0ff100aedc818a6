"""The answer to a problem that has service levels."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.methods.interface import Answers

_NOT_OPTIMAL = (
    "The search for the cheapest way to meet the levels on the rows stopped at its cap on effort. "
    "Another decision may do so for less."
)


@dataclass(frozen=True)
class Served:
    """The answer for one data set at one confidence."""

    x: Array  # (decisions,)
    objective: float
    bound: float | None
    levels: tuple[float | None, ...]  # that are guaranteed
    fallback: bool = False
    notes: tuple[str, ...] = ()
    is_optimal: bool = True  # False if a search on the rows stopped short

    def as_answers(self) -> Answers:
        return Answers(
            decision=self.x[None, None],
            objective=np.full((1, 1), self.objective),
            bound=None if self.bound is None else np.full((1, 1), self.bound),
            fallback=np.full((1, 1), self.fallback),
            doubts=() if self.is_optimal else (_NOT_OPTIMAL,),
            notes=self.notes,
        )
