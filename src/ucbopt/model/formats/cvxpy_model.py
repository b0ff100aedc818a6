"""A loss in CVXPY, as the functions that a cost needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, SolveError
from ucbopt.model.formats.functions import function_spec
from ucbopt.model.spec.records import Function, Spec


def cvxpy_spec(
    decision: Any, loss: Callable[..., Any], constraints: Any, worst_case: Any, uncertain: Any
) -> Spec:
    if not isinstance(decision, cp.Variable) or decision.ndim != 1:
        raise InputError("decision must be a vector, such as cvxpy.Variable(3).")
    model = _Model(decision, loss, list(constraints or ()))
    feasible = cp.Problem(cp.Minimize(cp.sum(decision)), model.constraints)
    if not feasible.is_dcp():
        raise InputError("CVXPY's rules do not show that the constraints are convex.")
    is_convex = not feasible.is_mixed_integer()
    function = Function(model.cost, model.fit, worst_case, False, is_convex, model.is_feasible)
    # CVXPY numbers the variables that have no name, differently in each run.
    name = "x" if decision.name() == f"var{decision.id}" else decision.name()
    names = [f"{name}[{index}]" for index in range(decision.size)]
    return function_spec(function, uncertain, names, "minimize", "cvxpy")


@dataclass(frozen=True, eq=False)
class _Model:
    decision: Any
    loss: Callable[..., Any]
    constraints: Sequence[Any]

    def cost(self, x: Array, rows: Array) -> Any:
        losses = self.loss(cp.Constant(x), rows)
        if losses.variables():
            raise InputError("`loss` may hold no Variable but the one that it is given.")
        return losses.value

    def fit(self, rows: Array) -> Array:
        losses = self.loss(self.decision, rows)
        if not losses.is_convex():
            raise InputError(
                "CVXPY's rules do not show that `loss` is convex. Restate it, or use "
                "Problem.from_function."
            )
        return self._minimizer(cp.sum(losses) / len(rows))

    def is_feasible(self, x: Array) -> bool:
        nearest = self._minimizer(cp.norm_inf(self.decision - x))
        return bool(np.abs(nearest - x).max() <= tolerances.FEASIBLE * (1 + np.abs(x).max()))

    def _minimizer(self, objective: Any) -> Array:
        problem = cp.Problem(cp.Minimize(objective), self.constraints)
        problem.solve(warm_start=False)  # No fold's decision may depend on the one before.
        if problem.status != cp.OPTIMAL:
            raise SolveError(f"CVXPY ended with the status {problem.status}")
        return np.array(self.decision.project(self.decision.value), dtype=float)
