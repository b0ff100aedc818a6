"""Exact draws from a density with one peak, at about one random number each.

Equal tiles cover the area under the density, and a draw is a random point of a random tile. Nearly
all tiles lie wholly under the curve, so only the others need a height and a test for rejection.
"""

from collections.abc import Callable

import numpy as np

from ucbopt.base.arrays import Array, chunks

_COLUMNS = 512
_TILES = 2**15


class Tiles:
    def __init__(
        self, log_density: Callable[[Array], Array], mode: float, lower: float, upper: float
    ) -> None:
        """The density may lack its constant. It must rise up to `mode` and fall after it."""
        self._log_density, self._range = log_density, (lower, upper)
        self._peak = log_density(np.clip([mode], lower, upper))
        edges = np.linspace(lower, upper, _COLUMNS + 1)
        self._width = (upper - lower) / _COLUMNS
        top = self._density(np.clip(mode, edges[:-1], edges[1:]))
        bottom = np.minimum(self._density(edges[:-1]), self._density(edges[1:]))
        self._height = top.sum() / _TILES

        counts = np.ceil(top / self._height).astype(int)
        column = np.repeat(np.arange(_COLUMNS), counts)
        floor = (np.arange(len(column)) - (counts.cumsum() - counts)[column]) * self._height
        is_crossed = floor + self._height > bottom[column]
        order = np.argsort(is_crossed, kind="stable")
        # A number's whole part picks the tile, and its fraction the place in it.
        self._offset = edges[column[order]] - self._width * np.arange(len(order))
        self._floor = floor[order]
        self._whole = int((~is_crossed).sum())

    @property
    def whole_share(self) -> float:
        """Low if the peak is narrow beside the range, which would make draws slow."""
        return self._whole / len(self._floor)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        values = generator.random(count)
        tile = np.empty(count, dtype=np.intp)
        for chunk in chunks(count, 8):
            own = values[chunk]
            own *= len(self._floor)
            tile[chunk] = own
            own *= self._width
            own += self._offset.take(tile[chunk])
            own.clip(*self._range, out=own)
        crossed = np.flatnonzero(tile >= self._whole)
        heights = self._floor[tile[crossed]] + self._height * generator.random(len(crossed))
        rejected = crossed[heights >= self._density(values[crossed])]
        if len(rejected):
            values[rejected] = self.draw(generator, len(rejected))
        return values

    def _density(self, values: Array) -> Array:
        density: Array = np.exp(self._log_density(values) - self._peak)
        return density
