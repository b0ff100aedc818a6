"""A ridge regression for each quantity, which learns as the rows come."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array

# How far a coefficient is thought to be from its prior, before any row is seen.
SLIGHT, LARGE = 0.12, 0.6
_OUTLIER = 2  # mean errors. A row that is further off weighs less, as Huber proposed.


@dataclass(frozen=True, eq=False)
class Regressor:
    values: Array  # (dates, quantities), in each quantity's own unit
    leeway: float = SLIGHT
    prior: float = 0.0  # for a quantity alone
    shared_prior: float = 0.0  # for all quantities together


class Regression:
    """The noisier a quantity is, the more rows it takes to move its coefficients."""

    def __init__(self, quantities: int, regressors: Sequence[Regressor]) -> None:
        self._leeways = np.array([regressor.leeway for regressor in regressors])
        self._priors = np.array([regressor.prior for regressor in regressors])
        self._shared_priors = np.array([regressor.shared_prior for regressor in regressors])
        # The regressors' products with one another, and in the last column with the target.
        self._moments = np.zeros((quantities, len(regressors), len(regressors) + 1))
        self.coefficients = np.tile(self._priors, (quantities, 1))

    def fade(self, shares: Array) -> None:
        """Keeps these (quantities,) shares of what was learned."""
        self._moments *= shares[:, None, None]

    def learn(self, regressors: Array, targets: Array, noise: Array, sharing: Array) -> None:
        """Takes in (dates, quantities, regressors) and (dates, quantities) numbers without units.

        `noise` has each quantity's mean absolute error, and is positive. `sharing` says, from 0 to
        1, how far each is held to the coefficients that fit all together.
        """
        errors = np.abs(targets - (regressors * self.coefficients).sum(axis=2))
        weighted = regressors / np.maximum(1, errors / (_OUTLIER * noise))[..., None]
        with_targets = np.concatenate([regressors, targets[..., None]], axis=2)
        self._moments += weighted.transpose(1, 2, 0) @ with_targets.swapaxes(0, 1)
        priors = self._priors
        if sharing.any():
            moments = np.tensordot(sharing, self._moments, axes=1)
            typical = np.sqrt(np.average(noise**2, weights=sharing, keepdims=True))
            together = self._solved(moments[None], typical, self._shared_priors)
            priors = priors + sharing[:, None] * (together - priors)
        self.coefficients = self._solved(self._moments, (1 + sharing) * noise, priors)

    def _solved(self, moments: Array, noise: Array, priors: Array) -> Array:
        penalties = (noise[:, None] / self._leeways) ** 2
        left = moments[..., :-1] + penalties[..., None] * np.eye(len(self._leeways))
        right = moments[..., -1] + penalties * priors
        return np.linalg.solve(left, right[..., None])[..., 0]
