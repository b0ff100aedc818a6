"""From a spec to its cost: a sum of maxima where that is small, and else a two-stage LP."""

from dataclasses import replace
from functools import partial

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import affine_range
from ucbopt.base.errors import InputError, NotPiecewiseError, quote
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import feasible_set
from ucbopt.engines.interface import Engine
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.engine import MaximaEngine
from ucbopt.engines.maxima.lowering import Lowering
from ucbopt.engines.maxima.recourse import lower_recourse
from ucbopt.engines.maxima.terms import Term, linked
from ucbopt.spec import algebra
from ucbopt.spec.algebra import FormError
from ucbopt.spec.cvar import THRESHOLD, with_threshold
from ucbopt.spec.records import Spec, Stage, Variable
from ucbopt.spec.scaling import scaled
from ucbopt.spec.two_stage import as_two_stage

# Up to these sizes, listing a cost's pieces takes less time than solving it as an LP.
_SMALL_STAGE_ROWS = 24
_SMALL_RISK_PIECES = 64


def compiled(spec: Spec) -> tuple[Engine, Engine]:
    """The cost whose mean is the objective, and the plain cost. They differ only with a risk."""
    try:
        plain = _cost(replace(spec, risk=None), _is_small(spec.recourse))
        if spec.risk is None:
            return plain, plain
        pieces = plain.piece_count if isinstance(plain, MaximaEngine) else None
        return _cost(spec, spec.recourse is None and 0 < (pieces or 0) <= _SMALL_RISK_PIECES), plain
    except FormError as error:
        raise InputError(f"{spec.first.objective_place}: {error}.") from None


def _cost(spec: Spec, is_small: bool) -> Engine:
    if is_small:
        try:
            return _piecewise(spec)
        except NotPiecewiseError:
            pass
    return staged(spec)


def _is_small(stage: Stage | None) -> bool:
    """Whether each of the stage's separate LPs has few inequalities."""
    if stage is None:
        return True
    if len(stage.variables) > limits.RECOURSE_SIZE:
        return False
    index = {each.name: j for j, each in enumerate(stage.variables)}
    members = [
        [index[name] for name, _ in each.surplus.products if name in index]
        for each in stage.relations
        for _ in range(1 + each.equality)
    ]
    members += [[j] for j, each in enumerate(stage.variables) if each.upper < np.inf]
    return all(len(group) <= _SMALL_STAGE_ROWS for group in linked(members))


def _box(spec: Spec) -> Box:
    return Box(*np.array([(each.lower, each.upper) for each in spec.quantities]).T)


def _check_piecewise(spec: Spec) -> None:
    for each in spec.quantities:
        if each.upper - each.lower == np.inf:
            raise NotPiecewiseError(f"{quote(each.name)} has no finite range")
    stage = spec.recourse
    later = {each.name for each in stage.variables} if stage else set()
    objective = algebra.total(spec.first.objective, *([stage.objective] if stage else []))
    if any(key.price for key in objective.maxima) or any(
        q and n in later for n, q in objective.products
    ):
        raise NotPiecewiseError("an uncertain price makes the cost concave in it")
    if len(later) > limits.RECOURSE_SIZE:
        raise NotPiecewiseError(
            f"the second stage has more than {limits.RECOURSE_SIZE:,} variables"
        )


def _piecewise(written: Spec) -> MaximaEngine:
    _check_piecewise(written)
    as_stages = partial(staged, written)
    if written.risk is not None:
        written = with_threshold(written, *_threshold_range(written))
    spec, units = scaled(written)
    first, objective = spec.first, spec.first.objective
    space = feasible_set(first, units, must_be_bounded=True)
    lowering = Lowering(
        {variable.name: j for j, variable in enumerate(first.variables)},
        {quantity.name: d for d, quantity in enumerate(spec.quantities)},
        first.objective_place,
    )
    second_stage: list[Term] = []
    if spec.recourse is not None:
        rest, second_stage = lower_recourse(spec.recourse, lowering, space, spec.quantities)
        objective = algebra.total(objective, rest)
    linear, terms = lowering.cost(objective, second_stage)
    names = tuple(each.name for each in spec.quantities)
    cost = MaximaEngine(linear, terms, _box(spec), space, units, names, as_stages)
    for term in cost.terms:
        if term.stage and not Block((term,)).has_exact_peak(cost.worst_face):
            count = len(cost.worst_face.open_among(term.quantities))
            raise NotPiecewiseError(
                f"the cost may both rise and fall with {count} quantities of one LP"
            )
    return cost


def _threshold_range(spec: Spec) -> tuple[float, float]:
    """Holds an optimal decision's best threshold, which is its value at risk.

    That lies between the least cost and its CVaR, and no optimum is above a known worst case.
    """
    assert spec.risk is not None
    plain = _piecewise(replace(spec, risk=None))
    space = plain.space
    floors = plain.floor(np.vstack([space.ends, space.ends.mean(axis=0)]))
    least = float(affine_range(floors, space.lower, space.upper)[0].max())
    most = least + (float(plain.highest(space.ends).min()) - least) / spec.risk.weight
    # Any decision may be certified, so the range also holds the worst cases at both ends.
    most = max(most, float(plain.highest(space.ends).max()))
    return least * plain.units.money, most * plain.units.money


def staged(written: Spec) -> Engine:
    """The cost as a two-stage LP, which any spec can be."""
    # SciPy's sparse matrices take as long to load as a small problem takes to solve.
    from ucbopt.engines.stages.engine import StagesEngine
    from ucbopt.engines.stages.sparse_stage import sparse_stage

    spec, units = scaled(as_two_stage(written))
    first, stage = spec.first, sparse_stage(spec)
    index = {each.name: j for j, each in enumerate(first.variables)}
    linear = np.zeros(len(index) + 1)
    for (name, _), value in first.objective.products.items():
        linear[index.get(name, -1)] = value
    if spec.risk is not None:
        threshold = Variable(THRESHOLD, -np.inf, np.inf, False, first.place)
        first = replace(first, variables=(*first.variables, threshold))
        units = replace(units, decisions=np.append(units.decisions, units.money))
    space, box = feasible_set(first, units, must_be_bounded=False), _box(spec)
    names = tuple(each.name for each in spec.quantities)
    return StagesEngine(
        linear,
        stage,
        box,
        space,
        units,
        spec.risk,
        names,
        partial(_piecewise, written),
    )
