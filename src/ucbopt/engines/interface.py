"""A cost f(x, xi): the three things that a guarantee needs of it, and what more it may offer.

Decisions `x` are (instances, decisions), and `samples` are (data sets, samples, quantities). A
decision that is an object, such as a policy, has one entry. All values are in the cost's `units`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import ClassVar, Self, TypeVar

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError
from ucbopt.engines.optima import Fit, Robust, StepOne
from ucbopt.engines.reweighting import Reweighting as Reweighting
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.units import AS_WRITTEN, Units

Ability = TypeVar("Ability", bound="Cost")


class Feasible(Enum):
    """Where a fitted decision must leave the second stage feasible."""

    RANGES = auto()
    ROWS = auto()
    RANGES_IF_POSSIBLE = auto()  # and on the rows, with a note, if no decision suits the ranges


@dataclass(frozen=True)
class Search:
    """How a decision is to be looked for."""

    solver: str = "highs"
    deadline: Deadline = NEVER
    feasible: Feasible = Feasible.RANGES
    is_solver_chosen: bool = True  # or else the user need not hear that another ran

    def within(self, seconds: float) -> Self:
        return replace(self, deadline=Deadline.after(seconds))


class Cost(ABC):
    """A subclass writes the three abstract methods, and may improve on the others."""

    units: Units = AS_WRITTEN
    wanted_for: ClassVar[str] = ""  # of an ability: completes "it needs ..."

    @abstractmethod
    def values(self, x: Array, samples: Array) -> Array:
        """Returns (instances, samples) costs, on rows for each instance or on shared ones."""

    @abstractmethod
    def highest(self, x: Array) -> Array:
        """Returns (instances,) values of u(x), the largest cost that can occur, or upper bounds."""

    @abstractmethod
    def fit(self, samples: Array, search: Search) -> Fit:
        """Returns a decision with a low mean cost for each data set, made from its rows alone."""

    def having(self, ability: type[Ability]) -> Ability:
        """Returns this cost, or another form of it with `units` of its own, as one of those below.

        Raises:
            InputError: If it lacks the ability. The message is the reason, as a clause.
        """
        if not isinstance(self, ability):
            raise InputError(f"it needs {ability.wanted_for}, which this cost does not offer")
        return self

    def lack(self, ability: type["Cost"]) -> str | None:
        """Returns why `having` would refuse, or None. For `Cost`, why `highest` is not finite."""
        try:
            self.having(ability)
        except InputError as error:
            return str(error)
        return None

    def means(self, x: Array, rows: Array) -> Array:
        """Returns the (instances,) mean costs on many shared (samples, quantities) rows."""
        return np.array([self.values(decision[None], rows).mean() for decision in x])

    def outcomes(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """Returns the (samples,) costs of one x, and (samples, variables) optimal recourse.

        An infeasible row has an infinite cost. Unlike all else, these are in the user's units.
        """
        return self.values(x[None], rows)[0], np.zeros((len(rows), 0))

    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        """Returns `highest` for one x, and whether it is exact. A costly proof may be skipped."""
        return float(self.highest(x[None])[0]), True

    def on_scenarios(self, spec: Spec) -> "Cost":
        """Returns another cost if its worst case should be that over the spec's scenarios."""
        return self

    @property
    def solves_each_row(self) -> bool:
        """Whether the cost of a row takes a solver's work, which makes many rows slow."""
        return False

    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        """Returns labelled facts on the cost's form, for `ucbopt check`."""
        return []


class Convex(Cost):
    wanted_for = "decisions that may be averaged"

    @abstractmethod
    def mean_of(self, x: Array, samples: Array) -> Array:
        """Returns the mean of (data sets, folds, decisions), which costs at most their mean."""


class Weighted(Cost):
    wanted_for = "a fit to weighted rows"

    @abstractmethod
    def fit_weighted(
        self, samples: Array, search: Search, chances: Array | None = None, peak: float = 0.0
    ) -> Fit:
        """Minimises (1 - peak) * the mean + peak * u(x), by (..., samples) chances if any."""

    def fit(self, samples: Array, search: Search) -> Fit:
        return self.fit_weighted(samples, search)


class Safest(Cost):
    wanted_for = "the decision with the least worst case"

    @abstractmethod
    def robust(self, search: Search) -> Robust: ...

    @abstractmethod
    def robust_unless_above(self, search: Search, cutoff: float) -> Robust | None:
        """As `robust`, but it may return None once u* is known to be above the cutoff."""


class LeastCost(Cost):
    wanted_for = "the least cost that can occur"

    @abstractmethod
    def lowest(self, x: Array) -> Array:
        """Returns (instances,) values of l(x), or lower bounds."""


class PapersStep(LeastCost):
    @abstractmethod
    def step_one(self, samples: Array, kappas: Array, search: Search) -> StepOne:
        """Minimises the mean + kappa * (u(x) - l(x)) for each data set and each of the kappas."""

    @property
    def has_global_step_one(self) -> bool:
        """Whether `step_one` reaches a global optimum. If not, it reaches a local one."""
        return False


class Paired(Cost):
    """`having` refuses it, from the structure alone, where differences have no known limit."""

    wanted_for = "a limit on the difference of two decisions' costs"

    @abstractmethod
    def largest_difference(self, x: Array, other: Array) -> Array:
        """Returns (instances,) upper bounds on f(x, xi) - f(other, xi), for all xi in the ranges.

        Both are (instances, decisions). A bound is infinite where none is known.
        """


class Termwise(Cost):
    wanted_for = Paired.wanted_for

    @abstractmethod
    def largest_excess(self, x: Array, others: Array) -> Array:
        """Returns (instances,) upper bounds on f(x, xi) - the mean of f(others, xi), for all xi.

        `others` is (instances, others, decisions).
        """


class Reweighted(Cost):
    wanted_for = "proved limits on how well any decision can do"

    @abstractmethod
    def reweighting(self, rows: Array) -> Reweighting:
        """Returns a solver for many weightings of the (samples, quantities) rows."""
