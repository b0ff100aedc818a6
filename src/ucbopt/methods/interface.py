"""What a method is, what it takes and what it gives."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, ClassVar, Literal, NamedTuple, Self

from ucbopt.base.arrays import Array
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError, counted
from ucbopt.base.options import Option
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.engines.linear import Pieces
from ucbopt.model.spec.records import Spec

Guarantee = Literal["finite-sample", "worst-case", "asymptotic", "claimed", "none"]
Construction = Literal["anchored", "merged", "hold-out"]


@dataclass(frozen=True)
class Answers:
    """Arrays that broadcast to (data sets, levels); decisions have one more axis.

    Values are costs. `bound` is None for a method that gives none.
    """

    decision: Array
    objective: Array
    bound: Array | None = None
    fallback: Array | None = None
    radius: Array | None = None
    folds: int | None = None
    doubts: Sequence[str | None] = ()  # for each level, why the method's guarantee does not hold
    service: tuple[float, ...] = ()  # the levels that are guaranteed; a fallback always meets them
    local_optimum: bool = False
    notes: tuple[str, ...] = ()
    # What the gap needs. Anywhere in the box, the decision costs at most `excess` more than the
    # witnesses do on average, and each witness was made from its range of the rows alone.
    witnesses: Array | None = None  # (data sets, levels, witnesses, decisions)
    seen: Sequence[range] = ()
    excess: Array | None = None
    # (data sets, levels, witnesses) weights in that average, which may depend on all rows.
    shares: Array | None = None  # None stands for equal ones.
    construction: Construction | None = None  # of a method that has several


class Solved(NamedTuple):
    """The answer of a literal LP for one data set."""

    x: Array  # (decisions,)
    value: float


class Style(NamedTuple):
    """A method's curve in the figures. Markers and dashes differ too, so grey print works."""

    color: str
    marker: str
    dashes: tuple[float, ...] = ()  # the lengths of ink and of gap, in turn


class Serving(Enum):
    """How a method meets a problem's service levels."""

    TESTED = auto()  # by a path of decisions, and an exact test on other rows
    ROWS = auto()
    RANGES = auto()


@dataclass(frozen=True)
class Method(ABC):
    """A way from rows of data to a decision. A subclass states where it differs from this.

    Each of its `options` is also one of its fields.
    """

    name: ClassVar[str]
    label: ClassVar[str]  # in figures
    style: ClassVar[Style]
    guarantee: ClassVar[Guarantee]
    rests_on_preprint: ClassVar[bool] = False
    purpose: ClassVar[str | None] = None  # for the few methods that --help leads with
    is_baseline: ClassVar[bool] = False  # it is there to be compared with

    options: ClassVar[tuple[Option, ...]] = ()
    default_solver: ClassVar[str] = "highs"

    needs: ClassVar[tuple[type[Cost], ...]] = (Cost,)  # `Cost` stands for a finite worst case.
    least_samples: ClassVar[int] = 2
    takes_chances: ClassVar[bool] = False  # its rows may be a whole distribution
    depends_on_order: ClassVar[bool] = False  # it splits the rows, or reads them in turn
    serving: ClassVar[Serving | None] = None
    certifier: ClassVar[str] = "gaffke"  # its bound on a decision which passed a level's test

    has_bound: ClassVar[bool] = True
    has_fallback: ClassVar[bool] = False  # it returns the robust decision if that is better
    has_gap: ClassVar[bool] = False  # its answers say which rows their decisions did not see
    most_witnesses: ClassVar[int] = 1  # among which the gap divides its risk

    @abstractmethod
    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        """Solves (data sets, samples, quantities) rows at each of the (levels,) confidences.

        The cost is the one that `form_of` gave, and all values are in its units.
        """

    def check(self, cost: Cost, sample_size: int, confidences: Array) -> None:
        """Raises InputError, with the reason as a clause, for what `needs` cannot say."""
        return

    def verdict(self, cost: Cost, sample_size: int, confidence: float) -> str:
        """Returns what `ucbopt check` says of the guarantee, for a cost that is accepted."""
        return f"guarantee: {self.guarantee}"

    def literal(self, engine: Pieces, rows: Array, confidence: float, solver: str) -> Solved | None:
        """Solves (samples, quantities) rows by the LP as the paper prints it, if there is one."""
        return None

    def with_options(self, **values: Any) -> Self:
        """Returns the method with those of the values that it takes, unless they are None."""
        taken = {}
        for option in self.options:
            if (value := values.get(option.name)) is not None:
                option.check(value)
                taken[option.name] = option.kind.parse(value)  # NumPy's numbers become Python's.
            elif option.is_required:
                raise InputError(f"the method {self.name} needs {option.flag}: {option.help}.")
        return replace(self, **taken)

    def search(self, solver: str | None, deadline: Deadline = NEVER) -> Search:
        return Search(solver or self.default_solver, deadline, is_solver_chosen=solver is not None)

    def option(self, name: str) -> Option | None:
        return next((option for option in self.options if option.name == name), None)

    @property
    def needs_ranges(self) -> bool:
        return Cost in self.needs

    def on(self, problem: CompiledProblem) -> Self:
        """Returns the method for this problem, if it needs more of that than its cost."""
        return self

    def among_safe_decisions(self) -> "Method":
        """Returns the method that chooses the fallback of a problem with service levels."""
        return self

    def form_of(self, cost: Cost) -> Cost:
        """Returns the form of the cost that meets `needs`, or raises InputError."""
        for ability in self.needs:
            cost = cost.having(ability)
        return cost

    def obstacle(self, cost: Cost, sample_size: int, confidences: Array) -> str | None:
        """Returns why the method does not apply, as a clause, or None if it does."""
        if sample_size < self.least_samples:
            least = counted(self.least_samples, "row")
            return f"it needs at least {least} of data and has {sample_size}"
        try:
            self.check(self.form_of(cost), sample_size, confidences)
        except InputError as error:
            return str(error)
        return None

    def explained(self, obstacle: str, spec: Spec) -> str:
        """Returns the obstacle as the user can act on it. A price list has no ranges to give."""
        if spec.is_price_list and Pieces in self.needs:
            return "it needs an upper limit on demand, which a price list does not state"
        return obstacle

    def accepts(self, cost: Cost, sample_size: int, confidences: Array) -> bool:
        return self.obstacle(cost, sample_size, confidences) is None
