"""CBC, called through PuLP."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from math import inf
from pathlib import Path

import numpy as np
import pulp

from ucbopt.base import limits, tolerances
from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import SolveError
from ucbopt.base.termination import unwinding_on_termination
from ucbopt.lp.program import NotOptimalError, Programs, Solution, Status

ROWS_PER_CALL = 2_000

_FAILURES = {pulp.LpStatusInfeasible: Status.INFEASIBLE, pulp.LpStatusUnbounded: Status.UNBOUNDED}


@cache
def can_run() -> bool:
    """PuLP ships CBC for some processors only: Apple silicon, for one, needs Rosetta for it."""
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, "-quit"]
    try:
        return not subprocess.run(command, input=b"", capture_output=True).returncode
    except OSError:
        return False


def solve(programs: Programs, tolerance: float, again: bool) -> Solution:
    if _loses_digits(programs):
        from ucbopt.lp import highs

        return highs.solve(programs, tolerance, again)
    with collector_paused():
        if not programs.integer.any():
            options = [
                f"primalTolerance {tolerance}",
                f"dualTolerance {tolerances.SOLVER}",
                "presolve off",
            ]
            # With free columns, its dual simplex can call a feasible LP infeasible.
            return _run(programs, [*options, "primalSimplex" if again else "dualSimplex"])
        # CBC's preprocessing can cut off the optimum, and by default it skips gains below 1e-5.
        options = [
            f"increment {tolerances.SOLVER}",
            f"integerTolerance {10 * tolerance}",
            "ratioGap 0",
        ]
        options.append(f"seconds {limits.MILP_SECONDS}")
        try:
            return _run(programs, [*options, "preprocess off", "branch"])
        except NotOptimalError:
            raise
        except SolveError:  # Without preprocessing, CBC crashes on some infeasible MILPs.
            return _run(programs, [*options, "branch"])


def _loses_digits(programs: Programs) -> bool:
    """Whether the 13 digits that PuLP writes would round a limit by as much as a tenth."""
    ends = programs.lower, programs.upper, programs.row_lower, programs.row_upper
    sizes = np.abs(np.concatenate(ends, axis=None))
    return any(float(f"{size:.12e}") != size for size in sizes[(sizes >= 1e12) & (sizes < inf)])


def _model(programs: Programs) -> pulp.LpProblem:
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
    return model


def _run(programs: Programs, commands: list[str]) -> Solution:
    """Has CBC carry out the commands, of which the last one solves."""
    rows = len(programs.owner)
    try:
        with unwinding_on_termination(), _scratch_folder() as folder:
            # CBC's text solution has 8 digits, so its binary one is read instead.
            saved, report = Path(folder, "solution.bin"), Path(folder, "solution.txt")
            options = [*commands, f"saveSolution {saved}", f"solution {report}"]
            # PULP_CBC_CMD is the same solver, with a deprecation warning.
            path = pulp.PULP_CBC_CMD.pulp_cbc_path
            solver = pulp.COIN_CMD(mip=False, msg=False, options=options, path=path)
            solver.tmpDir = folder
            solver.actualSolve(_model(programs))
            # PuLP has CBC solve once more after that, so its status is not the saved solution's.
            _check(*solver.get_status(report))
            # Two ints and the objective; row activities and duals; column values and reduced costs.
            numbers = np.fromfile(saved, dtype=np.float64, offset=16)
            x, reduced_cost = numbers[2 * rows :].reshape(2, *programs.cost.shape)
    # A full disk cuts CBC's files short, which gives the last two kinds of error.
    except (pulp.PulpSolverError, OSError, IndexError, ValueError) as error:
        raise SolveError(
            f"CBC did not run ({error}). Check that the temporary folder (TMPDIR) has room, or "
            "try the solver highs"
        ) from error
    return Solution(x, reduced_cost, numbers[rows : 2 * rows])


def _check(status: int, sol_status: int) -> None:
    # PuLP can call a stopped solve optimal; sol_status tells the two apart.
    if (status, sol_status) != (pulp.LpStatusOptimal, pulp.LpSolutionOptimal):
        raise NotOptimalError("CBC", _FAILURES.get(status, Status.STOPPED))


@contextmanager
def _scratch_folder() -> Iterator[str]:
    # PuLP splits CBC's command line at white space, so the path must hold none.
    has_space = len(tempfile.gettempdir().split()) > 1
    with tempfile.TemporaryDirectory(prefix="ucbopt-", dir="/tmp" if has_space else None) as folder:
        try:
            yield folder
        except BaseException as error:
            if not isinstance(error, Exception):
                _end_cbc(folder)
            raise


def _end_cbc(folder: str) -> None:
    """PuLP leaves CBC running when its wait is interrupted."""
    import psutil

    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(word.startswith(folder) for word in child.cmdline()):
                child.kill()
                child.wait()
