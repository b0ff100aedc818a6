"""A quick guess at the optima of many tiny LPs, by dual simplex steps on all of them at once.

It checks nothing and may be wrong. It serves only to choose what a real solver is asked.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.lp.program import Programs

_STEPS_PER_COLUMN = 4
_NUMBERS_IN_CACHE = 2**16


def estimate(programs: Programs) -> Array:
    """Finite (programs, columns) points, usually the optima. Integer columns are relaxed."""
    count, width = programs.cost.shape
    numbers = np.concatenate(
        [programs.lower, programs.upper, programs.row_lower, programs.row_upper], axis=None
    )
    far = 1e3 * np.abs(numbers[np.isfinite(numbers)]).max(initial=1)
    lower, upper = np.maximum(programs.lower, -far).T, np.minimum(programs.upper, far).T

    # Affine functions of x, with the programs on the last axis: the cost, and then those that
    # must not be negative. The first of these are x - lower, from which x is read at the end.
    capped = np.flatnonzero(np.isfinite(programs.upper).any(axis=0))
    rows = _dense_rows(programs)
    objective_and_bounds = np.zeros((1 + width + len(capped), width + 1, count))
    objective_and_bounds[0, :-1] = programs.cost.T
    objective_and_bounds[1:, :-1] = np.vstack([np.eye(width), -np.eye(width)[capped]])[..., None]
    objective_and_bounds[1:, -1] = np.vstack([-lower, upper[capped]])

    x = np.empty((width, count))
    table_size = (len(objective_and_bounds) + len(rows)) * (width + 1)
    for chunk in chunks(count, table_size, _NUMBERS_IN_CACHE):
        table = np.concatenate([objective_and_bounds[..., chunk], rows[..., chunk]])
        # Start at the cheapest corner of the box, and measure x from there inwards.
        falling = table[0, :-1] < 0
        corner = np.where(falling, upper[:, chunk], lower[:, chunk])
        table[:, -1] += np.einsum("rjp,jp->rp", table[:, :-1], corner)
        table[:, :-1] *= np.where(falling, -1, 1)
        with np.errstate(all="ignore"):
            for _ in range(_STEPS_PER_COLUMN * width):
                if not _step(table):
                    break
        x[:, chunk] = table[1 : 1 + width, -1]
    points: Array = np.clip(np.nan_to_num(x + lower), lower, upper).T
    return points


def _dense_rows(programs: Programs) -> Array:
    """The rows as functions that must not be negative, of which an equality gives two.

    They are (rows, columns + 1, programs), padded with zeros.
    """
    count, width = programs.cost.shape
    order = np.argsort(programs.owner, kind="stable")
    heights = np.bincount(programs.owner, minlength=count)
    place = np.empty_like(order)  # each row's position within its own program
    place[order] = np.arange(len(order)) - np.repeat(heights.cumsum() - heights, heights)
    has_floor = np.isfinite(programs.row_lower)
    sign, entry = np.where(has_floor, 1, -1), programs.entry_row
    rows = np.zeros((heights.max(), width + 1, count))
    rows[place[entry], programs.entry_column, programs.owner[entry]] = (
        sign[entry] * programs.entry_value
    )
    rows[place, -1, programs.owner] = np.where(has_floor, -programs.row_lower, programs.row_upper)
    equal = np.zeros((len(rows), 1, count))
    equal[place, 0, programs.owner] = programs.row_lower == programs.row_upper
    has_equality = equal.any(axis=(1, 2))
    return np.concatenate([rows, -equal[has_equality] * rows[has_equality]])


def _step(table: Array) -> bool:
    """Make each program's most violated row tight. Returns whether any program moved.

    `table` is (functions, columns + 1, programs).
    """
    programs = np.arange(table.shape[2])
    most_violated = 1 + table[1:, -1].argmin(axis=0)
    row = table[most_violated, :, programs].T.copy()
    ratio = np.where(row[:-1] > tolerances.SOLVER, table[0, :-1] / row[:-1], np.inf)
    entering = ratio.argmin(axis=0)
    moves = (row[-1] < -tolerances.SOLVER) & (ratio[entering, programs] < np.inf)
    if not moves.any():
        return False
    pivot = row[entering, programs]
    row[entering, programs] -= 1
    table -= table[:, entering, programs][:, None] * np.where(moves, row / pivot, 0)
    return True
