"""A Pyomo model of one scenario, in which each uncertain quantity is a mutable Param."""

import math
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import MaxExpression, MinExpression, replace_expressions
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn import generate_standard_repn

from ucbopt.base import tolerances
from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.model import LinearModel, Row, Term, matches, two_stage_spec
from ucbopt.model.formats.python_models import Sections
from ucbopt.model.spec.records import Spec, Variable

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
_UNCERTAIN_FORM = "uncertain: expected a list of (param, min, max)"
_MAKE_MUTABLE = "Pyomo has put its values into the model as numbers. Declare it with mutable=True."


@collector_paused()
def read_pyomo(model: Any, decisions: Any, uncertain: Any, sections: Sections) -> Spec:
    name = _name_of_model(model)
    place = f"the Pyomo model {quote(name)}"
    objective = _objective_of(model, place)
    sections, promised = sections.by_name(_constraints, attrgetter("name"), _names)
    ranges = list(_ranges(uncertain, model, place))
    reader = _Reader([param for param, _, _ in ranges], place)

    costs, constant = reader.terms(objective.expr, f"the objective {quote(objective.name)}")
    active = model.component_data_objects(pyo.Constraint, active=True)
    constraints = {id(constraint): constraint for constraint in (*active, *promised)}
    rows = [row for constraint in constraints.values() for row in reader.rows(constraint)]
    first_stage = _decisions(decisions, model, place)
    variables = []
    for var in [*(reader.variables | {id(var): var for var in first_stage}).values()]:
        variable, limits = reader.variable(var)
        variables.append(variable)
        rows += limits
    if not sections.keeps_uncertain:  # A rule may see a quantity that is in no formula.
        reader.check_params_are_used()

    quantities = [Variable(param.name, low, high, False, place) for param, low, high in ranges]
    sense = "minimize" if objective.is_minimizing() else "maximize"
    spec = two_stage_spec(
        LinearModel(name, place, sense, variables + quantities, costs, constant, rows),
        [var.name for var in first_stage],
        [quantity.name for quantity in quantities],
        sections.keeps_uncertain,
    )
    return sections.applied_to(spec)


class _Reader:
    """Multiplies formulas out, with a variable of its own in place of each uncertain Param."""

    def __init__(self, params: Iterable[Any], place: str) -> None:
        self.variables: dict[int, Any] = {}  # the model's that were met, by id
        self._place = place
        self._stand_ins: dict[int, Any] = {}  # by the id of the Param
        self._params: dict[int, Any] = {}  # by the id of the stand-in
        self._used: set[str] = set()  # the Params that were met, without an index
        for param in params:
            if id(param) in self._stand_ins:
                raise InputError(f"uncertain: {quote(param.name)} is listed twice.")
            stand_in = self._stand_ins[id(param)] = pyo.Var(name=param.name)
            stand_in.construct()
            self._params[id(stand_in)] = param

    def terms(self, formula: Any, what: str) -> tuple[dict[Term, float], float]:
        """Returns the coefficients and the constant. Fixed variables count as numbers."""
        try:
            parts = generate_standard_repn(replace_expressions(formula, self._stand_ins))
        except (ValueError, TypeError, ArithmeticError, PyomoException) as error:
            raise InputError(f"{self._place}: {what} cannot be read: {error}") from None
        if parts.nonlinear_expr is not None:
            raise self._not_linear(what, f"it holds {quote(parts.nonlinear_expr)}")
        terms: dict[Term, float] = {}
        for var, value in zip(parts.linear_vars, parts.linear_coefs, strict=True):
            terms[self._name(var)] = float(value)
        for pair, value in zip(parts.quadratic_vars, parts.quadratic_coefs, strict=True):
            var, param = sorted(pair, key=self._is_uncertain)
            if self._is_uncertain(var) or not self._is_uncertain(param):
                raise self._not_linear(what, f"it multiplies {var.name} by {param.name}")
            product = (self._name(var), self._name(param))
            terms[product] = terms.get(product, 0.0) + float(value)
        return terms, float(parts.constant)

    def rows(self, constraint: Any) -> list[Row]:
        """Returns a row for each side, since either may be uncertain."""
        name = constraint.name
        lower, body, upper = constraint.to_bounded_expression()
        if constraint.equality:
            return [self._row(name, body - upper, 0, 0)]
        rows = [] if lower is None else [self._row(name, body - lower, 0, math.inf)]
        return rows if upper is None else [*rows, self._row(name, body - upper, -math.inf, 0)]

    def variable(self, var: Any) -> tuple[Variable, list[Row]]:
        """Returns the variable with its certain bounds, and a row for each uncertain one."""
        is_integer, what = var.is_integer(), f"a bound of {quote(var.name)}"
        if var.fixed:
            _, value = self.terms(var, f"the fixed {quote(var.name)}")
            return Variable(var.name, value, value, is_integer, self._place), []
        if not is_integer and not var.is_continuous():
            raise InputError(
                f"{self._place}: the domain of {quote(var.name)} is not a range of reals or of "
                "integers. Choose among its values with binary variables."
            )
        lower, upper, rows = -math.inf, math.inf, []
        for end in _ends(var.lower, MaxExpression):
            terms, value = self.terms(end, what)
            if terms:
                rows.append(self._row(f"the bounds of {var.name}", var - end, 0, math.inf))
            else:
                lower = max(lower, value)
        for end in _ends(var.upper, MinExpression):
            terms, value = self.terms(end, what)
            if terms:
                rows.append(self._row(f"the bounds of {var.name}", var - end, -math.inf, 0))
            else:
                upper = min(upper, value)
        return Variable(var.name, lower, upper, is_integer, self._place), rows

    def check_params_are_used(self) -> None:
        for param in self._params.values():
            if (name := param.parent_component().name) not in self._used:
                raise InputError(
                    f"{self._place}: nothing depends on the uncertain {quote(name)}. Write the "
                    "Param itself into the formulas, not its value() or another Param made from it."
                )

    def _row(self, name: str, formula: Any, lower: float, upper: float) -> Row:
        terms, constant = self.terms(formula, f"the constraint {quote(name)}")
        if not terms and abs(constant) <= tolerances.SAME_VALUE:  # fixed values, but for rounding
            constant = 0.0
        lower, upper = (end if math.isinf(end) else end - constant for end in (lower, upper))
        return Row(name, terms, lower, upper, self._place)

    def _is_uncertain(self, var: Any) -> bool:
        return id(var) in self._params

    def _name(self, var: Any) -> str:
        """Returns the name, and notes that the variable or the Param is in use."""
        if self._is_uncertain(var):
            param = self._params[id(var)]
            self._used.add(param.parent_component().name)
            return str(param.name)
        self.variables[id(var)] = var
        return str(var.name)

    def _not_linear(self, what: str, reason: str) -> InputError:
        return InputError(
            f"{self._place}: {what} is not linear: {reason}. A variable may be multiplied by a "
            "number or by one uncertain Param. Write it with more variables and constraints, make "
            "what is computed from Params a Param of its own, or use Problem.from_function."
        )


