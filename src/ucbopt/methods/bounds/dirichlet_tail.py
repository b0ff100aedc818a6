"""Lower and upper limits on P(S > t), where S is a flat Dirichlet average of some knots.

The textbook formula is an alternating sum that loses every digit. Both ways here are stable,
and both widen the answer by their own error.
"""

from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks

_ALIASING_EXPONENT = 32
_MOST_NODES = 2**16
# The series has 7 blocks of 8 powers, so that two small products of matrices do most of its work.
_BLOCKS, _POWERS_IN_A_BLOCK = 7, 8
_VALUES_IN_A_BAND = 2**11  # so that its powers stay in the processor's cache
_FACTORS_AT_ONCE = 64  # Each is below _MOST_NODES / 5 in size, so their product does not overflow.
# The series is slow to converge right at the edge of the range. Up to here, it is not needed.
_MOST_KNOTS_RECURRED = 2_000


def recurrence_tail(knots: Array, points: Array) -> tuple[Array, Array]:
    """Returns the limits at one point for each row of sorted knots, by a B-spline's recurrence.

    Every step is a weighted mean of two probabilities, so rounding errors only add up.

    `knots` are (points, knots), and `points` and the limits are (points,).
    """
    above = np.ascontiguousarray((knots - points[:, None]).T)
    rise, fall = np.maximum(above, 0), np.maximum(-above, tolerances.TINY)
    tail = (above > 0).astype(float)
    for span in range(1, len(above)):
        up, down = rise[span:], fall[:-span]
        tail = (up * tail[1:] + down * tail[:-1]) / (up + down)
    error = 8 * len(above) * np.finfo(float).eps
    return tail[0] * (1 - error), tail[0] * (1 + error)


class _Split(NamedTuple):
    """The knots z with |s z| <= 1/2 as one series, and the others."""

    series: Array  # (blocks, powers) coefficients of the sum of -log(1 - s z)
    single: Array
    repeated: Array
    repeats: Array  # how often each of those occurs


