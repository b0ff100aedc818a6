"""Wasserstein DRO with the radius chosen by five-fold cross-validation. No guarantee."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.wasserstein import check, run_with_radii

__all__ = ["check", "run"]

_FOLDS = 5
# Candidates, as shares of the box's diameter: from nearly SAA to the robust solution.
_SHARES = np.logspace(-4, 0, 13)


def run(cost: PieceEngine, samples: Array, confidences: Array, options: Options) -> Answers:
    radii = _SHARES * cost.declared_box.widths.sum()
    size = samples.shape[1]
    score = np.zeros((len(samples), len(radii)))
    for held_out in np.array_split(np.arange(size), min(_FOLDS, size)):
        x = run_with_radii(cost, np.delete(samples, held_out, axis=1), radii, options).decision
        for index, decision in enumerate(x.swapaxes(0, 1)):
            score[:, index] += cost.values(decision, samples[:, held_out]).sum(axis=1)
    # Many radii give the same decision. The least of the best is taken.
    noise = tolerances.SAME_VALUE * np.abs(score).max(axis=1, keepdims=True)
    best = (score <= score.min(axis=1, keepdims=True) + noise).argmax(axis=1)

    decision, objective = np.empty((len(samples), 1, len(cost.space))), np.empty((len(samples), 1))
    for index in np.unique(best):
        final = run_with_radii(cost, samples[best == index], radii[index, None], options)
        decision[best == index], objective[best == index] = final.decision, final.objective
    return Answers(decision, objective, radius=radii[best, None])
