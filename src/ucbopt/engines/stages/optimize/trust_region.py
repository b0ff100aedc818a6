"""The box around the best decision so far, to which a step is confined."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

_LEAST_FIRST_RADIUS, _FIRST_RADIUS = 0.00125, 0.004  # of the largest decision
_FARTHEST = 1e12  # times the first radius; an optimum beyond that is taken for none
_ENOUGH_GAIN = 1e-4  # of what the cuts promised, for a step to be taken


class TrustRegion:
    """Linderoth and Wright's (2003) rules. The first radius is 0, to learn the centre's value."""

    def __init__(self, centre: Array, confined: int, likely_step: float) -> None:
        """Only the first `confined` of the (decisions,) are held to the box.

        The first radius is the `likely_step`, within limits.
        """
        self.centre = centre
        self.value = np.inf  # of the objective at the centre, if that is known
        self.radius = 0.0
        self.has_had_a_value = False
        self._has_met_a_bend = False  # Until then, the decisions' own size may be far larger.
        self._confined = confined
        self._scale = max(float(np.abs(centre[:confined]).max()), 1.0)
        self._first_radius = self._scale * float(
            np.clip(likely_step / self._scale, _LEAST_FIRST_RADIUS, _FIRST_RADIUS)
        )

    @property
    def is_endless(self) -> bool:
        return self.radius > _FARTHEST * self._first_radius

    def open(self, value: float) -> None:
        """Starts the search from the centre's value."""
        self._move_to(self.centre, value)
        self.radius = self._first_radius

    def widen_for_feasibility(self) -> None:
        """New constraints have cut the whole box off, the centre too."""
        self.radius = max(4 * self.radius, self._first_radius)
        self.value = np.inf

    def is_at_edge(self, x: Array) -> bool:
        step = np.abs(x - self.centre)[: self._confined].max()
        return bool(step >= self.radius * (1 - tolerances.SOLVER_EASED))

    def most_gain(self, x: Array, modelled: float) -> float:
        """Returns what a step of the decisions' own size could gain at most, by convexity."""
        promised = self.value - modelled
        if not self.is_at_edge(x):
            return promised
        if not self._has_met_a_bend and promised > tolerances.SUM_OF_FEW * abs(self.value):
            return np.inf
        return promised * max(self._scale / max(self.radius, tolerances.TINY), 1)

    def update(self, x: Array, modelled: float, reached: float, is_exact: bool) -> None:
        """Follows a step to x, where the cuts gave `modelled` and the objective is `reached`."""
        promised, gain = self.value - modelled, self.value - reached
        self._has_met_a_bend |= gain < promised / 2
        if is_exact or gain >= max(_ENOUGH_GAIN * promised, 0):
            if self.is_at_edge(x) and (is_exact or gain >= promised / 2):
                self.radius = 2 * self.radius or self._first_radius
            self._move_to(x, reached)
        elif gain < -promised and promised > tolerances.PROOF * abs(self.value):
            self.radius /= 2

    def _move_to(self, x: Array, value: float) -> None:
        self.centre, self.value = x, value
        self._scale = max(self._scale, float(np.abs(x[: self._confined]).max()))
        self.has_had_a_value = True
