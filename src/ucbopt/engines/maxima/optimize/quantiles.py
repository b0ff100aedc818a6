"""The exact optimum where no constraint and no term ties one decision to another.

Each decision is then best where its own slope turns from falling to rising. For a newsvendor,
that is a weighted quantile of the demand.
"""

from collections.abc import Sequence

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.bends import Bends
from ucbopt.engines.maxima.optimize.objective import Part


def separate_optima(cost: SumOfMaxima, parts: Sequence[Part], count: int) -> Array | None:
    """Minimises the cost's linear part plus the parts, on each of `count` data sets.

    Returns (data sets, decisions) optima, the least where there are several. It returns None if
    the decisions are tied together, or if one of them has no least optimum.
    """
    space = cost.space
    if len(space.matrix) or any(part.bends is None for part in parts if len(part.columns)):
        return None
    parts_of: list[list[Part]] = [[] for _ in range(len(space))]
    for part in parts:
        if len(part.columns):
            parts_of[part.columns[0]].append(part)
    data_sets = np.arange(count)
    x = np.empty((count, len(space)))
    for decision, its_parts in enumerate(parts_of):
        graphs = [part.bends(data_sets) for part in its_parts if part.bends is not None]
        total = _summed(np.full(count, cost.linear[decision]), graphs)
        x[:, decision] = _least_minimiser(total, bool(space.integer[decision]))
    lower = np.where(space.integer, np.ceil(space.lower), space.lower)
    upper = np.where(space.integer, np.floor(space.upper), space.upper)
    x = np.clip(x, lower, upper) + 0.0
    return x if np.isfinite(x).all() else None


def _summed(slope: Array, graphs: Sequence[Bends]) -> Bends:
    no_bend = np.zeros((len(slope), 1))
    return Bends(
        slope + sum(graph.slope for graph in graphs),
        np.hstack([no_bend, *(graph.kinks for graph in graphs)]),
        np.hstack([no_bend, *(graph.rises for graph in graphs)]),
    )


def _least_minimiser(graph: Bends, is_integer: bool) -> Array:
    """Returns (tasks,) points on the whole line, which are infinite if the slope never turns."""
    tasks, order = np.arange(len(graph.slope)), graph.kinks.argsort(axis=1)
    risen = np.take_along_axis(graph.rises, order, axis=1).cumsum(axis=1)
    flat = tolerances.SUM_OF_MANY * (np.abs(graph.slope) + risen[:, -1])
    has_turned = risen >= -(graph.slope + flat)[:, None]
    x = graph.kinks[tasks, order[tasks, has_turned.argmax(axis=1)]]
    if is_integer:
        x = np.floor(x)
        shares = np.clip(x[:, None] + 1 - graph.kinks, 0, 1)
        step_up = graph.slope + (graph.rises * shares).sum(axis=1)
        x = np.where(step_up < -flat, x + 1, x)
    x = np.where(has_turned[:, -1], x, np.inf)
    return np.where(graph.slope >= -flat, -np.inf, x)
