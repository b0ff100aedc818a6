"""From a spec to its cost as a sum of maxima."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ucbopt.base import limits
from ucbopt.base.errors import NotPiecewiseError
from ucbopt.engines.box import box_of
from ucbopt.engines.first_stage import feasible_set
from ucbopt.engines.linear import Engine
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.engine import MaximaEngine
from ucbopt.engines.maxima.lowering import Lowering
from ucbopt.engines.maxima.recourse import lower_recourse
from ucbopt.engines.maxima.terms import Term
from ucbopt.engines.tuning import Tuning
from ucbopt.model.spec import algebra
from ucbopt.model.spec.cvar import with_threshold
from ucbopt.model.spec.records import Risk, Spec
from ucbopt.model.spec.scaling import scaled


def compile_maxima(
    written: Spec, tuning: Tuning, compile_stages: Callable[[], Engine]
) -> MaximaEngine:
    """Returns the engine. `compile_stages` gives the same cost as a two-stage LP, if asked.

    Raises:
        NotPiecewiseError: If the cost cannot be held in this form.
    """
    _check_form(written)
    if written.risk is not None:
        without_risk = compile_maxima(replace(written, risk=None), tuning, compile_stages)
        written = with_threshold(written, *_threshold_range(without_risk, written.risk))
    spec, units = scaled(written)
    first, box = spec.first, box_of(spec)
    space = feasible_set(first, units, infers_limits=True)
    lowering = Lowering(
        {variable.name: j for j, variable in enumerate(first.variables)},
        {quantity.name: d for d, quantity in enumerate(spec.quantities)},
        first.objective_place,
        tuning,
    )
    objective = first.objective
    recourse_terms: list[Term] = []
    if spec.recourse is not None:
        rest, recourse_terms = lower_recourse(spec.recourse, lowering, space, box)
        objective = algebra.total(objective, rest)
    linear, terms = lowering.cost(objective, recourse_terms)
    names = tuple(quantity.name for quantity in spec.quantities)
    engine = MaximaEngine(
        linear, terms, box, space, units, names, first.objective_place, tuning, compile_stages
    )
    _check_worst_cases(engine)
    return engine


def _check_form(spec: Spec) -> None:
    objective = spec.first.objective
    recourse_names: set[str] = set()
    if spec.recourse is not None:
        objective = algebra.total(objective, spec.recourse.objective)
        recourse_names = {variable.name for variable in spec.recourse.variables}
    prices_a_maximum = any(maximum.price for maximum in objective.maxima)
    prices_recourse = any(
        quantity and name in recourse_names for name, quantity in objective.products
    )
    if prices_a_maximum or prices_recourse:
        raise NotPiecewiseError("an uncertain price makes the cost concave in it")
    if spec.recourse is not None and any(variable.integer for variable in spec.recourse.variables):
        raise NotPiecewiseError("the second stage has integer variables")
    for relation in spec.recourse.relations if spec.recourse else ():
        if any(quantity and name in recourse_names for name, quantity in relation.surplus.products):
            raise NotPiecewiseError("an uncertain quantity multiplies a recourse variable")
    if len(recourse_names) > limits.RECOURSE_SIZE:
        raise NotPiecewiseError(
            f"the second stage has more than {limits.RECOURSE_SIZE:,} variables"
        )


def _check_worst_cases(engine: MaximaEngine) -> None:
    """An LP's worst case is found by trying corners, so it must have few that can be the worst."""
    if engine.has_listed_pieces:
        return
    for term in engine.terms:
        if not Block((term,)).has_exact_peak(engine.worst_face):
            count = len(engine.worst_face.open_among(term.quantities))
            raise NotPiecewiseError(
                f"the cost may both rise and fall with {count} quantities of one LP"
            )


def _threshold_range(cost: MaximaEngine, risk: Risk) -> tuple[float, float]:
    """Returns a range, in the user's money, that holds an optimal decision's value at risk.

    That lies between the least cost and its CVaR, and no optimum is above a known worst case.
    """
    space = cost.space
    if not (space.box.is_finite and cost.box.is_finite):
        return -np.inf, np.inf
    floors = cost.floor(np.vstack([space.ends, space.ends.mean(axis=0)]))
    least = float(space.box.range_of(floors)[0].max())
    worst_cases = cost.highest(space.ends)
    most = least + (float(worst_cases.min()) - least) / risk.weight
    # Any decision may be certified, so the range also holds the worst cases at both ends.
    most = max(most, float(worst_cases.max()))
    return least * cost.units.money, most * cost.units.money
