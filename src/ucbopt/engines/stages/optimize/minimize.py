"""Minimises a weighted mean of a two-stage cost, plus a multiple of its worst case."""

from dataclasses import dataclass, field, replace

import numpy as np

from ucbopt import lp
from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.base.errors import InputError, SolveError
from ucbopt.engines.stages.corners import Effort
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.decomposition import Decomposition, Goal
from ucbopt.engines.stages.optimize.master import InfeasibleError, Master
from ucbopt.engines.stages.stage_solver import StageSolver

# Sizes are rows plus columns of all second stages together.
_SMALL_EXTENSIVE_FORM = 6_000
_LARGEST_EXTENSIVE_FORM = 2_000_000
_FEW_INTEGERS = 16
_STARTING_SIZE = 20_000
_MOST_STARTING_ROWS = 10
_MOST_LEVELS = 2_500
_MOST_LEVELS_WITH_INTEGERS = 20
_MOST_CORNERS = 200
# Corners that stand in for one part's worst case: beside rows, and for the robust decision.
_MOST_PEAKS, _MOST_ROBUST_PEAKS = 50, 400
_FAR_OUT = 1e6  # in compiled units
# Up to this size of one stage, the last passes that only break ties are cheap.
_SIZE_FOR_TIES = 800


@dataclass
class Task:
    """weights @ f(x, points) + peak * u(x) + slopes @ x, over the x that suit the whole box."""

    cost: StagedCost
    points: Array  # (rows, quantities)
    weights: Array  # (rows,)
    peak: float = 0.0
    slopes: Array | float = 0.0
    covers_box: bool = True  # or else the second stage need be feasible only at the points
    guards: list[Array] = field(default_factory=list)  # corners that cut decisions off
    # For each part of the stage, the corners that stand in for its worst case.
    peaks: list[list[Array]] = field(default_factory=list)
    notes: tuple[str, ...] = ()  # on how the last search ended


def optimum(task: Task) -> Array:
    """The (decisions,) minimiser."""
    x = minimize(task, np.inf)
    assert x is not None
    return x


def minimize(task: Task, cutoff: float) -> Array | None:
    """The (decisions,) minimiser, or None once the minimum is known to be above the cutoff."""
    cost = task.cost
    points, back = np.unique(task.points, axis=0, return_inverse=True)
    weights = np.bincount(back.ravel(), task.weights, len(points))
    # The rows stay in their order, so that the first ones are a fair sample.
    order = np.argsort(np.unique(back.ravel(), return_index=True)[1])
    task.points, task.weights = points[order], weights[order]
    if task.peak and not task.peaks:
        centre = (cost.box.lower + cost.box.upper) / 2
        task.peaks.extend([centre] for _ in cost.extremes.parts)
    try:
        if _suits_extensive_form(cost, len(points)):
            x = _by_extensive_form(task, True, cutoff)
        else:
            x = _by_decomposition(task)
    except InfeasibleError:
        where = (
            f" None suits {cost.describe(task.guards[-1])} and the corners before it."
            if task.guards
            else ""
        )
        raise InputError(
            f"{cost.stage.place}: the second stage is infeasible somewhere in the ranges for every "
            f"decision.{where} Add a shortage variable with a cost, or narrow the ranges. For a "
            "finite distribution, saa with --samples all looks at its scenarios alone."
        ) from None
    except lp.NotOptimalError as error:
        if error.status is not lp.Status.UNBOUNDED:
            raise
        StageSolver(cost.stage).solve(
            cost.space.minimizers(np.zeros((1, len(cost.space))))[0], task.points[:1]
        )
        raise InputError(
            f"{cost.stage.place}: the problem is unbounded on these rows: the objective can "
            "improve without limit. Give the decisions a `min` and a `max`."
        ) from None
    return None if x is None else _rounded(task, cost.space.tidy(x))


def _rounded(task: Task, x: Array) -> Array:
    """The decision without the solver's noise, unless that would make a second stage infeasible."""
    cost = task.cost
    short = cost.space.rounded(x, tolerances.SOLVER_NOISE)
    if np.abs(short - x).max(initial=0) <= tolerances.SOLVER:
        return short
    corners = [*task.guards, *(corner for part in task.peaks for corner in part)]
    values = StageSolver(cost.stage).solve(short, np.vstack([task.points, *corners]))[0]
    return short if np.isfinite(values).all() else x


