"""HiGHS, called in process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import highspy
import numpy as np

from ucbopt.base import time_limit, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.lp.program import (
    NotOptimalError,
    OutOfRangeError,
    OutOfTimeError,
    Programs,
    Solution,
    Status,
    seconds_for_a_milp,
    step_limit,
)
from ucbopt.engines.lp.watching import watched

ROWS_PER_CALL = 700
# Devex. Steepest-edge weights would be recomputed whenever rows are added or the basis is set.
CHEAP_PRICING = {"simplex_dual_edge_weight_strategy": 1}
LARGE_LP = 20_000  # entries, from which a solve may take long enough to watch
_INFINITE_COST = 1e20

# HiGHS solves a scaled copy of an LP, and then refines the answer on the LP itself. Where only
# rounding is left to refine, that can go on for minutes, at a hundred times a step's usual cost.
_NO_REFINEMENT = 0
_MOST_STEPS_AGAINST_ROUNDING = 20

_FAILURES = {
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Status.UNBOUNDED,
}
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "primal_feasibility_tolerance": tolerances.SOLVER,
    "dual_feasibility_tolerance": tolerances.SOLVER,
    "small_matrix_value": tolerances.SMALLEST_ENTRY,
    "mip_feasibility_tolerance": tolerances.WHOLE,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # This heuristic takes longer than the whole search on a small MILP.
    "mip_heuristic_run_feasibility_jump": False,
}


class _Thread(threading.local):
    prepared: highspy.Highs | None = None  # the instance that is inside `one_scheduler`


_thread = _Thread()


def can_run() -> bool:
    return True


def check(status: highspy.HighsStatus) -> None:
    """HiGHS raises nothing. It returns an error, and leaves its model as it was."""
    if status == highspy.HighsStatus.kError:
        raise OutOfRangeError


def check_costs(costs: Array) -> None:
    """HiGHS takes a large cost for an infinite one, and returns no error."""
    if np.abs(costs).max(initial=0) >= _INFINITE_COST:
        raise OutOfRangeError


def set_option(highs: highspy.Highs, option: str, value: Any) -> None:
    if highs.setOptionValue(option, value) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS refused the value {value!r} for its option {option}")


def set_options(highs: highspy.Highs, options: dict[str, Any]) -> None:
    for option, value in options.items():
        set_option(highs, option, value)


def instance() -> highspy.Highs:
    """An empty, silent instance with this project's tolerances."""
    highs = highspy.Highs()
    set_options(highs, _OPTIONS)
    return highs


