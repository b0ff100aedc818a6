"""Minimises a task with every row's second stage written out."""

import numpy as np

from ucbopt.base import progress, stops
from ucbopt.base.arrays import Array
from ucbopt.engines import lp
from ucbopt.engines.lp.program import seconds_for_a_milp
from ucbopt.engines.stages.optimize.missing_corners import add_corner_far_out, add_missing_corner
from ucbopt.engines.stages.optimize.task import Task


def by_extensive_form(
    task: Task, with_integers: bool, cutoff: float = np.inf, needs_solution: bool = True
) -> Array | None:
    """Returns the (decisions,) minimiser, or None once the minimum is known to pass the cutoff.

    If time runs out before it has a decision, and it needs none, it raises NotOptimalError.
    """
    count = len(task.points)
    master, goal = task.master(count, is_resolved_often=False), task.goal(task.weights)
    if count:
        master.add_copies(task.cost.stage, task.points, master.levels[:count])
    master.set_objective(goal.weights, goal.slopes)
    if with_integers:
        master.require_integers()
    else:  # A start, on so few rows that perturbed costs would make most of its steps.
        master.session.keep_costs_exact()
    if not (task.cost.stage.has_integers or task.cost.space.integer.any()):
        master.session.use_cheap_pricing()
    tilt = goal.slopes - task.slopes
    while True:
        progress.report("solving the extensive form")
        try:
            optimum = master.solve(seconds_for_a_milp(task.deadline), needs_solution)
        except lp.NotOptimalError as error:
            if error.status is lp.Status.UNBOUNDED and add_corner_far_out(task, master):
                continue
            raise
        task.gap_left = optimum.gap
        if optimum.value - (optimum.gap or 0) - tilt @ optimum.x > cutoff:
            return None
        if not add_missing_corner(task, master, optimum.x):
            if optimum.leak:
                gap = optimum.leak + (optimum.gap or 0)
                stops.report(stops.Stop.BIG_M, task.cost.units.money * gap)
            return optimum.x
