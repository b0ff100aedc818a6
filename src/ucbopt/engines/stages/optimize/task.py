"""What is to be minimised over a two-stage cost, and the master that stands for it."""

from dataclasses import dataclass, field, replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.master import Master

# Up to this size of one stage, the last passes that only break ties are cheap.
_SIZE_FOR_TIES = 800


@dataclass(frozen=True)
class Goal:
    """An objective for a master."""

    weights: Array  # (levels,)
    slopes: Array  # (decisions,)
    gap: float  # relative. With 0, a search stops only where the cuts are exact.


@dataclass
class Task:
    """weights @ f(x, points) + peak * u(x) + slopes @ x, over the x that suit the whole box.

    A search adds the corners that it needs to `guards` and `peaks`, where the next one finds them.
    """

    cost: StagedCost
    points: Array  # (rows, quantities)
    weights: Array  # (rows,)
    peak: float = 0.0
    slopes: Array | float = 0.0
    covers_box: bool = True  # or else the second stage need be feasible only at the points
    deadline: Deadline = NEVER
    guards: list[Array] = field(default_factory=list)  # corners that cut decisions off
    # For each part of the stage, the corners that stand in for its worst case.
    peaks: list[list[Array]] = field(default_factory=list)
    notes: tuple[str, ...] = ()  # on how the last search ended
    gap_left: float | None = None  # how far above the minimum it may be, if time ran out

    @property
    def is_robust(self) -> bool:
        return not len(self.points)

    def on_rows(self, rows: Array | slice) -> "Task":
        """Returns the task on some of the points, which together keep the weight of all."""
        weights = self.weights[rows]
        return replace(
            self, points=self.points[rows], weights=weights * self.weights.sum() / weights.sum()
        )

    def second_stages(self, x: Array, points: Array) -> Array:
        """Returns their (points,) values for one (decisions,) array, in a hurry once it is late."""
        return self.cost.second_stages(x, points, self.cost.solver(self.deadline))

    def goal(self, weights: Array) -> Goal:
        """Returns the objective for (groups,) weights, tilted to apply the rule for ties."""
        cost, space = self.cost, self.cost.space
        slope = min(typical_size(cost.stage.cost), typical_size(cost.linear[:-1]))
        preference = np.where(np.isfinite(space.lower), space.preference, 0)
        tilt = tolerances.TILT * slope * preference / space.preference.max()
        if self.peak:
            weights = np.append(weights, self.peak)
        gap = 0 if cost.stage.size <= _SIZE_FOR_TIES else tolerances.OPTIMALITY_GAP
        return Goal(weights, self.slopes + tilt, gap)

    def master(self, levels: int, is_resolved_often: bool) -> Master:
        """Returns a master with the corners so far. With a peak, it has one more level for that."""
        cost = self.cost
        master = Master(cost, levels + 1 if self.peak else levels, is_resolved_often)
        for point in self.guards:
            master.add_copies(cost.stage, point[None], None)
        if self.peak:
            master.split_last_level(len(self.peaks))
        for part, corners in enumerate(self.peaks):
            for corner in corners:
                self.add_peak(master, part, corner)
        return master

    def add_peak(self, master: Master, part: int, corner: Array) -> None:
        """Beside rows, a relaxation will do: no guarantee rests on how the worst case is fitted."""
        stage, level = self.cost.extremes.parts[part], master.part_levels[[part]]
        master.add_copies(stage, corner[None], level, is_relaxed=not self.is_robust)
