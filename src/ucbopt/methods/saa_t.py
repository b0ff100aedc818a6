"""SAA on the first half of the data, and Student's t bound on the rest. Asymptotic only."""

import numpy as np
from scipy.special import stdtrit

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods.interface import Answers, Options


def run(cost: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
    half = samples.shape[1] // 2
    best = cost.fit(samples[:, :half], options.solver)
    values = cost.values(best.x, samples[:, half:])
    count = values.shape[1]
    margin = np.outer(values.std(axis=1, ddof=1) / np.sqrt(count), stdtrit(count - 1, confidences))
    bound = values.mean(axis=1)[:, None] + margin
    return Answers(best.x[:, None], best.value[:, None], bound, notes=best.notes)
