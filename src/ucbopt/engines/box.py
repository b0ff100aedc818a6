"""The ranges of the uncertain quantities."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array


@dataclass(frozen=True)
class Box:
    """A range for each quantity."""

    lower: Array  # (quantities,), as is upper
    upper: Array

    @property
    def widths(self) -> Array:
        widths: Array = self.upper - self.lower
        return widths

    def open_among(self, quantities: Array) -> Array:
        """Those of the quantities that can take more than one value."""
        varying: Array = quantities[self.lower[quantities] < self.upper[quantities]]
        return varying


def corners_of(lower: Array, upper: Array) -> Array:
    """The distinct corners of a box, one in each row. They are (corners, quantities)."""
    open_ = np.flatnonzero(lower < upper)
    corners = np.tile(lower, (2 ** len(open_), 1))
    high = (np.arange(len(corners))[:, None] >> np.arange(len(open_))) & 1
    corners[:, open_] = np.where(high, upper[open_], lower[open_])
    return corners
