"""Simplex bases of one small LP, many side by side, and the dual simplex step between them."""

from dataclasses import dataclass, fields

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.sparse_simplex import StandardForm

_LEAST_PIVOT = 1e-7  # of the largest entry in its row


@dataclass(frozen=True, eq=False)
class Bases:
    """Dual feasible bases. Each is optimal for every h at which its basic variables fit."""

    basic: Array  # (bases, rows) indices of variables
    resting: Array  # (bases, variables) values, which are 0 for the basic ones
    inverse: Array  # (bases, rows, rows)
    duals: Array  # (bases, rows)
    reduced_costs: Array  # (bases, variables)
    offset: Array  # (bases, rows) the basic variables' values at h = 0
    constants: Array  # (bases,) the LP's value at h = 0; at any other h, add duals @ h

    @classmethod
    def of(cls, form: StandardForm, basic: Array, resting: Array, inverse: Array) -> "Bases":
        duals = np.einsum("br,brs->bs", form.cost[basic], inverse)
        reduced_costs = form.cost - duals @ form.matrix
        np.put_along_axis(reduced_costs, basic, 0, axis=1)
        offset = np.zeros(basic.shape)
        if resting.any():
            offset = -np.einsum("brs,bs->br", inverse, resting @ form.matrix.T)
        constants = np.einsum("bv,bv->b", reduced_costs, resting)
        return cls(basic, resting, inverse, duals, reduced_costs, offset, constants)

    @classmethod
    def inverted(cls, form: StandardForm, basic: Array, resting: Array) -> "Bases":
        """Computes the inverses afresh."""
        return cls.of(form, basic, resting, np.linalg.inv(form.matrix.T[basic].swapaxes(1, 2)))

    def take(self, chosen: Array) -> "Bases":
        return Bases(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def is_sound(self, form: StandardForm) -> Array:
        """Returns (bases,) flags: the inverse is accurate, and no variable would gain by moving."""
        probe = np.sqrt(np.arange(2.0, self.basic.shape[1] + 2))
        y = np.zeros(self.resting.shape)
        np.put_along_axis(y, self.basic, self.inverse @ probe, axis=1)
        residuals = np.abs(y @ form.matrix.T - probe).max(axis=1)

        terms = np.abs(form.cost) + np.abs(self.duals) @ np.abs(form.matrix)
        largest_dual = np.abs(self.duals).max(axis=1, keepdims=True)
        noise = tolerances.BASIC_SOLUTION * terms + tolerances.SUM_OF_FEW * largest_dual
        gains_by_rising = (self.reduced_costs < -noise) & (self.resting < form.upper)
        gains_by_falling = (self.reduced_costs > noise) & (self.resting > form.lower)
        gains = (gains_by_rising | gains_by_falling).any(axis=1)
        return np.asarray((residuals <= tolerances.BASIC_SOLUTION) & ~gains)


def pivoted(
    form: StandardForm, bases: Bases, row: Array, is_too_high: Array
) -> tuple[Bases, Array]:
    """Takes one dual simplex step from each basis, in which the row's variable leaves.

    Each has its own limits in the form, and both arrays are (bases,).
    Returns the new bases, and (bases,) flags for those that exist.
    """
    inverse_row = bases.inverse[np.arange(len(row)), row]
    basic, resting = bases.basic, bases.resting
    # How much each variable helps the leaving one back to its limit, by rising one unit.
    help_ = (inverse_row @ form.matrix) * np.where(is_too_high, 1.0, -1.0)[:, None]
    size = np.abs(help_)
    can_move = np.where(help_ > 0, resting < form.upper, resting > form.lower)
    can_move &= size > _LEAST_PIVOT * size.max(axis=1, keepdims=True)
    np.put_along_axis(can_move, basic, False, axis=1)

    ratios = np.full(size.shape, np.inf)
    np.divide(np.abs(bases.reduced_costs), size, out=ratios, where=can_move)
    least = ratios.min(axis=1, keepdims=True)
    # Of the variables that tie, the largest pivot loses the fewest digits.
    noise = tolerances.SUM_OF_FEW * np.abs(bases.duals).max(axis=1, keepdims=True)
    is_tied = ratios <= (1 + tolerances.SUM_OF_MANY) * least + noise
    entering = (size * is_tied).argmax(axis=1)

    exists = np.isfinite(least[:, 0])
    row, entering = row[exists], entering[exists]
    basic, resting, steps = basic[exists], resting[exists], np.arange(exists.sum())
    leaving = basic[steps, row]
    upper, lower = form.upper[exists, leaving], form.lower[exists, leaving]
    resting[steps, leaving] = np.where(is_too_high[exists], upper, lower)
    resting[steps, entering] = 0
    basic[steps, row] = entering

    inverse = bases.inverse[exists]
    column = np.einsum("brs,bs->br", inverse, form.matrix.T[entering])
    new_row = inverse_row[exists] / column[steps, row, None]
    inverse -= np.einsum("br,bs->brs", column, new_row)
    inverse[steps, row] = new_row
    return Bases.of(form, basic, resting, inverse), exists
