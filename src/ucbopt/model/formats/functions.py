"""A problem whose cost is a Python function."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ucbopt.base.errors import InputError, quote
from ucbopt.base.options import is_number
from ucbopt.base.quantity import Quantity
from ucbopt.model.formats.problem_files.declarations import Declarations
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.sets import read_tables
from ucbopt.model.spec.algebra import Expression
from ucbopt.model.spec.records import Function, Spec, Stage, Variable

POLICY = "(policy)"  # No user's name starts with a bracket.


def function_spec(
    function: Function, uncertain: Any, decisions: Any, sense: str, name: str
) -> Spec:
    for argument in ("cost", "fit"):
        if not callable(getattr(function, argument)):
            raise InputError(f"{argument} must be a function.")
    worst = function.worst_case
    if not (callable(worst) or (is_number(worst) and math.isfinite(worst))):
        raise InputError(
            "worst_case must be a finite number or a function of the decision. Without a limit on "
            "the cost, no bound from finite data can hold."
        )
    if sense not in ("minimize", "maximize"):
        raise InputError(f"sense must be 'minimize' or 'maximize', not {quote(sense)}.")
    if function.is_convex and function.has_policy:
        raise InputError("convex=True needs `decisions`, since only numbers can be averaged.")
    names = [POLICY] if function.has_policy else _names(decisions, "decisions")
    variables = tuple(Variable(each, -math.inf, math.inf, False, "decisions") for each in names)
    first = Stage(variables, (), Expression(), "decisions", "cost")
    return Spec(first, _quantities(uncertain), None, str(name), sense, function=function)


def _quantities(uncertain: Any) -> tuple[Quantity, ...]:
    if isinstance(uncertain, Mapping):
        return Declarations(read_tables({}, Path())).quantities(Node(uncertain, "uncertain"))
    names = _names(uncertain, "uncertain")
    return tuple(Quantity(name, -math.inf, math.inf, name, None) for name in names)


def _names(given: Any, argument: str) -> Sequence[str]:
    is_list = hasattr(given, "__iter__") and not isinstance(given, str | set)
    names = list(given) if is_list else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument} must be a list of names.")
    if len(set(names)) < len(names):
        raise InputError(f"{argument} has a name twice.")
    return names
