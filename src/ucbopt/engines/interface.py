"""All that can be done with a compiled cost f(x, xi).

Every argument and value is in the engine's own `units`, unless a docstring says otherwise.
Decisions `x` are (instances, decisions), and `samples` are (data sets, samples, quantities).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import Protocol

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.optima import Fit, Robust, StepOne
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.units import Units


class Capability(Enum):
    """What not every engine can do. Every engine can give `values` and a `fit`."""

    WORST_CASE = auto()  # `highest`, `lowest` and `robust`
    BEST_CASE = auto()  # also a finite `lowest`
    FINITE_RANGES = auto()  # a finite `box`
    STEP_ONE = auto()  # `step_one`
    PIECES = auto()  # all of `PieceEngine`
    REWEIGHTING = auto()  # `reweighting`


class Feasible(Enum):
    """Where a fitted decision must leave the second stage feasible."""

    RANGES = auto()
    ROWS = auto()
    RANGES_IF_POSSIBLE = auto()  # and on the rows, with a note, if no decision suits the ranges


class Reweighting(Protocol):
    """Lower bounds on SAA's value under many weightings of the same rows and of the best case."""

    # If a cap on effort ended a search, the most by which a deciding draw's bound may be too low.
    looseness: float

    def least(self, weights: Array, targets: Sequence[Array], rank: int) -> Array:
        """Returns (draws,) lower bounds on the least of weights @ [f(x, each row), l(x)].

        `weights` are (draws, samples + 1). Only the draws up to the rank, in the order of the
        result less a (draws,) target, need to be close.
        """


class Cost(ABC):
    """The part of an engine that evaluates decisions. The optimisers are built on it."""

    space: FeasibleSet
    box: Box
    units: Units

    @property
    def declared_box(self) -> Box:
        """The ranges in the user's units, in which distances between samples are measured."""
        return Box(self.box.lower * self.units.quantities, self.box.upper * self.units.quantities)

    @abstractmethod
    def values(self, x: Array, samples: Array) -> Array:
        """Returns (instances, samples) costs, on rows for each instance or on shared ones."""

    @abstractmethod
    def highest(self, x: Array) -> Array:
        """Returns (instances,) values of u(x), the largest cost over the box, or upper bounds."""

    @abstractmethod
    def lowest(self, x: Array) -> Array:
        """Returns (instances,) values of l(x), the least cost over the box, or lower bounds."""

    @abstractmethod
    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        """Returns `highest` for one (decisions,) array, and whether it is exact.

        If no guarantee needs it, a costly proof is skipped, and the value may be infinite.
        """

    @abstractmethod
    def dearest_known(self, x: Array) -> float:
        """Returns a cost that one (decisions,) array reaches in the box: a lower bound on u(x)."""


class Engine(Cost):
    """A cost with its optimiser."""

    @abstractmethod
    def able_to(self, capability: Capability) -> "Engine":
        """Returns this engine, or another for the same cost that has units of its own.

        Raises:
            InputError: If neither has the capability. The message is the reason, as a clause.
        """

    def obstacle(self, capability: Capability) -> str | None:
        """Returns why `able_to` would refuse, or None."""
        try:
            self.able_to(capability)
        except InputError as error:
            return str(error)
        return None

    @abstractmethod
    def with_pieces(self) -> "PieceEngine":
        """Returns `able_to(Capability.PIECES)`, typed as what it is."""

    @abstractmethod
    def fit(
        self,
        samples: Array,
        solver: str,
        peak: float = 0.0,
        chances: Array | None = None,
        feasible: Feasible = Feasible.RANGES,
    ) -> Fit:
        """Minimises (1 - peak) * the mean + peak * u(x) on each data set.

        The mean is by (samples,) or (data sets, samples) `chances`, if there are any.
        """

    @abstractmethod
    def robust(self, solver: str) -> Robust:
        """Returns the decision with the least worst case."""

    def robust_unless_above(self, solver: str, cutoff: float) -> Robust | None:
        """As `robust`, but it may return None once u* is known to be above the cutoff."""
        return self.robust(solver)

    @abstractmethod
    def step_one(self, samples: Array, kappas: Array, solver: str) -> StepOne:
        """Minimises the mean + kappa * (u(x) - l(x)) for each data set and each of the kappas."""

    @property
    @abstractmethod
    def has_global_step_one(self) -> bool:
        """Whether `step_one` reaches a global optimum. If not, it reaches a local one."""

    @property
    def is_convex(self) -> bool:
        """Whether the cost is convex in x, so that a mean of decisions costs at most their mean."""
        return True

    def on_scenarios(self, spec: Spec) -> "Engine":
        """Returns an engine for rows that are all among the spec's scenarios.

        It is another only if that one takes the worst case over the scenarios, not over the box.
        """
        return self

    def for_reweighting(self) -> "Engine":
        """Returns `able_to(Capability.REWEIGHTING)` for a caller that has its own worst case."""
        return self

    @abstractmethod
    def reweighting(self, rows: Array) -> Reweighting:
        """Returns a solver for many weightings of the (samples, quantities) rows."""

    @abstractmethod
    def means(self, x: Array, rows: Array) -> Array:
        """Returns the (instances,) mean costs on many shared (samples, quantities) rows."""

    @abstractmethod
    def outcomes(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """Returns the (samples,) costs and an optimal (samples, variables) recourse for each row.

        All is in the user's units, and x is (decisions,). The spec's own recourse variables come
        first. An infeasible row has an infinite cost and NaN for its recourse. Unlike `values`,
        this refuses no row.
        """

    @property
    @abstractmethod
    def solves_each_row(self) -> bool:
        """Whether the cost of a row takes a solver's work, which makes many rows slow."""

    @abstractmethod
    def footprint(self, levels: int) -> int:
        """Returns about how many numbers one data set's solve holds at so many levels."""

    @abstractmethod
    def solver_notes(self, solver: str, was_asked_for: bool) -> tuple[str, ...]:
        """Returns what a user should know about how this cost meets the solver."""

    @abstractmethod
    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        """Returns labelled facts on the cost's form, for `ucbopt check`."""


class PieceEngine(Engine):
    """An engine that holds the cost as a sum of maxima of affine pieces, as the paper does."""

    @property
    @abstractmethod
    def piece_count(self) -> int | None:
        """The paper's J, or None if some pieces are found only as they are needed."""

    @abstractmethod
    def pieces(self) -> Array:
        """Returns all J pieces, as (J, quantities + 1, decisions + 1)."""

    @abstractmethod
    def monotone_corners(self) -> tuple[Array, Array] | None:
        """Returns the paper's (quantities,) xi+ and xi-, or None without Assumption 2."""

    @property
    @abstractmethod
    def typical_slope(self) -> float:
        """The change of cost for one unit of a typical decision."""

    @property
    @abstractmethod
    def most_tied_quantities(self) -> int:
        """The size of the largest group of uncertain quantities that terms tie together."""

    @abstractmethod
    def wasserstein_obstacle(self, sample_size: int) -> str | None:
        """Returns why `wasserstein` would be too large for so many rows, or None."""

    @abstractmethod
    def wasserstein(self, samples: Array, radii: Array, solver: str) -> tuple[Array, Array]:
        """Minimises the worst mean over 1-Wasserstein balls of positive (radii,).

        Returns (data sets, radii, decisions) decisions and (data sets, radii) values.
        """

    @abstractmethod
    def largest_excess(self, x: Array, others: Array) -> Array:
        """Returns (instances,) upper bounds on f(x, xi) - the mean of f(others, xi) over the box.

        `others` is (instances, others, decisions). It needs a `piece_count`.
        """
