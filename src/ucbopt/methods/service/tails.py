"""The LP that keeps the CVaR of each level's largest shortage a margin below zero.

Shortages and margins are counted in spreads of their own constraint. The rows and all values are in
the model's units.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.engines.box import Box
from ucbopt.engines.lp import NotOptimalError
from ucbopt.engines.lp.session import Session
from ucbopt.methods.service.sampled import best_in, quantile
from ucbopt.methods.service.surpluses import Surpluses

MOST_MARGIN = 256.0
_FEW_LINES = 2_000  # Up to so many, one for each row and constraint, all are in the LP at once.
_FIRST_ROWS_OF_A_CONSTRAINT = 5
_WIDER_TAIL = 1.3
_ROUGH_NODES = 30
_NEGLIGIBLE_EXCESS, _ROUGH_EXCESS = 1e-4, 0.03  # in spreads


@dataclass(frozen=True, eq=False)
class Tail:
    """One level on some rows, with the share of them whose mean shortage counts."""

    group: Surpluses
    rows: Array  # (samples, quantities)
    chances: Array  # (samples,)
    share: float
    spreads: Array  # (constraints,)

    @classmethod
    def at(cls, x: Array, group: Surpluses, rows: Array, chances: Array, share: float) -> "Tail":
        """A spread is the root mean square of the shortfalls below a surplus's mean, at x."""
        spreads = np.zeros(group.count)
        for decision in (x, x + 1):  # A decision of zero can hide a quantity.
            surpluses = group.at(decision, rows)
            below = np.maximum(chances @ surpluses - surpluses, 0)
            found = np.sqrt(2 * chances @ below**2)
            is_noise = found <= tolerances.SAME_VALUE * np.abs(surpluses).max(axis=0)
            spreads = np.where((spreads == 0) & ~is_noise, found, spreads)
        return cls(group, rows, chances, share, np.where(spreads > 0, spreads, 1.0))

    def shortages(self, x: Array) -> Array:
        """Returns the (samples, constraints) shortages of one (decisions,) array."""
        return np.asarray(-self.group.at(x, self.rows) / self.spreads)

    def offset(self, x: Array, aim: float) -> float:
        """Returns the margin that moves the level from its CVaR to the quantile that it needs."""
        largest = self.shortages(x).max(axis=1)
        edge = quantile(largest, self.chances, 1 - self.share)
        cvar = edge + self.chances @ np.maximum(largest - edge, 0) / self.share
        return float(quantile(largest, self.chances, aim) - cvar)

    def likely_lines(self, x: Array) -> Array:
        """Returns (samples, constraints) flags for the shortages that matter to those near x."""
        shortages = self.shortages(x)
        is_likely = np.zeros(shortages.shape, dtype=bool)
        largest = shortages.max(axis=1)
        edge = quantile(largest, self.chances, 1 - _WIDER_TAIL * self.share)
        is_likely[np.arange(len(shortages)), shortages.argmax(axis=1)] = largest >= edge
        worst_rows = np.argsort(-shortages, axis=0)[:_FIRST_ROWS_OF_A_CONSTRAINT]
        is_likely[worst_rows, np.arange(self.group.count)] = True
        return is_likely


