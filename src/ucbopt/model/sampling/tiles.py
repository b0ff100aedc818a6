"""Exact draws from a density with one peak, at about one random number each.

Equal tiles, stacked in columns, cover the area under the density, and a draw is a random point of
a random tile. Nearly all tiles are whole: they lie wholly under the curve. Only the others, which
the curve crosses, need a height and a test for rejection.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array, chunks

_COLUMNS = 512
_TILES = 2**15


class Tiles:
    """The whole tiles are numbered first, and then the crossed ones."""

    def __init__(
        self, log_density: Callable[[Array], Array], mode: float, lower: float, upper: float
    ) -> None:
        """The density may lack its constant. It must rise up to `mode` and fall after it."""
        self._log_density = log_density
        self._lower, self._upper = lower, upper
        self._log_peak = log_density(np.clip([mode], lower, upper))
        self._edges = np.linspace(lower, upper, _COLUMNS + 1)
        self._width = (upper - lower) / _COLUMNS
        at_edges = self._density(self._edges)
        lowest = np.minimum(at_edges[:-1], at_edges[1:])
        highest = self._density(np.clip(mode, self._edges[:-1], self._edges[1:]))
        self._height = highest.sum() / _TILES

        stacked = np.ceil(highest / self._height).astype(int)
        whole = np.minimum(self._tiles_under(lowest), stacked)
        crossed = stacked - whole
        columns = np.arange(_COLUMNS, dtype=np.int16)
        self._whole_count = int(whole.sum())
        self._tile_columns = np.concatenate([columns.repeat(whole), columns.repeat(crossed)])
        # In each column, the crossed tiles stand on the whole ones.
        first_crossed = crossed.cumsum() - crossed
        levels = np.arange(crossed.sum()) + (whole - first_crossed).repeat(crossed)
        self._crossed_floors = levels * self._height

    def _tiles_under(self, densities: Array) -> Array:
        """Returns how many tiles fit under each of (columns,) densities."""
        # The quotient may be rounded either way, so the last tiles are tried one by one.
        counts: Array = np.maximum((densities / self._height).astype(int) - 1, 0)
        while (fits := counts * self._height + self._height <= densities).any():
            counts[fits] += 1
        return counts

    @property
    def whole_share(self) -> float:
        """This is low if the peak is narrow beside the range, which would make draws slow."""
        return self._whole_count / len(self._tile_columns)

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Returns (count,) independent values."""
        tile_count = len(self._tile_columns)
        # Only a large draw repays the memory for a table of all offsets.
        offsets_of = self._all_offsets.take if count > tile_count else self._offsets_of
        values = generator.random(count)
        tiles = np.empty(count, dtype=np.intp)
        for chunk in chunks(count, 8):
            # A number's whole part picks the tile, and its fraction the place in it.
            points = values[chunk]
            points *= tile_count
            tiles[chunk] = points
            points *= self._width
            points += offsets_of(tiles[chunk])
            points.clip(self._lower, self._upper, out=points)
        crossed = np.flatnonzero(tiles >= self._whole_count)
        floors = self._crossed_floors[tiles[crossed] - self._whole_count]
        heights = floors + self._height * generator.random(len(crossed))
        rejected = crossed[heights >= self._density(values[crossed])]
        if len(rejected):
            values[rejected] = self.draw(generator, len(rejected))
        return values

    def _offsets_of(self, tiles: Array) -> Array:
        """Returns how far each tile is from where it would be if all stood in one row from 0."""
        offsets: Array = self._edges.take(self._tile_columns.take(tiles)) - self._width * tiles
        return offsets

    @cached_property
    def _all_offsets(self) -> Array:
        return self._offsets_of(np.arange(len(self._tile_columns)))

    def _density(self, values: Array) -> Array:
        density: Array = np.exp(self._log_density(values) - self._log_peak)
        return density
