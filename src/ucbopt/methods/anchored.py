"""Bound one decision in full, and better ones by their differences from it.

Two good decisions cost nearly the same on every row, so a difference needs little of the risk.
All the bounds hold together, and so the rows may choose among the decisions that they cover.
"""

from collections.abc import Sequence

import numpy as np

from ucbopt.base import progress, stops, time_limit
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Convex, Paired, Search
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.folds import Fold, gaffke, hedged_fit
from ucbopt.methods.held_out import costs_in_time
from ucbopt.methods.interface import Answers
from ucbopt.methods.robust import with_fallback

_ANCHOR_RISK = 0.9  # its share of alpha
_ANCHOR_TIME = 0.2  # its share of a time limit
# The most that leaving the anchor may add to its bound, as a share of that bound's margin.
_MOST_ADDED = 0.35
_HELD_OUT = 0.35  # of the rows, from a decision that cannot be averaged


def run_anchored(cost: Paired, samples: Array, confidences: Array, search: Search) -> Answers:
    """Returns a decision between the anchor and the mean of the others, or the robust one."""
    size, alphas = samples.shape[1], 1 - confidences
    is_convex = not cost.lack(Convex)
    block, blocks = _blocks(size, is_convex)
    # The shares of time are fixed ahead, so that no decision depends on rows that bound it.
    seconds = search.deadline.remaining()
    first = hedged_fit(cost, samples[:, block], size, search.within(_ANCHOR_TIME * seconds))
    rows = np.concatenate([samples[:, each] for each in blocks])
    fit = cost.fit(rows, search.within((1 - _ANCHOR_TIME) * seconds))
    anchor = Fold(cost, samples, block, first.x)
    decisions = np.split(fit.x, len(blocks))
    others = [Fold(cost, samples, *pair) for pair in zip(blocks, decisions, strict=True)]

    bound, added = np.full((2, len(samples), len(alphas)), np.inf)
    allowed, has_all_costs = np.zeros_like(bound), False
    with time_limit.unless_too_late(stops.Stop.BOUND), progress.within("bounding the anchor"):
        costs, has_all_costs = costs_in_time(cost, anchor.x, samples)
        held_out = np.delete(costs, block, axis=1)
        bound = gaffke(cost, anchor.x, held_out, _ANCHOR_RISK * alphas)
        allowed = _MOST_ADDED * np.maximum(bound - held_out.mean(axis=1, keepdims=True), 0)
    if has_all_costs:  # An anchor's cost that is too high would flatter the others.
        with time_limit.optional(stops.Stop.DIFFERENCES), time_limit.in_full():
            added = _mean_difference(cost, others, anchor.x, costs, (1 - _ANCHOR_RISK) * alphas)
    step = np.divide(allowed, added, out=np.ones_like(added), where=added > allowed)

    witnesses = np.stack([anchor.x, *decisions], axis=1)
    if is_convex:
        target = cost.having(Convex).mean_of(witnesses[:, 1:], samples)
    else:
        target, step = witnesses[:, 1], np.floor(step)
    shares = np.stack([1 - step, *[step / len(others)] * len(others)], axis=-1)
    means = np.stack([first.value, *np.split(fit.value, len(others))], axis=1)
    answers = Answers(
        decision=_between(anchor.x[:, None], target[:, None], step[..., None]),
        objective=(shares * means[:, None]).sum(axis=-1),
        bound=bound + step * np.where(step > 0, added, 0),
        folds=len(others),
        notes=(*first.notes, *fit.notes),
        witnesses=witnesses[:, None],
        seen=[block, *blocks],
        shares=shares,
        construction="anchored",
    )
    return with_fallback(cost, answers, search)


def _blocks(size: int, is_convex: bool) -> tuple[range, list[range]]:
    """Returns the anchor's rows, and those of each other decision, which include them."""
    # An anchor with more rows is closer to the others, and leaves fewer for its own bound.
    scale = size ** (2 / 3)
    if not is_convex:
        return range(round(0.6 * scale)), [range(size - round(_HELD_OUT * size))]
    half = round((size - min(1.25 * scale, size / 6)) / 2)
    return range(half, size - half), [range(size - half), range(half, size)]


def _mean_difference(
    cost: Paired, others: Sequence[Fold], anchor: Array, anchor_costs: Array, alphas: Array
) -> Array:
    """Returns (data sets, levels) bounds on the others' mean true cost less the anchor's."""
    bounds = np.full((len(others), len(anchor), len(alphas)), np.inf)
    risks = alphas / len(others)
    for k, fold in enumerate(others):
        with progress.within(f"bounding fold {k + 1} of {len(others)}"):
            differences = fold.held_out_costs() - np.delete(anchor_costs, fold.block, axis=1)
            largest = cost.largest_difference(fold.x, anchor)
            known = np.isfinite(largest)
            bounds[k, known] = gaffke_bound(differences[known], largest[known], risks)
    return np.asarray(bounds.mean(axis=0))


def _between(start: Array, end: Array, step: Array) -> Array:
    """Rounding must neither move an end nor pass it."""
    point = (1 - step) * start + step * end
    return np.asarray(np.clip(point, np.minimum(start, end), np.maximum(start, end)))