def load(programs: Programs, options: dict[str, Any]) -> highspy.Highs:
    """A HiGHS instance that holds the programs, with these options on top of the usual ones."""
    highs = instance()
    if programs.integer.any():
        set_option(highs, "time_limit", seconds_for_a_milp(programs.deadline))
    else:
        set_option(highs, "presolve", "off")
    starts, columns = programs.sparse_rows()
    check_costs(programs.cost)
    status = highs.passModel(
        programs.cost.size,
        programs.row_count,
        len(columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        programs.cost.ravel(),
        programs.lower.ravel(),
        programs.upper.ravel(),
        programs.row_lower,
        programs.row_upper,
        starts.astype(np.int32),
        columns.astype(np.int32),
        programs.entry_value,
        np.tile(programs.integer, len(programs)).astype(np.int32),
    )
    check(status)
    set_options(highs, options)
    return highs


def run(highs: highspy.Highs, most_steps: int | None = None) -> None:
    """Solves the loaded model, or raises NotOptimalError. An LP gets only so many simplex steps."""
    time_limit.check()
    if most_steps is None:
        most_steps = step_limit(highs.getNumRow(), highs.getNumCol())
    set_option(highs, "simplex_iteration_limit", most_steps)
    is_prepared = _thread.prepared is highs
    if is_prepared:
        highs.run()
    else:
        with one_scheduler(highs):
            highs.run()
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise NotOptimalError("HiGHS", _FAILURES.get(status, Status.STOPPED))


def run_watched(highs: highspy.Highs, is_mixed: bool, most_steps: int | None = None) -> None:
    """As `run`, for a solve that may take long."""
    time_limit.check()
    is_cancelled = threading.Event()
    activity = "solving a MILP" if is_mixed else "solving a large LP"

    def on_event(event: Any) -> None:
        nonlocal activity
        # HiGHS asks only between steps, and some steps are long.
        event.interrupt(is_cancelled.is_set())
        if is_mixed and (state := event.data_out).mip_gap < 1e3:
            activity = f"solving a MILP: {state.mip_node_count:,} nodes, gap {state.mip_gap:.2%}"

    def solve() -> None:
        lp_events = highs.cbSimplexInterrupt, highs.cbIpmInterrupt
        events = (highs.cbMipInterrupt,) if is_mixed else lp_events
        for event in events:
            event.subscribe(on_event)
        try:
            run(highs, most_steps)
        finally:
            for event in events:
                event.unsubscribe(on_event)

    watched(solve, lambda: activity, is_cancelled.set)


@contextmanager
def one_scheduler(highs: highspy.Highs) -> Iterator[None]:
    """Lets the instance solve on this thread, and leaves the thread as it was found.

    A thread's first solve starts a scheduler, and later ones fail if they ask for another number of
    threads. So one that the caller's program has started is shared, and our own is ended. Around
    many small solves, this saves starting one for each.
    """
    callers_threads = highs.getThreadSchedulerNumThreads()
    set_option(highs, "threads", callers_threads or 1)
    outer, _thread.prepared = _thread.prepared, highs
    try:
        yield
    finally:
        _thread.prepared = outer
        if not callers_threads:
            highs.resetThreadScheduler(True)


def solve(programs: Programs, tolerance: float, other_route: bool) -> Solution:
    """One attempt at all the programs. The other route is through presolve."""
    options: dict[str, Any] = {
        "primal_feasibility_tolerance": tolerance,
        "mip_feasibility_tolerance": 10 * tolerance,
    }
    if other_route:
        options["presolve"] = "on"
    if programs.integer.any():
        highs = _solve_milp(programs, options)
    else:
        highs = _solve_lp(programs, options)
    solution = highs.getSolution()
    shape = programs.cost.shape
    return Solution(
        np.reshape(solution.col_value, shape),
        np.reshape(solution.col_dual, shape),
        np.array(solution.row_dual),
    )


def _solve_milp(program: Programs, options: dict[str, Any]) -> highspy.Highs:
    highs = load(program, options)
    try:
        run_watched(highs, is_mixed=True)
    except NotOptimalError:
        is_out_of_time = highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
        if not (is_out_of_time and program.deadline.is_set):
            raise
        info, x = highs.getInfo(), None
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            x = np.array(highs.getSolution().col_value)
        raise OutOfTimeError("HiGHS", x, info.mip_dual_bound) from None
    return highs


def run_lp(highs: highspy.Highs, most_steps: int | None = None) -> None:
    """As `run`, and watched if the LP is large."""
    if highs.getNumNz() > LARGE_LP:
        run_watched(highs, is_mixed=False, most_steps=most_steps)
    else:
        run(highs, most_steps)


def _solve_lp(programs: Programs, options: dict[str, Any]) -> highspy.Highs:
    """An instance that holds an optimum.

    HiGHS has no limit on refinement alone. So the first solve goes without it, which nearly always
    does, and tells how many steps a second one takes before its refinement starts.
    """
    highs = load(programs, options | {"simplex_unscaled_solution_strategy": _NO_REFINEMENT})
    with suppress(NotOptimalError):
        run_lp(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    misses = info.num_primal_infeasibilities + info.num_dual_infeasibilities
    if status == highspy.HighsModelStatus.kOptimal and misses == 0:
        return highs
    if status == highspy.HighsModelStatus.kIterationLimit:
        raise NotOptimalError("HiGHS", Status.STOPPED)
    most_steps = None
    rounding = tolerances.SUM_OF_MANY * programs.largest_limit()
    if info.num_primal_infeasibilities > 0 and info.max_primal_infeasibility <= rounding:
        most_steps = info.simplex_iteration_count + _MOST_STEPS_AGAINST_ROUNDING
    highs = load(programs, options)
    run_lp(highs, most_steps)
    return highs
