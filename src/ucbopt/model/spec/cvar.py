"""The transform that replaces CVaR by a mean, with one more decision.

For a cost c and a threshold t, the surrogate of Rockafellar and Uryasev is

    (1 - weight) c + weight t + weight / (1 - level) max(c - t, 0)

and the least of its mean over t is the objective that `Risk` describes.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ucbopt.model.spec import algebra
from ucbopt.model.spec.algebra import Expression, Maximum
from ucbopt.model.spec.records import Relation, Risk, Spec, Variable
from ucbopt.model.spec.transform import Answer
from ucbopt.model.spec.two_stage import as_two_stage

# No user's name starts with a bracket.
THRESHOLD = "(threshold)"
_EXCESS = "(excess)"


@dataclass(frozen=True)
class Threshold:
    position: int  # among the decisions, of which it is the last
    lower: float = -math.inf
    upper: float = math.inf

    def apply(self, spec: Spec) -> Spec:
        assert spec.risk is not None
        if spec.recourse is None:
            restated = _as_maximum(spec, spec.risk)
        else:
            restated = _as_recourse(as_two_stage(spec), spec.risk)
        threshold = Variable(THRESHOLD, self.lower, self.upper, False, spec.first.place)
        first = replace(restated.first, variables=(*spec.first.variables, threshold))
        return replace(restated, first=first, risk=None)

    def invert(self, answer: Answer) -> Answer:
        """A bound on the surrogate's mean bounds the objective, so costs stay as they are."""
        return replace(answer, x=answer.x[..., : self.position])


def with_threshold(spec: Spec, lower: float, upper: float) -> Spec:
    """Returns the spec whose cost is the surrogate, with the threshold as its last decision."""
    return Threshold(len(spec.first.variables), lower, upper).apply(spec)


def _as_maximum(spec: Spec, risk: Risk) -> Spec:
    """Writes the surrogate as the larger of its two pieces."""
    mix, excess, excess_price = _parts(spec.first.objective, risk)
    pieces = mix, algebra.total(mix, excess.scaled(excess_price))
    objective = Expression.multiple(Maximum(pieces, "the risk"))
    return replace(spec, first=replace(spec.first, objective=objective))


def _as_recourse(spec: Spec, risk: Risk) -> Spec:
    """Moves the whole cost to the second stage, where one more variable is max(c - t, 0)."""
    stage = spec.recourse
    assert stage is not None
    mix, excess, excess_price = _parts(algebra.total(spec.first.objective, stage.objective), risk)
    positive_excess = Expression.variable(_EXCESS)
    above_excess = Relation(algebra.difference(positive_excess, excess), False, "the risk")
    recourse = replace(
        stage,
        variables=(*stage.variables, Variable(_EXCESS, 0, math.inf, False, stage.place)),
        relations=(*stage.relations, above_excess),
        objective=algebra.total(mix, positive_excess.scaled(excess_price)),
    )
    return replace(spec, first=replace(spec.first, objective=Expression()), recourse=recourse)


def _parts(cost: Expression, risk: Risk) -> tuple[Expression, Expression, Fraction]:
    """Returns (1 - weight) c + weight t, the excess c - t, and its price weight / (1 - level)."""
    weight, level = Fraction(repr(risk.weight)), Fraction(repr(risk.level))
    threshold = Expression.variable(THRESHOLD)
    mix = algebra.total(cost.scaled(1 - weight), threshold.scaled(weight))
    return mix, algebra.difference(cost, threshold), weight / (1 - level)
