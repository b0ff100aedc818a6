"""Integer recourse that falls into separate parts, each of which sees a few whole decisions.

A search tree would multiply the parts' choices. Here each part has a table of its mean value for
every choice, and one small MILP picks an entry from each. The entries start as lower bounds, and
only those that are picked are made exact.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array, distinct_rows
from ucbopt.engines.lp.program import seconds_for_a_milp
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.master import Master
from ucbopt.engines.stages.optimize.missing_corners import add_missing_corner
from ucbopt.engines.stages.optimize.task import Task
from ucbopt.engines.stages.solving.mixed import MixedSolver
from ucbopt.engines.stages.solving.solver import StageSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_CHOICES = 256  # of one part


def parts_for_tables(cost: StagedCost) -> list[SparseStage]:
    """Returns the separate parts of the second stage, or none if tables do not suit them."""
    if cost.risk is not None:  # CVaR is no sum over the parts.
        return []
    parts = [cost.stage.part(*part) for part in cost.stage.separate_lps()]
    counts = np.where(cost.space.integer, cost.space.box.widths + 1, np.inf)
    are_small = all(np.log2(counts[_seen(part)]).sum() <= np.log2(_MOST_CHOICES) for part in parts)
    return parts if len(parts) > 1 and are_small else []


def by_tables(task: Task, parts: list[SparseStage]) -> Array:
    """Returns the (decisions,) minimiser."""
    master, goal = task.master(1, is_resolved_often=False), task.goal(task.weights.sum()[None])
    master.set_objective(goal.weights, goal.slopes)
    tables = [_Table.added(master, task, part) for part in parts]
    means = master.session.add_rows(
        (master.levels[:1], [[1]]),
        *((table.picks, -np.nan_to_num(table.means[None], posinf=0)) for table in tables),
        lower=0,
    )
    master.require_integers()
    for round_ in itertools.count(1):
        progress.report(f"tables of the second stage's parts: round {round_:,}")
        optimum = master.solve(seconds_for_a_milp(task.deadline))
        x = task.cost.space.tidy(optimum.x)
        rise = sum(table.make_exact(x, master, int(means[0])) for table in tables)
        if rise == np.inf or (rise and not task.deadline.has_passed()):
            continue
        task.gap_left = (optimum.gap or 0) + task.weights.sum() * rise if rise else optimum.gap
        if not add_missing_corner(task, master, x):
            break
    return x


def _seen(part: SparseStage) -> Array:
    """Returns the decisions that stand in the part."""
    return np.unique(part.sides.decision[part.sides.decision >= 0])


@dataclass(frozen=True, eq=False)
class _Table:
    solver: MixedSolver
    points: Array  # (points, quantities) that differ in the part's own quantities
    chances: Array  # (points,)
    choices: Array  # (choices, seen decisions)
    picks: Array  # (choices,) binary columns of the master
    means: Array  # (choices,), infinite where a point is infeasible
    is_exact: Array  # (choices,)

    @classmethod
    def added(cls, master: Master, task: Task, part: SparseStage) -> "_Table":
        space, seen, session = task.cost.space, _seen(part), master.session
        own = np.zeros(task.points.shape[1], dtype=bool)
        own[part.constraint_quantities], own[part.coefficient_quantities] = True, True
        points, point_of_row = distinct_rows(np.where(own, task.points, task.points[0]))
        chances = np.bincount(point_of_row, task.weights) / task.weights.sum()
        ranges = (np.arange(space.lower[each], space.upper[each] + 1) for each in seen)
        choices = np.array(list(itertools.product(*ranges)))

        solver, relaxed = MixedSolver(part, deadline=task.deadline), StageSolver(part)
        x, means = np.zeros(len(space)), np.empty(len(choices))
        for index, choice in enumerate(choices):
            x[seen] = choice
            floors = relaxed.solve(x, points)[0]
            if np.isfinite(floors).all() and not task.deadline.has_passed():
                floors = np.max([floors, *solver.rising_bounds(x, points)], axis=0)
            means[index] = chances @ floors

        picks = session.add_columns(len(choices), 0, 0, np.isfinite(means))
        session.add_rows((picks, np.ones((1, len(picks)))), lower=1, upper=1)
        if len(seen):
            matching = (picks, choices.T), (master.x[seen], -np.eye(len(seen)))
            session.add_rows(*matching, lower=0, upper=0)
        session.make_integer(picks)
        return cls(solver, points, chances, choices, picks, means, np.zeros(len(picks), dtype=bool))

    def make_exact(self, x: Array, master: Master, row: int) -> float:
        """Puts the true mean at a (decisions,) array in the master's row, and returns its rise."""
        index = int((self.choices == x[_seen(self.solver.stage)]).all(axis=1).argmax())
        if self.is_exact[index]:
            return 0.0
        mean = float(self.chances @ self.solver.values(x, self.points))
        rise = max(mean - self.means[index], 0.0)
        self.means[index], self.is_exact[index] = mean, True
        if mean == np.inf:
            master.session.set_bounds(self.picks[[index]], np.zeros(1), np.zeros(1))
        else:
            master.session.set_entry(row, int(self.picks[index]), -mean)
        return float(rise)
