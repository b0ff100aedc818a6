"""A two-stage LP with its optimisers: the extensive form and the L-shaped method."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, NotPiecewiseError, counted, quote
from ucbopt.engines.interface import Capability, Engine, PieceEngine, Reweighting
from ucbopt.engines.optima import Fit, Robust, StepOne
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.minimize import minimize, optimum
from ucbopt.engines.stages.optimize.reweighting import ReweightedStages
from ucbopt.engines.stages.optimize.step_one import descend
from ucbopt.engines.stages.optimize.task import Task

_CUT_OFF = (
    "Some decisions leave the second stage infeasible for values inside the ranges. They were "
    "cut off, and the decision is the best of the rest."
)
_IN_HIGHS = "The second stage is kept as an LP, which HiGHS solves whatever the solver asked for."
_MOST_ENTRIES_FOR_PIECES = 40_000  # in the dense matrix of a second stage


@dataclass(frozen=True, eq=False)
class StagesEngine(StagedCost, Engine):
    compile_pieces: Callable[[], PieceEngine] = field(repr=False)

    @cached_property
    def _pieces_or_reason(self) -> PieceEngine | str:
        try:
            return self.compile_pieces()
        except NotPiecewiseError as error:
            return str(error)

    def able_to(self, capability: Capability) -> Engine:
        if capability is Capability.PIECES:
            return self.with_pieces()
        if capability is Capability.STEP_ONE:
            return self._for_step_one()
        if capability in (Capability.WORST_CASE, Capability.BEST_CASE, Capability.FINITE_RANGES):
            self._require_ranges()
        return self

    def with_pieces(self) -> PieceEngine:
        pieces = self._pieces_or_reason
        if isinstance(pieces, str):
            raise InputError(f"it needs the cost as a short sum of maxima, but {pieces}")
        return pieces

    def _for_step_one(self) -> Engine:
        """Returns the pieces, which Algorithm 1 needs, unless they would be too many to handle."""
        if self.has_prices:
            raise InputError(
                "its step 1 needs a cost that is convex in the data, and an uncertain price makes "
                "this one concave"
            )
        is_small = math.prod(self.stage.matrix.shape) <= _MOST_ENTRIES_FOR_PIECES
        if is_small and not self.obstacle(Capability.PIECES):
            return self.with_pieces()
        return self

    def _require_ranges(self) -> None:
        is_endless = np.isinf(self.box.widths)
        if is_endless.any():
            raise InputError(
                f"{quote(self.names[is_endless.argmax()])} has no finite range, and no bound from "
                "finite data can hold without one. Give it a `min` and a `max`. For SMPS, do that "
                "under `uncertain` in a problem file with `model: FILE`"
            )

    def fit(
        self, samples: Array, solver: str, peak: float = 0.0, chances: Array | None = None
    ) -> Fit:
        weights = np.full(samples.shape[1], 1 / samples.shape[1]) if chances is None else chances
        minima, has_cut_off = [], False
        notes: list[str] = []
        for index, rows in enumerate(samples):
            task = Task(self, rows, (1 - peak) * weights, peak, covers_box=chances is None)
            with progress.within(f"sample problem {index + 1:,} of {len(samples):,}"):
                minima.append(optimum(task))
            has_cut_off |= bool(task.guards)
            notes += task.notes
        x = np.array([minimum.x for minimum in minima])
        value = np.array([minimum.mean for minimum in minima])
        if chances is None and (has_cut_off or self.has_infeasible_decision):
            notes.append(_CUT_OFF)
        return Fit(x, value, tuple(notes))

    def robust(self, solver: str) -> Robust:
        return self._robust

    @cached_property
    def _robust(self) -> Robust:
        solution = self.robust_unless_above("highs", np.inf)
        assert solution is not None
        if self.has_infeasible_decision:
            return replace(solution, notes=(*solution.notes, _CUT_OFF))
        return solution

    def robust_unless_above(self, solver: str, cutoff: float) -> Robust | None:
        task = Task(self, np.zeros((0, len(self.box.lower))), np.zeros(0), peak=1.0)
        with progress.within("the robust decision"):
            minimum = minimize(task, cutoff)
        if minimum is None:
            return None
        x = minimum.x
        if self.risk is not None and task.notes:
            # The threshold was fitted to the corners that were seen, and belongs at the worst case.
            x[-1] = replace(self, risk=None).highest(x[None, :-1])[0]
        return Robust(x, float(self.highest(x[None])[0]), task.notes)

    def step_one(self, samples: Array, kappas: Array, solver: str) -> StepOne:
        start = self.fit(samples, solver)
        return replace(descend(self, samples, start.x, kappas), notes=start.notes)

    @property
    def has_global_step_one(self) -> bool:
        return False

    def reweighting(self, rows: Array) -> Reweighting:
        return ReweightedStages(self, rows)

    def means(self, x: Array, rows: Array) -> Array:
        distinct, back = np.unique(x, axis=0, return_inverse=True)
        means = [self.values(decision[None], rows).mean() for decision in distinct]
        return np.array(means)[back.ravel()]

    @property
    def solves_each_row(self) -> bool:
        return True

    def footprint(self, levels: int) -> int:
        return levels * (self.space.matrix.size + len(self.space))

    def solver_notes(self, solver: str) -> tuple[str, ...]:
        return () if solver == "highs" else (_IN_HIGHS,)

    def facts(self, is_profit: bool) -> list[tuple[str, str]]:
        rows, variables = self.stage.height, len(self.stage.cost) - 1  # less the spare variable
        size = f"an LP of {counted(rows, 'row')} and {counted(variables, 'variable')}"
        if self.has_prices:
            size += " with uncertain prices"
        return [("second stage", size), ("worst case", "proved for each decision")]
