"""One sparse LP or MILP that stays in HiGHS, to be changed and solved again from its last basis."""

from contextlib import AbstractContextManager
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array, largest_finite
from ucbopt.lp import highs
from ucbopt.lp.program import NotOptimalError, Status

_DEVEX = 1  # Steepest-edge weights would be recomputed whenever the basis is set.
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
_MOST_INTERIOR_STEPS = 200


def _filled(values: ArrayLike, size: int) -> Array:
    return np.full(size, values, dtype=float)


class Session:
    """It minimises. An instance belongs to one thread."""

    def __init__(self, is_resolved_often: bool = True) -> None:
        self.highs = highs.instance()
        self.width = self.height = 0
        self._is_mixed, self._presolve = False, "off" if is_resolved_often else "on"
        self.highs.setOptionValue("presolve", self._presolve)
        if is_resolved_often:
            self.highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    def add_columns(
        self,
        size: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Array:
        """Returns their indices."""
        none = np.zeros(0, np.int32)
        numbers = (_filled(each, size) for each in (cost, lower, upper))
        self.highs.addCols(size, *numbers, 0, none, none, np.zeros(0))
        self.width += size
        return np.arange(self.width - size, self.width, dtype=np.int32)

    def add_rows(
        self, *pieces: tuple[Array, Any], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Array:
        """Each piece is some columns and their (rows, columns) matrix. Returns the new rows."""
        matrix = sparse.hstack([sparse.csr_array(each) for _, each in pieces], format="csr")
        columns, size = np.concatenate([each for each, _ in pieces]), matrix.shape[0]
        status = self.highs.addRows(
            *(size, _filled(lower, size), _filled(upper, size), matrix.nnz),
            *(matrix.indptr[:-1], columns[matrix.indices], matrix.data),
        )
        if status == highspy.HighsStatus.kError:  # a number beyond the solver's range
            raise NotOptimalError("HiGHS", Status.STOPPED)
        self.height += size
        return np.arange(self.height - size, self.height, dtype=np.int32)

    def delete_rows(self, rows: Array) -> None:
        self.highs.deleteRows(len(rows), rows)
        self.height -= len(rows)

    def set_costs(self, columns: Array, costs: Array) -> None:
        self.highs.changeColsCost(len(columns), columns, costs)

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        self.highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_sides(self, rows: Array, lower: Array, upper: Array) -> None:
        self.highs.changeRowsBounds(len(rows), rows, lower, upper)

    def make_integer(self, columns: Array) -> None:
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        self._is_mixed |= bool(len(columns))
        if self._is_mixed:
            self._presolve = "on"
            for option, value in _MILP_OPTIONS.items():
                self.highs.setOptionValue(option, value)
            self.highs.setOptionValue(
                "time_limit", float(limits.MILP_SECONDS) + self.highs.getRunTime()
            )

    def use_interior_point(self) -> None:
        """For one solve of a large LP whose value alone is wanted."""
        self.highs.setOptionValue("solver", "ipm")
        self.highs.setOptionValue("run_crossover", "off")
        self.highs.setOptionValue("ipm_iteration_limit", _MOST_INTERIOR_STEPS)

    def solve(self) -> float:
        """The optimal value. Raises NotOptimalError if there is none."""
        try:
            self._run()
        except NotOptimalError as error:
            if error.status is Status.STOPPED and self._is_mixed:
                raise
            return self._solve_eased()
        return float(self.highs.getObjectiveValue())

    def _solve_eased(self) -> float:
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

    def _run(self) -> None:
        if not self._is_mixed:
            highs.run(self.highs)
            return
        with highs.interruptible(self.highs):
            highs.run(self.highs)

    def _solve_again(self, tolerance: float) -> float:
        """Without presolve, which can mistake infeasible for unbounded, and less strictly.

        A decision on the edge of the feasible set may miss it by a rounding error.
        """
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            self.highs.clearSolver()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        self.highs.setOptionValue("dual_feasibility_tolerance", tolerances.SOLVER_EASED)
        try:
            self._run()
            return float(self.highs.getObjectiveValue())
        finally:
            self.highs.setOptionValue("presolve", self._presolve)
            for kind in ("primal", "dual"):
                self.highs.setOptionValue(f"{kind}_feasibility_tolerance", tolerances.SOLVER)

    def search(self, nodes: int) -> float:
        """A proved lower bound on a MILP's value. A limit on nodes, unlike time, repeats."""
        self.highs.setOptionValue("mip_max_nodes", nodes)
        self.highs.setOptionValue("time_limit", np.inf)
        try:
            self._run()
        except NotOptimalError:
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kSolutionLimit:
                return -np.inf
        return float(self.highs.getInfo().mip_dual_bound)

    def many_solves(self) -> AbstractContextManager[None]:
        """Returns a context that saves the cost of starting each of many small solves."""
        return highs.one_scheduler(self.highs)

    @property
    def basis(self) -> Any:
        """Where the last solve ended, and where the next one starts."""
        return self.highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        self.highs.setBasis(basis)

    @property
    def steps(self) -> int:
        """The simplex iterations of the last solve."""
        return int(self.highs.getInfoValue("simplex_iteration_count")[1])

    def basic_variables(self) -> Array:
        """Returns the last basis as (rows,) columns, where -1 - r stands for the slack of row r."""
        return np.asarray(self.highs.getBasicVariables()[1])

    @property
    def x(self) -> Array:
        """(columns,), from the last solve."""
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Array:
        """(rows,), from the last solve."""
        return np.array(self.highs.getSolution().row_dual)
