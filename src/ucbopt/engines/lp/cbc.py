"""CBC, called through PuLP."""

import re
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from ucbopt.base import time_limit, tolerances
from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import SolveError
from ucbopt.base.termination import unwinding_on_termination
from ucbopt.engines.lp.program import (
    NotOptimalError,
    OutOfTimeError,
    Programs,
    Solution,
    Status,
    seconds_for_a_milp,
    step_limit,
)
from ucbopt.engines.lp.watching import watched

ROWS_PER_CALL = 2_000

_LOWER_BOUND = re.compile(r"^Lower bound: +(-?\d+\.\d{3})", re.MULTILINE)
_LOG_ROUNDING = 0.0005
_FAILURES = {pulp.LpStatusInfeasible: Status.INFEASIBLE, pulp.LpStatusUnbounded: Status.UNBOUNDED}


@cache
def can_run() -> bool:
    """PuLP ships CBC for some processors only: Apple silicon, for one, needs Rosetta for it."""
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, "-quit"]
    try:
        return not subprocess.run(command, input=b"", capture_output=True).returncode
    except OSError:
        return False


def solve(programs: Programs, tolerance: float, other_route: bool) -> Solution:
    """One attempt at all the programs. The other route is the primal simplex method."""
    if _loses_digits(programs):
        from ucbopt.engines.lp import highs

        return highs.solve(programs, tolerance, other_route)
    with collector_paused():
        if programs.integer.any():
            return _solve_milp(programs, tolerance)
        return _solve_lp(programs, tolerance, other_route)


def _solve_lp(programs: Programs, tolerance: float, other_route: bool) -> Solution:
    settings = [
        f"primalTolerance {tolerance}",
        f"dualTolerance {tolerances.SOLVER}",
        f"maxIterations {step_limit(programs.row_count, programs.cost.size)}",
        "presolve off",
    ]
    # With free columns, its dual simplex can call a feasible LP infeasible.
    method = "primalSimplex" if other_route else "dualSimplex"
    return _run(programs, [*settings, method])


def _solve_milp(program: Programs, tolerance: float) -> Solution:
    # CBC's preprocessing can cut off the optimum, and by default it skips gains below 1e-5.
    settings = [
        f"increment {tolerances.SOLVER}",
        f"integerTolerance {10 * tolerance}",
        "ratioGap 0",
        f"seconds {seconds_for_a_milp(program.deadline):.3f}",
    ]
    if program.deadline.is_set:
        settings.append("timeMode elapsed")
    try:
        return _run(program, [*settings, "preprocess off", "branch"])
    except NotOptimalError:
        raise
    except SolveError:  # Without preprocessing, CBC crashes on some infeasible MILPs.
        return _run(program, [*settings, "branch"])


def _loses_digits(programs: Programs) -> bool:
    """Whether the 13 digits that PuLP writes would round a limit by as much as a tenth."""
    ends = programs.lower, programs.upper, programs.row_lower, programs.row_upper
    sizes = np.abs(np.concatenate(ends, axis=None))
    large = sizes[(sizes >= 1e12) & (sizes < inf)]
    return any(float(f"{size:.12e}") != size for size in large)


class _Model(pulp.LpProblem):  # type: ignore[misc]
    """Keeps no solution in its variables, which would take PuLP two more passes over the rows."""

    def assignVarsVals(self, values: Any) -> None:
        pass

    def assignVarsDj(self, values: Any) -> None:
        pass


class _Command(pulp.COIN_CMD):  # type: ignore[misc]
    """Reads only the status from CBC's text solution, whose numbers have just 8 digits."""

    def create_tmp_files(self, name: str, *endings: str) -> list[str]:
        return [str(Path(self.tmpDir, f"model.{ending}")) for ending in endings]

    def readsol_MPS(self, filename: str, *names: Any) -> tuple[Any, ...]:
        status, sol_status = self.get_status(filename)
        return status, {}, {}, {}, {}, sol_status


def _model(programs: Programs) -> _Model:
    model = _Model("ucbopt", pulp.LpMinimize)
    variables = _add_variables(model, programs)
    costs = programs.cost.ravel().tolist()
    model.setObjective(pulp.LpAffineExpression(dict(zip(variables, costs, strict=True))))

    row_starts, columns = programs.sparse_rows()
    starts = row_starts.tolist()
    entry_variables = [variables[column] for column in columns.tolist()]
    entries = list(zip(entry_variables, programs.entry_value.tolist(), strict=True))
    sides = zip(programs.row_lower.tolist(), programs.row_upper.tolist(), strict=True)
    constraints = {}
    for row, (low, high) in enumerate(sides):
        left = pulp.LpAffineExpression()
        left.update(entries[starts[row] : starts[row + 1]])
        if low == -inf:
            constraint = pulp.LpConstraint(left, pulp.LpConstraintLE, rhs=high)
        elif low == high:
            constraint = pulp.LpConstraint(left, pulp.LpConstraintEQ, rhs=low)
        else:
            constraint = pulp.LpConstraint(left, pulp.LpConstraintGE, rhs=low)
        constraints[f"r{row}"] = constraint
    model.extend(constraints)  # `addConstraint` would register every entry's variable again.
    return model


