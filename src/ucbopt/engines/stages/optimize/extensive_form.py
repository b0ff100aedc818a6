"""Minimises a task with every row's second stage written out."""

import numpy as np

from ucbopt import lp
from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.optimize.missing_corners import add_corner_far_out, add_missing_corner
from ucbopt.engines.stages.optimize.task import Task


def by_extensive_form(task: Task, with_integers: bool, cutoff: float = np.inf) -> Array | None:
    """Returns the (decisions,) minimiser, or None once the minimum is known to pass the cutoff."""
    count = len(task.points)
    master, goal = task.master(count, is_resolved_often=False), task.goal(task.weights)
    if count:
        master.add_copies(task.cost.stage, task.points, master.levels[:count])
    master.set_objective(goal.weights, goal.slopes)
    if with_integers:
        master.require_integers()
    tilt = goal.slopes - task.slopes
    while True:
        progress.report("solving the extensive form")
        try:
            optimum = master.solve()
        except lp.NotOptimalError as error:
            if error.status is lp.Status.UNBOUNDED and add_corner_far_out(task, master):
                continue
            raise
        if optimum.value - tilt @ optimum.x > cutoff:
            return None
        if not add_missing_corner(task, master, optimum.x):
            return optimum.x