class _TailRows:
    """One level's part of the LP (Rockafellar and Uryasev), with t and an excess z for each row:

    z + t >= shortage / spread + margin        t + mean(z) / share <= 0

    A row has one line of the first kind for each constraint. Few bind, so they are added as needed.
    """

    def __init__(self, session: Session, tail: Tail, box: Box) -> None:
        self._session, self._spreads, group = session, tail.spreads, tail.group
        self._matrix, self._constants = group.on_rows(tail.rows)
        # No margin need take a row further than the worst end of the ranges.
        least, _ = box.range_of(group.functions(np.zeros(group.width)))
        self._least = np.where(group.is_separable, least, -np.inf)
        self._floors = -self._constants
        self._weights = tail.chances / tail.share
        self._threshold = session.add_columns(1)
        self._excess = session.add_columns(len(tail.rows), lower=0)
        (self.cvar_row,) = session.add_rows(
            (self._threshold, np.ones((1, 1))),
            (self._excess, self._weights[None]),
            upper=0,
        )
        self.is_absent = np.ones(self._constants.shape, dtype=bool)
        self._lines = np.zeros(0, dtype=np.int32)
        self._positions = np.zeros(0, dtype=int)  # of the lines, among all that there could be

    def add(self, is_wanted: Array) -> None:
        """Adds the lines that the (samples, constraints) flags ask for."""
        positions = np.flatnonzero(is_wanted & self.is_absent)
        if not len(positions):
            return
        samples, constraints = np.divmod(positions, len(self._spreads))
        spreads = self._spreads[constraints]
        by_sample = sparse.csr_array(
            (spreads, (np.arange(len(positions)), samples)), (len(positions), len(self._excess))
        )
        lines = self._session.add_rows(
            (np.arange(self._matrix.shape[1], dtype=np.int32), self._matrix[positions]),
            (self._threshold, spreads[:, None]),
            (self._excess, by_sample),
            lower=self._floors.ravel()[positions],
        )
        self.is_absent[samples, constraints] = False
        self._lines = np.append(self._lines, lines)
        self._positions = np.append(self._positions, positions)

    def add_broken(self, solved: Array, allowance: float) -> bool:
        """Adds each row's line that a solution breaks most, unless they all raise CVaR little."""
        sides = (self._matrix @ solved[: self._matrix.shape[1]]).reshape(self._floors.shape)
        covered = solved[self._threshold] + solved[self._excess]
        broken_by = (self._floors - sides) / self._spreads - covered[:, None]
        broken_by[~self.is_absent] = 0
        worst = np.maximum(broken_by.max(axis=1), 0)
        if self._weights @ worst <= allowance:
            return False
        self.add((broken_by == worst[:, None]) & (broken_by > 0))
        return True

    def set_margin(self, margin: float) -> None:
        self._floors = -np.maximum(self._constants - margin * self._spreads, self._least)
        floors = self._floors.ravel()[self._positions]
        self._session.set_sides(self._lines, floors, np.full(len(floors), np.inf))


class TailProgram:
    """Adds the levels to a model's session. Margins are (levels,) arrays."""

    def __init__(
        self, session: Session, tails: Sequence[Tail], box: Box, near: Array, deadline: Deadline
    ) -> None:
        """`near` is a (decisions,) guess, which chooses the lines to start with."""
        self._session, self._width, self._deadline = session, len(near), deadline
        self._blocks = [_TailRows(session, tail, box) for tail in tails]
        for block, tail in zip(self._blocks, tails, strict=True):
            block.add(tail.likely_lines(near))

    def cheapest(self, margins: Array) -> Array | None:
        """Returns the best (decisions,) array with these margins, or None if there is none."""
        solved = self._exactly(margins)
        return None if solved is None else solved[: self._width]

    def roughly_cheapest(self, margins: Array, seconds: float) -> Array | None:
        """As `cheapest`, but with as few lines and nodes as will do, which keeps a MILP quick."""
        search = partial(
            best_in, self._session, self._session.width, self._deadline, seconds, _ROUGH_NODES
        )
        solved = self._solved(margins, search, _ROUGH_EXCESS)
        return None if solved is None else solved[: self._width]

    def _exactly(self, margins: Array) -> Array | None:
        for block in self._blocks:
            if block.is_absent.size <= _FEW_LINES:
                block.add(block.is_absent)
        search = partial(best_in, self._session, self._session.width, self._deadline)
        return self._solved(margins, search, _NEGLIGIBLE_EXCESS)

    def _solved(
        self, margins: Array, search: Callable[[], Array | None], allowance: float
    ) -> Array | None:
        """Returns all columns, once the absent lines add at most the allowance to any CVaR."""
        for block, margin in zip(self._blocks, margins, strict=True):
            block.set_margin(margin)
        while True:
            try:
                solved = search()
            except NotOptimalError:  # It may be unbounded only for the lines that it lacks.
                if not any(block.is_absent.any() for block in self._blocks):
                    raise
                for block in self._blocks:
                    block.add(block.is_absent)
                continue
            if solved is None:
                return None
            additions = [block.add_broken(solved, allowance) for block in self._blocks]
            if not any(additions):
                return solved


class RoomProgram(TailProgram):
    """Finds how far margins can rise. A solver is slow and unsure to prove one out of reach."""

    def __init__(
        self, session: Session, tails: Sequence[Tail], box: Box, near: Array, deadline: Deadline
    ) -> None:
        super().__init__(session, tails, box, near, deadline)
        session.set_costs(np.arange(session.width, dtype=np.int32), np.zeros(session.width))
        (self._rise,) = session.add_columns(1, cost=-1, upper=MOST_MARGIN)

    def room(self, margins: Array, is_raised: Array) -> float:
        """Returns by how much the flagged levels can all exceed their margins. It may be -inf."""
        for block, is_in in zip(self._blocks, is_raised, strict=True):
            self._session.set_entry(block.cvar_row, self._rise, float(is_in))
        solved = self._exactly(margins)
        return -np.inf if solved is None else float(solved[self._rise])
