"""CBC, called through PuLP."""

import tempfile
import warnings
from math import inf
from pathlib import Path

import numpy as np
import pulp

from ucbopt import limits
from ucbopt.collector import collector_paused
from ucbopt.errors import SolveError
from ucbopt.lp.program import NotOptimalError, Programs, Solution, Status

ROWS_PER_CALL = 2_000

_FAILURES = {pulp.LpStatusInfeasible: Status.INFEASIBLE, pulp.LpStatusUnbounded: Status.UNBOUNDED}


def solve(programs: Programs, tolerance: float, again: bool) -> Solution:
    with collector_paused(), warnings.catch_warnings(), _scratch_folder() as folder:
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP's notices of its next version
        if programs.integer.any():
            return _solve_mixed(programs, folder, tolerance)
        # CBC's text solution has 8 digits, so its binary one is read instead.
        saved, report = Path(folder, "solution.bin"), Path(folder, "solution.txt")
        options = [f"primalTolerance {tolerance}", "dualTolerance 1e-9", "presolve off"]
        # With free columns, its dual simplex can call a feasible LP infeasible.
        options += ["primalSimplex" if again else "dualSimplex", f"saveSolution {saved}"]
        # PuLP has CBC solve once more after that, so its status may not be the saved solution's.
        _run(_model(programs)[0], folder, False, [*options, f"solution {report}"])
        _check(*pulp.PULP_CBC_CMD().get_status(report))
        # Two ints and the objective; row activities and duals; column values and reduced costs.
        numbers = np.fromfile(saved, dtype=np.float64, offset=16)
    rows = len(programs.owner)
    x, reduced_cost = numbers[2 * rows :].reshape(2, *programs.cost.shape)
    return Solution(x, reduced_cost, numbers[rows : 2 * rows])


def _solve_mixed(programs: Programs, folder: str, tolerance: float) -> Solution:
    """To 8 digits only. Callers fix the integers and solve the LP that remains."""
    model, variables = _model(programs)
    # CBC's preprocessing can cut off the optimum, and by default it skips gains below 1e-5.
    options = ["increment 1e-9", f"integerTolerance {10 * tolerance}", "ratioGap 0"]
    options.append(f"seconds {limits.MILP_SECONDS}")
    try:
        _run(model, folder, True, [*options, "preprocess off"])
    except NotOptimalError:
        raise
    except SolveError:  # Without preprocessing, CBC crashes on some infeasible MILPs.
        _run(model, folder, True, options)
    x = np.reshape([variable.varValue for variable in variables], programs.cost.shape)
    return Solution(x, np.zeros_like(x), np.zeros(len(programs.owner)))


def _model(programs: Programs) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    model = pulp.LpProblem("ucbopt", pulp.LpMinimize)
    kinds = [pulp.LpInteger if whole else pulp.LpContinuous for whole in programs.integer]
    ranges = zip(programs.lower.ravel().tolist(), programs.upper.ravel().tolist(), strict=True)
    # PuLP orders columns by name, so the names sort as the indices do.
    variables = [
        model.add_variable(
            f"x{index:08}",
            None if low == -inf else low,
            None if high == inf else high,
            kinds[index % len(kinds)],
        )
        for index, (low, high) in enumerate(ranges)
    ]
    costs = programs.cost.ravel().tolist()
    model.setObjective(pulp.LpAffineExpression(zip(variables, costs, strict=True)))
    starts, columns = (each.tolist() for each in programs.sparse_rows())
    values = programs.entry_value.tolist()
    entries = [(variables[column], value) for column, value in zip(columns, values, strict=True)]
    sides = zip(programs.row_lower.tolist(), programs.row_upper.tolist(), strict=True)
    for row, (low, high) in enumerate(sides):
        left = pulp.LpAffineExpression(entries[starts[row] : starts[row + 1]])
        if low == -inf:
            sense, side = pulp.LpConstraintLE, high
        else:
            sense, side = pulp.LpConstraintEQ if low == high else pulp.LpConstraintGE, low
        model.addConstraint(pulp.LpConstraint(left, sense, rhs=side), f"r{row}")
    return model, variables


def _run(model: pulp.LpProblem, folder: str, mip: bool, options: list[str]) -> None:
    solver = pulp.PULP_CBC_CMD(mip=mip, msg=False, options=options)
    solver.tmpDir = folder
    try:
        solver.actualSolve(model)
    except (pulp.PulpSolverError, OSError) as error:
        raise SolveError(f"CBC did not run ({error}); try the solver highs") from error
    _check(model.status, model.sol_status)


def _check(status: int, sol_status: int) -> None:
    # PuLP can call a stopped solve optimal; sol_status tells the two apart.
    if (status, sol_status) != (pulp.LpStatusOptimal, pulp.LpSolutionOptimal):
        raise NotOptimalError("CBC", _FAILURES.get(status, Status.STOPPED))


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    # PuLP splits CBC's command line at white space, so the path must hold none.
    has_space = len(tempfile.gettempdir().split()) > 1
    return tempfile.TemporaryDirectory(prefix="ucbopt-", dir="/tmp" if has_space else None)
