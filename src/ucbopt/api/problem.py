"""The public `Problem`, and the ways to make one."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ucbopt.api import tools
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.base.files import PathLike
from ucbopt.base.python_files import load_object, split_reference
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.formats import read_problem
from ucbopt.model.formats.functions import function_spec
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.reader import read_spec
from ucbopt.model.formats.python_models import Sections
from ucbopt.model.spec.goods import refuse_stock
from ucbopt.model.spec.records import Function, Spec

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A decision problem under uncertainty.

    Make one with `load_problem`, or with one of the methods below.

    Attributes:
        name: As results and figures show it.
        sense: `minimize` for a cost, or `maximize` for a profit.
        decisions: The names of the first-stage decisions, with those that adapt.
        uncertain: The names of the uncertain quantities, in the order of an array's columns.
    """

    compiled: CompiledProblem  # for the library's own use

    @property
    def name(self) -> str:
        return self.compiled.name

    @property
    def sense(self) -> str:
        return self.compiled.sense

    @property
    def decisions(self) -> tuple[str, ...]:
        return self.compiled.decisions

    @property
    def uncertain(self) -> tuple[str, ...]:
        return self.compiled.uncertain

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
        return problem_of(read_spec(Node(mapping, "problem"), "problem", Path()))

    @classmethod
    def from_pulp(
        cls,
        model: Any,
        decisions: Any,
        uncertain: Any,
        *,
        risk: Mapping[str, float] | None = None,
        worst_case: float | None = None,
        service: Mapping[str, Any] | None = None,
        adapt: Any = None,
    ) -> "Problem":
        """Build a problem from a PuLP model. All variables that are not listed are recourse.

        Args:
            model: A `pulp.LpProblem`. It is not changed.
            decisions: The first stage's variables, their names, or patterns such as `open_*`.
            uncertain: Likewise, the variables that stand for the data. Their bounds are the ranges.
            risk: As in a problem file, such as `{"cvar": 0.9}`.
            worst_case: As in a problem file: a cost that no decision exceeds on any row, or a
                profit that none falls below.
            service: A map from names to `{"level": 0.9, "constraints": [...]}`. Each constraint is
                a PuLP constraint, the name or pattern of some in the model, or a formula. One that
                is in the model need then hold only with that probability.
            adapt: A map from each decision that adapts to the quantities that it sees, both given
                as for `decisions`. Or a list of texts such as `"order_2 to demand_1"`.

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
        from ucbopt.model.formats.pulp_model import read_pulp

        sections = Sections(risk, worst_case, service, adapt)
        return problem_of(read_pulp(model, decisions, uncertain, sections))

    @classmethod
    def from_pyomo(
        cls,
        model: Any,
        decisions: Any,
        uncertain: Any,
        *,
        risk: Mapping[str, float] | None = None,
        worst_case: float | None = None,
        service: Mapping[str, Any] | None = None,
        adapt: Any = None,
    ) -> "Problem":
        """Build a problem from a linear Pyomo model. Variables that are not listed are recourse.

        Args:
            model: A `ConcreteModel` of one scenario. It is not changed.
            decisions: The first stage's `Var`s, their elements, names, or patterns.
            uncertain: A list of `(param, min, max)`, for `Param`s with `mutable=True`. Each end is
                a number, None, or a map by index. Elements are named like `yields[WHEAT]`.
            risk: As for `from_pulp`.
            worst_case: As for `from_pulp`.
            service: As for `from_pulp`, with Pyomo's constraints or inequalities.
            adapt: As for `from_pulp`, or a list of pairs of a `Var` and the `Param`s that it sees.

        Examples:
            >>> import pyomo.environ as pyo
            >>> m = pyo.ConcreteModel()
            >>> m.demand = pyo.Param(mutable=True, initialize=50)
            >>> m.order, m.sold = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, m.demand))
            >>> m.in_stock = pyo.Constraint(expr=m.sold <= m.order)
            >>> m.profit = pyo.Objective(expr=5 * m.sold - 3 * m.order, sense=pyo.maximize)
            >>> ucbopt.Problem.from_pyomo(m, [m.order], [(m.demand, 0, 100)]).uncertain
            ('demand',)
        """
        from ucbopt.model.formats.pyomo_model import read_pyomo

        sections = Sections(risk, worst_case, service, adapt)
        return problem_of(read_pyomo(model, decisions, uncertain, sections))

    @classmethod
    def from_function(
        cls,
        cost: Callable[[Any, Array], Any],
        fit: Callable[[Array], Any],
        worst_case: float | Callable[[Any], float],
        uncertain: Any,
        *,
        decisions: Sequence[str] | None = None,
        convex: bool = False,
        sense: str = "minimize",
        name: str = "function",
    ) -> "Problem":
        """Build a problem from any cost that Python can compute.

        Args:
            cost: `cost(x, rows)` gives a value for each row of an array of shape (rows,
                quantities). A row's value may depend on no other row.
            fit: `fit(rows)` gives an `x`, from those rows alone.
            worst_case: The highest cost, or the lowest profit, on any row that can occur: a number,
                or a function of `x`. The guarantee assumes it, and a row that breaks it is refused.
            uncertain: A list of column names, or a map as in a problem file.
            decisions: The names of the entries of `x`. Without them `x` is any object, such as a
                policy, and comes back as `result.policy`.
            convex: The cost is convex in `x` on every row, or the profit concave, and the feasible
                decisions are a convex set. Decisions may then be averaged, for a tighter bound.
            sense: `minimize` for a cost, or `maximize` for a profit.
            name: As results show it.

        Examples:
            >>> problem = ucbopt.Problem.from_function(
            ...     cost=lambda x, rows: (rows[:, 0] - x) ** 2,
            ...     fit=lambda rows: rows.mean(),
            ...     worst_case=200**2,
            ...     uncertain=["loaves"],
            ... )
            >>> ucbopt.solve(problem, "examples/sales.csv").guarantee
            'finite-sample'
        """
        function = Function(cost, fit, worst_case, decisions is None, bool(convex))
        return problem_of(function_spec(function, uncertain, decisions, sense, name))

    @classmethod
    def from_cvxpy(
        cls,
        decision: Any,
        loss: Callable[[Any, Array], Any],
        constraints: Any,
        worst_case: float | Callable[[Array], float],
        uncertain: Any,
    ) -> "Problem":
        """Build a problem from a convex loss in CVXPY.

        Args:
            decision: A vector `Variable`. It may be integer.
            loss: `loss(decision, rows)` gives an expression with an entry for each row.
            constraints: A list of CVXPY's constraints.
            worst_case: As for `from_function`.
            uncertain: As for `from_function`.

        Examples:
            >>> import cvxpy
            >>> x = cvxpy.Variable(1, name="bake")
            >>> ucbopt.Problem.from_cvxpy(
            ...     x, lambda x, rows: cvxpy.square(rows[:, 0] - x), [x >= 0], 200**2, ["loaves"]
            ... ).decisions
            ('bake[0]',)
        """
        from ucbopt.model.formats.cvxpy_model import cvxpy_spec

        return problem_of(cvxpy_spec(decision, loss, constraints, worst_case, uncertain))

    def fit(self, rows: Any, weights: Any = None) -> Any:
        """The best decision on the rows, as an array in the order of `decisions`.

        A decision that adapts has its rule's terms in its place. With a `risk`, CVaR's threshold
        comes last. A function without `decisions` gives its own object.

        Args:
            rows: An array of shape (rows, quantities), or a DataFrame.
            weights: A number from 0 up for each row, if they do not count the same.

        Examples:
            >>> ucbopt.load_problem("examples/vans.yaml").fit([30, 55, 100]).tolist()
            [7.0]
        """
        return tools.fitted(as_compiled(self), rows, weights)

    def costs(self, x: Any, rows: Any) -> Array:
        """A decision's cost on each row. A profit is a negative cost.

        If `x` ends with CVaR's threshold, they are costs whose mean is at least the objective.

        Examples:
            >>> ucbopt.load_problem("examples/vans.yaml").costs([7], [30, 100]).tolist()
            [420.0, 1320.0]
        """
        return tools.costs_of(as_compiled(self), x, rows)

    def worst_cost(self, x: Any) -> float:
        """The highest of a decision's `costs` on any row that can occur, or a safe bound on it.

        Examples:
            >>> ucbopt.load_problem("examples/vans.yaml").worst_cost([7])
            2220.0
        """
        return tools.worst_cost_of(as_compiled(self), x)

    def __repr__(self) -> str:
        from ucbopt.display.problems import problem_text

        return problem_text(self.compiled)

    def _repr_html_(self) -> str:
        from ucbopt.display.problems import problem_html

        return problem_html(self.compiled)


ProblemLike: TypeAlias = "Problem | PathLike | pd.DataFrame"


def as_compiled(problem: ProblemLike, with_stock: bool = False) -> CompiledProblem:
    """A price list's stock is not in its formula, so a caller must say that it allows for that."""
    compiled = (problem if isinstance(problem, Problem) else load_problem(problem)).compiled
    if not with_stock:
        refuse_stock(compiled.spec.goods)
    return compiled