def _ends(bound: Any, tightest: type) -> Iterable[Any]:
    """Pyomo gives a Param's bound and the domain's as the max or the min of both."""
    if bound is None:
        return ()
    return bound.args if isinstance(bound, tightest) else (bound,)  # type: ignore[attr-defined]


def _name_of_model(model: Any) -> str:
    if not isinstance(model, BlockData):
        raise InputError(f"model must be a ConcreteModel, not {quote(type(model).__name__)}.")
    if not model.parent_component().is_constructed():
        raise InputError("model is abstract. Give what its create_instance() returns.")
    return "model" if model.local_name == "unknown" else str(model.local_name)


def _objective_of(model: Any, place: str) -> Any:
    """Returns the one objective. Refuses a component that would otherwise be passed over."""
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            raise InputError(
                f"{place}: {quote(component.name)} is a {component.ctype.__name__}, which is not "
                "supported. Write it as linear constraints, or have a transformation do so."
            )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"{place}: it needs one active objective, and has {len(objectives)}.")
    return objectives[0]


def _ranges(uncertain: Any, model: Any, place: str) -> Iterator[tuple[Any, float, float]]:
    """Yields each element of the uncertain Params, with its least and its largest value."""
    if not isinstance(uncertain, Iterable) or hasattr(uncertain, "ctype"):
        raise InputError(f"{_UNCERTAIN_FORM}.")
    for entry in uncertain:
        if not isinstance(entry, tuple | list) or len(entry) != 3:
            raise InputError(f"{_UNCERTAIN_FORM}, found {quote(entry)}.")
        given, lower, upper = entry
        if isinstance(given, int | float):
            raise InputError(
                f"{_UNCERTAIN_FORM}, found the number {given:g}. If that is an element of a "
                f"Param, {_MAKE_MUTABLE}"
            )
        for param in _elements(given, pyo.Param):
            if isinstance(param, str):
                raise InputError(f"{_UNCERTAIN_FORM}. Give the Param, not its name {quote(param)}.")
            _check_is_in(model, param, place)
            yield param, _end(lower, param, -math.inf), _end(upper, param, math.inf)


def _end(given: Any, param: Any, open_end: float) -> float:
    is_map = given.is_indexed() if hasattr(given, "is_indexed") else hasattr(given, "keys")
    try:
        end = given[param.index()] if is_map else given
        return open_end if end is None else float(pyo.value(end))
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"uncertain: each end of the range of {quote(param.name)} must be a number, None, or "
            "a map that has its index."
        ) from None


def _decisions(stated: Any, model: Any, place: str) -> list[Any]:
    by_name = {var.name: var for var in model.component_data_objects(pyo.Var)}
    patterns = []
    for var in _elements(stated, pyo.Var):
        if not isinstance(var, str):
            _check_is_in(model, var, place)
        patterns.append(var if isinstance(var, str) else var.name)
    return [by_name[name] for name in matches(patterns, by_name, place)]


def _check_is_in(model: Any, component: Any, place: str) -> None:
    if component.model() is not model.model():
        raise InputError(f"{place}: {quote(component.name)} belongs to another model.")


def _names(given: Any) -> list[str]:
    elements = _elements(given, pyo.Var, pyo.Param)
    return [element if isinstance(element, str) else element.name for element in elements]


def _constraints(given: Any) -> Iterator[Any]:
    return _elements(given, pyo.Constraint)


def _elements(given: Any, *kinds: Any) -> Iterator[Any]:
    """Yields texts and single components, out of indexed ones, slices, lists and dicts."""
    if isinstance(given, RelationalExpression) and pyo.Constraint in kinds:
        given = pyo.Constraint(expr=given, name=str(given))
        given.construct()
    kind = getattr(type(given), "ctype", None) and given.ctype  # A slice has every attribute.
    if isinstance(given, str):
        yield given
    elif kind in kinds:
        if kind is pyo.Param and not given.parent_component().mutable:
            raise InputError(f"the Param {quote(given.name)} is not mutable, so {_MAKE_MUTABLE}")
        yield from given.values() if given.is_indexed() else [given]
    elif kind is None and isinstance(given, Iterable) and not isinstance(given, bytes):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _elements(item, *kinds)
    else:
        expected = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"expected a Pyomo {expected}, found {quote(given)}.")
