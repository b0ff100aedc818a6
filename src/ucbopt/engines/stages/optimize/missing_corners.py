"""Adds to a master the corners of the box that show its decision to be infeasible or dear."""

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import SolveError
from ucbopt.engines import lp
from ucbopt.engines.stages.optimize.master import InfeasibleError, Master
from ucbopt.engines.stages.optimize.task import Task
from ucbopt.engines.stages.solving.mixed import MixedSolver
from ucbopt.engines.stages.worst.cube_search import Effort

MOST_GUARDS = 200
_MOST_PEAKS_WITH_INTEGERS = 25
_FAR_OUT = 1e6  # in compiled units


def add_missing_corner(task: Task, master: Master, x: Array) -> bool:
    """Adds a corner at which x is infeasible, or costs more than at any peak so far, if any."""
    cost = task.cost
    if not (task.covers_box and cost.has_extremes):
        return False
    progress.report("checking the decision over the ranges")
    decision = cost.space.tidy(x) if master.is_mixed else x
    first_stage = decision[: cost.stage.decisions]
    point = cost.extremes.infeasible_point(first_stage, Effort.QUICK)
    if point is None:
        return bool(task.peak) and _add_missing_peaks(task, master, x, first_stage)
    is_repeated = any((point == guard).all() for guard in task.guards)
    most_guards = MOST_GUARDS if cost.stage.is_linear else _MOST_PEAKS_WITH_INTEGERS
    if is_repeated or len(task.guards) >= most_guards:
        if not cost.stage.is_linear:  # There may be no end to the points that cut decisions off.
            raise InfeasibleError
        raise SolveError("no decision was found whose second stage is feasible at every corner")
    task.guards.append(point)
    master.add_copies(cost.stage, point[None], None)
    return True


def add_corner_far_out(task: Task, master: Master) -> bool:
    """A master may be unbounded only for lack of a corner, which a distant decision then shows."""
    centre = np.clip(0, task.cost.space.lower, task.cost.space.upper)
    master.confine(centre, _FAR_OUT)
    try:
        x = master.solve().x
    except (lp.NotOptimalError, InfeasibleError):
        return False
    master.confine(centre, np.inf)
    return add_missing_corner(task, master, x)


def _add_missing_peaks(task: Task, master: Master, x: Array, first_stage: Array) -> bool:
    """Adds each part's corner that costs more than its peaks so far.

    Corners of the whole stage would have to combine those of its parts in every way.
    """
    extremes = task.cost.extremes
    known = [
        MixedSolver(part, deadline=task.deadline).values(first_stage, np.array(corners)).max()
        for part, corners in zip(extremes.parts, task.peaks, strict=True)
    ]
    most_peaks = _most_peaks(task)
    task.notes = ()
    for effort in list(Effort) if task.is_robust else [Effort.SEARCH]:
        corners = extremes.worst_of_parts(first_stage, effort)
        dearer = [
            part
            for part, corner in enumerate(corners)
            if corner.value > known[part] + tolerances.PROOF * abs(known[part])
        ]
        if dearer and task.deadline.has_passed():
            task.gap_left = (task.gap_left or 0) + _unseen_share(task, x, sum(known))
            return False
        added = [part for part in dearer if len(task.peaks[part]) < most_peaks]
        for part in added:
            task.peaks[part].append(corners[part].point)
            task.add_peak(master, part, corners[part].point)
        if dearer and not added:
            task.notes = (_stopped_note(task, x, sum(known), most_peaks),)
        if dearer or all(corner.is_exact for corner in corners):
            return bool(added)
    return False


def _most_peaks(task: Task) -> int:
    if task.cost.stage.has_integers:
        return _MOST_PEAKS_WITH_INTEGERS
    tuning = task.cost.stage.tuning
    return tuning.most_robust_peaks if task.is_robust else tuning.most_peaks


def _unseen_share(task: Task, x: Array, known: float) -> float:
    """Returns what the objective at x may be above its value at the peaks so far.

    `known` is the stage's worst value at those.
    """
    cost = task.cost
    effort = Effort.SEARCH if task.deadline.has_passed() else Effort.FULL
    proved = cost.extremes.worst(x[: cost.stage.decisions], effort).bound
    if task.is_robust:  # With CVaR, the threshold could have followed the worst case up.
        return task.peak * (proved - known)
    at_known, at_proved = cost.total(x, np.array([known, proved]))
    return float(task.peak * (at_proved - at_known))


def _stopped_note(task: Task, x: Array, known: float, most_peaks: int) -> str:
    amount = task.cost.units.money * _unseen_share(task, x, known)
    if task.is_robust:
        return (
            f"The search for the robust decision stopped at its cap of {most_peaks} worst cases. "
            f"Another decision's worst case may be better by up to {amount:.6g}. The bound holds."
        )
    return (
        f"A fit stopped at its cap of {most_peaks} worst cases. Another decision may be better on "
        f"the fitted objective by up to {amount:.6g}. The bound holds."
    )
