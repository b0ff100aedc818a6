"""SAA on each period's window, for each group, all solved side by side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.compiled import CompiledProblem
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
    """Yields batches of equally long tasks: their positions, and their (tasks, length) rows."""
    positions = defaultdict(list)
    for position, rows in enumerate(tasks):
        positions[len(rows)].append(position)
    for length, alike in positions.items():
        for chunk in chunks(len(alike), length * width, 2**21):
            batch = alike[chunk]
            yield np.array(batch), np.array([tasks[position] for position in batch])


def fit(
    problem: CompiledProblem, values: Array, tasks: Sequence[Array], horizon: int, solver: str
) -> Fits:
    """Solves each task, which lists the rows of the (rows, quantities) `values` that it may use."""
    decision = np.empty((len(tasks), len(problem.columns)))
    worst, median, recent = np.empty((3, len(tasks)))
    done = 0
    for batch, rows in by_length(tasks, values.shape[1]):
        progress.report(f"deciding: {done:,} of {len(tasks):,}")
        answers = run_method("saa", problem.engine, values[rows], np.array([0.5]), Options(solver))
        decision[batch] = answers.decision[:, 0, : decision.shape[1]]
        costs = problem.costs(decision[batch], values[rows])
        worst[batch] = problem.worst_costs(decision[batch])
        median[batch] = np.median(costs, axis=1)
        usual = median[batch, None]
        calm = np.where(costs - usual > SHOCK * (worst[batch, None] - usual), usual, costs)
        weights = _WEIGHT_A_PERIOD_AGO ** (rows[:, -1:] // horizon - rows // horizon)
        recent[batch] = np.average(calm, axis=1, weights=weights)
        done += len(batch)
    return Fits(decision, worst, median, recent)
