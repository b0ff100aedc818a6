"""Between an engine's decisions and the rules that they stand for."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.rules import constant_name, slope_name
from ucbopt.model.spec.transform import Answer, Rule

__all__ = ["Rule", "applied", "inputs_of", "rules_of", "values_of"]


def rules_of(spec: Spec, x: Array) -> dict[str, Rule]:
    """Returns the rule of each decision that adapts, from the (spec's decisions,) values."""
    return {} if spec.rules is None else spec.rules.invert(Answer(x)).rules


def values_of(spec: Spec, fixed: Mapping[str, float], rules: Mapping[str, Rule]) -> Array:
    """Returns the (spec's decisions,) values for these. A slope that is absent is 0."""
    value = {"": 1.0, **fixed}
    if spec.rules is not None:
        for decision, seen in spec.rules.sees.items():
            value[constant_name(decision)] = rules[decision]["constant"]
            for quantity in seen:
                value[slope_name(decision, quantity)] = rules[decision]["slopes"].get(quantity, 0.0)
        for name, slope in spec.rules.magnitudes.items():
            terms = [float(factor) * value[term] for (term, _), factor in slope.products.items()]
            value[name] = abs(math.fsum(terms))
    return np.array([value[variable.name] for variable in spec.first.variables], dtype=float)


def inputs_of(spec: Spec) -> dict[str, dict[str, Any]]:
    """Returns what it takes to read new rows for the rules, in a form that JSON can hold."""
    if spec.rules is None:
        return {}
    return {
        quantity.name: {
            "min": quantity.lower if math.isfinite(quantity.lower) else None,
            "max": quantity.upper if math.isfinite(quantity.upper) else None,
            "columns": list(quantity.column_names),
        }
        for quantity in spec.quantities
    }


def applied(rule: Rule, columns: Mapping[str, Array], count: int) -> Array:
    """Returns the (rows,) decisions, from a (rows,) column for each quantity that the rule sees."""
    terms = [np.full(count, float(rule["constant"]))]
    terms += [slope * columns[quantity] for quantity, slope in rule["slopes"].items()]
    total = np.sum(terms, axis=0)
    # Rounding must not turn an order of nothing into a negative one.
    is_zero = np.abs(total) <= tolerances.SUM_OF_MANY * np.abs(terms).sum(axis=0)
    return np.where(is_zero, 0.0, total)
