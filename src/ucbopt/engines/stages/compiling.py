"""From a spec to its cost as a two-stage LP."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ucbopt.engines.box import box_of
from ucbopt.engines.first_stage import feasible_set
from ucbopt.engines.linear import Pieces
from ucbopt.engines.stages.engine import StagesEngine
from ucbopt.engines.stages.from_spec import sparse_stage
from ucbopt.model.spec.cvar import THRESHOLD
from ucbopt.model.spec.records import Spec, Variable
from ucbopt.model.spec.scaling import scaled
from ucbopt.model.spec.two_stage import as_two_stage


def compile_stages(written: Spec, compile_pieces: Callable[[], Pieces]) -> StagesEngine:
    """Returns the engine. `compile_pieces` gives the same cost as a sum of maxima, if asked."""
    spec, units = scaled(as_two_stage(written))
    first, stage = spec.first, sparse_stage(spec)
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
