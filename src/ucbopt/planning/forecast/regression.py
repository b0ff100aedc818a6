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
    values: Array  # (series, dates, quantities), in each quantity's own unit
    leeway: float = SLIGHT
    prior: float = 0.0  # for a quantity alone
    shared_prior: float = 0.0  # for all quantities together


class Regression:
    """The noisier a quantity is, the more rows it takes to move its coefficients."""

    def __init__(self, regressors: Sequence[Regressor]) -> None:
        series, _, quantities = regressors[0].values.shape
        self._leeways = np.array([regressor.leeway for regressor in regressors])
        self._priors = np.array([regressor.prior for regressor in regressors])
        self._shared_priors = np.array([regressor.shared_prior for regressor in regressors])
        # The regressors' products with one another, and in the last column with the target.
        self._moments = np.zeros((series, quantities, len(regressors), len(regressors) + 1))
        self._coefficients = np.tile(self._priors, (series, quantities, 1))

    def predict(self, regressors: Array) -> Array:
        """Returns (series, dates, quantities) sums for an array with an axis of regressors."""
        return np.asarray((regressors * self._coefficients[:, None]).sum(axis=3))

    def fade(self, shares: Array) -> None:
        """Keeps these (series, 1, quantities) shares of what was learned."""
        self._moments *= shares[:, 0, :, None, None]

    def learn(
        self, regressors: Array, targets: Array, noise: Array, sharing: Array, is_due: Array
    ) -> None:
        """Takes in numbers without units. Only a series that `is_due` gets new coefficients.

        `noise` has each quantity's mean absolute error, and is positive. `sharing` says, from 0 to
        1, how far each is held to the coefficients that fit all together.
        """
        errors = np.abs(targets - self.predict(regressors))
        weighted = regressors / np.maximum(1, errors / (_OUTLIER * noise))[..., None]
        with_targets = np.concatenate([regressors, targets[..., None]], axis=3)
        self._moments += weighted.transpose(0, 2, 3, 1) @ with_targets.swapaxes(1, 2)
        priors, moments = self._priors, self._moments
        if sharing.any():
            pooled = sharing @ moments.reshape(*moments.shape[:2], -1)
            pooled = pooled.reshape(-1, 1, *moments.shape[2:])
            typical = np.sqrt(np.average(noise**2, axis=2, weights=sharing, keepdims=True))
            together = self._solved(pooled, typical, self._shared_priors)
            priors = priors + sharing.swapaxes(1, 2) * (together - priors)
        solved = self._solved(moments, (1 + sharing) * noise, priors)
        self._coefficients = np.where(is_due, solved, self._coefficients)

    def _solved(self, moments: Array, noise: Array, priors: Array) -> Array:
        penalties = (noise.swapaxes(1, 2) / self._leeways) ** 2
        left, diagonal = moments[..., :-1].copy(), np.arange(len(self._leeways))
        left[..., diagonal, diagonal] += penalties
        right = moments[..., -1] + penalties * priors
        return np.linalg.solve(left, right[..., None])[..., 0]
