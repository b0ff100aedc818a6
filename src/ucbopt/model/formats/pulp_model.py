"""A PuLP model in which each uncertain quantity is a variable, whose bounds are its range."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pulp

from ucbopt.base.errors import InputError, quote
from ucbopt.model.formats.linear.model import LinearModel, Row, matches, two_stage_spec
from ucbopt.model.formats.python_models import Sections
from ucbopt.model.spec.records import Spec, Variable

_DUMMY = "__dummy"  # PuLP puts this variable into an empty objective.


def read_pulp(model: Any, decisions: Any, uncertain: Any, sections: Sections) -> Spec:
    if not isinstance(model, pulp.LpProblem):
        raise InputError(f"model must be a pulp.LpProblem, not {quote(type(model).__name__)}.")
    place = f"the PuLP model {quote(model.name)}"
    if model.sos1 or model.sos2:
        raise InputError(f"{place}: SOS constraints are not supported.")
    sections, promised = sections.by_name(_constraints, _name, _names)
    constraints = list(model.constraints())
    # A level's constraints join the model's own, unless it has them already.
    if added := {_name(constraint): constraint for constraint in promised}:
        _check_same_if_named_alike(constraints, added, place)
        constraints = [c for c in constraints if _name(c) not in added] + list(added.values())
    objective = pulp.LpAffineExpression(model.objective)
    stated_decisions, stated_uncertain = list(_flattened(decisions)), list(_flattened(uncertain))
    variables = _variables([objective, *constraints], stated_decisions + stated_uncertain, place)
    linear = LinearModel(
        name=model.name,
        place=place,
        sense="maximize" if model.sense == pulp.LpMaximize else "minimize",
        variables=variables,
        objective=_entries(objective),
        constant=objective.constant,
        rows=[_row(constraint, place) for constraint in constraints],
    )
    names = dict.fromkeys(variable.name for variable in variables)
    decision_names = matches(map(_pattern, stated_decisions), names, place)
    uncertain_names = matches(map(_pattern, stated_uncertain), names, place)
    spec = two_stage_spec(linear, decision_names, uncertain_names, sections.keeps_uncertain)
    return sections.applied_to(spec)


def _constraints(given: Any) -> Iterator[Any]:
    """Yields constraints and texts, out of any nesting of lists and dicts."""
    if isinstance(given, str | pulp.LpConstraint):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, pulp.LpAffineExpression | bytes):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _constraints(item)
    else:
        raise InputError(f"service: expected PuLP constraints or names, found {quote(given)}.")


def _name(constraint: Any) -> str:
    return str(constraint.name or constraint)


def _check_same_if_named_alike(
    constraints: Iterable[Any], added: Mapping[str, Any], place: str
) -> None:
    for constraint in constraints:
        other = added.get(_name(constraint))
        if other is not None and _row(other, place) != _row(constraint, place):
            name = quote(_name(constraint))
            raise InputError(f"{place}: two constraints are both named {name}. Rename one.")


def _names(given: Any) -> list[str]:
    return [_pattern(stated) for stated in _flattened(given)]


def _pattern(stated: Any) -> str:
    return stated if isinstance(stated, str) else str(stated.name)


def _variables(expressions: Iterable[Any], stated: Iterable[Any], place: str) -> list[Variable]:
    """`model.variables()` would change the model, and lacks a variable that nothing uses."""
    used = [variable for expression in expressions for variable, _ in expression.items()]
    used += [variable for variable in stated if not isinstance(variable, str)]
    distinct = {id(variable): variable for variable in used if variable.name != _DUMMY}
    for name, count in Counter(variable.name for variable in distinct.values()).items():
        if count > 1:
            raise InputError(f"{place}: two variables are both named {quote(name)}. Rename one.")
    return [_variable(variable, place) for variable in distinct.values()]


def _row(constraint: Any, place: str) -> Row:
    lower = -math.inf if constraint.sense == pulp.LpConstraintLE else -constraint.constant
    upper = math.inf if constraint.sense == pulp.LpConstraintGE else -constraint.constant
    return Row(_name(constraint), _entries(constraint), lower, upper, place)


def _entries(expression: Any) -> dict[str, float]:
    return {
        variable.name: float(value)
        for variable, value in expression.items()
        if variable.name != _DUMMY
    }


def _variable(variable: Any, place: str) -> Variable:
    lower = -math.inf if variable.lowBound is None else float(variable.lowBound)
    upper = math.inf if variable.upBound is None else float(variable.upBound)
    return Variable(variable.name, lower, upper, variable.cat == pulp.LpInteger, place)


def _flattened(given: Any) -> Iterator[Any]:
    """Yields variables and names, out of any nesting of lists and dicts."""
    if isinstance(given, str | pulp.LpVariable):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, pulp.LpAffineExpression | bytes):
        items = given.values() if isinstance(given, Mapping) else given
        for item in items:
            yield from _flattened(item)
    else:
        raise InputError(f"expected PuLP variables or their names, found {quote(given)}.")
