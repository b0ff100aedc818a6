"""What an engine's optimisers return."""

from dataclasses import dataclass

from ucbopt.base.arrays import Array


@dataclass(frozen=True)
class Fit:
    """The solution of SAA on each data set."""

    x: Array  # (data sets, decisions)
    value: Array  # (data sets,) the mean cost on the rows
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Robust:
    """The solution of the paper's problem (3)."""

    x: Array  # (decisions,)
    worst: float  # the paper's u*
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class StepOne:
    """The solution of the paper's problem (2)."""

    x: Array  # (data sets, kappas, decisions)
    value: Array  # (data sets, kappas)
    # If a cap ended a search, how far a value may be above the optimum, in the user's money.
    # The sample mean's own minimum is below every value, since u - l is not negative.
    shortfall: float | None = None
    notes: tuple[str, ...] = ()
    is_searched: bool = True  # or else x is just SAA's decision, which the notes then say
