"""Sends programs to a solver, many in a call, and tries other ways where a solve fails."""

from contextlib import suppress
from typing import Protocol

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import chunks
from ucbopt.base.errors import SolveError
from ucbopt.engines.lp.program import NotOptimalError, OutOfTimeError, Programs, Solution, Status

WITHOUT_CBC = "PuLP's CBC does not run on this machine, so HiGHS took its place."

_OTHER_SOLVER = {"cbc": "highs", "highs": "cbc"}


class _Backend(Protocol):
    ROWS_PER_CALL: int

    def can_run(self) -> bool: ...

    def solve(self, programs: Programs, tolerance: float, other_route: bool) -> Solution: ...


def _backend(solver: str) -> _Backend:
    """The solver's module. It is imported on first use, since most runs need only one."""
    if solver == "cbc":
        from ucbopt.engines.lp import cbc

        return cbc
    if solver == "highs":
        from ucbopt.engines.lp import highs

        return highs
    raise ValueError(f"unknown solver {solver!r}")


def usable(solver: str) -> str:
    """The solver, or HiGHS in place of a CBC that cannot run."""
    if solver == "cbc" and not _backend("cbc").can_run():
        return "highs"
    return solver


def solve(programs: Programs, solver: str = "highs") -> Solution:
    """An optimum of every program. Raises NotOptimalError if one has none."""
    solver = usable(solver)
    if programs.integer.any() and programs.deadline.has_passed():
        raise OutOfTimeError(solver)
    # Branch and bound would multiply the trees of MILPs put side by side.
    rows_per_call = 0 if programs.integer.any() else _backend(solver).ROWS_PER_CALL
    parts = list(chunks(len(programs), programs.row_count // len(programs), rows_per_call))
    if len(parts) == 1:
        return _solve_batch(programs, solver)
    x, reduced_cost = np.empty((2, *programs.cost.shape))
    row_dual = np.empty(programs.row_count)
    for part in parts:
        solution = _solve_batch(programs.take(np.arange(part.start, part.stop)), solver)
        x[part], reduced_cost[part] = solution.x, solution.reduced_cost
        row_dual[(programs.owner >= part.start) & (programs.owner < part.stop)] = solution.row_dual
    return Solution(x, reduced_cost, row_dual)


def _solve_batch(batch: Programs, solver: str) -> Solution:
    """Asks the solver, and then the other one for an LP that the first could not finish."""
    try:
        return _solve_with_retries(batch, _backend(solver))
    except NotOptimalError as error:
        if error.status is not Status.STOPPED or batch.integer.any():
            raise
        other = _backend(_OTHER_SOLVER[solver])
        if other.can_run():
            # Only an optimum is taken from it: the LP has proved too hard to trust a refusal.
            with suppress(SolveError):
                return _solve_with_retries(batch, other)
            error.args = (f"{error}, and the other solver found none either",)
        raise


def _solve_with_retries(batch: Programs, backend: _Backend) -> Solution:
    """One call of the solver, and up to two more with wider tolerances if it fails."""
    is_mixed = batch.integer.any()
    try:
        return backend.solve(batch, tolerances.SOLVER, other_route=False)
    except NotOptimalError as error:
        if error.status is Status.STOPPED and is_mixed:
            raise
    try:
        return backend.solve(batch, tolerances.SOLVER_EASED, other_route=True)
    except NotOptimalError as error:
        rounding = tolerances.SOLVER_LAST_RESORT * batch.largest_limit()
        may_be_rounding = error.status is Status.STOPPED and rounding > tolerances.SOLVER_EASED
        if is_mixed or not may_be_rounding:
            raise
    return backend.solve(batch, rounding, other_route=False)
