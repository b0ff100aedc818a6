"""A whole cost: the distance from x to a quantity between 0 and 1."""

import numpy as np

from ucbopt.engines.interface import Cost
from ucbopt.engines.optima import Fit


class Distance(Cost):
    def values(self, x, samples):
        return np.abs(samples[..., 0] - x)

    def highest(self, x):
        return np.maximum(x, 1 - x)[:, 0]

    def fit(self, samples, search):
        x = np.median(samples, axis=1)
        return Fit(x, self.values(x, samples).mean(axis=1))
