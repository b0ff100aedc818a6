"""What each way to bound a second stage's worst case offers. Each `x` is one (decisions,) array."""

from abc import ABC, abstractmethod

from ucbopt.base import time_limit
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.corners import Corner
from ucbopt.engines.stages.worst.cube_search import Effort

_REMEMBERED = 4096


class Extremes(ABC):
    def __init__(self) -> None:
        self._known: dict[tuple[bytes, Effort, object], list[Corner]] = {}

    @property
    @abstractmethod
    def parts(self) -> list[SparseStage]:
        """Stages whose worst cases add up to that of the whole, or to more."""

    @property
    @abstractmethod
    def inner_point(self) -> Array:
        """A (quantities,) point that can occur."""

    @property
    @abstractmethod
    def overstates_prices(self) -> bool:
        """Whether `parts` may cost more at a point than the stage does at any prices."""

    @abstractmethod
    def _search_parts(self, x: Array, effort: Effort) -> list[Corner]:
        """Returns `worst_of_parts` without looking it up."""

    @abstractmethod
    def worst(self, x: Array, effort: Effort) -> Corner:
        """A finite bound also proves that the stage is feasible wherever it can occur."""

    @abstractmethod
    def _infeasible_point(self, x: Array, effort: Effort) -> Array | None: ...

    def infeasible_point(self, x: Array, effort: Effort) -> Array | None:
        """Returns a (quantities,) point at which the stage is infeasible, if one is found."""
        # A fold's decision must not depend on the time that the other folds' rows have taken.
        with time_limit.in_full():
            return self._infeasible_point(x, effort)

    def worst_of_parts(self, x: Array, effort: Effort) -> list[Corner]:
        """Returns the worst point found for each of `parts`."""
        key = x.tobytes(), effort, None if effort is Effort.SEARCH else time_limit.hurry()
        corners = self._known.get(key)
        if corners is None:
            if len(self._known) * len(self.parts) >= _REMEMBERED:
                self._known = {}
            corners = self._known[key] = self._search_parts(x, effort)
        return corners
