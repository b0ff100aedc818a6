"""The exact optimum where no constraint and no term ties one decision to another.

Each decision is then best where its own slope turns from falling to rising. For a newsvendor,
that is a weighted quantile of the demand.
"""

from collections.abc import Sequence

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.bends import Bends, bends_of
from ucbopt.engines.maxima.optimize.parts import has_simple_graph
from ucbopt.engines.maxima.terms import Term


def separate_optima(cost: SumOfMaxima, samples: Array, chances: Array) -> Array | None:
    """Minimises the mean cost on (data sets, samples, quantities) rows with these chances.

    Returns (data sets, decisions) optima, the least where there are several. It returns None if
    the decisions are tied together, or if one of them has no least optimum.
    """
    space = cost.space
    if len(space.matrix):
        return None
    terms_of: list[list[Term]] = [[] for _ in range(len(space))]
    for term in cost.terms:
        if len(term.decisions):
            if term.pieces is None or not has_simple_graph(term.decisions, len(term.pieces)):
                return None
            terms_of[term.decisions[0]].append(term)
    x = np.empty((len(samples), len(space)))
    for decision, terms in enumerate(terms_of):
        graphs = [_mean_graph(term, samples, chances) for term in terms]
        total = _summed(np.full(len(samples), cost.linear[decision]), graphs)
        x[:, decision] = _least_minimiser(total, bool(space.integer[decision]))
    lower = np.where(space.integer, np.ceil(space.lower), space.lower)
    upper = np.where(space.integer, np.floor(space.upper), space.upper)
    x = np.clip(x, lower, upper) + 0.0
    return x if np.isfinite(x).all() else None


def _mean_graph(term: Term, samples: Array, chances: Array) -> Bends:
    slopes, intercepts = term.rows[..., 0], term.rows[..., 1]
    if not len(term.quantities):
        samples, chances = samples[:, :1], np.ones((len(samples), 1))
    chances = np.broadcast_to(chances, samples.shape[:2])
    if len(slopes) == 2 and not slopes[:, :-1].any() and (gain := slopes[1, -1] - slopes[0, -1]):
        # As for a newsvendor, the rows move the one kink and leave the slopes alone.
        *factors, offset = (intercepts[0] - intercepts[1]) / gain
        kinks = np.full(chances.shape, offset)
        for factor, quantity in zip(factors, term.quantities, strict=True):
            kinks += factor * samples[..., quantity]
        return Bends(slopes[:, -1].min() * chances.sum(axis=1), kinks, abs(gain) * chances)
    points = term.points(samples) * chances[:, None]
    return bends_of(slopes @ points, intercepts @ points)


def _summed(slope: Array, graphs: Sequence[Bends]) -> Bends:
    if len(graphs) == 1:
        return Bends(slope + graphs[0].slope, graphs[0].kinks, graphs[0].rises)
    no_bend = np.zeros((len(slope), 1))
    return Bends(
        slope + sum(graph.slope for graph in graphs),
        np.hstack([no_bend, *(graph.kinks for graph in graphs)]),
        np.hstack([no_bend, *(graph.rises for graph in graphs)]),
    )


def _least_minimiser(graph: Bends, is_integer: bool) -> Array:
    """Returns (tasks,) points on the whole line, which are infinite if the slope never turns."""
    points, rises = (_by_whole_number if is_integer else _in_order)(graph)
    risen = rises.cumsum(axis=1)
    flat = tolerances.SUM_OF_MANY * (np.abs(graph.slope) + risen[:, -1])
    has_turned = risen >= -(graph.slope + flat)[:, None]
    x = points[np.arange(len(points)), has_turned.argmax(axis=1)]
    if is_integer:
        x = np.floor(x)
        shares = x[:, None] + 1 - graph.kinks
        np.clip(shares, 0, 1, out=shares)
        step_up = graph.slope + np.vecdot(graph.rises, shares)
        x = np.where(step_up < -flat, x + 1, x)
    x = np.where(has_turned[:, -1], x, np.inf)
    return np.where(graph.slope >= -flat, -np.inf, x)


def _in_order(graph: Bends) -> tuple[Array, Array]:
    """Returns each task's kinks from the lowest, and their rises."""
    order = graph.kinks.argsort(axis=1)
    order += order.shape[1] * np.arange(len(order))[:, None]
    return graph.kinks.take(order), graph.rises.take(order)


def _by_whole_number(graph: Bends) -> tuple[Array, Array]:
    """As `_in_order`, for kinks that are rounded down. Counting is quicker than sorting."""
    tasks, lowest = len(graph.slope), np.floor(graph.kinks.min(axis=1))
    width = (graph.kinks.max(axis=1) - lowest).max() + 1
    if not width < 2 * graph.kinks.shape[1]:
        return _in_order(graph)
    bins = (graph.kinks - lowest[:, None]).astype(np.intp)
    bins += int(width) * np.arange(tasks)[:, None]
    rises = np.bincount(bins.ravel(), graph.rises.ravel(), tasks * int(width))
    return lowest[:, None] + np.arange(int(width)), rises.reshape(tasks, -1)
