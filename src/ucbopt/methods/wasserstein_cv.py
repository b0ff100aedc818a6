"""Wasserstein DRO with the radius chosen by five-fold cross-validation. No guarantee."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.engines.linear import Pieces
from ucbopt.methods.balls import BallMethod, run_with_radii
from ucbopt.methods.interface import Answers, Style

_FOLDS = 5
# Candidates, as shares of the box's diameter: from nearly SAA to the robust solution.
_SHARES = np.logspace(-4, 0, 13)


class WassersteinCv(BallMethod):
    name = "wasserstein-cv"
    label = "Wasserstein-CV"
    style = Style("#44AA99", "h", (1, 1.5))
    is_baseline = True
    guarantee = "none"
    least_samples = 2
    depends_on_order = True
    has_bound = False

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        radii = _SHARES * cost.having(Pieces).declared_box.widths.sum()
        half = search.within(search.deadline.remaining() / 2)  # The rest is for the decision.
        costs, notes = _held_out_costs(cost, samples, radii, half)
        # Many radii give the same decision. The least of the best is taken.
        noise = tolerances.SAME_VALUE * np.abs(costs).max(axis=1, keepdims=True)
        best = (costs <= costs.min(axis=1, keepdims=True) + noise).argmax(axis=1)

        decision = np.empty((len(samples), 1, len(cost.having(Pieces).space)))
        objective = np.empty((len(samples), 1))
        for index in np.unique(best):
            chosen = best == index
            final = run_with_radii(cost, samples[chosen], radii[[index]], search)
            decision[chosen], objective[chosen] = final.decision, final.objective
        return Answers(decision, objective, radius=radii[best, None], notes=notes)


def _held_out_costs(
    cost: Cost, samples: Array, radii: Array, search: Search
) -> tuple[Array, tuple[str, ...]]:
    """Returns (data sets, radii) total costs, each row under a decision that did not see it.

    With them comes a note if the deadline left some rows out.
    """
    size = samples.shape[1]
    costs = np.zeros((len(samples), len(radii)))
    folds = np.array_split(np.arange(size), min(_FOLDS, size))
    for done, held_out in enumerate(folds):
        if done and search.deadline.has_passed():
            return costs, (f"At the time limit, the radius was chosen on {done} of the folds.",)
        x = run_with_radii(cost, np.delete(samples, held_out, axis=1), radii, search).decision
        for index in range(x.shape[1]):
            costs[:, index] += cost.values(x[:, index], samples[:, held_out]).sum(axis=1)
    return costs, ()


METHOD = WassersteinCv()
