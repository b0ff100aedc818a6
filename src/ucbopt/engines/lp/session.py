"""One sparse LP or MILP that stays in HiGHS, to be changed and solved again from its last basis."""

from contextlib import AbstractContextManager, suppress
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucbopt.base import time_limit, tolerances
from ucbopt.base.arrays import Array, largest_finite
from ucbopt.engines.lp import highs
from ucbopt.engines.lp.program import NotOptimalError, Status

# With few integers among many continuous variables, the LPs of heuristics, restarts and strong
# branching take two to four times as long as the search that they would shorten.
_MILP_OPTIONS: dict[str, Any] = {
    "presolve": "on",
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
# For a MILP with integers throughout, HiGHS's own choices are better.
_HARD_MILP_OPTIONS: dict[str, Any] = {
    "presolve": "on",
    "mip_heuristic_run_feasibility_jump": True,
    "mip_rel_gap": tolerances.OPTIMALITY_GAP,
}
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"
_MOST_INTERIOR_STEPS = 200
_NO_LIMIT = 2**31 - 1


class Found(NamedTuple):
    value: float  # of the best solution found
    bound: float  # that no solution is below
    is_optimal: bool


def _filled(values: ArrayLike, size: int) -> Array:
    return np.full(size, values, dtype=float)


class Session:
    """It minimises. An instance belongs to one thread."""

    def __init__(self, is_resolved_often: bool = True) -> None:
        self.highs = highs.instance()
        self.width = self.height = 0
        self._is_mixed = self._is_warm = False
        self._is_resolved_often = is_resolved_often
        self._row_tolerance = tolerances.SOLVER
        self._presolve = "off" if is_resolved_often else "on"
        highs.set_option(self.highs, "presolve", self._presolve)
        if is_resolved_often:
            self.use_cheap_pricing()

    def add_columns(
        self,
        size: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Array:
        """Returns their indices."""
        none = np.zeros(0, np.int32)
        numbers = [_filled(values, size) for values in (cost, lower, upper)]
        highs.check_costs(numbers[0])
        highs.check(self.highs.addCols(size, *numbers, 0, none, none, np.zeros(0)))
        self.width += size
        return np.arange(self.width - size, self.width, dtype=np.int32)

    def add_rows(
        self, *pieces: tuple[Array, Any], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Array:
        """Each piece is some columns and their (rows, columns) matrix. Returns the new rows."""
        matrix = sparse.hstack([sparse.csr_array(block) for _, block in pieces], format="csr")
        columns = np.concatenate([columns for columns, _ in pieces])[matrix.indices]
        size = matrix.shape[0]
        floor, ceiling = _filled(lower, size), _filled(upper, size)
        status = self.highs.addRows(
            size, floor, ceiling, matrix.nnz, matrix.indptr[:-1], columns, matrix.data
        )
        highs.check(status)
        self.height += size
        return np.arange(self.height - size, self.height, dtype=np.int32)

    def delete_rows(self, rows: Array) -> None:
        highs.check(self.highs.deleteRows(len(rows), rows))
        self.height -= len(rows)

    def set_costs(self, columns: Array, costs: Array) -> None:
        highs.check_costs(costs)
        highs.check(self.highs.changeColsCost(len(columns), columns, costs))

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        highs.check(self.highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_sides(self, rows: Array, lower: Array, upper: Array) -> None:
        highs.check(self.highs.changeRowsBounds(len(rows), rows, lower, upper))

    def set_entry(self, row: int, column: int, value: float) -> None:
        highs.check(self.highs.changeCoeff(row, column, value))

    def forget_basis(self) -> None:
        highs.check(self.highs.clearSolver())

    def make_integer(self, columns: Array, is_hard: bool = False) -> None:
        if not len(columns):
            return
        highs.check(
            self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        )
        self._is_mixed, self._presolve = True, "on"
        highs.set_options(self.highs, _HARD_MILP_OPTIONS if is_hard else _MILP_OPTIONS)

    def allow_rounding_in(self, sides: Array) -> None:
        """Widens the tolerance on rows to the rounding error of these right-hand sides.

        Where many rows meet in a point, the simplex method would chase that error for thousands
        of steps. The tolerance stays within what a second attempt would accept.
        """
        rounding = min(tolerances.SUM_OF_FEW * largest_finite(sides), tolerances.SOLVER_EASED)
        if rounding > self._row_tolerance:
            self._row_tolerance = rounding
            highs.set_option(self.highs, "primal_feasibility_tolerance", rounding)

    def keep_costs_exact(self) -> None:
        """Saves the steps that perturbed costs would add to each short solve.

        Perturbing guards against cycling, so it comes back once a solve has had to be stopped.
        """
        highs.set_option(self.highs, _PERTURBATION, 0.0)

    def use_cheap_pricing(self) -> None:
        """For an LP whose rows share few columns, where steepest edges cost more than they save."""
        highs.set_options(self.highs, highs.CHEAP_PRICING)

    def use_interior_point(self) -> None:
        """For one solve of a large LP whose value alone is wanted."""
        highs.set_option(self.highs, "solver", "ipm")
        highs.set_option(self.highs, "run_crossover", "off")
        highs.set_option(self.highs, "ipm_iteration_limit", _MOST_INTERIOR_STEPS)

    def solve(self) -> float:
        """The optimal value. Raises NotOptimalError if there is none."""
        try:
            self._run()
            return float(self.highs.getObjectiveValue())
        except NotOptimalError as error:
            if error.status is Status.STOPPED and self._is_mixed:
                raise
        try:
            return self._solve_again(tolerances.SOLVER_EASED)
        except NotOptimalError as error:
            if error.status is not Status.STOPPED or self._is_mixed:
                raise
            model = self.highs.getLp()
            ends = model.col_lower_, model.col_upper_, model.row_lower_, model.row_upper_
            rounding = tolerances.SOLVER_LAST_RESORT * largest_finite(*ends)
            if rounding <= tolerances.SOLVER_EASED:
                raise
            return self._solve_again(rounding)

    def best_found(
        self, seconds: float = np.inf, nodes: int = _NO_LIMIT, needs_solution: bool = True
    ) -> Found:
        """Searches a MILP within the limits, or until it has a solution if one is needed.

        Raises NotOptimalError if it ends without one. A limit on nodes, unlike time, repeats.
        """
        self._limit_search(seconds if self._is_mixed else np.inf, nodes, _NO_LIMIT)
        try:
            value = self.solve()
        except NotOptimalError as error:
            if error.status is not Status.STOPPED or not self._is_mixed:
                raise
            return self._after_a_stop(needs_solution)
        return Found(value, value, is_optimal=True)

    def _after_a_stop(self, needs_solution: bool) -> Found:
        if needs_solution and not self.has_solution:
            self._limit_search(np.inf, _NO_LIMIT, 1)
            with suppress(NotOptimalError):
                self._run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                raise NotOptimalError("HiGHS", Status.INFEASIBLE)
        if not self.has_solution:
            raise NotOptimalError("HiGHS", Status.STOPPED)
        return Found(float(self.highs.getObjectiveValue()), self.proved_bound, is_optimal=False)

    def _limit_search(self, seconds: float, nodes: int, solutions: int) -> None:
        highs.set_option(self.highs, "time_limit", max(float(seconds), 0.0))
        highs.set_option(self.highs, "mip_max_nodes", nodes)
        highs.set_option(self.highs, "mip_max_improving_sols", solutions)

    @property
    def has_solution(self) -> bool:
        """Whether the last solve found a feasible point."""
        status = self.highs.getInfo().primal_solution_status
        return bool(status == highspy.SolutionStatus.kSolutionStatusFeasible)

    @property
    def proved_bound(self) -> float:
        """The lower bound on a MILP's value that the last search reached."""
        return float(self.highs.getInfo().mip_dual_bound)

    def _run(self) -> None:
        # Watching slows each step, and a solve from the last basis is seldom long.
        may_be_long = not self._is_warm or time_limit.is_enforced()
        self._is_warm = self._is_resolved_often
        if self._is_mixed or (may_be_long and self.highs.getNumNz() > highs.LARGE_LP):
            highs.run_watched(self.highs, self._is_mixed)
        else:
            highs.run(self.highs)

    def _solve_again(self, tolerance: float) -> float:
        """Without presolve, which can mistake infeasible for unbounded, and less strictly.

        A decision on the edge of the feasible set may miss it by a rounding error.
        """
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            highs.check(self.highs.clearSolver())
            highs.set_option(self.highs, _PERTURBATION, 1.0)
        highs.set_option(self.highs, "presolve", "off")
        highs.set_option(self.highs, "primal_feasibility_tolerance", tolerance)
        highs.set_option(self.highs, "dual_feasibility_tolerance", tolerances.SOLVER_EASED)
        try:
            self._run()
            return float(self.highs.getObjectiveValue())
        finally:
            highs.set_option(self.highs, "presolve", self._presolve)
            highs.set_option(self.highs, "primal_feasibility_tolerance", self._row_tolerance)
            highs.set_option(self.highs, "dual_feasibility_tolerance", tolerances.SOLVER)

    def search(self, nodes: int) -> float:
        """A proved lower bound on a MILP's value. A limit on nodes, unlike time, repeats."""
        self._limit_search(np.inf, nodes, _NO_LIMIT)
        try:
            self._run()
        except NotOptimalError:
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kSolutionLimit:
                return -np.inf
        return self.proved_bound

    def many_solves(self) -> AbstractContextManager[None]:
        """Returns a context that saves the cost of starting each of many small solves."""
        return highs.one_scheduler(self.highs)

    @property
    def basis(self) -> Any:
        """Where the last solve ended, and where the next one starts."""
        return self.highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        highs.check(self.highs.setBasis(basis))

    def basic_variables(self) -> Array:
        """Returns the last basis as (rows,) columns, where -1 - r stands for the slack of row r."""
        status, variables = self.highs.getBasicVariables()
        if status == highspy.HighsStatus.kError:
            raise NotOptimalError("HiGHS", Status.STOPPED)
        return np.asarray(variables)

    def basis_inverse(self) -> Any:
        """Returns a csr_array of (rows, rows), for a basis whose slacks are subtracted.

        Its rows are in the order of `basic_variables`.
        """
        signs = np.where(self.basic_variables() < 0, -1.0, 1.0)
        rows = [self.highs.getBasisInverseRow(row)[1] for row in range(self.height)]
        return sparse.csr_array(signs[:, None] * rows)

    @property
    def last_effort(self) -> int:
        """The last solve's simplex steps, times the model's entries. Unlike seconds, it repeats."""
        return int(max(self.highs.getInfo().simplex_iteration_count, 0) * self.highs.getNumNz())

    @property
    def x(self) -> Array:
        """(columns,), from the last solve."""
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Array:
        """(rows,), from the last solve."""
        return np.array(self.highs.getSolution().row_dual)
