"""A PuLP model in which each uncertain quantity is a variable, whose bounds are its range."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pulp

from ucbopt.base.errors import InputError, quote
from ucbopt.formats.linear.model import LinearModel, Row, matches, two_stage_spec
from ucbopt.spec.records import Spec, Variable


def read_pulp(model: Any, decisions: Any, uncertain: Any) -> Spec:
    if not isinstance(model, pulp.LpProblem):
        raise InputError(f"model must be a pulp.LpProblem, not {quote(type(model).__name__)}.")
    place = f"the PuLP model {quote(model.name)}"
    if model.sos1 or model.sos2:
        raise InputError(f"{place}: SOS constraints are not supported.")
    constraints = list(model.constraints())
    objective = pulp.LpAffineExpression(model.objective)
    chosen = [list(_flattened(each)) for each in (decisions, uncertain)]
    # `model.variables()` would change the model, and lacks a variable that nothing uses.
    used = [v for each in (objective, *constraints) for v, _ in each.items()]
    used += [each for own in chosen for each in own if not isinstance(each, str)]
    variables = [
        _variable(v, place) for v in {id(v): v for v in used}.values() if v.name != "__dummy"
    ]
    names = Counter(each.name for each in variables)
    if (name := max(names, key=names.__getitem__, default=None)) and names[name] > 1:
        raise InputError(f"{place}: two variables are both named {quote(name)}. Rename one.")
    rows = [
        Row(
            each.name or str(each),
            _entries(each),
            -math.inf if each.sense == pulp.LpConstraintLE else -each.constant,
            math.inf if each.sense == pulp.LpConstraintGE else -each.constant,
            place,
        )
        for each in constraints
    ]
    sense = "maximize" if model.sense == pulp.LpMaximize else "minimize"
    linear = LinearModel(
        model.name, place, sense, variables, _entries(objective), objective.constant, rows
    )
    first, unknown = (matches((getattr(e, "name", e) for e in own), names, place) for own in chosen)
    return two_stage_spec(linear, first, unknown)


def _entries(expression: Any) -> dict[str, float]:
    return {v.name: float(value) for v, value in expression.items() if v.name != "__dummy"}


def _variable(variable: Any, place: str) -> Variable:
    lower = -math.inf if variable.lowBound is None else float(variable.lowBound)
    upper = math.inf if variable.upBound is None else float(variable.upBound)
    return Variable(variable.name, lower, upper, variable.cat == pulp.LpInteger, place)


def _flattened(given: Any) -> Iterator[Any]:
    """Variables and names, out of any nesting of lists and dicts."""
    if isinstance(given, str | pulp.LpVariable):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, pulp.LpAffineExpression | bytes):
        for each in given.values() if isinstance(given, Mapping) else given:
            yield from _flattened(each)
    else:
        raise InputError(f"expected PuLP variables or their names, found {quote(given)}.")
