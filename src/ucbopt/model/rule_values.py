"""Between an engine's decisions and the rules that they stand for."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.rules import constant_name, slope_name

# {"constant": a number, "slopes": a number for each quantity's name}
Rule = dict[str, Any]


def rules_of(spec: Spec, x: Array) -> dict[str, Rule]:
    """Returns the rule of each decision that adapts, from the (spec's decisions,) values."""
    if spec.rules is None:
        return {}
    value = {variable.name: float(x[j]) + 0.0 for j, variable in enumerate(spec.first.variables)}
    sizes = {
        quantity.name: max(abs(quantity.lower), abs(quantity.upper)) for quantity in spec.quantities
    }
    rules = {}
    for decision, seen in spec.rules.sees.items():
        constant, slopes = value[constant_name(decision)], {}
        for quantity in seen:
            slope = value[slope_name(decision, quantity)]
            # A solver's noise can leave a slope that moves the decision by less than rounding does.
            is_noise = abs(slope) * sizes[quantity] <= tolerances.SERVICE_EDGE * abs(constant)
            slopes[quantity] = 0.0 if is_noise else slope
        rules[decision] = {"constant": constant, "slopes": slopes}
    return rules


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
