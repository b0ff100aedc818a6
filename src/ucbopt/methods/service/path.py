"""A path of decisions from safe to bold, fitted to some rows.

Each decision has the least mean cost among those for which, in each level, the CVaR of the largest
shortage plus a margin is at most zero, and the margin falls along the path. The guarantee asks only
that the path is made without the rows that test it. All choices here are for the cost's sake.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from ucbopt.base import stops, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.engines.lp import NotOptimalError, Status
from ucbopt.methods.service.sampled import SampledModel, refusing_unbounded, thinned
from ucbopt.methods.service.tails import MOST_MARGIN, RoomProgram, Tail, TailProgram
from ucbopt.methods.service.whole import NearestWhole, has_only_counts

# A level's own tail has too few rows to share the risk well among many constraints.
BROAD_TAIL = 0.4
# In spreads beyond the margin that the fitted rows call for. The LP is solved at these.
_KNOTS = (MOST_MARGIN, 32, 8, 4, 2, 1, 0.5, 0.25, 0, -0.25, -0.5, -1, -2, -4, -16, -MOST_MARGIN)
# The cost climbs steeply towards the largest margin that can be met, so knots lie close below it.
_CUSHION = 1e-3  # It exceeds what a program's absent lines may hide.
_BELOW_A_CAP = (_CUSHION, 1 / 64, 1 / 8)
_CAP_PRECISION = 1 / 64
_LIKELY_MARGIN = 0.5  # The test seldom stops further from zero, so steps are finer within this.
_STEPS, _FINE_STEPS = 16, 64  # between two knots
_FINE_MILP_STEPS = 3
_MOST_MILP_ROWS = 400
_MILPS_IN_THE_TIME_LEFT = 8


class Path:
    """The rows and all values are in the model's units."""

    def __init__(
        self,
        model: SampledModel,
        rows: Array,
        chances: Array,
        aims: Sequence[float],
        tail: float,
        deadline: Deadline,
    ) -> None:
        """`aims` are the shares of the rows that each level is expected to need."""
        self._model, self._rows, self._chances = model, rows, chances
        self._deadline = deadline
        self._shares = [max(tail, 1 - level) for level in model.levels]
        self._offsets = np.zeros(len(aims))
        reference = self._fit_tails(np.clip(0.0, model.lower, model.upper))
        if reference is not None and not all(group.is_separable.all() for group in model.groups):
            # A spread depends on the decision where that multiplies a quantity.
            reference = self._fit_tails(reference)
        self._is_empty = reference is None
        if reference is not None:
            pairs = zip(self._tails, aims, strict=True)
            self._offsets = np.array([fitted.offset(reference, aim) for fitted, aim in pairs])

    def __iter__(self) -> Iterator[Array]:
        """Yields the solver's values, safest first. It solves no further than it is asked to."""
        if self._is_empty:
            return
        if not self._model.integer.any():
            yield from (x for _, x in self._relaxed(_STEPS, _FINE_STEPS))
        elif has_only_counts(self._model):
            whole = NearestWhole(self._model, self._rows, self._chances)
            points = (whole.to(x, self._deadline) for _, x in self._relaxed(_STEPS, _FINE_STEPS))
            yield from (x for x in points if x is not None)
        else:
            points = (self._searched(*step) for step in self._relaxed(1, _FINE_MILP_STEPS))
            yield from (x for x in points if x is not None)

    def _relaxed(self, steps: int, fine_steps: int) -> Iterator[tuple[float, Array]]:
        """Yields margins with their decisions, which are straight between the knots."""
        solved = ((knot, self._at(knot)) for knot in self._knots())
        known = ((knot, x) for knot, x in solved if x is not None)
        first = list(islice(known, 1))
        yield from first
        for (safer, start), (bolder, end) in pairwise(chain(first, known)):
            count = fine_steps if min(abs(safer), abs(bolder)) <= _LIKELY_MARGIN else steps
            for share in np.linspace(0, 1, count + 1)[1:]:
                yield safer + share * (bolder - safer), start + share * (end - start)

    def _at(self, knot: float) -> Array | None:
        """Returns None where the solver stalls, since the path can do without any one knot."""
        try:
            return self._cheapest.cheapest(self._margins(knot))
        except NotOptimalError as error:
            if error.status is not Status.STOPPED:
                raise
            return None

    def _searched(self, margin: float, relaxed: Array) -> Array | None:
        """Returns a good decision with whole numbers, if there is one at this margin."""
        session = self._model.rough_milp(self._rows, self._chances)
        rows, chances = thinned(self._rows, self._chances, _MOST_MILP_ROWS)
        tails = [replace(tail, rows=rows, chances=chances) for tail in self._tails]
        program = TailProgram(session, tails, self._model.box, relaxed, self._deadline)
        seconds = self._deadline.remaining() / _MILPS_IN_THE_TIME_LEFT
        return program.roughly_cheapest(self._margins(margin), seconds)

    def _margins(self, margin: float) -> Array:
        """Returns the (levels,) margins from CVaR, for a margin from the levels' aims."""
        return np.asarray(np.minimum(margin, self._caps - _CUSHION) + self._offsets)

    def _knots(self) -> list[float]:
        knots = {float(knot) for knot in _KNOTS if knot <= self._caps.max()}
        for cap in self._caps[self._caps < MOST_MARGIN]:
            knots |= {cap - distance for distance in _BELOW_A_CAP}
        return sorted(knots, reverse=True)

    @cached_property
    def _caps(self) -> Array:
        """The (levels,) largest margins. A level that has little room holds back no other."""
        count = len(self._offsets)
        caps = self._raised(np.full(count, -self._offsets.max()), np.ones(count, dtype=bool))
        if count > 1 and caps.max() < MOST_MARGIN:
            for level in range(count):
                is_raised = np.arange(count) == level
                caps[level] = self._raised(caps - _CUSHION, is_raised)[level]
        return caps

    def _raised(self, margins: Array, is_raised: Array) -> Array:
        """Returns the (levels,) margins, with the flagged ones as high as they can go together."""

        def room(margin: float) -> float:
            tried = np.where(is_raised, margin, margins)
            return self._room.room(tried + self._offsets, is_raised)

        def fits(margin: float) -> bool:
            return room(margin) >= -tolerances.SOLVER

        low = float(margins[is_raised][0])
        low += room(low)
        if low >= MOST_MARGIN or fits(MOST_MARGIN):
            return np.where(is_raised, MOST_MARGIN, margins)
        # There is more room than that where rows have reached the end of a range.
        step = _CAP_PRECISION
        while fits(low + step):
            low, step = low + step, 4 * step
        while step > _CAP_PRECISION:
            step /= 2
            if fits(low + step):
                low += step
        return np.where(is_raised, low, margins)

    def _fit_tails(self, x: Array) -> Array | None:
        """Takes the spreads at x, and returns a decision from near the middle of the path."""
        model, rows, chances = self._model, self._rows, self._chances
        self._tails = [
            Tail.at(x, group, rows, chances, share)
            for group, share in zip(model.groups, self._shares, strict=True)
        ]
        self._room = RoomProgram(
            model.relaxation(rows, chances), self._tails, model.box, x, self._deadline
        )
        count = len(self._tails)
        room = self._room.room(np.zeros(count), np.ones(count, dtype=bool))
        if room == -np.inf:
            return None
        self._cheapest = TailProgram(
            model.relaxation(rows, chances), self._tails, model.box, x, self._deadline
        )
        return self._cheapest.cheapest(np.full(count, min(room - _BELOW_A_CAP[-1], 0)))


def fitted_path(
    model: SampledModel, rows: Array, chances: Array, aims: Sequence[float], deadline: Deadline
) -> Iterator[Array]:
    """Yields (decisions,) arrays from safe to bold. They and the rows are in the user's units."""
    rows = model.units.compiled_rows(rows)

    def started(tail: float) -> tuple[float, Iterator[Array]]:
        """Returns by how much a path's first decision beats the weakest aim, and the path."""
        path = iter(Path(model, rows, chances, aims, tail, deadline))
        safest = next(path, None)
        if safest is None:
            return -np.inf, path
        shares = np.array([chances @ group.are_met(safest, rows) for group in model.groups])
        return float(np.min(shares - aims)) + tolerances.SUM_OF_MANY, chain([safest], path)

    with refusing_unbounded():
        reach, path = started(BROAD_TAIL)
        if reach < 0:  # Little room is left, and only the level's own tail may find it.
            narrow_reach, narrow_path = started(0.0)
            if narrow_reach > reach:
                path = narrow_path
        last = None
        for solved in path:
            x = model.decision(solved)
            if last is None or (x != last).any():
                yield x
            last = x
            if deadline.has_passed():
                stops.report(stops.Stop.TIME_LIMIT, np.inf)
                return
