"""Cuts on each row at some points, which bound the least cost under any weighting of the rows."""

from typing import NamedTuple

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array, affine_at, chunks, distinct_rows
from ucbopt.engines.box import Box
from ucbopt.engines.pairing.small_programs import minima
from ucbopt.engines.pairing.tangents import Tangents

POINTS_IN_A_ROUND = 12
_POINTS_FOR_A_DECISION = 48  # that are kept, for each decision of the largest part
_MOST_POINTS = 192
_NUMBERS_IN_THE_POOL = 2**25
_NUMBERS_AT_ONCE = 2**20
_FAR = 1e3  # times the first points


class Least(NamedTuple):
    """For each draw and tilt."""

    x: Array  # (draws, tilts, decisions) where the cuts are lowest
    modelled: Array  # their value there
    proved: Array  # a floor on the minimum, which may be -inf


class CutPool:
    """Weights are (draws, samples + 1), with D_0 last."""

    def __init__(self, tangents: Tangents) -> None:
        self.tangents, space = tangents, tangents.space
        self.points = np.zeros((0, len(space)))  # the newest first
        self._cuts: list[Array] = []  # for each part, (points, its decisions + 1, samples)
        self._outcomes = np.zeros(0)  # at each point: the rows' costs, then l(x)
        self._novelty = np.zeros(0)  # of each point: how far it was from those before it
        self._reach = np.zeros(0)
        matrix, floor, _ = space.balanced_rows()
        surpluses = np.column_stack([matrix, -floor])
        self._constraints = np.vstack([surpluses, -surpluses[space.equality]])

    @property
    def effort(self) -> int:
        """About how many numbers the simplex steps of one LP change."""
        parts = len(self.tangents.parts)
        width = len(self.tangents.space) + parts
        return width * (parts * len(self.points) + width**2)

    def add(self, points: Array) -> None:
        """Adds cuts at the (points, decisions). Old ones that came near others make room."""
        if not len(points):
            return
        tangents, (points, _) = self.tangents, distinct_rows(points)
        cuts = list(tangents.cuts(points))
        outcomes = np.tile(affine_at(tangents.linear, points)[:, None], cuts[0].shape[2])
        for columns, of_part in zip(tangents.parts, cuts, strict=True):
            outcomes += affine_at(of_part.swapaxes(1, 2), points[:, None, columns])
        outcomes = np.column_stack([outcomes, tangents.lowest(points)])
        if not len(self.points):
            sizes = np.maximum(np.abs(points).max(axis=0), tangents.space.box.finite_sizes + 1)
            self.points, self._cuts, self._outcomes = points, cuts, outcomes
            self._novelty, self._reach = np.full(len(points), np.inf), _FAR * sizes
            return
        useful = min(_POINTS_FOR_A_DECISION * max(1, *map(len, tangents.parts)), _MOST_POINTS)
        affordable = _NUMBERS_IN_THE_POOL // sum(of_part[0].size for of_part in cuts)
        room = max(min(useful, affordable), 2 * POINTS_IN_A_ROUND) - len(points)
        is_recent = np.arange(len(self.points)) < room // 2
        kept = np.sort(np.lexsort((-self._novelty, ~is_recent))[:room])
        novelty = (np.abs(points[:, None] - self.points) / self._reach).sum(axis=2).min(axis=1)
        self._novelty = np.append(novelty, self._novelty[kept])
        self.points = np.concatenate([points, self.points[kept]])
        self._outcomes = np.concatenate([outcomes, self._outcomes[kept]])
        self._cuts = [
            np.concatenate([new, old[kept]]) for new, old in zip(cuts, self._cuts, strict=True)
        ]

    def least_seen(self, weights: Array) -> Array:
        """Returns (draws,) upper bounds on the least of weights @ [f(x, each row), l(x)]."""
        return np.asarray((weights @ self._outcomes.T).min(axis=1))

    def best(self, weights: Array, tilts: Array, newest: int | None = None) -> tuple[Array, Array]:
        """Returns for each draw and tilt the best of the points, and its true objective."""
        on_rows = self._outcomes[:newest, :-1] @ weights[:, :-1].T
        on_limit = (self.points[:newest] @ tilts.T)[:, None] * weights[:, -1:]
        values = on_rows[..., None] + on_limit
        return self.points[values.argmin(axis=0)], values.min(axis=0)

    def least(self, weights: Array, tilts: Array, floors: Array | None = None) -> Least:
        """Minimises the rows' weighted cuts plus D_0 * tilt @ x, for each draw and tilt.

        The tilts are (draws or 1, tilts, decisions). D_0 also weighs the highest of any
        (floors, decisions + 1) affine functions.
        """
        width = len(self._reach) + len(self._cuts) + 1
        size = width * (len(self._cuts) * len(self.points) + tilts.shape[1] * width)
        tilts = np.broadcast_to(tilts, (len(weights), *tilts.shape[1:]))
        found = []
        for batch in chunks(len(weights), size, _NUMBERS_AT_ONCE):
            progress.report(f"{len(weights) - batch.start:,} weightings on {len(self.points)} cuts")
            found.append(self._batch_least(weights[batch], tilts[batch], floors))
        return Least(*map(np.concatenate, zip(*found, strict=True)))

    def _batch_least(self, weights: Array, tilts: Array, floors: Array | None) -> Least:
        """An LP's columns are the decisions, and how far each part lies above its first cut."""
        tangents, space = self.tangents, self.tangents.space
        draws, decisions = len(weights), len(space)
        on_rows, on_limit = weights[:, :-1], weights[:, -1:]
        weighted = [
            (columns, (on_rows @ cuts.reshape(-1, cuts.shape[2]).T).reshape(draws, *cuts.shape[:2]))
            for columns, cuts in zip(tangents.parts, self._cuts, strict=True)
        ]
        if floors is not None:
            weighted.append((np.arange(decisions), on_limit[..., None] * floors))
        parts, fixed = len(weighted), len(self._constraints)
        affine = np.append(np.arange(decisions), -1)
        objective = np.ones((draws, decisions + parts + 1))
        objective[:, affine] = (1 - on_limit) * tangents.linear
        ends = np.cumsum([fixed, *(cuts.shape[1] - 1 for _, cuts in weighted)])
        rows = np.zeros((draws, objective.shape[1], ends[-1]))
        rows[:, affine, :fixed] = self._constraints.T
        for part, (columns, cuts) in enumerate(weighted):
            places, above = np.append(columns, -1), slice(ends[part], ends[part + 1])
            objective[:, places] += cuts[:, 0]
            rows[:, places, above] = (cuts[:, :1] - cuts[:, 1:]).swapaxes(1, 2)
            rows[:, decisions + part, above] = 1
        padded = np.concatenate([tilts, np.zeros((*tilts.shape[:2], parts + 1))], axis=2)
        tilted = objective[:, None] + on_limit[..., None] * padded
        box = Box(np.append(space.lower, [0] * parts), np.append(space.upper, [np.inf] * parts))
        reach = np.append(self._reach, np.full(parts, np.finfo(float).max))
        z, proved = minima(tilted[..., :-1], rows.swapaxes(1, 2), box, reach)
        return Least(z[..., :decisions], affine_at(tilted, z), proved + tilted[..., -1])
