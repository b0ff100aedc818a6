"""The transform that replaces CVaR by a mean, with one more decision."""

import math
from dataclasses import replace
from fractions import Fraction

from ucbopt.spec import algebra
from ucbopt.spec.algebra import UNIT, Expression, Maximum
from ucbopt.spec.records import Relation, Spec, Variable
from ucbopt.spec.two_stage import as_two_stage

THRESHOLD = "(threshold)"  # No user's name starts with a bracket.


def _alone(variable: str, quantity: str = "") -> Expression:
    return Expression({(variable, quantity): UNIT})


def with_threshold(spec: Spec, lower: float, upper: float) -> Spec:
    """The spec whose mean cost is the risk's surrogate, with its threshold as a last decision."""
    assert spec.risk is not None
    weight = Fraction(repr(spec.risk.weight))
    price = weight / (1 - Fraction(repr(spec.risk.level)))
    spec = spec if spec.recourse is None else as_two_stage(spec)
    first, stage, threshold = spec.first, spec.recourse, _alone(THRESHOLD)
    cost = first.objective if stage is None else algebra.total(first.objective, stage.objective)
    calm = algebra.total(cost.scaled(1 - weight), threshold.scaled(weight))
    excess = algebra.difference(cost, threshold)
    variables = (*first.variables, Variable(THRESHOLD, lower, upper, False, first.place))
    if stage is None:
        pieces = calm, algebra.total(calm, excess.scaled(price))
        objective = Expression({}, {Maximum(pieces, "the risk"): UNIT})
    else:
        objective, above = Expression(), _alone("(excess)")
        stage = replace(
            stage,
            variables=(*stage.variables, Variable("(excess)", 0, math.inf, False, stage.place)),
            relations=(
                *stage.relations,
                Relation(algebra.difference(above, excess), False, "the risk"),
            ),
            objective=algebra.total(calm, above.scaled(price)),
        )
    first = replace(first, variables=variables, objective=objective)
    return replace(spec, first=first, recourse=stage, risk=None)