def _suits_extensive_form(cost: StagedCost, rows: int) -> bool:
    """Decomposition loses on small LPs, and wherever its master is a hard MILP."""
    size, integers = rows * cost.stage.size, cost.space.integer.sum()
    if integers > _FEW_INTEGERS or (integers and cost.risk is not None):
        return size <= _LARGEST_EXTENSIVE_FORM
    return size <= _SMALL_EXTENSIVE_FORM or rows <= _starting_rows(cost)


def _starting_rows(cost: StagedCost) -> int:
    return max(2, min(_MOST_STARTING_ROWS, _STARTING_SIZE // cost.stage.size))


def _goal(task: Task, weights: Array) -> Goal:
    """A slight tilt of the objective applies the rule for ties. `weights` are (groups,)."""
    cost = task.cost
    unit = min(typical_size(cost.stage.cost), typical_size(cost.linear[:-1]))
    preference = np.where(np.isfinite(cost.space.lower), cost.space.preference, 0)
    tilt = tolerances.TILT * unit * preference / cost.space.preference.max()
    breaks_ties = cost.stage.size <= _SIZE_FOR_TIES
    return Goal(
        np.append(weights, [task.peak] * bool(task.peak)),
        task.slopes + tilt,
        0 if breaks_ties else tolerances.OPTIMALITY_GAP,
    )


def _master(task: Task, levels: int, is_resolved_often: bool) -> Master:
    master = Master(task.cost, levels + bool(task.peak), is_resolved_often)
    for point in task.guards:
        master.add_copies(task.cost.stage, point[None], None)
    if task.peak:
        master.split_last_level(len(task.peaks))
    for part, corners in enumerate(task.peaks):
        for corner in corners:
            master.add_copies(
                task.cost.extremes.parts[part], corner[None], master.part_levels[[part]]
            )
    return master


def _add_missing_corner(task: Task, master: Master, x: Array) -> bool:
    """Adds a corner at which x is infeasible, or costs more than at any peak so far."""
    cost = task.cost
    if not (task.covers_box and cost.has_finite_box):
        return False
    progress.report("checking the decision over the ranges")
    first_stage = (
        cost.space.tidy(x)[: cost.stage.decisions] if master.is_mixed else x[: cost.stage.decisions]
    )
    if (point := cost.extremes.infeasible_point(first_stage, Effort.QUICK)) is not None:
        if len(task.guards) >= _MOST_CORNERS or any((point == each).all() for each in task.guards):
            raise SolveError("no decision was found whose second stage is feasible at every corner")
        task.guards.append(point)
        master.add_copies(cost.stage, point[None], None)
        return True
    return bool(task.peak) and _add_missing_peaks(task, master, x, first_stage)


def _add_missing_peaks(task: Task, master: Master, x: Array, first_stage: Array) -> bool:
    """Adds each part's corner that costs more than its peaks so far.

    Corners of the whole stage would have to combine those of its parts in every way.
    """
    extremes = task.cost.extremes
    known = [
        StageSolver(part).solve(first_stage, np.array(corners))[0].max()
        for part, corners in zip(extremes.parts, task.peaks, strict=True)
    ]
    is_robust = not len(task.points)
    most_peaks = _MOST_ROBUST_PEAKS if is_robust else _MOST_PEAKS
    task.notes = ()
    for effort in list(Effort) if is_robust else [Effort.SEARCH]:
        corners = extremes.worst_of_parts(first_stage, effort)
        dearer = [
            part
            for part, corner in enumerate(corners)
            if corner.value > known[part] + tolerances.PROOF * abs(known[part])
        ]
        added = [part for part in dearer if len(task.peaks[part]) < most_peaks]
        for part in added:
            task.peaks[part].append(corners[part].point)
            level = master.part_levels[[part]]
            master.add_copies(extremes.parts[part], corners[part].point[None], level)
        if dearer and not added:
            task.notes = (_stopped_note(task, x, sum(known), most_peaks),)
        if dearer or all(corner.is_exact for corner in corners):
            return bool(added)
    return False


def _stopped_note(task: Task, x: Array, known: float, most_peaks: int) -> str:
    """`known` is the stage's worst value at the corners so far, for which x is optimal."""
    cost = task.cost
    proved = cost.extremes.worst(x[: cost.stage.decisions], Effort.FULL).bound
    # With a risk, the threshold could have followed the worst case up.
    is_robust = not len(task.points)
    unseen = proved - known if is_robust else np.diff(cost.total(x, np.array([known, proved])))[0]
    amount = cost.units.money * task.peak * unseen
    if is_robust:
        return (
            f"The search for the robust decision stopped at its cap of {most_peaks} worst cases. "
            f"Another decision's worst case may be better by up to {amount:.6g}. The bound holds."
        )
    return (
        f"A fit stopped at its cap of {most_peaks} worst cases. Another decision may be better on "
        f"the fitted objective by up to {amount:.6g}. The bound holds."
    )


def _add_corner_far_out(task: Task, master: Master) -> bool:
    """A master may be unbounded only for lack of a corner, which a distant decision then shows."""
    centre = np.clip(0, task.cost.space.lower, task.cost.space.upper)
    master.confine(centre, _FAR_OUT)
    try:
        x = master.solve()[1]
    except (lp.NotOptimalError, InfeasibleError):
        return False
    master.confine(centre, np.inf)
    return _add_missing_corner(task, master, x)


def _by_extensive_form(task: Task, with_integers: bool, cutoff: float = np.inf) -> Array | None:
    """As `minimize`, with every row's second stage written out."""
    count = len(task.points)
    master, goal = _master(task, count, is_resolved_often=False), _goal(task, task.weights)
    if count:
        master.add_copies(task.cost.stage, task.points, master.levels[:count])
    master.set_objective(goal.weights, goal.slopes)
    if with_integers:
        master.require_integers()
    while True:
        progress.report("solving the extensive form")
        try:
            value, x, _ = master.solve()
        except lp.NotOptimalError as error:
            if error.status is lp.Status.UNBOUNDED and _add_corner_far_out(task, master):
                continue
            raise
        if value - (goal.slopes - task.slopes) @ x > cutoff:
            return None
        if not _add_missing_corner(task, master, x):
            return x


def _start(task: Task) -> Array:
    """The relaxed optimum on the first few rows, or on more if those leave it unbounded."""
    count = _starting_rows(task.cost)
    while True:
        weights = task.weights[:count] * task.weights.sum() / task.weights[:count].sum()
        try:
            x = _by_extensive_form(
                replace(task, points=task.points[:count], weights=weights), False
            )
        except lp.NotOptimalError as error:
            if error.status is not lp.Status.UNBOUNDED or count >= len(task.points):
                raise
            count *= 4
        else:
            assert x is not None
            return x


def started(task: Task, groups: int, spare_levels: int = 0) -> tuple[Decomposition, Array]:
    """A decomposition with a first cut on each group's level, and the decision of those cuts."""
    extra: list[Array] = []  # rows that the start must suit
    while True:
        start = replace(task, guards=task.guards + extra)
        x = _start(start)
        task.guards += start.guards[len(task.guards) + len(extra) :]
        master = _master(replace(task, guards=task.guards + extra), groups + spare_levels, True)
        decomposition = Decomposition(master, task.points, task.weights, groups)
        if decomposition.cut_at(x)[0] is not None:
            return decomposition, x
        if len(extra) >= _MOST_CORNERS:
            raise SolveError("no decision was found whose second stage is feasible at every row")
        extra.append(decomposition.guards[-1])


def _by_decomposition(task: Task) -> Array:
    """The (decisions,) minimiser."""
    count, cost = len(task.points), task.cost
    has_integers = cost.space.integer.any()
    most_groups = _MOST_LEVELS_WITH_INTEGERS if has_integers else _MOST_LEVELS
    groups = count if cost.risk is not None else min(count, most_groups)
    decomposition, x = started(task, groups)
    goal = _goal(task, np.bincount(np.arange(count) * groups // count, task.weights))
    x = decomposition.relaxed_optimum(
        replace(goal, gap=tolerances.RELAXATION_GAP) if has_integers else goal, x
    )
    while True:
        x = decomposition.integer_optimum(goal, x) if has_integers else x
        if not _add_missing_corner(task, decomposition.master, x):
            return x
        x = x if has_integers else decomposition.relaxed_optimum(goal, x)
