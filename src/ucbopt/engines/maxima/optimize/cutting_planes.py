"""Kelley's method. Every part is piecewise linear, so it ends at an exact optimum."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ucbopt.base import progress, time_limit, tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.base.errors import SolveError
from ucbopt.engines.maxima.optimize import pool
from ucbopt.engines.maxima.optimize.master import Master
from ucbopt.engines.maxima.optimize.objective import Objective

MOST_ROUNDS = 5_000
MANY_PARTS = 16
_TINY_COLUMNS = 16
_WARM_SLOTS = 8  # A tight cut that is lost would cost a round with the real solver.


@dataclass(frozen=True)
class Optimum:
    """For each task: the minimiser, its value computed in NumPy, and the cuts nearest to it."""

    z: Array  # (tasks, columns)
    value: Array  # (tasks,)
    pools: Sequence[Array]  # one for each part
    gap: Array  # (tasks,) how far above the minimum the value may be, if time ran out

    def take(self, tasks: Array) -> Self:
        pools = [cuts[tasks] for cuts in self.pools]
        return type(self)(self.z[tasks], self.value[tasks], pools, self.gap[tasks])

    def with_tasks(self, tasks: Array, others: Self) -> Self:
        """Returns the optima, with the others in place of those of some tasks."""
        order = np.arange(len(self.z))
        order[tasks] = len(self.z) + np.arange(len(others.z))
        return self.joined([self, others]).take(order)

    @classmethod
    def joined(cls, optima: Sequence[Self]) -> Self:
        pools_by_part = zip(*(optimum.pools for optimum in optima), strict=True)
        return cls(
            np.concatenate([optimum.z for optimum in optima]),
            np.concatenate([optimum.value for optimum in optima]),
            [np.concatenate(pools) for pools in pools_by_part],
            np.concatenate([optimum.gap for optimum in optima]),
        )


class _Incumbents:
    """For each task: its best point, the value there, and a value that no point is below."""

    def __init__(self, tasks: int, columns: int) -> None:
        self.z = np.zeros((tasks, columns))
        self.value = np.full(tasks, np.inf)
        self._floor = np.full(tasks, -np.inf)

    def record(self, tasks: Array, z: Array, value: Array, floor: Array) -> None:
        """Takes in one round's points, values and lower bounds for the (tasks,) indices."""
        is_better = value < self.value[tasks]
        self.z[tasks[is_better]], self.value[tasks[is_better]] = z[is_better], value[is_better]
        self._floor[tasks] = np.maximum(self._floor[tasks], floor)

    @property
    def gap(self) -> Array:
        return np.asarray(np.maximum(self.value - self._floor, 0))


def is_tiny(objective: Objective) -> bool:
    """Returns whether the master has so few columns that calling a solver costs more than it."""
    return master_width(objective) <= _TINY_COLUMNS


def master_width(objective: Objective) -> int:
    columns: int = objective.linear.shape[1] - 1 + sum(part.groups for part in objective.parts)
    return columns


def usual_slots(objective: Objective) -> list[int]:
    """Returns the size of each part's pool in an `Optimum`."""
    spare = 1 if is_tiny(objective) else 0  # for a vertex at which more cuts meet than must
    return [pool.vertex_size(part) + spare for part in objective.parts]


def converge(objective: Objective, pools: Sequence[Array], master: Master) -> Optimum:
    """Adds cuts until none is new. No gap is used, so the answer is the same on any solver.

    At the deadline, but after at least one round, it returns the best points so far.
    """
    parts, pools = objective.parts, list(pools)
    # Dropping slack cuts keeps small LPs small. Elsewhere, finding them again costs more.
    solves_milps = objective.has_integers and not master.is_relaxed
    keeps_cuts = master.keeps_cuts or objective.choices or solves_milps
    drops_cuts = len(parts) <= MANY_PARTS and not keeps_cuts
    kept_slots = usual_slots(objective)
    if master.keeps_cuts:
        kept_slots = [max(slots, _WARM_SLOTS) for slots in kept_slots]
    tasks = np.arange(len(objective))
    best_in_contest = np.full(len(objective), np.inf)
    if objective.contest is not None:
        best_in_contest = np.full(objective.contest.max() + 1, np.inf)
    incumbents = _Incumbents(len(objective), objective.linear.shape[1] - 1)
    finished_tasks, finished = [], []
    for round_ in range(MOST_ROUNDS):
        with progress.within(f"cutting planes: round {round_ + 1}, {len(tasks):,} LPs open"):
            z, floor, is_stopped = master.solve(objective, pools)
        exact, modelled = [], []
        is_open = np.zeros(len(tasks), dtype=bool)
        for index, part in enumerate(parts):
            time_limit.check()
            cuts, at = part.cuts(objective.data_sets, z), z[:, None, part.columns]
            exact.append(affine_at(cuts, at))
            modelled.append(pool.heights(pools[index], part, z).max(axis=2))
            rounding = tolerances.SAME_CUT * affine_at(np.abs(cuts), np.abs(at))
            is_new = exact[-1] - modelled[-1] > rounding
            if not is_new.any():
                continue
            is_open |= is_new.any(axis=1)
            # The allowance grows with the rounds, so dropping cuts cannot cycle for ever.
            slots = pool.vertex_size(part) + 1 + round_ // 4
            if drops_cuts and pools[index].shape[2] > slots:
                pools[index] = pool.nearest(pools[index], part, z, slots)
            new_cuts = pool.emptied(cuts, ~is_new)[:, :, None]
            pools[index] = np.concatenate([pools[index], new_cuts], axis=2)
        value = objective.value(z, exact)
        if objective.contest is not None and not master.is_relaxed:
            np.minimum.at(best_in_contest, objective.contest, value)
            best = best_in_contest[objective.contest]
            is_open &= objective.value(z, modelled) <= best + tolerances.NEARLY_BEST * np.abs(best)

        # Near a provisional end, the floor says nothing of what lies beyond.
        floor[objective.box.is_touched_by(z).any(axis=1)] = -np.inf
        incumbents.record(tasks, z, value, floor)
        gap = np.zeros(len(tasks))
        if is_stopped.any() or master.deadline.has_passed():
            is_cut_short = is_open | is_stopped
            short = tasks[is_cut_short]
            z[is_cut_short], value[is_cut_short] = incumbents.z[short], incumbents.value[short]
            gap[is_cut_short] = incumbents.gap[short]
            is_open[:] = False

        is_done = ~is_open
        if is_done.any():
            kept = [
                pool.nearest(cuts[is_done], part, z[is_done], slots)
                for part, cuts, slots in zip(parts, pools, kept_slots, strict=True)
            ]
            finished_tasks.append(tasks[is_done])
            finished.append(Optimum(z[is_done], value[is_done], kept, gap[is_done]))
        if is_done.all():
            return Optimum.joined(finished).take(np.argsort(np.concatenate(finished_tasks)))
        tasks, objective = tasks[is_open], objective.take(is_open)
        pools = [cuts[is_open] for cuts in pools]
    raise SolveError(f"the cutting planes were stopped after {MOST_ROUNDS:,} rounds")
