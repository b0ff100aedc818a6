"""MILP answers whose integer columns are exactly whole.

Solvers take 1e-9 for zero. Under `x <= 1e10 * z` that would allow x = 10 at no charge for z.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.lp.program import NotOptimalError, OutOfTimeError, Programs, Status
from ucbopt.engines.lp.solvers import solve


def rounding_effect(programs: Programs, x: Array) -> Array:
    """For each column of each answer, how far rounding it could move a row.

    Both are (programs, columns).
    """
    weight = np.ones(len(programs.integer))
    np.maximum.at(weight, programs.entry_column, np.abs(programs.entry_value))
    return np.where(programs.integer, np.abs(x - np.round(x)) * weight, 0)


def with_integers_fixed(program: Programs, x: Array) -> Programs:
    """The LP that is left once the integers are those of the (columns,) x."""
    return replace(
        program,
        lower=np.where(program.integer, np.round(x), program.lower),
        upper=np.where(program.integer, np.round(x), program.upper),
        integer=np.zeros_like(program.integer),
    )


def solve_whole(program: Programs, solver: str) -> Array:
    """A (columns,) optimum of one MILP. Where rounding the answer matters, it branches on."""
    cost, rough = program.cost[0], solve(program, solver).x[0]
    effect = rounding_effect(program, rough)
    if effect.max() <= tolerances.SOLVER_EASED:
        x: Array = solve(with_integers_fixed(program, rough), solver).x[0]
        return x
    column = effect.argmax()
    optima = []
    for branch in _branches(program, column, np.round(rough[column])):
        try:
            optima.append(solve_whole(branch, solver))
        except OutOfTimeError:  # What is known of one branch says nothing of the others.
            raise OutOfTimeError(solver, floor=float(cost @ rough)) from None
        except NotOptimalError as error:
            if error.status is Status.STOPPED:
                raise
    if not optima:
        raise NotOptimalError(solver, Status.INFEASIBLE)
    return min(optima, key=lambda optimum: float(cost @ optimum))


def _branches(program: Programs, column: np.intp, whole: float) -> list[Programs]:
    """The MILP with the column at, above and below a whole number. A fixed column has none."""
    least, most = program.lower[0, column], program.upper[0, column]
    if least == most:
        return []
    branches = []
    for low, high in ((whole, whole), (whole + 1, np.inf), (-np.inf, whole - 1)):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[0, column], upper[0, column] = max(least, low), min(most, high)
        if (lower <= upper).all():
            branches.append(replace(program, lower=lower, upper=upper))
    return branches
