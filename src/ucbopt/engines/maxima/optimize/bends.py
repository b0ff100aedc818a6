"""Piecewise-linear functions of one decision, given by where and by how much they bend."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array


@dataclass(frozen=True)
class Bends:
    """For each task, `slope * x + sum of rises * max(x - kinks, 0)`, up to a constant."""

    slope: Array  # (tasks,)
    kinks: Array  # (tasks, kinks) in any order, as are the rises
    rises: Array


def bends_of(slopes: Array, intercepts: Array) -> Bends:
    """Returns the bends of a sum of maxima of lines. Both arrays are (tasks, lines, maxima)."""
    first_slope = slopes.min(axis=1, keepdims=True)
    if slopes.shape[1] <= 2:
        gain, lead = slopes[:, -1] - slopes[:, 0], intercepts[:, 0] - intercepts[:, -1]
        kink = np.divide(lead, gain, out=np.zeros_like(gain), where=gain != 0)
        return Bends(first_slope.sum(axis=(1, 2)), kink, np.abs(gain))
    # Walk along each maximum from the far left, always to the next line that overtakes it.
    slope = first_slope
    intercept = np.where(slopes == slope, intercepts, -np.inf).max(axis=1, keepdims=True)
    kinks, rises = [], []
    for _ in range(slopes.shape[1] - 1):
        gain = slopes - slope
        never = np.full_like(gain, np.inf)
        crossings = np.divide(intercept - intercepts, gain, out=never, where=gain > 0)
        kink = crossings.min(axis=1, keepdims=True)
        gains_there = np.where((crossings == kink) & (gain > 0), gain, 0)
        rise = gains_there.max(axis=1, keepdims=True)
        kink = np.where(rise > 0, kink, 0)
        # The line itself is taken over. After a rounded sum, it could overtake its own copy.
        steepest = gains_there.argmax(axis=1, keepdims=True)
        slope = np.where(rise > 0, np.take_along_axis(slopes, steepest, axis=1), slope)
        intercept = np.where(rise > 0, np.take_along_axis(intercepts, steepest, axis=1), intercept)
        kinks.append(kink[:, 0])
        rises.append(rise[:, 0])
    return Bends(first_slope.sum(axis=(1, 2)), np.hstack(kinks), np.hstack(rises))


def bends_of_largest(pieces: Array, tasks: int) -> Bends:
    """Returns the bends of the maximum of (pieces, 2) lines, the same for every task."""
    lines = np.broadcast_to(pieces, (tasks, *pieces.shape))
    return bends_of(lines[..., :1], lines[..., 1:])
