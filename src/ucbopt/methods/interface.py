"""What a method is, what it takes and what it gives."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted
from ucbopt.base.options import Option
from ucbopt.engines.interface import Capability, Engine, PieceEngine
from ucbopt.model.spec.records import Spec

Guarantee = Literal["finite-sample", "worst-case", "asymptotic", "none"]


@dataclass(frozen=True)
class Options:
    """The values of a method's options. None leaves the choice to the method."""

    solver: str
    radius: float | None = None
    folds: int | None = None
    feasible: str | None = None
    chances: Array | None = None  # (samples,) or (data sets, samples), if they are not all equal
    is_solver_default: bool = False  # The user named none, and need not hear that another ran.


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
    local_optimum: bool = False
    notes: tuple[str, ...] = ()
    # What the gap needs. Anywhere in the box, the decision costs at most `excess` more than the
    # witnesses do on average, and each witness was made from its range of the rows alone.
    witnesses: Array | None = None  # (data sets, levels, witnesses, decisions)
    seen: Sequence[range] = ()
    excess: Array | None = None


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


class Method(ABC):
    """A way from rows of data to a decision. A subclass states where it differs from this."""

    name: str
    label: str  # in figures
    style: Style
    guarantee: Guarantee
    rests_on_preprint = False
    purpose: str | None = None  # for the few methods that --help leads with
    is_baseline = False  # it is there to be compared with

    options: tuple[Option, ...] = ()  # the fields of `Options` that it reads, besides the solver
    default_solver = "highs"
    needs: tuple[Capability, ...] = (Capability.WORST_CASE,)
    least_samples = 2
    takes_chances = False  # its rows may be a whole distribution
    depends_on_order = False  # it splits the rows, or reads them in turn

    serving: Serving | None = None
    certifier = "gaffke"  # the bound of `certify` that it gives a decision which passed the test

    has_bound = True
    has_fallback = False  # it returns the robust decision where the data cannot beat that
    has_gap = False  # its answers say which rows their decisions did not see
    most_witnesses = 1  # among which the gap divides its risk

    @abstractmethod
    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        """Solves (data sets, samples, quantities) rows at each of the (levels,) confidences.

        The engine is the one that `engine_for` gave, and all values are in its units.
        """

    def check(self, engine: Engine, sample_size: int, confidences: Array) -> None:
        """Raises InputError, with the reason as a clause, for what `needs` cannot say."""
        return

    def verdict(self, engine: Engine, sample_size: int, confidence: float) -> str:
        """Returns what `ucbopt check` says of the guarantee, for an engine that is accepted."""
        return f"guarantee: {self.guarantee}"

    def literal(
        self, engine: PieceEngine, rows: Array, confidence: float, solver: str
    ) -> Solved | None:
        """Solves (samples, quantities) rows by the LP as the paper prints it, if there is one."""
        return None

    @property
    def module(self) -> str:
        """The name of the method's file, without its ending."""
        return type(self).__module__.rpartition(".")[2]

    @property
    def needs_ranges(self) -> bool:
        return Capability.WORST_CASE in self.needs

    def option(self, name: str) -> Option | None:
        return next((option for option in self.options if option.name == name), None)

    def engine_for(self, engine: Engine) -> Engine:
        """Returns an engine for the same cost that meets `needs`, or raises InputError."""
        for capability in self.needs:
            engine = engine.able_to(capability)
        return engine

    def obstacle(self, engine: Engine, sample_size: int, confidences: Array) -> str | None:
        """Returns why the method does not apply, as a clause, or None if it does."""
        if sample_size < self.least_samples:
            least = counted(self.least_samples, "row")
            return f"it needs at least {least} of data and has {sample_size}"
        try:
            self.check(self.engine_for(engine), sample_size, confidences)
        except InputError as error:
            return str(error)
        return None

    def explained(self, obstacle: str, spec: Spec) -> str:
        """Returns the obstacle as the user can act on it. A price list has no ranges to give."""
        if spec.is_price_list and Capability.FINITE_RANGES in self.needs:
            return "it needs an upper limit on demand, which a price list does not state"
        return obstacle

    def accepts(self, engine: Engine, sample_size: int, confidences: Array) -> bool:
        return self.obstacle(engine, sample_size, confidences) is None
