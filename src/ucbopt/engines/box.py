"""A range for each of some coordinates: the uncertain quantities, or the decisions."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array, affine_range
from ucbopt.model.spec.records import Spec


@dataclass(frozen=True)
class Box:
    """A range for each coordinate. An end may be infinite."""

    lower: Array  # (coordinates,), as is upper
    upper: Array

    @property
    def widths(self) -> Array:
        widths: Array = self.upper - self.lower
        return widths

    @property
    def is_endless(self) -> Array:
        """(coordinates,) flags for those with an infinite end."""
        return np.asarray(np.isinf(self.lower) | np.isinf(self.upper))

    @property
    def is_finite(self) -> bool:
        return not self.is_endless.any()

    @property
    def finite_sizes(self) -> Array:
        """The (coordinates,) magnitudes of the larger finite end, or 0 where there is none."""
        return np.asarray(np.maximum(np.abs(_or_zero(self.lower)), np.abs(_or_zero(self.upper))))

    def among(self, coordinates: Array) -> "Box":
        """Returns the ranges of the coordinates with these indices."""
        return Box(self.lower[coordinates], self.upper[coordinates])

    def open_among(self, coordinates: Array) -> Array:
        """Returns those of the indices whose coordinate can take more than one value."""
        varying: Array = coordinates[self.lower[coordinates] < self.upper[coordinates]]
        return varying

    def cut_off(self, reach: Array) -> "Box":
        """Returns the box with its infinite ends at (..., coordinates) distances from zero."""
        return Box(
            np.where(np.isinf(self.lower), -reach, self.lower),
            np.where(np.isinf(self.upper), reach, self.upper),
        )

    def range_of(self, functions: Array) -> tuple[Array, Array]:
        """Returns the least and the greatest value of affine functions, which may be infinite.

        (..., coordinates + 1) functions give two (...) arrays.
        """
        if self.is_finite:
            return affine_range(functions, self.lower, self.upper)
        least, most = affine_range(functions, _or_zero(self.lower), _or_zero(self.upper))
        rises, falls = functions[..., :-1] > 0, functions[..., :-1] < 0
        no_min, no_max = np.isinf(self.lower), np.isinf(self.upper)
        has_no_least = ((rises & no_min) | (falls & no_max)).any(axis=-1)
        has_no_most = ((rises & no_max) | (falls & no_min)).any(axis=-1)
        return np.where(has_no_least, -np.inf, least), np.where(has_no_most, np.inf, most)


def _or_zero(ends: Array) -> Array:
    return np.where(np.isinf(ends), 0.0, ends)


def box_of(spec: Spec) -> Box:
    """Returns the ranges of the spec's uncertain quantities."""
    return Box(
        np.array([quantity.lower for quantity in spec.quantities]),
        np.array([quantity.upper for quantity in spec.quantities]),
    )


def corners_of(lower: Array, upper: Array) -> Array:
    """Returns the distinct corners of a finite box, as (corners, coordinates)."""
    varying = np.flatnonzero(lower < upper)
    corners = np.tile(lower, (2 ** len(varying), 1))
    # The binary digits of a corner's number say which coordinates are at their upper end.
    is_upper = (np.arange(len(corners))[:, None] >> np.arange(len(varying))) & 1
    corners[:, varying] = np.where(is_upper, upper[varying], lower[varying])
    return corners
