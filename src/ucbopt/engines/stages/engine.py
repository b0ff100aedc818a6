"""A two-stage LP with its optimisers: the extensive form and the L-shaped method."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import (
    InputError,
    NoFeasibleDecisionError,
    NotPiecewiseError,
    SolveError,
    counted,
    quote,
)
from ucbopt.engines.box import Box
from ucbopt.engines.interface import (
    Ability,
    Convex,
    Cost,
    LeastCost,
    Paired,
    PapersStep,
    Reweighted,
    Reweighting,
    Safest,
    Search,
    Termwise,
)
from ucbopt.engines.linear import NO_LIMIT_ON_DIFFERENCES, Engine, Pieces
from ucbopt.engines.optima import Fit, Robust, StepOne
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.differences import Differences
from ucbopt.engines.stages.fitting import CUT_OFF, fit_each
from ucbopt.engines.stages.optimize.minimize import minimize, optimum
from ucbopt.engines.stages.optimize.reweighting import ReweightedStages
from ucbopt.engines.stages.optimize.step_one import descend
from ucbopt.engines.stages.optimize.task import Task
from ucbopt.engines.stages.worst.directions import worst_face
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.scenarios import scenario_count, scenarios_of

_IN_HIGHS = "HiGHS solves this second stage, although another solver was asked for."
_MOST_ENTRIES_FOR_PIECES = 40_000  # in the dense matrix of a second stage
_MOST_SCENARIOS = 20_000  # over which a worst case is taken


@dataclass(frozen=True, eq=False)
class StagesEngine(StagedCost, Engine):
    compile_pieces: Callable[[], Pieces] = field(repr=False)

    @cached_property
    def _pieces_or_reason(self) -> Pieces | str:
        try:
            return self.compile_pieces()
        except NotPiecewiseError as error:
            return str(error)

    @cached_property
    def _differences(self) -> Differences:
        return Differences(self)

    def having(self, ability: type[Ability]) -> Ability:
        if ability in (Pieces, Termwise):
            return self._with_pieces().having(ability)
        if ability is Paired and not self._differences.have_a_limit:
            raise InputError(NO_LIMIT_ON_DIFFERENCES)
        if ability is PapersStep:
            return cast(Ability, self._for_step_one())
        if ability is Convex:
            self.require_convex()
        if ability in (Cost, Safest, LeastCost, Reweighted) and self.scenarios is None:
            self._require_finite(self.worst_box)
        return cast(Ability, self)

    def _with_pieces(self) -> Pieces:
        pieces = self._pieces_or_reason
        if isinstance(pieces, str):
            raise InputError(f"it needs the cost as a short sum of maxima, but {pieces}")
        return pieces

    def _for_step_one(self) -> Engine:
        """Returns the pieces, which Algorithm 1 needs, unless they would be too many to handle."""
        is_small = math.prod(self.stage.matrix.shape) <= _MOST_ENTRIES_FOR_PIECES
        if is_small and not self.lack(Pieces) and self._with_pieces().suits_cutting_planes:
            return self._with_pieces()
        return self

    def _require_finite(self, box: Box) -> None:
        if not box.is_finite:
            raise InputError(
                f"{quote(self.names[box.is_endless.argmax()])} has no finite range, and without "
                "one no worst case can be proved. Give it a `min` and a `max`, declare the "
                "problem's `worst_case`, or give solve or certify --ranges seen. For SMPS, write a "
                "problem file with `model: FILE`"
            )

    def fit_weighted(
        self, samples: Array, search: Search, chances: Array | None = None, peak: float = 0.0
    ) -> Fit:
        return fit_each(self, samples, search, chances, peak)

    def robust(self, search: Search) -> Robust:
        solution = self._robust(search, np.inf)
        assert solution is not None
        if self.has_infeasible_decision:
            return replace(solution, notes=(*solution.notes, CUT_OFF))
        return solution

    def robust_unless_above(self, search: Search, cutoff: float) -> Robust | None:
        if search.deadline.has_passed():
            return None
        try:
            return self._robust(search, cutoff)
        except NoFeasibleDecisionError:  # A proof may succeed for one decision and not for another.
            return None

    def _robust(self, search: Search, cutoff: float) -> Robust | None:
        no_rows = np.zeros((0, len(self.names)))
        task = Task(self, no_rows, np.zeros(0), peak=1.0, deadline=search.deadline)
        with progress.within("the robust decision"):
            minimum = minimize(task, cutoff)
        if minimum is None:
            return None
        x = minimum.x
        if self.risk is not None and (task.notes or task.gap_left is not None):
            # The threshold was fitted to the corners that were seen, and belongs at the worst case.
            x[-1] = replace(self, risk=None).highest(x[None, :-1])[0]
        return Robust(x, float(self.highest(x[None])[0]), task.notes)

    def step_one(self, samples: Array, kappas: Array, search: Search) -> StepOne:
        start = self.fit(samples, search)
        return replace(descend(self, samples, start.x, kappas, search.deadline), notes=start.notes)

    def largest_difference(self, x: Array, other: Array) -> Array:
        return np.array([self._differences.largest(step) for step in x - other])

    def reweighting(self, rows: Array) -> Reweighting:
        return ReweightedStages(replace(self, stage=self.stage.relaxed()), rows)

    @property
    def has_integer_recourse(self) -> bool:
        return self.stage.has_integers

    def on_scenarios(self, spec: Spec) -> Engine:
        count = scenario_count(spec)
        if count is None or count > _MOST_SCENARIOS or not self._needs_scenarios(spec):
            return self
        return replace(self, scenarios=self.units.compiled_rows(scenarios_of(spec)[0]))

    def _needs_scenarios(self, spec: Spec) -> bool:
        """The box serves rows from anywhere, so it stays wherever it has an exact worst case."""
        # The corners of quantities that are independent are scenarios too.
        has_made_up_corners = any(len(block.quantities) > 1 for block in spec.outcomes)
        if self.stage.is_linear:
            return not self.has_extremes or (has_made_up_corners and not self._suits_the_box())
        decisions = self.space.box.among(np.arange(self.stage.decisions))
        face = worst_face(self.stage, self.box, decisions.lower, decisions.upper)
        return has_made_up_corners or bool((face.lower < face.upper).any())

    def _suits_the_box(self) -> bool:
        """Returns whether some decision leaves the second stage feasible at every corner."""
        try:
            # Without rows or a peak, the task has no costs.
            optimum(Task(self, np.zeros((0, len(self.names))), np.zeros(0)))
        except (NoFeasibleDecisionError, SolveError):
            return False
        return True

    def means(self, x: Array, rows: Array) -> Array:
        distinct, back = np.unique(x, axis=0, return_inverse=True)
        means = [self.values(decision[None], rows).mean() for decision in distinct]
        return np.array(means)[back.ravel()]

    def outcomes(self, x: Array, rows: Array) -> tuple[Array, Array]:
        units = self.units
        costs, y = self.recourse_on_rows(x / units.decisions, units.compiled_rows(rows))
        return units.money * costs, y[:, : len(units.recourse)] * units.recourse

    @property
    def solves_each_row(self) -> bool:
        return True

    def solver_notes(self, search: Search) -> tuple[str, ...]:
        if search.is_solver_chosen and search.solver != "highs":
            return (_IN_HIGHS,)
        return ()

    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        rows, variables = self.stage.height, len(self.stage.cost) - 1  # less the spare variable
        kind = "a MILP" if self.stage.has_integers else "an LP"
        size = f"{kind} of {counted(rows, 'row')} and {counted(variables, 'variable')}"
        counts = {"prices": self.stage.prices.nnz, "coefficients": len(self.stage.factors)}
        if uncertain := [name for name, count in counts.items() if count]:
            size += f" with uncertain {' and '.join(uncertain)}"
        worst = "proved for each decision" if self.scenarios is None else "over the scenarios"
        return [("second stage", size), ("worst case", worst)]
