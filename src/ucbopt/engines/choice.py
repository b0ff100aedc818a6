"""Chooses a spec's engine: its function, a sum of maxima if that is small, or a two-stage LP."""

from dataclasses import replace
from functools import partial

import numpy as np

from ucbopt.base import limits
from ucbopt.base.errors import InputError, NotPiecewiseError
from ucbopt.engines.declared import DeclaredEngine
from ucbopt.engines.function import ConvexFunctionCost, FunctionCost
from ucbopt.engines.interface import (
    Cost,
)
from ucbopt.engines.linear import Engine, Pieces
from ucbopt.engines.maxima.compiling import compile_maxima
from ucbopt.engines.maxima.terms import linked
from ucbopt.engines.tuning import USUAL, Tuning
from ucbopt.model.spec.algebra import FormError
from ucbopt.model.spec.records import Spec, Stage

# Up to these sizes, listing a cost's pieces takes less time than solving it as an LP.
_SMALL_STAGE_ROWS = 24
_SMALL_RISK_PIECES = 64


def compiled(spec: Spec, tuning: Tuning = USUAL) -> tuple[Cost, Cost]:
    """Returns the engine whose mean is the objective, and that of the cost without its risk.

    A cost is a sum of maxima if its second stage is small and it compiles as one. Any other is a
    two-stage LP.
    """
    if spec.function is not None:
        cost = ConvexFunctionCost(spec) if spec.function.is_convex else FunctionCost(spec)
        return cost, cost
    try:
        tries_maxima = tuning.tries_maxima and _is_small(spec.recourse)
        without_risk = _engine(replace(spec, risk=None), tuning, tries_maxima)
        if spec.risk is None:
            engine = _as_declared(without_risk, spec)
            return engine, engine
        engine = _engine(spec, tuning, _risk_suits_maxima(spec, without_risk))
        return _as_declared(engine, spec), _as_declared(without_risk, replace(spec, risk=None))
    except FormError as error:
        raise InputError(f"{spec.first.objective_place}: {error}.") from None


def _as_maxima(spec: Spec, tuning: Tuning) -> Pieces:
    """Returns the cost as a sum of maxima, or raises NotPiecewiseError."""
    return compile_maxima(spec, tuning, partial(_staged, spec, tuning))


def _staged(spec: Spec, tuning: Tuning) -> Engine:
    """Returns the cost as a two-stage LP, which any spec can be."""
    # SciPy's sparse matrices take as long to load as a small problem takes to solve.
    from ucbopt.engines.stages.compiling import compile_stages

    return compile_stages(spec, tuning, partial(_as_maxima, spec, tuning))


def _as_declared(engine: Engine, spec: Spec) -> Engine:
    return engine if spec.worst_case is None else DeclaredEngine(engine, spec)


def _engine(spec: Spec, tuning: Tuning, tries_maxima: bool) -> Engine:
    if tries_maxima:
        try:
            if (pieces := _as_maxima(spec, tuning)).suits_cutting_planes:
                return pieces
        except NotPiecewiseError:
            pass
    return _staged(spec, tuning)


def _risk_suits_maxima(spec: Spec, without_risk: Engine) -> bool:
    if not isinstance(without_risk, Pieces):
        return False
    # A sum of maxima proves more worst cases for a quantity whose range has no end.
    if not without_risk.box.is_finite and not without_risk.lack(Cost):
        return True
    pieces = without_risk.piece_count
    return spec.recourse is None and pieces is not None and pieces <= _SMALL_RISK_PIECES


def _is_small(stage: Stage | None) -> bool:
    """Returns whether each of the stage's separate LPs has few inequalities."""
    if stage is None:
        return True
    if len(stage.variables) > limits.RECOURSE_SIZE:
        return False
    index = {variable.name: j for j, variable in enumerate(stage.variables)}
    inequalities = []  # each as the variables that it holds
    for relation in stage.relations:
        variables = [index[name] for name, _ in relation.surplus.products if name in index]
        inequalities.append(variables)
        if relation.equality:
            inequalities.append(variables)
    inequalities += [[j] for j, variable in enumerate(stage.variables) if variable.upper < np.inf]
    return all(len(group) <= _SMALL_STAGE_ROWS for group in linked(inequalities))
