"""A path of decisions from safe to bold, fitted to some rows.

Each decision has the least mean cost among those for which, in each level, the CVaR of the largest
shortage plus a margin is at most zero. Shortages and margins are counted in spreads of their own
constraint, and the margin falls along the path. The guarantee asks only that the path is made
without the rows that test it. All choices here are for the cost's sake.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from ucbopt.base import deadline, limits, stops, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.lp import NotOptimalError, Status
from ucbopt.lp.session import Session
from ucbopt.service.sampled import SampledModel
from ucbopt.service.surpluses import Surpluses

# A level's own tail has too few rows to share the risk well among many constraints.
BROAD_TAIL = 0.4
# In spreads beyond the margin that the fitted rows call for. The LP is solved at these.
_KNOTS = (256, 32, 8, 4, 2, 1, 0.5, 0.25, 0, -0.25, -0.5, -1, -2, -4, -16, -256)
_STEPS_BETWEEN_KNOTS = 16
_WHOLE_STEPS_BETWEEN_KNOTS = 4  # With integers, each step is a MILP.
_BISECTIONS = 8  # for the largest margin that can be met
_MOST_NODES = 200


class Path:
    """The rows and all values are in the model's units."""

    def __init__(
        self, model: SampledModel, rows: Array, chances: Array, aims: Sequence[float], tail: float
    ) -> None:
        """`aims` are the shares of the rows that each level is expected to need."""
        self._model, self._rows, self._chances = model, rows, chances
        self._tails = [max(tail, 1 - level) for level in model.levels]
        self._offsets = np.zeros(len(model.groups))
        self._solved: dict[float, Array | None] = {}
        self._fit_spreads(np.clip(0.0, model.lower, model.upper))
        reference = self._reference()
        if reference is not None and not all(group.is_separable.all() for group in model.groups):
            # A spread depends on the decision where that multiplies a quantity.
            self._fit_spreads(reference)
            reference = self._reference()
        if reference is not None:
            self._offsets = np.array(
                [self._offset(k, reference, aim) for k, aim in enumerate(aims)]
            )
            self._solved.clear()

    def __iter__(self) -> Iterator[Array]:
        """Yields the solver's values, safest first. It solves no further than it is asked to."""
        margins = self._margins()
        if not margins:
            return
        yield self._known(margins[0])
        for safer, bolder in pairwise(margins):
            if self._model.has_integers:
                between = np.linspace(safer, bolder, _WHOLE_STEPS_BETWEEN_KNOTS + 1)[1:]
                steps = between.tolist() if abs(bolder) <= 2 else [bolder]
                yield from (x for margin in steps if (x := self._at(margin)) is not None)
            else:
                start, end = self._known(safer), self._known(bolder)
                yield from np.linspace(start, end, _STEPS_BETWEEN_KNOTS + 1)[1:]

    def _margins(self) -> list[float]:
        """Returns the knots that can be met, after the largest margin that can."""
        for index, knot in enumerate(_KNOTS):
            if self._at(knot) is None:
                continue
            if index == 0:
                return list(_KNOTS)
            low, high = float(knot), float(_KNOTS[index - 1])
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                low, high = (low, middle) if self._at(middle) is None else (middle, high)
            return [low, *_KNOTS[index:]]
        return []

    def _reference(self) -> Array | None:
        solutions = (self._at(knot) for knot in _KNOTS if knot <= 0)
        return next((x for x in solutions if x is not None), None)

    def _known(self, margin: float) -> Array:
        x = self._at(margin)
        if x is None:  # A smaller margin only widens the feasible set.
            raise NotOptimalError("HiGHS", Status.INFEASIBLE)
        return x

    def _at(self, margin: float) -> Array | None:
        """Returns the best decision with this margin, or None if there is none."""
        if margin not in self._solved:
            for block, offset in zip(self._blocks, self._offsets, strict=True):
                block.set_margin(margin + offset)
            self._solved[margin] = best_in(self._session, len(self._model.lower))
        return self._solved[margin]

    def _fit_spreads(self, x: Array) -> None:
        self._session = self._model.session(self._rows, self._chances)
        self._blocks = [
            _TailRows(self._session, self._model, group, self._rows, self._chances, tail, x)
            for group, tail in zip(self._model.groups, self._tails, strict=True)
        ]
        self._solved.clear()

    def _offset(self, k: int, x: Array, aim: float) -> float:
        """Returns the margin that moves level k from its CVaR to the quantile that it needs."""
        shortages = -self._model.groups[k].at(x, self._rows) / self._blocks[k].spreads
        largest = shortages.max(axis=1)
        edge = quantile(largest, self._chances, 1 - self._tails[k])
        cvar = edge + self._chances @ np.maximum(largest - edge, 0) / self._tails[k]
        return float(quantile(largest, self._chances, aim) - cvar)


