"""Mean costs of many decisions on very many rows, as a study's evaluation needs them."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.terms import Term

_CELLS = 4096


def mean_costs(cost: PiecewiseCost, x: Array, samples: Array) -> Array:
    """The mean cost of each decision on the (samples, quantities) rows."""
    total = affine_at(cost.linear, x)
    for term in cost.terms:
        if term.stage is None and not len(term.quantities):
            total += term.coefficients(x)[..., 0].max(axis=1)
        elif term.stage is None and term.rows.shape[:2] == (2, 2):
            total += _mean_of_two_lines(term.coefficients(x), samples[:, term.quantities[0]])
        else:
            total += _mean_for_each_distinct(term, x, samples)
    return total


def _mean_of_two_lines(lines: Array, values: Array) -> Array:
    """The mean maximum of two lines in one quantity, from the values on each side of the kink.

    (instances, 2, 2) lines and (samples,) values give (instances,) means.
    """
    left_first = lines[:, 0, 0] < lines[:, 1, 0]
    left, right = np.where(left_first[:, None, None], lines, lines[:, ::-1]).swapaxes(0, 1)
    steeper, lead = right[:, 0] - left[:, 0], left[:, 1] - right[:, 1]
    crossing = np.divide(lead, steeper, out=np.copysign(np.inf, lead), where=steeper > 0)
    kinks, back = np.unique(crossing, return_inverse=True)
    running = np.cumsum(_between(values, kinks), axis=0)
    below = running[back]
    total = (left * below + right * (running[-1] - below)).sum(axis=1)
    mean: Array = total / len(values)
    return mean


def _between(values: Array, kinks: Array) -> Array:
    """The sum and count of the values in each gap between sorted kinks.

    A fine grid places most values without a search: all but those in a cell with a kink.

    They are (kinks + 1, 2).
    """
    low, high = values.min(), values.max()

    def cell(of: Array) -> Array:
        return np.asarray((of - low) * (_CELLS / max(high - low, tolerances.TINY)), dtype=np.intp)

    cells, kinks_in = cell(values), np.bincount(cell(kinks.clip(low, high)), minlength=_CELLS + 1)
    is_split = kinks_in > 0
    loose = values.compress(is_split.take(cells))
    gaps = np.append(kinks_in.cumsum(), np.searchsorted(kinks, loose, side="right"))
    sums = np.append(np.bincount(cells, values, _CELLS + 1) * ~is_split, loose)
    counts = np.append(np.bincount(cells, None, _CELLS + 1) * ~is_split, np.ones(len(loose)))
    return np.column_stack([np.bincount(gaps, each, len(kinks) + 1) for each in (sums, counts)])


def _mean_for_each_distinct(term: Term, x: Array, samples: Array) -> Array:
    """(instances,) means for (instances, decisions), on (samples, quantities) rows."""
    _, first, back = np.unique(x[:, term.decisions], axis=0, return_index=True, return_inverse=True)
    points = term.points(samples[None])
    means = [term.values(rows[None], points).mean() for rows in term.coefficients(x[first])]
    return np.array(means)[back.ravel()]
