"""SAA on each period's window, for each group, all solved side by side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base import progress
from ucbopt.base.arrays import Array, chunks
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Options

# A row is a shock if it went this share of the way from its group's median to the worst case,
# as on a day when the shop was shut.
SHOCK = 0.8
_WEIGHT_A_PERIOD_AGO = 0.8


@dataclass(frozen=True, eq=False)
class Fits:
    """One entry for each task: a decision, and its costs on the rows that it was made from."""

    decision: Array  # (tasks, decisions)
    worst: Array  # (tasks,), as are the others
    median: Array
    recent: Array  # the mean, with older rows weighing less and shocks replaced by the median


def by_length(tasks: Sequence[Array], width: int) -> Iterator[tuple[Array, Array]]:
    """Batches of tasks with equally many rows: their positions, and their (tasks, length) rows."""
    positions = defaultdict(list)
    for position, rows in enumerate(tasks):
        positions[len(rows)].append(position)
    for length, own in positions.items():
        for chunk in chunks(len(own), length * width, 2**21):
            yield np.array(own[chunk]), np.array([tasks[position] for position in own[chunk]])


def fit(problem: Problem, values: Array, tasks: Sequence[Array], horizon: int, solver: str) -> Fits:
    """Each task lists the rows of the (rows, quantities) `values` that it may use."""
    decision = np.empty((len(tasks), len(problem.decisions)))
    worst, median, recent = np.empty((3, len(tasks)))
    done = 0
    for own, rows in by_length(tasks, values.shape[1]):
        progress.report(f"deciding: {done:,} of {len(tasks):,}")
        answers = run_method("saa", problem.engine, values[rows], np.array([0.5]), Options(solver))
        decision[own] = answers.decision[:, 0, : decision.shape[1]]
        costs = problem.costs(decision[own], values[rows])
        worst[own], median[own] = problem.worst_costs(decision[own]), np.median(costs, axis=1)
        usual = median[own, None]
        calm = np.where(costs - usual > SHOCK * (worst[own, None] - usual), usual, costs)
        weights = _WEIGHT_A_PERIOD_AGO ** (rows[:, -1:] // horizon - rows // horizon)
        recent[own] = np.average(calm, axis=1, weights=weights)
        done += len(own)
    return Fits(decision, worst, median, recent)
