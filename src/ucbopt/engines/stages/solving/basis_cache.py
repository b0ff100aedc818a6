"""Solves a small LP for many right-hand sides at once, from the optimal bases met before.

An optimal basis stays optimal wherever it stays feasible, so one matrix product settles all the
points that it fits. The others take dual simplex steps together. A point counts as settled only
at a basis that passes both tests of optimality; what is left goes to a real solver.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.stages.solving.bases import Bases, StandardForm, pivoted
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_NUMBERS_KEPT = 2**21  # in the remembered inverses
_MOST_BASES = 1_024
_NUMBERS_AT_ONCE = 2**19
_STEPS_FOR_A_ROW = 3  # of the LP; more than that is taken for cycling
# Steps that touch more numbers than this for each point take longer than HiGHS would.
_NUMBERS_IN_A_SOLVE = 20_000
_POINTS_ON_TRIAL = 200
_NUMBERS_IN_A_ROUND = 40_000  # take as long as the NumPy calls of one round of steps do


class BasisCache:
    def __init__(self, stage: SparseStage) -> None:
        self._form = StandardForm.of(stage)
        self._solver = PointSolver(stage)
        self._capacity = min(_MOST_BASES, max(1, _NUMBERS_KEPT // stage.height**2))
        self._slot_of: dict[bytes, int] = {}  # in the order in which they were learnt
        self._known: Bases | None = None
        self._step_size = stage.height**2 + 4 * len(self._form.cost)
        self._points = self._work = 0

    @property
    def is_worthwhile(self) -> bool:
        """Whether it has done less work than HiGHS would have. Counts, unlike times, repeat."""
        allowed = _NUMBERS_IN_A_SOLVE * (self._points + _POINTS_ON_TRIAL)
        return self._work <= allowed

    def solve(self, batch: Batch) -> None:
        """Fills in the batch's values and duals."""
        if self._known is None:
            if not batch.solve_point(self._solver, 0):
                return
            self._learn_from_solver()
        size = max(self._step_size, self._capacity // 4)
        for chunk in chunks(len(batch.sides), size, _NUMBERS_AT_ONCE):
            if self._known is not None and self.is_worthwhile:
                self._points += chunk.stop - chunk.start
                self._walk(self._known, batch.sides[chunk], batch.values[chunk], batch.duals[chunk])
        unsettled = np.flatnonzero(np.isinf(batch.values))
        if not len(unsettled):
            return
        with self._solver.session.many_solves():
            for point in unsettled.tolist():
                if not batch.solve_point(self._solver, point):
                    return
        self._learn_from_solver()

    def _learn_from_solver(self) -> None:
        basic, resting = self._solver.last_basis()
        self._remember(basic[None], resting[None])

    def _walk(self, bases: Bases, sides: Array, values: Array, duals: Array) -> None:
        """Fills in the values and duals of the points that reach an optimal basis."""
        form, height = self._form, sides.shape[1]
        points = np.arange(len(sides))
        # Every basis gives a lower bound on the value, so the highest is the best guess.
        at = (sides @ bases.duals.T + bases.constants).argmax(axis=1)
        slack = tolerances.SOLVER / 10 * np.minimum(np.abs(sides).max(axis=1), 1)
        found: list[tuple[Array, Array]] = []
        for step in range(_STEPS_FOR_A_ROW * height + 1):
            row, miss = _worst_miss(form, bases, at, sides[points])
            fits = np.abs(miss) <= slack[points]
            is_optimal = fits.copy()
            if step and fits.any():
                ends, back = np.unique(at[fits], return_inverse=True)
                is_sound = bases.take(ends).is_sound(form)
                is_optimal[fits] = is_sound[back]
                found.append((bases.basic[ends[is_sound]], bases.resting[ends[is_sound]]))
            settled, optimal = points[is_optimal], at[is_optimal]
            duals[settled] = bases.duals[optimal]
            values[settled] = np.einsum("pr,pr->p", duals[settled], sides[settled])
            values[settled] += bases.constants[optimal]
            if fits.all():
                break

            broken_limit = (at * height + row) * 2 + (miss > 0)
            distinct, back = np.unique(broken_limit[~fits], return_inverse=True)
            parent, row = np.divmod(distinct // 2, height)
            self._work += _NUMBERS_IN_A_ROUND + len(distinct) * self._step_size
            bases, exists = pivoted(form, bases, parent, row, distinct % 2 == 1)
            points, at = points[~fits][exists[back]], (exists.cumsum() - 1)[back][exists[back]]
        if found:
            self._remember(*map(np.concatenate, zip(*found, strict=True)))

    def _remember(self, basic: Array, resting: Array) -> None:
        """Keeps those of some (bases, rows) and (bases, variables) that are new and sound."""
        basic = np.sort(basic, axis=1)
        keys = [b.tobytes() + r.tobytes() for b, r in zip(basic, resting, strict=True)]
        new = {key: index for index, key in enumerate(keys) if key not in self._slot_of}
        chosen = np.array(list(new.values())[: self._capacity], dtype=int)
        try:
            bases = Bases.inverted(self._form, basic[chosen], resting[chosen])
        except np.linalg.LinAlgError:
            return
        is_sound = bases.is_sound(self._form)
        if is_sound.any():
            self._store([keys[index] for index in chosen[is_sound]], bases.take(is_sound))

    def _store(self, keys: list[bytes], bases: Bases) -> None:
        """Once the cache is full, the oldest bases make room."""
        slots = []
        for key in keys:
            slot = len(self._slot_of)
            if slot == self._capacity:
                slot = self._slot_of.pop(next(iter(self._slot_of)))
            self._slot_of[key] = slot
            slots.append(slot)
        known = self._known or bases
        if self._known is None or len(known) < len(self._slot_of):
            known = known.take(np.arange(len(self._slot_of)) % len(known))
        known.put(np.array(slots), bases)
        self._known = known


def _worst_miss(form: StandardForm, bases: Bases, at: Array, sides: Array) -> tuple[Array, Array]:
    """Returns each point's row whose variable is farthest outside its limits, and how far above.

    `at` gives the (points,) bases for the (points, rows) sides.
    """
    y = np.einsum("prs,ps->pr", bases.inverse[at], sides) + bases.offset[at]
    basic = bases.basic[at]
    misses = y - np.clip(y, form.lower[basic], form.upper[basic])
    row = np.abs(misses).argmax(axis=1)
    return row, misses[np.arange(len(row)), row]
