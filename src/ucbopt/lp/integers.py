"""MILP answers whose integer columns are exactly whole.

Solvers take 1e-9 for zero. Under `x <= 1e10 * z` that would allow x = 10 at no charge for z.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.lp.program import NotOptimalError, Programs, Status
from ucbopt.lp.solvers import solve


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
    """An optimum of one MILP. Where rounding the solver's answer matters, it branches on.

    It is (columns,).
    """
    cost, rough = program.cost[0], solve(program, solver).x[0]
    effect = rounding_effect(program, rough)
    if effect.max() <= tolerances.SOLVER_EASED:
        x: Array = solve(with_integers_fixed(program, rough), solver).x[0]
        return x
    here = np.arange(len(cost)) == effect.argmax()
    whole = np.round(rough)
    optima = []
    for low, high in ((whole, whole), (whole + 1, np.inf), (-np.inf, whole - 1)):
        lower = np.where(here, np.maximum(program.lower, low), program.lower)
        upper = np.where(here, np.minimum(program.upper, high), program.upper)
        if (lower > upper).any() or (program.lower == program.upper)[0, here].all():
            continue
        try:
            optima.append(solve_whole(replace(program, lower=lower, upper=upper), solver))
        except NotOptimalError as error:
            if error.status is Status.STOPPED:
                raise
    if not optima:
        raise NotOptimalError(solver, Status.INFEASIBLE)
    return min(optima, key=lambda each: float(cost @ each))
