"""Mean costs of many decisions on very many rows, as a study's evaluation needs them."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.terms import Term

_CELLS = 4096


def mean_costs(cost: SumOfMaxima, x: Array, samples: Array) -> Array:
    """Returns the (instances,) means of (instances, decisions) on (samples, quantities) rows."""
    total = affine_at(cost.linear, x)
    for term in cost.terms:
        total += _term_means(term, x, samples)
    return total


def _term_means(term: Term, x: Array, samples: Array) -> Array:
    if term.pieces is not None:
        if not len(term.quantities):
            return np.asarray(term.coefficients(x)[..., 0].max(axis=1))
        if len(term.quantities) == 1 and len(term.pieces) == 2:
            return _mean_of_two_lines(term.coefficients(x), samples[:, term.quantities[0]])
    _, distinct, back = np.unique(
        x[:, term.decisions], axis=0, return_index=True, return_inverse=True
    )
    points = term.points(samples[None])
    means = [term.values(rows[None], points).mean() for rows in term.coefficients(x[distinct])]
    return np.array(means)[back.ravel()]


def _mean_of_two_lines(lines: Array, values: Array) -> Array:
    """Returns the mean maximum of two lines in one quantity, from the values beside the kink.

    (instances, 2, 2) lines and (samples,) values give (instances,) means.
    """
    is_flatter_first = lines[:, 0, 0] < lines[:, 1, 0]
    left, right = np.where(is_flatter_first[:, None, None], lines, lines[:, ::-1]).swapaxes(0, 1)
    steeper_by, lead = right[:, 0] - left[:, 0], left[:, 1] - right[:, 1]
    crossings = np.divide(lead, steeper_by, out=np.copysign(np.inf, lead), where=steeper_by > 0)
    kinks, back = np.unique(crossings, return_inverse=True)
    running = np.cumsum(_sums_and_counts(values, kinks), axis=0)
    below, everything = running[back], running[-1]
    total = (left * below + right * (everything - below)).sum(axis=1)
    return np.asarray(total / len(values))


def _sums_and_counts(values: Array, kinks: Array) -> Array:
    """Returns the sum and the count of the values in each gap between sorted kinks: (gaps, 2).

    A fine grid places most values without a search: all but those in a cell with a kink.
    """
    low, high = values.min(), values.max()
    cells_per_unit = _CELLS / max(high - low, tolerances.TINY)

    def cells_of(numbers: Array) -> Array:
        return np.asarray((numbers - low) * cells_per_unit, dtype=np.intp)

    cells = cells_of(values)
    kinks_in_cell = np.bincount(cells_of(kinks.clip(low, high)), minlength=_CELLS + 1)
    has_kink = kinks_in_cell > 0
    cell_sums = np.where(has_kink, 0, np.bincount(cells, values, _CELLS + 1))
    cell_counts = np.where(has_kink, 0, np.bincount(cells, minlength=_CELLS + 1))
    searched = values.compress(has_kink.take(cells))
    gaps = np.append(kinks_in_cell.cumsum(), np.searchsorted(kinks, searched, side="right"))
    sums = np.bincount(gaps, np.append(cell_sums, searched), len(kinks) + 1)
    counts = np.bincount(gaps, np.append(cell_counts, np.ones(len(searched))), len(kinks) + 1)
    return np.column_stack([sums, counts])
