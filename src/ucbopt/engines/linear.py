"""What the engines for models that are written out have in common: `maxima` and `stages`."""

from abc import abstractmethod

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, SolveError, quote
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.interface import (
    Convex,
    Paired,
    PapersStep,
    Reweighted,
    Safest,
    Search,
    Termwise,
    Weighted,
)

NO_LIMIT_ON_DIFFERENCES = "no limit is known on how much more one decision can cost than another"


class Engine(Convex, Weighted, Safest, PapersStep, Paired, Reweighted):
    """It has all of these abilities, except where its `having` gives a reason why not."""

    space: FeasibleSet
    box: Box

    def require_convex(self) -> None:
        if self.space.integer.any():
            raise InputError("a mean of integer decisions need not be an integer")
        if self.has_integer_recourse:
            raise InputError(
                "with integer recourse, a mean of decisions may cost more than they do"
            )

    @property
    def has_integer_recourse(self) -> bool:
        return False

    def mean_of(self, x: Array, samples: Array) -> Array:
        # Rounding must not take the mean outside the decisions that it is a mean of.
        return self.space.rounded(np.clip(x.mean(axis=1), x.min(axis=1), x.max(axis=1)), 0)

    def require_feasible_decisions(self, x: Array) -> None:
        shortfall = self.space.shortfall(x, tolerances.FEASIBLE)
        if shortfall.any():
            constraint = self.space.texts[np.argwhere(shortfall)[0, -1]]
            raise SolveError(
                f"the solver's decision breaks {quote(constraint)}. "
                "Bring the sizes of the problem's numbers closer together"
            )

    def dearest_known(self, x: Array) -> float:
        """Returns a cost that one (decisions,) array reaches in the box: a lower bound on u(x)."""
        return float(self.highest(x[None])[0])

    def for_reweighting(self) -> "Engine":
        """Returns `having(Reweighted)` for a caller that has its own worst case."""
        return self

    def footprint(self, levels: int) -> int:
        """Returns about how many numbers one data set's solve holds at so many levels."""
        return levels * (len(self.space.matrix.value) + len(self.space))

    @property
    def may_miss_the_best(self) -> bool:
        """Whether its numbers are so far apart that a solver's optimum cannot be trusted."""
        return False

    @abstractmethod
    def solver_notes(self, search: Search) -> tuple[str, ...]:
        """Returns what a user should know about how this cost meets the solver."""


class Pieces(Engine, Termwise):
    """An engine that holds the cost as a sum of maxima of affine pieces, as the paper does."""

    wanted_for = "the cost as a short sum of maxima"

    @property
    @abstractmethod
    def declared_box(self) -> Box:
        """The ranges in the user's units, in which distances between samples are measured."""

    @property
    @abstractmethod
    def suits_cutting_planes(self) -> bool:
        """Whether cutting planes on these pieces are likely to beat a two-stage LP."""

    @abstractmethod
    def require_finite_ranges(self) -> None: ...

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
    def wasserstein(self, samples: Array, radii: Array, search: Search) -> tuple[Array, Array]:
        """Minimises the worst mean over 1-Wasserstein balls of positive (radii,).

        Returns (data sets, radii, decisions) decisions and (data sets, radii) values.
        """
