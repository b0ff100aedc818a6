"""A cost that is kept as a two-stage LP. Nothing is proved about a decision until it is needed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ucbopt.base import progress, stops
from ucbopt.base.arrays import Array, affine_at, distinct_rows, with_ones
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError, NoFeasibleDecisionError, listing, no_best_case
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.stages.best_case import BestCase, loosened
from ucbopt.engines.stages.solving.mixed import Memory, MixedSolver
from ucbopt.engines.stages.solving.whole import WholeSolver
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.cube_search import Effort
from ucbopt.engines.stages.worst.directions import worst_face
from ucbopt.engines.stages.worst.extremes import Extremes
from ucbopt.engines.stages.worst.general_box import GeneralExtremes
from ucbopt.engines.stages.worst.linear_box import LinearExtremes
from ucbopt.engines.stages.worst.over_list import ListExtremes
from ucbopt.model.spec.records import Risk
from ucbopt.model.spec.units import Units

WITHOUT_A_PROOF = (
    "If the quantities move together, declare the problem's `worst_case`, or list its scenarios in "
    "SMPS. --method saa needs neither, and gives no guarantee."
)


@dataclass(frozen=True, eq=False)
class StagedCost:
    """linear @ [x, 1] plus the stage's value; or with a risk, the surrogate of that.

    A risk's threshold is the last decision of `space`, and `linear` and `stage` lack it.
    """

    linear: Array
    stage: SparseStage
    box: Box
    space: FeasibleSet
    units: Units
    risk: Risk | None
    names: tuple[str, ...]  # of the quantities
    # If the worst case is over these (scenarios, quantities), and not over the box.
    scenarios: Array | None = field(default=None, kw_only=True)

    @cached_property
    def worst_box(self) -> Box:
        """The box, with each endless quantity at its worst end, if that end is finite."""
        is_endless = self.box.is_endless
        if not is_endless.any():
            return self.box
        count = self.stage.decisions
        face = worst_face(self.stage, self.box, self.space.lower[:count], self.space.upper[:count])
        lower = np.where(is_endless, face.lower, self.box.lower)
        return Box(lower, np.where(is_endless, face.upper, self.box.upper))

    @property
    def has_extremes(self) -> bool:
        return self.scenarios is not None or self.worst_box.is_finite

    @cached_property
    def extremes(self) -> Extremes:
        if self.scenarios is not None:
            return ListExtremes(self.stage, self.scenarios, self.memory)
        if self.stage.is_linear:
            return LinearExtremes(self.stage, self.worst_box)
        return GeneralExtremes(self.stage, self.worst_box)

    @cached_property
    def memory(self) -> Memory:
        return {}

    def solver(self, deadline: Deadline = NEVER) -> MixedSolver:
        return MixedSolver(self.stage, self.memory, deadline)

    def second_stages(self, x: Array, points: Array, solver: MixedSolver | None = None) -> Array:
        """Returns the (points,) values of the second stage for one (decisions,) array."""
        solver = solver or self.solver()
        values = solver.values(x, points)
        if solver.largest_gap:
            stops.report(stops.Stop.ROW_CAP, self.units.money * solver.largest_gap)
        return values

    @cached_property
    def best_case(self) -> BestCase:
        return BestCase(loosened(self.stage, self.box), self.box, self.space)

    def total(self, x: Array, second: Array) -> Array:
        """The cost of one decision, given values of its second stage.

        x is (decisions,); `second` and the result have any one shape.
        """
        cost = affine_at(self.linear, x[: self.stage.decisions]) + second
        return np.asarray(cost if self.risk is None else self.risk.surrogate(cost, x[-1]))

    def values(self, x: Array, samples: Array) -> Array:
        samples = np.broadcast_to(samples, (len(x), *samples.shape[-2:]))
        solver, costs = self.solver(), np.empty(samples.shape[:2])
        for at, (decision, rows) in enumerate(zip(x, samples, strict=True)):
            points, point_of_row = distinct_rows(rows)
            second = self.second_stages(decision, points, solver)
            self.require_feasible(points, second)
            costs[at] = self.total(decision, second[point_of_row])
        return costs

    def recourse_on_rows(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """Returns (samples,) costs and (samples, variables) recourses for one decision.

        A row with an infeasible second stage has an infinite cost, and NaN for its recourse.
        """
        stage = self.stage
        points, point_of_row = distinct_rows(rows)
        milps = MixedSolver(stage).parts
        values = np.zeros(len(points))
        y = np.full((len(points), len(stage.cost)), np.nan)
        for part_rows, columns in [*milps, stage.rest(milps)]:
            part = stage.part(part_rows, columns)
            solver, in_quantities = WholeSolver(part), part.in_quantities(x)
            for index, point in enumerate(points):
                progress.report(f"second stages: {index:,} of {len(points):,}")
                side = in_quantities @ with_ones(point)
                recourse = solver.solve(side, point, part.rounding(x, point))
                values[index] += recourse.value
                if recourse.y is not None:
                    y[index, columns] = recourse.y[: len(columns)]
                if recourse.gap:
                    stops.report(stops.Stop.ROW_CAP, self.units.money * len(milps) * recourse.gap)
        y[np.isinf(values)] = np.nan
        return self.total(x, values)[point_of_row], y[point_of_row]

    def require_feasible(self, points: Array, values: Array) -> None:
        """Refuses a decision whose (points,) second stages are not all finite."""
        if np.isinf(values).any():
            raise self._infeasible(points[np.isinf(values).argmax()])

    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        if not self.has_extremes:
            return np.inf, False
        first_stage = x[: self.stage.decisions]
        corner = self.extremes.worst(first_stage, Effort.FULL if is_needed else Effort.QUICK)
        if is_needed and corner.bound == np.inf:
            if (point := self.extremes.infeasible_point(first_stage, Effort.FULL)) is not None:
                raise self._infeasible(point)
            raise NoFeasibleDecisionError(
                f"{self.stage.place}: no bound on the worst case could be proved, so nothing can "
                "be guaranteed. Give each constraint that holds an uncertain quantity a shortage "
                f"or surplus variable with a cost. {WITHOUT_A_PROOF}"
            )
        is_exact = corner.is_exact and not self.extremes.overstates_prices
        return float(self.total(x, np.array(corner.bound))), is_exact

    def dearest_known(self, x: Array) -> float:
        corner = self.extremes.worst(x[: self.stage.decisions], Effort.QUICK)
        if self.extremes.overstates_prices:
            return float(self.values(x[None], np.array([corner.point, self.worst_box.upper])).max())
        return float(self.total(x, np.array(corner.value)))

    def highest(self, x: Array) -> Array:
        return np.array([self.worst_case(decision, is_needed=True)[0] for decision in x])

    def lowest(self, x: Array) -> Array:
        least = [self.best_case.floor(decision)[0] for decision in x]
        if -np.inf in least:
            raise no_best_case(self.stage.place)
        return np.array([self.total(*pair) for pair in zip(x, np.array(least), strict=True)])

    def floor(self, x: Array) -> Array:
        """(instances, decisions + 1) affine functions, below l on all of X and near it at x."""
        floors = self.linear + np.array([self.best_case.floor(decision)[1] for decision in x])
        if self.risk is None:
            return np.asarray(floors)
        # CVaR's surrogate rises with the cost, so its tangent at the floor lies below it.
        floors = np.insert(floors, -1, 0, axis=1)
        threshold = np.eye(len(self.space) + 1)[-2]
        is_in_tail = affine_at(floors, x) > x[:, -1]
        price = np.where(is_in_tail, self.risk.excess_price, 0)[:, None]
        cost_share = 1 - self.risk.weight + price
        finite_floors = np.where(cost_share > 0, floors, 0)
        return np.asarray(cost_share * finite_floors + (self.risk.weight - price) * threshold)

    @cached_property
    def has_infeasible_decision(self) -> bool:
        """Whether the cheapest decision of the first stage is seen to fail in the second."""
        if not self.has_extremes or not self.stage.is_linear:
            return False
        slopes = np.zeros(len(self.space))
        slopes[: self.stage.decisions] = self.linear[:-1]
        try:
            x = self.space.relaxed().minimizers(slopes[None])[0, : self.stage.decisions]
        except lp.NotOptimalError:
            return False
        return self.extremes.infeasible_point(x, Effort.SEARCH) is not None

    def describe(self, point: Array) -> str:
        """A (quantities,) point in the user's names and units."""
        values = zip(self.names, point * self.units.quantities, strict=True)
        return listing((f"{name} = {value:.6g}" for name, value in values), 20)

    def _infeasible(self, point: Array) -> InputError:
        return InputError(
            f"{self.stage.place}: with this decision, the second stage is infeasible at "
            f"{self.describe(point)}. Choose another, or add a shortage variable with a cost."
        )