def _add_variables(model: _Model, programs: Programs) -> list[pulp.LpVariable]:
    lower, upper = programs.lower.ravel().tolist(), programs.upper.ravel().tolist()
    integer = programs.integer.tolist() * len(programs)
    # PuLP orders columns by name, so the names sort as the indices do.
    return [
        model.add_variable(
            f"x{index:08}",
            None if low == -inf else low,
            None if high == inf else high,
            pulp.LpInteger if is_integer else pulp.LpContinuous,
        )
        for index, (low, high, is_integer) in enumerate(zip(lower, upper, integer, strict=True))
    ]


def _run(programs: Programs, commands: list[str]) -> Solution:
    """Has CBC carry out the commands, of which the last one solves."""
    is_timed = programs.deadline.is_set and programs.integer.any()
    try:
        with unwinding_on_termination(), _scratch_folder() as folder:
            binary, text = Path(folder, "model.bin"), Path(folder, "model.sol")
            # Without `quit`, PuLP's own commands would solve once more and print every row.
            options = [*commands, f"saveSolution {binary}", f"solution {text}", "quit"]
            # PULP_CBC_CMD is the same solver, with a deprecation warning.
            path = pulp.PULP_CBC_CMD.pulp_cbc_path
            log = str(Path(folder, "model.log")) if is_timed else None
            solver = _Command(mip=False, msg=False, options=options, path=path, logPath=log)
            solver.tmpDir = folder
            time_limit.check()
            model = _model(programs)
            activity = f"solving {'a MILP' if programs.integer.any() else 'an LP'} in CBC"
            watched(lambda: solver.actualSolve(model), lambda: activity, lambda: _end_cbc(folder))
            if log is not None:
                _check_in_time(model, programs, binary, Path(log).read_text(errors="replace"))
            _check_optimal(model)
            return _solution(programs, binary)
    # A full disk cuts CBC's files short, which gives the last two kinds of error.
    except (pulp.PulpSolverError, OSError, IndexError, ValueError) as error:
        raise SolveError(
            f"CBC did not run ({error}). Check that the temporary folder (TMPDIR) has room, or "
            "try the solver highs"
        ) from error


def _solution(programs: Programs, binary: Path) -> Solution:
    # Two ints and the objective; row activities and duals; column values and reduced costs.
    numbers, rows = np.fromfile(binary, dtype=np.float64, offset=16), programs.row_count
    x, reduced_cost = numbers[2 * rows :].reshape(2, *programs.cost.shape)
    return Solution(x, reduced_cost, numbers[rows : 2 * rows])


def _check_in_time(model: _Model, program: Programs, binary: Path, log: str) -> None:
    if "Stopped on time" not in log:
        # Stopped early in its search, CBC may call a MILP infeasible.
        if model.sol_status != pulp.LpSolutionOptimal and program.deadline.has_passed():
            raise OutOfTimeError("CBC")
        return
    x = None
    if model.sol_status == pulp.LpSolutionIntegerFeasible:
        x = _solution(program, binary).x[0]
    bound = _LOWER_BOUND.search(log)
    raise OutOfTimeError("CBC", x, float(bound[1]) - _LOG_ROUNDING if bound else -inf)


def _check_optimal(model: _Model) -> None:
    # PuLP can call a stopped solve optimal; sol_status tells the two apart.
    if (model.status, model.sol_status) != (pulp.LpStatusOptimal, pulp.LpSolutionOptimal):
        raise NotOptimalError("CBC", _FAILURES.get(model.status, Status.STOPPED))


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    # PuLP splits CBC's command line at white space, so the path must hold none.
    has_space = len(tempfile.gettempdir().split()) > 1
    return tempfile.TemporaryDirectory(prefix="ucbopt-", dir="/tmp" if has_space else None)


def _end_cbc(folder: str) -> None:
    """PuLP leaves CBC running when its wait is interrupted."""
    import psutil

    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if any(word.startswith(folder) for word in child.cmdline()):
                child.kill()
                child.wait()
