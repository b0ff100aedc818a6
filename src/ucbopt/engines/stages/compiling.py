"""From a spec to its cost as a two-stage LP."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ucbopt.base.arrays import Array
from ucbopt.engines.box import box_of
from ucbopt.engines.first_stage import feasible_set
from ucbopt.engines.linear import Pieces
from ucbopt.engines.stages.engine import StagesEngine
from ucbopt.engines.stages.random_terms import Factors, Sides
from ucbopt.engines.stages.sparse_stage import Matrix, SparseStage
from ucbopt.engines.tuning import Tuning
from ucbopt.model.spec.cvar import THRESHOLD
from ucbopt.model.spec.records import Spec, Variable
from ucbopt.model.spec.scaling import scaled
from ucbopt.model.spec.two_stage import as_two_stage


def compile_stages(
    written: Spec, tuning: Tuning, compile_pieces: Callable[[], Pieces]
) -> StagesEngine:
    """Returns the engine. `compile_pieces` gives the same cost as a sum of maxima, if asked."""
    spec, units = scaled(as_two_stage(written))
    first, stage = spec.first, _sparse_stage(spec, tuning)
    column_of = {variable.name: j for j, variable in enumerate(first.variables)}
    linear = np.zeros(len(column_of) + 1)
    for (name, _), value in first.objective.products.items():
        linear[column_of.get(name, -1)] = value
    if spec.risk is not None:
        threshold = Variable(THRESHOLD, -np.inf, np.inf, False, first.place)
        first = replace(first, variables=(*first.variables, threshold))
        units = replace(units, decisions=np.append(units.decisions, units.money))
    space, box = feasible_set(first, units, infers_limits=False), box_of(spec)
    names = tuple(quantity.name for quantity in spec.quantities)
    return StagesEngine(linear, stage, box, space, units, spec.risk, names, compile_pieces)


def _sparse_stage(spec: Spec, tuning: Tuning) -> SparseStage:
    """The spec must be as `as_two_stage` leaves it."""
    stage = spec.recourse
    assert stage is not None
    column_of = {variable.name: j for j, variable in enumerate(stage.variables)}
    decision_of = {variable.name: j for j, variable in enumerate(spec.first.variables)} | {"": -1}
    quantity_of = {quantity.name: k for k, quantity in enumerate(spec.quantities)} | {"": -1}
    entries, factors, sides, prices = [], [], [], []
    for row, relation in enumerate(stage.relations):
        for (name, quantity), value in relation.surplus.products.items():
            if name not in column_of:
                sides.append((row, quantity_of[quantity], decision_of[name], -float(value)))
            elif quantity:
                factors.append((row, quantity_of[quantity], column_of[name], float(value)))
            else:
                entries.append((row, column_of[name], float(value)))
    # A spare variable, fixed at 0, keeps an LP without others well formed.
    cost = np.zeros(len(column_of) + 1)
    for (name, quantity), value in stage.objective.products.items():
        if quantity:
            prices.append((column_of[name], quantity_of[quantity], float(value)))
        else:
            cost[column_of[name]] = value
    return SparseStage(
        matrix=_matrix(entries, (len(stage.relations), len(cost))),
        equality=np.array([relation.equality for relation in stage.relations], dtype=bool),
        sides=Sides(*_columns(sides)),
        cost=cost,
        lower=np.array([*(variable.lower for variable in stage.variables), 0.0]),
        upper=np.array([*(variable.upper for variable in stage.variables), 0.0]),
        prices=_matrix(prices, (len(cost), len(spec.quantities))),
        decisions=len(spec.first.variables),
        place=stage.place,
        integer=np.array([*(variable.integer for variable in stage.variables), False]),
        factors=Factors(*_columns(factors)),
        tuning=tuning,
    )


def _columns(terms: Sequence[tuple[int, int, int, float]]) -> tuple[Array, Array, Array, Array]:
    table = np.array(terms).reshape(-1, 4)
    first, second, third = table[:, :3].astype(int).T
    return first, second, third, table[:, 3]


def _matrix(entries: Sequence[tuple[int, int, float]], shape: tuple[int, int]) -> Matrix:
    rows, columns, values = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape)
