"""Sends programs to a solver, many in a call."""

from importlib import import_module
from typing import Protocol

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import chunks
from ucbopt.lp.program import NotOptimalError, Programs, Solution, Status

_MODULES = {"cbc": "ucbopt.lp.cbc", "highs": "ucbopt.lp.highs"}

WITHOUT_CBC = "PuLP's CBC does not run on this machine, so HiGHS took its place."


class _Backend(Protocol):
    def solve(self, programs: Programs, tolerance: float, again: bool) -> Solution: ...


def usable(solver: str) -> str:
    """The solver, or HiGHS in place of a CBC that cannot run."""
    return "highs" if solver == "cbc" and not import_module(_MODULES["cbc"]).can_run() else solver


def solve(programs: Programs, solver: str = "highs") -> Solution:
    """An optimum of every program. Raises NotOptimalError if one has none."""
    backend = import_module(_MODULES[usable(solver)])
    # Branch and bound would multiply the trees of MILPs put side by side.
    budget = 0 if programs.integer.any() else backend.ROWS_PER_CALL
    parts = list(chunks(len(programs), len(programs.owner) // len(programs), budget))
    if len(parts) == 1:
        return _solve_batch(backend, programs)
    x, reduced_cost = np.empty((2, *programs.cost.shape))
    row_dual = np.empty(len(programs.owner))
    for part in parts:
        solution = _solve_batch(backend, programs.take(np.arange(part.start, part.stop)))
        x[part], reduced_cost[part] = solution.x, solution.reduced_cost
        row_dual[(programs.owner >= part.start) & (programs.owner < part.stop)] = solution.row_dual
    return Solution(x, reduced_cost, row_dual)


def _solve_batch(backend: _Backend, batch: Programs) -> Solution:
    """One call of the solver, and up to two more with wider tolerances if it fails."""
    try:
        return backend.solve(batch, tolerances.SOLVER, again=False)
    except NotOptimalError as error:
        if error.status is Status.STOPPED and batch.integer.any():
            raise
    try:
        # This also takes another route through the solver.
        return backend.solve(batch, tolerances.SOLVER_EASED, again=True)
    except NotOptimalError as error:
        rounding = tolerances.SOLVER_LAST_RESORT * batch.largest_limit()
        is_rounding = error.status is Status.STOPPED and rounding > tolerances.SOLVER_EASED
        if batch.integer.any() or not is_rounding:
            raise
    return backend.solve(batch, rounding, again=False)
