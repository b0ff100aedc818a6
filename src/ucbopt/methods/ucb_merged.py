"""`ucb-hedged` with the folds' bounds merged, so that more folds cost nothing in confidence."""

from collections.abc import Sequence

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.methods.bounds.merging import depths_of, merged_bound
from ucbopt.methods.folds import (
    USUAL_FOLDS,
    Fold,
    FoldedMethod,
    by_union,
    folds_option,
    gaffke,
    run_folds,
)
from ucbopt.methods.interface import Answers, Style

_MOST_FOLDS = 8
# With fewer rows, eighths are so short that the decisions lose more than the bound gains.
_LEAST_ROWS_FOR_MOST_FOLDS = 100
# Merging leaves each fold about alpha / e, so up to here the union's alpha / K is more.
_MOST_FOLDS_FOR_UNION = 2


class UcbMerged(FoldedMethod):
    name = "ucb-merged"
    label = "UCB-merged"
    style = Style("#332288", "8")
    rests_on_preprint = True
    options = (folds_option(_MOST_FOLDS),)
    most_witnesses = _MOST_FOLDS

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        has_many_rows = samples.shape[1] >= _LEAST_ROWS_FOR_MOST_FOLDS
        folds = _MOST_FOLDS if has_many_rows else USUAL_FOLDS
        return run_folds(
            _merged,
            cost,
            samples,
            confidences,
            search,
            self.folds,
            hedges=True,
            default_folds=folds,
        )


def _merged(folds: Sequence[Fold], alphas: Array) -> Array:
    if len(folds) <= _MOST_FOLDS_FOR_UNION:
        return by_union(gaffke)(folds, alphas)
    sums = []
    for number, fold in enumerate(folds, start=1):
        with progress.within(f"bounding fold {number} of {len(folds)}"):
            costs = fold.held_out_costs()
            sums.append(depths_of(costs, fold.cost.highest(fold.x), alphas, len(folds)))
    return merged_bound(sums, alphas)


METHOD = UcbMerged()
