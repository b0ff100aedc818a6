"""A problem: its spec, and the cost compiled from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.base.files import PathLike
from ucbopt.engines.choice import compiled
from ucbopt.engines.interface import Engine
from ucbopt.formats import read_problem
from ucbopt.formats.problem_files.node import Node
from ucbopt.formats.problem_files.reader import read_risk, read_spec
from ucbopt.spec.records import Quantity, Spec


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A decision problem under uncertainty.

    Make one with `load_problem`, `from_dict` or `from_pulp`.

    Attributes:
        name: As results and figures show it.
        sense: `minimize` for a cost, or `maximize` for a profit.
        decisions: The names of the first-stage decisions.
        uncertain: The names of the uncertain quantities, in the order of an array's columns.
    """

    name: str
    sense: str
    decisions: tuple[str, ...]
    uncertain: tuple[str, ...]
    quantities: tuple[Quantity, ...]
    # Its mean is the objective; a profit is held as its negative. With a risk, its last decision
    # is the threshold.
    engine: Engine
    plain_engine: Engine = field(kw_only=True)  # without the risk
    spec: Spec = field(kw_only=True)

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> "Problem":
        """Build a problem from a mapping laid out like a problem file.

        Examples:
            >>> ucbopt.Problem.from_dict({
            ...     "decisions": {"order": {"min": 0, "max": 100}},
            ...     "uncertain": {"demand": {"min": 0, "max": 100}},
            ...     "maximize": "5*min(order, demand) - 3*order",
            ... }).decisions
            ('order',)
        """
        return _problem(read_spec(Node(mapping, "problem"), "problem", Path()))

    @classmethod
    def from_pulp(
        cls, model: Any, decisions: Any, uncertain: Any, *, risk: Mapping[str, float] | None = None
    ) -> "Problem":
        """Build a problem from a PuLP model. All variables that are not listed are recourse.

        Args:
            model: A `pulp.LpProblem`. It is not changed.
            decisions: The first stage's variables, their names, or patterns such as `open_*`.
            uncertain: Likewise, the variables that stand for the data. Their bounds are the ranges.
            risk: As in a problem file, such as `{"cvar": 0.9}`.

        Examples:
            >>> import pulp
            >>> model = pulp.LpProblem("stall", pulp.LpMaximize)
            >>> order, demand, sold = (model.add_variable(n, 0, 100) for n in ("x", "d", "s"))
            >>> model += 5 * sold - 3 * order
            >>> model += sold <= order
            >>> model += sold <= demand
            >>> ucbopt.Problem.from_pulp(model, decisions=[order], uncertain=[demand]).uncertain
            ('d',)
        """
        from ucbopt.formats.linear.pulp_model import read_pulp

        spec = read_pulp(model, decisions, uncertain)
        return _problem(replace(spec, risk=read_risk(Node(risk, "risk"))))

    def __repr__(self) -> str:
        from ucbopt.display.describe import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from ucbopt.display.notebook import problem_html

        return problem_html(self)

    @property
    def sign(self) -> int:
        """The factor that turns a cost into the problem's own sense."""
        return -1 if self.sense == "maximize" else 1

    def named(self, x: Array) -> dict[str, float]:
        """A (decisions,) array as a map from names to values."""
        whole = self.engine.space.integer
        return {n: int(x[j]) if whole[j] else float(x[j]) for j, n in enumerate(self.decisions)}

    def costs(self, x: Array, rows: Array) -> Array:
        """For (instances, decisions) and (instances, samples, quantities) in the user's units."""
        cost = self.plain_engine
        if not len(x):
            return np.zeros((0, rows.shape[1]))
        return cost.units.money * cost.values(self._compiled(x), cost.units.compiled_rows(rows))

    def objectives(self, x: Array, rows: Array) -> Array:
        """The (instances,) means of `costs`, or with a risk, what that makes of them."""
        costs, risk = self.costs(x, rows), self.spec.risk
        return np.asarray(costs.mean(axis=1) if risk is None else risk.of(costs))

    def worst_costs(self, x: Array) -> Array:
        """For (instances, decisions), proved upper bounds on the cost over the ranges."""
        return self.plain_engine.units.money * self.plain_engine.highest(self._compiled(x))

    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        """`Cost.worst_case` for one (decisions,) array in the user's units."""
        value, is_exact = self.plain_engine.worst_case(self._compiled(x), is_needed)
        return self.plain_engine.units.money * value, is_exact

    def dearest_known(self, x: Array) -> float:
        """`Cost.dearest_known` for one (decisions,) array in the user's units."""
        return self.plain_engine.units.money * self.plain_engine.dearest_known(self._compiled(x))

    def _compiled(self, x: Array) -> Array:
        return np.asarray(x[..., : len(self.decisions)] / self.plain_engine.units.decisions)


def as_problem(problem: Problem | PathLike) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if not isinstance(problem, str) and not hasattr(problem, "__fspath__"):
        raise InputError(
            "problem must be a Problem or a path. For a mapping, use Problem.from_dict, and for a "
            "PuLP model, Problem.from_pulp."
        )
    return load_problem(problem)


def load_problem(path: PathLike) -> Problem:
    """Read a problem file, or an SMPS problem by its core, its .sto file or a .smps index.

    Raises:
        InputError: With the place and the cause, if the problem is refused.

    Examples:
        >>> ucbopt.load_problem("examples/bakery.yaml").sense
        'maximize'
    """
    return _problem(read_problem(path))


def _problem(spec: Spec) -> Problem:
    decisions = tuple(variable.name for variable in spec.first.variables)
    uncertain = tuple(quantity.name for quantity in spec.quantities)
    cost, plain = compiled(spec)
    return Problem(
        spec.name,
        spec.sense,
        decisions,
        uncertain,
        spec.quantities,
        cost,
        plain_engine=plain,
        spec=spec,
    )