class _TailRows:
    """One level's part of the LP (Rockafellar and Uryasev), with t and an excess z for each row:

    z + t >= shortage / spread + margin        t + mean(z) / tail <= 0
    """

    def __init__(
        self,
        session: Session,
        model: SampledModel,
        group: Surpluses,
        rows: Array,
        chances: Array,
        tail: float,
        x: Array,
    ) -> None:
        self._session = session
        self.spreads = _spreads(group, x, rows, chances)  # (constraints,)
        matrix, self._constants = group.on_rows(rows)
        # No margin need take a row further than the worst end of the ranges.
        least, _ = model.box.range_of(group.functions(np.zeros(group.width)))
        self._least = np.where(group.is_separable, least, -np.inf)

        threshold = session.add_columns(1)
        excess = session.add_columns(len(rows), lower=0)
        own_row = sparse.kron(sparse.eye_array(len(rows)), self.spreads[:, None])
        self._lines = session.add_rows(
            (np.arange(group.width, dtype=np.int32), matrix),
            (threshold, np.tile(self.spreads, len(rows))[:, None]),
            (excess, own_row),
            lower=0,
        )
        session.add_rows((threshold, np.ones((1, 1))), (excess, chances[None] / tail), upper=0)

    def set_margin(self, margin: float) -> None:
        floors = -np.maximum(self._constants - margin * self.spreads, self._least).ravel()
        self._session.set_sides(self._lines, floors, np.full(len(floors), np.inf))


def _spreads(group: Surpluses, x: Array, rows: Array, chances: Array) -> Array:
    """Returns (constraints,) root mean squares of the shortfalls below each surplus's mean."""
    spreads = np.zeros(group.count)
    for decision in (x, x + 1):  # A decision of zero can hide a quantity.
        surpluses = group.at(decision, rows)
        below = np.maximum(chances @ surpluses - surpluses, 0)
        found = np.sqrt(2 * chances @ below**2)
        is_noise = found <= tolerances.SAME_VALUE * np.abs(surpluses).max(axis=0)
        spreads = np.where((spreads == 0) & ~is_noise, found, spreads)
    return np.where(spreads > 0, spreads, 1.0)


def quantile(values: Array, chances: Array, share: float) -> float:
    """Returns the least of the (samples,) values with at least this share at or below it."""
    order = np.argsort(values)
    below = np.searchsorted(np.cumsum(chances[order]), share - tolerances.SUM_OF_MANY)
    return float(values[order[min(int(below), len(values) - 1)]])


def best_in(session: Session, width: int) -> Array | None:
    """Returns the first columns of the best solution that is found, or None if there is none."""
    try:
        found = session.best_found(min(deadline.remaining(), limits.MILP_SECONDS), _MOST_NODES)
    except NotOptimalError as error:
        if error.status is Status.UNBOUNDED:
            raise InputError(
                "the problem is unbounded on these rows: the objective can improve without limit. "
                "Give the decisions a `min` and a `max`."
            ) from None
        if error.status is Status.INFEASIBLE:
            return None
        raise
    if not found.is_optimal and deadline.has_passed():
        stops.report(stops.Stop.TIME_LIMIT, np.inf)
    return session.x[:width]


def fitted_path(
    model: SampledModel, rows: Array, chances: Array, aims: Sequence[float]
) -> Iterator[Array]:
    """Yields (decisions,) arrays from safe to bold. They and the rows are in the user's units."""
    rows = model.units.compiled_rows(rows)

    def reach(path: Path) -> float:
        """By how much the safest decision beats the aims on the rows, in its weakest level."""
        for x in path:
            shares = [chances @ group.are_met(x, rows) for group in model.groups]
            return float(np.min(np.array(shares) - aims)) + tolerances.SUM_OF_MANY
        return -np.inf

    path = Path(model, rows, chances, aims, BROAD_TAIL)
    if reach(path) < 0:  # Little room is left, and only the level's own tail may find it.
        path = max(path, Path(model, rows, chances, aims, 0.0), key=reach)
    for x in path:
        yield model.decision(x)
        if deadline.has_passed():
            stops.report(stops.Stop.TIME_LIMIT, np.inf)
            return
