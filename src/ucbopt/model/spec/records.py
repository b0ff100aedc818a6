"""A problem as written, in exact arithmetic. A profit is held as its negative."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ucbopt.base.arrays import Array, Costs, Indices
from ucbopt.base.quantity import Quantity
from ucbopt.model.spec.algebra import Expression
from ucbopt.model.spec.goods import Goods

if TYPE_CHECKING:
    from ucbopt.model.spec.rules import Rules


@dataclass(frozen=True, slots=True)
class Element:
    """Where a name such as `ship[A,s1]` comes from."""

    family: str
    sets: tuple[str, ...]
    labels: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Variable:
    """A decision or a recourse variable. Its `place`, like all others, begins a message."""

    name: str
    lower: float
    upper: float
    integer: bool
    place: str
    element: Element | None = None


@dataclass(frozen=True, eq=False)
class FiniteDistribution:
    """The joint outcomes of a block of quantities, which is independent of all others."""

    quantities: Indices  # (block's quantities,) positions among all quantities
    values: Array  # (outcomes, block's quantities)
    chances: Array  # (outcomes,), which sum to 1


@dataclass(frozen=True, slots=True)
class Relation:
    """`surplus >= 0`, or `surplus == 0`."""

    surplus: Expression
    equality: bool
    text: str


@dataclass(frozen=True)
class Stage:
    """Minimise `objective` over `variables`, subject to `relations`."""

    variables: tuple[Variable, ...]
    relations: tuple[Relation, ...]
    objective: Expression
    place: str  # for messages about the relations
    objective_place: str


@dataclass(frozen=True)
class Risk:
    """The objective is (1 - weight) * mean + weight * the mean of the worst (1 - level) share.

    That is the least over t of the mean of `surrogate` (Rockafellar and Uryasev), so a bound on
    that mean for any threshold t bounds the objective.
    """

    level: float
    weight: float

    @property
    def excess_price(self) -> float:
        return self.weight / (1 - self.level)

    def as_written(self) -> dict[str, float]:
        return {"cvar": self.level, "weight": self.weight}

    def surrogate(self, costs: Costs, threshold: Array) -> Array:
        """Returns the surrogate of each of (..., samples) costs, at a (..., 1) threshold."""
        mix = self.weight * threshold
        if self.weight < 1:  # Zero times an infinite cost would not be a number.
            mix = mix + (1 - self.weight) * costs
        return np.asarray(mix + self.excess_price * np.maximum(costs - threshold, 0))

    def threshold(self, costs: Costs) -> Array:
        """Returns the best (..., 1) threshold for (..., samples) costs."""
        return np.quantile(costs, self.level, axis=-1, method="inverted_cdf", keepdims=True)

    def of(self, costs: Costs) -> Array:
        """Returns the (...,) objective of (..., samples) equally likely costs."""
        return np.asarray(self.surrogate(costs, self.threshold(costs)).mean(axis=-1))


@dataclass(frozen=True)
class Service:
    """Relations on decisions and quantities that must hold together with a chance of `level`."""

    name: str
    level: float
    relations: tuple[Relation, ...]
    place: str


@dataclass(frozen=True)
class Function:
    """A cost or a profit as the user's own functions, in place of a stage's formulas."""

    cost: Callable[[Any, Array], Any]
    fit: Callable[[Array], Any]
    worst_case: float | Callable[[Any], float]
    has_policy: bool  # its decision is any object, and not an array
    is_convex: bool
    is_feasible: Callable[[Array], bool] | None = None


@dataclass(frozen=True)
class Spec:
    """The cost is the first stage's objective plus the optimal value of the recourse."""

    first: Stage
    quantities: tuple[Quantity, ...]
    recourse: Stage | None
    name: str
    sense: str  # minimize or maximize
    risk: Risk | None = None
    outcomes: tuple[FiniteDistribution, ...] = ()
    files: tuple[str, ...] = ()  # that were read, besides the one named by the user
    notes: tuple[str, ...] = ()
    worst_case: float | None = None  # a cost that the user says no decision exceeds on any row
    service: tuple[
        Service, ...
    ] = ()  # An engine knows nothing of these; `methods/service/` meets them.
    rules: "Rules | None" = None
    function: Function | None = None
    goods: Goods | None = None  # of a price list

    @property
    def is_price_list(self) -> bool:
        return any(quantity.is_sales for quantity in self.quantities)

    @property
    def has_policy(self) -> bool:
        return self.function is not None and self.function.has_policy

    @property
    def written_decisions(self) -> tuple[Variable, ...]:
        if self.has_policy:
            return ()
        return self.first.variables if self.rules is None else self.rules.written

    @property
    def written_worst_case(self) -> float | None:
        """The declared worst case in the problem's own sense."""
        if self.worst_case is None:
            return None
        return -self.worst_case + 0.0 if self.sense == "maximize" else self.worst_case


def as_cost(objective: Expression, sense: str) -> Expression:
    """Returns an objective in the user's sense as one to minimise."""
    return objective.negated() if sense == "maximize" else objective