class FourierTail:
    """The tail for many knots, sorted and with their median at 0.

    S > t exactly if W = sum of E_i * (knot_i - t) > 0, with E_i independent exponentials. The
    characteristic function of W is a product, and the midpoint rule inverts it with an error that
    can be bounded (Davies, Biometrika 60, 1973).
    """

    def __init__(self, knots: Array) -> None:
        self._knots = knots
        self._mean, self._variance = float(knots.mean()), float(knots.var())
        self._splits: dict[float, _Split] = {}

    def limits(self, points: Array) -> tuple[Array, Array]:
        """Returns a lower and an upper limit on the tail at each of the (points,)."""
        count, knots = len(self._knots), self._knots
        drift = self._mean - points
        spread = np.sqrt(count * (self._variance + drift**2))
        largest = np.maximum(knots[-1] - points, points - knots[0])
        # By Bernstein's inequality, |W| exceeds this with probability below 2 exp(-exponent).
        reach = count * np.abs(drift) + spread * np.sqrt(2 * _ALIASING_EXPONENT)
        reach += largest * _ALIASING_EXPONENT
        step = 2 * np.pi / reach[:, None]
        nodes = min(int((8 / spread / step[:, 0]).max()) + 3, _MOST_NODES)
        while True:
            cut_off, decay = self._truncation(step, nodes, points)
            if cut_off.max() <= tolerances.TAIL_SERIES or nodes == _MOST_NODES:
                break
            enough = np.log(np.maximum(cut_off / tolerances.TAIL_SERIES, 1)) / decay
            nodes = min(int(nodes * np.exp(min(enough.max(), np.log(2)))) + 1, _MOST_NODES)
        if nodes == _MOST_NODES and count <= _MOST_KNOTS_RECURRED:
            return recurrence_tail(np.tile(knots, (len(points), 1)), points)
        halves = np.arange(nodes) + 0.5
        # At low frequencies, nearly all knots are within the reach of the cheap series.
        widest = min(nodes // 2 + 1, _VALUES_IN_A_BAND // len(points) + 1)
        bands = np.split(halves, range(widest, nodes, widest))
        logs = np.hstack([self._log_characteristic(step * band, points) for band in bands])
        terms = np.exp(logs).imag / (np.pi * halves)
        rounding = tolerances.TAIL_SERIES * (10 + np.sqrt(count))
        aliasing = 2 * np.exp(-_ALIASING_EXPONENT)
        tail = 0.5 + terms.sum(axis=1)
        return tail - cut_off - aliasing - rounding, tail + cut_off + aliasing + rounding

    def _truncation(self, step: Array, nodes: int, points: Array) -> tuple[Array, Array]:
        """Bounds the terms left out by the last slope of log |phi|, concave in log frequency.

        Returns the (points,) bounds, and how steep those slopes are.
        """
        last = step * (nodes - 0.5)
        earlier, size = self._log_characteristic(last * [0.75, 1], points).real.T
        decay = np.maximum((size - earlier) / np.log(0.75), tolerances.TINY)
        return np.exp(size) / (np.pi * decay), decay

    def _log_characteristic(self, frequencies: Array, points: Array) -> Array:
        """Returns a logarithm of phi at (points, nodes) frequencies, for (points,) values of t."""
        # 1 - i w (z - t) = (1 + i w t) (1 - s z), which separates t from the knots z.
        shift = frequencies * points[:, None]
        s = 1j * frequencies / (1 + 1j * shift)
        # Rounded up, so that calls share their splits.
        exponent = float(np.ceil(4 * np.log2(np.abs(s).max())) / 4)
        series, single, repeated, repeats = self._split(exponent)
        powers = _powers(s.ravel() / 2.0**exponent, _POWERS_IN_A_BLOCK + 1)
        blocks = (series @ powers[1:].view(float)).view(complex)
        total: Array = (blocks * _powers(powers[-1], _BLOCKS)).sum(axis=0).reshape(s.shape)
        near = len(self._knots) - len(single) - repeats.sum()
        total -= near * (np.log1p(shift**2) / 2 + 1j * np.arctan(shift))
        for chunk in chunks(len(repeated), frequencies.size):
            angle = frequencies[..., None] * (repeated[chunk] - points[:, None, None])
            total += (
                1j * (np.arctan(angle) @ repeats[chunk]) - np.log1p(angle**2) @ repeats[chunk] / 2
            )
        # One logarithm of a product takes far less time than one of each factor.
        factors = np.ones((min(len(single), _FACTORS_AT_ONCE), *s.shape), complex)
        for chunk in chunks(len(single), 1, len(factors)):
            used = factors[: chunk.stop - chunk.start]
            np.multiply(frequencies, (points - single[chunk, None])[..., None], out=used.imag)
            product = used.prod(axis=0)
            total -= np.log(np.abs(product)) + 1j * np.angle(product)
        return total

    def _split(self, exponent: float) -> _Split:
        """The series is in s / 2^exponent."""
        if exponent not in self._splits:
            scaled = self._knots * 2.0**exponent
            is_near = np.abs(scaled) <= 0.5
            near = scaled[is_near]
            sums = np.zeros((_BLOCKS, _POWERS_IN_A_BLOCK))
            for chunk in chunks(len(near), _BLOCKS + _POWERS_IN_A_BLOCK):
                powers = _powers(near[chunk], _POWERS_IN_A_BLOCK + 1)
                sums += _powers(powers[-1], _BLOCKS) @ powers[1:].T
            series = sums / np.arange(1, sums.size + 1).reshape(sums.shape)
            far, repeats = np.unique(self._knots[~is_near], return_counts=True)
            is_single = repeats == 1
            self._splits[exponent] = _Split(
                series, far[is_single], far[~is_single], repeats[~is_single].astype(float)
            )
        return self._splits[exponent]


def _powers(values: Array, count: int) -> Array:
    """Returns the (count, values) powers, from the zeroth."""
    powers = np.ones((count, len(values)), values.dtype)
    for order in range(1, count):
        np.multiply(powers[order - 1], values, out=powers[order])
    return powers
