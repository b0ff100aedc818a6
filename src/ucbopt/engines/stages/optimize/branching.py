"""The integer L-shaped method, as one search tree over integer decisions.

Cuts from the relaxed second stages bound each node. The MILPs of the rows are solved only for a
decision whose bound is the least of all, and only until they show that it loses. Small ones are
first bounded all at once, which rules most decisions out.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.engines.lp.program import seconds_for_a_milp
from ucbopt.engines.stages.optimize.decomposition import group_of_rows
from ucbopt.engines.stages.optimize.master import InfeasibleError, MasterOptimum
from ucbopt.engines.stages.optimize.missing_corners import add_missing_corner
from ucbopt.engines.stages.optimize.start import started
from ucbopt.engines.stages.optimize.task import Task

_MOST_LEVELS = 50
# Where the relaxation is weak, the tree tries one decision after another. With more decisions than
# this it may give up, and the later the more integers the extensive form would have.
_FEW_DECISIONS = 2**10
_LEAST_TRIES, _INTEGERS_FOR_A_TRY, _NODES_FOR_A_TRY = 40, 10, 30


class WeakRelaxationError(Exception):
    """The cuts rule out too few decisions for the tree to end soon."""


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    lower: Array = field(compare=False)  # (integer decisions,), as is upper
    upper: Array = field(compare=False)

    def with_range(self, column: int, least: float, most: float) -> "_Node":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[column], upper[column] = least, most
        return _Node(self.bound, lower, upper)


def by_branching(task: Task) -> Array:
    """Returns the (decisions,) minimiser. Only integer decisions may enter the second stage."""
    tree = _Tree(task)
    while True:
        x = tree.search()
        if not add_missing_corner(task, tree.master, x):
            return x


class _Tree:
    def __init__(self, task: Task) -> None:
        cost, count = task.cost, len(task.points)
        groups = count if cost.risk is not None else min(count, _MOST_LEVELS)
        self._task, self._space = task, cost.space
        self._end = Deadline.after(seconds_for_a_milp(task.deadline))
        self._integers = np.flatnonzero(cost.space.integer)
        self._solver = cost.solver(task.deadline)
        # Whether a fractional decision suits the corners says nothing about a whole one.
        self._cuts, x = started(replace(task, covers_box=False), groups)
        self.master = self._cuts.master
        goal = task.goal(np.bincount(group_of_rows(count, groups), task.weights))
        self._cuts.relaxed_optimum(replace(goal, gap=tolerances.RELAXATION_GAP), x)
        self.master.confine(x, np.inf)
        self._cuts.expect_jumps()
        self._has_cuts: set[bytes] = set()
        self._most_tries, self._tries, self._nodes = _most_tries(task), 0, 0

    def search(self) -> Array:
        """Goes depth first until it has a decision, and then always to the least bound."""
        self._best_value, self._best = np.inf, np.zeros(0)
        nodes = [
            _Node(-np.inf, self._space.lower[self._integers], self._space.upper[self._integers])
        ]
        while nodes and self._best_value == np.inf:
            nodes += self._children(nodes.pop(), np.inf)
        if self._best_value == np.inf:
            raise InfeasibleError
        heapq.heapify(nodes)
        self._task.gap_left = None
        while nodes and not self._loses(nodes[0].bound):
            gap = self._best_value - nodes[0].bound
            if self._end.has_passed():
                self._task.gap_left = gap
                break
            node = heapq.heappop(nodes)
            money = self._task.cost.units.money
            with progress.within(f"integer decisions: {len(nodes):,} open, gap {money * gap:.6g}"):
                children = self._children(node, nodes[0].bound if nodes else np.inf)
            for child in children:
                heapq.heappush(nodes, child)
        return self._best

    def _loses(self, bound: float) -> bool:
        return bound + tolerances.SAME_DECISION * abs(bound) >= self._best_value

    def _children(self, node: _Node, next_bound: float) -> list[_Node]:
        """Returns what is left of the node, the most promising last."""
        self._nodes += 1
        if max(self._tries, self._nodes / _NODES_FOR_A_TRY) > self._most_tries:
            raise WeakRelaxationError
        optimum = self._solve(node)
        if optimum is None or self._loses(optimum.value):
            return []
        node = replace(node, bound=optimum.value)
        relaxed = np.clip(optimum.x[self._integers], node.lower, node.upper)
        whole = np.round(relaxed) + 0.0
        if np.abs(relaxed - whole).max() > tolerances.WHOLE:
            return _halves(node, relaxed)
        if node.bound > next_bound:
            return [node]
        x = optimum.x.copy()
        x[self._integers] = whole
        if whole.tobytes() not in self._has_cuts:
            self._has_cuts.add(whole.tobytes())
            if self._cuts.cut_at(x, optimum.levels).has_new_cuts:
                return [node]
        self._try(x, node.bound)
        return _all_but(node, whole)

    def _solve(self, node: _Node) -> MasterOptimum | None:
        self.master.session.set_bounds(self.master.x[self._integers], node.lower, node.upper)
        try:
            return self.master.solve()
        except InfeasibleError:
            return None

    def _try(self, x: Array, relaxed_value: float) -> None:
        """Keeps the decision if its true value is the best so far."""
        guards = self._task.guards
        if guards and np.isinf(self._solver.values(x, np.array(guards))).any():
            return
        relaxed = self._cuts.values_at(x)
        if np.isinf(relaxed).any():
            return
        values = self._values_unless_it_loses(x, relaxed, relaxed_value)
        if values is None:
            return
        whole = x[self._integers]
        with self.master.levels_at_least(self._cuts.group_means(values)):
            optimum = self._solve(_Node(relaxed_value, whole, whole))
        if optimum is not None and not self._loses(optimum.value):
            self._best_value, self._best = optimum.value, self._space.tidy(optimum.x)

    def _values_unless_it_loses(self, x: Array, floors: Array, at_least: float) -> Array | None:
        """Returns the (rows,) second stages. With these floors, the objective is `at_least`."""
        task = self._task
        # CVaR is not linear in the rows' values, so only an infeasible row rules x out early.
        weights = task.weights if task.cost.risk is None else np.zeros(len(floors))
        if self._best_value < np.inf and weights.any():
            for bounds in self._solver.rising_bounds(x, task.points):
                higher = np.maximum(floors, bounds)
                at_least += float(weights @ (higher - floors))
                if self._loses(at_least):
                    return None
                floors = higher
        self._tries += 1
        values = np.empty(len(floors))
        for row, value in enumerate(self._solver.each_value(x, task.points)):
            if value == np.inf:
                return None
            values[row] = value
            at_least += weights[row] * (value - floors[row])
            if self._loses(at_least):
                return None
        return values


def _most_tries(task: Task) -> float:
    """Returns for how many decisions the rows' MILPs may be solved."""
    space = task.cost.space
    choices = space.box.widths[space.integer] + 1
    if np.log2(choices).sum() <= np.log2(_FEW_DECISIONS):
        return np.inf
    integers = len(task.points) * int(task.cost.stage.integer.sum())
    return _LEAST_TRIES + integers / _INTEGERS_FOR_A_TRY


def _halves(node: _Node, relaxed: Array) -> list[_Node]:
    """Splits at the most fractional decision, and puts the nearer half last."""
    column = int(np.abs(relaxed - np.round(relaxed)).argmax())
    floor = np.floor(relaxed[column])
    below = node.with_range(column, node.lower[column], floor)
    above = node.with_range(column, floor + 1, node.upper[column])
    return [above, below] if relaxed[column] - floor < 0.5 else [below, above]


def _all_but(node: _Node, whole: Array) -> list[_Node]:
    """Returns nodes that hold all of this one's integer points but one."""
    others = []
    for column, value in enumerate(whole):
        if node.lower[column] < value:
            others.append(node.with_range(column, node.lower[column], value - 1))
        if value < node.upper[column]:
            others.append(node.with_range(column, value + 1, node.upper[column]))
        node = node.with_range(column, value, value)
    return others
