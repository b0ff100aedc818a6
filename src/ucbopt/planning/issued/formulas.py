"""A problem's cost as plain values, so that it outlives any change to the problem's file."""

import math
from fractions import Fraction
from typing import Any

from ucbopt.base.quantity import Quantity
from ucbopt.model.spec.algebra import Expression, Maximum
from ucbopt.model.spec.records import Relation, Spec, Stage, Variable

_PLACE = "the record"


def stored_formulas(spec: Spec) -> dict[str, Any]:
    return {
        "first": _stored_stage(spec.first),
        "recourse": spec.recourse and _stored_stage(spec.recourse),
        "uncertain": [
            {"name": each.name, "columns": list(each.column_names), **_stored_range(each)}
            for each in spec.quantities
        ],
    }


def spec_of(stored: dict[str, Any]) -> Spec:
    """Returns a problem to minimise."""
    recourse = stored["recourse"] and _stage(stored["recourse"])
    return Spec(_stage(stored["first"]), quantities_of(stored), recourse, _PLACE, "minimize")


def quantities_of(stored: dict[str, Any]) -> tuple[Quantity, ...]:
    return tuple(
        Quantity(each["name"], *_range(each), each["columns"][0], None, tuple(each["columns"][1:]))
        for each in stored["uncertain"]
    )


def _stored_range(of: Variable | Quantity) -> dict[str, float]:
    ends = {"min": float(of.lower), "max": float(of.upper)}
    return {name: end for name, end in ends.items() if math.isfinite(end)}


def _range(stored: dict[str, Any]) -> tuple[float, float]:
    return stored.get("min", -math.inf), stored.get("max", math.inf)


def _stored_stage(stage: Stage) -> dict[str, Any]:
    return {
        "variables": [
            {"name": each.name, "integer": bool(each.integer), **_stored_range(each)}
            for each in stage.variables
        ],
        "relations": [
            {"surplus": _stored_sum(each.surplus), "equality": bool(each.equality)}
            for each in stage.relations
        ],
        "cost": _stored_sum(stage.objective),
    }


def _stage(stored: dict[str, Any]) -> Stage:
    variables = tuple(
        Variable(each["name"], *_range(each), each["integer"], _PLACE)
        for each in stored["variables"]
    )
    relations = tuple(
        Relation(_sum(each["surplus"]), each["equality"], "a constraint")
        for each in stored["relations"]
    )
    return Stage(variables, relations, _sum(stored["cost"]), _PLACE, _PLACE)


def _stored_sum(expression: Expression) -> dict[str, Any]:
    return {
        "products": [[str(factor), *names] for names, factor in expression.products.items()],
        "maxima": [
            [str(factor), list(map(_stored_sum, of.arguments)), of.price and _stored_sum(of.price)]
            for of, factor in expression.maxima.items()
        ],
    }


def _sum(stored: dict[str, Any]) -> Expression:
    products = {
        (variable, quantity): Fraction(factor) for factor, variable, quantity in stored["products"]
    }
    maxima = {
        Maximum(tuple(map(_sum, arguments)), "a maximum", price and _sum(price)): Fraction(factor)
        for factor, arguments, price in stored["maxima"]
    }
    return Expression(products, maxima)