def load_problem(path: "PathLike | pd.DataFrame") -> Problem:
    """Read a problem file, a price list, or an SMPS problem by its core, .sto file or .smps index.

    A price list may also be a DataFrame, here and wherever a function takes a problem. And
    `"model.py:NAME"` runs that file and returns the `Problem` that it calls `NAME`.

    Raises:
        InputError: With the place and the cause, if the problem is refused.

    Examples:
        >>> ucbopt.load_problem("examples/bakery.yaml").sense
        'maximize'
    """
    if isinstance(path, str | os.PathLike):
        if reference := split_reference(path):
            return _defined_in(*reference)
        return problem_of(read_problem(path))
    from ucbopt.data.sources.opening import is_table
    from ucbopt.model.formats.price_lists.reader import read_price_list

    if not is_table(path):
        raise InputError(
            "problem must be a Problem or a path, or a DataFrame that is a price list. For a "
            "mapping, use Problem.from_dict, and for a model, Problem.from_pulp or from_pyomo."
        )
    return problem_of(read_price_list(path, "prices"))


def _defined_in(file: str, name: str) -> Problem:
    found = load_object(file, name)
    if not isinstance(found, Problem):
        raise InputError(
            f"{file}: {quote(name)} is of the type {type(found).__name__}, not a Problem. Name "
            "what Problem.from_pyomo, from_pulp, from_function or the like returns."
        )
    return found


def problem_of(spec: Spec) -> Problem:
    return Problem(CompiledProblem.of(spec))
