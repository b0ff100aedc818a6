"""Lower and upper limits on P(S > t), where S is a flat Dirichlet average of some knots.

The textbook formula is an alternating sum that loses every digit. Both ways here are stable,
and both widen the answer by their own error.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks

_ALIASING_EXPONENT = 32
_MOST_NODES = 2**16
_MOST_POWERS = 56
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


class FourierTail:
    """The tail for many knots, sorted and with their median at 0.

    S > t exactly if W = sum of E_i * (knot_i - t) > 0, with E_i independent exponentials. The
    characteristic function of W is a product, and the midpoint rule inverts it with an error that
    can be bounded (Davies, Biometrika 60, 1973).
    """

    def __init__(self, knots: Array) -> None:
        self._knots = knots
        self._mean, self._variance = float(knots.mean()), float(knots.var())
        self._splits: dict[float, tuple[Array, Array, Array]] = {}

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
        while (cut_off := self._truncation(step, nodes, points)).max() > tolerances.TAIL_SERIES:
            if nodes == _MOST_NODES:
                break
            nodes = min(2 * nodes, _MOST_NODES)
        if nodes == _MOST_NODES and count <= _MOST_KNOTS_RECURRED:
            return recurrence_tail(np.tile(knots, (len(points), 1)), points)
        halves = np.arange(nodes) + 0.5
        # At low frequencies, nearly all knots are within the reach of the cheap series.
        bands = np.split(halves, [nodes // 2])
        logs = np.hstack([self._log_characteristic(step * band, points) for band in bands])
        terms = np.exp(logs).imag / (np.pi * halves)
        rounding = tolerances.TAIL_SERIES * (10 + np.sqrt(count))
        aliasing = 2 * np.exp(-_ALIASING_EXPONENT)
        tail = 0.5 + terms.sum(axis=1)
        return tail - cut_off - aliasing - rounding, tail + cut_off + aliasing + rounding

    def _truncation(self, step: Array, nodes: int, points: Array) -> Array:
        """Bounds the terms left out by the last slope of log |phi|, concave in log frequency."""
        last = step * (nodes - 0.5)
        earlier, size = self._log_characteristic(last * [0.5, 1], points).real.T
        decay = np.maximum((earlier - size) / np.log(2), tolerances.TINY)
        bound: Array = np.exp(size) / (np.pi * decay)
        return bound

    def _log_characteristic(self, frequencies: Array, points: Array) -> Array:
        """Returns log phi at (points, nodes) frequencies, for the (points,) values of t."""
        # 1 - i w (z - t) = (1 + i w t) (1 - s z), which separates t from the knots z.
        shift = frequencies * points[:, None]
        s = 1j * frequencies / (1 + 1j * shift)
        # Rounded up, so that calls share their splits.
        exponent = float(np.ceil(4 * np.log2(np.abs(s).max())) / 4)
        series, far, repeats = self._split(exponent)
        scaled = s / 2.0**exponent
        total: Array = np.zeros_like(s)
        for coefficient in series[::-1]:
            total += coefficient
            total *= scaled
        total -= (len(self._knots) - repeats.sum()) * (
            np.log1p(shift**2) / 2 + 1j * np.arctan(shift)
        )
        for chunk in chunks(len(far), frequencies.size):
            angle = frequencies[..., None] * (far[chunk] - points[:, None, None])
            total += (
                1j * (np.arctan(angle) @ repeats[chunk]) - np.log1p(angle**2) @ repeats[chunk] / 2
            )
        return total

    def _split(self, exponent: float) -> tuple[Array, Array, Array]:
        """Returns the series of -log(1 - s z) for all knots with |s z| <= 1/2, and the others.

        Those come as distinct values, with how often each repeats.
        """
        if exponent not in self._splits:
            scaled = self._knots * 2.0**exponent
            is_near = np.abs(scaled) <= 0.5
            near = scaled[is_near]
            power, series = near.copy(), []
            for order in range(1, _MOST_POWERS + 1):
                series.append(power.sum() / order)
                if order % 4 == 0:
                    # What is dropped here sums to less than 1e-16 over all later powers.
                    matters = power > tolerances.LAST_BIT / len(scaled)
                    near, power = near[matters], power[matters]
                    if not len(near):
                        break
                power *= near
            far, repeats = np.unique(self._knots[~is_near], return_counts=True)
            self._splits[exponent] = np.array(series), far, repeats.astype(float)
        return self._splits[exponent]
